//! wlsh's side of the comparison with its peers.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use serde_json::{Value, json};
use wlsh::{Answer, Index, Metric, Points, Search, Weights};
use wlsh_io::{Matrix, Values};

use crate::workload::{DataSet, WeightKind, head};

/// Build one index, and print its recall and speed at each accuracy as JSON
#[derive(clap::Args)]
pub(crate) struct Speed {
    /// The folder of the data sets
    data: PathBuf,
    /// The data set
    name: String,
    #[arg(long, default_value = "l2")]
    metric: Metric,
    /// Draw weights of these kinds, afresh for each query
    #[arg(long, value_delimiter = ',', default_value = "uniform")]
    kinds: Vec<WeightKind>,
    /// Also use this one weight vector for all queries
    #[arg(long)]
    weights: Option<PathBuf>,
    /// Store the points as f32
    #[arg(long)]
    f32: bool,
    /// Index only the first so many points
    #[arg(long, default_value_t = usize::MAX)]
    points: usize,
}

impl Speed {
    pub(crate) fn run(self) -> Result<()> {
        let DataSet { mut base, queries } = DataSet::load(&self.data, &self.name)?;
        if self.f32 {
            base =
                Matrix::new(Values::F32(base.to_f64().iter().map(|&x| x as f32).collect()), base.columns())?;
        }
        let (points, all) = (head(&base, self.points)?, head(&queries, usize::MAX)?);
        let mut workloads = Vec::new();
        for kind in &self.kinds {
            workloads.push((kind.name(), kind.draw(all.len(), all.dim())?));
        }
        if let Some(path) = &self.weights {
            workloads.push(("one".into(), vec![Weights::new(wlsh_io::read(path)?.to_f64())?; all.len()]));
        }

        let start = Instant::now();
        let mut index = Index::builder(self.metric.clone()).build(points)?;
        let mut report = json!({ "build_s": start.elapsed().as_secs_f64(), "bytes": index.to_bytes()?.len() / points.len() });
        for (kind, weights) in &workloads {
            let truths = index.search_batch(all, weights, &Search::nearest(10).exact())?;
            let measure = |index: &Index, search: Search<'_>, count| {
                measure(index, head(&queries, count)?, weights, &truths, &search)
            };
            let curve = [0.05, 0.5, 0.8, 0.9, 0.95, 0.98]
                .map(|recall| measure(&index, Search::nearest(10).recall(recall), usize::MAX));
            report[kind] = json!({
                "curve": curve.into_iter().collect::<Result<Vec<_>>>()?,
                "exact": measure(&index, Search::nearest(10).exact(), 50)?,
            });
            if kind == "profiles" {
                index.add_weights(weights)?;
                report[kind]["certified"] =
                    measure(&index, Search::nearest(10).ratio(3.0).tables(true), 200)?;
                report[kind]["tables"] = index.info().tables.into();
            }
        }
        let (scan, ones) = (Search::nearest(10).scan(), [Weights::ones(all.dim())]);
        report["scan_qps"] =
            fastest(1, || index.search_batch(head(&queries, 10)?, &ones, &scan).map_err(Into::into))?
                .0
                .into();
        println!("{report}");
        Ok(())
    }
}

/// Recall, and queries a second: one a call, and as a batch on one thread and on two.
pub(crate) fn measure(
    index: &Index,
    queries: Points<'_>,
    weights: &[Weights],
    truths: &[Answer],
    search: &Search<'_>,
) -> Result<Value> {
    let rows: Vec<Vec<f64>> = (0..queries.len()).map(|row| queries.row(row).to_vec()).collect();
    let (qps, answers) =
        fastest(1, || rows.iter().zip(weights).map(|(row, w)| Ok(index.search(row, w, search)?)).collect())?;
    let batch =
        |threads| fastest(threads, || Ok(index.search_batch(queries, &weights[..rows.len()], search)?));
    let mean = |measure: &dyn Fn(usize) -> f64| (0..rows.len()).map(measure).sum::<f64>() / rows.len() as f64;
    Ok(json!({
        "recall": mean(&|i| answers[i].recall(&truths[i])),
        "swept": mean(&|i| answers[i].stats.swept as f64),
        "qps": qps,
        "batch_qps": batch(1)?.0,
        "two_threads_qps": batch(2)?.0,
    }))
}

/// The best of three runs, as for the peers.
fn fastest(threads: usize, run: impl Fn() -> Result<Vec<Answer>> + Sync) -> Result<(f64, Vec<Answer>)> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    let (mut qps, mut answers) = (0.0f64, Vec::new());
    for _ in 0..3 {
        let start = Instant::now();
        answers = pool.install(&run)?;
        qps = qps.max(answers.len() as f64 / start.elapsed().as_secs_f64());
    }
    Ok((qps, answers))
}
