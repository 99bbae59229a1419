//! The terms whose distances are [dear](crate::Measure::is_dear). The verifier measures all else first, and asks for these
//! only where that leaves a point a chance.

use std::rc::Rc;

use crate::bitset::BitSet;
use crate::fields::Term;
use crate::{FieldSum, Point, Points, Ruler, Scorer, attempt};

/// The share by which a bound may exceed its distance, as it may if one is worked out in single precision.
const ROUNDING: f64 = 1e-5;

pub(super) struct Dear<'a> {
    sum: &'a FieldSum,
    /// All of the query's.
    all: &'a [Term<'a>],
    terms: Vec<Own<'a>>,
    /// The slots that have been asked about, and so need never be again.
    asked: BitSet,
}

struct Own<'a> {
    term: Term<'a>,
    ruler: Box<dyn Ruler + 'a>,
    /// A scan has none, and so trusts no bound.
    scorer: Option<Rc<dyn Scorer + 'a>>,
}

/// A point of which all but the dear terms have been measured.
pub(super) struct Pending {
    pub(super) slot: u32,
    /// Its key without them.
    rest: f64,
    /// For each, unless the point lacks it: what its distance is multiplied by, and that distance or a lower bound.
    terms: Vec<Option<[f64; 2]>>,
}

impl Pending {
    /// Its key, or a lower bound until it has been [asked](Dear::ask) about.
    pub(super) fn key(&self) -> f64 {
        self.key_without(usize::MAX)
    }

    fn key_without(&self, place: usize) -> f64 {
        let others =
            self.terms.iter().enumerate().filter(|&(own, _)| own != place).filter_map(|(_, term)| *term);
        others.fold(self.rest, |key, [factor, distance]| key + factor * distance)
    }

    /// The distance in the term at `place` beyond which the key is surely above `bound`.
    fn cutoff(&self, place: usize, factor: f64, bound: f64) -> f64 {
        let others = self.key_without(place);
        let cutoff = (bound - others + 1e-12 * (bound.abs() + others.abs().min(f64::MAX))) / factor;
        if bound < f64::MAX && !cutoff.is_nan() { cutoff } else { f64::INFINITY }
    }
}

impl<'a> Dear<'a> {
    /// None if there are no `rulers`, which are for the dear ones among `all` terms.
    pub(super) fn new(
        sum: &'a FieldSum,
        all: &'a [Term<'a>],
        rulers: impl Iterator<Item = (Term<'a>, Box<dyn Ruler + 'a>)>,
    ) -> Option<Self> {
        let terms = Vec::from_iter(rulers.map(|(term, ruler)| Own { term, ruler, scorer: None }));
        (!terms.is_empty()).then_some(Self { sum, all, terms, asked: BitSet::default() })
    }

    /// Forgets all that it knew of one segment.
    pub(super) fn move_on(&mut self) {
        self.asked = BitSet::default();
        self.bound_by(|_| None);
    }

    /// Takes the `scorer` of each field in the present segment.
    pub(super) fn bound_by(&mut self, scorer: impl Fn(usize) -> Option<Rc<dyn Scorer + 'a>>) {
        self.terms.iter_mut().for_each(|own| own.scorer = scorer(own.term.field));
    }

    /// Whether it goes by bounds, and so may stop short of a distance.
    fn is_bounded(&self) -> bool {
        self.terms.iter().all(|own| own.scorer.is_some())
    }

    pub(super) fn has_asked(&self, slot: u32) -> bool {
        self.asked.contains(slot as usize)
    }

    /// The `slots` of `points`, which have these keys for the `rest`.
    pub(super) fn pending(&self, points: Points<'_>, slots: &[u32], rest: Vec<f64>) -> Vec<Pending> {
        let bounds = Vec::from_iter(self.terms.iter().map(|own| {
            let mut bounds = vec![f64::NEG_INFINITY; slots.len()];
            own.scorer.iter().for_each(|scorer| scorer.bound(slots, &mut bounds));
            bounds
        }));
        let pending = |(place, (&slot, rest)): (usize, (&u32, f64))| {
            let has = |term: &Term<'_>| !points.row(slot as usize).value(term.summand.columns.start).is_nan();
            let shared = self.all.iter().filter(|term| term.summand.substitute().is_some() || has(term));
            let scale = self.sum.scaling(self.all).of(1.0, shared.map(|term| term.weight).sum());
            let term = |(Own { term, .. }, bounds): (&Own<'_>, &Vec<f64>)| {
                (has(term) && rest < f64::INFINITY).then(|| [scale * term.weight, bounds[place]])
            };
            Pending { slot, rest, terms: self.terms.iter().zip(&bounds).map(term).collect() }
        };
        slots.iter().zip(rest).enumerate().map(pending).collect()
    }

    /// Gives each point of `batch` its true key, or else one above `bound`.
    pub(super) fn ask(&mut self, points: Points<'_>, batch: &mut [Pending], bound: f64) {
        let bound = if self.is_bounded() { bound } else { f64::INFINITY };
        for (place, Own { term, ruler, .. }) in self.terms.iter_mut().enumerate() {
            let wanted = batch.iter_mut().filter_map(|own| {
                let cutoff = own.cutoff(place, own.terms[place]?[0], bound);
                let [_, distance] = own.terms[place].as_mut().filter(|[_, least]| *least <= cutoff)?;
                Some((points.row(own.slot as usize), cutoff, distance))
            });
            let (rows, cutoffs, bounds): (Vec<_>, Vec<_>, Vec<_>) = wanted.collect();
            if rows.is_empty() {
                continue;
            }
            let stored = Vec::from_iter(rows.iter().map(|&row| self.sum.stored(row, term.field)));
            let copies = Vec::from_iter(rows.iter().zip(&stored).map(|(&row, stored)| match stored {
                Some(_) => Vec::new(),
                None => self.sum.value(row, term.field).unwrap_or_default(),
            }));
            let values =
                Vec::from_iter(stored.iter().zip(&copies).map(|(own, copy)| own.unwrap_or(Point::F64(copy))));
            for (least, distance) in bounds.into_iter().zip(ruler.distances_within(&values, &cutoffs)) {
                if *least > distance + ROUNDING * (1.0 + distance.abs()) {
                    let fault = format!("it is {distance:?} for a value whose lower bound was {least:?}");
                    attempt::<()>(&self.sum.spans()[term.field].name, || Err(fault.into()));
                }
                *least = distance;
            }
        }
        batch.iter().for_each(|own| _ = self.asked.insert(own.slot as usize));
    }
}
