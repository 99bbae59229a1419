use std::collections::BTreeMap;
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::Args;
use serde_json::Value;
use wlsh::{Answer, Route, Search};

use crate::options::Searching;
use crate::output::{Report, note};
use crate::workload::{Workload, warn_if_weakened};

/// Measure a search's recall and speed against an exact scan
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh eval points.wlsh queries.npy --weights weights.npy --ratio 3")]
pub(crate) struct Eval {
    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    searching: Searching,
}

impl Eval {
    pub(crate) fn run(self) -> Result<()> {
        let workload = self.searching.load()?;
        ensure!(!workload.queries.points()?.is_empty(), "there are no queries to measure");
        let Evaluation { answers, recall, recall_interval, overall_ratio, qps, scan_qps } =
            Evaluation::of(&workload)?;

        warn_if_weakened(&answers);
        workload.warn_if_lacking(&answers);

        if answers.iter().any(|answer| answer.stats.route == Route::Estimated) {
            suggest_calibration(self.searching.recall(), recall_interval);
        }

        let mut routes = BTreeMap::<String, usize>::new();
        for answer in &answers {
            *routes.entry(answer.stats.route.to_string()).or_default() += 1;
        }
        let listed: Vec<String> = routes.iter().map(|(route, count)| format!("{route} ({count})")).collect();
        let verified = answers.iter().map(|answer| answer.stats.verified).sum::<usize>() / answers.len();
        let swept = answers.iter().map(|answer| answer.stats.swept).sum::<usize>() / answers.len();

        let mut report = Report::default();
        report
            .add("queries", answers.len())
            .add("threads", rayon::current_num_threads())
            .add_as("routes", Value::from_iter(routes), listed.join(", "))
            .add("guaranteed", answers.iter().all(|answer| answer.stats.guaranteed))
            .add("relaxed", answers.iter().any(|answer| answer.stats.relaxed))
            .add_as("recall", recall, format_args!("{recall:.4}"))
            .add_as("overall_ratio", overall_ratio, format_args!("{overall_ratio:.4}"))
            .add_as("swept", swept, format_args!("{swept} points a query"))
            .add_as("verified", verified, format_args!("{verified} points a query"))
            .add_as("qps", qps, format_args!("{qps:.0}, {:.1} times the scan", qps / scan_qps))
            .add_as("scan_qps", scan_qps, format_args!("{scan_qps:.1}"));
        if let Some(pages) = answers.iter().filter_map(|answer| answer.stats.pages).reduce(|a, b| a + b) {
            report.add_as(
                "pages",
                pages / answers.len(),
                format_args!("{} of 4 KB a query", pages / answers.len()),
            );
        }
        let [low, high] = recall_interval;
        report.add_as(
            "recall_interval",
            &recall_interval[..],
            format_args!("{low:.4} to {high:.4}, at 95% confidence"),
        );
        report.print(self.searching.output.as_deref(), self.json)
    }
}

/// Speaks up if the recall is surely short, or if it surely misses under half of what it may.
fn suggest_calibration(asked: f64, [low, high]: [f64; 2]) {
    if high < asked {
        note(format_args!(
            "warning: the recall is short of {asked}; `wlsh calibrate` on such queries mends that"
        ));
    } else if low > asked.midpoint(1.0) {
        note(format_args!(
            "note: the recall is far above {asked}; `wlsh calibrate` on such queries may speed searches up"
        ));
    }
}

/// A 95% interval for the mean of `recalls`. One imagined query at each extreme keeps it honest when there are
/// few, or when all agree.
fn interval(recalls: impl Iterator<Item = f64>, mean: f64) -> [f64; 2] {
    let deviations: Vec<f64> = recalls.chain([0.0, 1.0]).map(|recall| recall - mean).collect();
    let error = deviations.iter().map(|x| x * x).sum::<f64>().sqrt() / deviations.len() as f64;
    [(mean - 1.96 * error).max(0.0), (mean + 1.96 * error).min(1.0)]
}

/// A workload's answers, compared with a scan's.
struct Evaluation {
    answers: Vec<Answer>,
    recall: f64,
    recall_interval: [f64; 2],
    overall_ratio: f64,
    qps: f64,
    scan_qps: f64,
}

impl Evaluation {
    fn of(workload: &Workload) -> Result<Self> {
        let timed = |search: Search, stage| -> Result<_> {
            let start = Instant::now();
            let answers = workload.answer(search, stage)?;
            Ok((answers.len() as f64 / start.elapsed().as_secs_f64(), answers))
        };
        // An untimed pass brings the index's pages into memory.
        timed(workload.search.clone(), "warming up")?;
        let (qps, answers) = timed(workload.search.clone(), "searching")?;
        let (scan_qps, truths) = timed(workload.search.clone().scan(), "scanning")?;
        let mean = |measure: fn(&Answer, &Answer) -> f64| {
            answers.iter().zip(&truths).map(|(answer, truth)| measure(answer, truth)).sum::<f64>()
                / answers.len() as f64
        };
        let recall = mean(Answer::recall);
        Ok(Self {
            recall,
            recall_interval: interval(
                answers.iter().zip(&truths).map(|(answer, truth)| answer.recall(truth)),
                recall,
            ),
            overall_ratio: mean(Answer::overall_ratio),
            qps,
            scan_qps,
            answers,
        })
    }
}
