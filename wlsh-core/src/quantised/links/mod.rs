//! Links between near points: a proximity graph, as in HNSW or DiskANN.
//!
//! The graph only proposes points. They are scored by the query's own score tables, so one graph serves all
//! weights and every family. It has a *layer* of links for each of a few [`weightings`].

mod candidates;
mod copies;
mod draw;
mod leaves;
mod weightings;

pub(super) use leaves::Fans;
use std::sync::OnceLock;

use weightings::MAX_WEIGHTINGS;
pub(super) use weightings::weightings;

use super::prepared::Prepared;
use crate::Result;
use crate::simd::{prefetch, sum_pairs};
use crate::store::{Buffer, Reader, Writer};
use crate::sweep::BLOCK;

/// Marks an unused place among a point's links. The used ones of a layer come first.
const NONE: u32 = u32::MAX;

#[derive(Clone)]
pub(crate) struct Links {
    /// For each layer, how much each coordinate counts.
    weightings: Vec<Vec<f64>>,
    /// The weightings scaled to length 1 and added up by field, once a query needs that.
    by_field: OnceLock<Vec<Vec<f64>>>,
    /// The places for links that each point has in each layer.
    degree: usize,
    /// For each slot, the slots that it links to, layer by layer.
    targets: Buffer<u32>,
    len: usize,
}

impl Links {
    /// The fans for a base, which a search enters from a few cells and must cross.
    pub(super) const THOROUGH: Fans = [6, 3];

    /// The fans for a settled segment, which a search enters wherever the base's has been.
    pub(super) const QUICK: Fans = [3, 2];

    /// Room for links between `len` points, with none drawn yet.
    fn empty(weightings: Vec<Vec<f64>>, len: usize) -> Self {
        let degree = Self::degree_for(weightings.len());
        let targets = Buffer::collect(std::iter::repeat_n(NONE, len * degree * weightings.len()));
        Self { weightings, by_field: OnceLock::new(), degree, targets, len }
    }

    /// A point's links fill two cache lines, or three if they are in several layers.
    fn degree_for(layers: usize) -> usize {
        if layers == 1 { 32 } else { 48 / layers }
    }

    /// See [`Quantised::link_bounds`](super::Quantised::link_bounds).
    pub(super) fn bounds(layers: usize) -> (usize, usize) {
        let place = size_of::<u32>();
        let most = MAX_WEIGHTINGS * Self::degree_for(MAX_WEIGHTINGS) * place;
        (most, Self::degree_for(layers) * (draw::CANDIDATES * size_of::<u64>() + place))
    }

    /// These links for `dim` coordinates, of which any new ones count for nothing.
    pub(super) fn resized(&self, dim: usize) -> Self {
        let mut links = self.clone();
        links.weightings.iter_mut().for_each(|weighting| weighting.resize(dim, 0.0));
        links
    }

    pub(super) fn layers(&self) -> usize {
        self.weightings.len()
    }

    pub(super) fn weightings(&self) -> &[Vec<f64>] {
        &self.weightings
    }

    /// A bit for each layer that suits `query`.
    pub(super) fn layers_for(&self, query: &Prepared<'_>) -> u8 {
        /// A layer is left out if its cosine with the shares is less than this part of the best one's.
        const SUITED: f64 = 0.75;
        if self.layers() == 1 {
            return 1;
        }
        let dot = |a: &[f64], b: &[f64]| sum_pairs(a, b, |a, b| a * b);
        let by_field = |own: &Vec<f64>| {
            let length = dot(own, own).sqrt();
            query.fields.iter().map(|field| own[field.columns.clone()].iter().sum::<f64>() / length).collect()
        };
        let cosines: Vec<f64> = match query.declared_shares() {
            Some(shares) => {
                let weightings = self.by_field.get_or_init(|| self.weightings.iter().map(by_field).collect());
                weightings.iter().map(|own| dot(own, &shares)).collect()
            }
            None => {
                self.weightings.iter().map(|own| dot(own, query.shares()) / dot(own, own).sqrt()).collect()
            }
        };
        let best = cosines.iter().copied().fold(0.0, f64::max);
        cosines.iter().enumerate().map(|(layer, &cosine)| u8::from(cosine >= SUITED * best) << layer).sum()
    }

    /// The places for links that a point has in all layers.
    fn width(&self) -> usize {
        self.degree * self.layers()
    }

    #[inline]
    fn of(&self, slot: u32) -> &[u32] {
        &self.targets[slot as usize * self.width()..][..self.width()]
    }

    #[inline]
    pub(super) fn prefetch(&self, slot: u32) {
        prefetch(self.of(slot));
    }

    /// Appends to `queue` the points that `slot` links to in `layers` and that have no bit in `seen`, and sets
    /// their bits.
    #[inline]
    pub(super) fn queue_unseen(&self, slot: u32, layers: u8, seen: &mut [u64], queue: &mut Vec<u32>) {
        let followed =
            self.of(slot).chunks_exact(self.degree).enumerate().filter(|(layer, _)| layers >> layer & 1 == 1);
        for (_, targets) in followed {
            // All loads come first and without a branch, so that they wait for memory together.
            let mut unseen = 0u64;
            for (place, &target) in targets.iter().enumerate() {
                // An unused place, or whatever a damaged file holds, is out of range.
                let word = seen[(target as usize).min(self.len - 1) / BLOCK];
                unseen |=
                    (!word >> (target as usize % BLOCK) & u64::from((target as usize) < self.len)) << place;
            }
            while unseen != 0 {
                let target = targets[unseen.trailing_zeros() as usize];
                let (word, bit) = (&mut seen[target as usize / BLOCK], 1 << (target as usize % BLOCK));
                if *word & bit == 0 {
                    *word |= bit;
                    queue.push(target);
                }
                unseen &= unseen - 1;
            }
        }
    }

    pub(super) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        file.counts("links", [self.layers(), self.degree])?;
        file.section("links.weightings", &self.weightings.concat())?;
        file.section("links.targets", &self.targets)
    }

    pub(super) fn read(file: &Reader, dim: usize, len: usize) -> Result<Self> {
        let [layers, degree] = file.counts("links")?;
        file.ensure((1..=MAX_WEIGHTINGS).contains(&layers) && (1..=BLOCK).contains(&degree), "links")?;
        let weightings = file.array::<f64>("links.weightings", &[layers, dim])?;
        file.ensure(weightings.iter().all(|&share| share >= 0.0 && share.is_finite()), "links.weightings")?;
        Ok(Self {
            by_field: OnceLock::new(),
            weightings: weightings.chunks(dim).map(<[f64]>::to_vec).collect(),
            degree,
            targets: file.array("links.targets", &[len, layers, degree])?,
            len,
        })
    }
}
