//! Lower bounds on the distance from one query.
//!
//! The fields are split into *parts*, each with sums of its own. Fields whose distances are plain sums are pooled, so
//! a table or a few cosine fields take one sum in all. But the index rounds all terms of a sum in the same steps. So
//! long fields, whose terms are tiny, are not pooled with short ones; and where points lack fields they are not
//! pooled at all, since a light one may be all that a point has. Then a part also sums the weight that is surely
//! lost, and if need be the weight that may be.

use std::ops::Range;

use wlsh_core::{Lanes, Ruler, Separable, Sums};

use crate::field::Shape;
use crate::terms::{SLACK, Term, is_linear, larger, smaller, zip};
use crate::{Counting, Fields, LONG};

const ZEROS: Lanes = [0.0; 16];

pub(crate) struct FieldSums<'a> {
    fields: &'a Fields,
    query: Vec<f64>,
    /// For each field.
    terms: Vec<Term>,
    sums: Vec<Sum>,
    parts: Vec<Part<'a>>,
    /// The weight of all the query's fields, and that of the lightest.
    total: f64,
    lightest: f64,
    /// Whether the distance can be negative, so that losing weight can lower it.
    is_signed: bool,
}

struct Sum {
    role: Role,
    columns: Vec<Range<usize>>,
}

#[derive(Clone, Copy)]
enum Role {
    /// The terms of built-in shapes.
    Shapes,
    /// A sum of a part's own family, whose coordinates start at `first`.
    Own { part: usize, sum: usize, first: usize },
    /// The weight of the fields that all of a box lacks.
    Lost,
    /// The weight of those that any of it lacks, negated.
    Doubtful,
}

struct Part<'a> {
    value: Value<'a>,
    /// Its first sum.
    sum: usize,
    /// That of its one field. A pool has none.
    weight: Option<f64>,
    lost: Option<usize>,
    doubtful: Option<usize>,
}

/// How a part's distance follows from its sums.
enum Value<'a> {
    Sum,
    Root,
    Angle,
    Own {
        sums: Box<dyn Sums + 'a>,
        ruler: Box<dyn Ruler + 'a>,
        least_key: f64,
    },
    /// The least distance of a family that has no sums.
    Least(f64),
}

impl<'a> FieldSums<'a> {
    pub(crate) fn new(fields: &'a Fields, weights: &'a [f64], query: &'a [f64]) -> Self {
        let mut counting: Vec<Counting<'a>> = fields.counting(weights, query).collect();
        if fields.is_gower {
            let total: f64 = counting.iter().map(|each| each.weight).sum();
            counting.iter_mut().for_each(|each| each.weight /= total);
        }
        let mut canonical = query.to_vec();
        fields.canonicalise(&mut canonical);
        let mut sums = Self {
            fields,
            query: canonical,
            terms: vec![Term::NONE; fields.fields.len()],
            sums: Vec::new(),
            parts: Vec::new(),
            total: counting.iter().map(|each| each.weight).sum(),
            lightest: counting.iter().map(|each| each.weight).fold(f64::INFINITY, f64::min),
            is_signed: counting.iter().any(|each| each.field.family.least_distance() < 0.0),
        };
        counting.iter().for_each(|each| sums.terms[each.position] = Term::new(each));

        let has_gaps = sums.terms.iter().any(Term::has_gaps);
        let is_pooled =
            |each: &Counting<'_>| is_linear(each.field.shape) && !(has_gaps && each.field.dim >= LONG);
        let (pooled, others): (Vec<_>, Vec<_>) = counting.into_iter().partition(is_pooled);
        let (long, short): (Vec<_>, Vec<_>) = pooled.into_iter().partition(|each| each.field.dim >= LONG);
        for pool in [long, short].iter().filter(|pool| !pool.is_empty()) {
            sums.add_part(Value::Sum, None, pool);
        }
        for each in others {
            sums.add_part(Value::of(&each), Some(each.weight), &[each]);
        }
        if sums.sums.is_empty() {
            sums.add_part(Value::Sum, None, &[]);
        }
        sums
    }

    fn add_part(&mut self, value: Value<'a>, weight: Option<f64>, fields: &[Counting<'_>]) {
        let (sum, part) = (self.sums.len(), self.parts.len());
        match &value {
            Value::Least(_) => {}
            Value::Own { sums, .. } => {
                let first = fields[0].columns.start;
                for sum in 0..sums.count() {
                    let columns = sums.columns(sum).iter().map(|run| first + run.start..first + run.end);
                    self.add_sum(Role::Own { part, sum, first }, columns);
                }
            }
            _ => drop(self.add_sum(Role::Shapes, fields.iter().map(|each| each.columns.clone()))),
        }
        // A field is missing as a whole, so its first coordinate tells.
        let gappy = || {
            fields
                .iter()
                .filter(|each| each.fit.gaps > 0)
                .map(|each| each.columns.start..each.columns.start + 1)
        };
        let has_gaps = gappy().next().is_some();
        let needs_doubt = self.is_signed || matches!(value, Value::Own { .. } | Value::Least(_));
        let lost = has_gaps.then(|| self.add_sum(Role::Lost, gappy()));
        let doubtful = (has_gaps && needs_doubt).then(|| self.add_sum(Role::Doubtful, gappy()));
        self.parts.push(Part { value, sum, weight, lost, doubtful });
    }

    /// Returns its number.
    fn add_sum(&mut self, role: Role, columns: impl Iterator<Item = Range<usize>>) -> usize {
        self.sums.push(Sum { role, columns: columns.collect() });
        self.sums.len() - 1
    }

    /// The key for the `sum` over the fields that are present, when the weight `lost` is surely missing and the
    /// weight `doubtful` may be.
    #[inline(always)]
    fn scaled(&self, sum: f64, lost: f64, doubtful: f64) -> f64 {
        let most_shared = self.total - lost * (1.0 - SLACK);
        let least_shared = larger(self.total - doubtful * (1.0 + SLACK), self.lightest);
        let key = sum * (self.total / if sum < 0.0 { least_shared } else { most_shared });
        if most_shared < self.lightest * (1.0 - SLACK) { f64::INFINITY } else { key }
    }
}

