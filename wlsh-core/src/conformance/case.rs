//! The input of a property, and the ways to simplify it.

use rand::rngs::ChaCha8Rng;

use super::values::Values;
use crate::random::generator;

/// Two points and two weight vectors, all of one dimension.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Case {
    /// The query's weights: not all zero.
    pub weights: Vec<f64>,
    /// The weights that hashes are drawn under: all positive.
    pub centre: Vec<f64>,
    /// The query.
    pub a: Vec<f64>,
    /// The point that is measured from it.
    pub b: Vec<f64>,
}

/// What shrinking tries in place of a number, simplest first.
const SIMPLE: [f64; 12] = [0.0, 1.0, -1.0, 2.0, -2.0, 3.0, 4.0, 5.0, 10.0, 0.5, 0.1, 100.0];

impl Case {
    /// The number of coordinates.
    pub fn dim(&self) -> usize {
        self.a.len()
    }

    /// This case, cut short or repeated to have `dim` coordinates.
    pub(super) fn repeated_to(mut self, dim: usize) -> Self {
        for vector in self.vectors() {
            *vector = vector.iter().copied().cycle().take(dim).collect();
        }
        if self.weights.iter().all(|&w| w == 0.0) {
            self.weights[0] = 1.0;
        }
        self
    }

    /// Random numbers that depend on this case alone, so that testing it again gives the same result.
    pub(super) fn generator(&self) -> ChaCha8Rng {
        let numbers = [&self.weights, &self.centre, &self.a, &self.b].into_iter().flatten();
        let mix =
            |hash: u64, x: &f64| (hash.rotate_left(23) ^ x.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        generator(numbers.fold(0, mix), 0)
    }

    /// Whether an index would accept this case, which was made from the valid `earlier` one.
    pub(super) fn is_valid(&self, values: &Values<'_>, earlier: &Self) -> bool {
        values.allow(&self.a, &earlier.a)
            && values.allow(&self.b, &earlier.b)
            && self.centre.iter().all(|&w| w > 0.0)
            && self.weights.iter().all(|&w| w >= 0.0)
            && self.weights.iter().any(|&w| w > 0.0)
    }

    /// The cases one step simpler, valid or not. None has a new mask.
    pub(super) fn simpler(&self) -> impl Iterator<Item = Self> {
        let shorter = (0..self.dim()).map(|i| {
            let mut case = self.clone();
            for vector in case.vectors() {
                vector.remove(i);
            }
            case
        });
        // Changing both points at once gets past cases where either change alone would hide the fault.
        let rounder = (0..self.dim()).flat_map(move |i| {
            [&[0][..], &[1], &[2, 3], &[2], &[3]].into_iter().flat_map(move |vectors| {
                SIMPLE.into_iter().filter_map(move |value| self.with(vectors, i, value))
            })
        });
        let shifted = (0..self.dim()).filter(|&i| self.a[i] != 0.0).map(|i| {
            let mut case = self.clone();
            (case.a[i], case.b[i]) = (0.0, rounded((self.b[i] - self.a[i]).abs()));
            case
        });
        shorter.chain(rounder).chain(shifted)
    }

    /// This case with `value` at coordinate `i` of the given `vectors`, if that is simpler in each.
    fn with(&self, vectors: &[usize], i: usize, value: f64) -> Option<Self> {
        let rank = |x: f64| SIMPLE.iter().position(|&simple| simple == x).unwrap_or(SIMPLE.len());
        let mut case = self.clone();
        for &vector in vectors {
            let old = std::mem::replace(&mut case.vectors()[vector][i], value);
            if rank(value) >= rank(old) || (vector == 0 && value == 0.0) {
                return None;
            }
        }
        Some(case)
    }

    fn vectors(&mut self) -> [&mut Vec<f64>; 4] {
        [&mut self.weights, &mut self.centre, &mut self.a, &mut self.b]
    }
}

/// `x` to twelve digits, so that sums and products of round numbers print as round numbers.
pub(super) fn rounded(x: f64) -> f64 {
    format!("{x:.11e}").parse().unwrap_or(x) + 0.0
}
