//! The terms whose distances are [dear](crate::Measure::is_dear), that is, costly to measure. The verifier measures all
//! other terms first, and these only for the points that could still be results.

use std::rc::Rc;

use crate::bitset::BitSet;
use crate::fields::Term;
use crate::{FieldSum, Point, Points, Ruler, Scorer, attempt};

/// The share by which a bound may exceed its distance, as it may if one is worked out in single precision.
const ROUNDING: f64 = 1e-5;

/// A call of a user's distance may have a high fixed cost, so batches have at least this many points.
const BATCH: usize = 8;

pub(super) struct Dear<'a> {
    sum: &'a FieldSum,
    /// All of the query's terms, dear or not.
    all: &'a [Term<'a>],
    terms: Vec<Own<'a>>,
    /// The slots of this segment that have been measured, and the number of points measured in all segments.
    asked: BitSet,
    count: usize,
}

struct Own<'a> {
    term: Term<'a>,
    ruler: Box<dyn Ruler + 'a>,
    /// Gives the term's lower bounds. A scan has none, and so trusts no bound.
    scorer: Option<Rc<dyn Scorer + 'a>>,
}

/// Points whose terms have all been measured but for the dear ones. A point's *place* is its position in `slots`.
pub(super) struct Pending<'a> {
    points: Points<'a>,
    slots: &'a [u32],
    /// Their keys without the dear terms.
    rest: Vec<f64>,
    /// For each term and point, what its distance is multiplied by: 0 if the point lacks it.
    factors: Vec<Vec<f64>>,
    /// For each term and point, its distance, or a lower bound until that has been [asked](Dear::ask) for.
    distances: Vec<Vec<f64>>,
}

impl Pending<'_> {
    pub(super) fn key(&self, place: usize) -> f64 {
        self.key_without(usize::MAX, place)
    }

    fn key_without(&self, term: usize, place: usize) -> f64 {
        let others = (0..self.factors.len()).filter(|&own| own != term && self.factors[own][place] > 0.0);
        others.fold(self.rest[place], |key, own| key + self.factors[own][place] * self.distances[own][place])
    }

    /// The distance in `term` beyond which the key is surely above `bound`.
    fn cutoff(&self, term: usize, place: usize, bound: f64) -> f64 {
        let others = self.key_without(term, place);
        let room = bound - others + 1e-12 * (bound.abs() + others.abs().min(f64::MAX));
        if bound < f64::MAX && !room.is_nan() { room / self.factors[term][place] } else { f64::INFINITY }
    }
}

impl<'a> Dear<'a> {
    /// `rulers` has the dear ones among `all` terms, each with its ruler. Returns `None` if there are none.
    pub(super) fn new(
        sum: &'a FieldSum,
        all: &'a [Term<'a>],
        rulers: impl Iterator<Item = (Term<'a>, Box<dyn Ruler + 'a>)>,
    ) -> Option<Self> {
        let terms = Vec::from_iter(rulers.map(|(term, ruler)| Own { term, ruler, scorer: None }));
        (!terms.is_empty()).then_some(Self { sum, all, terms, asked: BitSet::default(), count: 0 })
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

    pub(super) fn has_asked(&self, slot: u32) -> bool {
        self.asked.contains(slot as usize)
    }

    /// How many points to ask about next. A smaller batch lowers the bound sooner, which matters less as the search goes on.
    pub(super) fn batch(&self) -> usize {
        BATCH.max(self.count / 4)
    }

    /// Prepares the `slots` of `points` for `ask`. `rest` has their keys without the dear terms.
    pub(super) fn pending<'p>(&self, points: Points<'p>, slots: &'p [u32], rest: Vec<f64>) -> Pending<'p> {
        let has = |term: &Term<'_>, slot: u32| {
            !term.summand.has_gaps() || !points.row(slot as usize).value(term.summand.columns.start).is_nan()
        };
        let scaling = self.sum.scaling(self.all);
        let factor = |term: &Term<'_>, slot, rest: f64| {
            let shared = self.all.iter().filter(|own| own.summand.substitute().is_some() || has(own, slot));
            let counts = has(term, slot) && rest < f64::INFINITY;
            if counts { scaling.of(term.weight, shared.map(|own| own.weight).sum()) } else { 0.0 }
        };
        let factors = |own: &Own<'_>| {
            slots.iter().zip(&rest).map(|(&slot, &rest)| factor(&own.term, slot, rest)).collect()
        };
        let bounds = |own: &Own<'_>| {
            let mut bounds = vec![f64::NEG_INFINITY; slots.len()];
            own.scorer.iter().for_each(|scorer| scorer.bound(slots, &mut bounds));
            bounds
        };
        let (factors, distances) = self.terms.iter().map(|own| (factors(own), bounds(own))).unzip();
        Pending { points, slots, rest, factors, distances }
    }

    /// Gives the points in these `places` their true keys, or else ones above `bound`.
    pub(super) fn ask(&mut self, pending: &mut Pending<'_>, places: &[usize], bound: f64) {
        let bound = if self.terms.iter().all(|own| own.scorer.is_some()) { bound } else { f64::INFINITY };
        for (number, Own { term, ruler, .. }) in self.terms.iter_mut().enumerate() {
            let having = places.iter().filter(|&&place| pending.factors[number][place] > 0.0);
            let cutoffs = having.map(|&place| (place, pending.cutoff(number, place, bound)));
            let (wanted, cutoffs): (Vec<_>, Vec<_>) =
                cutoffs.filter(|&(place, cutoff)| pending.distances[number][place] <= cutoff).unzip();
            let rows = wanted.iter().map(|&place| pending.points.row(pending.slots[place] as usize));
            for (&place, distance) in
                wanted.iter().zip(measured(self.sum, term.field, &mut **ruler, rows, &cutoffs))
            {
                let least = std::mem::replace(&mut pending.distances[number][place], distance);
                if least > distance + ROUNDING * (1.0 + distance.abs()) {
                    let fault = format!("it gave {distance:?} for a value whose lower bound was {least:?}");
                    attempt::<()>(&self.sum.spans()[term.field].name, || Err(fault.into()));
                }
            }
        }
        places.iter().for_each(|&place| _ = self.asked.insert(pending.slots[place] as usize));
        self.count += places.len();
    }
}

/// The distance by `ruler` in `field` for each of `rows`. The ruler is never given an empty batch.
fn measured<'p>(
    sum: &FieldSum,
    field: usize,
    ruler: &mut dyn Ruler,
    rows: impl Iterator<Item = Point<'p>> + Clone,
    cutoffs: &[f64],
) -> Vec<f64> {
    match rows.clone().map(|row| sum.stored(row, field)).collect::<Option<Vec<_>>>() {
        Some(values) if values.is_empty() => Vec::new(),
        Some(values) => ruler.distances_within(&values, cutoffs),
        None => {
            let copies = Vec::from_iter(rows.filter_map(|row| sum.value(row, field)));
            ruler.distances_within(&Vec::from_iter(copies.iter().map(|copy| Point::F64(copy))), cutoffs)
        }
    }
}
