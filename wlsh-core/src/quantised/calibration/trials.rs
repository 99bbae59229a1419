//! Queries with known answers, on which an index measures its searches.

use std::ops::Range;

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rayon::prelude::*;

use super::FieldMixes;
use super::curve::{Step, Trace};
use crate::quantised::estimate::{Costs, Mix, Prepared};
use crate::quantised::links::fields;
use crate::quantised::{Data, Quantised};
use crate::random::generator;
use crate::search::Query;
use crate::simd::sum_pairs;
use crate::{CellRanking, Search, Weights};

/// Slots are in the order of their cells, so a point's copies lie within about this many of it.
const WINDOW: usize = 256;

/// A query, and the keys of its true neighbours.
pub(super) struct Trial {
    point: Vec<f64>,
    weights: Weights,
    /// The ids that it must not find: its source's, and those of copies.
    excluded: Vec<u64>,
    /// Rising.
    truth: Vec<f64>,
}

/// The kinds of query that an index makes up from its own points.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A stored point, under weights that differ by small factors, or by field.
    Mild,
    /// A stored point, with half its coordinates masked and the others nearly equal, or with one field far ahead.
    Masked,
    /// A stored point, under weights of which a few outweigh the rest.
    Skewed,
    /// The same, with one weight far ahead of all others. A code for several coordinates then errs too much.
    Dominated,
    /// Parts of two points, which makes a query that is near none. Its weights are mild.
    Spliced,
    /// A stored point, under this kind of [`FieldMixes`].
    Mixed(usize),
}

/// How far a trial is followed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Until {
    /// To the first level that misses nothing. A higher one seldom does.
    AllFound,
    /// Through every level, as a proof needs.
    Exact,
}

/// The kinds of weights on plain coordinates, from the mildest.
pub(super) const WEIGHT_KINDS: [Kind; 4] = [Kind::Mild, Kind::Masked, Kind::Skewed, Kind::Dominated];

impl Kind {
    /// Gives each kind its own random numbers.
    fn stream(self) -> u64 {
        match self {
            Self::Mild => 0,
            Self::Masked => 1,
            Self::Skewed => 2,
            Self::Spliced => 3,
            Self::Mixed(kind) => 4 + kind as u64,
            Self::Dominated => u8::MAX.into(),
        }
    }
}

impl Trial {
    /// Finds the `k` true neighbours of `point`.
    pub(super) fn new(
        index: &Quantised,
        data: Data<'_>,
        point: Vec<f64>,
        weights: Weights,
        excluded: Vec<u64>,
        k: usize,
    ) -> Self {
        let mut trial = Self { point, weights, excluded, truth: Vec::new() };
        let (query, search) = (trial.query(data), trial.search(k));
        let mut verifier = data.verifier(&query, &search);
        index.guess(data, &query, &mut verifier);
        index.prove(&query, 1.0, &mut verifier);
        let mut truth: Vec<f64> = verifier.keys().collect();
        drop(verifier);
        drop(query);
        truth.sort_by(f64::total_cmp);
        trial.truth = truth;
        trial
    }

    /// Makes up the trials with these `numbers`, each with `k` true neighbours. Any `levelling` weights multiply
    /// those of their `kind`.
    pub(super) fn draw(
        index: &Quantised,
        data: Data<'_>,
        (kind, levelling): (Kind, Option<&[f64]>),
        numbers: Range<usize>,
        k: usize,
        seed: u64,
    ) -> Vec<Self> {
        let (dim, mixes) = (data.points.dim(), FieldMixes::of(data));
        let fields = match data.family.schema() {
            Some(schema) => schema.spans().iter().map(|span| span.columns.clone()).collect(),
            None => fields(data.canonical()),
        };
        let draw = |number: usize| {
            let rng = &mut generator(seed, 3 << 32 | kind.stream() << 24 | number as u64);
            let (mut point, mut excluded) = source(data, rng);
            if kind == Kind::Spliced {
                let cut =
                    if fields.len() > 1 { fields[rng.random_range(1..fields.len())].start } else { dim / 2 };
                let (other, copies) = source(data, rng);
                // Half a field must not be missing.
                if fields.len() > 1 || !(point[0].is_nan() || other[0].is_nan()) {
                    point[cut..].copy_from_slice(&other[cut..]);
                }
                // A product is asked for in any direction, as with "more like this and less like that".
                if data.terms.cell_ranking() == CellRanking::Product {
                    point[cut..].iter_mut().for_each(|x| *x = -*x);
                }
                excluded.extend(copies);
            }
            let mut weights = match (&mixes, kind) {
                (Some(mixes), Kind::Mixed(kind)) => mixes.draw(kind, rng),
                (Some(mixes), _) => mixes.draw(0, rng),
                (None, _) => weights(kind, &fields, rng),
            };
            weights
                .iter_mut()
                .zip(levelling.unwrap_or_default())
                .for_each(|(weight, factor)| *weight *= factor);
            let weights = Weights::new(weights).unwrap_or_else(|_| Weights::ones(dim));
            Self::new(index, data, point, weights, excluded, k)
        };
        numbers.into_par_iter().map(draw).collect()
    }

