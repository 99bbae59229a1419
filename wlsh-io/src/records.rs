//! A matrix, with what else its file says of the rows.

use crate::{Ids, Matrix};

/// What [`ReadOptions::read_records`](crate::ReadOptions::read_records) finds in a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Records {
    /// The vectors.
    pub matrix: Matrix,
    /// An id for each row, if an [`id_column`](crate::ReadOptions::id_column) was named.
    pub ids: Option<Ids>,
    /// Whether the column names come from a comment, as `np.savetxt` writes them, and so may be only prose.
    pub names_are_comment: bool,
    /// Sentences for the user, each on a choice made where the file can be read in two ways.
    pub warnings: Vec<String>,
    /// The column that was left out because it looks like one of ids, of which a warning tells.
    pub unread_ids: Option<String>,
}

impl From<Matrix> for Records {
    fn from(matrix: Matrix) -> Self {
        Self { matrix, ids: None, names_are_comment: false, warnings: Vec::new(), unread_ids: None }
    }
}
