//! The properties of the distance, the ruler and the derived bounds.

use super::Case;
use super::case::rounded;
use super::runner::{Verdict, ensure};
use super::terms::cancellation;
use super::values::Values;
use crate::{DerivedBounds, Distortion, Lanes, Point, WeightedFamily, f16};

/// The shares of a distance at which curves are sampled. Searches ask about any distance up to a real one.
const SHARES: [f64; 12] = [0.0, 1e-6, 1e-3, 0.01, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 1.0];

/// The rounding error allowed in a distance near zero, where cancellation leaves no relative accuracy.
const NOISE: f64 = 1e-14;

/// Distances between zero and `distance`, in rising order.
pub(super) fn samples(distance: f64) -> [f64; 12] {
    let mut distances = SHARES.map(|share| share * distance.clamp(f64::MIN, f64::MAX));
    distances.sort_by(f64::total_cmp);
    distances
}

pub(super) fn distance(family: &dyn WeightedFamily, Case { weights, a, b, .. }: &Case) -> Verdict {
    for (names, x, y) in [("a, b", a, b), ("b, a", b, a), ("a, a", a, a)] {
        let distance = family.distance(weights, x, y);
        ensure!(!distance.is_nan(), "distance(weights, {names}) is NaN");
        let least = family.least_distance();
        ensure!(
            distance >= least,
            "distance(weights, {names}) is {distance:?}, but `least_distance` is {least:?}"
        );
    }
    Ok(())
}

/// What is likeliest to mend a `case` that breaks [`distance`], unless it is a plain NaN.
pub(super) fn advice(family: &dyn WeightedFamily, case: &Case) -> Option<&'static str> {
    let Case { weights, a, b, .. } = case;
    let [sizes_of_a, sizes_of_b] = [a, b].map(|point| point.iter().map(|x| x.abs()).collect());
    let needs_negatives = distance(family, &Case { a: sizes_of_a, b: sizes_of_b, ..case.clone() }).is_ok();
    let is_nan = [(a, b), (b, a), (a, a)].into_iter().any(|(x, y)| family.distance(weights, x, y).is_nan());
    match (needs_negatives, is_nan) {
        (true, true) => Some(
            "It fails only on negative coordinates. If it is not for those, return `Domain::NonNegative` from `domain`.",
        ),
        (true, false) => Some(
            "It fails only on negative coordinates. If it is not for those, return `Domain::NonNegative` from `domain`; \
             otherwise lower `least_distance`.",
        ),
        (false, false) => {
            Some("Lower `least_distance`, or if only rounding takes the distance below it, clamp that.")
        }
        (false, true) => None,
    }
}

pub(super) fn ruler(family: &dyn WeightedFamily, values: &Values<'_>, case: &Case) -> Verdict {
    let Case { weights, a, b, .. } = case;
    // Seven digits, since a key that flattens out, as a cosine does at π, keeps only half of them.
    let close = |x: f64, y: f64| x == y || (x - y).abs() <= 1e-7 * x.abs().min(y.abs()) + NOISE;
    let f32s: Vec<f32> = b.iter().map(|&x| x as f32).collect();
    let f16s: Vec<f16> = b.iter().map(|&x| f16::from_f64(x)).collect();
    let u8s: Vec<u8> = b.iter().map(|&x| x as u8).collect();
    let i8s: Vec<i8> = b.iter().map(|&x| x as i8).collect();
    // The bits past the dimension are set, since a ruler must ignore them.
    let byte =
        |eight: &[f64]| (0..8).fold(0, |byte, i| byte << 1 | u8::from(eight.get(i).is_none_or(|&x| x > 0.0)));
    let bits: Vec<u8> = b.chunks(8).map(byte).collect();

    // One ruler for all points, as in a search, so that state left behind shows.
    let mut ruler = family.ruler(weights, a);
    for point in [
        Point::F64(b),
        Point::F32(&f32s),
        Point::F16(&f16s),
        Point::U8(&u8s),
        Point::I8(&i8s),
        Point::Bits { bytes: &bits, dim: b.len() },
    ] {
        let plain = point.to_vec();
        if !values.allow(&plain, b) {
            continue;
        }
        let key = ruler.key(point);
        ensure!(!key.is_nan(), "the key from a to {point:?} is NaN");
        let (found, expected) = (ruler.distance(key), family.distance(weights, a, &plain));
        ensure!(
            close(found, expected) || (found - expected).abs() <= cancellation(family, weights, a, &plain),
            "from a to {point:?}, the ruler gives {found:?}, but `distance` gives {expected:?}"
        );
        let nearer = (found / 2.0).min(2.0 * found).max(family.least_distance()).min(found);
        let (back, nearer_key) = (ruler.key_at(found), ruler.key_at(nearer));
        // Where a distance levels off, many keys stand for one, and its tolerance must reach them all.
        let is_level = close(ruler.distance(back), found)
            && key <= ruler.key_at(found + ruler.tolerance() * found.abs());
        ensure!(
            close(back, key) || is_level,
            "the key {key:?} stands for {found:?}, but key_at({found:?}) is {back:?}"
        );
        ensure!(
            nearer_key <= back,
            "the key at {found:?} is {back:?}, but rises to {nearer_key:?} at {nearer:?}"
        );
    }
    let tile: Vec<Lanes> =
        a.iter().zip(b).map(|(&a, &b)| std::array::from_fn(|lane| [a, b, b][lane % 3])).collect();
    for (lane, found) in ruler.distances(&tile).into_iter().enumerate() {
        let point = [a, b, b][lane % 3];
        let expected = family.distance(weights, a, point);
        ensure!(
            close(found, expected) || (found - expected).abs() <= cancellation(family, weights, a, point),
            "from a to {point:?}, `distances` gives {found:?} in lane {lane}, but `distance` gives {expected:?}"
        );
    }
    Ok(())
}

pub(super) fn bounds(family: &dyn DerivedBounds, Case { weights, centre, a, b }: &Case) -> Verdict {
    let slack = |distance: f64| 1e-9 * distance.abs().min(f64::MAX) + NOISE;
    let distortion = Distortion::exact(centre, weights);
    let (before, after) = (family.distance(weights, a, b), family.distance(centre, a, b));
    let range =
        || format!("with distortion from {:?} to {:?}", rounded(distortion.min()), rounded(distortion.max()));
    let moved = || format!("a and b are {before:?} apart under the weights and {after:?} under the centre");

    // A bound may magnify the rounding of its argument κ times, so the argument gets slack too.
    let (upper, lower) = (family.upper(distortion, before), family.lower(distortion, before));
    let floor = if before >= 0.0 { 0.0 } else { family.least_distance() };
    let most = upper.max(family.upper(distortion, before + slack(before)));
    let least = lower.min(family.lower(distortion, (before - slack(before)).max(floor)));
    ensure!(after <= most + slack(most), "{},\nbut {}, `upper` allows at most {upper:?}", moved(), range());
    ensure!(
        after >= least - slack(least),
        "{},\nbut {}, `lower` demands at least {lower:?}",
        moved(),
        range()
    );

    let distances = samples(before);
    let uppers = distances.map(|distance| family.upper(distortion, distance));
    let lowers = distances.map(|distance| family.lower(distortion, distance));
    for (name, bounds) in [("upper", uppers), ("lower", lowers)] {
        for (&[near, far], &[first, second]) in distances.array_windows().zip(bounds.array_windows()) {
            ensure!(
                second >= first - slack(first),
                "{}, `{name}` is {first:?} at {near:?} but {second:?} at {far:?}: it must not fall or be NaN",
                range()
            );
        }
    }
    Ok(())
}
