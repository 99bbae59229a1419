//! A build whose points come batch by batch.

use std::fmt;

use super::{Builder, Contents, Index};
use crate::error::{require, require_dim};
use crate::limits::require_len;
use crate::store::Spool;
use crate::{DerivedBounds, Error, Points, Result, require_peak};

/// Takes the points of a build batch by batch, and keeps their coordinates in a temporary file. So only codes, links,
/// ids, words and labels need memory. The index is the same as if they had come at once.
///
/// ```
/// # use wlsh_core::{DerivedBounds, Index, Points, Result};
/// fn build<F: DerivedBounds>(family: F, batches: impl Iterator<Item = Vec<f32>>) -> Result<Index<F>> {
///     let mut all = Index::builder(family).batches();
///     for batch in batches {
///         all.push(Points::new(&batch, 128)?)?;
///     }
///     all.build()
/// }
/// ```
#[must_use]
pub struct Batches<F> {
    builder: Builder<F>,
    /// Present from the first batch on.
    spool: Option<Spool>,
    magnitude: f64,
}

impl<F: DerivedBounds> Builder<F> {
    /// Switches to taking the points in batches. Their temporary file lies in the folder of the
    /// [`budget`](Self::budget), or else in the system's folder for temporary files.
    pub fn batches(self) -> Batches<F> {
        let budget = self.budget.clone().with_folder();
        Batches { builder: self.budget(budget), spool: None, magnitude: 0.0 }
    }
}

impl<F: DerivedBounds> Batches<F> {
    /// The family, with which to encode the batches if it has fields.
    pub fn family(&self) -> &F {
        &self.builder.family
    }

    /// Appends `points`. If any is refused, none is added. An error counts rows from the start of the first batch.
    pub fn push(&mut self, points: Points<'_>) -> Result<()> {
        let first = self.spool.as_ref().map_or(0, Spool::len);
        require_len(first + points.len())?;
        self.spool
            .iter()
            .try_for_each(|spool| require_dim("each point of a later batch", spool.dim(), points.dim()))?;
        require_peak(2 * points.bytes.len() as u64)?;
        let copy = Contents::valid_copy("the points", self.family(), points, None).map_err(|mut error| {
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
            None => {
                let folder = self.builder.budget.folder().expect("batches have one");
                self.spool.insert(Spool::new(folder, rows.layout().clone())?)
            }
        };
        spool.push(rows).map(|()| self.magnitude = self.magnitude.max(magnitude))
    }

    /// As [`Builder::build`], on all the batches. There must have been one, to tell the dimension.
    pub fn build(self) -> Result<Index<F>> {
        self.build_with(|builder, _| Ok(builder))
    }

    /// Builds the index after `finish` has seen all the points and set the options that depend on them, such as their
    /// [ids](Builder::ids) or a plan. `finish` must keep the builder's family, or a copy of it.
    pub fn build_with<E: From<Error>>(
        self,
        finish: impl FnOnce(Builder<F>, Points<'_>) -> Result<Builder<F>, E>,
    ) -> Result<Index<F>, E> {
        require(self.spool.is_some(), "the number of batches", "at least 1", 0)?;
        let (rows, name) = (self.spool.expect("it was required").into_rows()?, self.builder.family.name());
        let mut builder = finish(self.builder, rows.points())?;
        require(builder.family.name() == name, "the family of the batches", name, builder.family.name())?;
        builder.prepare(rows.points())?;
        Ok(builder.build_on(rows, self.magnitude)?)
    }
}

impl<F: DerivedBounds> fmt::Debug for Batches<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Batches({}, {})", self.family().name(), self.spool.as_ref().map_or(0, Spool::len))
    }
}
