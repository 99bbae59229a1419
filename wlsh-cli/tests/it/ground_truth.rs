//! Exact search reproduces published neighbours, from files found through `WLSH_TEST_DATA`.

use std::path::PathBuf;

use wlsh::{Index, Metric, Points, Search, Weights};
use wlsh_io::ReadOptions;

/// Neighbours may swap places only if their distances differ by at most the fraction `tolerance`.
fn reproduce(files: [&str; 3], tolerance: f64) {
    let data = std::env::var_os("WLSH_TEST_DATA").map(PathBuf::from).expect("WLSH_TEST_DATA is set");
    let read = |file, name| ReadOptions::new().prefer(name).read(data.join("vectors").join(file)).unwrap();
    let (base, queries, truth) =
        (read(files[0], "train"), read(files[1], "test"), read(files[2], "neighbors"));
    assert_eq!((queries.rows(), truth.rows()), (100, 100));

    let (dim, k, base) = (base.columns(), truth.columns(), base.to_f64());
    let index = Index::builder(Metric::l2()).build(Points::new(&base, dim).unwrap()).unwrap();
    let weights = Weights::new(vec![1.0; dim]).unwrap();
    for (query, expected) in queries.to_f64().chunks(dim).zip(truth.to_f64().chunks(k)) {
        let squared =
            |id: usize| base[id * dim..].iter().zip(query).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        let answer = index.search(query, &weights, &Search::nearest(k).exact()).unwrap();
        assert_eq!(answer.neighbours.len(), k);
        for (found, &expected) in answer.neighbours.iter().zip(expected) {
            let (ours, theirs) = (squared(found.id as usize).sqrt(), squared(expected as usize).sqrt());
            assert!((ours - theirs).abs() <= tolerance * theirs, "found {} for {expected}", found.id);
        }
    }
}

#[test]
#[cfg(feature = "hdf5")]
#[ignore = "reads public files; ./test runs it if WLSH_TEST_DATA names their folder"]
fn public_ann_benchmarks() {
    // The published order comes from 32-bit arithmetic.
    reproduce(["hdf5/data.hdf5"; 3], 1e-6);
}

#[test]
#[ignore = "reads public files; ./test runs it if WLSH_TEST_DATA names their folder"]
fn public_bigann() {
    for base in ["repacked/bigann10k_base.bvecs", "repacked/bigann10k_base.u8bin"] {
        reproduce([base, "repacked/bigann10k_query.bvecs", "repacked/bigann10k_groundtruth.ivecs"], 0.0);
    }
}
