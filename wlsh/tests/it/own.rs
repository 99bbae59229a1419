//! Families of a user's own, with no hash: each has only what it needs.

use wlsh::rand::Rng;
use wlsh::{
    CellRanking, DerivedBounds, Distortion, Domain, Index, Planner, Points, Route, Search, Separable,
    WeightedFamily, Weights,
};
use wlsh_core::conformance::{Checker, Failure, Property};

use crate::errors::assert_says;
use crate::support::{assert_exact, ids, naive, normal, rng};

const DIM: usize = 6;
const QUERIES: usize = 100;

/// The largest weighted gap, with only a name and a distance.
#[derive(Clone)]
pub(crate) struct Chebyshev;

impl WeightedFamily for Chebyshev {
    fn name(&self) -> String {
        "chebyshev".into()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        (0..a.len()).map(|i| weights[i] * (a[i] - b[i]).abs()).fold(0.0, f64::max)
    }
}

impl DerivedBounds for Chebyshev {}

/// A function of one sum. It panics if asked about the hash or the bounds that it does not have.
#[derive(Clone, Copy)]
struct Sum {
    /// What a column adds, given its number, the weight, the query's value and the point's.
    part: fn(usize, f64, f64, f64) -> f64,
    /// The value from `low` to `high` that adds least for a query, or that a faulty family takes to.
    best: fn(f64, f64, f64) -> f64,
    total: fn(f64) -> f64,
    /// A factor on the terms: 1, unless they are to be wrong.
    inflation: f64,
    influence: fn(f64) -> f64,
    ranking: CellRanking,
    domain: Domain,
}

const MANHATTAN: Sum = Sum {
    part: |_, weight, query, x| weight * (query - x).abs(),
    best: |query, low, high| query.max(low).min(high),
    total: |sum| sum,
    inflation: 1.0,
    influence: |weight| weight,
    ranking: CellRanking::Euclidean,
    domain: Domain::Real,
};

const CHI_SQUARE: Sum = Sum {
    part: |_, weight, query, x| weight * (query - x).powi(2) / (query + x).max(f64::MIN_POSITIVE),
    domain: Domain::NonNegative,
    ..MANHATTAN
};

const L3: Sum = Sum {
    part: |_, weight, query, x| (weight * (query - x)).abs().powi(3),
    total: f64::cbrt,
    influence: |weight| weight.powi(3),
    ..MANHATTAN
};

/// The negated inner product, written plainly.
const PRODUCT: Sum = Sum {
    part: |_, weight, query, x| -weight * query * x,
    best: |query, low, high| if query > 0.0 { high } else { low },
    ranking: CellRanking::Terms,
    ..MANHATTAN
};

/// Squared gaps, plain gaps and capped gaps, by turns.
const MIXED: Sum = Sum {
    part: |column, weight, query, x| {
        let gap = (query - x).abs();
        weight * [gap * gap, gap, gap.min(1.0)][column % 3]
    },
    ranking: CellRanking::Terms,
    ..MANHATTAN
};

impl WeightedFamily for Sum {
    fn name(&self) -> String {
        "sum".into()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        (self.total)((0..a.len()).map(|i| (self.part)(i, weights[i], a[i], b[i])).sum())
    }

    fn domain(&self) -> Domain {
        self.domain
    }

    fn separable(&self) -> Option<&dyn Separable> {
        Some(self)
    }

    fn draw(&self, _: &[f64], _: &mut dyn Rng) -> Vec<f64> {
        unreachable!("there is no hash")
    }

    fn collision_probability(&self, _: &[f64], _: f64) -> f64 {
        unreachable!("there is no hash")
    }
}

impl DerivedBounds for Sum {
    fn upper(&self, _: Distortion, _: f64) -> f64 {
        unreachable!("there is no hash")
    }

    fn lower(&self, _: Distortion, _: f64) -> f64 {
        unreachable!("there is no hash")
    }
}

