use rand::rngs::ChaCha8Rng;
use rayon::prelude::*;

use crate::distortion::LogWeights;
use crate::lsh::hashes::{Edges, Hashes, per_table};
use crate::lsh::plan::MAX_TABLES;
use crate::points::spread;
use crate::progress::Stage;
use crate::simd::vectorised;
use crate::store::{Buffer, Reader, Writer};
use crate::sweep::Codes;
use crate::{Hashing, Points, Result, WeightedFamily};

/// The points whose quantiles become the edges.
const SAMPLE: usize = 2048;

/// The tables of one group. A code is a projection's bucket, or four one-bit hashes.
#[derive(Clone)]
pub(crate) struct GroupTables {
    pub(super) centre: Vec<f64>,
    pub(super) logs: LogWeights,
    pub(super) hashes: Hashes,
    /// One for each table of projections; none for bits.
    pub(super) edges: Buffer<Edges>,
    pub(super) codes: Codes,
}

impl GroupTables {
    /// Draws the hashes and fits their buckets to `points`, but encodes none of them yet.
    pub(super) fn draw(
        family: &dyn WeightedFamily,
        centre: &[f64],
        tables: usize,
        points: Points<'_>,
        rng: &mut ChaCha8Rng,
    ) -> Result<Self> {
        let (hashes, edges) = per_table(family.hashing());
        let hashes = Hashes::draw(family, centre, tables * hashes, rng)?;
        let mut edges = Buffer::<Edges>::zeroed(tables * edges);
        if !edges.is_empty() && !points.is_empty() {
            let sample = spread(points.len(), SAMPLE);
            let mut values = hashes.apply(family, points.widen(sample.clone()), points.dim());
            edges.as_mut_slice().par_iter_mut().zip(values.par_chunks_mut(sample.len())).for_each(
                |(edges, values)| {
                    values.sort_unstable_by(f64::total_cmp);
                    *edges = std::array::from_fn(|i| values[(i + 1) * values.len() / 16]);
                },
            );
        }
        Ok(Self {
            centre: centre.to_vec(),
            logs: LogWeights::new(centre),
            hashes,
            edges,
            codes: Codes::new(tables),
        })
    }

    /// Appends the codes of `points`.
    pub(super) fn extend(
        &mut self,
        family: &dyn WeightedFamily,
        points: Points<'_>,
        stage: &Stage,
    ) -> Result<()> {
        self.codes.extend(points.len(), stage, |slots| {
            let values = self.hashes.apply(family, points.widen(slots.clone()), points.dim());
            if self.edges.is_empty() {
                pack_bits(&values, slots.len())
            } else {
                buckets(&values, &self.edges)
            }
        })
    }

    pub(super) fn write(&self, file: &mut Writer<'_>, name: &str) -> std::io::Result<()> {
        file.counts(name, [self.codes.tables()])?;
        file.section(&format!("{name}.centre"), &self.centre)?;
        file.section(&format!("{name}.edges"), &self.edges)?;
        self.hashes.write(file, name)?;
        self.codes.write(file, name)
    }

    pub(super) fn read(
        file: &Reader,
        name: &str,
        hashing: Hashing,
        width: usize,
        points: Points<'_>,
    ) -> Result<Self> {
        let [tables] = file.counts(name)?;
        let centre = file.array::<f64>(&format!("{name}.centre"), &[points.dim()])?.to_vec();
        file.ensure(
            (1..=MAX_TABLES).contains(&tables) && centre.iter().all(|&w| w > 0.0 && w.is_finite()),
            name,
        )?;
        let (hashes, edges) = per_table(hashing);
        Ok(Self {
            logs: LogWeights::new(&centre),
            centre,
            hashes: Hashes::read(file, name, tables * hashes, width)?,
            edges: file.array(&format!("{name}.edges"), &[tables, edges])?,
            codes: Codes::read(file, name, tables, points.len())?,
        })
    }
}

#[inline(always)]
pub(super) fn bucket(edges: &Edges, value: f64) -> usize {
    edges.iter().map(|&edge| usize::from(value > edge)).sum()
}

fn buckets(values: &[f64], edges: &[Edges]) -> Vec<u8> {
    let len = values.len() / edges.len();
    let mut codes = vec![0; values.len()];
    vectorised(
        #[inline(always)]
        || {
            for ((codes, values), edges) in codes.chunks_mut(len).zip(values.chunks(len)).zip(edges) {
                for (code, &value) in codes.iter_mut().zip(values) {
                    *code = bucket(edges, value) as u8;
                }
            }
        },
    );
    codes
}

/// Makes a table of each four hashes of `len` points.
pub(super) fn pack_bits(values: &[f64], len: usize) -> Vec<u8> {
    let code =
        |four: &[f64], point: usize| (0..4).map(|bit| u8::from(four[bit * len + point] > 0.0) << bit).sum();
    values.chunks(4 * len).flat_map(|four| (0..len).map(move |point| code(four, point))).collect()
}
