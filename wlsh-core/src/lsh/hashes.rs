//! Draws hashes, and applies them to points.

use rand::rngs::ChaCha8Rng;

use crate::lsh::product::product;
use crate::random::generator;
use crate::simd::sum_pairs;
use crate::store::{Buffer, Reader, Writer};
use crate::{Hashing, Result, WeightedFamily};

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

impl Hashes {
    pub(crate) fn draw(
        family: &dyn WeightedFamily,
        centre: &[f64],
        count: usize,
        rng: &mut ChaCha8Rng,
    ) -> Self {
        let parameters: Vec<f64> = (0..count).flat_map(|_| family.draw(centre, rng)).collect();
        Self { count, parameters: Buffer::collect(parameters.into_iter()) }
    }

    /// The number of parameters of one hash.
    pub(crate) fn width(family: &dyn WeightedFamily, dim: usize) -> usize {
        family.draw(&vec![1.0; dim], &mut generator(0, 0)).len()
    }

    pub(crate) fn len(&self) -> usize {
        self.count
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[f64]> {
        let (parameters, width) = (&*self.parameters, self.parameters.len() / self.count);
        (0..self.count).map(move |i| &parameters[i * width..][..width])
    }

    /// The values of the rows of `points` under one hash after another. A bit is whether its value is positive.
    pub(crate) fn apply(&self, hashing: Hashing, points: &[f64], dim: usize) -> Vec<f64> {
        match hashing {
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
