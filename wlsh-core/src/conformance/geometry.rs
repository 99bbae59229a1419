//! The properties that need no hash: distance, ruler and bounds.

use super::Case;
use super::case::tidy;
use super::runner::{Verdict, ensure};
use crate::{DerivedBounds, Distortion, Point, WeightedFamily};

/// The shares of a distance at which curves are sampled. Searches ask about any distance up to a real one.
pub(super) const SHARES: [f64; 12] = [0.0, 1e-6, 1e-3, 0.01, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 1.0];

/// The rounding error allowed in a distance near zero, where cancellation leaves no relative accuracy.
const NOISE: f64 = 1e-14;

pub(super) fn distance(family: &impl WeightedFamily, Case { weights, a, b, .. }: &Case) -> Verdict {
    for (names, x, y) in [("a, b", a, b), ("b, a", b, a), ("a, a", a, a)] {
        let distance = family.distance(weights, x, y);
        ensure!(distance >= 0.0, "distance(weights, {names}) is {distance:?}, but must be zero or more");
    }
    Ok(())
}

pub(super) fn ruler(family: &impl WeightedFamily, Case { weights, a, b, .. }: &Case) -> Verdict {
    // Seven digits, since a key that flattens out, as a cosine does at π, keeps only half of them.
    let close = |x: f64, y: f64| x == y || (x - y).abs() <= 1e-7 * x.min(y) + NOISE;
    let f32s: Vec<f32> = b.iter().map(|&x| x as f32).collect();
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
        Point::U8(&u8s),
        Point::I8(&i8s),
        Point::Bits { bytes: &bits, dim: b.len() },
    ] {
        let key = ruler.key(point);
        ensure!(key >= 0.0, "the key from a to {point:?} is {key:?}, but must be zero or more");
        let (found, expected) = (ruler.distance(key), family.distance(weights, a, &point.to_vec()));
        ensure!(
            close(found, expected),
            "from a to {point:?}, the ruler gives {found:?}, but `distance` gives {expected:?}"
        );
        let (back, halfway) = (ruler.key_at(found), ruler.key_at(found / 2.0));
        ensure!(close(back, key), "the key {key:?} stands for {found:?}, but key_at({found:?}) is {back:?}");
        ensure!(halfway <= back, "the key at {found:?} is {back:?}, but rises to {halfway:?} at half that");
    }
    Ok(())
}

pub(super) fn terms(family: &impl WeightedFamily, Case { weights, a, b, .. }: &Case) -> Verdict {
    let Some(separable) = family.separable() else { return Ok(()) };
    let (count, most) = (separable.sums(), crate::family::MAX_SUMS);
    ensure!((1..=most).contains(&count), "there are {count} sums, but there must be from 1 to {most}");
    let key = family.ruler(weights, a).key(Point::F64(b));
    let [mut query, mut point] = [a.clone(), b.clone()];
    separable.canonicalise(&mut query);
    separable.canonicalise(&mut point);

    // The box is b itself, then b stretched towards a or away from it, and then widened on both sides.
    for (stretch, margin) in [(0.0, 0.0), (0.5, 0.0), (1.0, 0.0), (-1.0, 0.0), (0.0, 1.0)] {
        let term = |sum: usize, i: usize| {
            let side = point[i] + stretch * (query[i] - point[i]);
            let [low, high] = [side.min(point[i]) - margin, side.max(point[i]) + margin].map(|side| {
                match family.domain() {
                    crate::Domain::Real => side,
                    crate::Domain::NonNegative => side.max(0.0),
                    crate::Domain::Bits => side.clamp(0.0, 1.0),
                }
            });
            separable.term(sum, weights[i], query[i], low, high)
        };
        let sums: [f64; crate::family::MAX_SUMS] =
            std::array::from_fn(|sum| (0..a.len()).filter(|_| sum < count).map(|i| term(sum, i)).sum());
        let bound = if count == 1 { sums[0] } else { separable.combine(&sums) };
        ensure!(
            bound <= key * (1.0 + 1e-10),
            "b has the key {key:?}, but a box around it gets the bound {bound:?}"
        );
    }
    Ok(())
}

pub(super) fn bounds(family: &impl DerivedBounds, Case { weights, centre, a, b }: &Case) -> Verdict {
    let slack = |distance: f64| 1e-9 * distance.abs().min(f64::MAX) + NOISE;
    let distortion = Distortion::exact(centre, weights);
    let (before, after) = (family.distance(weights, a, b), family.distance(centre, a, b));
    let range =
        || format!("with distortion from {:?} to {:?}", tidy(distortion.min()), tidy(distortion.max()));
    let moved = || format!("a and b are {before:?} apart under the weights and {after:?} under the centre");

    // A bound may magnify the rounding of its argument κ times, so the argument gets slack too.
    let (upper, lower) = (family.upper(distortion, before), family.lower(distortion, before));
    let most = upper.max(family.upper(distortion, before + slack(before)));
    let least = lower.min(family.lower(distortion, (before - slack(before)).max(0.0)));
    ensure!(after <= most + slack(most), "{},\nbut {}, `upper` allows at most {upper:?}", moved(), range());
    ensure!(
        after >= least - slack(least),
        "{},\nbut {}, `lower` demands at least {lower:?}",
        moved(),
        range()
    );

    let distances = SHARES.map(|share| share * before.min(f64::MAX));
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
