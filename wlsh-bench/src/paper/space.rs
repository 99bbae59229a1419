//! The paper's two tables of space consumption, recomputed, with our planner beside them.

use std::path::Path;

use anyhow::Result;
use wlsh::Metric;

use super::exponents::alsh_tables;
use super::published::{self, COLUMNS, Published};
use super::workload::Setting;
use super::{plots, table};

/// The tables needed when one parameter leaves its default.
pub(super) struct Row {
    pub(super) parameter: &'static str,
    pub(super) value: usize,
    /// Both in the order of `COLUMNS`.
    pub(super) published: [usize; 6],
    pub(super) counts: Counts,
}

#[derive(Clone, Copy)]
pub(super) struct Counts {
    pub(super) rerun: [usize; 6],
    /// For l1 and l2, with no relaxation.
    pub(super) ours: [usize; 2],
}

pub(super) fn run(out: &Path, quick: bool) -> Result<()> {
    let (mut rows, mut default) = (Vec::new(), None);
    let wanted = |row: &Published| !quick || (row.parameter, row.value) == ("#S", 1000);
    for Published { parameter, value, tables: published } in published::rows()?.into_iter().filter(wanted) {
        eprintln!("planning for {parameter} = {value}");
        let setting = Setting::DEFAULT.with(parameter, value)?;
        let counts = match default {
            Some(counts) if setting == Setting::DEFAULT => counts,
            _ => count(setting)?,
        };
        default = default.or((setting == Setting::DEFAULT).then_some(counts));
        rows.push(Row { parameter, value, published, counts });
    }
    write(out, &rows)?;
    plots::space(&out.join("paper-space.svg"), &rows)
}

fn count(setting: Setting) -> Result<Counts> {
    let weights = setting.weights()?;
    let tables = |metric: Metric| -> Result<[usize; 3]> {
        let [strict, relaxed, ours] = [setting.paper(), setting.relaxed(), setting.ours()]
            .map(|planner| planner.plan(&metric, &weights, setting.points));
        Ok([strict?.tables(), relaxed?.tables(), ours?.tables()])
    };
    let (l1, l2, [sl, s2]) = (tables(Metric::l1())?, tables(Metric::l2())?, alsh_tables(setting, &weights));
    Ok(Counts { rerun: [l1[0], l1[1], l2[0], l2[1], sl, s2], ours: [l1[2], l2[2]] })
}

fn write(out: &Path, rows: &[Row]) -> Result<()> {
    let (mut cells, mut far) = (Vec::new(), 0);
    for Row { parameter, value, published, counts } in rows {
        for (i, column) in COLUMNS.into_iter().enumerate() {
            let difference = 100.0 * (counts.rerun[i] as f64 / published[i] as f64 - 1.0);
            far += usize::from(difference.abs() > 15.0);
            cells.push(vec![
                format!("{parameter} = {value}"),
                column.to_owned(),
                published[i].to_string(),
                counts.rerun[i].to_string(),
                format!("{difference:.1}"),
                counts.ours[usize::from(!column.starts_with("l1"))].to_string(),
            ]);
        }
    }
    let notes = format!(
        "# Tables needed\n\nOne parameter varies from d = 400, n = 400000, c = 3, #Subrange = 20, #Subset = 200 \
         and #S = 5000 weight vectors. Relaxed is v = v′ = d/4; ours is never relaxed. \
         {far} of {} cells differ from the paper's by more than 15%.",
        cells.len()
    );
    table::write(
        out,
        "space",
        &notes,
        &["Setting", "Count", "Published", "Rerun", "Difference, %", "Ours"],
        &cells,
    )
}
