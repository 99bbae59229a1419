//! Judging weights on held-out queries.

/// The ranks that count.
const DEPTH: usize = 10;

/// With fewer queries, a mean of scores that are often 0 or 1 is too far from normal for its margin to be trusted.
pub(super) const ENOUGH: usize = 20;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Quality {
    pub(super) learnt: f64,
    pub(super) equal: f64,
    pub(super) margin: f64,
    pub(super) queries: usize,
}

impl Quality {
    /// From each query's score under the two weights.
    pub(super) fn new(learnt: &[f64], equal: &[f64]) -> Self {
        let (queries, count) = (learnt.len(), learnt.len() as f64);
        let gains = learnt.iter().zip(equal).map(|(learnt, equal)| learnt - equal);
        let [learnt, equal] = [learnt, equal].map(|scores| scores.iter().sum::<f64>() / count);
        let squares: f64 = gains.map(|gain| (gain - (learnt - equal)).powi(2)).sum();
        // Student's quantile, to within 1% from `ENOUGH` queries up.
        let quantile = 1.96 + 2.4 / (count - 1.0);
        let margin =
            if queries > 1 { quantile * (squares / (count - 1.0) / count).sqrt() } else { f64::INFINITY };
        Self { learnt, equal, margin, queries }
    }
}

/// The nDCG@10 of the ids `found`. The `relevant` ones are sorted and distinct, and there are some.
pub(super) fn ndcg(found: &[u64], relevant: &[u64]) -> f64 {
    let gain = |rank: usize| (rank as f64 + 2.0).log2().recip();
    let hits = (0..found.len().min(DEPTH)).filter(|&rank| relevant.binary_search(&found[rank]).is_ok());
    hits.map(gain).fold(0.0, |sum, gain| sum + gain) / (0..relevant.len().min(DEPTH)).map(gain).sum::<f64>()
}
