//! The *side cost*: all of a point's cost but its long fields, worked out exactly from columns.

use std::rc::Rc;

use super::matches::Matches;
use super::nearby::Nearby;
use super::postings::Postings;
use super::scores::Scores;
use super::steps::Steps;
use super::vector::Vector;
use super::{Floor, Source, Tally};
use crate::simd::{Cache, prefetch_to, vectorised};
use crate::store::{Column, Stored};
use crate::{Part, Span, costs};

/// The share of each term that is given up, so that rounding cannot lift a cost above the verifier's.
const SLACK: f64 = 1e-9;

pub(super) fn lowered(value: f64) -> f64 {
    value * (1.0 - SLACK.copysign(value))
}

/// For the points of one [`Group`](super::Group), under one query. A point whose long part is `e` costs
/// `(e + fixed + its fields' terms) · total / its shared weight + its boosts' terms`.
pub(crate) struct Side<'a> {
    terms: Vec<Term<'a>>,
    vectors: Vec<Vector<'a>>,
    sparse: Vec<Matches<'a>>,
    /// The substitutes for the long fields that the group lacks.
    fixed: f64,
    /// The weight of the query's fields, or 1 for a mean.
    total: f64,
    /// The weight that every point of the group shares with the query, and the most and the least that any does.
    sure: f64,
    most_shared: f64,
    least_shared: f64,
    least: Floor,
}

/// What a number or a label adds.
pub(super) struct Term<'a> {
    pub(super) column: &'a Column,
    pub(super) rule: Rule,
    pub(super) share: Share,
}

/// How a field counts.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub(super) weight: f64,
    /// The term of a point that has no value.
    pub(super) absent: f64,
    /// The weight that a point shares only if it has one.
    pub(super) at_stake: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Rule {
    Gap { query: f64, slope: f64 },
    Mismatch { query: f64 },
    Boost,
}

impl Share {
    fn new(part: Part<'_>, weight: f64) -> Self {
        let at_stake = if part.has_gaps && part.substitute.is_none() { weight } else { 0.0 };
        Self { weight, absent: lowered(weight * part.substitute.unwrap_or(0.0)), at_stake }
    }
}

impl Term<'_> {
    /// `value` is not missing.
    #[inline(always)]
    pub(super) fn of(&self, value: f64) -> f64 {
        lowered(self.share.weight * self.rule.of(value))
    }

    pub(super) fn floor(&self, least: f64) -> Floor {
        if matches!(self.rule, Rule::Boost) {
            Floor { boost: least, ..Floor::default() }
        } else {
            Floor::of_sum(least)
        }
    }

    fn least(&self) -> Floor {
        let (column, sorted) = (self.column, self.column.sorted());
        let present = match self.rule {
            Rule::Boost => {
                let ends = sorted.first().into_iter().chain(sorted.last());
                ends.map(|&value| self.of(value)).fold(f64::INFINITY, f64::min)
            }
            _ => 0.0,
        };
        self.floor(if sorted.len() < column.values().len() {
            present.min(self.share.absent)
        } else {
            present
        })
    }
}

impl Rule {
    #[inline(always)]
    fn of(self, value: f64) -> f64 {
        match self {
            Self::Gap { query, slope } => (value - query).abs() * slope,
            Self::Mismatch { query } => f64::from(value != query),
            Self::Boost => -value,
        }
    }
}

impl<'a> Side<'a> {
    /// No cost but the long part.
    pub(crate) fn none() -> Self {
        Self { sure: 1.0, most_shared: 1.0, least_shared: 1.0, ..Self::new(1.0) }
    }

    /// One to which fields of the `total` weight are still to be added.
    pub(super) fn new(total: f64) -> Self {
        let (terms, vectors, least) = (Vec::new(), Vec::new(), Floor::default());
        Self {
            terms,
            vectors,
            sparse: Vec::new(),
            fixed: 0.0,
            total,
            sure: 0.0,
            most_shared: 0.0,
            least_shared: f64::INFINITY,
            least,
        }
    }

