//! Random sequences of changes to an index of fields agree with a plain map and a scan.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand::seq::{IndexedRandom, IteratorRandom};
use wlsh::{Field, Fields, Index, Metric, Missing, Search, WeightedFamily};

use super::support::{
    Rows, are_same, assert_least, decoded, encode, long, rng, row, settled, tail, values, whole,
};

fn family(kind: usize) -> Metric {
    let short = [Field::number("price"), Field::number("age"), Field::category("brand")];
    let with = |others: Vec<Field>| short.clone().into_iter().chain(others);
    let fields = match kind {
        0 => Fields::new(with(vec![long("text", 40, "cosine"), long("image", 24, "l2")])),
        1 => Fields::new(with(vec![
            long("text", 32, "dot").missing(Missing::Typical),
            long("image", 32, "angular").missing(Missing::Distance(1.0)),
        ])),
        2 => Fields::new(with(vec![long("text", 48, "l1")])),
        3 => Fields::gower(with(Vec::new())),
        _ => Fields::gower(with((0..36).map(|i| Field::number(format!("n{i}"))).collect())),
    };
    fields.unwrap().into()
}

struct Run {
    index: Index,
    /// The keys are numerals, which serve as either kind of id.
    model: Rows,
    rng: ChaCha8Rng,
    path: PathBuf,
    is_deferred: bool,
    /// Upserts draw from so many.
    keys: usize,
    appends: usize,
    settled: usize,
    merges: usize,
}

impl Run {
    fn new(kind: usize, seed: u64, path: PathBuf) -> Self {
        Self::sized(kind, seed, path, [(1500, 0.1), (1500, 0.0), (60, 0.1)][seed as usize % 3])
    }

    fn sized(kind: usize, seed: u64, path: PathBuf, (len, gaps): (usize, f64)) -> Self {
        let (family, mut rng) = (family(kind), rng(seed));
        let model: Rows = (0..len).map(|key| (key.to_string(), row(&family, &mut rng, gaps, 0.0))).collect();
        let (points, builder) = (whole(&family, &model), Index::builder(family));
        let builder = match seed % 2 {
            0 => builder.text_ids(model.keys()),
            _ => builder.ids(model.keys().map(|key| key.parse().unwrap())),
        };
        let index = builder.build(points.points()).unwrap();
        Self {
            index,
            model,
            rng,
            path,
            is_deferred: false,
            keys: 2500.max(3 * len / 2),
            appends: 0,
            merges: 0,
            settled: 0,
        }
    }

