//! A search's list of ids and its condition, as they apply to one index. Unlike a filter, they can count and list
//! the points that pass.

use std::sync::OnceLock;

use super::condition::{Clause, Test};
use crate::bitset::BitSet;
use crate::points::spread;
use crate::simd::prefetch;
use crate::store::{Column, Columns, Ids};
use crate::{FieldSum, Points, WeightedFamily};

/// Slots that include all that pass some test. A slot may be listed twice.
#[derive(Clone, Default)]
pub(crate) struct Listing<'a> {
    pub(crate) runs: Vec<&'a [u32]>,
    /// The slots below this number are listed too. It is 0 unless the listing has every slot.
    pub(crate) every: u32,
}

impl<'a> Listing<'a> {
    pub(crate) fn of(runs: Vec<&'a [u32]>) -> Self {
        Self { runs, every: 0 }
    }

    /// All of `len` slots.
    pub(crate) fn all(len: usize) -> Self {
        Self { runs: Vec::new(), every: len as u32 }
    }

    pub(crate) fn len(&self) -> usize {
        self.runs.iter().map(|run| run.len()).sum::<usize>() + self.every as usize
    }
}

/// The slots of a list of ids. Finding them costs a look-up each, so searches that share a list share this too.
pub(crate) struct Members {
    slots: Vec<u32>,
    pub(super) set: BitSet,
}

impl Members {
    pub(crate) fn new(ids: &Ids, wanted: &[u64]) -> Self {
        let (mut slots, mut set) = (Vec::new(), BitSet::below(ids.by_slot().len()));
        slots.extend(wanted.iter().filter_map(|&id| ids.slot(id)).filter(|&slot| set.insert(slot as usize)));
        slots.sort_unstable();
        Self { slots, set }
    }
}

