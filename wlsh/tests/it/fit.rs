//! Relative weights and learnt ones.

use std::ops::ControlFlow;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use wlsh::{Error, FitError, Fitter, Index, Metric, Points, Search, Spreads};

/// Three columns in very different units.
fn values(count: usize, seed: u64) -> Vec<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    (0..count).flat_map(|_| [0.001, 1.0, 1000.0].map(|unit| unit * rng.random::<f64>())).collect()
}

#[test]
fn planted_shares_are_learnt() {
    let (points, queries, shares) = (values(1000, 1), values(300, 2), [0.6, 0.3, 0.1]);
    let (points, queries) = (Points::new(&points, 3).unwrap(), Points::new(&queries, 3).unwrap());
    let index = Index::builder(Metric::l1()).build(points).unwrap();
    let spreads = Spreads::of(&index);
    assert_eq!(spreads.values(), Spreads::of_points(&Metric::l1(), points).values());
    assert!(spreads.weights(&shares[1..]).is_err());

    let answers =
        index.search_batch(queries, &[spreads.weights(&shares).unwrap()], &Search::nearest(1).exact());
    let mut relevant: Vec<_> = answers.unwrap().iter().map(|answer| [answer.neighbours[0].id]).collect();
    let fit = Fitter::new().fit(&index, queries, &relevant).unwrap();
    assert!(
        fit.shares().iter().zip(shares).all(|(learnt, planted)| (learnt - planted).abs() < 0.08),
        "{fit:?}"
    );
    assert!(fit.ndcg() > fit.equal_ndcg() && !fit.has_too_few_queries());
    assert_eq!(fit.weights(), &spreads.weights(fit.shares()).unwrap());

    let stopped = Fitter::new().progress(|_| ControlFlow::Break(())).fit(&index, queries, &relevant);
    assert!(matches!(stopped, Err(FitError::Index(Error::Cancelled))));
    relevant[7] = [1000];
    assert!(matches!(
        Fitter::new().fit(&index, queries, &relevant),
        Err(FitError::UnknownId { query: 7, .. })
    ));
}
