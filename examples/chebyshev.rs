//! A family that is no sum, and is indexed all the same: the greatest weighted gap, bounded from below by sums.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use wlsh::{DerivedBounds, Index, Points, Route, Search, Separable, WeightedFamily, Weights};

#[derive(Clone)]
struct Chebyshev;

impl WeightedFamily for Chebyshev {
    fn name(&self) -> String {
        "chebyshev".into()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        (0..a.len()).map(|i| weights[i] * (a[i] - b[i]).abs()).fold(0.0, f64::max)
    }

    fn separable(&self) -> Option<&dyn Separable> {
        Some(self)
    }
}

/// The greatest of n gaps is at least the eighth root of the mean of their eighth powers, and at most n^(1/8)
/// times that. Sums need only bound the distance, so the answers are still exact.
impl Separable for Chebyshev {
    /// The eighth powers, and n. That is negated, since a bound must not fall as a sum rises.
    fn sums(&self) -> usize {
        2
    }

    #[inline]
    fn term(&self, sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64 {
        match sum {
            // The cap keeps the power finite.
            0 => (weight * (low - query).max(query - high)).clamp(0.0, 1e30).powi(8),
            _ => -f64::from(weight > 0.0),
        }
    }

    /// Powers too small to be accurate are dropped.
    #[inline]
    fn combine(&self, sums: &[f64]) -> f64 {
        (sums[0] / -sums[1] - f64::MIN_POSITIVE).max(0.0).sqrt().sqrt().sqrt()
    }
}

impl DerivedBounds for Chebyshev {}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    const LEN: usize = 20_000;
    const DIM: usize = 6;
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let parts: Vec<f64> = (0..LEN * DIM).map(|_| rng.random()).collect();
    let index = Index::builder(Chebyshev).build(Points::new(&parts, DIM)?)?;

    // With one over each tolerance as weights, a part within all its tolerances is at a distance of at most 1.
    let (wanted, weights) = ([0.5; DIM], Weights::new([10, 10, 5, 5, 20, 0])?);
    let answer = index.search(&wanted, &weights, &Search::nearest(5).exact())?;
    println!("{answer:#?}");

    let mut all: Vec<f64> =
        parts.chunks(DIM).map(|part| Chebyshev.distance(&weights, &wanted, part)).collect();
    all.sort_by(f64::total_cmp);
    assert!(answer.neighbours.iter().map(|found| &found.distance).eq(&all[..5]));
    assert!(answer.stats.route == Route::Exact && answer.stats.verified < LEN / 20);
    Ok(())
}

#[test]
fn conforms() -> Result<(), wlsh::conformance::Failure> {
    wlsh::conformance::Checker::new(&Chebyshev).require_sums().all()
}

#[test]
fn runs() -> Result<(), Box<dyn std::error::Error>> {
    main()
}