    /// Adds a long field, which the group has or else has a substitute for, at this `distance`.
    pub(super) fn add_long(&mut self, weight: f64, distance: f64) {
        self.fixed += lowered(weight * distance);
        self.share(weight, 0.0);
    }

    /// Adds a short field, in which the query has these `values`.
    pub(super) fn add_short(
        &mut self,
        stored: &'a Stored,
        (span, part): (&'a Span, Part<'a>),
        weight: f64,
        values: &'a [f64],
        terms_are_bounds: bool,
    ) {
        let share = Share::new(part, weight);
        self.share(weight, share.at_stake);
        let rule = match (part.slope, values[0]) {
            (_, query) if span.is_category => Rule::Mismatch { query },
            (Some(slope), query) => Rule::Gap { query, slope },
            _ => {
                let vector = Vector::new(stored, (span, part), values, share, terms_are_bounds);
                self.least.sum += vector.least;
                return self.vectors.push(vector);
            }
        };
        self.add_term(Term { column: stored.column(span.columns.start), rule, share });
    }

    /// Adds a sparse field, which the slots in `gaps` lack.
    pub(super) fn add_sparse(&mut self, part: Part<'a>, weight: f64, scores: Rc<Scores>, gaps: &'a [u32]) {
        let matches = Matches { scores, share: Share::new(part, weight), gaps };
        self.share(weight, matches.share.at_stake);
        self.least.sum += matches.least();
        self.sparse.push(matches);
    }

    pub(super) fn add_boost(&mut self, column: &'a Column, weight: f64) {
        self.add_term(Term {
            column,
            rule: Rule::Boost,
            share: Share { weight, absent: 0.0, at_stake: 0.0 },
        });
    }

    fn add_term(&mut self, term: Term<'a>) {
        self.least = self.least + term.least();
        self.terms.push(term);
    }

    fn share(&mut self, weight: f64, at_stake: f64) {
        self.sure += weight - at_stake;
        self.most_shared += weight;
        self.least_shared = if self.sure > 0.0 { self.sure } else { self.least_shared.min(weight) };
    }

    /// Whether no point can be a result.
    pub(super) fn refuses_all(&self) -> bool {
        self.most_shared == 0.0 || self.fixed == f64::INFINITY
    }

    /// Whether every point costs just its long part.
    pub(crate) fn is_none(&self) -> bool {
        self.len() == 0 && self.fixed == 0.0 && self.total == self.sure
    }

    fn len(&self) -> usize {
        self.terms.len() + self.vectors.len() + self.sparse.len()
    }

    pub(crate) fn has_sparse_fields(&self) -> bool {
        !self.sparse.is_empty()
    }

