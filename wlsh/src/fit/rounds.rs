//! Searches under the present shares, takes the best wrong answers as rivals of the relevant points, learns, and repeats.

use std::collections::BTreeSet;

use super::example::Example;
use super::model::Model;
use super::quality::{Quality, ndcg};
use super::{Corpus, FitError};
use crate::sample::sample;

/// The last judges the held-out queries, and then learns from them too.
const ROUNDS: usize = 4;

/// The answers that each search adds to a query's rivals.
const NEAR: usize = 30;

/// Each query also has so many ordinary points, which stand for all that are not near. Without them, relevant points
/// that rank below their rivals would teach that farther is better.
const ORDINARY: usize = 32;

/// The sample that those are taken from.
const SAMPLE: usize = 4096;

/// The most relevant points of one query that are learnt from.
const RELEVANT: usize = 32;

/// Queries times parts. A query has about 100 points of 4 bytes a part, so this takes about 400 MB.
const ROOM: usize = 1 << 20;

/// The queries between two reports.
const BATCH: usize = 128;

/// A query that has relevant points.
struct Judged {
    row: usize,
    /// Sorted and distinct.
    relevant: Vec<u64>,
    rivals: BTreeSet<u64>,
}

/// Teaches the `model`, and says how good it is.
pub(super) fn learn(
    corpus: &dyn Corpus,
    model: &mut Model<'_>,
    relevant: &[&[u64]],
    seed: u64,
    report: &dyn Fn(f64) -> Result<(), FitError>,
) -> Result<Quality, FitError> {
    let mut queries = judged(relevant, (ROOM / model.spreads.len()).clamp(100, 20_000), seed)?;
    let held_out = (queries.len() / 4).max(1);
    let (ordinary, mut scores) = (corpus.sample(SAMPLE, seed)?, Vec::new());
    model.scales = scales(corpus, model, queries[0].row, &ordinary)?;
    for round in 0..ROUNDS {
        // Searching, measuring and learning take a third each.
        let report =
            |third: usize, done: f64| report(((3 * round + third) as f64 + done) / (3 * ROUNDS) as f64);
        let (factors, is_last) = (model.factors(), round + 1 == ROUNDS);

        let (count, mut found) = (queries.len(), Vec::new());
        for batch in queries.chunks_mut(BATCH) {
            report(0, found.len() as f64 / count as f64)?;
            let rows: Vec<usize> = batch.iter().map(|query| query.row).collect();
            for (query, ids) in batch.iter_mut().zip(corpus.nearest(&factors, &rows, NEAR)?) {
                found.push(ndcg(&ids, &query.relevant));
                query.rivals.extend(ids.iter().filter(|id| query.relevant.binary_search(id).is_err()));
            }
        }
        found.truncate(held_out);
        scores.push(found);

        let (taught, mut examples) = (&queries[if is_last { 0 } else { held_out }..], Vec::new());
        for (start, batch) in (0..).step_by(BATCH).zip(taught.chunks(BATCH)) {
            report(1, f64::from(start) / taught.len() as f64)?;
            examples.extend(measured(corpus, model, batch, &ordinary)?);
        }
        model.learn(&examples, &|done| report(2, done))?;
    }
    report(1.0)?;
    Ok(Quality::new(&scores[ROUNDS - 1], &scores[0]))
}

/// The mean and the deviation of each boost's term among the `ordinary` points, which are the same for any `query`.
fn scales(
    corpus: &dyn Corpus,
    model: &Model<'_>,
    query: usize,
    ordinary: &[u64],
) -> Result<Vec<[f64; 2]>, FitError> {
    if model.scales.is_empty() {
        return Ok(Vec::new());
    }
    let factors = model.factors();
    let terms = corpus.terms(&factors, &Vec::from_iter(ordinary.iter().map(|&id| (query, id))))?;
    let scale = |at: usize| {
        let (own, count) = (terms.iter().skip(at).step_by(factors.len()), ordinary.len() as f64);
        let mean = own.clone().sum::<f64>() / count;
        let deviation = (own.map(|term| (term - mean).powi(2)).sum::<f64>() / count).sqrt();
        [mean, if deviation.is_normal() { deviation } else { 1.0 }]
    };
    Ok((model.spreads.len()..factors.len()).map(scale).collect())
}

/// At `most` so many, in a random order.
fn judged(relevant: &[&[u64]], most: usize, seed: u64) -> Result<Vec<Judged>, FitError> {
    let rows = (0..relevant.len()).filter(|&row| !relevant[row].is_empty());
    let rows = sample(rows.map(|row| row as u64), most, !seed);
    if rows.len() < 2 {
        return Err(FitError::TooFewQueries { received: rows.len() });
    }
    let query = |row: usize| {
        let relevant = relevant[row].iter().copied().collect::<BTreeSet<_>>().into_iter().collect();
        Judged { row, relevant, rivals: BTreeSet::new() }
    };
    Ok(rows.into_iter().map(|row| query(row as usize)).collect())
}

/// Terms are measured afresh in each round, since those of an angle depend on the weights.
fn measured(
    corpus: &dyn Corpus,
    model: &Model<'_>,
    queries: &[Judged],
    ordinary: &[u64],
) -> Result<Vec<Example>, FitError> {
    let size = corpus.size();
    let points: Vec<_> = queries.iter().map(|query| query.points(ordinary, size)).collect();
    let pairs =
        queries.iter().zip(&points).flat_map(|(query, own)| own.iter().map(|&(id, _)| (query.row, id)));
    let factors = model.factors();
    let mut terms = corpus.terms(&factors, &pairs.collect::<Vec<_>>())?;
    for boosts in terms.chunks_mut(factors.len()).map(|own| &mut own[model.spreads.len()..]) {
        boosts
            .iter_mut()
            .zip(&model.scales)
            .for_each(|(term, [mean, deviation])| *term = (*term - mean) / deviation);
    }
    let mut terms = terms.chunks(factors.len());
    let example = |own: &Vec<(u64, Option<f64>)>| {
        let points = own.iter().zip(&mut terms).map(|(&(_, count), terms)| (terms, count));
        Example::new(points, model.spreads, size)
    };
    Ok(points.iter().filter_map(example).collect())
}

impl Judged {
    /// The ids to learn from, and for each wrong one the number of the `size` points that it stands for.
    fn points(&self, ordinary: &[u64], size: usize) -> Vec<(u64, Option<f64>)> {
        let own = ordinary.iter().cycle().skip(self.row % SAMPLE * ORDINARY % ordinary.len().max(1));
        let is_other = |id: &&u64| !self.rivals.contains(id) && self.relevant.binary_search(id).is_err();
        let others: Vec<u64> = own.take(ordinary.len()).filter(is_other).take(ORDINARY).copied().collect();
        let count = size.saturating_sub(self.rivals.len() + self.relevant.len()) as f64 / others.len() as f64;

        let relevant = sample(self.relevant.iter().copied(), RELEVANT, self.row as u64).into_iter();
        let rivals = self.rivals.iter().map(|&id| (id, Some(1.0)));
        relevant
            .map(|id| (id, None))
            .chain(rivals)
            .chain(others.into_iter().map(|id| (id, Some(count))))
            .collect()
    }
}
