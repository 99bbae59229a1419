//! What the user has said of the points that a family is for.

use std::fmt;

use crate::Points;
use crate::points::spread;

/// The most points that are kept of a sample.
const SAMPLE: usize = 4096;

pub(super) const ALL_VALUES: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Scope {
    pub(super) range: Option<[f64; 2]>,
    pub(super) dim: Option<usize>,
    pub(super) columns: Option<Vec<[f64; 2]>>,
    pub(super) sample: Option<Vec<Vec<f64>>>,
}

impl Scope {
    pub(super) fn with_sample(self, points: Points<'_>) -> Self {
        let rows = spread(points.len(), SAMPLE).map(|row| points.row(row).to_vec());
        Self { sample: Some(rows.collect()), ..self }
    }

    /// The one dimension that all settings and the family's `fields` agree on, if any names one.
    pub(super) fn dim(&self, fields: Option<usize>) -> Result<Option<usize>, String> {
        let named = [
            ("`dim`", self.dim),
            ("`columns`", self.columns.as_ref().map(Vec::len)),
            ("`sample`", self.sample.as_ref().map(|rows| rows.first().map_or(0, Vec::len))),
            ("the family's fields", fields),
        ];
        let mut named = named.into_iter().filter_map(|(name, dim)| Some((name, dim?)));
        match named.next() {
            None => Ok(None),
            Some((name, 0)) => Err(format!("{name} must give at least one coordinate")),
            Some((name, dim)) => match named.find(|other| other.1 != dim) {
                Some((other, its)) => Err(format!("the dimension is {dim} by {name}, but {its} by {other}")),
                None => Ok(Some(dim)),
            },
        }
    }
}

/// The calls that set it.
impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // An infinity does not print as Rust.
        let literal = |ends: &[f64; 2]| {
            let [low, high] = ends.map(|end| end.clamp(f64::MIN, f64::MAX));
            low..=high
        };
        if let Some(range) = &self.range {
            write!(f, ".values({:?})", literal(range))?;
        }
        if let Some(dim) = self.dim {
            write!(f, ".dim({dim})")?;
        }
        if let Some(columns) = &self.columns {
            write!(f, ".columns({:?})", columns.iter().map(literal).collect::<Vec<_>>())?;
        }
        if self.sample.is_some() {
            write!(f, ".sample(points)")?;
        }
        Ok(())
    }
}
