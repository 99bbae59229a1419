//! Real hash tables: each holds every point, sorted by bucket (the paper's GenerateHF and CreateHT).

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rayon::prelude::*;

use crate::distortion::LogWeights;
use crate::lsh::hashes::Hashes;
use crate::lsh::plan::{MAX_TABLES, Settings};
use crate::progress::Stage;
use crate::store::{Buffer, Reader, Writer};
use crate::weights::least;
use crate::{DerivedBounds, Group, Points, Result, WeightedFamily};

/// The widest level, in level-1 buckets, at which an offset still has a fraction in `f64`.
const WIDEST: f64 = (1u64 << 48) as f64;

pub(super) struct BucketTables {
    pub(super) centre: Vec<f64>,
    pub(super) logs: LogWeights,
    pub(super) least_weight: f64,
    /// Drawn in units of the bucket width.
    hashes: Hashes,
    /// b*, in the same units.
    offsets: Vec<f64>,
    /// Table by table, the level-1 buckets in rising order, and the slot in each.
    buckets: Buffer<i64>,
    slots: Buffer<u32>,
}

impl BucketTables {
    /// `span` is the range of a hashed coordinate, in units of `resolution`.
    pub(super) fn draw(
        family: &dyn DerivedBounds,
        group: &Group,
        settings: Settings,
        resolution: f64,
        span: f64,
        points: Points<'_>,
        rng: &mut ChaCha8Rng,
    ) -> Result<Self> {
        let centre = group.centre.clone();
        let least_weight = least(&centre);
        let scaled: Vec<f64> = centre.iter().map(|w| w / (least_weight * resolution)).collect();
        let hashes = Hashes::draw(family, &scaled, group.tables, rng)?;

        // Offsets must span the widest level that any member reaches. A member's r_max / r_min is within
        // c of the centre's, hence one level more.
        let diagonal = family.distance(&centre, &vec![0.0; centre.len()], &vec![span; centre.len()]);
        // The diagonal says too little where points are changed before they are hashed.
        let widest = diagonal.max(diameter(family, &centre, points) / resolution) / least_weight;
        let levels =
            (widest.max(1.0).log(settings.ratio).ceil() + 1.0).min(WIDEST.log(settings.ratio).floor());
        let offsets = (0..group.tables).map(|_| rng.random::<f64>() * settings.ratio.powf(levels)).collect();
        let (buckets, slots) = (Buffer::zeroed(0), Buffer::zeroed(0));
        Ok(Self { logs: LogWeights::new(&centre), centre, least_weight, hashes, offsets, buckets, slots })
    }

    /// Makes the tables hold `points`.
    pub(super) fn fill(
        &mut self,
        family: &dyn WeightedFamily,
        points: Points<'_>,
        stage: &Stage,
    ) -> Result<()> {
        const CHUNK: usize = 256;
        let len = points.len();
        let (mut buckets, mut slots) =
            (Buffer::zeroed(len * self.tables()), Buffer::zeroed(len * self.tables()));
        for start in (0..len).step_by(64 * CHUNK) {
            let starts: Vec<usize> = (start..len.min(start + 64 * CHUNK)).step_by(CHUNK).collect();
            let hash = |&start: &usize| self.hash(family, points.widen(start..len.min(start + CHUNK)));
            for (start, chunk) in starts.iter().zip(starts.par_iter().map(hash).collect::<Vec<_>>()) {
                for (table, part) in
                    buckets.as_mut_slice().chunks_mut(len).zip(chunk.chunks(chunk.len() / self.tables()))
                {
                    table[*start..][..part.len()].copy_from_slice(part);
                }
            }
        }
        let tables = buckets
            .as_mut_slice()
            .par_chunks_mut(len.max(1))
            .zip(slots.as_mut_slice().par_chunks_mut(len.max(1)));
        tables.try_for_each(|(buckets, slots)| {
            let mut entries: Vec<(i64, u32)> = buckets.iter().copied().zip(0..).collect();
            entries.sort_unstable();
            for (i, entry) in entries.into_iter().enumerate() {
                (buckets[i], slots[i]) = entry;
            }
            stage.advance(1)
        })?;
        (self.buckets, self.slots) = (buckets, slots);
        Ok(())
    }

    pub(super) fn tables(&self) -> usize {
        self.offsets.len()
    }

    /// The level-1 buckets of the rows of `points`, in one table after another.
    pub(super) fn hash(&self, family: &dyn WeightedFamily, points: Vec<f64>) -> Vec<i64> {
        let values = self.hashes.apply(family, points, self.centre.len());
        let tables = values.chunks(values.len() / self.tables()).zip(&self.offsets);
        tables
            .flat_map(|(values, offset)| values.iter().map(move |value| (value + offset).floor() as i64))
            .collect()
    }

    pub(super) fn table(&self, table: usize) -> (&[i64], &[u32]) {
        let len = self.slots.len() / self.tables();
        (&self.buckets[table * len..][..len], &self.slots[table * len..][..len])
    }

    pub(super) fn write(&self, file: &mut Writer<'_>, name: &str) -> std::io::Result<()> {
        file.section(&format!("{name}.centre"), &self.centre)?;
        file.section(&format!("{name}.offsets"), &self.offsets)?;
        self.hashes.write(file, name)?;
        file.section(&format!("{name}.buckets"), &self.buckets)?;
        file.section(&format!("{name}.slots"), &self.slots)
    }

    pub(super) fn read(file: &Reader, name: &str, points: Points<'_>) -> Result<Self> {
        let centre = file.array::<f64>(&format!("{name}.centre"), &[points.dim()])?.to_vec();
        let offsets = file.list::<f64>(&format!("{name}.offsets"))?.to_vec();
        file.ensure((1..=MAX_TABLES).contains(&offsets.len()), name)?;
        Ok(Self {
            logs: LogWeights::new(&centre),
            least_weight: least(&centre),
            hashes: Hashes::read(file, name, offsets.len(), points.dim())?,
            buckets: file.array(&format!("{name}.buckets"), &[offsets.len(), points.len()])?,
            slots: file.array(&format!("{name}.slots"), &[offsets.len(), points.len()])?,
            centre,
            offsets,
        })
    }
}

/// Twice the greatest distance from the first of `points`: under a metric, no two are farther apart.
fn diameter(family: &dyn WeightedFamily, centre: &[f64], points: Points<'_>) -> f64 {
    if points.is_empty() {
        return 0.0;
    }
    let first = points.row(0).to_vec();
    let mut ruler = family.ruler(centre, &first);
    let farthest = (0..points.len()).map(|row| ruler.key(points.row(row))).fold(0.0, f64::max);
    2.0 * ruler.distance(farthest)
}
