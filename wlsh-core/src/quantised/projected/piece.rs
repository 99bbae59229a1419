//! One field's part of a projected row: how it is made, and how a query is brought into the same coordinates.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::kernel::Line;
use super::matrix::{MOST, Matrix};
use crate::matrix::dot;
use crate::quantised::fields::Field;
use crate::quantised::panel::{Panel, Rounded, fit};
use crate::simd::{nearest_byte, vectorised};
use crate::store::{Reader, Writer};
use crate::{Form, Result};

/// The last bytes of a piece's last line hold no codes, but two `bfloat16`: the factor on its codes, and its squared
/// length or, for a product, its product with the mean.
pub(super) const CODED: usize = 60;

/// How many cache lines a field takes, and the bits of each coordinate.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Shape {
    pub(super) lines: u32,
    pub(super) bits: u32,
}

impl Shape {
    pub(super) const MOST_LINES: usize = 4;

    /// For 1, 2 and 4 bits: the best even step for a standard normal variable, and the share of its variance that
    /// rounding then loses.
    pub(super) const ROUNDINGS: [(u32, f64, f64); 3] =
        [(1, 1.596, 0.3634), (2, 0.996, 0.1188), (4, 0.335, 0.0115)];

    /// The codes in a byte.
    pub(super) fn parts(self) -> usize {
        8 / self.bits as usize
    }

    /// A multiple of [`GROUP`](super::GROUP).
    pub(super) fn coordinates(self) -> usize {
        self.runs().map(|(.., len)| len).sum()
    }

    /// The line, the part of its bytes and the length of each run of coordinates, in their order.
    fn runs(self) -> impl Iterator<Item = (usize, usize, usize)> {
        let (lines, parts) = (self.lines as usize, self.parts());
        (0..lines * parts)
            .map(move |run| (run / parts, run % parts, if run / parts + 1 < lines { 64 } else { CODED }))
    }

    /// Writes the codes of `values` times `scale` to `lines`, and returns the product of their centred codes with them.
    fn round(self, values: &[f64], scale: f64, lines: &mut [Line]) -> f64 {
        let (middle, mut rest, mut along) = (self.middle(), values, 0.0);
        for (line, part, len) in self.runs() {
            let (values, mut centred) = (rest.split_off(..len).expect("they fill the runs"), [0.0; 64]);
            vectorised(
                #[inline(always)]
                || {
                    for ((byte, centred), value) in lines[line].0.iter_mut().zip(&mut centred).zip(values) {
                        let code = nearest_byte((value * scale + middle).clamp(0.0, 2.0 * middle));
                        *byte |= code << (part * self.bits as usize);
                        *centred = f64::from(code) - middle;
                    }
                },
            );
            along += dot(&centred[..len], values);
        }
        along
    }

    /// Whether its codes lose far more than those of 4 bits would.
    fn is_coarse(self) -> bool {
        self.bits < 4
    }

    /// The mean of all codes.
    fn middle(self) -> f64 {
        f64::from((1u32 << self.bits) - 1) / 2.0
    }
}

/// What is known of a field's points. Lengths are from their mean.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Extent {
    /// The typical length, which is the unit of all others here and in rows.
    pub(super) unit: f64,
    /// The greatest.
    pub(super) reach: f64,
    /// The value of one step of the matrix.
    pub(super) step: f64,
}

#[derive(Clone)]
pub(super) struct Piece {
    pub(super) field: Field,
    pub(super) shape: Shape,
    pub(super) extent: Extent,
    pub(super) mean: Vec<f64>,
    /// Segments share it, and so find it in the cache.
    pub(super) matrix: Arc<Matrix>,
}

/// A vector in a piece's coordinates, rounded to bytes.
pub(super) struct Projected {
    /// For each line of codes, one for each of its parts.
    pub(super) factors: Vec<Line>,
    /// The value of one step of them.
    pub(super) step: f64,
    /// Their product with a row of the middle code.
    pub(super) middle: f64,
}

impl Piece {
    /// `matrix` has a row for each coordinate.
    pub(super) fn new(field: Field, shape: Shape, extent: Extent, mean: Vec<f64>, matrix: &[f64]) -> Self {
        let step = largest(matrix) / MOST;
        let lines = Matrix::lines_of(matrix.iter().map(|entry| entry / step), mean.len());
        let matrix = Matrix::new(lines, mean.len(), shape.is_coarse()).into();
        Self { field, shape, extent: Extent { step, ..extent }, mean, matrix }
    }

    pub(super) fn lines(&self) -> usize {
        self.shape.lines as usize
    }

    pub(super) fn widen_to(&mut self, reach: f64) {
        self.extent.reach = self.extent.reach.max(reach);
    }

