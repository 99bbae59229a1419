use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use serde_json::{Value, json};
use wlsh::internal::Setting;
use wlsh::{Field, Index};

use crate::output::{Report, size};

/// Describe an index
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh info points.wlsh")]
pub(crate) struct Info {
    /// The index file
    index: PathBuf,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Info {
    pub(crate) fn run(self) -> Result<()> {
        let index: Index = Index::open(&self.index)?;
        let (info, bytes) = (index.info(), self.index.metadata()?.len());
        let mut report = Report::default();
        report
            .add("metric", index.family().to_string())
            .add("points", index.len())
            .add("dimension", index.dim())
            .add("element", info.element.to_string())
            .add_as("bytes", bytes, size(bytes))
            .add("seed", info.seed)
            .add("cells", info.cells)
            .add("groups", info.groups)
            .add("tables", info.tables);
        let structure = match (info.boxes, info.cells, info.link_layers) {
            (true, ..) => "boxes",
            (_, 0, _) => "none",
            (_, _, 0) => "codes and cells",
            _ => "codes, cells and links",
        };
        let calibration = match info.calibration_queries {
            _ if info.boxes || info.cells == 0 => "none needed".into(),
            0 => "its own points".into(),
            count => format!("{count} of your queries"),
        };
        report.add("structure", structure).add("link_layers", info.link_layers);
        report.add("projected_bytes", info.projected_bytes);
        report.add_as("calibration_queries", info.calibration_queries, calibration);
        if let Some(reason) = info.scan_reason {
            report.add("scan_reason", reason.to_string());
        }
        if index.has_text_ids() {
            report.add("ids", "text");
        }
        if let Some(ratio) = info.ratio {
            report.add("planned_ratio", ratio).add("paper", info.paper).add("relaxed", info.relaxed);
        }
        if let Some(fields) = index.family().fields().map(wlsh::Fields::declared) {
            let (facts, text): (Vec<_>, Vec<_>) = fields.iter().map(described).unzip();
            report.add_as("fields", facts, text.join(", "));
        }
        if let Some(columns) = index.columns() {
            report.add_as("columns", columns, columns.join(", "));
        }
        if let Some(reason) = index.rebuild_advice() {
            report.add_as("rebuild_advice", reason.to_string(), format_args!("run `wlsh rebuild`: {reason}"));
        }
        report.print(None, self.json)
    }
}

/// A field for programs, and for people as `--field` takes it.
fn described(field: &Field) -> (Value, String) {
    let mut facts = json!({"name": field.name(), "metric": field.metric(), "dim": field.dim()});
    let mut text = format!("{}={}", field.name(), field.metric());
    for (option, setting) in field.options().into_iter().filter(|(_, own)| !matches!(own, Setting::Truth(_)))
    {
        text += &format!(",{option}={setting}");
        facts[option] = json!(setting);
    }
    (facts, text)
}
