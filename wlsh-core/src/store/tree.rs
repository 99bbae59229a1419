//! One tree: tiles of 16 points, and above them tiles of the boxes around 16 tiles.

use rayon::prelude::*;

use super::{Buffer, Reader, Writer};
use crate::Result;
use crate::family::{Canonical, LANES, Tile};
use crate::simd::{Cache, prefetch_to};

#[derive(Clone)]
pub(crate) struct Tree {
    len: usize,
    /// From the leaves up. The last has one tile.
    levels: Vec<Level>,
    values: Values,
    /// For each tile, the least id in it. It settles ties without a visit.
    least_ids: Buffer<u64>,
}

/// The rows of all tiles, in `f32` if that holds every coordinate exactly.
#[derive(Clone)]
enum Values {
    Narrow(Buffer<[f32; LANES]>),
    Wide(Buffer<[f64; LANES]>),
}

#[derive(Clone, Copy)]
struct Level {
    /// The points or boxes in it.
    len: usize,
    /// The tiles and the rows of all levels below.
    first_tile: usize,
    first_row: usize,
    rows_per_tile: usize,
}

impl Level {
    /// The levels of a tree of `len` points, and then where one more would start.
    fn all(len: usize, dim: usize) -> (Vec<Self>, Self) {
        let (mut levels, mut level) =
            (Vec::new(), Self { len, first_tile: 0, first_row: 0, rows_per_tile: dim });
        while level.len > 1 || (level.len == 1 && levels.is_empty()) {
            levels.push(level);
            let tiles = level.len.div_ceil(LANES);
            level = Self {
                len: tiles,
                first_tile: level.first_tile + tiles,
                first_row: level.first_row + tiles * level.rows_per_tile,
                rows_per_tile: 2 * dim,
            };
        }
        (levels, level)
    }
}

impl Tree {
    /// Past this, boxes overlap too much on any data for a tree to be worth trying.
    pub(crate) const MAX_DIM: usize = 32;

