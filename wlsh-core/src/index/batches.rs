//! A build whose points come batch by batch.

use std::fmt;
use std::path::PathBuf;

use super::{Builder, Contents, Index};
use crate::error::{require, require_dim};
use crate::limits::{require_len, require_measurable};
use crate::store::Spool;
use crate::{DerivedBounds, Error, Points, Result, require_peak};

/// Takes the points of a build batch by batch, and keeps their coordinates in a temporary file. So only codes, links,
/// ids, words and labels need memory. The index is the same as if they had come at once.
///
/// ```
/// # use wlsh_core::{DerivedBounds, Index, Points, Result};
/// fn build<F: DerivedBounds>(family: F, batches: impl Iterator<Item = Vec<f32>>) -> Result<Index<F>> {
///     let mut all = Index::builder(family).batches(std::env::temp_dir());
///     for batch in batches {
///         all.push(Points::new(&batch, 128)?)?;
///     }
///     all.build()
/// }
/// ```
#[must_use]
pub struct Batches<F> {
    builder: Builder<F>,
    folder: PathBuf,
    /// Present from the first batch on.
    spool: Option<Spool>,
    magnitude: f64,
}

impl<F: DerivedBounds> Builder<F> {
    /// Goes on to take the points in batches. Their file lies in `folder`, has no name, and lasts as long as the index's
    /// first base does.
    pub fn batches(self, folder: impl Into<PathBuf>) -> Batches<F> {
        Batches { builder: self, folder: folder.into(), spool: None, magnitude: 0.0 }
    }
}

impl<F: DerivedBounds> Batches<F> {
    /// The family, with which to encode the batches if it has fields.
    pub fn family(&self) -> &F {
        &self.builder.family
    }

    /// Takes `points` after those so far, or none of them. An error counts rows from the first of all batches.
    pub fn push(&mut self, points: Points<'_>) -> Result<()> {
        let first = self.spool.as_ref().map_or(0, Spool::len);
        require_len(first + points.len())?;
        self.spool
            .iter()
            .try_for_each(|spool| require_dim("each point of a later batch", spool.dim(), points.dim()))?;
        require_peak(2 * points.bytes.len() as u64)?;
        let copy = Contents::checked_copy("the points", self.family(), points).map_err(|mut error| {
            if let Error::Coordinate { row, .. } | Error::Point { row, .. } | Error::Field { row, .. } =
                &mut error
            {
                *row += first;
            }
            error
        });
        let (rows, magnitude) = copy?;
        let spool = match &mut self.spool {
            Some(spool) => spool,
            None => self.spool.insert(Spool::new(&self.folder, rows.layout().clone())?),
        };
        spool.push(rows).map(|()| self.magnitude = self.magnitude.max(magnitude))
    }

    /// Lets `change` set what is known only once the batches are in, such as their [ids](Builder::ids).
    pub fn with(self, change: impl FnOnce(Builder<F>) -> Builder<F>) -> Self {
        Self { builder: change(self.builder), ..self }
    }

    /// As [`Builder::build`], on all the batches. There must have been one, to tell the dimension.
    pub fn build(mut self) -> Result<Index<F>> {
        require(self.spool.is_some(), "the number of batches", "at least 1", 0)?;
        let rows = self.spool.expect("it was required").into_rows()?;
        require_measurable(self.magnitude)?;
        self.builder.prepare(rows.points(), rows.points().bytes.len() as u64)?;
        self.builder.build_on(rows, self.magnitude)
    }
}

impl<F: DerivedBounds> fmt::Debug for Batches<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Batches({}, {})", self.family().name(), self.spool.as_ref().map_or(0, Spool::len))
    }
}
