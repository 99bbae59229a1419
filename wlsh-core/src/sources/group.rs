//! Splits a search by which of the query's long fields the points lack. Within such a group the long part is one
//! distance, over the fields that are left, and the rule for gaps is a side cost.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::{List, Side};
use crate::bitset::BitSet;
use crate::fields::Term;
use crate::search::{Admission, Listing, Query, Verifier};
use crate::store::Stored;
use crate::{FieldSum, costs};

pub(crate) struct Group<'a> {
    /// The query without the long fields that the group lacks. None if that leaves it none.
    pub(crate) point: Option<Cow<'a, [f64]>>,
    pub(crate) side: Side<'a>,
    /// A lower bound on the long part of its points.
    pub(crate) least_long: f64,
    /// The share of all slots that it has.
    pub(crate) share: f64,
    /// See [`Admission::gaps`].
    gaps: Vec<(&'a BitSet, bool)>,
    /// The group's slots. `None` for the group that lacks no field.
    members: Option<Listing<'a>>,
}

impl<'a> Group<'a> {
    /// All points, for a distance that is not taken apart.
    pub(crate) fn whole(query: &Query<'a>) -> Self {
        let (point, side) = (Some(query.point.into()), Side::none());
        Self { point, side, least_long: f64::NEG_INFINITY, share: 1.0, gaps: Vec::new(), members: None }
    }

    /// The groups that may hold results, starting with the one that lacks no field.
    pub(crate) fn all(
        sum: &'a FieldSum,
        stored: &'a Stored,
        query: &Query<'a>,
        terms_are_bounds: bool,
    ) -> Vec<Self> {
        let (gaps, len, terms) = (stored.gaps(|| sum.gappy()), stored.points().len(), query.terms());
        let column =
            |term: &Term<'_>| sum.column(term.field, (stored.points(), &stored.columns), terms_are_bounds);
        let scorer = |term @ &Term { summand, value, .. }: &Term<'a>| {
            (!summand.is_long && summand.gap().is_none())
                .then(|| Rc::from(summand.measure.scorer(column(term), value)))
        };
        let scorers: Vec<_> = terms.iter().map(scorer).collect();

        let mut lacking: BTreeMap<Vec<usize>, Listing<'a>> = BTreeMap::new();
        for (lacks, slots) in gaps.groups() {
            let firsts = terms.iter().map(|term| term.summand.columns.start);
            let lacks: Vec<usize> = firsts.filter(|&first| lacks.contains(&(first as u32))).collect();
            if !lacks.is_empty() {
                lacking.entry(lacks).or_default().runs.push(slots);
            }
        }
        let complete = len.saturating_sub(lacking.values().map(Listing::len).sum());

        let group = |(lacks, members): (Vec<usize>, Option<Listing<'a>>)| {
            let share = members.as_ref().map_or(complete, Listing::len) as f64 / len.max(1) as f64;
            let (mut point, mut has_long) = (Cow::Borrowed(query.point), false);
            let (mut side, mut least_long, mut tests) = (Side::new(sum.scaling(terms)), 0.0, Vec::new());
            for (term @ &Term { summand, weight, .. }, scorer) in terms.iter().zip(&scorers) {
                let is_lacked = lacks.contains(&summand.columns.start);
                tests.extend(gaps.lacking(summand.columns.start).map(|lacking| (lacking, is_lacked)));
                if !summand.is_long {
                    side.add_short(term, column(term), scorer.clone());
                } else if is_lacked {
                    point.to_mut()[summand.columns.clone()].fill(f64::NAN);
                    summand.substitute().inspect(|&distance| side.add_long(weight, distance));
                } else {
                    side.add_long(weight, 0.0);
                    (least_long, has_long) = (least_long + weight * summand.family().least_distance(), true);
                }
            }
            query.boosts.iter().for_each(|&(column, weight)| side.add_boost(stored.column(column), weight));
            let may_hold_results = share > 0.0 && !side.refuses_all();
            may_hold_results.then_some(Self {
                point: has_long.then_some(point),
                side,
                least_long,
                share,
                gaps: tests,
                members,
            })
        };
        let others = lacking.into_iter().map(|(lacks, members)| (lacks, Some(members)));
        [(Vec::new(), None)].into_iter().chain(others).filter_map(group).collect()
    }

    /// Narrows `admission` to the points of this group.
    pub(crate) fn narrow<'b>(&'b self, mut admission: Admission<'b>) -> Admission<'b> {
        admission.gaps = &self.gaps;
        admission
    }

    /// Whether no list of candidates is to be had: the group lacks no field, and the search has no selection.
    pub(super) fn is_unlisted(&self, admission: Admission<'_>) -> bool {
        self.members.is_none() && admission.selection.is_none()
    }

    /// About the share of all slots that are in it, and that `verifier` admits.
    pub(crate) fn passing_share(&self, verifier: &Verifier<'_>) -> f64 {
        self.share * verifier.admission().selection.map_or(1.0, |selection| selection.share(verifier.slots()))
    }

    /// The shortest list that has all of the group's points that `verifier` admits.
    pub(crate) fn list<'v: 'b, 'b>(&'b self, verifier: &Verifier<'v>) -> List<'b> {
        let selected = verifier.admission().selection.map(|selection| selection.listing(verifier.slots()));
        let listing = selected.into_iter().chain(self.members.clone()).min_by_key(Listing::len);
        let passing = self.passing_share(verifier) * verifier.slots() as f64;
        List::new(listing.unwrap_or(Listing::all(verifier.slots())), passing)
    }

    /// Whether measuring all the listed points takes at most `work`, beyond what any search spends on its results.
    pub(crate) fn is_few(&self, verifier: &Verifier<'_>, work: f64) -> bool {
        let work = work + 3.0 * verifier.k() as f64 * verifier.work();
        !self.is_unlisted(verifier.admission())
            && self.list(verifier).work([costs::LOOK_UP, verifier.work()]) <= work
    }

    /// Whether none of its points can cost as little as `bound`.
    pub(crate) fn is_beyond(&self, bound: f64) -> bool {
        self.side.long_within(bound) < self.least_long
    }
}
