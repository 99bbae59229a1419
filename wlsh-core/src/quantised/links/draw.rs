//! Draws links: each point chooses among the candidates that its [leaves](super::leaves) offer, and is linked back.

use rayon::prelude::*;

use super::candidates::Candidates;
use super::copies::Copies;
use super::leaves::{Fans, Leaves};
use super::{Links, NONE};
use crate::budget::{Demand, Need};
use crate::progress::{Reporter, Stage};
use crate::quantised::Data;
use crate::quantised::sketch::{Sketch, Sketcher};
use crate::simd::vectorised;
use crate::store::Buffer;
use crate::{Budget, Result};

/// The candidates that are kept for each link. The farther ones give links in directions that the nearest leave out.
pub(super) const CANDIDATES: usize = 2;

/// The points that one job chooses links for.
const CHUNK: usize = 1024;

impl Links {
    /// Links the points of `data`, with a layer for each of the `weightings`.
    pub(in crate::quantised) fn draw(
        data: Data<'_>,
        weightings: Vec<Vec<f64>>,
        fans: Fans,
        budget: &Budget,
        seed: u64,
        reporter: &Reporter,
    ) -> Result<Self> {
        let (dim, len) = (data.points.dim(), data.points.len());
        // To go on without them would make the index depend on the memory that happened to be free.
        let demand = Demand { held: data.held_bytes(), ..Demand::of_links(dim, len, weightings.len()) };
        let folder = budget.admit(Need::Links, demand)?;
        let mut links = Self::empty(weightings, len);
        // No search looks for the others by their codes, and their stand-ins are all alike.
        let blank = data.blank();
        let slots: Vec<u32> = (0..links.len as u32).filter(|&slot| !blank.contains(slot as usize)).collect();
        let stage = reporter.stage("linking", links.layers() * fans[0] * slots.len());
        for layer in (0..links.layers()).filter(|_| !slots.is_empty()) {
            let sketcher = Sketcher::new(data.canonical(), &slots, &links.weightings[layer]);
            let sketch = sketcher.sketch(&slots, folder, &stage)?;
            links.draw_layer(&sketch, &slots, layer, fans, seed.wrapping_add(layer as u64), &stage)?;
        }
        Ok(links)
    }

    /// `sketch` has a row for each of `slots`.
    fn draw_layer(
        &mut self,
        sketch: &Sketch,
        slots: &[u32],
        layer: usize,
        fans: Fans,
        seed: u64,
        stage: &Stage,
    ) -> Result<()> {
        let copies = Copies::find(sketch);
        let chosen = among_distinct(sketch, &copies, self.degree, fans, seed, stage)?;
        self.fill(layer, slots, &copies, &chosen);
        Ok(())
    }

    /// Gives each copy the links that were `chosen` for the first, after one to the next copy. Links to a point that has
    /// copies are spread over them, so that removing one strands none.
    fn fill(&mut self, layer: usize, slots: &[u32], copies: &Copies, chosen: &[u32]) {
        let (width, degree) = (self.width(), self.degree);
        for (row, &slot) in (0..).zip(slots) {
            let shared = chosen[copies.of(row)[0] as usize * degree..][..degree]
                .iter()
                .take_while(|&&link| link != NONE);
            let spread =
                shared.map(|&link| copies.of(link)).map(|copies| copies[row as usize % copies.len()]);
            let places = &mut self.targets.as_mut_slice()[slot as usize * width + layer * degree..][..degree];
            for (place, link) in places.iter_mut().zip(copies.next(row).into_iter().chain(spread)) {
                *place = slots[link as usize];
            }
        }
    }
}

/// So many places of links for each row of `sketch`, which are empty unless it is the first of its `copies`.
fn among_distinct(
    sketch: &Sketch,
    copies: &Copies,
    degree: usize,
    fans: Fans,
    seed: u64,
    stage: &Stage,
) -> Result<Buffer<u32>> {
    let (len, width) = (sketch.len(), CANDIDATES * degree);
    let distinct: Vec<u32> = (0..len as u32).filter(|&row| copies.of(row)[0] == row).collect();
    let (mut room, mut links) = (Buffer::zeroed(len * width), Buffer::zeroed(len * degree));
    let candidates = Candidates::new(room.as_mut_slice(), width);
    Leaves { sketch, fans, candidates: &candidates, stage }.deal(&distinct, 0, seed)?;
    choose_all(sketch, &candidates, 0, links.as_mut_slice(), stage)?;
    // Each link is returned, and a point that then has too many chooses again.
    links.par_chunks(CHUNK * degree).enumerate().for_each(|(chunk, links)| {
        let mut chosen = Vec::new();
        for (links, row) in links.chunks_exact(degree).zip((chunk * CHUNK) as u32..) {
            let links = &links[..links.partition_point(|&link| link != NONE)];
            for &link in links {
                sketch.prefetch(link);
                candidates.prefetch(link);
            }
            vectorised(
                #[inline(always)]
                || {
                    chosen.clear();
                    for &link in links {
                        chosen.push((sketch.gap(row, link), link));
                    }
                    candidates.offer(row, &chosen);
                    for &(gap, link) in &chosen {
                        candidates.offer(link, &[(gap, row)]);
                    }
                },
            );
        }
    });
    choose_all(sketch, &candidates, degree, links.as_mut_slice(), stage)?;
    stage.advance(fans[0] * (len - distinct.len())).map(|()| links)
}

