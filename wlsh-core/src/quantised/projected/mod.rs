//! Short projected rows, for long fields that are weighted as a whole.
//!
//! Such a field's distance follows from one inner product, which survives a rotation. So each is centred, projected on
//! its leading principal components, turned at random so that all coordinates vary alike, and rounded to a few bits.
//! A point is then scored by integer products with the projected query, with no score tables to make and no codes to
//! transpose. As in RaBitQ, a factor for each point takes the bias out of the rounding.

mod components;
mod kernel;
mod matrix;
mod piece;
mod probe;

use rayon::prelude::*;

pub(super) use components::Components;
pub(super) use kernel::{GROUP, Line, products};
use piece::Piece;
pub(super) use probe::{Factors, Probe};

use super::Canonical;
use super::fields::Field;
use crate::family::column_means;
use crate::store::{Buffer, Reader, Sources, Writer};
use crate::{Points, Result};

/// Similar cells lie together, so the mean of so many says roughly whether any is near.
const RUN: usize = 8;

#[derive(Clone)]
pub(super) struct Projection {
    /// One for each field. A row has their lines, one after another.
    pieces: Vec<Piece>,
    /// The lines of a row.
    width: usize,
    rows: Buffer<Line>,
    /// The rows of the cells' centroids.
    entries: Buffer<Line>,
    /// The rows of the means of each [`RUN`] of centroids. A file of format 3 has none.
    runs: Buffer<Line>,
}

impl Projection {
    /// Projects `data` and its `centroids`, with at most so many cache `lines` for each field.
    pub(super) fn new(
        components: &[Components],
        lines: usize,
        [data, centroids]: [Canonical<'_>; 2],
        seed: u64,
    ) -> Self {
        let pieces = components.par_iter().map(|components| components.piece(lines, seed)).collect();
        let (dim, none) = (centroids.points.dim(), || Buffer::zeroed(0));
        let means = centroids.widen(0..centroids.points.len());
        let means = Vec::from_iter(means.chunks(RUN * dim).flat_map(|run| column_means(run, dim)));
        let runs = Canonical { points: Points::new(&means, dim).expect("they are whole rows"), ..centroids };
        let mut projection = Self::of(pieces, [none(), none(), none()]);
        let [entries, runs, rows] = [centroids, runs, data].map(|points| {
            projection.extend(points);
            std::mem::replace(&mut projection.rows, none())
        });
        Self { rows, entries, runs, ..projection }
    }

    fn of(pieces: Vec<Piece>, [rows, entries, runs]: [Buffer<Line>; 3]) -> Self {
        Self { width: pieces.iter().map(Piece::lines).sum(), pieces, rows, entries, runs }
    }

    /// Whether a search can [skim](Probe::skim_entries) the centroids.
    pub(super) fn has_runs(&self) -> bool {
        !self.runs.is_empty()
    }

    /// Appends the projections of the rows of `data`.
    pub(super) fn extend(&mut self, data: Canonical<'_>) {
        const CHUNK: usize = 64;
        let (first, len, width) = (self.rows.len() / self.width, data.points.len(), self.width);
        let matrices: Vec<_> = self.pieces.iter().map(|piece| piece.matrix.panel()).collect();
        let chunks =
            self.rows.grow((first + len) * width)[first * width..].par_chunks_mut(CHUNK * width).enumerate();
        let encode = |(chunk, rows): (usize, &mut [Line])| {
            let (start, mut line) = (chunk * CHUNK, 0);
            let points = data.widen(start..start + rows.len() / width);
            let each = self.pieces.iter().zip(&matrices).map(|(piece, matrix)| {
                line += piece.lines();
                let places = rows.chunks_exact_mut(width).map(|row| &mut row[line - piece.lines()..line]);
                piece.encode(matrix, points.chunks_exact(data.points.dim()), places)
            });
            each.collect::<Vec<f64>>()
        };
        for reaches in chunks.map(encode).collect::<Vec<_>>() {
            self.pieces.iter_mut().zip(reaches).for_each(|(piece, reach)| piece.widen_to(reach));
        }
    }

    /// The rows of the slots in `order`. Those of each of the `sources`, which project alike, follow those of the last.
    pub(super) fn gather(sources: &[&Self], order: &[u32]) -> Self {
        let (width, mut pieces) = (sources[0].width, sources[0].pieces.clone());
        for source in sources {
            pieces
                .iter_mut()
                .zip(&source.pieces)
                .for_each(|(piece, other)| piece.widen_to(other.extent.reach));
        }
        let numbering = Sources::of_lengths(sources.iter().map(|own| own.rows.len() / width));
        let mut rows = Buffer::zeroed(order.len() * width);
        for (row, &slot) in rows.as_mut_slice().chunks_exact_mut(width).zip(order) {
            let (source, slot) = numbering.find(slot);
            row.copy_from_slice(&sources[source].rows[slot as usize * width..][..width]);
        }
        Self::of(pieces, [rows, sources[0].entries.clone(), sources[0].runs.clone()])
    }

    /// The lines and the bits of each field.
    pub(super) fn shapes(&self) -> Vec<(u32, u32)> {
        self.pieces.iter().map(|piece| (piece.shape.lines, piece.shape.bits)).collect()
    }

    /// The bytes of a point's row.
    pub(super) fn row_bytes(&self) -> usize {
        self.width * size_of::<Line>()
    }

    /// The bytes that projecting a query reads.
    pub(super) fn matrix_bytes(&self) -> usize {
        self.pieces.iter().map(|piece| piece.matrix.bytes()).sum()
    }

    pub(super) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        file.section("projected.rows", &self.rows)?;
        file.section("projected.entries", &self.entries)?;
        file.section("projected.runs", &self.runs)?;
        self.pieces.iter().enumerate().try_for_each(|(i, piece)| piece.write(file, &format!("projected.{i}")))
    }

    /// For `len` points in so many `cells`.
    pub(super) fn read(file: &Reader, fields: &[Field], len: usize, cells: usize) -> Result<Self> {
        let piece = |(i, field)| Piece::read(file, &format!("projected.{i}"), field);
        let pieces: Vec<Piece> = fields.iter().enumerate().map(piece).collect::<Result<_>>()?;
        let width = pieces.iter().map(Piece::lines).sum();
        let runs = file.has("projected.runs").then(|| file.list("projected.runs")).transpose()?;
        let runs = runs.unwrap_or_else(|| Buffer::zeroed(0));
        file.ensure([0, cells.div_ceil(RUN) * width].contains(&runs.len()), "projected.runs")?;
        let (rows, entries) =
            (file.array("projected.rows", &[len, width])?, file.array("projected.entries", &[cells, width])?);
        Ok(Self::of(pieces, [rows, entries, runs]))
    }
}
