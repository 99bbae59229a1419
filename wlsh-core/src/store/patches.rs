//! *Patches*: a tree of boxes over one short field alone, which is independent of the order of the rows.

use super::{Buffer, Reader, Scales, Tree, Writer, leaf_order};
use crate::family::{Canonical, LANES};
use crate::{Points, Result, Separable};

/// A tree whose leaves, the *patches*, hold points that are near each other in that field.
pub(crate) struct Patches {
    pub(crate) tree: Tree,
    /// The slots that have the field, in the order of the leaves.
    slots: Buffer<u32>,
}

impl Patches {
    /// For a field that has these `columns` of values, and these terms.
    pub(crate) fn new(columns: &[&[f64]], family: &dyn Separable) -> Self {
        let rows = |slots: &[u32]| -> Vec<f64> {
            slots.iter().flat_map(|&slot| columns.iter().map(move |column| column[slot as usize])).collect()
        };
        let canonical =
            |rows| Canonical { family, points: Points::new(rows, columns.len()).expect("whole rows") };
        let mut slots: Vec<u32> =
            (0..).zip(columns[0]).filter(|(_, x)| !x.is_nan()).map(|(slot, _)| slot).collect();
        let unordered = rows(&slots);
        if slots.len() > LANES {
            let data = canonical(&unordered[..]);
            let order = leaf_order(data, &Scales::measure(data, true));
            slots = order.into_iter().map(|row| slots[row as usize]).collect();
        }
        let ordered = rows(&slots);
        Self {
            tree: Tree::new(canonical(&ordered[..]), &vec![0; slots.len()]),
            slots: Buffer::collect(slots.into_iter()),
        }
    }

    pub(super) fn write(&self, file: &mut Writer<'_>, name: &str) -> std::io::Result<()> {
        file.section(name, &self.slots)?;
        self.tree.write(file, name)
    }

    /// Reads the patches of a field of `dim` coordinates among `len` points, if the file has them.
    pub(super) fn read(file: &Reader, name: &str, dim: usize, len: usize) -> Result<Option<Self>> {
        let Some(slots) = file.has(name).then(|| file.list::<u32>(name)).transpose()? else {
            return Ok(None);
        };
        file.ensure(slots.iter().all(|&slot| (slot as usize) < len), name)?;
        Ok(Some(Self { tree: Tree::read(file, name, dim, slots.len())?, slots }))
    }

    pub(crate) fn slots(&self, leaf: usize) -> &[u32] {
        &self.slots[leaf * LANES..self.slots.len().min((leaf + 1) * LANES)]
    }
}
