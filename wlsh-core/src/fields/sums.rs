//! Lower bounds on the distance from one query.
//!
//! The fields are split into *parts*, each with sums of its own. Fields whose distances are plain sums are pooled, so
//! a table or a few cosine fields take one sum in all. Where points lack fields, a part also sums the weight that is
//! surely lost, and if need be the weight that may be.

use std::ops::Range;

use super::sides::{Bound, SLACK, Sides, larger, lowered, map, smaller, zip};
use super::{FieldSum, Scaling, Term};
use crate::{Form, Lanes, Ruler, Separable, Sums};

const ZEROS: Lanes = [0.0; 16];

pub(crate) struct FieldSums<'a> {
    fields: &'a FieldSum,
    query: Vec<f64>,
    /// For each field.
    terms: Vec<Bound<'a>>,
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
    Pool,
    /// This sum of a field's own family.
    Own(usize),
    /// The weight of the fields that all of a box lacks.
    Lost,
    /// The weight of those that any of it lacks, negated.
    Doubtful,
    Boost {
        sides: Sides,
        weight: f64,
    },
}

struct Part<'a> {
    value: Value<'a>,
    /// Its first sum.
    sum: usize,
    lost: Option<usize>,
    doubtful: Option<usize>,
}

/// How a part's distance follows from its sums.
enum Value<'a> {
    /// It is the sum, plus what the fields' families take off for rounding.
    Pool { offset: f64 },
    /// As the family of this one `field` says. If that has no sums, it is the `least` distance.
    Own { field: usize, ruler: Option<Box<dyn Ruler + 'a>>, least: f64 },
}

