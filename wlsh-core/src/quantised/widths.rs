//! How many coordinates share a code. Wider codes are swept faster, but leave more points to verify.

use super::Canonical;
use super::tables::{Precision, Tables};
use crate::Element;

/// Wide codes pay if they leave at most this share of the variance unexplained.
const TOLERABLE: f64 = 0.15;

#[derive(Clone, Copy)]
pub(crate) struct Widths {
    /// For lower bounds.
    pub(super) fine: usize,
    /// For estimates, if the fine codes are too many to serve for those as well.
    pub(super) coarse: Option<usize>,
    /// For the centroids of cells.
    pub(super) cells: usize,
}

impl Widths {
    /// The widths that suit any data.
    pub(super) fn narrowest(element: Element, dim: usize) -> Self {
        match element {
            Element::Bit => Self { fine: 4, coarse: None, cells: 1 },
            _ => Self { fine: 1, coarse: (dim > 32).then_some(2), cells: 1 },
        }
    }

    /// The widths for `data`, to be stored as `element`s. Long vectors whose neighbouring coordinates move
    /// together, as pixels do, get four to a code.
    pub(crate) fn choose(element: Element, data: Canonical<'_>, seed: u64) -> Self {
        let (dim, narrowest) = (data.points.dim(), Self::narrowest(element, data.points.dim()));
        if dim < 256 || element == Element::Bit {
            return narrowest;
        }
        let (errors, sample) =
            (Tables::train(data, 4, Precision::Estimates, seed).errors(data), data.sample(1000));
        // Half the squared distance between two points is the variance, on average.
        let pairs = sample.iter().zip(sample.iter().cycle().skip(errors.len() / 2 * dim));
        let variance = pairs.map(|(a, b)| (a - b).powi(2)).sum::<f64>() / 2.0;
        if errors.iter().sum::<f64>() <= TOLERABLE * variance {
            Self { coarse: Some(4), cells: 4, ..narrowest }
        } else {
            narrowest
        }
    }
}
