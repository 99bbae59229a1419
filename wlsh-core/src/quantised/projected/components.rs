//! A field's principal components, and how many of them to keep in how many bits.

use rand::RngExt;

use super::piece::{Extent, Piece, Shape};
use crate::family::column_means;
use crate::matrix::{dot, orthonormalise, product, transposed};
use crate::points::spread;
use crate::quantised::Canonical;
use crate::quantised::fields::Field;
use crate::random::generator;

/// The rounds of orthogonal iteration. The components need not be exact, only to hold about as much of the variance.
const ROUNDS: usize = 10;

/// No more are ever kept.
const MOST_COMPONENTS: usize = 1024;

/// Slots are in the order of their cells, so near pairs are looked for within so many runs of so many.
const RUNS: usize = 8;
const RUN: usize = 256;

pub(in crate::quantised) struct Components {
    field: Field,
    mean: Vec<f64>,
    unit: f64,
    /// Orthonormal, by falling variance.
    axes: Vec<f64>,
    /// For each number of leading axes, the share of the variance that they hold.
    held: Vec<f64>,
    /// And the variance of what they miss of the product between near points, beyond what follows from the rest.
    missed: Vec<f64>,
}

impl Components {
    pub(in crate::quantised) const MOST_LINES: usize = Shape::MOST_LINES;

    /// `data` is in the order of its cells.
    pub(in crate::quantised) fn new(field: &Field, data: Canonical<'_>, seed: u64) -> Self {
        let dim = field.columns.len();
        let values = |rows: Vec<f64>| {
            let mut values = Vec::new();
            rows.chunks(data.points.dim()).for_each(|point| field.append(point, &mut values));
            values
        };
        let mut sample = values(data.sample(8192));
        let mean = column_means(&sample, dim);
        let centre = |values: &mut [f64], unit: f64| {
            values.iter_mut().zip(mean.iter().cycle()).for_each(|(x, mean)| *x = (*x - mean) / unit);
        };
        centre(&mut sample, 1.0);
        let unit = (dot(&sample, &sample) * dim as f64 / sample.len() as f64).sqrt().max(1e-150);

        let scale = (unit * ((sample.len() / dim) as f64).sqrt()).recip();
        let columns: Vec<f64> = transposed(&sample, dim).into_iter().map(|x| x * scale).collect();
        let mut covariance = product(&columns, &columns, sample.len() / dim);
        // A little on the diagonal keeps the axes independent, where the points span fewer directions.
        covariance.iter_mut().step_by(dim + 1).for_each(|variance| *variance += 1e-4 / dim as f64);
        let mut axes = random(dim.min(MOST_COMPONENTS), dim, seed);
        for _ in 0..ROUNDS {
            axes = product(&axes, &covariance, dim);
            orthonormalise(&mut axes, dim);
        }
        let images = product(&axes, &covariance, dim);
        let held =
            running_sums(axes.chunks(dim).zip(images.chunks(dim)).map(|(axis, image)| dot(axis, image)))
                .collect();

        let len = data.points.len();
        let runs = spread(len.saturating_sub(RUN).max(1), RUNS).map(|start| {
            let mut run = values(data.widen(start..len.min(start + RUN)));
            centre(&mut run, unit);
            run
        });
        let missed = missed_products(runs, &axes, dim);
        Self { field: field.clone(), mean, unit, axes, held, missed }
    }

    /// More would hold nothing that 4 bits for every component do not.
    pub(in crate::quantised) fn most_lines(&self) -> usize {
        let holds_all = |&lines: &u32| Shape { lines, bits: 4 }.coordinates() >= self.mean.len();
        (1..Self::MOST_LINES as u32).find(holds_all).map_or(Self::MOST_LINES, |lines| lines as usize)
    }

    /// The components that fit `shape`. It may have room for more, and then spreads them thinner.
    fn kept(&self, shape: Shape) -> usize {
        shape.coordinates().min(self.held.len() - 1)
    }

    /// The piece of at most so many `lines` whose products err least.
    pub(super) fn piece(&self, lines: usize, seed: u64) -> Piece {
        let (dim, lines) = (self.mean.len(), lines.min(self.most_lines()) as u32);
        let errors = Shape::ROUNDINGS.map(|(bits, _, loss)| {
            let shape = Shape { lines, bits };
            let rounding =
                loss / (1.0 - loss) * self.held[self.kept(shape)].powi(2) / shape.coordinates() as f64;
            // Fewer bits mean more coordinates to multiply, so they must err somewhat less.
            ((self.missed[self.kept(shape)] + rounding) * (1.0 + shape.parts() as f64 / 16.0), shape)
        });
        let shape = errors.into_iter().reduce(|a, b| if b.0 < a.0 { b } else { a }).expect("three").1;

        let (kept, count) = (self.kept(shape), shape.coordinates());
        let mut turn = random(kept, count, seed);
        orthonormalise(&mut turn, count);
        let matrix = product(&transposed(&turn, count), &transposed(&self.axes[..kept * dim], dim), kept);
        let extent = Extent { unit: self.unit, reach: 0.0, step: 0.0 };
        Piece::new(self.field.clone(), shape, extent, self.mean.clone(), &matrix)
    }
}

fn random(rows: usize, dim: usize, seed: u64) -> Vec<f64> {
    let rng = &mut generator(seed, 4 << 32 | rows as u64);
    (0..rows * dim).map(|_| rng.random_range(-1.0..1.0)).collect()
}

/// From the empty sum to the whole.
fn running_sums(terms: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
    [0.0].into_iter().chain(terms).scan(0.0, |sum, term| {
        *sum += term;
        Some(*sum)
    })
}

/// See [`Components::missed`]. Each point of the `runs` is paired with the one that is most like it but no copy.
fn missed_products(runs: impl Iterator<Item = Vec<f64>>, axes: &[f64], dim: usize) -> Vec<f64> {
    let count = axes.len() / dim;
    let (mut sums, mut pairs) = (vec![[0.0; 5]; count + 1], 0.0f64);
    for run in runs {
        let (len, products, coordinates) =
            (run.len() / dim, product(&run, &run, dim), product(&run, axes, dim));
        for a in 0..len {
            let distance =
                |b: usize| products[a * len + a] + products[b * len + b] - 2.0 * products[a * len + b];
            let Some(b) =
                (0..len).filter(|&b| distance(b) > 1e-6).min_by(|&x, &y| distance(x).total_cmp(&distance(y)))
            else {
                continue;
            };
            let terms =
                coordinates[a * count..][..count].iter().zip(&coordinates[b * count..]).map(|(a, b)| a * b);
            for (sums, kept) in sums.iter_mut().zip(running_sums(terms)) {
                let missed = products[a * len + b] - kept;
                let terms = [kept, missed, kept * kept, kept * missed, missed * missed];
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            }
            pairs += 1.0;
        }
    }
    // What is missed in proportion to what is kept changes no order.
    let residual = |sums: [f64; 5]| {
        let [x, y, xx, xy, yy] = sums.map(|sum| sum / pairs.max(1.0));
        yy - y * y - (xy - x * y).powi(2) / (xx - x * x).max(f64::MIN_POSITIVE)
    };
    sums.into_iter().map(residual).collect()
}
