//! Weight vectors.

use std::borrow::Cow;
use std::fmt;
use std::ops::{Deref, Range};
use std::sync::OnceLock;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::error::{require, require_positive};
use crate::limits::{MAX_MAGNITUDE, require_valid_dim};
use crate::simd::{prefetch, vectorised};
use crate::{Error, Result};

/// Shorter runs of equal weights save too little.
const LONG: usize = 64;

/// A factor for each coordinate: finite, not negative, and not all zero. A zero masks its coordinate.
#[derive(Clone)]
pub struct Weights {
    /// Weights on a few long fields are kept as runs, each with its end, until they are read as a slice. Otherwise
    /// those of a batch would take more memory than its queries, and a tenth of its time.
    runs: Vec<(usize, f64)>,
    values: OnceLock<Vec<f64>>,
}

mod sealed {
    /// `How` is inferred. It keeps the two implementations apart, which would otherwise be taken to overlap.
    #[diagnostic::on_unimplemented(message = "a weight must convert `Into<f64>`, and `{Self}` does not")]
    pub trait Weight<How> {
        fn value(self) -> f64;
    }

    pub enum Owned {}
    pub enum Borrowed {}

    impl<T: Into<f64>> Weight<Owned> for T {
        fn value(self) -> f64 {
            self.into()
        }
    }

    impl<T: Number> Weight<Borrowed> for &T {
        fn value(self) -> f64 {
            (*self).into()
        }
    }

    /// Not every type that converts: the reference to a user's type may convert too, and then both would apply.
    pub trait Number: Copy + Into<f64> {}

    macro_rules! numbers {
        ($($type:ty),*) => {$(impl Number for $type {})*};
    }
    numbers!(bool, u8, i8, u16, i16, u32, i32, half::f16, f32, f64);
}

impl Weights {
    /// Checks `values`, which are anything that converts `Into<f64>`, or references to such numbers.
    ///
    /// ```
    /// # use wlsh_core::Weights;
    /// let borrowed = vec![5.0f32, 1.0];
    /// assert_eq!(Weights::new(&borrowed)?, Weights::new([5, 1])?);
    /// # Ok::<(), wlsh_core::Error>(())
    /// ```
    pub fn new<How>(values: impl IntoIterator<Item: sealed::Weight<How>>) -> Result<Self> {
        let values: Vec<f64> = values.into_iter().map(sealed::Weight::value).collect();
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
        Ok(Self::of(values))
    }

    fn of(values: Vec<f64>) -> Self {
        let changes = |values: &[f64]| {
            values.iter().zip(&values[1..]).filter(|(a, b)| a.to_bits() != b.to_bits()).count()
        };
        if values.len() < LONG
            || LONG
                * vectorised(
                    #[inline(always)]
                    || changes(&values),
                )
                >= values.len()
        {
            return Self::unchecked(values);
        }
        let mut runs = Vec::new();
        for (start, block) in (0..).step_by(LONG / 4).zip(values.chunks(LONG / 4)) {
            // Most blocks have no change, and checking that runs on vectors.
            let (first, next) =
                (block[0].to_bits(), &values[start + 1..values.len().min(start + block.len() + 1)]);
            if next.iter().fold(false, |differs, value| differs | (value.to_bits() != first)) {
                let ends = (start + 1..)
                    .zip(block.iter().zip(next))
                    .filter(|(_, (a, b))| a.to_bits() != b.to_bits());
                runs.extend(ends.map(|(end, (&weight, _))| (end, weight)));
            }
        }
        runs.push((values.len(), values[values.len() - 1]));
        Self { runs, values: OnceLock::new() }
    }

    /// For one search to read.
    pub(crate) fn unchecked(values: Vec<f64>) -> Self {
        Self { runs: Vec::new(), values: values.into() }
    }

    /// A copy of all, which leaves these as small as they are.
    pub(crate) fn expanded(&self) -> Vec<f64> {
        if self.runs.is_empty() {
            return self.to_vec();
        }
        let mut values = Vec::with_capacity(self.dim());
        self.runs.iter().for_each(|&(end, weight)| values.resize(end, weight));
        values
    }

    /// The number of weights.
    pub(crate) fn dim(&self) -> usize {
        self.runs.last().map_or_else(|| self.len(), |run| run.0)
    }

    /// The same weights, for one search to read, leaving these as small as they are.
    pub(crate) fn unpacked(&self) -> Cow<'_, Self> {
        match self.values.get() {
            Some(values) => {
                prefetch(values);
                Cow::Borrowed(self)
            }
            None => Cow::Owned(Self::unchecked(self.expanded())),
        }
    }

    /// Weight 1 on each of `dim` coordinates: the unweighted distance.
    pub fn ones(dim: usize) -> Self {
        Self::of(vec![1.0; dim])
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
        let mut given: Vec<(Range<usize>, f64)> = Vec::new();
        for (field, weight) in fields {
            let place = given.partition_point(|other| other.0.end <= field.start);
            let free = field.end <= given.get(place).map_or(dim, |next| next.0.start);
            let expected = format_args!("within 0..{dim}, not empty, and clear of the others");
            require(free && !field.is_empty(), "a field", expected, format_args!("{field:?}"))?;
            given.insert(place, (field, weight));
        }
        let runs = given.into_iter().flat_map(|(field, weight)| [(field.start, 0.0), (field.end, weight)]);
        let mut runs = Vec::from_iter(runs.chain([(dim, 0.0)]));
        runs.dedup_by_key(|run| run.0);
        let are_fine = LONG * runs.len() < dim && Self::new(runs.iter().map(|run| run.1)).is_ok();
        let weights = Self { runs, values: OnceLock::new() };
        // An error names the column.
        if are_fine { Ok(weights) } else { Self::new(weights.expanded()) }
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
                Self::of(starts.iter().map(|start| start + width * rng.random::<f64>()).collect())
            });
        }
        Ok(profiles)
    }

    /// Each weight raised to 1 / `power`. Fails if a result would overflow, or be so small as to mask its coordinate.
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
        self.values.get_or_init(|| self.expanded())
    }
}

impl PartialEq for Weights {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl fmt::Debug for Weights {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Weights").field(&&**self).finish()
    }
}

/// As a sequence of numbers.
#[cfg(feature = "serde")]
impl serde::Serialize for Weights {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.unpacked().iter())
    }
}

/// Refuses what [`Weights::new`] does.
#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Weights {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::new(Vec::<f64>::deserialize(deserializer)?).map_err(serde::de::Error::custom)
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

#[test]
fn weights_in_runs_read_as_they_were_given() {
    for ends in [vec![700], vec![1, 700], vec![15, 16, 17, 32, 699, 700], vec![384, 768]] {
        let values: Vec<f64> =
            (0..ends[ends.len() - 1]).map(|i| 1.0 + ends.partition_point(|&end| end <= i) as f64).collect();
        let weights = Weights::new(values.clone()).unwrap();
        assert_eq!((weights.runs.len(), weights.dim()), (ends.len(), values.len()));
        assert_eq!((&**weights.unpacked(), &*weights), (&values[..], &values[..]));
    }
}
