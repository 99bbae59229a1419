//! A quick, rough form of a selection, which tests 64 slots at a time. It passes every slot that the selection does,
//! and some others whose values fall in the same buckets.

use super::Selection;
use crate::bitset::BitSet;
use crate::store::{Buckets, Chosen, Masks};

/// A test of more runs of buckets would take longer than it saves.
const MOST_RUNS: usize = 8;

pub(crate) enum Rough<'a> {
    Value(&'a Buckets, Chosen),
    /// The slots in a set, or if it is negated all others.
    Set(&'a BitSet, bool),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl<'a> Rough<'a> {
    pub(super) fn of(selection: &'a Selection<'_>) -> Self {
        match selection {
            Selection::Among(members) => Self::Set(&members.set, false),
            Selection::Has { set, is_negated, .. } => Self::Set(set, *is_negated),
            &Selection::Value { column, intervals, is_negated, .. } => {
                let may_pass = |&[least, greatest]: &[f64; 2]| {
                    let next = intervals.get(intervals.partition_point(|&[_, high]| high < least));
                    match is_negated {
                        true => !next.is_some_and(|&[low, high]| low <= least && greatest <= high),
                        false => next.is_some_and(|&[low, _]| low <= greatest),
                    }
                };
                let mut runs: Vec<std::ops::Range<usize>> = Vec::new();
                for (bucket, _) in
                    column.buckets().spans.iter().enumerate().filter(|(_, span)| may_pass(span))
                {
                    let is_full = runs.len() == MOST_RUNS;
                    match runs.last_mut().filter(|run| is_full || run.end == bucket) {
                        Some(run) => run.end = bucket + 1,
                        None => runs.push(bucket..bucket + 1),
                    }
                }
                Self::Value(column.buckets(), Chosen { runs, has_gaps: is_negated })
            }
            Selection::Passes { .. } => Self::All(Vec::new()),
            Selection::All(all) => Self::All(all.iter().map(Self::of).collect()),
            Selection::Any(any) => Self::Any(any.iter().map(Self::of).collect()),
        }
    }

    /// Clears the bits of slots that fail.
    pub(crate) fn narrow(&self, masks: &mut Masks) {
        match self {
            Self::Value(buckets, chosen) => buckets.narrow(chosen, masks),
            Self::Set(set, is_negated) => {
                masks.retain(|block| if *is_negated { !set.word(block) } else { set.word(block) })
            }
            Self::All(all) => all.iter().for_each(|each| each.narrow(masks)),
            Self::Any(any) => {
                let (before, mut passing) = (masks.bits.clone(), vec![0; masks.bits.len()]);
                for each in any {
                    each.narrow(masks);
                    passing.iter_mut().zip(&masks.bits).for_each(|(all, own)| *all |= own);
                    masks.bits.copy_from_slice(&before);
                }
                masks.bits = passing;
            }
        }
    }
}