    /// Writes the piece of each of the canonical `points` to its place, which is zero, and returns their greatest
    /// length. `matrix` is this piece's.
    pub(super) fn encode<'a>(
        &self,
        matrix: &Panel,
        points: impl Iterator<Item = &'a [f64]>,
        places: impl Iterator<Item = &'a mut [Line]>,
    ) -> f64 {
        let (dim, shape, scale) = (self.mean.len(), self.shape, self.extent.unit.recip());
        let mut centred = Vec::new();
        points.for_each(|point| self.field.append(point, &mut centred));
        centred
            .chunks_mut(dim)
            .for_each(|row| row.iter_mut().zip(&self.mean).for_each(|(x, mean)| *x = (*x - mean) * scale));
        let mut rounded = Rounded::new(centred.len() / dim, dim);
        let units: Vec<f64> =
            centred.chunks(dim).zip(rounded.iter_mut()).map(|(point, row)| fit(point, 0.0, row)).collect();
        let products = matrix.products(&Vec::from_iter(rounded.iter()));
        let (mut projected, mut reach) = (vec![0.0; shape.coordinates()], 0.0f64);
        let step = Shape::ROUNDINGS
            .iter()
            .find(|rounding| rounding.0 == shape.bits)
            .map_or(1.0, |rounding| rounding.1);

        let rows = products.chunks(matrix.blocks()).zip(units);
        for ((point, (products, unit)), lines) in centred.chunks(dim).zip(rows).zip(places) {
            let unit = unit * self.extent.step;
            projected
                .iter_mut()
                .zip(products.as_flattened())
                .for_each(|(x, &product)| *x = f64::from(product) * unit);
            let square = dot(&projected, &projected);
            let scale = (step * (square / projected.len() as f64).sqrt()).max(f64::MIN_POSITIVE).recip();
            let along = shape.round(&projected, scale, lines);
            let is_product = self.field.form == Some(Form::Product);
            let other =
                if is_product { dot(point, &self.mean) / self.mean_length() } else { dot(point, point) };
            let numbers = bfloat(if along > 0.0 { square / along } else { 0.0 }) | bfloat(other) << 16;
            lines[lines.len() - 1].0[CODED..].copy_from_slice(&numbers.to_le_bytes());
            reach = reach.max(dot(point, point).sqrt());
        }
        reach
    }

    /// Never zero.
    pub(super) fn mean_length(&self) -> f64 {
        dot(&self.mean, &self.mean).sqrt().max(1e-150)
    }

    pub(super) fn project(&self, vector: &[f64]) -> Projected {
        let (mut input, mut sums) =
            (vec![Line::zeroed(); 2 * vector.len().div_ceil(128)], vec![0.0; self.shape.coordinates()]);
        let (input_step, total) = round(vector, bytemuck::cast_slice_mut(&mut input));
        self.matrix.times(&input, total, &mut sums);
        let mut bytes = vec![0; sums.len()];
        let (step, total) = round(&sums, &mut bytes);
        let (mut factors, mut rest) = (vec![Line::zeroed(); self.lines() * self.shape.parts()], &bytes[..]);
        for (line, (.., len)) in factors.iter_mut().zip(self.shape.runs()) {
            line.0[..len].copy_from_slice(&rest[..len]);
            rest = &rest[len..];
        }
        Projected { factors, step: step * input_step * self.extent.step, middle: total * self.shape.middle() }
    }

    pub(super) fn write(&self, file: &mut Writer<'_>, name: &str) -> std::io::Result<()> {
        file.section(name, &[self.shape])?;
        file.section(&format!("{name}.extent"), &[self.extent])?;
        file.section(&format!("{name}.mean"), &self.mean)?;
        file.section(&format!("{name}.matrix"), &self.matrix.lines)
    }

    pub(super) fn read(file: &Reader, name: &str, field: &Field) -> Result<Self> {
        let ([shape], dim) = (file.values::<Shape, 1>(name)?, field.columns.len());
        let is_known = Shape::ROUNDINGS.iter().any(|rounding| rounding.0 == shape.bits);
        file.ensure(
            is_known && (1..=Shape::MOST_LINES).contains(&(shape.lines as usize)) && field.can_project(),
            name,
        )?;
        let lines = file.array(&format!("{name}.matrix"), &[shape.coordinates(), dim.div_ceil(64)])?;
        Ok(Self {
            field: field.clone(),
            shape,
            extent: file.values::<Extent, 1>(&format!("{name}.extent"))?[0],
            mean: file.array(&format!("{name}.mean"), &[dim])?.to_vec(),
            matrix: Matrix::new(lines, dim, shape.is_coarse()).into(),
        })
    }
}

/// The greatest size among `values`, but never zero.
fn largest(values: &[f64]) -> f64 {
    crate::simd::largest_size(values).max(1e-300)
}

/// Rounds `values` to `i8` in `bytes`, and returns the value of one step and the sum of the bytes.
fn round(values: &[f64], bytes: &mut [u8]) -> (f64, f64) {
    let scale = 127.0 / largest(values);
    let total: i32 = vectorised(
        #[inline(always)]
        || {
            bytes.iter_mut().zip(values).for_each(|(byte, value)| *byte = nearest_byte(value * scale));
            bytes.iter().map(|&byte| i32::from(byte.cast_signed())).sum()
        },
    );
    (scale.recip(), total.into())
}

/// The top half of the nearest such `f32`.
fn bfloat(value: f64) -> u32 {
    (value.clamp(-1e30, 1e30) as f32).to_bits().saturating_add(1 << 15) >> 16
}