    fn ids<'a>(&self, keys: impl Iterator<Item = &'a String>) -> Vec<u64> {
        let id =
            |key: &String| if self.index.has_text_ids() { self.index.id_of(key) } else { key.parse().ok() };
        keys.map(|key| id(key).unwrap()).collect()
    }

    fn step(&mut self) {
        if self.index.needs_maintenance() && self.rng.random_bool(0.2) {
            self.index.maintain().unwrap();
            assert!(!self.index.needs_maintenance());
            self.merges += 1;
        }
        let count = *[1, 3, 10, 40, 40, 150, 700].choose(&mut self.rng).unwrap();
        let shift = *[0.0, 0.0, 0.0, 0.3, 25.0, -400.0].choose(&mut self.rng).unwrap();
        match self.rng.random_range(0..20) {
            0..6 => self.upsert(count, shift),
            6..9 => self.update(count, shift),
            9..11 => {
                let keys = self.model.keys().cloned().sample(&mut self.rng, count.min(self.model.len() / 2));
                self.index.remove(&self.ids(keys.iter())).unwrap();
                keys.iter().for_each(|key| drop(self.model.remove(key)));
            }
            11..17 => self.save(),
            17 => self.is_deferred = !self.is_deferred,
            18 if count < 150 => self.index.rebuild().unwrap(),
            _ => self.is_deferred = true,
        }
        self.index.defer_maintenance(self.is_deferred);
    }

    fn upsert(&mut self, count: usize, shift: f64) {
        let (family, rng) = (self.index.family(), &mut self.rng);
        let rows: Rows = (0..count)
            .map(|_| (rng.random_range(0..self.keys).to_string(), row(family, rng, 0.15, shift)))
            .collect();
        let points = whole(family, &rows);
        if self.index.has_text_ids() {
            self.index.upsert_with_text_ids(points.points(), &rows.keys().collect::<Vec<_>>()).unwrap();
        } else {
            self.index.upsert(points.points(), &self.ids(rows.keys())).unwrap();
        }
        self.model.extend(rows);
    }

    fn update(&mut self, count: usize, shift: f64) {
        let (fields, rng) = (self.index.family().fields().unwrap(), &mut self.rng);
        let chosen = fields.fields().iter().take(5).cloned().sample(rng, 1 + count % 3);
        let mut rows: Rows = self.model.clone().into_iter().sample(rng, count).into_iter().collect();
        for row in rows.values_mut() {
            for field in &chosen {
                row[fields.columns(field.name()).unwrap()].copy_from_slice(&values(field, rng, 0.15, shift));
            }
        }
        let (changes, columns) = encode(self.index.family(), &chosen, &rows);
        self.index.update(changes.points(), &self.ids(rows.keys()), &columns).unwrap();
        self.model.extend(rows);
    }

    fn save(&mut self) {
        let before = fs::read(&self.path).unwrap_or_default();
        self.index.save(&self.path).unwrap();
        let after = fs::read(&self.path).unwrap();
        self.appends += usize::from(
            before.len() > 64 && after.len() > before.len() && after[64..].starts_with(&before[64..]),
        );
        assert_eq!(tail(&after).end, after.len());
        self.settled += settled(&after);

        let mut other = Index::open(&self.path).unwrap();
        other.check().unwrap();
        assert_eq!(other.next_id(), self.index.next_id());
        std::mem::swap(&mut self.index, &mut other);
        if self.rng.random() {
            self.compare("the file");
            self.index = other;
        }
    }

    fn compare(&mut self, case: &str) {
        let ids = self.ids(self.model.keys());
        let (index, rng) = (&self.index, &mut self.rng);
        assert_eq!((index.len(), index.ids().count()), (ids.len(), ids.len()), "{case}");
        assert!(
            ids.iter().zip(self.model.values()).all(|(&id, row)| are_same(&decoded(index, id), row)),
            "{case}"
        );

        let (family, fields) = (index.family(), index.family().fields().unwrap());
        let point = |id: u64| index.get(id).unwrap().to_vec();
        for variant in 0..4 {
            let mut query = point(*ids.choose(rng).unwrap());
            query[0] = query[0].max(-500.0) + 0.25;
            let weight = |place| if place == 0 { 0.5 } else { *[0.0, 0.01, 1.0, 30.0].choose(rng).unwrap() };
            let weights: Vec<f64> = (0..fields.fields().len()).map(weight).collect();
            let weights = fields.weights_in_order(&weights).unwrap();
            let search = match variant {
                0 => Search::nearest(9),
                1 => Search::nearest(9).filter(|id| id % 3 == 0),
                2 => Search::nearest(9).matching(fields.within("age", ..0.0).unwrap()),
                _ => Search::nearest(9).boost(1, 0.7),
            };
            let cost = |&id: &u64| {
                let point = point(id);
                let boost = if variant == 3 && !point[1].is_nan() { 0.7 * point[1] } else { 0.0 };
                let passes = [true, id % 3 == 0, point[1] < 0.0, true][variant];
                passes.then(|| (id, family.distance(&weights, &query, &point) - boost))
            };
            let costs: BTreeMap<u64, f64> = ids.iter().filter_map(cost).collect();
            let answer = |search: Search<'_>| index.search(&query, &weights, &search).unwrap();
            let exact = answer(search.clone().exact());
            assert_least(&exact, &costs, 9, &format!("{case}, variant {variant}"));
            let estimated = answer(search).neighbours;
            assert_eq!(estimated.len(), exact.neighbours.len(), "{case}");
            assert!(estimated.iter().all(|found| costs.contains_key(&found.id)), "{case}");
        }
    }
}

#[test]
fn changes_agree_with_a_scan() {
    for kind in 0..5 {
        let (mut appends, mut merges) = (0, 0);
        for seed in 0..crate::support::swept(6) as u64 {
            let folder = tempfile::tempdir().unwrap();
            let mut run = Run::new(kind, 6 * kind as u64 + seed, folder.path().join("index"));
            assert!(seed % 3 == 2 || run.index.info().cells > 0 && run.index.info().boxes == (kind == 3));
            for step in 0..40 {
                run.step();
                run.compare(&format!("kind {kind}, seed {seed}, step {step}"));
            }
            (appends, merges) = (appends + run.appends, merges + run.merges);
        }
        assert!(appends > 0 && merges > 0, "kind {kind}: {appends} appends, {merges} merges");
    }
}

#[test]
fn changes_beside_a_large_base_agree_with_a_scan() {
    let mut settled = 0;
    for seed in 0..crate::support::swept(8) as u64 {
        let folder = tempfile::tempdir().unwrap();
        let mut run = Run::sized(2, seed, folder.path().join("index"), (9000, 0.1));
        for step in 0..60 {
            run.step();
            run.compare(&format!("seed {seed}, step {step}"));
        }
        settled += run.settled;
    }
    assert!(settled > 0);
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    for kind in [0, 3] {
        let [one, three] = [1, 3].map(|threads| {
            let folder = tempfile::tempdir().unwrap();
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let mut run = Run::new(kind, 0, folder.path().join("index"));
                let checksum = |_| {
                    run.step();
                    crc32fast::hash(&fs::read(&run.path).unwrap_or_default())
                };
                ((0..50).map(checksum).collect::<Vec<_>>(), run.index.to_bytes().unwrap())
            })
        });
        assert!(one == three, "kind {kind}");
    }
}
