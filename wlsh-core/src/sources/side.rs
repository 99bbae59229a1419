//! The *side cost*: all of a point's cost but its long fields, worked out from columns. It is exact, but for any dear
//! terms, which count at their lower bounds.

use std::rc::Rc;

use super::postings::Postings;
use super::ranked::Ranked;
use super::steps::Steps;
use super::{Floor, Source, Tally};
use crate::fields::{Scaling, Term, lowered};
use crate::simd::{Cache, prefetch_to, vectorised};
use crate::store::{Buckets, Chosen, Column};
use crate::{FieldColumn, Gap, Scorer, costs};

/// The side cost for the points of one [`Group`](super::Group), under one query. A point whose long part is `e` costs
/// `(e + fixed + its fields' terms) · total / its shared weight + its boosts' terms`.
pub(crate) struct Side<'a> {
    sorted: Vec<Sorted<'a>>,
    scored: Vec<Scored<'a>>,
    /// The substitutes for the long fields that the group lacks.
    fixed: f64,
    scaling: Scaling,
    /// The weight that every point of the group shares with the query, and the most and the least that any does.
    sure: f64,
    most_shared: f64,
    least_shared: f64,
    least: Floor,
}

/// A term that is read from a sorted column: a boost, or a field that has a [`Gap`].
pub(super) struct Sorted<'a> {
    pub(super) column: &'a Column,
    pub(super) rule: Rule,
    pub(super) share: Share,
}

/// The term of any other short field, which a scorer bounds.
pub(super) struct Scored<'a> {
    field: usize,
    pub(super) slots: usize,
    /// Groups share it.
    pub(super) scorer: Rc<dyn Scorer + 'a>,
    pub(super) share: Share,
    /// The slots that lack the field.
    pub(super) gaps: &'a [u32],
    /// What no point's term is below.
    pub(super) least: f64,
}

/// How a field counts.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub(super) weight: f64,
    /// The term of a point that has no value.
    pub(super) absent: f64,
    /// The weight that a point loses by lacking the field. It is 0 unless the field has gaps that are rescaled.
    pub(super) at_stake: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Rule {
    Gap { query: f64, gap: Gap },
    Boost,
}

impl Share {
    fn new(&Term { summand, weight, .. }: &Term<'_>) -> Self {
        let at_stake = if summand.has_gaps() && summand.substitute().is_none() { weight } else { 0.0 };
        Self { weight, absent: lowered(weight * summand.substitute().unwrap_or(0.0)), at_stake }
    }

    /// Adds to each of `sums` the term of a distance, which is NaN for a gap, and the weight to those that are `shared`.
    #[inline(always)]
    fn add(self, distances: impl Iterator<Item = f64>, sums: &mut [f64], shared: &mut [f64]) {
        for ((sum, shared), distance) in sums.iter_mut().zip(shared).zip(distances) {
            *sum += if distance.is_nan() { self.absent } else { lowered(self.weight * distance) };
            *shared += if distance.is_nan() { 0.0 } else { self.at_stake };
        }
    }
}

impl Sorted<'_> {
    /// The term of a `value` that is not missing.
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

    /// The buckets in which some value's term `fits`, if all lower terms do too.
    fn chosen(&self, fits: impl Fn(f64) -> bool) -> Chosen {
        let spans = &self.column.buckets().spans;
        let best = match self.rule {
            Rule::Gap { query, .. } => query,
            Rule::Boost => f64::INFINITY.copysign(self.share.weight),
        };
        let may_fit = |&[low, high]: &[f64; 2]| fits(self.of(best.max(low).min(high)));
        let first = spans.partition_point(|span| span[1] < best && !may_fit(span));
        let count = spans[first..].partition_point(|span| span[1] < best || may_fit(span));
        Chosen { runs: Vec::from_iter(Some(first..first + count)), has_gaps: fits(self.share.absent) }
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
            Self::Gap { query, gap } => gap.between(value, query),
            Self::Boost => -value,
        }
    }
}

impl<'a> Side<'a> {
    /// No cost but the long part.
    pub(crate) fn none() -> Self {
        Self {
            sure: 1.0,
            most_shared: 1.0,
            least_shared: 1.0,
            ..Self::new(Scaling { total: 1.0, is_mean: false })
        }
    }

    /// An empty side cost, to which the fields are still to be added.
    pub(super) fn new(scaling: Scaling) -> Self {
        let (sorted, scored, least) = Default::default();
        Self {
            sorted,
            scored,
            fixed: 0.0,
            scaling,
            sure: 0.0,
            most_shared: 0.0,
            least_shared: f64::INFINITY,
            least,
        }
    }

    /// Adds a long field. `distance` is its substitute if the group lacks it, and otherwise 0.
    pub(super) fn add_long(&mut self, weight: f64, distance: f64) {
        self.fixed += lowered(weight * distance);
        self.share(weight, 0.0);
    }

    /// Adds the `term` of a short field, which has a [`Gap`] or else a `scorer` of its `column`.
    pub(super) fn add_short(
        &mut self,
        term: &Term<'a>,
        column: FieldColumn<'a>,
        scorer: Option<Rc<dyn Scorer + 'a>>,
    ) {
        let share = Share::new(term);
        self.share(share.weight, share.at_stake);
        if let Some(gap) = term.summand.gap() {
            self.add_sorted(Sorted {
                column: column.sorted(0),
                rule: Rule::Gap { query: term.value[0], gap },
                share,
            });
        }
        if let Some(scorer) = scorer {
            let (gaps, present) = (column.gaps(), lowered(share.weight * scorer.least()));
            let least = if gaps.is_empty() { present } else { present.min(share.absent) };
            self.least.sum += least;
            self.scored.push(Scored { field: term.field, slots: column.slots(), scorer, share, gaps, least });
        }
    }