    pub(super) fn query<'a>(&'a self, data: Data<'a>) -> Query<'a> {
        Query::new(data.family, &self.point, &self.weights)
    }

    fn search(&self, k: usize) -> Search<'static> {
        Search::nearest(k).exclude(self.excluded.iter().copied())
    }

    /// Searches for `k` neighbours, and ends the search at each level in turn.
    pub(super) fn trace(&self, index: &Quantised, data: Data<'_>, mix: Mix, k: usize, until: Until) -> Trace {
        let (query, search) = (self.query(data), self.search(k));
        let truth = &self.truth[..k.min(self.truth.len())];
        let farthest = truth.last().copied().unwrap_or(f64::INFINITY);
        let (first, costs) =
            (data.verifier(&query, &search), Costs::new(index, mix, data.terms, data.points));
        let (mut steps, mut is_exact) = (Vec::new(), false);
        index.climb(data, &Prepared::new(data, &query), mix, (first.k(), first.admission()), |reached| {
            let mut verifier = data.verifier(&query, &search);
            let work = reached.verify(&mut verifier);
            is_exact = work.is_none();
            let found =
                if is_exact { truth.len() } else { verifier.keys().filter(|&key| key <= farthest).count() };
            steps.push(Step {
                level: reached.level,
                remoteness: reached.remoteness(),
                work: work.unwrap_or(costs.budget(k) + costs.exact),
                overhead: reached.overhead,
                missed: truth.len().saturating_sub(found) as f64 / truth.len().max(1) as f64,
            });
            (until == Until::AllFound && found >= truth.len()).then_some(())
        });
        Trace::new(steps, is_exact)
    }
}

fn weights(kind: Kind, fields: &[Range<usize>], rng: &mut ChaCha8Rng) -> Vec<f64> {
    let dim = fields.last().map_or(0, |field| field.end);
    let by_field = fields.len() > 1 && rng.random_bool(0.5);
    let kept = rng.random_range(0..fields.len());
    let mut field_weight = |field| match kind {
        Kind::Masked if field == kept => 1.0,
        Kind::Masked => rng.random_range(0.0..0.4),
        _ => log_normal(0.4, rng),
    };
    match kind {
        Kind::Mild | Kind::Masked | Kind::Spliced if by_field => fields
            .iter()
            .enumerate()
            .flat_map(|(i, field)| std::iter::repeat_n(field_weight(i), field.len()))
            .collect(),
        Kind::Masked => (0..dim).map(|_| f64::from(rng.random_bool(0.5)) * log_normal(0.25, rng)).collect(),
        Kind::Skewed => (0..dim).map(|_| log_normal(1.2, rng)).collect(),
        Kind::Dominated => {
            let mut weights = weights(Kind::Skewed, fields, rng);
            if let Some(greatest) = weights.iter_mut().max_by(|a, b| a.total_cmp(b)) {
                *greatest *= rng.random_range(1.5..3.0);
            }
            weights
        }
        _ => (0..dim).map(|_| log_normal(0.5, rng)).collect(),
    }
}

/// The sum of three uniform numbers is nearly normal, with variance 1.
fn log_normal(sigma: f64, rng: &mut ChaCha8Rng) -> f64 {
    (sigma * (0..3).map(|_| rng.random_range(-1.0..1.0)).sum::<f64>()).exp()
}

/// A random point, and the ids of its [`copies`]. One with too many to leave out is passed over if possible, and
/// so is one that lacks a field.
fn source(data: Data<'_>, rng: &mut ChaCha8Rng) -> (Vec<f64>, Vec<u64>) {
    const TRIES: usize = 32;
    let mut tries = 0;
    loop {
        let slot = rng.random_range(0..data.points.len());
        let point = data.points.row(slot).to_vec();
        tries += 1;
        if tries < TRIES && point.iter().any(|x| x.is_nan()) {
            continue;
        }
        let copies = copies(data, slot);
        if copies.len() < WINDOW || tries == TRIES {
            return (point, copies);
        }
    }
}

/// The ids of the point in `slot` and of its copies, exact or near. A new query has no copies in the index, and
/// one that has is far easier.
fn copies(data: Data<'_>, slot: usize) -> Vec<u64> {
    /// A near copy's squared distance is at most this share of a typical one in the window.
    const NEAR: f64 = 1.0 / 32.0;
    let (dim, window) =
        (data.points.dim(), slot.saturating_sub(WINDOW)..data.points.len().min(slot + WINDOW));
    let point = data.canonical().widen([slot].into_iter());
    let distance = |other| {
        sum_pairs(&point, &data.canonical().widen([other].into_iter())[..dim], |a, b| (a - b) * (a - b))
    };
    let distances: Vec<f64> = window.clone().map(distance).collect();
    let typical = *distances.clone().select_nth_unstable_by(distances.len() * 3 / 4, f64::total_cmp).1;
    let is_copy = |&(other, distance): &(usize, f64)| other == slot || distance <= NEAR * typical;
    window.zip(distances).filter(is_copy).map(|(other, _)| data.ids.by_slot()[other]).collect()
}
