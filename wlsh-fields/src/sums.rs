//! Lower bounds on the distance from one query.
//!
//! The fields are split into *parts*, each with sums of its own. Fields whose distances are plain sums are pooled, so
//! a table or a few cosine fields take one sum in all. Where points lack fields, a part also sums the weight that is
//! surely lost, and if need be the weight that may be.

use std::ops::Range;

use wlsh_core::{Form, Lanes, Ruler, Separable, Sums};

use crate::terms::{SLACK, Sides, Term, larger, lowered, map, smaller, zip};
use crate::{Counting, Fields};

const ZEROS: Lanes = [0.0; 16];

pub(crate) struct FieldSums<'a> {
    fields: &'a Fields,
    query: Vec<f64>,
    /// For each field.
    terms: Vec<Term<'a>>,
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
    Own { field: usize, ruler: Box<dyn Ruler + 'a>, least: f64 },
}

impl<'a> FieldSums<'a> {
    /// The bounds on the whole distance.
    pub(crate) fn whole(fields: &'a Fields, weights: &'a [f64], query: &'a [f64]) -> Self {
        let mut counting: Vec<Counting<'a>> = fields.counting(weights, query).collect();
        if fields.is_gower {
            let total: f64 = counting.iter().map(|each| each.weight).sum();
            counting.iter_mut().for_each(|each| each.weight /= total);
        }
        Self::new(fields, fields, query, counting, true)
    }

    /// The bounds on the sum over the `counting` fields, for points in the canonical `form`, which may be `marked`
    /// where they lack one.
    pub(crate) fn new(
        fields: &'a Fields,
        form: &dyn Separable,
        query: &[f64],
        counting: Vec<Counting<'a>>,
        marked: bool,
    ) -> Self {
        let is_signed = |each: &Counting<'_>| {
            each.field.family.least_distance().min(each.substitute.unwrap_or(0.0)) < 0.0
        };
        let mut sums = Self {
            fields,
            query: query.to_vec(),
            terms: fields.fields.iter().map(|_| Term::default()).collect(),
            sums: Vec::new(),
            parts: Vec::new(),
            total: counting.iter().map(|each| each.weight).sum(),
            lightest: counting.iter().map(|each| each.weight).fold(f64::INFINITY, f64::min),
            is_signed: counting.iter().any(is_signed),
        };
        form.canonicalise(&mut sums.query);
        counting.iter().for_each(|each| sums.terms[each.position] = Term::new(each, marked));

        let (pooled, others): (Vec<_>, Vec<_>) = counting.into_iter().partition(|each| sums.can_pool(each));
        // The index rounds all terms of a sum in the same steps, and those of long fields are tiny.
        let (long, short): (Vec<_>, Vec<_>) = pooled.into_iter().partition(|each| each.field.is_long());
        [long, short].iter().filter(|pool| !pool.is_empty()).for_each(|pool| sums.add_pool(pool));
        others.iter().for_each(|each| sums.add_own(each));
        if sums.sums.is_empty() {
            sums.add_pool(&[]);
        }
        sums
    }

    /// The same, less `weight · value` for each of `boosts`, which are of numbers.
    pub(crate) fn boosted(mut self, boosts: &[(usize, f64)]) -> Self {
        for &(column, weight) in boosts {
            let sides = Sides::new(&self.fields.fits[self.fields.owners[column]], true);
            self.add_sum(Role::Boost { sides, weight }, std::iter::once(column..column + 1));
        }
        self
    }

    fn can_pool(&self, Counting { field, position, .. }: &Counting<'_>) -> bool {
        let Term { own, sides, .. } = &self.terms[*position];
        let is_sum =
            field.family.form().is_some_and(Form::is_sum) && own.as_ref().is_some_and(|own| own.count() == 1);
        field.is_single() || (is_sum && !sides.has_gaps())
    }

    fn add_pool(&mut self, fields: &[Counting<'_>]) {
        let sum = self.add_sum(Role::Pool, fields.iter().map(|each| each.columns.clone()));
        let terms = || fields.iter().map(|each| (&self.terms[each.position], each.columns.start));
        let offset =
            terms().filter_map(|(term, _)| Some(term.weight * term.own.as_ref()?.combine(&[ZEROS])[0])).sum();
        let gappy: Vec<usize> = terms()
            .filter(|(term, _)| term.sides.has_gaps() && term.is_rescaled)
            .map(|(_, first)| first)
            .collect();
        self.add_part(Value::Pool { offset }, sum, &gappy, self.is_signed);
    }

    fn add_own(&mut self, &Counting { position, field, ref columns, query, ones, .. }: &Counting<'a>) {
        let (term, sum, first) = (&self.terms[position], self.sums.len(), columns.start);
        if let Some(own) = &term.own {
            let columns =
                |sum| own.columns(sum).iter().map(|run| first + run.start..first + run.end).collect();
            self.sums.extend((0..own.count()).map(|sum| Sum { role: Role::Own(sum), columns: columns(sum) }));
        }
        let (ruler, least) = (field.family.ruler(ones, query), field.family.least_distance());
        let gappy = term.sides.has_gaps().then_some(first);
        self.add_part(Value::Own { field: position, ruler, least }, sum, gappy.as_slice(), true);
    }

    /// A field is missing as a whole, so its first coordinate tells: one of the `gappy` columns.
    fn add_part(&mut self, value: Value<'a>, sum: usize, gappy: &[usize], needs_doubt: bool) {
        let columns = || gappy.iter().map(|&first| first..first + 1);
        let lost = (!gappy.is_empty()).then(|| self.add_sum(Role::Lost, columns()));
        let doubtful = (!gappy.is_empty() && needs_doubt).then(|| self.add_sum(Role::Doubtful, columns()));
        self.parts.push(Part { value, sum, lost, doubtful });
    }

    /// Returns its number.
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
        let least_key = if least.is_finite() { ruler.key_at(least) } else { least };
        let mut distances = term.own.as_ref().map_or([least; 16], |own| {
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
