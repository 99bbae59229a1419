//! Queries with known answers, on which an index measures its searches.

use std::ops::Range;

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rayon::prelude::*;

use super::curve::{Step, Trace};
use super::leads;
use crate::quantised::estimate::{Costs, Estimator, SMALL_K};
use crate::quantised::fields::Field;
use crate::quantised::mix::Mix;
use crate::quantised::prepared::Prepared;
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
    pub(super) k: usize,
    /// Rising, once it has been [found](super::truth).
    pub(super) truth: Vec<f64>,
}

/// The kinds of weights that an index tries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Weights that differ by small factors, or by field.
    Mild,
    /// Half the coordinates masked and the others nearly equal, or one field far ahead.
    Masked,
    /// Weights of which a few outweigh the rest.
    Skewed,
    /// Skewed weights, with one far ahead of all others. A code for several coordinates then errs too much.
    Dominated,
    /// Weights on whole fields of this kind of [`leads`].
    Lead(usize),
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
            Self::Lead(kind) => 4 + kind as u64,
            Self::Dominated => u8::MAX.into(),
        }
    }
}

impl Trial {
    /// One that is yet to get its `k` true neighbours.
    pub(super) fn new(point: Vec<f64>, weights: Weights, excluded: Vec<u64>, k: usize) -> Self {
        Self { point, weights, excluded, k, truth: Vec::new() }
    }

    pub(super) fn query<'a>(&'a self, data: Data<'a>) -> Query<'a> {
        Query::new(data.family, &self.point, &self.weights)
    }

    pub(super) fn search(&self, k: usize) -> Search<'static> {
        Search::nearest(k).exclude(self.excluded.iter().copied())
    }

    /// Searches for `k` neighbours, and ends the search at each level in turn.
    pub(super) fn trace(&self, index: &Quantised, data: Data<'_>, mix: Mix, k: usize, until: Until) -> Trace {
        let (query, search) = (self.query(data), self.search(k));
        let gaps = data.having_fields_of(&query);
        let truth = &self.truth[..k.min(self.truth.len())];
        let farthest = truth.last().copied().unwrap_or(f64::INFINITY);
        let (mut verifier, costs) =
            (data.verifier(&query, &search, &gaps), Costs::new(index, mix, data.terms, data.points));
        Estimator::new(index, data, &Prepared::new(data, index, &query), mix).climb(
            verifier.admission(),
            |climb| {
                let mut steps = Vec::new();
                climb.aim(verifier.k());
                loop {
                    climb.step();
                    verifier.rehearse(&search);
                    let work = climb.verify(&mut verifier);
                    let found =
                        work.map_or(truth.len(), |_| verifier.keys().filter(|&key| key <= farthest).count());
                    steps.push(Step {
                        level: climb.level,
                        remoteness: climb.remoteness(),
                        work: work.unwrap_or(costs.budget(k) + costs.exact),
                        overhead: climb.overhead,
                        missed: truth.len().saturating_sub(found) as f64 / truth.len().max(1) as f64,
                    });
                    if climb.is_last() || (until == Until::AllFound && found >= truth.len()) {
                        return Trace::new(steps, work.is_none());
                    }
                }
            },
        )
    }
}

/// A point, and the ids that a search for it must not find.
type Source = (Vec<f64>, Vec<u64>);

/// Makes up trials from the points of an index.
#[derive(Clone, Copy)]
pub(super) struct Drawing<'a> {
    pub(super) index: &'a Quantised,
    pub(super) data: Data<'a>,
    pub(super) seed: u64,
    /// The slots to take points from, if not from all.
    pub(super) sources: Option<&'a [u32]>,
}

