//! Plots the results as SVG.

mod sweep;

use std::path::Path;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
pub(super) use sweep::sweep;

use super::search::Comparison;
use super::space::Row;
use super::table::save;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const FONT: &str = "sans-serif";
/// Okabe and Ito's colours, which colour-blind readers can tell apart. The first is ours.
const COLOURS: [RGBColor; 3] = [RGBColor(213, 94, 0), RGBColor(0, 114, 178), RGBColor(0, 158, 115)];

fn plot(path: &Path, size: (u32, u32), draw: impl FnOnce(&Area<'_>) -> Result<()>) -> Result<()> {
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        area.fill(&WHITE)?;
        draw(&area)?;
        area.present()?;
    }
    save(path, svg.as_bytes())
}

/// The tables for l2 against each parameter: lines as computed here, rings as published.
pub(super) fn space(path: &Path, rows: &[Row]) -> Result<()> {
    plot(path, (1080, 620), |area| {
        let area = area.titled("Tables for l2: lines are computed here, rings are published", (FONT, 22))?;
        let sweeps = rows.chunk_by(|a, b| a.parameter == b.parameter);
        for (panel, (area, rows)) in area.split_evenly((2, 3)).iter().zip(sweeps).enumerate() {
            let mut chart = ChartBuilder::on(area)
                .margin(14)
                .x_label_area_size(40)
                .y_label_area_size(60)
                .build_cartesian_2d((0..rows.len().max(2) - 1).into_segmented(), (1e3..1e7).log_scale())?;
            let label = |x: &SegmentValue<usize>| match x {
                SegmentValue::CenterOf(i) if *i < rows.len() => rows[*i].value.to_string(),
                _ => String::new(),
            };
            let mut mesh = chart.configure_mesh();
            mesh.disable_x_mesh()
                .light_line_style(TRANSPARENT)
                .label_style((FONT, 14))
                .x_desc(rows[0].parameter);
            mesh.x_label_formatter(&label).y_label_formatter(&|y| format!("{y:.0}")).draw()?;

            let series = [("ours", None), ("WLSH", Some(2)), ("WLSH, relaxed", Some(3))];
            for ((name, column), colour) in series.into_iter().zip(COLOURS) {
                let at = |i, tables: usize| (SegmentValue::CenterOf(i), tables as f64);
                let line = rows.iter().enumerate().map(|(i, Row { counts, .. })| {
                    at(i, column.map_or(counts.ours[1], |column| counts.rerun[column]))
                });
                chart
                    .draw_series(LineSeries::new(line, colour.stroke_width(2)))?
                    .label(name)
                    .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2)));
                let rings =
                    rows.iter().enumerate().filter_map(|(i, row)| Some(at(i, row.published[column?])));
                chart.draw_series(rings.map(|point| Circle::new(point, 5, colour)))?;
            }
            if panel == 0 {
                let mut legend = chart.configure_series_labels();
                legend.position(SeriesLabelPosition::LowerRight).label_font((FONT, 14)).draw()?;
            }
        }
        Ok(())
    })
}

/// A bar for each method's recall, with its overall ratio and I/O.
pub(super) fn search(path: &Path, data: &str, comparisons: &[Comparison]) -> Result<()> {
    const LINE: i32 = 22;
    const LEFT: i32 = 200;
    const BAR: f64 = 300.0;
    let lines: usize = comparisons.iter().map(|comparison| comparison.outcomes.len() + 2).sum();
    plot(path, (820, lines as u32 * LINE as u32), |area| {
        let mut y = LINE / 2;
        for Comparison { name, outcomes } in comparisons {
            area.draw(&Text::new(format!("Recall on {data}: {name}"), (10, y), (FONT, 19)))?;
            for (i, outcome) in outcomes.iter().enumerate() {
                y += LINE;
                let (tally, colour) = (outcome.tally, COLOURS[i.min(1)]);
                let end = LEFT + (BAR * tally.recall()) as i32;
                let text = format!(
                    "{:.2} (overall ratio {:.3}, {:.0} blocks)",
                    tally.recall(),
                    tally.ratio(),
                    tally.blocks()
                );
                area.draw(&Text::new(outcome.method, (20, y + 2), (FONT, 16)))?;
                area.draw(&Rectangle::new([(LEFT, y), (end + 1, y + LINE - 6)], colour.filled()))?;
                area.draw(&Text::new(text, (end + 8, y + 2), (FONT, 16)))?;
            }
            y += 2 * LINE;
        }
        Ok(())
    })
}
