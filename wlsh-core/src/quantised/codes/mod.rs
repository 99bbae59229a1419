//! A product quantiser of 4 bits a table: what each code stands for, and each point's codes.

mod codebook;
mod quantise;
mod ranges;
mod scorer;
mod widths;

use std::sync::{Mutex, OnceLock};

use rayon::prelude::*;

use super::Canonical;
use crate::points::spread;
use crate::progress::{Reporter, Stage};
use crate::random::generator;
use crate::store::{Buffer, Reader, Writer, made_once, on_threads};
use crate::sweep::{BLOCK, CodeRows, Codes};
use crate::{CellRanking, Result};
use codebook::Columns;
pub(super) use ranges::Ranges;
pub(super) use scorer::Scorer;
pub(super) use widths::Widths;

/// What the tables are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Precision {
    /// A code stands for its centre.
    Estimates,
    /// A code also has a box around all its points, however far out later ones fall.
    Bounds,
}

pub(crate) struct Quantiser {
    /// Each table codes this many consecutive coordinates.
    pub(crate) width: usize,
    /// For each coordinate, the values of the 16 codes.
    pub(crate) centres: Buffer<[f64; 16]>,
    /// For each coordinate, the 16 boxes' low sides, and then their high sides. Empty for estimates.
    pub(crate) boxes: Buffer<[f64; 16]>,
    pub(crate) codes: Codes,
    /// The codes of one block's worth of points from all over.
    sample: Codes,
    /// The codes again, point by point. They are made when a search first scores points from anywhere.
    pub(super) rows: OnceLock<CodeRows>,
}

impl Quantiser {
    /// Fits the codes to `data`, but encodes none of it yet.
    pub(crate) fn train(data: Canonical<'_>, width: usize, precision: Precision, seed: u64) -> Self {
        let dim = data.points.dim();
        let (mut sample, mut centres) = (data.sample(4096), Buffer::zeroed(dim));
        if data.family.cell_ranking() == CellRanking::Product {
            sample = mostly_long(data, sample.len() / dim);
        }
        centres.as_mut_slice().par_chunks_mut(width).enumerate().for_each(|(table, centres)| {
            let columns = Columns::new(&sample, dim, table * width, centres.len());
            columns.fit(centres, &mut generator(seed, 1 << 32 | table as u64));
        });
        let boxes = Buffer::collect((0..precision.sides() * dim).map(|i| centres[i % dim]));
        Self::new(width, centres, boxes, Codes::new(dim.div_ceil(width)))
    }

    fn new(width: usize, centres: Buffer<[f64; 16]>, boxes: Buffer<[f64; 16]>, codes: Codes) -> Self {
        Self { width, centres, boxes, sample: sample(&codes), codes, rows: OnceLock::new() }
    }

    #[inline]
    pub(crate) fn rows(&self) -> &CodeRows {
        made_once(&self.rows, || on_threads(|| CodeRows::of(&self.codes)))
    }

    /// Appends the codes of the rows of `data`.
    pub(crate) fn extend(&mut self, data: Canonical<'_>, stage: &Stage) -> Result<()> {
        let (dim, bounded) = (self.centres.len(), !self.boxes.is_empty());
        let boxes = Mutex::new(self.boxes.as_mut_slice());
        self.codes.extend(data.points.len(), stage, |slots| {
            let rows = data.widen(slots);
            let (mut all_codes, mut spans) = (Vec::new(), Vec::new());
            for (table, centres) in self.centres.chunks(self.width).enumerate() {
                let columns = Columns::new(&rows, dim, table * self.width, centres.len());
                let codes = columns.nearest(centres, 16).0;
                spans.extend(columns.iter().filter(|_| bounded).map(|column| span(&codes, column)));
                all_codes.extend(codes);
            }
            let mut boxes = boxes.lock().expect("no holder panics");
            for (i, span) in spans.iter().enumerate() {
                for (code, &(low, high)) in span.iter().enumerate() {
                    // Adding zero turns -0 into 0, so that the order of threads cannot show.
                    boxes[i][code] = boxes[i][code].min(low) + 0.0;
                    boxes[dim + i][code] = boxes[dim + i][code].max(high) + 0.0;
                }
            }
            all_codes
        })?;
        self.sample = sample(&self.codes);
        Ok(())
    }

    /// The codes of other points than those that the quantiser holds.
    pub(crate) fn encode(&self, data: Canonical<'_>) -> Result<Codes> {
        let codes = Codes::new(self.codes.tables());
        let mut other = Self::new(self.width, self.centres.clone(), Buffer::zeroed(0), codes);
        other.extend(data, &Reporter::default().stage("", 0)).map(|()| other.codes)
    }