impl Drawing<'_> {
    /// The kinds that the index has a class for, each with any `levelling` weights that multiply its own.
    /// Plain vectors are tried `by_field` too, last, if projected rows may serve that.
    pub(super) fn kinds<'w>(
        &self,
        levelling: Option<&'w [f64]>,
        by_field: bool,
    ) -> Vec<(Kind, Option<&'w [f64]>)> {
        let leads = (0..leads::count(self.index.fields.len())).map(|kind| (Kind::Lead(kind), None));
        if self.data.has_declared_fields() {
            return leads.collect();
        }
        let factors = [None].into_iter().chain(levelling.map(Some));
        let kinds = factors.flat_map(|levelling| WEIGHT_KINDS.map(|kind| (kind, levelling)));
        kinds.chain(leads.filter(|_| by_field)).collect()
    }

    /// The kind of weights of the first class of trials.
    pub(super) fn usual_kind(&self) -> Kind {
        self.kinds(None, false)[0].0
    }

    /// The trials with these `numbers`, each for `k` true neighbours.
    pub(super) fn trials(
        &self,
        (kind, levelling): (Kind, Option<&[f64]>),
        numbers: Range<usize>,
        k: usize,
    ) -> Vec<Trial> {
        let draw = |number: usize| {
            let rng = &mut generator(self.seed, 3 << 32 | kind.stream() << 24 | number as u64);
            self.trial(self.source(rng), (kind, levelling), k, rng)
        };
        numbers.into_par_iter().map(draw).collect()
    }

    /// So many trials of points that are near no stored one, under this `kind` of weights. Half are spliced, and the other
    /// half blended if the weights allow that.
    pub(super) fn made_up(&self, kind: Kind, count: usize) -> [Vec<Trial>; 2] {
        let can_blend = kind == Kind::Lead(0) && self.index.fields.iter().all(Field::can_project);
        let draw = |is_blended: bool, number: usize| {
            let rng =
                &mut generator(self.seed, 3 << 32 | 3 << 24 | (2 * number as u64) | u64::from(is_blended));
            let point = if can_blend && is_blended { self.blended(rng) } else { self.spliced(rng) };
            let trial = self.trial(point, (kind, None), SMALL_K, rng);
            // Fields that are about different things are hardest when they count alike.
            let even = || Weights::new(leads::even(&self.index.fields, self.data.points.dim())).ok();
            Trial { weights: (kind == Kind::Lead(0)).then(even).flatten().unwrap_or(trial.weights), ..trial }
        };
        [false, true]
            .map(|is_blended| (0..count / 2).into_par_iter().map(|number| draw(is_blended, number)).collect())
    }

    fn trial(
        &self,
        (point, excluded): Source,
        (kind, levelling): (Kind, Option<&[f64]>),
        k: usize,
        rng: &mut ChaCha8Rng,
    ) -> Trial {
        let (dim, fields) = (self.data.points.dim(), &self.index.fields[..]);
        let mut weights = match kind {
            Kind::Lead(kind) => leads::draw(fields, dim, kind, rng),
            kind => weights(kind, fields, rng),
        };
        weights.iter_mut().zip(levelling.unwrap_or_default()).for_each(|(weight, factor)| *weight *= factor);
        let weights = Weights::new(weights).unwrap_or_else(|_| Weights::ones(dim));
        Trial::new(point, weights, excluded, k)
    }

    /// The mean of a few [sources](Self::source), as a user's taste is that of what they liked.
    fn blended(&self, rng: &mut ChaCha8Rng) -> Source {
        const PARTS: u8 = 3;
        let (mut point, mut excluded) = (vec![0.0; self.data.points.dim()], Vec::new());
        for (part, copies) in (0..PARTS).map(|_| self.source(rng)) {
            point.iter_mut().zip(part).for_each(|(x, part)| *x += part / f64::from(PARTS));
            excluded.extend(copies);
        }
        (point, excluded)
    }

    /// A random point, and the ids of its [`copies`]. One with too many to leave out is passed over if possible, and
    /// so is one that lacks a field.
    fn source(&self, rng: &mut ChaCha8Rng) -> Source {
        const TRIES: usize = 32;
        let (points, mut tries) = (self.data.points, 0);
        loop {
            let slot = match self.sources {
                Some(slots) => slots[rng.random_range(0..slots.len())] as usize,
                None => rng.random_range(0..points.len()),
            };
            tries += 1;
            if tries < TRIES
                && self.index.fields.iter().any(|field| points.row(slot).value(field.columns.start).is_nan())
            {
                continue;
            }
            let copies = copies(self.data, slot);
            if copies.len() < WINDOW || tries == TRIES {
                return (points.widen([slot].into_iter()), copies);
            }
        }
    }

    /// The first part of one [source](Self::source), and the rest of another.
    fn spliced(&self, rng: &mut ChaCha8Rng) -> Source {
        let (mut point, mut excluded) = self.source(rng);
        let cut = match &self.index.fields[..] {
            [field] => field.columns.start.midpoint(field.columns.end),
            fields => fields[rng.random_range(1..fields.len())].columns.start,
        };
        let (other, copies) = self.source(rng);
        // Half a field must not be missing.
        if self.index.fields.len() > 1 || !(point[cut].is_nan() || other[cut].is_nan()) {
            point[cut..].copy_from_slice(&other[cut..]);
        }
        // A product is asked for in any direction, as with "more like this and less like that".
        if self.data.terms.cell_ranking() == CellRanking::Product {
            point[cut..].iter_mut().for_each(|x| *x = -*x);
        }
        excluded.extend(copies);
        (point, excluded)
    }
}

fn weights(kind: Kind, fields: &[Field], rng: &mut ChaCha8Rng) -> Vec<f64> {
    let dim = fields.last().map_or(0, |field| field.columns.end);
    let by_field = fields.len() > 1 && rng.random_bool(0.5);
    let kept = rng.random_range(0..fields.len());
    let mut field_weight = |field| match kind {
        Kind::Masked if field == kept => 1.0,
        Kind::Masked => rng.random_range(0.0..0.4),
        _ => log_normal(0.4, rng),
    };
    match kind {
        Kind::Mild | Kind::Masked if by_field => fields
            .iter()
            .enumerate()
            .flat_map(|(i, field)| std::iter::repeat_n(field_weight(i), field.columns.len()))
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
