//! Plots I/O and overall ratio against each parameter.

use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use plotters::prelude::*;

use super::{Area, COLOURS, FONT, plot};
use crate::paper::counting::REDUCED;
use crate::paper::measures::Tally;
use crate::paper::sweep::Measured;
use crate::paper::workload::KS;

/// The methods of a sweep, in the order of `COLOURS`.
const SWEPT: [&str; 3] = ["ours", "WLSH", REDUCED];

/// What a row of panels shows.
struct Measure {
    name: &'static str,
    /// The height of a tally on the panel.
    height: fn(Tally) -> f64,
    label: fn(f64) -> String,
    /// The heights to show, given the least and the greatest.
    range: fn(f64, f64) -> Range<f64>,
    labels: usize,
}

const MEASURES: [Measure; 2] = [
    Measure {
        name: "I/O, blocks",
        height: |tally| tally.blocks().log10(),
        label: |height| {
            if height.fract() == 0.0 { format!("{:.0}", 10f64.powf(height)) } else { String::new() }
        },
        range: |least, most| least.floor()..most + 0.1,
        labels: 5,
    },
    Measure {
        name: "overall ratio",
        height: Tally::ratio,
        label: |height| format!("{height:.2}"),
        range: |_, most| 1.0 - 0.04 * (most - 0.99)..most + 0.04 * (most - 0.99),
        labels: 6,
    },
];

/// A panel for each parameter, in a row for each metric and measure.
pub(in crate::paper) fn sweep(path: &Path, data: &str, all: &[Measured<'_>]) -> Result<()> {
    let metrics: Vec<_> = all.chunk_by(|a, b| a.metric == b.metric).collect();
    let rows = metrics.len() * MEASURES.len();
    plot(path, (1200, 50 + 200 * rows as u32), |area| {
        let (head, body) = area.split_vertically(50);
        let title = format!("{data}: k = {} is solid, k = {} is dashed", KS[0], KS[1]);
        head.draw(&Text::new(title, (20, 16), (FONT, 21)))?;
        for ((method, colour), x) in SWEPT.into_iter().zip(COLOURS).zip([640, 760, 900]) {
            head.draw(&PathElement::new([(x, 24), (x + 24, 24)], colour.stroke_width(3)))?;
            head.draw(&Text::new(method, (x + 32, 17), (FONT, 19)))?;
        }
        let contents = metrics.iter().flat_map(|&all| MEASURES.iter().map(move |measure| (all, measure)));
        for (row, (all, measure)) in body.split_evenly((rows, 1)).iter().zip(contents) {
            let heights =
                all.iter().flat_map(|at| &at.outcomes).map(|outcome| (measure.height)(outcome.tally));
            let range =
                (measure.range)(heights.clone().fold(f64::MAX, f64::min), heights.fold(0.0, f64::max));
            let (margin, row) = row.split_horizontally(26);
            let font = (FONT, 17).into_font().transform(FontTransform::Rotate270);
            margin.draw(&Text::new(format!("{}: {}", all[0].metric, measure.name), (8, 140), font))?;

            let sweeps: Vec<_> = all.chunk_by(|a, b| a.step.parameter == b.step.parameter).collect();
            for (area, steps) in row.split_evenly((1, sweeps.len())).iter().zip(sweeps) {
                sweep_panel(area, steps, measure, range.clone())?;
            }
        }
        Ok(())
    })
}

fn sweep_panel(area: &Area<'_>, steps: &[Measured<'_>], measure: &Measure, range: Range<f64>) -> Result<()> {
    let mut chart = ChartBuilder::on(area)
        .margin(6)
        .x_label_area_size(38)
        .y_label_area_size(44)
        .build_cartesian_2d((0..steps.len() - 1).into_segmented(), range)?;
    let label = |x: &SegmentValue<usize>| match x {
        SegmentValue::CenterOf(i) if *i < steps.len() => match steps[*i].step.value {
            value if value.is_multiple_of(1000) => format!("{}k", value / 1000),
            value => value.to_string(),
        },
        _ => String::new(),
    };
    let mut mesh = chart.configure_mesh();
    mesh.disable_x_mesh()
        .light_line_style(TRANSPARENT)
        .label_style((FONT, 14))
        .x_desc(steps[0].step.parameter);
    mesh.x_label_formatter(&label)
        .y_labels(measure.labels)
        .y_label_formatter(&|y| (measure.label)(*y))
        .draw()?;

    for (method, colour) in SWEPT.into_iter().zip(COLOURS) {
        let line = |k: usize| {
            let points = steps.iter().enumerate().filter_map(|(i, at)| {
                let outcome =
                    at.outcomes.iter().find(|outcome| (outcome.method, outcome.k) == (method, k))?;
                Some((SegmentValue::CenterOf(i), (measure.height)(outcome.tally)))
            });
            points.collect::<Vec<_>>()
        };
        chart.draw_series(LineSeries::new(line(KS[0]), colour.stroke_width(2)))?;
        chart.draw_series(DashedLineSeries::new(line(KS[1]), 7, 5, colour.stroke_width(2)))?;
    }
    Ok(())
}