impl Sums for FieldSums<'_> {
    fn query(&self) -> &[f64] {
        &self.query
    }

    fn count(&self) -> usize {
        self.sums.len()
    }

    fn columns(&self, sum: usize) -> &[Range<usize>] {
        &self.sums[sum].columns
    }

    #[inline(always)]
    fn terms(&self, sum: usize, column: usize, low: &Lanes, high: &Lanes) -> Lanes {
        let term = &self.terms[self.fields.owners[column]];
        let terms = match self.sums[sum].role {
            Role::Lost => return term.where_missing(high, term.weight),
            Role::Doubtful => return term.where_missing(low, -term.weight),
            Role::Shapes if !term.has_gaps() => return term.of_shape(self.query[column], low, high),
            Role::Shapes => term.of_shape(self.query[column], &term.present(low), &term.present(high)),
            Role::Own { part, sum, first } => {
                let Value::Own { sums, .. } = &self.parts[part].value else { return ZEROS };
                let [low, high] = [term.unscaled(&term.present(low)), term.unscaled(&term.present(high))];
                sums.terms(sum, column - first, &low, &high)
            }
        };
        term.allowing_for_gaps(terms, low, high)
    }

    #[inline(always)]
    fn combine(&self, sums: &[Lanes]) -> Lanes {
        if self.total == 0.0 {
            return [f64::INFINITY; 16];
        }
        if let ([_], [Part { value: Value::Sum, .. }]) = (&self.sums[..], &self.parts[..]) {
            return sums[0];
        }
        let (mut keys, mut lost, mut doubtful) = (ZEROS, ZEROS, ZEROS);
        for part in &self.parts {
            let mut distances = part.distances(sums);
            if let Some(sum) = part.lost {
                let weights = part.weights(&sums[sum], 1.0);
                if part.weight.is_some() {
                    distances =
                        zip(&distances, &weights, |distance, lost| if lost > 0.0 { 0.0 } else { distance });
                }
                lost = zip(&lost, &weights, |a, b| a + b);
            }
            if let Some(sum) = part.doubtful {
                let weights = part.weights(&sums[sum], -1.0);
                if part.weight.is_some() {
                    distances = zip(&distances, &weights, |distance, doubt| {
                        if doubt > 0.0 { smaller(distance, 0.0) } else { distance }
                    });
                }
                doubtful = zip(&doubtful, &weights, |a, b| a + b);
            }
            keys = zip(&keys, &distances, |a, b| a + b);
        }
        for (lane, key) in keys.iter_mut().enumerate() {
            *key = self.scaled(*key, lost[lane], doubtful[lane]);
        }
        keys
    }
}

impl<'a> Value<'a> {
    fn of(Counting { field, query, ones, .. }: &Counting<'a>) -> Self {
        let least = field.family.least_distance();
        match (field.shape, field.family.separable()) {
            (Shape::Euclidean, _) => Self::Root,
            (Shape::Angle, _) => Self::Angle,
            (Shape::Other, Some(terms)) => {
                let ruler = field.family.ruler(ones, query);
                let least_key = if least.is_finite() { ruler.key_at(least) } else { least };
                Self::Own { sums: terms.for_query(ones, query), ruler, least_key }
            }
            (Shape::Other, None) => Self::Least(least),
            _ => Self::Sum,
        }
    }
}

impl Part<'_> {
    /// The least weighted distances that `sums` allow.
    #[inline(always)]
    fn distances(&self, sums: &[Lanes]) -> Lanes {
        let (weight, sums) = (self.weight.unwrap_or(1.0), &sums[self.sum..]);
        let weighted = |distance: f64| weight * (distance - SLACK * distance.abs());
        match &self.value {
            Value::Sum => sums[0],
            Value::Root => zip(&sums[0], &ZEROS, |square, zero| weight * larger(square, zero).sqrt()),
            // The first terms of the series for the arc over a chord, all of which are positive.
            Value::Angle => zip(&sums[0], &ZEROS, |square, zero| {
                let square = larger(square, zero);
                weight
                    * square.sqrt()
                    * (1.0 + square * (1.0 / 24.0 + square * (3.0 / 640.0 + square * 5.0 / 7168.0)))
            }),
            Value::Own { sums: own, ruler, least_key } => {
                own.combine(&sums[..own.count()]).map(|key| weighted(ruler.distance(larger(key, *least_key))))
            }
            Value::Least(least) => [weighted(*least); 16],
        }
    }

    /// The weights that a sum of them with this `sign` stands for. One field is missing or not, whatever the rounding.
    #[inline(always)]
    fn weights(&self, sum: &Lanes, sign: f64) -> Lanes {
        match self.weight {
            Some(weight) => zip(sum, sum, |sum, _| if sign * sum > weight / 2.0 { weight } else { 0.0 }),
            None => zip(sum, sum, |sum, _| larger(sign * sum, 0.0)),
        }
    }
}