    /// A source for each term that can have one.
    pub(crate) fn sources<T: Tally>(&'a self) -> Vec<Box<dyn Source<T> + 'a>> {
        let passing = (self.len() as f64).powi(-2);
        let postings = self.terms.iter().map(|term| Box::new(Postings::new(term, passing)) as _);
        let nearby = self.vectors.iter().filter_map(|vector| {
            let gaps = (vector.gaps(), vector.share.absent);
            Some(Box::new(Steps::new(Nearby::new(vector)?, vector.least, gaps, passing)) as _)
        });
        let bands = self.sparse.iter().map(|matches| {
            Box::new(Steps::new(
                matches.bands(),
                matches.least(),
                (matches.gaps, matches.share.absent),
                passing,
            )) as _
        });
        postings.chain(nearby).chain(bands).collect()
    }

    /// The work of finding one point's cost.
    pub(crate) fn work(&self) -> f64 {
        costs::LOOK_UP * (self.terms.len() + self.sparse.len()) as f64
            + self.vectors.iter().map(Vector::work).sum::<f64>()
    }

    /// What no point's terms are below.
    pub(crate) fn least(&self) -> Floor {
        self.least
    }

    /// The same for the terms that have no source.
    pub(super) fn sourceless(&self) -> Floor {
        let vectors = self.vectors.iter().filter(|vector| vector.terms.is_none());
        Floor::of_sum(vectors.map(|vector| vector.least).sum())
    }

    /// The greatest long part that a point can have, if it costs at most `bound`.
    pub(crate) fn long_within(&self, bound: f64) -> f64 {
        if self.is_none() { bound } else { self.room(self.least, bound) }
    }

    /// How much more than `floor` the fields of a point can add up to, if it costs at most `bound`.
    pub(crate) fn room(&self, floor: Floor, bound: f64) -> f64 {
        let scaled = bound - floor.boost;
        let shared = if scaled < 0.0 { self.least_shared } else { self.most_shared };
        let room = -lowered(-scaled * (shared / self.total)) - (floor.long + floor.sum) - self.fixed;
        if room.is_nan() || bound >= f64::MAX { f64::INFINITY } else { room }
    }

    /// Turns the long parts of `slots`, which `costs` has, into their whole costs, or a hair less.
    pub(crate) fn price(&self, slots: &[u32], costs: &mut [f64]) {
        const CHUNK: usize = 64;
        if slots.is_empty() {
            return;
        }
        for values in self.terms.iter().map(|term| term.column.values()) {
            slots.iter().for_each(|&slot| prefetch_to(Cache::Second, &values[slot as usize..][..1]));
        }
        let mut vectors: Vec<_> = self.vectors.iter().map(|vector| vector.pricing(slots)).collect();
        for (slots, costs) in slots.chunks(CHUNK).zip(costs.chunks_mut(CHUNK)).filter(|_| !self.is_none()) {
            let (mut shared, mut boosts, mut values) = ([self.sure; CHUNK], [0.0; CHUNK], [0.0; CHUNK]);
            vectorised(
                #[inline(always)]
                || {
                    costs.iter_mut().for_each(|cost| *cost = lowered(*cost) + self.fixed);
                    for term in &self.terms {
                        let column = term.column.values();
                        values
                            .iter_mut()
                            .zip(slots)
                            .for_each(|(value, &slot)| *value = column[slot as usize]);
                        let sums =
                            if matches!(term.rule, Rule::Boost) { &mut boosts[..] } else { &mut *costs };
                        for ((sum, shared), &value) in sums.iter_mut().zip(&mut shared).zip(&values) {
                            *sum += if value.is_nan() { term.share.absent } else { term.of(value) };
                            *shared += if value.is_nan() { 0.0 } else { term.share.at_stake };
                        }
                    }
                    // A closure would not be inlined, and so would miss the vector instructions.
                    for matches in &self.sparse {
                        matches.add(slots, costs, &mut shared);
                    }
                    for vector in &mut vectors {
                        vector.add(slots, costs, &mut shared);
                    }
                    for ((cost, &shared), boost) in costs.iter_mut().zip(&shared).zip(boosts) {
                        *cost =
                            if shared > 0.0 { *cost * (self.total / shared) + boost } else { f64::INFINITY };
                    }
                },
            );
        }
    }

    /// [Prices](Self::price) `slots`, and drops each that costs more than `bound`, or as much and `loses_ties`. A cost
    /// is NaN where nothing bounds it.
    pub(crate) fn screen(
        &self,
        slots: &mut Vec<u32>,
        costs: &mut [f64],
        bound: f64,
        loses_ties: impl Fn(u32) -> bool,
    ) {
        self.price(slots, costs);
        let mut kept = 0;
        for i in 0..slots.len() {
            slots[kept] = slots[i];
            kept += usize::from(!(costs[i] > bound || costs[i] == bound && loses_ties(slots[i])));
        }
        slots.truncate(kept);
    }
}
