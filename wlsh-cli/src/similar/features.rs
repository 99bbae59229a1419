//! From columns with gaps, in any units, to points.

use anyhow::{Result, anyhow, bail, ensure};
use clap::{Args, ValueEnum};
use wlsh::{Field, Fields, Metric, MixedPoints, Points, Schema};

use super::roles::Roles;
use crate::input::{Table, field_for};
use crate::output::{counted, listed, note};

/// How to treat gaps and units.
#[derive(Args)]
pub(crate) struct Preparing {
    /// Fill in missing values, instead of leaving their rows out
    #[arg(long, value_enum, value_name = "HOW")]
    fill: Option<Fill>,

    /// Compare values as they are, instead of in standard deviations from their column's mean
    #[arg(long, alias = "no-standardize")]
    no_standardise: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Fill {
    Mean,
    Median,
    Zero,
}

impl Fill {
    fn apply(self, column: &mut [Option<f64>]) {
        let mut known: Vec<f64> = column.iter().flatten().copied().collect();
        known.sort_by(f64::total_cmp);
        let value = match self {
            // Rounding must not make a constant column vary.
            Self::Mean => mean(&known).max(known[0]).min(known[known.len() - 1]),
            Self::Median => known[(known.len() - 1) / 2].midpoint(known[known.len() / 2]),
            Self::Zero => 0.0,
        };
        column.iter_mut().for_each(|cell| *cell = cell.or(Some(value)));
    }
}

/// The rows that can be compared, as points.
pub(crate) struct Features {
    pub(crate) metric: Metric,
    /// The table's number for each point, in rising order.
    pub(crate) rows: Vec<usize>,
    pub(crate) points: MixedPoints,
}

impl Preparing {
    /// Fails if the row `target` would be left out.
    pub(crate) fn features(&self, roles: &Roles<'_>, target: usize, metric: &Metric) -> Result<Features> {
        let names = roles.names();
        let numbers = roles.features.iter().map(|(column, _)| {
            column.numbers().map_err(|error| {
                anyhow!("{error}. The column {:?} is mostly numbers: correct the cell, or pass the column to --ignore or --label", column.name())
            })
        });
        let mut columns = numbers.collect::<Result<Vec<_>>>()?;
        let rows = self.settle_gaps(&mut columns, &names, target)?;

        let mut values = vec![0.0; rows.len() * names.len()];
        for (index, (column, name)) in columns.iter().zip(&names).enumerate() {
            let mut column: Vec<f64> = rows.iter().filter_map(|&row| column[row]).collect();
            if matches!(metric, Metric::Hamming) {
                if let Some((value, row)) =
                    column.iter().zip(&rows).find(|(value, _)| ![0.0, 1.0].contains(value))
                {
                    bail!(
                        "hamming compares only 0 and 1, but {name:?} is {value} in row {row}; see --ignore"
                    );
                }
            } else if !self.no_standardise && !matches!(metric, Metric::Haversine) {
                standardise(&mut column);
            }
            values.iter_mut().skip(index).step_by(names.len()).zip(column).for_each(|(to, from)| *to = from);
        }
        Ok(Features {
            metric: metric.clone(),
            rows,
            points: MixedPoints::join(&[Points::new(&values, names.len())?])?,
        })
    }

    /// Every row, with each column a field: one of those `defined`, or else as Gower's distance takes it.
    pub(crate) fn fields(
        &self,
        roles: &Roles<'_>,
        table: &Table<'_>,
        defined: &[(usize, Field)],
        is_gower: bool,
    ) -> Result<Features> {
        let subject = if is_gower { "gower" } else { "--field" };
        ensure!(
            self.fill.is_none(),
            "{subject} compares the columns that two rows share, so it takes no --fill"
        );
        let units = if is_gower { "divides each column by its range" } else { "keeps each column's unit" };
        ensure!(!self.no_standardise, "{subject} {units}, so it takes no --no-standardise");
        let field = |&at: &usize| match defined.iter().find(|(other, _)| *other == at) {
            Some((_, field)) => Ok(field.clone()),
            None => field_for(&table.columns.columns()[at], None),
        };
        let fields = roles.positions.iter().map(field).collect::<Result<Vec<_>>>()?;
        let mut fields = if is_gower { Fields::gower(fields) } else { Fields::new(fields) }?;
        let points = table.points(&fields)?.0;
        fields.fit(points.points());
        Ok(Features { metric: fields.into(), rows: (0..points.points().len()).collect(), points })
    }

    /// Fills gaps if asked to, and returns the rows that are then complete.
    fn settle_gaps(
        &self,
        columns: &mut [Vec<Option<f64>>],
        names: &[&str],
        target: usize,
    ) -> Result<Vec<usize>> {
        let count = columns[0].len();
        let names_where = |test: &dyn Fn(&[Option<f64>]) -> bool| {
            listed(
                columns
                    .iter()
                    .zip(names)
                    .filter(|(column, _)| test(column))
                    .map(|(_, name)| format!("{name:?}")),
            )
        };
        let complete: Vec<usize> =
            (0..count).filter(|&row| columns.iter().all(|column| column[row].is_some())).collect();
        if complete.len() == count {
            return Ok(complete);
        }
        let gaps = format!(
            "{} with missing values in {}",
            counted(count - complete.len(), "row"),
            names_where(&|column| column.contains(&None))
        );
        if let Some(fill) = self.fill {
            note(format_args!("note: filled in {gaps}"));
            columns.iter_mut().for_each(|column| fill.apply(column));
            return Ok((0..count).collect());
        }
        ensure!(
            complete.contains(&target),
            "row {target} has no value for {}; pass --fill or --ignore",
            names_where(&|column| column[target].is_none())
        );
        note(format_args!("warning: left out {gaps}; see --fill"));
        Ok(complete)
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().map(|value| value / values.len() as f64).sum()
}

/// To a mean of 0 and a population standard deviation of 1. A constant column becomes all 0.
fn standardise(values: &mut [f64]) {
    if values.iter().all(|&value| value == values[0]) {
        return values.fill(0.0);
    }
    let (mean, root) = (mean(values), (values.len() as f64).sqrt());
    // Unlike a sum of squares, hypot neither overflows nor underflows.
    let deviation = values.iter().map(|value| (value - mean) / root).fold(0.0, f64::hypot);
    values.iter_mut().for_each(|value| *value = (*value - mean) / deviation);
}
