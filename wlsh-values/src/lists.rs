//! Lists of any lengths: tags, tokens, and the entries of sparse rows.

use crate::Labels;

/// A column of lists, one after another.
#[derive(Clone, Debug)]
pub struct Lists {
    /// The length of each, or none for a gap.
    pub lengths: Vec<Option<usize>>,
    /// What they hold.
    pub items: Items,
    /// A value for each item. Without them, each has 1.
    pub values: Option<Vec<f64>>,
}

impl Lists {
    /// A list of one for each of `labels`.
    pub fn of_singles(labels: &Labels) -> Self {
        let items = Items::Labels(labels.rows().flatten().cloned().map(Some).collect());
        Self { lengths: labels.rows().map(|label| label.map(|_| 1)).collect(), items, values: None }
    }
}

/// The items of some [`Lists`].
#[derive(Clone, Debug)]
pub enum Items {
    /// Tags or tokens.
    Labels(Labels),
    /// Places in sparse rows.
    Indices(Vec<f64>),
}

impl Items {
    /// How many there are.
    pub fn len(&self) -> usize {
        match self {
            Self::Labels(labels) => labels.places.len(),
            Self::Indices(indices) => indices.len(),
        }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}
