//! The index: points, their ids, and the tables over them.

mod batches;
mod builder;
mod calibrate;
mod contents;
mod follow;
mod ids;
mod merge;
mod merging;
mod open;
mod query;
mod record;
mod recover;
mod replay;
mod reshape;
mod room;
mod route;
mod save;
mod scan;
mod scan_reason;
mod segment;
mod shared;
mod structure;
mod update;

use std::fmt;
use std::sync::Arc;

pub use batches::Batches;
pub use builder::Builder;
use contents::{Contents, Facts};
pub use follow::{Stamp, Turn};
pub use merge::Advice;
pub use open::family_of;
pub use recover::Recovery;
use save::Files;
pub use scan::scan;
pub use scan_reason::ScanReason;
pub use shared::SharedIndex;
use structure::Structure;

use crate::lsh::Lsh;
use crate::quantised::Quantised;
use crate::{DerivedBounds, Element, FieldSum, Result, Span, catching};

/// Points that can be searched under any weights.
///
/// Searching takes `&self`, so threads can share one index. A [`SharedIndex`] lets them change it too.
pub struct Index<F> {
    family: F,
    contents: Contents,
    files: Arc<Files>,
    /// Whether updates leave merging to the caller.
    is_deferred: bool,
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
        self.contents.len()
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of coordinates of each point.
    pub fn dim(&self) -> usize {
        self.contents.layout().dim()
    }

    /// The names of the coordinates, if the builder was given them.
    pub fn columns(&self) -> Option<&[String]> {
        Some(&self.contents.facts.columns[..]).filter(|columns| !columns.is_empty())
    }

    /// What the index holds.
    pub fn info(&self) -> Info {
        let (lsh, structure) = (self.contents.base.lsh.as_deref(), &*self.contents.base.structure);
        let (settings, sizes) = (lsh.map(Lsh::settings), lsh.map_or(Vec::new(), Lsh::sizes));
        let unbounded =
            FieldSum::of(&self.family).into_iter().flat_map(|sum| sum.spans().iter().zip(sum.summands()));
        Info {
            element: self.contents.layout().element(),
            seed: self.contents.facts.seed,
            cells: match structure {
                Structure::None | Structure::Screen(_) => 0,
                Structure::Boxes(boxes) => boxes.leaves(),
                Structure::Quantised(quantised) => quantised.cells(),
            },
            boxes: matches!(structure, Structure::Boxes(_)),
            scan_reason: ScanReason::of(&self.family, &self.contents.base),
            unbounded_fields: unbounded
                .filter(|(_, own)| own.is_unbounded())
                .map(|(span, _)| span.name.clone())
                .collect(),
            link_layers: structure.quantised().map_or(0, Quantised::link_layers),
            projected_bytes: structure.quantised().map_or(0, Quantised::projected_bytes),
            calibration_queries: structure.quantised().map_or(0, Quantised::user_queries),
            groups: sizes.len(),
            tables: sizes.iter().sum(),
            ratio: settings.map(|settings| settings.ratio),
            paper: self.contents.base.has_paper(),
            relaxed: settings.is_some_and(|settings| settings.is_relaxed()),
        }
    }
}

#[doc(hidden)]
impl<F: DerivedBounds> Index<F> {
    /// A copy that shares its points and tables, and so costs next to nothing. No change to one shows in the other.
    #[must_use]
    pub fn draft(&self) -> Self
    where
        F: Clone,
    {
        let Self { family, contents, files, is_deferred } = self;
        Self {
            family: family.clone(),
            contents: contents.clone(),
            files: files.clone(),
            is_deferred: *is_deferred,
        }
    }

    /// The [spread](crate::Span::spread) of each field, or none if it has no fields. A dear distance is asked about a few hundred
    /// pairs of values, unless it has been since the last merge.
    pub fn spreads(&self) -> Result<Vec<f64>> {
        let (stored, sum) = (&self.contents.base.stored, FieldSum::of(&self.family));
        let spread = |(field, span): (usize, &Span)| match sum
            .filter(|sum| sum.summands()[field].is_surveyed_on_demand())
        {
            Some(sum) => stored.columns.spread(stored.points(), span.columns.start, || {
                catching(|| sum.spread_of_lists(field, stored.points()))
            }),
            None => Ok(span.spread),
        };
        self.family.schema().iter().flat_map(|schema| schema.spans()).enumerate().map(spread).collect()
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
    /// The groups that the points are kept in: k-means cells, or the leaves of a tree. There are none if the
    /// index is tiny or the family is not [`Separable`](crate::Separable).
    pub cells: usize,
    /// Whether the points are in a tree of bounding boxes, which answers all searches exactly.
    pub boxes: bool,
    /// Why exact searches measure every point, if they do.
    pub scan_reason: Option<ScanReason>,
    /// The fields whose families have neither sums nor a least distance. A search that gives weight to one measures it
    /// in every point.
    pub unbounded_fields: Vec<String>,
    /// The number of weight vectors that links between near points were drawn under: 0 if there are no links.
    pub link_layers: usize,
    /// The bytes of the short projection that each point is scored by, where its long fields are weighted as wholes:
    /// 0 if the index has none.
    pub projected_bytes: usize,
    /// The number of queries that it was [calibrated](Index::calibrate) on: 0 if it has only its own measurements.
    pub calibration_queries: usize,
    /// The number of groups of planned hash tables.
    pub groups: usize,
    /// The number of planned hash tables, in all groups.
    pub tables: usize,
    /// The ratio that the hash tables were planned for, if there is a plan.
    pub ratio: Option<f64>,
    /// Whether the planned tables are the WLSH paper's bucket tables.
    pub paper: bool,
    /// Whether the plan's bounds were relaxed, which gives up the guarantee.
    pub relaxed: bool,
}
