//! Random sequences of updates agree with a plain map and a scan.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::RngExt;
use rand::seq::IteratorRandom;
use wlsh::{Index, Planner, Points, Route, Search, WeightedFamily, Weights};

use crate::support::{assert_exact, ids, metric, normal, rng};

#[derive(Clone, Debug)]
enum Step {
    Add { count: usize, scale: f64, own_ids: bool },
    Remove { percent: usize },
    AddWeights,
    SaveAndLoad,
    Rebuild,
}

fn step() -> impl Strategy<Value = Step> {
    let scale = prop::sample::select(&[1.0, 1.0, 1.0, 0.3, 1e9][..]);
    prop_oneof![
        4 => (prop_oneof![0usize..4, 0usize..500], scale, any::<bool>()).prop_map(|(count, scale, own_ids)| Step::Add { count, scale, own_ids }),
        3 => prop_oneof![0usize..100, Just(100)].prop_map(|percent| Step::Remove { percent }),
        1 => Just(Step::AddWeights),
        2 => Just(Step::SaveAndLoad),
        1 => Just(Step::Rebuild),
    ]
}

proptest! {
    #![proptest_config(Config { cases: 120, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    /// Certified searches here may each fail with probability 1e-9.
    #[test]
    fn updates_agree_with_a_scan(
        name in prop::sample::select(&["l2", "l1", "l0.5", "angular", "hamming"][..]),
        dim in prop::sample::select(&[3usize, 35][..]),
        start in prop_oneof![Just(0usize), 0usize..600],
        steps in prop::collection::vec(step(), 1..9),
        seed: u64,
    ) {
        let (family, rng, folder) = (metric(name), &mut rng(seed), tempfile::tempdir().unwrap());
        let shape = |x: f64, scale: f64| if name == "hamming" { f64::from(x > 0.0) } else { (x.abs() * 20.0).round() * scale };
        let profile = Weights::profiles(1, dim, 1, 1, seed).unwrap();

        // The first points are bytes, so that later ones may widen the index.
        let bytes: Vec<u8> = normal(rng, start * dim).into_iter().map(|x| shape(x, 1.0) as u8).collect();
        let mut model: BTreeMap<u64, Vec<f64>> = (0..).zip(bytes.chunks(dim).map(|row| row.iter().map(|&x| x.into()).collect())).collect();
        let plan = Planner::new().max_tables(32).plan(&family, &profile, start).unwrap();
        let mut index = Index::builder(family.clone()).plan(plan).build(Points::new(&bytes, dim).unwrap()).unwrap();
        let mut used: Vec<u64> = model.keys().copied().collect();

        // Far points crowd into the outer buckets, and few coordinates leave many ties.
        let mut is_well_hashed = dim > 3;
        // No more points than this are recent, and so measured without asking the tables.
        let mut recent = 0;

        for step in steps {
            match step {
                Step::Add { count, scale, own_ids } => {
                    let values: Vec<f64> = normal(rng, count * dim).into_iter().map(|x| shape(x, scale)).collect();
                    is_well_hashed &= scale == 1.0;
                    let points = Points::new(&values, dim).unwrap();
                    let new: Vec<u64> = if own_ids {
                        // Removed ids come back, and fresh ones are too large for `f64`.
                        let removed = used.iter().copied().filter(|id| !model.contains_key(id));
                        let new: Vec<u64> = removed.chain(std::iter::repeat_with(|| rng.random::<u64>() >> 1)).take(count).collect();
                        index.add_with_ids(points, &new).unwrap();
                        new
                    } else {
                        let new: Vec<u64> = index.add(points).unwrap().collect();
                        prop_assert!(new.iter().all(|id| !used.contains(id)));
                        new
                    };
                    recent += count;
                    used.extend(&new);
                    used.sort_unstable();
                    used.dedup();
                    model.extend(new.into_iter().zip(values.chunks(dim).map(<[f64]>::to_vec)));
                }
                Step::Remove { percent } => {
                    let gone = model.keys().copied().sample(rng, model.len() * percent / 100);
                    index.remove(&gone).unwrap();
                    gone.iter().for_each(|id| drop(model.remove(id)));
                }
                Step::AddWeights => drop(index.add_weights(&Weights::profiles(2, dim, 2, 1, rng.random()).unwrap()).unwrap()),
                Step::SaveAndLoad => {
                    index.save(folder.path().join("index")).unwrap();
                    index = Index::open(folder.path().join("index")).unwrap();
                    index.check().unwrap();
                }
                Step::Rebuild => {
                    index.rebuild().unwrap();
                    recent = 0;
                }
            }

            prop_assert_eq!(index.len(), model.len());
            prop_assert!(model.iter().all(|(&id, point)| index.get(id).is_some_and(|found| found.to_vec() == *point)));
            // At so loose a ratio the search stops at once, so a point finds itself only if its codes are its own.
            for point in model.values().sample(rng, 5) {
                let answer = index.search(point, &profile[0], &Search::nearest(1).ratio(50.0).confidence(1.0 - 1e-9).floor(0)).unwrap();
                prop_assert!(answer.neighbours[0].distance <= 50.0 * family.distance(&profile[0], point, point));
                prop_assert_eq!(answer.stats.route, Route::Certified);
                // Buckets that were fitted to next to no points tell few of the later ones apart.
                prop_assert!(!is_well_hashed || start < 50 || answer.stats.verified <= 10 + recent, "{:?}", answer.stats);
            }
            let query = model.values().choose(rng).cloned().unwrap_or(vec![1.0; dim]);
            for modulus in [1, 7] {
                let admitted = model.iter().filter(|(id, _)| *id % modulus == 0);
                let mut truth: Vec<(f64, u64)> = admitted.map(|(&id, point)| (family.distance(&profile[0], &query, point), id)).collect();
                truth.sort_by(|a, b| a.partial_cmp(b).unwrap());
                let search = |search: Search<'_>| index.search(&query, &profile[0], &search.filter(|id| id % modulus == 0)).unwrap();

                assert_exact(&search(Search::nearest(8).exact()), &truth, 8);
                assert_exact(&search(Search::nearest(8).ratio(1.0).confidence(1.0 - 1e-9).floor(0)), &truth, 8);
                let estimated = ids(&search(Search::nearest(8)));
                prop_assert!(estimated.len() == truth.len().min(8) && estimated.iter().all(|id| truth.iter().any(|t| t.1 == *id)));

                // The radius is a point's own distance, so that the boundary is always tested.
                let scan = search(Search::nearest(usize::MAX).scan()).neighbours;
                let radius = scan.get(20).map_or(f64::INFINITY, |far| far.distance);
                let within = search(Search::within(radius));
                assert_exact(&within, &truth, within.neighbours.len());
                let count = |radius: f64| scan.partition_point(|near| near.distance <= radius);
                prop_assert!((count(radius)..=count(radius * (1.0 + 1e-10))).contains(&within.neighbours.len()));
            }
        }
    }
}