    /// The tree of `data`, which is in the [order](super::leaf_order) of leaves.
    pub(crate) fn new(data: Canonical<'_>, ids: &[u64]) -> Self {
        let (dim, len) = (data.points.dim(), data.points.len());
        let (levels, end) = Level::all(len, dim);
        let mut rows = Buffer::<[f64; LANES]>::zeroed(end.first_row);
        let mut least_ids: Vec<u64> = ids.chunks(LANES).filter_map(|ids| ids.iter().min().copied()).collect();
        // Spare lanes repeat the last one, so that they widen no box.
        rows.as_mut_slice().par_chunks_mut(dim).take(len.div_ceil(LANES)).enumerate().for_each(
            |(number, tile)| {
                let points = data.widen((0..LANES).map(|lane| (number * LANES + lane).min(len - 1)));
                for (column, row) in tile.iter_mut().enumerate() {
                    *row = std::array::from_fn(|lane| points[lane * dim + column]);
                }
            },
        );
        for pair in levels.windows(2) {
            let (below, above) = rows.as_mut_slice().split_at_mut(pair[1].first_row);
            let children = below[pair[0].first_row..].par_chunks(LANES * pair[0].rows_per_tile);
            above.par_chunks_mut(2 * dim).zip(children).for_each(|(tile, children)| {
                enclose(children, pair[0].rows_per_tile, tile);
            });
            let least =
                least_ids[pair[0].first_tile..].chunks(LANES).filter_map(|ids| ids.iter().min().copied());
            least_ids.extend(least.collect::<Vec<_>>());
        }

        let is_narrow = rows.as_flattened().par_iter().all(|&x| f64::from(x as f32) == x);
        let values = if is_narrow {
            Values::Narrow(Buffer::collect(rows.iter().map(|row| row.map(|x| x as f32))))
        } else {
            Values::Wide(rows)
        };
        Self { len, levels, values, least_ids: Buffer::collect(least_ids.into_iter()) }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn height(&self) -> usize {
        self.levels.len()
    }

    /// A tile, and a bit for each of its lanes that is in use.
    #[inline(always)]
    pub(crate) fn tile(&self, level: usize, tile: usize) -> (Tile<'_>, u16) {
        let Level { len, first_row, rows_per_tile, .. } = self.levels[level];
        let rows = first_row + tile * rows_per_tile..first_row + (tile + 1) * rows_per_tile;
        let lanes = u16::MAX >> LANES.saturating_sub(len - tile * LANES);
        let tile = match (&self.values, level) {
            (Values::Narrow(all), 0) => Tile::Points32(&all[rows]),
            (Values::Narrow(all), _) => Tile::Boxes32(&all[rows]),
            (Values::Wide(all), 0) => Tile::Points64(&all[rows]),
            (Values::Wide(all), _) => Tile::Boxes64(&all[rows]),
        };
        (tile, lanes)
    }

    /// The rows of all leaves, and how many each has.
    #[inline]
    pub(crate) fn leaves(&self) -> (Tile<'_>, usize) {
        let rows = match &self.values {
            Values::Narrow(all) => Tile::Points32(all),
            Values::Wide(all) => Tile::Points64(all),
        };
        (rows, self.levels[0].rows_per_tile)
    }

    /// Fetches the `columns` of the tiles of `level` that are listed.
    #[inline]
    pub(crate) fn prefetch(&self, level: usize, tiles: impl Iterator<Item = usize>, columns: &[usize]) {
        let Level { first_row, rows_per_tile, .. } = self.levels[level];
        let sides = if level == 0 { 1 } else { 2 };
        for tile in tiles {
            for column in columns {
                let row = first_row + tile * rows_per_tile + sides * column;
                match &self.values {
                    Values::Narrow(all) => prefetch_to(Cache::Second, &all[row..row + sides]),
                    Values::Wide(all) => prefetch_to(Cache::Second, &all[row..row + sides]),
                }
            }
        }
    }

    #[inline]
    pub(crate) fn least_id(&self, level: usize, tile: usize) -> u64 {
        self.least_ids[self.levels[level].first_tile + tile]
    }

    /// The bytes of a tree with so many bytes a `value`.
    pub(crate) fn bytes(value: usize, dim: usize, len: usize) -> u64 {
        let end = Level::all(len, dim).1;
        (end.first_row * LANES * value + end.first_tile * size_of::<u64>()) as u64
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>, name: &str) -> std::io::Result<()> {
        file.section(&format!("{name}.ids"), &self.least_ids)?;
        match &self.values {
            Values::Narrow(rows) => file.section(&format!("{name}.f32"), rows),
            Values::Wide(rows) => file.section(&format!("{name}.f64"), rows),
        }
    }

    pub(crate) fn read(file: &Reader, name: &str, dim: usize, len: usize) -> Result<Self> {
        let (levels, end) = Level::all(len, dim);
        let values = match format!("{name}.f32") {
            narrow if file.has(&narrow) => Values::Narrow(file.array(&narrow, &[end.first_row])?),
            _ => Values::Wide(file.array(&format!("{name}.f64"), &[end.first_row])?),
        };
        let least_ids = file.array(&format!("{name}.ids"), &[end.first_tile])?;
        Ok(Self { len, levels, values, least_ids })
    }
}

/// Fills `tile` with the box around each of `children`, which are tiles of so many `rows`.
fn enclose(children: &[[f64; LANES]], rows: usize, tile: &mut [[f64; LANES]]) {
    let sides = 2 * rows / tile.len();
    for lane in 0..LANES {
        let child = &children[(lane * rows).min(children.len() - rows)..][..rows];
        for (pair, column) in tile.chunks_exact_mut(2).zip(child.chunks_exact(sides)) {
            pair[0][lane] = column[0].iter().copied().fold(f64::INFINITY, f64::min);
            pair[1][lane] = column[sides - 1].iter().copied().fold(f64::NEG_INFINITY, f64::max);
        }
    }
}
