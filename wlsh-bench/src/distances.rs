//! Distances of a user's own beside an embedding: how seldom they are asked, and how much quicker than a scan that is.

#[path = "../../examples/distances/edit.rs"]
mod edit;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use anyhow::Result;
use edit::Edit;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use wlsh::{Column, Distance, Field, Fields, Index, Points, Search, Separable, WeightedFamily};

const LEN: usize = 100_000;
const DIM: usize = 384;
const QUERIES: usize = 100;
const K: usize = 10;

/// Time distances of a user's own beside an embedding, on 100,000 entries of dictionary
#[derive(clap::Args)]
pub(crate) struct Distances {
    /// The folder of the data sets
    data: PathBuf,
}

/// The edit distance, which counts how often it is asked, and may go without its bound.
struct Counted {
    asked: Arc<AtomicUsize>,
    has_bound: bool,
}

impl Distance for Counted {
    type Value = String;
    type Summary = [u8; 32];

    fn name(&self) -> String {
        Edit.name()
    }

    fn distance(&self, query: &String, value: &String, cutoff: f64) -> f64 {
        self.asked.fetch_add(1, Ordering::Relaxed);
        Edit.distance(query, value, cutoff)
    }

    fn summary(&self, value: &String) -> [u8; 32] {
        Edit.summary(value)
    }

    #[inline]
    fn bound(&self, query: &String, ours: &[u8; 32], theirs: &[u8; 32]) -> f64 {
        if self.has_bound { Edit.bound(query, ours, theirs) } else { 0.0 }
    }
}

/// The chi-square distance between histograms, with or without its sums, and written with no thought of speed.
struct ChiSquare {
    has_sums: bool,
}

impl WeightedFamily for ChiSquare {
    fn name(&self) -> String {
        "chi-square".into()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        (0..a.len()).map(|i| self.term(0, weights[i], a[i], b[i], b[i])).sum()
    }

    fn separable(&self) -> Option<&dyn Separable> {
        self.has_sums.then_some(self)
    }
}

impl Separable for ChiSquare {
    fn term(&self, _sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64 {
        let nearest = query.max(low).min(high);
        weight * (query - nearest).powi(2) / (query + nearest).max(f64::MIN_POSITIVE)
    }
}

/// The embedding of each entry's definition, and its first word.
fn entries(data: &Path) -> Result<(Vec<f32>, Vec<String>)> {
    let both = wlsh_io::read(data.join("dictionary-base.npy"))?.to_f64();
    let vectors = both.chunks(2 * DIM).take(LEN + QUERIES).flat_map(|row| &row[DIM..]).map(|&x| x as f32);
    let records = csv::Reader::from_path(data.join("catalogue-base.csv"))?.into_records().take(LEN + QUERIES);
    let names = records.map(|record| Ok(record?[0].split(", ").take(1).collect()));
    Ok((vectors.collect(), names.collect::<Result<_>>()?))
}

pub(crate) fn run(Distances { data }: &Distances) -> Result<()> {
    let (vectors, names) = entries(data)?;
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let histograms: Vec<f64> = (0..8 * names.len()).map(|_| rng.random()).collect();
    let prices: Vec<f64> = (0..LEN).map(|_| rng.random()).collect();

    let asked = Arc::new(AtomicUsize::new(0));
    let fields = Fields::new([
        Field::with_metric("meaning", DIM, "cosine")?,
        Field::custom("edit, bounded", Counted { asked: asked.clone(), has_bound: true }),
        Field::custom("edit", Counted { asked: asked.clone(), has_bound: false }),
        Field::new("chi-square, sums", 8, ChiSquare { has_sums: true }),
        Field::new("chi-square", 8, ChiSquare { has_sums: false }),
        Field::number("price"),
    ])?;
    let columns = |rows: std::ops::Range<usize>| -> Result<[(&str, Column<'_>); 5]> {
        let histograms = Points::new(&histograms[8 * rows.start..8 * rows.end], 8)?;
        Ok([
            ("meaning", Points::new(&vectors[DIM * rows.start..DIM * rows.end], DIM)?.into()),
            ("edit, bounded", names[rows.clone()].into()),
            ("edit", names[rows].into()),
            ("chi-square, sums", histograms.into()),
            ("chi-square", histograms.into()),
        ])
    };
    let points = fields.points(columns(0..LEN)?.into_iter().chain([("price", prices[..].into())]))?;
    let index = Index::builder(fields).build(points.points())?;
    let fields = index.family();

    println!("| Field | Weight | Rows that pass | Asked | Recall | Default, µs | Exact, µs | Scan, µs |");
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    let edits =
        [1, 2].into_iter().flat_map(|field| [0.002, 0.01, 0.05, 1.0].map(|weight| (field, weight, 1.0)));
    let families = [3, 4].into_iter().flat_map(|field| [0.1, 1.0, 10.0].map(|weight| (field, weight)));
    let families = families.flat_map(|(field, weight)| [1.0, 0.1, 0.01].map(|share| (field, weight, share)));
    for (field, weight, share) in edits.chain(families) {
        let mut weights = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        weights[field] = weight;
        let queries =
            (LEN..names.len()).map(|row| Ok(fields.weighted_query(columns(row..row + 1)?, &weights)?));
        let queries = queries.collect::<Result<Vec<_>>>()?;
        let timed = |mut search: Search<'_>| -> Result<_> {
            if share < 1.0 {
                search = search.matching(fields.within("price", ..share)?);
            }
            index.search_fields(&queries[0], &search)?;
            asked.store(0, Ordering::Relaxed);
            let start = Instant::now();
            let answers = queries
                .iter()
                .map(|query| index.search_fields(query, &search))
                .collect::<Result<Vec<_>, _>>()?;
            Ok((
                answers,
                start.elapsed().as_secs_f64() * 1e6 / QUERIES as f64,
                asked.load(Ordering::Relaxed) / QUERIES,
            ))
        };
        let (found, default, asked) = timed(Search::nearest(K))?;
        let (exact, scan) = (timed(Search::nearest(K).exact())?, timed(Search::nearest(K).scan())?);
        let hits = found.iter().zip(&scan.0).map(|(found, truth)| {
            found.neighbours.iter().filter(|own| own.distance <= truth.neighbours[K - 1].distance).count()
        });
        let recall = hits.sum::<usize>() as f64 / (K * QUERIES) as f64;
        anyhow::ensure!(
            exact.0.iter().zip(&scan.0).all(|(a, b)| a.neighbours == b.neighbours),
            "an exact answer is wrong"
        );
        let (name, (exact, scan)) = (fields.fields()[field].name(), (exact.1, scan.1));
        println!(
            "| {name} | {weight} | {share} | {asked} | {recall:.3} | {default:.0} | {exact:.0} | {scan:.0} |"
        );
    }
    Ok(())
}
