//! The range of codes in each block, by which an exact search skips whole blocks unread.
//!
//! The ranges are themselves codes, with a slot for each block and two tables for each coordinate: the rank by
//! value of the block's lowest code, and that of its highest. So the one kernel sweeps them.

use super::Quantiser;
use crate::Result;
use crate::progress::Reporter;
use crate::store::{Reader, Writer};
use crate::sweep::{BLOCK, Codes, ScoreTable};

#[derive(Clone)]
pub(crate) struct Ranges {
    /// For each coordinate, its codes by rising value.
    orders: Vec<[u8; 16]>,
    /// Only whole blocks have a slot, since added points may join the last.
    pub(super) codes: Codes,
}

impl Ranges {
    /// None if a code of `quantiser` is for several coordinates, and so has no rank.
    pub(crate) fn of(quantiser: &Quantiser) -> Result<Option<Self>> {
        if quantiser.width > 1 {
            return Ok(None);
        }
        let orders = orders(quantiser);
        let mut codes = Codes::new(2 * orders.len());
        codes.extend(quantiser.codes.len() / BLOCK, &Reporter::default().stage("", 0), |blocks| {
            let mut ranks = vec![0; 2 * orders.len() * blocks.len()];
            for (i, block) in blocks.clone().enumerate() {
                for (table, (order, present)) in orders.iter().zip(quantiser.codes.present(block)).enumerate()
                {
                    let is_present = |&code: &u8| present >> code & 1 == 1;
                    ranks[2 * table * blocks.len() + i] =
                        order.iter().position(is_present).unwrap_or(0) as u8;
                    ranks[(2 * table + 1) * blocks.len() + i] =
                        order.iter().rposition(is_present).unwrap_or(15) as u8;
                }
            }
            ranks
        })?;
        Ok(Some(Self { orders, codes }))
    }

    /// The number of blocks that have a range.
    pub(crate) fn len(&self) -> usize {
        self.codes.len()
    }

    /// From the score table of each coordinate, whose least entry is 0, the two for its range: the least score
    /// from the lowest code upwards, and from the highest downwards. At most one of the two is positive, so
    /// their sum is at most any score within the range.
    pub(super) fn tables<'a>(&'a self, tables: &'a [ScoreTable]) -> impl Iterator<Item = ScoreTable> {
        tables.iter().zip(&self.orders).flat_map(|(table, order)| {
            let [mut upwards, mut downwards] = [order.map(|code| table[usize::from(code & 15)]); 2];
            for rank in 1..16 {
                downwards[rank] = downwards[rank].min(downwards[rank - 1]);
                upwards[15 - rank] = upwards[15 - rank].min(upwards[16 - rank]);
            }
            [upwards, downwards]
        })
    }

    pub(crate) fn bytes(dim: usize, len: usize) -> u64 {
        Codes::bytes(2 * dim, len / BLOCK)
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        self.codes.write(file, "ranges")
    }

    pub(crate) fn read(file: &Reader, quantiser: &Quantiser) -> Result<Option<Self>> {
        if quantiser.width > 1 || !file.has("ranges.codes") {
            return Ok(None);
        }
        let codes = Codes::read(file, "ranges", 2 * quantiser.centres.len(), quantiser.codes.len() / BLOCK)?;
        Ok(Some(Self { orders: orders(quantiser), codes }))
    }
}

fn orders(quantiser: &Quantiser) -> Vec<[u8; 16]> {
    let order = |centres: &[f64; 16]| {
        let mut order = std::array::from_fn(|code| code as u8);
        order.sort_by(|&a, &b| centres[usize::from(a)].total_cmp(&centres[usize::from(b)]));
        order
    };
    quantiser.centres.iter().map(order).collect()
}
