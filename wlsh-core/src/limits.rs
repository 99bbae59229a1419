//! What an index accepts: its sizes, and the values of coordinates.

use rayon::prelude::*;

use crate::error::{require, require_dim};
use crate::{Domain, Error, FieldSum, Point, Points, Result, Schema, Span, WeightedFamily};

/// The most points in one index. Slots are 32 bits wide.
pub const MAX_POINTS: usize = 4_000_000_000;

pub(crate) fn require_len(points: usize) -> Result<()> {
    require(points <= MAX_POINTS, "the number of points", format_args!("at most {MAX_POINTS}"), points)
}

/// Fewer points than this are scanned faster than any structure is set up for a query.
pub(crate) const MIN_POINTS: usize = 128;

/// The most coordinates that a point can have.
pub const MAX_DIM: usize = 1 << 20;

pub(crate) fn require_valid_dim(dim: usize) -> Result<()> {
    require((1..=MAX_DIM).contains(&dim), "the dimension", format_args!("from 1 to {MAX_DIM}"), dim)
}

/// Coordinates and weights stay below this, so that the square of their product sums safely in `f64`.
pub(crate) const MAX_MAGNITUDE: f64 = 1e75;

/// Returns the largest `magnitude` of an index's points, unless their squares would vanish.
pub(crate) fn require_measurable(magnitude: f64) -> Result<f64> {
    let is_measurable = magnitude == 0.0 || magnitude >= 1.0 / MAX_MAGNITUDE;
    require(
        is_measurable,
        "the largest coordinate",
        "zero or at least 1e-75",
        format_args!("{magnitude:e}"),
    )?;
    Ok(magnitude)
}

impl Points<'_> {
    /// Checks points that join others of largest magnitude `before`, and returns the new largest.
    pub(crate) fn validate_stored(
        &self,
        what: &'static str,
        family: &dyn WeightedFamily,
        before: f64,
    ) -> Result<f64> {
        require_measurable(self.validate(what, family)?.max(before))
    }

    /// Checks that any codes in a caller's points mean to `family` what they did to the one that made them.
    pub(crate) fn validate_codes(&self, what: &'static str, family: &dyn WeightedFamily) -> Result<()> {
        let Some((schema, origin)) = family.schema().zip(self.origin) else { return Ok(()) };
        schema.adopt(*self, &**origin).map_err(|(row, field, fault)| Error::Field { what, row, field, fault })
    }

    /// Checks every coordinate, and returns the largest magnitude.
    pub(crate) fn validate(&self, what: &'static str, family: &dyn WeightedFamily) -> Result<f64> {
        /// So many coordinates are widened at a time, which then stay in the cache.
        const CHUNK: usize = 1024;
        require_dim(what, family.schema().map_or(self.dim, <dyn Schema>::dim), self.dim)?;
        let (with_lists, step) = (FieldSum::with_lists(family), (CHUNK / self.dim).max(1));
        let check = |first: usize| {
            let mut rows = first..self.len().min(first + step);
            let magnitude = validate(&self.widen(rows.clone()), self.dim, first, what, family)?;
            with_lists
                .map_or(Ok(()), |sum| rows.try_for_each(|row| sum.check_lists(self.row(row), (what, row))))?;
            Ok(magnitude)
        };
        // In order, so that the error is the first one for any thread count.
        let chunks = (0..self.len()).into_par_iter().step_by(step).with_min_len(64).map(check);
        chunks.reduce(|| Ok(0.0), |most: Result<f64>, next| Ok(most?.max(next?)))
    }
}

/// Checks the query in a `row` of a batch. It has `dim` coordinates, and then the numbers of any lists.
pub(crate) fn validate_query(
    query: &[f64],
    dim: usize,
    row: usize,
    family: &dyn WeightedFamily,
) -> Result<()> {
    let with_lists = FieldSum::with_lists(family).filter(|_| query.len() >= dim);
    require_dim("the query", dim, with_lists.map_or(query.len(), |_| dim))?;
    validate(&query[..dim], dim, row, "the queries", family)?;
    with_lists.map_or(Ok(()), |sum| sum.check_lists(Point::F64(query), ("the queries", row)))
}

/// Checks rows that are numbered from `first_row`, and returns their largest magnitude.
pub(crate) fn validate(
    values: &[f64],
    dim: usize,
    first_row: usize,
    what: &'static str,
    family: &dyn WeightedFamily,
) -> Result<f64> {
    let magnitude = validate_coordinates(values, dim, first_row, what, family)?;
    let objection = |(row, point)| Some(Error::Point { what, row, fault: family.objection(point)? });
    (first_row..).zip(values.chunks_exact(dim)).find_map(objection).map_or(Ok(magnitude), Err)
}

fn validate_coordinates(
    values: &[f64],
    dim: usize,
    first_row: usize,
    what: &'static str,
    family: &dyn WeightedFamily,
) -> Result<f64> {
    let Some(schema) = family.schema() else {
        return magnitude(values, family.domain()).map_err(|at| {
            let (value, expected) = (values[at], expectation(values[at], family.domain()));
            Error::Coordinate { what, row: first_row + at / dim, column: at % dim, value, expected }
        });
    };
    let mut most = 0.0f64;
    for (row, point) in (first_row..).zip(values.chunks_exact(dim)) {
        for Span { name, columns, domain, .. } in schema.spans() {
            let values = &point[columns.clone()];
            let fault = match magnitude(values, *domain).map_err(|at| values[at]) {
                Ok(magnitude) => {
                    most = most.max(magnitude);
                    continue;
                }
                Err(_) if values.iter().all(|x| x.is_nan()) => continue,
                Err(value) if value.is_nan() => {
                    "is only partly missing; fill it, or make all of it NaN".into()
                }
                Err(value) => format!("holds {value:?}, but must be {}", expectation(value, *domain)),
            };
            return Err(Error::Field { what, row, field: name.clone(), fault });
        }
    }
    Ok(most)
}

/// The largest magnitude of `values`, or else the place of the first that is not in `domain`.
#[inline]
fn magnitude(values: &[f64], domain: Domain) -> Result<f64, usize> {
    let (least, any) = (if domain == Domain::Real { -MAX_MAGNITUDE } else { 0.0 }, domain != Domain::Bits);
    let valid = |x: f64| (x >= least) & (x <= MAX_MAGNITUDE) & (any | (x == 0.0) | (x == 1.0));
    // No early exit, and magnitudes compared as bits: both let the loop run on vectors.
    let (all_valid, most) = crate::simd::vectorised(
        #[inline(always)]
        || values.iter().fold((true, 0), |(all, most), &x| (all & valid(x), x.abs().to_bits().max(most))),
    );
    if all_valid { Ok(f64::from_bits(most)) } else { Err(values.iter().take_while(|&&x| valid(x)).count()) }
}

fn expectation(value: f64, domain: Domain) -> &'static str {
    match domain {
        Domain::Real if value.is_nan() => {
            "finite, and within ±1e75; for missing values, index the columns as fields, as the metric gower does"
        }
        Domain::Real => "finite, and within ±1e75",
        Domain::NonNegative => "from 0 to 1e75",
        Domain::Bits => "0 or 1",
    }
}
