//! The pairs of points on which collisions are counted.

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use super::case::rounded;
use super::values::Values;
use super::{Case, strategies};
use crate::{Domain, WeightedFamily};

/// The most coordinates of a short pair.
pub(super) const SHORT: usize = 6;

/// The weight of a coordinate that is only there to make a pair long.
const LIGHT: f64 = 0.001;

/// Where two points differ. A hash may go wrong only past its first word or block of coordinates.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    Short,
    /// Long, with almost all that counts in the last few coordinates.
    Tail,
    Long,
}

impl Shape {
    fn apply(self, values: &Values<'_>, short: Case) -> Case {
        let dim = values.dim.unwrap_or(strategies::LONGEST);
        let (padding, mut rng) = (dim.saturating_sub(short.dim()), short.generator());
        match self {
            Self::Short => values.place(short),
            Self::Long => values.scatter(short.repeated_to(dim), &mut rng),
            Self::Tail => {
                let mut case = values.place(short.repeated_to(dim));
                case.centre[..padding].fill(LIGHT);
                if values.sample.is_none() {
                    case.b[..padding].copy_from_slice(&case.a[..padding]);
                    case.b = values.accepted(case.b, &mut rng);
                }
                case
            }
        }
    }
}

/// A pair whose stated probability is near `target`: the best of a few, rescaled if that helps.
pub(super) fn aim(
    family: &dyn WeightedFamily,
    values: &Values<'_>,
    shape: Shape,
    target: f64,
    runner: &mut TestRunner,
) -> Result<Case, String> {
    let stated = |Case { centre, a, b, .. }: &Case| {
        let is_accepted = values.accepts(a) && values.accepts(b);
        is_accepted.then(|| family.collision_probability(centre, family.distance(centre, a, b)))
    };
    let error = |case: &Case| stated(case).map_or(f64::INFINITY, |stated| (stated - target).abs());
    let strategy = strategies::up_to(SHORT, values.domain).prop_map(|case| shape.apply(values, case));
    let mut draw = || strategy.new_tree(runner).map(|tree| tree.current()).map_err(|why| why.to_string());
    let mut best = draw()?;
    for _ in 0..32 {
        let case = draw()?;
        if error(&case) < error(&best) {
            best = case;
        }
    }
    if family.domain() == Domain::Bits || values.sample.is_some() {
        return Ok(best);
    }

    let scaled = |factor: f64| {
        let scale = |point: &[f64]| {
            point.iter().enumerate().map(|(i, x)| values.column(i).clamp(rounded(x * factor))).collect()
        };
        Case { a: scale(&best.a), b: scale(&best.b), ..best.clone() }
    };
    let factors: Vec<f64> =
        (-40..40).flat_map(|power| [1.0, 2.0, 5.0].map(|x| x * 10f64.powi(power))).collect();
    let crossing = factors.partition_point(|&factor| stated(&scaled(factor)) > Some(target));
    // A distance that ignores scale never crosses the target.
    let rescaled = factors.get(crossing).filter(|_| crossing > 0).map(|&factor| scaled(factor));
    Ok(rescaled.filter(|case| error(case) < error(&best)).unwrap_or(best))
}
