//! Draws links, for a new index or for added points, and mends them around removed ones.
//!
//! Each point searches the index for its neighbours, chooses among them, and is linked back. Points go in
//! rounds that read only the links of earlier rounds, so the number of threads cannot show.

use rayon::prelude::*;

use super::sketch::Sketch;
use super::{Links, NONE};
use crate::progress::{Reporter, Stage};
use crate::quantised::codes::Scorer;
use crate::quantised::data::Euclidean;
use crate::quantised::estimate::{Costs, Explorer, Following, Scored};
use crate::quantised::mix::Mix;
use crate::quantised::scoring::Scoring;
use crate::quantised::{Data, Quantised};
use crate::search::Admission;
use crate::simd::vectorised;
use crate::sweep::ScoreBuffer;
use crate::{Result, Search, Separable};

/// Later rounds find better neighbours by the links of earlier ones, but each must link back on its own.
pub(super) const ROUNDS: usize = 4;

/// The [work](crate::costs) of finding one point's neighbours: that of scoring one or two thousand points by links.
const EFFORT: f64 = 6e5;

/// The neighbours that are found for each link. The farther ones give links in directions that the nearest leave out.
const CANDIDATES: usize = 3;

impl Links {
    /// Links all points of `index`.
    pub(in crate::quantised) fn draw(
        index: &Quantised,
        data: Data<'_>,
        weightings: Vec<Vec<f64>>,
        reporter: &Reporter,
    ) -> Result<Self> {
        let degree = Self::degree_for(weightings.len());
        let mut links = Self::empty(weightings, degree, data.points.len());
        let slots: Vec<u32> = (0..links.len as u32).collect();
        let stage = reporter.stage("linking", links.layers() * slots.len());
        for layer in 0..links.layers() {
            let sketch = Sketch::new(data.canonical(), &links.weightings[layer]);
            links.insert(index, data, &sketch, layer, &slots, &stage)?;
        }
        Ok(links)
    }

    /// The links for `index`, whose slots were `order` when these links were drawn. Some may be new since.
    pub(in crate::quantised) fn reordered(
        &self,
        index: &Quantised,
        data: Data<'_>,
        order: &[u32],
    ) -> Result<Self> {
        let mut links = Self::empty(self.weightings.clone(), self.degree, data.points.len());
        let (mut moved_to, mut added) = (vec![NONE; self.len], Vec::new());
        for (slot, &old) in (0..).zip(order) {
            match moved_to.get_mut(old as usize) {
                Some(place) => *place = slot,
                None => added.push(slot),
            }
        }
        for layer in (0..self.layers()).filter(|_| !order.is_empty()) {
            let (sketch, places) =
                (Sketch::new(data.canonical(), &self.weightings[layer]), self.places(layer));
            let rows = links.targets.as_mut_slice().par_chunks_mut(self.width()).zip(order).enumerate();
            rows.for_each(|(slot, (row, &old))| {
                self.mend(&sketch, layer, old, slot as u32, &moved_to, &mut row[places.clone()]);
            });
            links.insert(index, data, &sketch, layer, &added, &Reporter::default().stage("", 0))?;
        }
        Ok(links)
    }

    /// The links of `slot` in one layer.
    fn in_layer(&self, slot: u32, layer: usize) -> impl Iterator<Item = u32> {
        let places = self.of(slot).get(self.places(layer)).unwrap_or_default();
        places.iter().copied().filter(|&target| (target as usize) < self.len)
    }

    /// Writes the links of `old`, which is now `slot`, to `row`. A link to a removed point is led on to the
    /// nearest of those that it linked to.
    fn mend(&self, sketch: &Sketch, layer: usize, old: u32, slot: u32, moved_to: &[u32], row: &mut [u32]) {
        let living = |old| {
            self.in_layer(old, layer).map(|target| moved_to[target as usize]).filter(|&slot| slot != NONE)
        };
        let mut count = row.iter_mut().zip(living(old)).map(|(place, target)| *place = target).count();
        for removed in self.in_layer(old, layer).filter(|&target| moved_to[target as usize] == NONE) {
            living(removed).for_each(|target| sketch.prefetch(target));
            let mut nearest = (i64::MAX, NONE);
            vectorised(
                #[inline(always)]
                || {
                    for target in living(removed).filter(|target| *target != slot && !row.contains(target)) {
                        nearest = nearest.min((sketch.distance(slot, target), target));
                    }
                },
            );
            row[count] = nearest.1;
            count += usize::from(nearest.1 != NONE);
        }
    }

