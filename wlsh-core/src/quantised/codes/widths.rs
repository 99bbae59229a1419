//! How many coordinates share a code. Wider codes are swept faster, but leave more points to verify.

use super::{Precision, Quantiser};
use crate::Element;
use crate::quantised::Canonical;

/// Up to this dimension, the fine codes of a point fit 16 bytes. Wider ones would save less in the
/// sweep than they add in verifying.
const SHORT: usize = 32;

/// Wide codes pay if they leave at most this share of the variance unexplained.
const TOLERABLE: f64 = 0.15;

#[derive(Clone, Copy)]
pub(crate) struct Widths {
    /// For lower bounds.
    pub(crate) fine: usize,
    /// For estimates, if the fine codes are too many to serve for those as well.
    pub(crate) coarse: Option<usize>,
    /// For the centroids of cells.
    pub(crate) cells: usize,
}

impl Widths {
    /// The widths that suit any data.
    pub(crate) fn narrowest(element: Element, dim: usize) -> Self {
        match element {
            Element::Bit => Self { fine: 4, coarse: None, cells: 1 },
            _ => Self { fine: 1, coarse: (dim > SHORT).then_some(2), cells: 1 },
        }
    }

    /// The widths for `data`. Long vectors whose neighbouring coordinates move
    /// together, as pixels do, get four to a code.
    pub(crate) fn choose(data: Canonical<'_>, seed: u64) -> Self {
        let element = data.points.element;
        let (dim, narrowest) = (data.points.dim(), Self::narrowest(element, data.points.dim()));
        if dim < 256 || element == Element::Bit {
            return narrowest;
        }
        let (errors, sample) =
            (Quantiser::train(data, 4, Precision::Estimates, seed).errors(data), data.sample(1000));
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
