//! The points that a family is checked on.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use super::Case;
use super::case::rounded;
use super::interval::Interval;
use super::scope::{ALL_VALUES, Scope};
use crate::{Domain, WeightedFamily};

/// A family's domain, narrowed to the [`Scope`] that the checker was told.
pub(super) struct Values<'a> {
    pub(super) domain: Domain,
    /// None if any will do.
    pub(super) dim: Option<usize>,
    /// If there is one, no other points are used: they may keep rules that no range states, such as a sum of 1.
    pub(super) sample: Option<&'a [Vec<f64>]>,
    /// One for each column, or one for all.
    intervals: Vec<Interval>,
    family: &'a dyn WeightedFamily,
    is_told: bool,
}

impl<'a> Values<'a> {
    /// Fails with a finding if `scope` contradicts itself or the family.
    pub(super) fn new(family: &'a dyn WeightedFamily, scope: &'a Scope) -> Result<Self, String> {
        let (domain, schema, sample) = (family.domain(), family.schema(), scope.sample.as_deref());
        let dim = scope.dim(schema.map(|schema| schema.dim()))?;
        let all = Interval::new(domain, scope.range.unwrap_or(ALL_VALUES))?;
        let narrowed = |&[low, high]: &[f64; 2]| {
            let own = Interval::new(domain, [low, high])?;
            Interval::new(domain, [own.low.max(all.low), own.high.min(all.high)])
        };
        let intervals = match (sample, &scope.columns) {
            (Some(rows), _) => {
                (0..rows[0].len()).map(|i| Interval::around(rows.iter().map(|row| row[i]))).collect()
            }
            (None, Some(columns)) => columns.iter().map(narrowed).collect::<Result<_, _>>()?,
            (None, None) => vec![all],
        };
        Ok(Self { domain, dim, sample, intervals, family, is_told: *scope != Scope::default() })
    }

    pub(super) fn column(&self, column: usize) -> Interval {
        self.intervals[column % self.intervals.len()]
    }

    /// Whether the family must take `changed`, as it must take `point`.
    pub(super) fn allow(&self, changed: &[f64], point: &[f64]) -> bool {
        if self.sample.is_some() {
            return changed.iter().map(|x| x.to_bits()).eq(point.iter().map(|x| x.to_bits()));
        }
        self.dim.is_none_or(|dim| dim == changed.len())
            && (self.domain != Domain::Bits || changed.iter().all(|x| x.fract() == 0.0))
            && self.folded(changed.to_vec()) == changed
            && self.accepts(changed)
    }

    /// Whether the family has no [objection](WeightedFamily::objection) to `point`.
    pub(super) fn accepts(&self, point: &[f64]) -> bool {
        self.family.objection(point).is_none()
    }

    /// `point`, or another in its place if the family objects to it.
    pub(super) fn accepted(&self, point: Vec<f64>, rng: &mut ChaCha8Rng) -> Vec<f64> {
        if self.accepts(&point) { point } else { self.point(point.len(), rng) }
    }

    /// `point`, with each column in its range and each field in its own domain.
    pub(super) fn folded(&self, mut point: Vec<f64>) -> Vec<f64> {
        point.iter_mut().enumerate().for_each(|(i, x)| *x = self.column(i).fold(*x));
        for span in self.family.schema().iter().flat_map(|schema| schema.spans()) {
            for x in &mut point[span.columns.clone()] {
                *x = match span.domain {
                    Domain::Real => *x,
                    Domain::NonNegative => x.abs(),
                    Domain::Bits => f64::from(*x > 0.0),
                };
            }
        }
        point
    }

    /// Draws a point of round coordinates, or one of the sample. The family accepts it, unless it refuses nearly all.
    pub(super) fn point(&self, dim: usize, rng: &mut ChaCha8Rng) -> Vec<f64> {
        const TRIES: usize = 1000;
        let accepted = (0..TRIES).map(|_| self.any_point(dim, rng)).find(|point| self.accepts(point));
        accepted.unwrap_or_else(|| self.any_point(dim, rng))
    }

    fn any_point(&self, dim: usize, rng: &mut ChaCha8Rng) -> Vec<f64> {
        if let Some(rows) = self.sample {
            return rows[rng.random_range(0..rows.len())].clone();
        }
        let coordinate = |i| {
            let small = f64::from(rng.random_range(match self.domain {
                Domain::Real => -20..=20,
                Domain::NonNegative => 0..=20,
                Domain::Bits => 0..=1,
            }));
            if self.is_told && self.domain != Domain::Bits { self.column(i).draw(small, rng) } else { small }
        };
        self.folded((0..dim).map(coordinate).collect())
    }

    /// A case from the strategies, brought into scope. They know only small numbers, so where the user has said
    /// more, most cases get points from all over it.
    pub(super) fn place(&self, case: Case) -> Case {
        let mut rng = case.generator();
        let dim = self.dim.unwrap_or(case.dim());
        let case = case.repeated_to(dim);
        if self.sample.is_some() || (self.is_told && rng.random_ratio(3, 4)) {
            return self.scatter(case, &mut rng);
        }
        let [a, b] = [case.a, case.b].map(|point| self.accepted(self.folded(point), &mut rng));
        Case { a, b, ..case }
    }

    /// `case` with new points: unrelated, apart in one column, or close together.
    pub(super) fn scatter(&self, case: Case, rng: &mut ChaCha8Rng) -> Case {
        let dim = case.dim();
        let (a, mut b) = (self.point(dim, rng), self.point(dim, rng));
        if self.sample.is_none() {
            let (kind, apart) = (rng.random_range(0..8), rng.random_range(0..dim));
            for (i, (a, b)) in a.iter().zip(&mut b).enumerate() {
                match kind {
                    0 | 1 if i != apart => *b = *a,
                    2 if self.domain != Domain::Bits => *b = rounded(a + 1e-3 * (*b - a)),
                    _ => {}
                }
            }
            b = self.accepted(self.folded(b), rng);
        }
        Case { a, b, ..case }
    }
}
