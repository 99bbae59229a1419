//! k-means, on sketches of the points.

use super::group;
use crate::Result;
use crate::progress::Stage;
use crate::quantised::Canonical;
use crate::quantised::sketch::{Sketch, Sketcher, Targets};

const ITERATIONS: usize = 6;

/// The points for each cluster that it iterates on.
const SAMPLE: usize = 32;

/// The steps by which clustering `len` points into `count` advances a stage.
pub(super) fn steps(len: usize, count: usize) -> usize {
    ITERATIONS * len.min(SAMPLE * count) + len
}

/// Parts the shuffled `rows` into at most `count` clusters, none of them empty.
pub(super) fn cluster(
    data: Canonical<'_>,
    rows: &[u32],
    count: usize,
    stage: &Stage,
) -> Result<Vec<Vec<u32>>> {
    let sketcher = Sketcher::new(data, rows, &vec![1.0; data.points.dim()]);
    let numbers: Vec<u32> = (0..rows.len().min(SAMPLE * count) as u32).collect();
    let nearest = |centres: &Targets, sketch: &Sketch| {
        let cells = centres.nearest(sketch, &numbers[..sketch.len()], 1, stage)?;
        stage.advance(sketch.len()).map(|()| cells)
    };
    let clusters = |rows: &[u32], cells: &[u32]| {
        let mut runs = group(rows, cells, count);
        runs.retain(|run| !run.is_empty());
        runs
    };

    let sample = sketcher.sketch(&rows[..numbers.len()], None, stage)?;
    let mut centres = Targets::new(&sample, &numbers[..count]);
    for _ in 0..ITERATIONS {
        let means = sample.means(&clusters(&numbers, &nearest(&centres, &sample)?));
        centres = Targets::new(&means, &numbers[..means.len()]);
    }
    let mut cells = nearest(&centres, &sample)?;
    drop(sample);
    for rows in rows.chunks(numbers.len()).skip(1) {
        cells.extend(nearest(&centres, &sketcher.sketch(rows, None, stage)?)?);
    }
    Ok(clusters(rows, &cells))
}
