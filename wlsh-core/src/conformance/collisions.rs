//! The properties of the collision probability: its shape, and its truth.

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use statrs::distribution::{Binomial, DiscreteCDF};

use super::case::rounded;
use super::geometry::samples;
use super::runner::{Verdict, ensure, guarded};
use super::values::Values;
use super::{Case, Checker, FALSE_ALARM, Failure, Property, strategies};
use crate::random::generator;
use crate::{Domain, Hashing, WeightedFamily};

/// The hashes drawn for each measured pair.
const DRAWS: u64 = 20_000;

/// The error allowed in a probability, which may come from numeric integration. Searches allow as much.
const TOLERANCE: f64 = 1e-6;

/// The probabilities that measured pairs aim for, in turn.
const TARGETS: [f64; 8] = [0.75, 0.5, 0.9, 0.25, 0.6, 0.98, 0.1, 0.02];

pub(super) fn curve(family: &impl WeightedFamily, Case { centre, a, b, .. }: &Case) -> Verdict {
    let mut nearer = (0.0, 1.0);
    for distance in samples(family.distance(centre, a, b)) {
        let (chance, (near, before)) = (family.collision_probability(centre, distance), nearer);
        ensure!(
            (-TOLERANCE..=1.0 + TOLERANCE).contains(&chance),
            "at distance {distance:?} the probability is {chance:?}, but must be from 0 to 1"
        );
        ensure!(
            chance <= before + TOLERANCE,
            "the probability rises from {before:?} at distance {near:?} to {chance:?} at {distance:?}"
        );
        nearer = (distance, chance);
    }
    Ok(())
}

pub(super) fn rates<F: WeightedFamily>(checker: &Checker<'_, F>, values: Values) -> Result<(), Failure> {
    let pairs = (checker.cases as usize / 64).max(TARGETS.len());
    let mut runner = checker.runner();
    for (stream, &target) in (0..).zip(TARGETS.iter().cycle().take(pairs)) {
        let case = guarded(|| aim(checker.family, values, target, &mut runner))
            .map_err(|finding| checker.failure(Property::CollisionRate, finding, None))?;
        let test = |case: &Case| measure(checker, case, stream, FALSE_ALARM / (2 * pairs) as f64);
        guarded(|| test(&case))
            .map_err(|finding| checker.shrink(Property::CollisionRate, values, case, finding, test))?;
    }
    Ok(())
}

/// A pair whose stated probability is near `target`: the best of a few, rescaled if that helps.
fn aim(
    family: &impl WeightedFamily,
    values: Values,
    target: f64,
    runner: &mut TestRunner,
) -> Result<Case, String> {
    let stated = |Case { centre, a, b, .. }: &Case| {
        family.collision_probability(centre, family.distance(centre, a, b))
    };
    let error = |case: &Case| (stated(case) - target).abs();
    let strategy = strategies::up_to(6, values.domain).prop_map(|case| values.fold_case(case));
    let mut draw = || strategy.new_tree(runner).map(|tree| tree.current()).map_err(|why| why.to_string());
    let mut best = draw()?;
    for _ in 0..32 {
        let case = draw()?;
        if error(&case) < error(&best) {
            best = case;
        }
    }
    if family.domain() == Domain::Bits {
        return Ok(best);
    }

    let scaled = |factor: f64| {
        let scale = |point: &[f64]| point.iter().map(|x| values.clamp(rounded(x * factor))).collect();
        Case { a: scale(&best.a), b: scale(&best.b), ..best.clone() }
    };
    let factors: Vec<f64> =
        (-40..40).flat_map(|power| [1.0, 2.0, 5.0].map(|x| x * 10f64.powi(power))).collect();
    let crossing = factors.partition_point(|&factor| stated(&scaled(factor)) > target);
    // A distance that ignores scale never crosses the target.
    let rescaled = factors.get(crossing).filter(|_| crossing > 0).map(|&factor| scaled(factor));
    Ok(rescaled.filter(|case| error(case) < error(&best)).unwrap_or(best))
}

/// Fails if the count of collisions lies in a binomial tail of less than `tail`.
fn measure<F: WeightedFamily>(checker: &Checker<'_, F>, case: &Case, stream: u64, tail: f64) -> Verdict {
    let (family, Case { centre, a, b, .. }) = (checker.family, case);
    let distance = family.distance(centre, a, b);
    let stated = family.collision_probability(centre, distance);
    let law = |chance: f64| {
        Binomial::new(chance.clamp(0.0, 1.0), DRAWS)
            .map_err(|_| format!("at distance {distance:?} the probability is {stated:?}"))
    };
    let hits = collisions(family, case, checker.seed, stream)?;
    let too_few = law(stated - TOLERANCE)?.cdf(hits) < tail;
    let too_many = hits > 0 && law(stated + TOLERANCE)?.sf(hits - 1) < tail;
    // A zero vector's distance is often a convention that no hash can match.
    let may_exceed = checker.allow_understated || [a, b].iter().any(|point| point.iter().all(|&x| x == 0.0));
    ensure!(
        !too_few && (may_exceed || !too_many),
        "a and b are {distance:?} apart, where the stated probability is {stated:.4},\n\
         but {hits} of {DRAWS} hashes collided ({:.4}): it is {}",
        hits as f64 / DRAWS as f64,
        if too_few { "overstated" } else { "understated" }
    );
    Ok(())
}

fn collisions(family: &impl WeightedFamily, case: &Case, seed: u64, stream: u64) -> Result<u64, String> {
    let Case { centre, a, b, .. } = &mut case.clone();
    family.before_hashing(a);
    family.before_hashing(b);
    let dot = |hash: &[f64], point: &[f64]| hash.iter().zip(point).map(|(h, x)| h * x).sum::<f64>();
    // Projecting the gap keeps a huge sample on a shared coordinate from swamping the others.
    let gap: Vec<f64> = a.iter().zip(&*b).map(|(a, b)| a - b).collect();
    let (hashing, mut rng) = (family.hashing(), generator(seed, stream));
    let width = if let Hashing::Bit(_) = hashing { family.draw(centre, &mut rng).len() } else { case.dim() };
    ensure!(width > 0, "`draw` gave no parameters, as it does by default");
    let mut hits = 0;
    for _ in 0..DRAWS {
        let hash = family.draw(centre, &mut rng);
        ensure!(hash.len() == width, "`draw` gave {} parameters, but must always give {width}", hash.len());
        hits += u64::from(match hashing {
            Hashing::Projection => dot(&hash, &gap).abs() <= 1.0,
            Hashing::Sign => (dot(&hash, a) > 0.0) == (dot(&hash, b) > 0.0),
            Hashing::Bit(bit) => bit(&hash, a) == bit(&hash, b),
            Hashing::None => false,
        });
    }
    Ok(hits)
}
