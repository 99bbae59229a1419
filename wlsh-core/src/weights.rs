//! Weight vectors.

use std::ops::{Deref, Range};

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::error::{require, require_positive};
use crate::limits::{MAX_MAGNITUDE, require_valid_dim};
use crate::simd::vectorised;
use crate::{Error, Result};

/// A factor for each coordinate: finite, not negative, and not all zero. A zero masks its coordinate.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights(Vec<f64>);

impl Weights {
    /// Checks `values`.
    pub fn new(values: impl IntoIterator<Item: Into<f64>>) -> Result<Self> {
        let values: Vec<f64> = values.into_iter().map(Into::into).collect();
        // A pass with no early exit runs on vectors, and weights are checked for every query.
        let valid = |w: &f64| (*w >= 0.0) & (*w <= MAX_MAGNITUDE);
        if !vectorised(
            #[inline(always)]
            || values.iter().fold(true, |all, w| all & valid(w)),
        ) {
            let column = values.iter().take_while(|w| valid(w)).count();
            return Err(Error::Weight { column, value: values[column] });
        }
        if values.iter().all(|&w| w < 1.0 / MAX_MAGNITUDE) {
            return Err(Error::ZeroWeights);
        }
        Ok(Self(values))
    }

    /// Weight 1 on each of `dim` coordinates: the unweighted distance.
    pub fn ones(dim: usize) -> Self {
        Self(vec![1.0; dim])
    }

    /// One weight for each field, a range of the `dim` coordinates. Coordinates in no field are masked.
    ///
    /// ```
    /// let (title, image) = (0..384, 384..896);
    /// let weights = wlsh_core::Weights::fields(896, [(title, 0.7), (image, 0.3)])?;
    /// assert_eq!((weights[383], weights[384]), (0.7, 0.3));
    /// # Ok::<(), wlsh_core::Error>(())
    /// ```
    pub fn fields(dim: usize, fields: impl IntoIterator<Item = (Range<usize>, f64)>) -> Result<Self> {
        require_valid_dim(dim)?;
        let mut weights = vec![None; dim];
        for (field, weight) in fields {
            let free = weights.get(field.clone()).is_some_and(|weights| weights.iter().all(Option::is_none));
            let expected = format_args!("within 0..{dim}, not empty, and clear of the others");
            require(free && !field.is_empty(), "a field", expected, format_args!("{field:?}"))?;
            weights[field].fill(Some(weight));
        }
        Self::new(weights.into_iter().map(Option::unwrap_or_default))
    }

    /// Draws `count` preference profiles as the WLSH paper does.
    ///
    /// \[1, 10\] is cut into `subranges` equal parts. Each of `subsets` sets picks a part for every
    /// coordinate, and its members are uniform within those parts. Members of a set are consecutive.
    pub fn profiles(
        count: usize,
        dim: usize,
        subsets: usize,
        subranges: usize,
        seed: u64,
    ) -> Result<Vec<Self>> {
        require_valid_dim(dim)?;
        require(count >= 1, "the count", "at least 1", count)?;
        require(
            (1..=count).contains(&subsets),
            "subsets",
            format_args!("from 1 to the count, {count}"),
            subsets,
        )?;
        require(subranges >= 1, "subranges", "at least 1", subranges)?;
        let most = (1 << 30) / dim;
        require(count <= most, "the count", format_args!("at most {most} at this dimension"), count)?;

        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let width = 9.0 / subranges as f64;
        let mut profiles = Vec::with_capacity(count);
        for subset in 1..=subsets {
            let starts: Vec<f64> =
                (0..dim).map(|_| 1.0 + width * rng.random_range(0..subranges) as f64).collect();
            profiles.resize_with(subset * count / subsets, || {
                Self(starts.iter().map(|start| start + width * rng.random::<f64>()).collect())
            });
        }
        Ok(profiles)
    }

    /// The weights whose powers these are. Fails rather than let a root overflow, or vanish into a mask.
    pub fn root(&self, power: f64) -> Result<Self> {
        require_positive("the power", power)?;
        let roots: Vec<f64> = self.iter().map(|w| w.powf(power.recip())).collect();
        for (column, (&weight, root)) in self.iter().zip(&roots).enumerate() {
            let expected = format_args!("such that its power 1/{power} is from 1e-300 to 1e75");
            let sound = weight == 0.0 || (1e-300..=MAX_MAGNITUDE).contains(root);
            require(sound, "a weight", expected, format_args!("{weight:?} in column {column}"))?;
        }
        Self::new(roots)
    }

    pub(crate) fn has_zero(&self) -> bool {
        self.contains(&0.0)
    }
}

impl Deref for Weights {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

/// `weights` scaled to mean 1, the scale at which plans are made.
pub(crate) fn normalised(weights: &[f64]) -> Vec<f64> {
    let mean = weights.iter().sum::<f64>() / weights.len() as f64;
    weights.iter().map(|w| w / mean).collect()
}

pub(crate) fn least(weights: &[f64]) -> f64 {
    weights.iter().copied().fold(f64::INFINITY, f64::min)
}