impl<'a> FieldSums<'a> {
    /// The bounds on the whole distance, from the `query` that has these `terms`.
    pub(crate) fn whole(fields: &'a FieldSum, terms: &[Term<'a>], query: &[f64]) -> Self {
        let total = if fields.is_mean { fields.scaling(terms).total } else { 1.0 };
        let shares = terms.iter().map(|term| Term { weight: term.weight / total, ..*term });
        Self::new(fields, fields, shares.collect(), query, true)
    }

    /// The bounds on the sum of `terms`, for points in the canonical `form`, which may be `marked` where they lack a field.
    pub(super) fn new(
        fields: &'a FieldSum,
        form: &dyn Separable,
        terms: Vec<Term<'a>>,
        query: &[f64],
        marked: bool,
    ) -> Self {
        let mut sums = Self {
            fields,
            query: query.to_vec(),
            terms: fields.summands.iter().map(|_| Bound::default()).collect(),
            sums: Vec::new(),
            parts: Vec::new(),
            total: fields.scaling(&terms).total,
            lightest: terms.iter().map(|term| term.weight).fold(f64::INFINITY, f64::min),
            is_signed: terms.iter().any(|term| term.summand.is_signed()),
        };
        form.canonicalise(&mut sums.query);
        terms.iter().for_each(|term| sums.terms[term.field] = Bound::new(term, marked));

        let (pooled, others): (Vec<_>, Vec<_>) = terms.into_iter().partition(|term| sums.can_pool(term));
        // The index rounds all terms of a sum in the same steps, and those of long fields are tiny.
        let (long, short): (Vec<_>, Vec<_>) = pooled.into_iter().partition(|term| term.summand.is_long);
        [long, short].iter().filter(|pool| !pool.is_empty()).for_each(|pool| sums.add_pool(pool));
        others.iter().for_each(|term| sums.add_own(term));
        if sums.sums.is_empty() {
            sums.add_pool(&[]);
        }
        sums
    }

    /// Also takes `weight · value` off the bounds for each of `boosts`. `None` if a boosted field is not a quantity.
    pub(crate) fn boosted(mut self, boosts: &[(usize, f64)]) -> Option<Self> {
        for &(column, weight) in boosts {
            let summand = &self.fields.summands[self.fields.owners[column]];
            let sides = summand.measure.is_quantity().then(|| Sides::new(&summand.fit, true))?;
            self.add_sum(Role::Boost { sides, weight }, std::iter::once(column..column + 1));
        }
        Some(self)
    }

    fn can_pool(&self, &Term { field, summand, .. }: &Term<'_>) -> bool {
        let Bound { own, sides, .. } = &self.terms[field];
        let is_sum = |own: &dyn Sums| own.count() == 1 && summand.family().form().is_some_and(Form::is_sum);
        summand.gap.is_some() || (own.as_deref().is_some_and(is_sum) && !sides.has_gaps())
    }

    fn add_pool(&mut self, pool: &[Term<'_>]) {
        let sum = self.add_sum(Role::Pool, pool.iter().map(|term| term.summand.columns.clone()));
        let terms = || pool.iter().map(|term| (&self.terms[term.field], term.summand.columns.start));
        let offset =
            terms().filter_map(|(term, _)| Some(term.weight * term.own.as_ref()?.combine(&[ZEROS])[0])).sum();
        let gappy: Vec<usize> = terms()
            .filter(|(term, _)| term.sides.has_gaps() && term.is_rescaled)
            .map(|(_, first)| first)
            .collect();
        self.add_part(Value::Pool { offset }, sum, &gappy, self.is_signed);
    }

    fn add_own(&mut self, &Term { field, summand, value, .. }: &Term<'a>) {
        let (term, sum, first) = (&self.terms[field], self.sums.len(), summand.columns.start);
        if let Some(own) = &term.own {
            let columns =
                |sum| own.columns(sum).iter().map(|run| first + run.start..first + run.end).collect();
            self.sums.extend((0..own.count()).map(|sum| Sum { role: Role::Own(sum), columns: columns(sum) }));
        }
        let (ruler, least) =
            (term.own.as_ref().map(|_| summand.ruler(value)), summand.family().least_distance());
        let gappy = term.sides.has_gaps().then_some(first);
        self.add_part(Value::Own { field, ruler, least }, sum, gappy.as_slice(), true);
    }

    /// A field is missing as a whole, so its first coordinate tells: one of the `gappy` columns.
    fn add_part(&mut self, value: Value<'a>, sum: usize, gappy: &[usize], needs_doubt: bool) {
        let columns = || gappy.iter().map(|&first| first..first + 1);
        let lost = (!gappy.is_empty()).then(|| self.add_sum(Role::Lost, columns()));
        let doubtful = (!gappy.is_empty() && needs_doubt).then(|| self.add_sum(Role::Doubtful, columns()));
        self.parts.push(Part { value, sum, lost, doubtful });
    }

    /// Adds a sum over `columns`, and returns its position.
    fn add_sum(&mut self, role: Role, columns: impl Iterator<Item = Range<usize>>) -> usize {
        self.sums.push(Sum { role, columns: columns.collect() });
        self.sums.len() - 1
    }

    /// The least weighted distances that `sums` allow in `part`, the weights that are surely lost, and those that
    /// may be.
    #[inline(always)]
    fn bounds(&self, part: &Part<'_>, sums: &[Lanes]) -> [Lanes; 3] {
        let lost = part.lost.map_or(ZEROS, |sum| map(&sums[sum], |lost| larger(lost, 0.0)));
        let doubtful = part.doubtful.map_or(ZEROS, |sum| map(&sums[sum], |doubt| larger(-doubt, 0.0)));
        let (term, ruler, least) = match &part.value {
            Value::Pool { offset } => return [map(&sums[part.sum], |sum| sum + offset), lost, doubtful],
            Value::Own { field, ruler, least } => (&self.terms[*field], ruler, *least),
        };
        let mut distances = term.own.as_ref().zip(ruler.as_ref()).map_or([least; 16], |(own, ruler)| {
            let least_key = if least.is_finite() { ruler.key_at(least) } else { least };
            own.combine(&sums[part.sum..][..own.count()]).map(|key| ruler.distance(larger(key, least_key)))
        });
        // One field is missing or not, whatever the rounding of its weight.
        let is_missing = |weight: f64| weight > term.weight / 2.0;
        for (lane, distance) in distances.iter_mut().enumerate() {
            *distance = match lowered(term.weight * *distance) {
                _ if is_missing(lost[lane]) => term.absent,
                present if is_missing(doubtful[lane]) => smaller(present, term.absent),
                present => present,
            };
        }
        let whole = |weight| if is_missing(weight) && term.is_rescaled { term.weight } else { 0.0 };
        [distances, map(&lost, whole), map(&doubtful, whole)]
    }

    /// The key for the `sum` over the fields that are present, when the weight `lost` is surely missing and the
    /// weight `doubtful` may be.
    #[inline(always)]
    fn scaled(&self, sum: f64, lost: f64, doubtful: f64) -> f64 {
        let most_shared = self.total - lost * (1.0 - SLACK);
        let least_shared = larger(self.total - doubtful * (1.0 + SLACK), self.lightest);
        let key = Scaling { total: self.total, is_mean: false }
            .of(sum, if sum < 0.0 { least_shared } else { most_shared });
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
        match self.sums[sum].role {
            Role::Pool => term.weighted(column, self.query[column], low, high),
            Role::Own(sum) => term.of_own(sum, column, low, high),
            Role::Lost => term.sides.where_missing(high, term.weight),
            Role::Doubtful => term.sides.where_missing(low, -term.weight),
            Role::Boost { sides, weight } => sides.boost(weight, low, high),
        }
    }

    #[inline(always)]
    fn combine(&self, sums: &[Lanes]) -> Lanes {
        if self.total == 0.0 {
            return [f64::INFINITY; 16];
        }
        if let ([_], [Part { value: Value::Pool { offset }, .. }]) = (&self.sums[..], &self.parts[..]) {
            return map(&sums[0], |sum| sum + offset);
        }
        let mut totals = [ZEROS; 3];
        for part in &self.parts {
            for (total, bounds) in totals.iter_mut().zip(self.bounds(part, sums)) {
                *total = zip(total, &bounds, |a, b| a + b);
            }
        }
        let [mut keys, lost, doubtful] = totals;
        for (lane, key) in keys.iter_mut().enumerate() {
            *key = self.scaled(*key, lost[lane], doubtful[lane]);
        }
        for (_, boost) in self.sums.iter().zip(sums).filter(|(sum, _)| matches!(sum.role, Role::Boost { .. }))
        {
            keys = zip(&keys, boost, |a, b| a + b);
        }
        keys
    }
}