impl Separable for Sum {
    fn column_term(&self, column: usize, _sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64 {
        self.inflation * (self.part)(column, weight, query, (self.best)(query, low, high))
    }

    fn combine(&self, sums: &[f64]) -> f64 {
        (self.total)(sums[0])
    }

    fn influence(&self, weight: f64) -> f64 {
        (self.influence)(weight)
    }

    fn cell_ranking(&self) -> CellRanking {
        self.ranking
    }
}

/// The kit with fewer cases, which are enough for faults as plain as these.
fn kit<F: WeightedFamily>(family: &F) -> Checker<'_, F> {
    Checker::new(family).cases(200)
}

fn values(family: &impl WeightedFamily, seed: u64, len: usize) -> Vec<f64> {
    let shape = |x: f64| if family.domain() == Domain::Real { x } else { x.abs() };
    normal(&mut rng(seed), len * DIM).into_iter().map(shape).collect()
}

fn queries(family: &impl WeightedFamily) -> Vec<(Vec<f64>, Weights)> {
    let weights = Weights::profiles(QUERIES, DIM, QUERIES, 1, 3).unwrap();
    values(family, 2, QUERIES).chunks(DIM).map(<[f64]>::to_vec).zip(weights).collect()
}

/// Over 100 queries, 0.88 is more than four standard errors below the 0.95 asked for: a false alarm in under
/// 1e-4 of cases.
#[track_caller]
fn assert_searched_quickly(family: Sum) {
    const LEN: usize = 3000;
    kit(&family).all().unwrap();
    let data = values(&family, 1, LEN);
    let index = Index::builder(family).build(Points::new(&data, DIM).unwrap()).unwrap();
    let (mut recall, mut verified) = (0.0, 0);
    for (query, weights) in queries(&family) {
        let search = |search| index.search(&query, &weights, &search).unwrap();
        let truth = naive(&family, &data, &query, &weights);
        let exact = search(Search::nearest(10).exact());
        assert_exact(&exact, &truth, 10);
        assert_eq!((exact.stats.route, exact.stats.guaranteed), (Route::Exact, true));
        assert_exact(&search(Search::within(truth[9].0)), &truth, 10);

        let bounded = search(Search::nearest(10).ratio(1.5));
        // Where the estimate that it starts from is exact, so is the answer.
        let is_exact = search(Search::nearest(10)).stats.route == Route::Exact;
        let route = if is_exact { Route::Exact } else { Route::Bounded };
        assert_eq!((bounded.stats.route, bounded.neighbours.len()), (route, 10));
        assert!(
            bounded
                .neighbours
                .iter()
                .zip(truth)
                .all(|(found, (best, _))| found.distance <= best.max(1.5 * best))
        );
        recall += search(Search::nearest(10)).recall(&exact) / QUERIES as f64;
        verified += exact.stats.verified;
    }
    assert!(recall > 0.88 && verified < QUERIES * LEN / 4, "recall {recall}, verified {verified}");
}

#[test]
fn chi_square_needs_no_hash() {
    assert_searched_quickly(CHI_SQUARE);
}

#[test]
fn one_sum_may_be_combined() {
    assert_searched_quickly(L3);
}

#[test]
fn keys_may_be_negative() {
    assert_searched_quickly(PRODUCT);
    assert_searched_quickly(Sum {
        part: |_, weight, query, x| weight * ((query - x).abs() - 1.0),
        ..MANHATTAN
    });
}

#[test]
fn columns_may_differ_in_kind() {
    assert_searched_quickly(MIXED);
}

#[test]
fn a_name_and_a_distance_are_enough() {
    kit(&Chebyshev).all().unwrap();
    let data = values(&Chebyshev, 1, 500);
    let index = Index::builder(Chebyshev).build(Points::new(&data, DIM).unwrap()).unwrap();
    for (query, weights) in &queries(&Chebyshev)[..5] {
        for search in [Search::nearest(4), Search::nearest(4).ratio(2.0), Search::nearest(4).exact()] {
            let answer = index.search(query, weights, &search).unwrap();
            assert_exact(&answer, &naive(&Chebyshev, &data, query, weights), 4);
            assert_eq!((answer.stats.route, answer.stats.guaranteed), (Route::Scan, true));
        }
    }
}