/// What a slot must pass.
pub(crate) enum Selection<'a> {
    Among(&'a Members),
    Value {
        column: &'a Column,
        values: &'a [f64],
        intervals: &'a [[f64; 2]],
        is_negated: bool,
    },
    /// The slots in some postings, or if negated all others.
    Has {
        listing: Listing<'a>,
        set: BitSet,
        is_negated: bool,
    },
    Passes {
        points: Points<'a>,
        test: &'a Test,
        is_negated: bool,
        /// The share of a sample that passes, measured when it is first needed.
        share: OnceLock<f64>,
    },
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl<'a> Selection<'a> {
    /// None if every slot passes.
    pub(crate) fn new(
        points: (Points<'a>, &'a Columns),
        family: &'a dyn WeightedFamily,
        members: Option<&'a Members>,
        search: &'a super::Search<'_>,
    ) -> Option<Self> {
        let condition = search.condition.as_ref().map(|condition| Self::of(points, family, &condition.0));
        match (members.map(Self::Among), condition) {
            (Some(among), Some(condition)) => Some(Self::All(vec![among, condition])),
            (among, condition) => among.or(condition),
        }
    }

    fn of(
        all @ (points, columns): (Points<'a>, &'a Columns),
        family: &'a dyn WeightedFamily,
        clause: &'a Clause,
    ) -> Self {
        let each =
            |clauses: &'a [Clause]| clauses.iter().map(|clause| Self::of(all, family, clause)).collect();
        match clause {
            Clause::Value { column, intervals, is_negated } => {
                let column = columns.get(points, *column);
                Self::Value { column, values: column.values(), intervals, is_negated: *is_negated }
            }
            Clause::Has { column, items, is_negated } => {
                let field = FieldSum::of(family).map(|sum| sum.column(sum.field_at(*column), all, true));
                let having = |&item: &f64| field.map(|field| field.summand.measure.having(field, item));
                let runs: Vec<_> = items.iter().filter_map(having).collect();
                let mut set = BitSet::below(points.len());
                let slots = runs.iter().copied().flatten().map(|&slot| slot as usize);
                slots.filter(|&slot| slot < points.len()).for_each(|slot| _ = set.insert(slot));
                Self::Has { listing: Listing::of(runs), set, is_negated: *is_negated }
            }
            &Clause::Passes { ref test, is_negated } => {
                Self::Passes { points, test, is_negated, share: OnceLock::new() }
            }
            Clause::All(clauses) | Clause::Any(clauses) if clauses.len() == 1 => {
                Self::of(all, family, &clauses[0])
            }
            Clause::All(clauses) => Self::All(each(clauses)),
            Clause::Any(clauses) => Self::Any(each(clauses)),
        }
    }

    pub(super) fn prefetch(&self, slots: impl Iterator<Item = u32> + Clone) {
        match self {
            Self::Among(_) | Self::Has { .. } | Self::Passes { .. } => {}
            Self::Value { values, .. } => slots.for_each(|slot| prefetch(&values[slot as usize..][..1])),
            Self::All(each) | Self::Any(each) => each.iter().for_each(|each| each.prefetch(slots.clone())),
        }
    }

    #[inline]
    pub(crate) fn passes(&self, slot: u32) -> bool {
        match self {
            Self::Among(members) => members.set.contains(slot as usize),
            Self::Has { set, is_negated, .. } => set.contains(slot as usize) != *is_negated,
            Self::Value { values, intervals, is_negated, .. } => {
                let value = values[slot as usize];
                let is_within = match intervals {
                    [[low, high]] => (*low <= value) & (value <= *high),
                    _ => intervals
                        .get(intervals.partition_point(|&[_, high]| high < value))
                        .is_some_and(|&[low, _]| low <= value),
                };
                is_within != *is_negated
            }
            Self::Passes { points, test, is_negated, .. } => test.0(points.row(slot as usize)) != *is_negated,
            Self::All(all) => all.iter().all(|each| each.passes(slot)),
            Self::Any(any) => any.iter().any(|each| each.passes(slot)),
        }
    }

    /// About the share of `len` slots that pass, if conditions on different columns are independent.
    pub(crate) fn share(&self, len: usize) -> f64 {
        match self {
            Self::All(all) => all.iter().map(|each| each.share(len)).product(),
            Self::Any(any) => 1.0 - any.iter().map(|each| 1.0 - each.share(len)).product::<f64>(),
            Self::Has { listing, is_negated, .. } => {
                let lacking = listing
                    .runs
                    .iter()
                    .map(|run| 1.0 - run.len() as f64 / len.max(1) as f64)
                    .product::<f64>();
                if *is_negated { lacking } else { 1.0 - lacking }
            }
            Self::Passes { share, .. } => *share.get_or_init(|| {
                const SAMPLE: usize = 64;
                let passing = spread(len, SAMPLE).filter(|&slot| self.passes(slot as u32)).count();
                (passing as f64 + 0.5) / (len.min(SAMPLE) + 1) as f64
            }),
            _ => self.listing(len).len() as f64 / len.max(1) as f64,
        }
    }

    /// The shortest listing to be had, among `len` slots.
    pub(crate) fn listing(&self, len: usize) -> Listing<'a> {
        match self {
            Self::Among(members) => Listing::of(vec![&members.slots]),
            Self::Passes { .. } => Listing::all(len),
            Self::Has { listing, is_negated, .. } => {
                if *is_negated {
                    Listing::all(len)
                } else {
                    listing.clone()
                }
            }
            Self::Value { column, intervals, is_negated, .. } => {
                // The order is cut into runs that fail and pass in turn.
                let (sorted, mut cuts) = (column.sorted(), vec![0]);
                for &[low, high] in *intervals {
                    let start = sorted.partition_point(|&value| value < low).max(cuts[cuts.len() - 1]);
                    cuts.extend([start, start + sorted[start..].partition_point(|&value| value <= high)]);
                }
                cuts.push(column.order().len());
                let runs = cuts.windows(2).skip(usize::from(!is_negated)).step_by(2);
                Listing::of(runs.map(|run| &column.order()[run[0]..run[1]]).collect())
            }
            Self::All(all) => {
                let shortest = all.iter().map(|each| each.listing(len)).min_by_key(Listing::len);
                shortest.unwrap_or(Listing::all(len))
            }
            Self::Any(any) => {
                any.iter().map(|each| each.listing(len)).fold(Listing::default(), |mut all, each| {
                    all.runs.extend(each.runs);
                    all.every = all.every.max(each.every);
                    all
                })
            }
        }
    }
}
