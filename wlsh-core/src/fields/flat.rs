//! A sum of fields as a [`WeightedFamily`], whose calls take flat rows.
//!
//! In such a row, the numbers of each list follow the last coordinate, field after field, and a field's weight is the
//! greatest among its coordinates. Only this file and [`Point::to_vec`] know that.

use super::{FieldQuery, FieldRuler, FieldSum, FieldSums, Summand, Term};
use crate::error::require_dim;
use crate::simd::largest_size;
use crate::{CellRanking, Point, Result, Ruler, Separable, Span, Sums, WeightedFamily};

/// `weights`, with all coordinates of each of the `spans` raised to the greatest weight among them.
pub(crate) fn evened(spans: &[Span], weights: impl Into<Vec<f64>>) -> Vec<f64> {
    let mut weights = weights.into();
    for Span { columns, .. } in spans.iter().filter(|span| span.columns.len() > 1) {
        let own = &mut weights[columns.clone()];
        own.fill(largest_size(own));
    }
    weights
}

impl FieldSum {
    /// The terms of a `row`, under weights that have been [evened].
    pub(crate) fn terms<'a>(&'a self, even: &[f64], row: &'a [f64]) -> Vec<Term<'a>> {
        let term = |(field, Summand { columns, item_len, .. }): (usize, &Summand)| {
            let value = if item_len.is_some() { self.trailing(row, field) } else { &row[columns.clone()] };
            self.term(field, even[columns.start], value).filter(|_| !row[columns.start].is_nan())
        };
        let mut terms = Vec::with_capacity(self.summands.len());
        terms.extend(self.summands.iter().enumerate().filter_map(term));
        terms
    }

    /// `query` as one flat row: its coordinates, with NaN for the fields that it lacks, and then its lists.
    pub fn flattened(&self, query: &FieldQuery) -> Vec<f64> {
        let (mut row, mut lists) = (vec![f64::NAN; self.dim()], vec![&[][..]; self.summands.len()]);
        for (field, _, value) in &query.0 {
            match &self.summands[*field] {
                Summand { columns, item_len: Some(item_len), .. } => {
                    (row[columns.start], lists[*field]) = ((value.len() / item_len) as f64, value)
                }
                Summand { columns, .. } => row[columns.clone()].copy_from_slice(value),
            }
        }
        lists.into_iter().for_each(|list| row.extend_from_slice(list));
        row
    }

    /// Like [`explain`](Self::explain), for a query and a point that are flat rows.
    pub fn explain_rows(&self, weights: &[f64], query: &[f64], point: &[f64]) -> Vec<f64> {
        self.parts(&self.terms(&evened(&self.spans, weights), query), Point::F64(point))
    }

    /// The list of `field` in a stored `point`, or in a row.
    #[inline]
    pub(super) fn list<'a>(&self, point: Point<'a>, field: usize) -> Point<'a> {
        match point {
            Point::F64(row) => Point::F64(self.trailing(row, field)),
            _ => point.list(self.summands[field].columns.start).unwrap_or(Point::F64(&[])),
        }
    }

    /// The list of `field` among those that follow the coordinates of a flat `row`. Empty if the row is too short.
    fn trailing<'a>(&self, row: &'a [f64], field: usize) -> &'a [f64] {
        row.get(self.list_start(row, field)..self.list_start(row, field + 1)).unwrap_or_default()
    }

    fn list_start(&self, row: &[f64], field: usize) -> usize {
        let len = |own: &Summand| Some(own.item_len? * row[own.columns.start] as u32 as usize);
        self.dim() + self.summands[..field].iter().filter_map(len).sum::<usize>()
    }

    /// Fails unless the lists of `point` are whole, and suit their fields. Errors name the `place`.
    pub(crate) fn check_lists(&self, point: Point<'_>, place: (&'static str, usize)) -> Result<()> {
        let mut len = self.dim();
        for (field, summand) in self.summands.iter().enumerate().filter(|(_, own)| own.is_list()) {
            let list = self.list(point, field).to_vec();
            self.check_list(field, point.value(summand.columns.start), &list, place)?;
            len += list.len();
        }
        if let Point::F64(row) = point { require_dim("the query", len, row.len()) } else { Ok(()) }
    }
}

impl WeightedFamily for FieldSum {
    fn name(&self) -> String {
        "fields".into()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        match &self.terms(&evened(&self.spans, weights), a)[..] {
            [] => f64::INFINITY,
            terms => self.parts(terms, Point::F64(b)).into_iter().sum(),
        }
    }

    fn least_distance(&self) -> f64 {
        if self.summands.iter().any(Summand::is_signed) { f64::NEG_INFINITY } else { 0.0 }
    }

    fn objection(&self, point: &[f64]) -> Option<String> {
        self.summands.iter().zip(&self.spans).find_map(|(summand, Span { name, columns, .. })| {
            let is_present = !summand.is_list() && !point[columns.start].is_nan();
            let fault = is_present.then(|| summand.family().objection(&point[columns.clone()]))??;
            Some(format!("is refused, since the field {name:?} {fault}"))
        })
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        Box::new(FieldRuler::whole(self, &self.terms(&evened(&self.spans, weights), query)))
    }

    /// A field that is no sum is bounded by its least distance. Lists, and fields that have none, are left to their scorers.
    #[inline(never)]
    fn separable(&self) -> Option<&dyn Separable> {
        self.summands.iter().any(|own| !own.is_list() && !own.is_unbounded()).then_some(self)
    }
}

impl Separable for FieldSum {
    fn influence(&self, weight: f64) -> f64 {
        weight
    }

    fn cell_ranking(&self) -> CellRanking {
        CellRanking::Terms
    }

    fn canonicalise(&self, point: &mut [f64]) {
        for summand in &self.summands {
            match &mut point[summand.columns.clone()] {
                values if values[0].is_nan() => values.fill(summand.fit.mark),
                values => summand.canonicalise_and_scale(values),
            }
        }
    }

    fn for_query<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Sums + 'a> {
        Box::new(FieldSums::whole(self, &self.terms(&evened(&self.spans, weights), query), query))
    }
}