    pub(super) fn add_boost(&mut self, column: &'a Column, weight: f64) {
        self.add_sorted(Sorted {
            column,
            rule: Rule::Boost,
            share: Share { weight, absent: 0.0, at_stake: 0.0 },
        });
    }

    fn add_sorted(&mut self, term: Sorted<'a>) {
        self.least = self.least + term.least();
        self.sorted.push(term);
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
        self.len() == 0 && self.fixed == 0.0 && self.scaling.of(1.0, self.sure) == 1.0
    }

    fn len(&self) -> usize {
        self.sorted.len() + self.scored.len()
    }

    /// A source for each term.
    pub(crate) fn sources<T: Tally>(&'a self) -> Vec<Box<dyn Source<T> + 'a>> {
        let passing = (self.len() as f64).powi(-2);
        let postings = self.sorted.iter().map(|term| Box::new(Postings::new(term, passing)) as _);
        let scored = self.scored.iter().map(|term| match term.scorer.rising() {
            Some(rising) => Box::new(Steps::new(term, rising, passing)) as _,
            None => Box::new(Ranked::new(term, passing)) as _,
        });
        postings.chain(scored).collect()
    }

    pub(crate) fn scorer(&self, field: usize) -> Option<Rc<dyn Scorer + 'a>> {
        self.scored.iter().find(|term| term.field == field).map(|term| term.scorer.clone())
    }

    /// The work of finding one point's cost.
    pub(crate) fn work(&self) -> f64 {
        let look_ups: usize = self.scored.iter().map(|term| term.scorer.look_ups()).sum();
        costs::LOOK_UP * (self.sorted.len() + look_ups) as f64
    }

    /// A lower bound on the terms of every point.
    pub(crate) fn least(&self) -> Floor {
        self.least
    }

    /// The greatest long part that a point can have, if it costs at most `bound`.
    pub(crate) fn long_within(&self, bound: f64) -> f64 {
        if self.is_none() { bound } else { self.room(self.least, bound) }
    }

    /// How much more than `floor` the fields of a point can add up to, if it costs at most `bound`.
    pub(crate) fn room(&self, floor: Floor, bound: f64) -> f64 {
        let scaled = bound - floor.boost;
        let shared = if scaled < 0.0 { self.least_shared } else { self.most_shared };
        let room = -lowered(-self.scaling.sum_at(scaled, shared)) - (floor.long + floor.sum) - self.fixed;
        if room.is_nan() || bound >= f64::MAX { f64::INFINITY } else { room }
    }

    /// For each number and label, the buckets of the points that may cost at most `bound` with this `long` part.
    pub(crate) fn within(&self, long: f64, bound: f64) -> impl Iterator<Item = (&'a Buckets, Chosen)> {
        self.sorted.iter().map(move |term| {
            let own = term.least();
            let others = Floor { long, sum: self.least.sum - own.sum, boost: self.least.boost - own.boost };
            let room = self.room(others, bound);
            let fits = |cost| match term.rule {
                Rule::Gap { .. } => cost <= room,
                Rule::Boost => self.room(others + term.floor(cost), bound) >= 0.0,
            };
            (term.column.buckets(), term.chosen(fits))
        })
    }

    /// Adds the side costs of `slots` to their long parts in `costs`. The results are slightly lowered, to allow for
    /// rounding.
    pub(crate) fn price(&self, slots: &[u32], costs: &mut [f64]) {
        const CHUNK: usize = 64;
        for values in self.sorted.iter().map(|term| term.column.values()) {
            slots.iter().for_each(|&slot| prefetch_to(Cache::Second, &values[slot as usize..][..1]));
        }
        self.scored.iter().for_each(|term| term.scorer.expect(slots));
        for (slots, costs) in slots.chunks(CHUNK).zip(costs.chunks_mut(CHUNK)).filter(|_| !self.is_none()) {
            let (mut shared, mut boosts, mut values) = ([self.sure; CHUNK], [0.0; CHUNK], [0.0; CHUNK]);
            let values = &mut values[..slots.len()];
            vectorised(
                #[inline(always)]
                || {
                    costs.iter_mut().for_each(|cost| *cost = lowered(*cost) + self.fixed);
                    for &Sorted { column, rule, share } in &self.sorted {
                        let column = column.values();
                        values
                            .iter_mut()
                            .zip(slots)
                            .for_each(|(value, &slot)| *value = column[slot as usize]);
                        let sums = if matches!(rule, Rule::Boost) { &mut boosts[..] } else { &mut *costs };
                        share.add(values.iter().map(|&value| rule.of(value)), sums, &mut shared);
                    }
                    for Scored { scorer, share, .. } in &self.scored {
                        scorer.bound(slots, values);
                        share.add(values.iter().copied(), costs, &mut shared);
                    }
                    for ((cost, &shared), boost) in costs.iter_mut().zip(&shared).zip(boosts) {
                        *cost = self.scaling.of(*cost, shared) + boost;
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
