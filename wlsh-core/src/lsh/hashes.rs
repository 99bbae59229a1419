//! Draws hashes, and applies them to points.

use rand::rngs::ChaCha8Rng;
use rayon::prelude::*;

use crate::error::require;
use crate::matrix::product;
use crate::random::generator;
use crate::simd::sum_pairs;
use crate::store::{Buffer, Reader, Writer};
use crate::{DerivedBounds, Distortion, Hashing, Points, Result, WeightedFamily};

/// What errors call the length of a hash.
const DRAWN: &str = "the number of parameters from the family's `draw`";

/// The parameters of a group's hashes. They are stored, since a seed need not give the same
/// numbers in another version of a sampler.
#[derive(Clone)]
pub(crate) struct Hashes {
    count: usize,
    parameters: Buffer<f64>,
}

/// The cuts between the 16 buckets of a projection. Bucket `b` holds the values above `b` of them.
pub(crate) type Edges = [f64; 15];

/// The hashes and the sets of edges in one table.
pub(crate) fn per_table(hashing: Hashing) -> (usize, usize) {
    if matches!(hashing, Hashing::Projection) { (1, 1) } else { (4, 0) }
}

/// The bytes of one table beside its codes.
pub(crate) fn table_overhead(family: &dyn WeightedFamily, dim: usize) -> u64 {
    let (hashes, edges) = per_table(family.hashing());
    (hashes * Hashes::width(family, dim) * size_of::<f64>() + edges * size_of::<Edges>()) as u64
}

/// Whether `family` has a hash at all. If not, nothing else about its hashes or bounds may be asked.
pub(crate) fn has_hash(family: &dyn WeightedFamily) -> bool {
    !matches!(family.hashing(), Hashing::None)
}

/// Whether tables could rule any point out. They cannot while the upper bound or the collision probability
/// is left at its default, which claims nothing.
pub(crate) fn has_useful_hash(family: &dyn DerivedBounds, dim: usize) -> bool {
    has_hash(family)
        && family.upper(Distortion::NONE, 0.0) != f64::INFINITY
        && family.collision_probability(&vec![1.0; dim], 0.0) != 0.0
}

/// The largest magnitude of any coordinate of `points`, as hashes see them. It is infinite if one is NaN.
pub(crate) fn hashed_magnitude(family: &dyn WeightedFamily, points: Points<'_>) -> f64 {
    let magnitude = |row: usize| magnitude_of(family, points.row(row).to_vec());
    (0..points.len()).into_par_iter().map(magnitude).reduce(|| 0.0, f64::max)
}

/// The largest coordinate of `point`, as the family hashes it.
pub(crate) fn magnitude_of(family: &dyn WeightedFamily, mut point: Vec<f64>) -> f64 {
    family.before_hashing(&mut point);
    // As bits, NaN is above infinity.
    let most = point.iter().fold(0, |most, x| x.abs().to_bits().max(most));
    f64::from_bits(most.min(f64::INFINITY.to_bits()))
}

impl Hashes {
    pub(crate) fn draw(
        family: &dyn WeightedFamily,
        centre: &[f64],
        count: usize,
        rng: &mut ChaCha8Rng,
    ) -> Result<Self> {
        let width = Self::checked_width(family, centre.len())?;
        let mut parameters = Vec::with_capacity(count * width);
        for _ in 0..count {
            let hash = family.draw(centre, rng);
            require(hash.len() == width, DRAWN, format_args!("{width} on every call"), hash.len())?;
            parameters.extend(hash);
        }
        Ok(Self { count, parameters: Buffer::collect(parameters.into_iter()) })
    }

    /// The number of parameters of one hash.
    fn width(family: &dyn WeightedFamily, dim: usize) -> usize {
        if has_hash(family) { family.draw(&vec![1.0; dim], &mut generator(0, 0)).len() } else { 0 }
    }

    /// Like [`width`](Self::width), but fails unless such hashes can be applied to a point.
    pub(crate) fn checked_width(family: &dyn WeightedFamily, dim: usize) -> Result<usize> {
        require(has_hash(family), "the family of a plan with tables", "one with a hash", family.name())?;
        let width = Self::width(family, dim);
        match family.hashing() {
            Hashing::Bit(_) => require(width > 0, DRAWN, "at least 1", width)?,
            _ => require(width == dim, DRAWN, format_args!("the dimension, {dim}"), width)?,
        }
        Ok(width)
    }

    pub(crate) fn len(&self) -> usize {
        self.count
    }

    /// The number of parameters of all hashes.
    pub(crate) fn parameters(&self) -> usize {
        self.parameters.len()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[f64]> {
        let (parameters, width) = (&*self.parameters, self.parameters.len() / self.count);
        (0..self.count).map(move |i| &parameters[i * width..][..width])
    }

    /// The values of the rows of `points` under one hash after another. A bit is whether its value is positive.
    pub(crate) fn apply(&self, family: &dyn WeightedFamily, mut points: Vec<f64>, dim: usize) -> Vec<f64> {
        points.chunks_exact_mut(dim).for_each(|point| family.before_hashing(point));
        let points = &points[..];
        match family.hashing() {
            Hashing::Bit(bit) => self
                .iter()
                .flat_map(|hash| points.chunks_exact(dim).map(move |x| f64::from(bit(hash, x))))
                .collect(),
            _ if points.len() == dim => {
                self.iter().map(|hash| sum_pairs(hash, points, |a, x| a * x)).collect()
            }
            _ => product(&self.parameters, points, dim),
        }
    }

    /// For each projection, a bound on the rounding error of the difference of two values whose points'
    /// largest coordinates add up to `magnitude`. With heavy-tailed hashes it can dwarf the difference.
    pub(crate) fn rounding(&self, magnitude: f64) -> Vec<f64> {
        let bound = |hash: &[f64]| {
            sum_pairs(hash, hash, |a, _| a.abs()) * magnitude * (hash.len() + 2) as f64 * f64::EPSILON
        };
        self.iter().map(bound).collect()
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>, name: &str) -> std::io::Result<()> {
        file.section(&format!("{name}.hashes"), &self.parameters)
    }

    pub(crate) fn read(file: &Reader, name: &str, count: usize, width: usize) -> Result<Self> {
        Ok(Self { count, parameters: file.array(&format!("{name}.hashes"), &[count, width])? })
    }
}
