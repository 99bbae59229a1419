//! The values that the paper gives each parameter, and the tables that it reports for them.

use anyhow::{Context, Result};

/// `#S` is the number of weight vectors.
const PUBLISHED: &str = include_str!("published.csv");

/// What the counts are of.
pub(super) const COLUMNS: [&str; 6] = ["l1", "l1 relaxed", "l2", "l2 relaxed", "L_SL", "L_S2"];

/// One parameter at one value, with the others at their defaults.
pub(super) struct Published {
    pub(super) parameter: &'static str,
    pub(super) value: usize,
    /// In the order of `COLUMNS`.
    pub(super) tables: [usize; 6],
}

pub(super) fn rows() -> Result<Vec<Published>> {
    let row = |line: &'static str| {
        let (parameter, numbers) = line.split_once(',').context("a row of published figures")?;
        let numbers: Vec<usize> = numbers.split(',').map(str::parse).collect::<Result<_, _>>()?;
        Ok(Published { parameter, value: numbers[0], tables: numbers[1..].try_into()? })
    };
    PUBLISHED.lines().skip(1).map(row).collect()
}
