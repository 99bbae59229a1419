//! The index: points, their ids, and the tables over them.

mod builder;
mod contents;
mod file;
mod ids;
mod query;
mod update;

use std::fmt;

pub use builder::Builder;
use contents::Contents;
use file::Files;
pub use update::Advice;

use crate::lsh::Lsh;
use crate::quantised::Quantised;
use crate::{DerivedBounds, Element};

/// Points that can be searched under any weights.
///
/// Searching takes `&self`, so threads can share one index.
pub struct Index<F> {
    family: F,
    contents: Contents,
    files: Files,
}

impl<F: DerivedBounds> Index<F> {
    /// Starts building an index for the distance `family`.
    pub fn builder(family: F) -> Builder<F> {
        Builder::new(family)
    }

    /// The distance that the index was built for.
    pub fn family(&self) -> &F {
        &self.family
    }

    /// The number of points.
    pub fn len(&self) -> usize {
        self.contents.ids.len()
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of coordinates of each point.
    pub fn dim(&self) -> usize {
        self.contents.rows.points().dim()
    }

    /// The names of the coordinates, if the builder was given them.
    pub fn columns(&self) -> Option<&[String]> {
        Some(&self.contents.facts.columns[..]).filter(|columns| !columns.is_empty())
    }

    /// What the index holds.
    pub fn info(&self) -> Info {
        let lsh = self.contents.lsh.as_ref();
        let (settings, sizes) = (lsh.map(Lsh::settings), lsh.map_or(Vec::new(), Lsh::sizes));
        Info {
            element: self.contents.rows.points().element,
            seed: self.contents.facts.seed,
            cells: self.contents.quantised.as_ref().map_or(0, Quantised::cells),
            groups: sizes.len(),
            tables: sizes.iter().sum(),
            ratio: settings.map(|settings| settings.ratio),
            paper: self.contents.has_paper(),
            relaxed: settings.is_some_and(|settings| settings.is_relaxed()),
        }
    }
}

impl<F: DerivedBounds> fmt::Debug for Index<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Index({}, {} x {})", self.family.name(), self.len(), self.dim())
    }
}

/// A description of an index.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Info {
    /// The type of the stored coordinates.
    pub element: Element,
    /// The seed that it was built with.
    pub seed: u64,
    /// The k-means cells. There are none, and no coordinate tables, if the index is tiny or the family is
    /// not [`Separable`](crate::Separable).
    pub cells: usize,
    /// The groups of planned tables.
    pub groups: usize,
    /// The planned tables in all groups.
    pub tables: usize,
    /// The ratio that they were planned for, if there is a plan.
    pub ratio: Option<f64>,
    /// Whether they are the WLSH paper's bucket tables.
    pub paper: bool,
    /// Whether their bounds were relaxed, which gives up the guarantee.
    pub relaxed: bool,
}