/// Fills each row's places among `links` from its `candidates`, which that uses up. It takes all if it has no more than so `few`.
fn choose_all(
    sketch: &Sketch,
    candidates: &Candidates<'_>,
    few: usize,
    links: &mut [u32],
    stage: &Stage,
) -> Result<()> {
    let degree = links.len() / sketch.len();
    links.par_chunks_mut(CHUNK * degree).enumerate().try_for_each(|(chunk, links)| {
        let mut nearest = Vec::new();
        for (links, row) in links.chunks_exact_mut(degree).zip(chunk * CHUNK..) {
            candidates.take(row as u32, &mut nearest);
            links.fill(NONE);
            if nearest.len() > few {
                choose(sketch, &nearest, links);
            } else {
                links.iter_mut().zip(&nearest).for_each(|(link, &(_, other))| *link = other);
            }
        }
        stage.advance(0)
    })
}

/// By the relative-neighbourhood rule, one of the `nearest` is skipped if a chosen one leads to it. There are from 1 to 64.
fn choose(sketch: &Sketch, nearest: &[(i32, u32)], links: &mut [u32]) {
    nearest.iter().for_each(|&(_, other)| sketch.prefetch(other));
    vectorised(
        #[inline(always)]
        || {
            // A bit for each that is left, which never makes one measurement wait for another.
            let mut open = u64::MAX >> (u64::BITS as usize - nearest.len());
            for link in links {
                let Some(&(_, chosen)) = nearest.get(open.trailing_zeros() as usize) else { return };
                (*link, open) = (chosen, open & (open - 1));
                let mut rest = open;
                while rest != 0 {
                    let (gap, other) = nearest[rest.trailing_zeros() as usize];
                    open ^= u64::from(sketch.gap(chosen, other) <= gap) << rest.trailing_zeros();
                    rest &= rest - 1;
                }
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::Points;
    use crate::quantised::Canonical;
    use crate::quantised::data::Euclidean;

    /// Points of eight dimensions within `dim`, in so many `clusters` whose centres lie `apart` times farther.
    fn clustered(len: usize, dim: usize, clusters: usize, apart: f64) -> Vec<f64> {
        let rng = &mut crate::random::generator(1, 0);
        let mut random = |count| Vec::from_iter((0..count).map(|_| rng.random_range(-1.0..1.0)));
        let (centres, axes): (Vec<f64>, _) = (random(clusters * dim), random(8 * dim));
        let offsets = crate::matrix::product(&random(8 * len), &axes, 8);
        offsets.iter().zip(centres.iter().cycle()).map(|(offset, centre)| offset + apart * centre).collect()
    }

    fn drawn(values: &[f64], dim: usize) -> Links {
        let data = Canonical { family: &Euclidean, points: Points::new(values, dim).unwrap() };
        let (slots, stage) = (Vec::from_iter(0..data.points.len() as u32), Reporter::default().stage("", 0));
        let mut links = Links::empty(vec![vec![1.0; dim]], slots.len());
        let sketch = Sketcher::new(data, &slots, &links.weightings[0]).sketch(&slots, None, &stage).unwrap();
        links.draw_layer(&sketch, &slots, 0, Links::THOROUGH, 0, &stage).unwrap();
        links
    }

    fn targets(links: &Links, slot: usize) -> impl Iterator<Item = usize> {
        links.of(slot as u32).iter().filter(|&&link| link != NONE).map(|&link| link as usize)
    }

    /// Of 200 points, those that link to a point as near as the nearest that is no copy.
    fn linked_to_nearest(links: &Links, values: &[f64], dim: usize) -> usize {
        let row = |slot: usize| &values[slot * dim..][..dim];
        let is_linked = |&slot: &usize| {
            let distance = |other| crate::simd::sum_pairs(row(slot), row(other), |a, b| (a - b) * (a - b));
            let least = |others: Vec<usize>| {
                others.into_iter().map(distance).filter(|&own| own > 0.0).fold(f64::MAX, f64::min)
            };
            least(targets(links, slot).collect()) == least((0..links.len).collect())
        };
        (0..200).filter(is_linked).count()
    }

    #[test]
    fn tight_clusters_far_apart_are_told_apart_within() {
        for (dim, clusters) in [(24, 1), (24, 5), (24, 40), (300, 40)] {
            let values = clustered(4000, dim, clusters, 300.0);
            let linked = linked_to_nearest(&drawn(&values, dim), &values, dim);
            assert!(linked >= 190, "{clusters} clusters in {dim}: {linked}");
        }
    }

    #[test]
    fn copies_lead_to_each_other_and_beyond() {
        let mut values = clustered(800, 24, 1, 0.0).repeat(3);
        values.extend(values[..24].repeat(2000));
        let links = drawn(&values, 24);
        assert!(linked_to_nearest(&links, &values, 24) >= 190);
        let (mut is_reached, mut open) = (vec![false; links.len], vec![links.len - 1]);
        while let Some(slot) = open.pop() {
            open.extend(
                targets(&links, slot).filter(|&link| !std::mem::replace(&mut is_reached[link], true)),
            );
        }
        assert!(is_reached.iter().all(|&is_reached| is_reached));
    }
}
