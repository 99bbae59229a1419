//! The properties of the collision probability: its shape, and its truth.

use statrs::distribution::{Binomial, DiscreteCDF};

use super::geometry::samples;
use super::pairs::{SHORT, Shape, aim};
use super::runner::{Verdict, ensure, guarded};
use super::values::Values;
use super::{Case, FALSE_ALARM, Failure, Kit, Property};
use crate::random::generator;
use crate::{Hashing, WeightedFamily};

/// The hashes drawn for each measured pair.
const DRAWS: u64 = 20_000;

/// The error allowed in a probability, which may come from numeric integration. Searches allow as much.
const TOLERANCE: f64 = 1e-6;

/// The probabilities that measured pairs aim for, in turn.
const TARGETS: [f64; 8] = [0.75, 0.5, 0.9, 0.25, 0.6, 0.98, 0.1, 0.02];

/// The long pairs that follow them, with their targets.
const LONG_PAIRS: [(Shape, f64); 4] =
    [(Shape::Tail, 0.5), (Shape::Long, 0.5), (Shape::Tail, 0.75), (Shape::Long, 0.75)];

pub(super) fn curve(family: &dyn WeightedFamily, Case { centre, a, b, .. }: &Case) -> Verdict {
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

pub(super) fn rates(kit: &Kit<'_>, values: &Values<'_>) -> Result<(), Failure> {
    let short = (kit.settings.cases as usize / 64).max(TARGETS.len());
    let pairs = TARGETS.iter().cycle().take(short).map(|&target| (Shape::Short, target)).chain(LONG_PAIRS);
    let (mut runner, tail) = (kit.runner(), FALSE_ALARM / (2 * (short + LONG_PAIRS.len())) as f64);
    for (stream, (shape, target)) in (0..).zip(pairs) {
        let case = guarded(|| aim(kit.family, values, shape, target, &mut runner))
            .map_err(|finding| kit.failure(Property::CollisionRate, finding, None))?;
        let test = |case: &Case| measure(kit, case, stream, tail);
        guarded(|| test(&case)).map_err(|finding| {
            // Each step of shrinking draws all the hashes again, which takes too long on a long pair.
            if case.dim() > SHORT {
                let finding = format!("in dimension {}, {finding}", case.dim());
                return kit.failure(Property::CollisionRate, finding, Some(case));
            }
            kit.shrink(Property::CollisionRate, values, case, finding, test)
        })?;
    }
    Ok(())
}

/// Fails if the count of collisions lies in a binomial tail of less than `tail`.
fn measure(kit: &Kit<'_>, case: &Case, stream: u64, tail: f64) -> Verdict {
    let (family, Case { centre, a, b, .. }) = (kit.family, case);
    let distance = family.distance(centre, a, b);
    let stated = family.collision_probability(centre, distance);
    let law = |chance: f64| {
        Binomial::new(chance.clamp(0.0, 1.0), DRAWS)
            .map_err(|_| format!("at distance {distance:?} the probability is {stated:?}"))
    };
    let hits = collisions(family, case, kit.settings.seed, stream)?;
    let too_few = law(stated - TOLERANCE)?.cdf(hits) < tail;
    let too_many = hits > 0 && law(stated + TOLERANCE)?.sf(hits - 1) < tail;
    // A zero vector's distance is often a convention that no hash can match.
    let may_exceed =
        kit.settings.allow_understated || [a, b].iter().any(|point| point.iter().all(|&x| x == 0.0));
    ensure!(
        !too_few && (may_exceed || !too_many),
        "a and b are {distance:?} apart, where the stated probability is {stated:.4},\n\
         but {hits} of {DRAWS} hashes collided ({:.4}): it is {}",
        hits as f64 / DRAWS as f64,
        if too_few { "overstated" } else { "understated" }
    );
    Ok(())
}

fn collisions(family: &dyn WeightedFamily, case: &Case, seed: u64, stream: u64) -> Result<u64, String> {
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