#[test]
fn a_family_with_no_hash_is_planned_for_saved_and_edited() -> wlsh::Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index");
    let (data, ones) = (values(&L3, 1, 1500), [Weights::ones(DIM)]);
    let (first, rest) = data.split_at(300 * DIM);
    let plan = Planner::new().plan_for(&L3, &ones, Points::new(first, DIM)?)?;
    assert_eq!((plan.tables(), plan.unplanned()), (0, &[0][..]));
    Index::builder(L3).plan(plan).build(Points::new(first, DIM)?)?.save(&path)?;

    Index::edit_with(&path, L3, |index| {
        assert_eq!(index.add_weights(&ones)?, 0);
        index.add(Points::new(rest, DIM)?)?;
        index.rebuild()
    })?;
    let bytes = std::fs::read(&path).unwrap();
    let index = Index::from_bytes_with(&bytes, L3)?;
    assert_eq!(ids(&index.search(&rest[..DIM], &ones[0], &Search::nearest(1).ratio(2.0))?), [300]);
    assert_says(Index::from_bytes_with(&bytes, Chebyshev), "not for chebyshev");
    assert_says(Index::edit_with(&path, Chebyshev, |index| index.remove(&[0])), "not for chebyshev");
    Ok(())
}

#[test]
fn terms_that_are_no_lower_bounds_never_give_a_wrong_guaranteed_answer() {
    let faulty = [
        Sum { inflation: 1.2, ..MANHATTAN },
        Sum { inflation: f64::NAN, ..MANHATTAN },
        Sum { inflation: 0.5, ..PRODUCT },
        Sum { best: |_, low, _| low, ..MANHATTAN },
        Sum { best: |_, low, high| low.midpoint(high), ..L3 },
    ];
    for (number, family) in faulty.into_iter().enumerate() {
        assert_eq!(kit(&family).all().unwrap_err().property(), Property::Terms);
        assert_eq!(kit(&family).searches().unwrap_err().property(), Property::Searches);
        let data = values(&family, 1, 2000);
        let index = Index::builder(family).build(Points::new(&data, DIM).unwrap()).unwrap();
        for (query, weights) in &queries(&family)[..20] {
            let truth = naive(&family, &data, query, weights);
            let ten = Search::nearest(10);
            for search in [ten.clone().exact(), ten.clone().ratio(1.0), Search::within(truth[9].0), ten] {
                let answer = index.search(query, weights, &search).unwrap();
                let expected: Vec<u64> = truth[..10].iter().map(|near| near.1).collect();
                assert!(!answer.stats.guaranteed || ids(&answer) == expected, "family {number}, {search:?}");
            }
        }
    }
}

#[test]
fn the_kit_checks_influence() {
    for influence in [|weight: f64| -weight, |weight: f64| (1.0 + weight).recip(), |_| f64::NAN] {
        assert_eq!(kit(&Sum { influence, ..MANHATTAN }).all().unwrap_err().property(), Property::Influence);
    }
}

#[test]
fn the_kit_keeps_to_a_range_of_values() -> Result<(), Failure> {
    let log_odds = Sum {
        part: |_, weight, query, x| weight * ((query / (1.0 - query)).ln() - (x / (1.0 - x)).ln()).abs(),
        ..MANHATTAN
    };
    assert_eq!(kit(&log_odds).all().unwrap_err().property(), Property::Distance);
    kit(&log_odds).values(0.01..=0.99).all()?;

    let faulty = Sum { inflation: 2.0, ..log_odds };
    let failure = kit(&faulty).values(0.01..=0.99).all().unwrap_err();
    let case = failure.case().unwrap();
    assert!(case.a.iter().chain(&case.b).all(|x| (0.01..=0.99).contains(x)));
    assert!(failure.to_string().ends_with(".values(0.01..=0.99).terms()"), "{failure}");
    for range in [1.0..=0.0, f64::NAN..=1.0, -2.0..=-1.0] {
        assert_says(kit(&CHI_SQUARE).values(range).all(), "must be a rising range");
    }
    Ok(())
}
