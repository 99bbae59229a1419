//! Tables of concatenated hashes, for l2: E2LSH, and SL-ALSH and S2-ALSH (Lei et al., ICML 2019).
//!
//! The three differ only in how they [embed](Embedding) a point and [cut](Cut) a projection.

use ndarray::{Array1, Array2, ArrayView2};
use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::measures::{BLOCK, Found, point_blocks};
use super::workload::{Data, rng};

/// The points projected at once.
const CHUNK: usize = 2048;

pub(super) enum Embedding<'a> {
    /// E2LSH: the weights are built into the tables.
    Weighted(&'a [f64]),
    /// ALSH: a coordinate becomes an angle, and only the query is weighted.
    Circle { least: f32, scale: f32 },
}

impl Embedding<'_> {
    /// Maps the data's range to angles from 0 to `arc` (the paper's V).
    pub(super) fn circle(data: &Data, arc: f32) -> Self {
        let all = data.values.iter().chain(&data.queries);
        let (least, most) = all.fold((f32::MAX, f32::MIN), |(a, b), &x| (a.min(x), b.max(x)));
        Self::Circle { least, scale: arc / (most - least).max(f32::MIN_POSITIVE) }
    }

    fn point(&self, point: &[f32]) -> Vec<f32> {
        match *self {
            Self::Weighted(weights) => point.iter().zip(weights).map(|(&x, &w)| x * w as f32).collect(),
            Self::Circle { least, scale } => {
                point.iter().flat_map(|x| <[f32; 2]>::from(((x - least) * scale).sin_cos())).collect()
            }
        }
    }

    fn query(&self, query: &[f32], weights: &[f64]) -> Vec<f32> {
        let mut image = self.point(query);
        if let Self::Circle { .. } = self {
            // ALSH weights squared differences, hence w². The query gets the points' norm, √d.
            let norm = (weights.iter().map(|w| w.powi(4)).sum::<f64>() / weights.len() as f64).sqrt();
            image.iter_mut().enumerate().for_each(|(i, x)| *x *= (weights[i / 2].powi(2) / norm) as f32);
        }
        image
    }
}

#[derive(Clone, Copy)]
pub(super) enum Cut {
    /// S2-ALSH.
    Sign,
    /// SL-ALSH and E2LSH.
    Width(f32),
}

impl Cut {
    /// Adds one more hash of each of `values` to its key.
    fn extend(self, keys: &mut [u32], values: &[f32], offset: f32) {
        // Adding this rounds to a whole number, which at a random offset is as good as a floor, and vectorises.
        const ROUND: f32 = (3 << 22) as f32;
        for (key, &value) in keys.iter_mut().zip(values) {
            let bucket = match self {
                Self::Sign => u32::from(value > 0.0),
                Self::Width(width) => (value / width + offset + ROUND).to_bits(),
            };
            *key = (*key ^ bucket).wrapping_add(1).wrapping_mul(0x9e37_79b1).rotate_left(15);
        }
    }
}

/// Gaussian projections of all points, shared by every choice of tables.
pub(super) struct Projections<'a> {
    data: &'a Data,
    embedding: Embedding<'a>,
    directions: Array2<f32>,
    offsets: Vec<f32>,
    /// For each chunk of points, a row for each direction.
    values: Vec<Array2<f32>>,
}

impl<'a> Projections<'a> {
    pub(super) fn new(data: &'a Data, embedding: Embedding<'a>, count: usize) -> Self {
        let (mut rng, dim) = (rng(5), embedding.point(data.row(0)).len());
        let directions = Array2::from_shape_simple_fn((count, dim), || rng.sample(StandardNormal));
        let values = data.values.par_chunks(CHUNK * data.dim).map(|chunk| {
            let images =
                chunk.chunks(data.dim).map(|point| embedding.point(point)).collect::<Vec<_>>().concat();
            let images = ArrayView2::from_shape((images.len() / dim, dim), &images).expect("whole rows");
            let mut product = Array2::zeros((count, images.nrows()));
            ndarray::linalg::general_mat_mul(1.0, &directions, &images.t(), 0.0, &mut product);
            product
        });
        let (values, offsets) = (values.collect(), (0..count).map(|_| rng.random()).collect());
        Self { data, embedding, directions, offsets, values }
    }

