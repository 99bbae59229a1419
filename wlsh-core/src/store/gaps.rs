//! Which points lack which long fields. Codes know nothing of that, so such points are searched apart.

use std::collections::BTreeMap;

use super::{Reader, Writer};
use crate::bitset::BitSet;
use crate::{Points, Result};

/// Fields go by their first columns.
#[derive(Default)]
pub(crate) struct Gaps {
    /// For each set of fields, the slots that lack just those, rising.
    groups: BTreeMap<Vec<u32>, Vec<u32>>,
    /// For each field, the slots that lack it.
    lacking: BTreeMap<u32, BitSet>,
}

impl Gaps {
    /// The gaps that `points` have in these `fields`.
    pub(super) fn of(points: Points<'_>, fields: &[usize]) -> Self {
        let mut gaps = Self::default();
        for slot in (0..points.len()).filter(|_| !fields.is_empty()) {
            let lacks = fields.iter().filter(|&&field| points.row(slot).value(field).is_nan());
            gaps.insert(slot as u32, lacks.map(|&field| field as u32).collect());
        }
        gaps
    }

    fn insert(&mut self, slot: u32, lacks: Vec<u32>) {
        for &field in &lacks {
            self.lacking.entry(field).or_default().insert(slot as usize);
        }
        if !lacks.is_empty() {
            self.groups.entry(lacks).or_default().push(slot);
        }
    }

    /// Each set of fields that is lacked, and the slots that lack just those.
    pub(crate) fn groups(&self) -> impl Iterator<Item = (&[u32], &[u32])> {
        self.groups.iter().map(|(lacks, slots)| (&lacks[..], &slots[..]))
    }

    /// The slots that lack `field`, if any do.
    pub(crate) fn lacking(&self, field: usize) -> Option<&BitSet> {
        self.lacking.get(&(field as u32))
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        let mut pairs = Vec::new();
        for (lacks, slots) in self.groups() {
            pairs.extend(slots.iter().flat_map(|&slot| lacks.iter().map(move |&field| [slot, field])));
        }
        file.section("gaps", &pairs)
    }

    pub(crate) fn read(file: &Reader, points: Points<'_>) -> Result<Self> {
        let (pairs, mut gaps) = (file.list::<[u32; 2]>("gaps")?, Self::default());
        let is_known =
            |&[slot, field]: &[u32; 2]| (slot as usize) < points.len() && (field as usize) < points.dim();
        file.ensure(pairs.iter().all(is_known), "gaps")?;
        for run in pairs.chunk_by(|a, b| a[0] == b[0]) {
            gaps.insert(run[0][0], run.iter().map(|pair| pair[1]).collect());
        }
        Ok(gaps)
    }
}