    fn insert(
        &mut self,
        index: &Quantised,
        data: Data<'_>,
        sketch: &Sketch,
        layer: usize,
        slots: &[u32],
        stage: &Stage,
    ) -> Result<()> {
        // Their stand-ins are all alike, so links among them would be slow to draw and lead nowhere.
        let (blank, search) = (data.blank(), Search::nearest(1));
        let (mut admission, gaps) = (Admission::new(data.ids, &search, None), [(&blank, false)]);
        admission.gaps = &gaps;
        for round in 0..ROUNDS {
            // Neighbours in the list are neighbours in space, and find each other's data in the cache.
            let batch: Vec<u32> = slots.iter().copied().skip(round).step_by(ROUNDS).collect();
            let has_links = layer > 0 || round > 0 || slots.len() < self.len;
            let chosen = batch.par_chunks(256).map(|slots| {
                let (mut pairs, mut chosen) = (Vec::new(), vec![NONE; self.degree]);
                for &slot in slots.iter().filter(|&&slot| admission.admits(slot)) {
                    let mut candidates = self.neighbours(index, data, layer, slot, has_links, admission);
                    candidates.extend(self.in_layer(slot, layer));
                    let count = sketch.choose(slot, &candidates, &mut chosen);
                    pairs.extend(chosen[..count].iter().flat_map(|&target| [(slot, target), (target, slot)]));
                }
                stage.advance(slots.len()).map(|()| pairs)
            });
            let mut pairs = chosen.collect::<Result<Vec<_>>>()?.concat();
            pairs.par_sort_unstable();
            self.merge(sketch, layer, &pairs);
        }
        Ok(())
    }

    /// The admitted points that score best from `slot`, after a search of fixed effort.
    fn neighbours(
        &self,
        index: &Quantised,
        data: Data<'_>,
        layer: usize,
        slot: u32,
        has_links: bool,
        admission: Admission<'_>,
    ) -> Vec<u32> {
        let (point, mix, len) = (data.canonical().widen([slot as usize].into_iter()), Mix::LINKS, self.len);
        let sums = Euclidean.for_query(&self.weightings[layer], &point);
        let scorer = Scorer::estimates(&*sums, index.codes_for(mix.coding));
        let (costs, count) = (Costs::new(index, mix, &Euclidean, data.points), self.degree * CANDIDATES);
        ScoreBuffer::with(|cells| {
            index.rank_quickly(&*sums, mix, &scorer, costs, cells);
            let links = has_links.then_some(Following {
                links: self,
                layers: u8::MAX,
                sweep_share: mix.sweep_share(),
            });
            let scored = Scored::new(Scoring::Tables(&scorer), costs, admission, len, count + 1);
            let mut explorer = Explorer::new(scored, (&index.cells, cells), links);
            explorer.advance_to(EFFORT);
            let pool = explorer.scored.pool();
            let slots = pool.best().iter().map(|&candidate| pool.scores.slot(candidate));
            slots.filter(|&other| other != slot).take(count).collect()
        })
    }

    /// Adds the sorted `pairs` of a point and its new link. A point that has too many chooses among them.
    fn merge(&mut self, sketch: &Sketch, layer: usize, pairs: &[(u32, u32)]) {
        const CHUNK: usize = 256;
        let (width, places, len) = (self.width(), self.places(layer), self.len);
        self.targets.as_mut_slice().par_chunks_mut(CHUNK * width).enumerate().for_each(|(chunk, rows)| {
            let [start, end] = [chunk, chunk + 1]
                .map(|chunk| pairs.partition_point(|pair| (pair.0 as usize) < chunk * CHUNK));
            let mut all = Vec::new();
            for new in pairs[start..end].chunk_by(|a, b| a.0 == b.0) {
                let slot = new[0].0;
                let row = &mut rows[slot as usize % CHUNK * width..][places.clone()];
                all.clear();
                all.extend(row.iter().copied().filter(|&target| (target as usize) < len));
                all.extend(new.iter().map(|pair| pair.1));
                all.sort_unstable();
                all.dedup();
                row.fill(NONE);
                if all.len() <= row.len() {
                    row[..all.len()].copy_from_slice(&all);
                } else {
                    sketch.choose(slot, &all, row);
                }
            }
        });
    }
}
