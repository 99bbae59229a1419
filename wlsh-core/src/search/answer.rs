use std::fmt;

/// A point that a search found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Neighbour {
    /// The point's id: by default its row in the data, from 0.
    pub id: u64,
    /// Its true distance from the query, under the query's weights.
    pub distance: f64,
}

/// The result of one search.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Answer {
    /// Nearest first. Among the points that were measured, ties go to the lower id.
    pub neighbours: Vec<Neighbour>,
    /// How they were found.
    pub stats: Stats,
}

/// What a search did.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Stats {
    /// The method that served.
    pub route: Route,
    /// Whether the accuracy asked for is proven. It is not for an estimate, for the paper's search, or if `relaxed`.
    pub guaranteed: bool,
    /// Whether relaxed bounds or a reduced threshold gave up the guarantee that the route otherwise has.
    pub relaxed: bool,
    /// The points whose codes or coordinates were scored, counted again for each pass.
    pub swept: usize,
    /// The points whose true distance was measured.
    pub verified: usize,
    /// For [`Route::Paper`], its measure of I/O: the 4 KB pages of table entries and of verified points.
    pub pages: Option<usize>,
    /// Set if a neighbour was ranked on its other fields alone: the position of a field that it lacks, though the query
    /// gives it weight. Only fields under [`Missing::Rescale`](crate::Missing::Rescale) are reported, and only if they
    /// are long (as embeddings are), hold words, sparse rows or custom values, or decay.
    pub lacking: Option<usize>,
}

/// The method that served a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Route {
    /// Every point was measured. The answer is exact.
    Scan,
    /// Codes or boxes gave lower bounds, and every point that they left in doubt was measured. The answer is exact.
    Exact,
    /// Lower bounds proved, with certainty, that every result is within the ratio of its true counterpart.
    Bounded,
    /// Cells were swept and links followed until the recall was estimated to be met.
    Estimated,
    /// Collisions were counted in planned tables until the certified stop.
    Certified,
    /// The WLSH paper's search. Its guarantee is weaker: the square of the ratio, with probability 0.49.
    Paper,
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Scan => "scan",
            Self::Exact => "exact",
            Self::Bounded => "bounded",
            Self::Estimated => "estimated",
            Self::Certified => "certified",
            Self::Paper => "paper",
        })
    }
}

impl Answer {
    /// The share of the exact answer `truth` that was found. A point as near as the last true
    /// neighbour counts as found.
    pub fn recall(&self, truth: &Self) -> f64 {
        let Some(last) = truth.neighbours.last() else { return 1.0 };
        let found = self
            .neighbours
            .iter()
            .filter(|found| found.distance <= last.distance + 1e-12 * last.distance.abs())
            .count();
        found.min(truth.neighbours.len()) as f64 / truth.neighbours.len() as f64
    }

    /// The mean over ranks of the distance found to the distance in `truth`: 1 is exact. Ranks where
    /// the true distance is not positive and was not matched have no ratio, and are left out.
    pub fn overall_ratio(&self, truth: &Self) -> f64 {
        let pairs = self
            .neighbours
            .iter()
            .zip(&truth.neighbours)
            .map(|(found, truth)| (found.distance, truth.distance));
        let ratios = pairs.map(|(found, truth)| if found == truth { 1.0 } else { found / truth.max(0.0) });
        let (sum, count) =
            ratios.filter(|ratio| ratio.is_finite()).fold((0.0, 0.0), |(sum, n), r| (sum + r, n + 1.0));
        if count == 0.0 { 1.0 } else { sum / count }
    }
}