    /// See [`Codes::gather`]. The `sources` have the same centres, and its boxes hold all of theirs.
    pub(crate) fn gather(sources: &[&Self], order: &[u32]) -> Self {
        let Self { width, centres, boxes, .. } = sources[0];
        let side = |(i, own): (usize, &[f64; 16])| {
            let outer = if i < centres.len() { f64::min } else { f64::max };
            std::array::from_fn(|code| {
                sources.iter().map(|other| other.boxes[i][code]).fold(own[code], outer)
            })
        };
        let codes = Codes::gather(&Vec::from_iter(sources.iter().map(|own| &own.codes)), order);
        Self::new(*width, centres.clone(), Buffer::collect(boxes.iter().enumerate().map(side)), codes)
    }

    /// This quantiser for `dim` coordinates, of which any new ones are zero.
    pub(crate) fn resized(&self, dim: usize) -> Self {
        let resized = |sides: &[[f64; 16]]| {
            let side = |own: &[[f64; 16]]| {
                Vec::from_iter((0..dim).map(|at| own.get(at).copied().unwrap_or_default()))
            };
            Buffer::collect(Vec::from_iter(sides.chunks(self.centres.len()).flat_map(side)).into_iter())
        };
        Self::new(
            self.width,
            resized(&self.centres),
            resized(&self.boxes),
            self.codes.resized(dim.div_ceil(self.width)),
        )
    }

    /// The squared distances from a sample of `data` to what its codes stand for, in rising order.
    pub(crate) fn errors(&self, data: Canonical<'_>) -> Vec<f64> {
        let (dim, sample) = (self.centres.len(), data.sample(1000));
        let mut errors = vec![0.0; sample.len() / dim];
        for (table, centres) in self.centres.chunks(self.width).enumerate() {
            errors
                .iter_mut()
                .zip(Columns::new(&sample, dim, table * self.width, centres.len()).nearest(centres, 16).1)
                .for_each(|(sum, e)| *sum += e);
        }
        errors.sort_by(f64::total_cmp);
        errors
    }

    pub(crate) fn bytes(dim: usize, width: usize, precision: Precision, len: usize) -> u64 {
        let per_column = (1 + precision.sides()) * size_of::<[f64; 16]>();
        Codes::bytes(dim.div_ceil(width), len) + (dim * per_column) as u64
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>, name: &str) -> std::io::Result<()> {
        file.counts(name, [self.width])?;
        file.section(&format!("{name}.centres"), &self.centres)?;
        file.section(&format!("{name}.boxes"), &self.boxes)?;
        self.codes.write(file, name)
    }

    pub(crate) fn read(
        file: &Reader,
        name: &str,
        precision: Precision,
        dim: usize,
        len: usize,
    ) -> Result<Self> {
        let [width] = file.counts(name)?;
        file.ensure((1..=64).contains(&width), name)?;
        Ok(Self::new(
            width,
            file.array(&format!("{name}.centres"), &[dim])?,
            file.array(&format!("{name}.boxes"), &[precision.sides(), dim])?,
            Codes::read(file, name, dim.div_ceil(width), len)?,
        ))
    }
}

impl Clone for Quantiser {
    fn clone(&self) -> Self {
        Self::new(self.width, self.centres.clone(), self.boxes.clone(), self.codes.clone())
    }
}

impl Precision {
    fn sides(self) -> usize {
        if self == Self::Bounds { 2 } else { 0 }
    }
}

/// So many rows of `data`, half of them from its longest sixteenth, which give the greatest products.
fn mostly_long(data: Canonical<'_>, count: usize) -> Vec<f64> {
    let (lengths, mut falling) = (data.lengths(), (0..data.points.len()).collect::<Vec<_>>());
    falling.par_sort_by(|&a, &b| lengths[b].total_cmp(&lengths[a]));
    let rank = |i: usize| ((i as f64 / count as f64).powi(4) * falling.len() as f64) as usize;
    data.widen((0..count).map(|i| falling[rank(i)]))
}

fn sample(codes: &Codes) -> Codes {
    Codes::gather(&[codes], &spread(codes.len(), BLOCK).map(|slot| slot as u32).collect::<Vec<_>>())
}

/// The least and the greatest of the `values` with each code.
fn span(codes: &[u8], values: &[f64]) -> [(f64, f64); 16] {
    let mut span = [(f64::INFINITY, f64::NEG_INFINITY); 16];
    for (&code, &value) in codes.iter().zip(values) {
        let (low, high) = &mut span[usize::from(code & 15)];
        (*low, *high) = (if value < *low { value } else { *low }, if value > *high { value } else { *high });
    }
    span
}
