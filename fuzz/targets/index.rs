//! Opens a damaged index file whose checksums are right, then searches, extends and saves it.

#![no_main]

#[path = "../../wlsh/tests/it/live/seal.rs"]
mod seal;

use std::fs;

use seal::seal;
use wlsh::{Column, Field, Fields, Index, Metric, Planner, Points, Search, Weights};

libfuzzer_sys::fuzz_target!(init: write_seeds(), |bytes: &[u8]| {
    let mut bytes = bytes.to_vec();
    if seal(&mut bytes).is_some() && let Ok(index) = Index::from_bytes(&bytes) {
        exercise(index);
    }
});

/// Errors are fine. Panics, hangs and huge allocations are not.
fn exercise(mut index: Index) {
    let dim = index.dim();
    let point = vec![1.0_f32; dim];
    let Ok(weights) = Weights::new(vec![1.0; dim]) else { return };
    let nearest = || Search::nearest(3);
    for search in [nearest(), nearest().exact(), nearest().ratio(3.0), Search::within(2.0)] {
        let _ = index.search(&point, &weights, &search);
    }
    if let Some(stored) = index.ids().next().and_then(|id| index.get(id)) {
        // Unlike the first query, this has any words and tags.
        let _ = index.search(&stored.to_vec(), &weights, &nearest());
    }
    let _ = index.info();
    let _ = index.check();
    let _ = index.add(Points::new(&point, dim).unwrap());
    let _ = index.upsert_with_text_ids(Points::new(&point, dim).unwrap(), &["5"]);
    let _ = index.update(Points::new(&point[..1], 1).unwrap(), &[7], &[dim - 1]);
    let _ = index.search(&point, &weights, &nearest());
    let _ = index.to_bytes();
}

/// Puts indexes of 130 points in the corpus: each metric, fresh, edited and with a tail, with and without a plan.
fn write_seeds() {
    let corpus = concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/index");
    fs::create_dir_all(corpus).unwrap();
    let profiles = [Weights::new([1.0; 3]).unwrap()];
    for (name, levels) in [("l2", 97), ("l1", 97), ("angular", 97), ("hamming", 2)] {
        let metric: Metric = name.parse().unwrap();
        let values: Vec<f32> = (1..=390).map(|i| (i * i % 389 % levels) as f32).collect();
        let points = Points::new(&values, 3).unwrap();
        let mut builders = vec![("plain", Index::builder(metric.clone()))];
        if let Ok(plan) = Planner::new().plan_for(&metric, &profiles, points) {
            builders.push(("planned", Index::builder(metric).plan(plan)));
        }
        for (kind, builder) in builders {
            let mut index = builder.build(points).unwrap();
            fs::write(format!("{corpus}/{name}-{kind}"), index.to_bytes().unwrap()).unwrap();
            index.add_with_ids(Points::new(&[1.0_f32; 3], 3).unwrap(), &[999]).unwrap();
            index.remove(&[5]).unwrap();
            fs::write(format!("{corpus}/{name}-{kind}-edited"), index.to_bytes().unwrap()).unwrap();
            index.defer_maintenance(true);
            index.add(Points::new(&values[..120], 3).unwrap()).unwrap();
            index.remove(&[6]).unwrap();
            fs::write(format!("{corpus}/{name}-{kind}-tail"), index.to_bytes().unwrap()).unwrap();
        }
    }
    write_fields_seed(&format!("{corpus}/fields-tail"));
    fs::write(format!("{corpus}/postings"), postings_seed()).unwrap();
    fs::write(format!("{corpus}/settled"), settled_seed()).unwrap();
}

/// An index whose file has postings, patches and a vocabulary.
fn postings_seed() -> Vec<u8> {
    let fields = Fields::new([Field::bm25("text"), Field::tags("tags"), Field::place("place")]).unwrap();
    let columns = [
        ("text", Column::new((0..130).map(|i| format!("w{} w{}", i % 3, i % 50)))),
        ("tags", Column::lists((0..130).map(|i| Some(0..i % 4)))),
        ("place", Column::new((0..260).map(|i| i % 89))),
    ];
    let points = fields.points(columns).unwrap();
    Index::builder(Metric::from(fields)).build(points.points()).unwrap().to_bytes().unwrap()
}

/// About the smallest index that has a settled segment.
fn settled_seed() -> Vec<u8> {
    let bits: Vec<u8> = (0..4400 * 5u64).map(|i| (i * i % 4999) as u8).collect();
    let [first, more] = [&bits[..4100 * 5], &bits[4100 * 5..]].map(|bits| Points::packed(bits, 40).unwrap());
    let mut index = Index::builder("hamming".parse::<Metric>().unwrap()).build(first).unwrap();
    index.add(more).unwrap();
    index.to_bytes().unwrap()
}

/// Saves an index with gaps, labels and text ids, whose tail has two records.
fn write_fields_seed(path: &str) {
    const DIM: usize = 16;
    let fields = Fields::new([Field::with_metric("text", DIM, "cosine").unwrap(), Field::category("brand")]);
    let fields = fields.unwrap();
    let rows = |fields: &Fields, len: usize, label: &str| {
        let texts: Vec<f32> = (0..len * DIM).map(|i| (i * i % 389) as f32).collect();
        let brands = (0..len).map(|i| (i % 9 > 0).then_some(label)).collect();
        fields.points([("text", Points::new(&texts, DIM).unwrap().into()), ("brand", brands)]).unwrap()
    };
    let ids = |len: usize| (0..len).map(|i| i.to_string()).collect::<Vec<_>>();
    let points = rows(&fields, 130, "first");
    let mut index = Index::builder(Metric::from(fields)).text_ids(ids(130)).build(points.points()).unwrap();
    index.save(path).unwrap();
    // While a merge is due and deferred, saves append however small the base is.
    index.defer_maintenance(true);
    for (len, label) in [(280, "second"), (2, "third")] {
        let points = rows(index.family().fields().unwrap(), len, label);
        index.upsert_with_text_ids(points.points(), &ids(len)).unwrap();
        index.save(path).unwrap();
    }
}