    /// As many tables of `length` hashes (the paper's m) as the projections allow, up to `most`.
    pub(super) fn tables(&self, cut: Cut, length: usize, most: usize) -> Tables<'_> {
        let tables = (0..most.min(self.offsets.len() / length)).into_par_iter().map(|table| {
            let mut keys = vec![0; self.data.len()];
            for (keys, values) in keys.chunks_mut(CHUNK).zip(&self.values) {
                for hash in table * length..(table + 1) * length {
                    cut.extend(keys, values.row(hash).to_slice().expect("row major"), self.offsets[hash]);
                }
            }
            let mut entries: Vec<u64> =
                keys.iter().zip(0..).map(|(&key, id)| u64::from(key) << 32 | id).collect();
            entries.sort_unstable();
            entries
        });
        Tables { projections: self, cut, length, tables: tables.collect() }
    }
}

pub(super) struct Tables<'a> {
    projections: &'a Projections<'a>,
    cut: Cut,
    length: usize,
    /// Each entry is a key above an id, in rising order.
    tables: Vec<Vec<u64>>,
}

impl Tables<'_> {
    pub(super) fn len(&self) -> usize {
        self.tables.len()
    }

    pub(super) fn bytes(&self) -> u64 {
        self.tables.iter().map(|table| size_of_val(&table[..]) as u64).sum()
    }

    /// Verifies the query's bucket in one table after another, until `budget` blocks are read.
    pub(super) fn search(&self, query: &[f32], weights: &[f64], k: usize, budget: usize) -> Found {
        let Projections { data, embedding, directions, offsets, .. } = self.projections;
        let values = directions.dot(&Array1::from(embedding.query(query, weights)));
        let (mut seen, mut candidates, mut blocks) = (vec![false; data.len()], Vec::new(), 0);
        'tables: for (table, entries) in self.tables.iter().enumerate() {
            let mut key = [0];
            for hash in table * self.length..(table + 1) * self.length {
                self.cut.extend(&mut key, &[values[hash]], offsets[hash]);
            }
            let key = u64::from(key[0]);
            let bucket = entries[entries.partition_point(|entry| entry >> 32 < key)..].iter();
            for (read, &entry) in bucket.take_while(|&entry| entry >> 32 == key).enumerate() {
                if blocks >= budget {
                    break 'tables;
                }
                // As for the paper's tables, only ids are charged for.
                blocks += usize::from(read.is_multiple_of(BLOCK / size_of::<u32>()));
                let id = entry as u32 as usize;
                if !std::mem::replace(&mut seen[id], true) {
                    candidates.push(id);
                    blocks += point_blocks(data);
                }
            }
        }
        // The overall ratio needs a full answer, however poor.
        let missing = k.saturating_sub(candidates.len());
        candidates.extend((0..data.len()).filter(|&id| !seen[id]).take(missing));

        let weights: Vec<f32> = weights.iter().map(|&w| w as f32).collect();
        let mut squares: Vec<f32> =
            candidates.iter().map(|&id| square(&weights, query, data.row(id))).collect();
        squares.select_nth_unstable_by(k - 1, f32::total_cmp);
        squares[..k].sort_by(f32::total_cmp);
        let distances = squares[..k].iter().map(|&square| f64::from(square).sqrt()).collect();
        Found { distances, blocks: blocks + missing * point_blocks(data) }
    }
}

/// The squared weighted distance, summed in lanes so that it vectorises.
fn square(weights: &[f32], a: &[f32], b: &[f32]) -> f32 {
    let term = |w: f32, a: f32, b: f32| (w * (a - b)).powi(2);
    let [(w, w_rest), (a, a_rest), (b, b_rest)] = [weights, a, b].map(<[f32]>::as_chunks::<16>);
    let mut sums = [0.0; 16];
    for ((w, a), b) in w.iter().zip(a).zip(b) {
        sums = std::array::from_fn(|i| sums[i] + term(w[i], a[i], b[i]));
    }
    sums.into_iter().chain((0..w_rest.len()).map(|i| term(w_rest[i], a_rest[i], b_rest[i]))).sum()
}

#[test]
fn the_circle_keeps_weighted_squared_distances() {
    let (circle, weights) = (Embedding::Circle { least: 0.0, scale: 1.0 }, [1.0, 3.0]);
    let query = circle.query(&[0.0, 0.0], &weights);
    let loss = |point: [f32; 2]| {
        let dot = |point: &[f32]| circle.point(point).iter().zip(&query).map(|(a, b)| a * b).sum::<f32>();
        dot(&[0.0, 0.0]) - dot(&point)
    };
    assert!((loss([0.0, 0.2]) / loss([0.2, 0.0]) - 9.0).abs() < 0.01);
    assert!((query.iter().map(|x| x * x).sum::<f32>() - 2.0).abs() < 1e-5);
}
