//! From files to points and weights.

mod columns;
mod fields;
mod ids;
mod records;
mod text;
mod values;
mod vectors;
mod weights;

use std::path::Path;

pub(crate) use fields::{Table, expected, field_for, matching};
pub(crate) use ids::{IdFile, IdsReading, look_up, number_of};
pub(crate) use records::collection_at;
pub(crate) use text::Text;
pub(crate) use vectors::{Reading, Vectors, id_kind};
pub(crate) use weights::{Convention, Weighting, WeightsReading, named_weight};

/// Whether a second try at `path` would see the same bytes, as one at a pipe would not.
pub(crate) fn can_be_read_again(path: &Path) -> bool {
    path != "-" && (path.is_file() || path.is_dir())
}
