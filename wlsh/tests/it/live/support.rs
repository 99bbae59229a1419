use std::collections::BTreeMap;
use std::ops::Range;

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand_distr::StandardNormal;
use wlsh::{Answer, Column, Field, Fields, Index, Metric, MixedPoints, Points};

use super::seal::number;
pub(crate) use crate::support::rng;

/// Rows by their text ids. A category holds the number that its label is spelt from.
pub(crate) type Rows = BTreeMap<String, Vec<f64>>;

pub(crate) fn normal(rng: &mut ChaCha8Rng, len: usize) -> Vec<f64> {
    (0..len).map(|_| rng.sample::<f32, _>(StandardNormal).into()).collect()
}

pub(crate) fn points(values: &[f64], dim: usize) -> Points<'_> {
    Points::new(values, dim).unwrap()
}

pub(crate) fn long(name: &str, dim: usize, metric: &str) -> Field {
    Field::with_metric(name, dim, metric).unwrap()
}

/// A long field, a number and a category.
pub(crate) fn shop() -> Metric {
    Fields::new([long("text", 40, "cosine"), Field::number("price"), Field::category("brand")])
        .unwrap()
        .into()
}

/// Like the [`shop`], under a metric whose fresh points are measured one by one, and so settle after a few hundred.
pub(crate) fn depot() -> Metric {
    Fields::new([long("text", 40, "l1"), Field::number("price"), Field::category("brand")]).unwrap().into()
}

/// Beside a base of so many, recent points settle.
pub(crate) const LARGE: usize = 4500;

/// Values for one field, which is missing with the chance `gaps`.
pub(crate) fn values(field: &Field, rng: &mut ChaCha8Rng, gaps: f64, shift: f64) -> Vec<f64> {
    match () {
        () if rng.random_bool(gaps) => vec![f64::NAN; field.dim()],
        () if field.takes_labels() => vec![(rng.random_range(0.0..9.0) + shift.abs()).floor()],
        () => normal(rng, field.dim()).into_iter().map(|x| x + shift).collect(),
    }
}

pub(crate) fn row(family: &Metric, rng: &mut ChaCha8Rng, gaps: f64, shift: f64) -> Vec<f64> {
    family.fields().unwrap().fields().iter().flat_map(|field| values(field, rng, gaps, shift)).collect()
}

/// Rows of the [`shop`], with these numbers in their text ids.
pub(crate) fn items(seed: u64, numbers: impl IntoIterator<Item = usize>) -> Rows {
    let (family, rng) = (shop(), &mut rng(seed));
    numbers.into_iter().map(|number| (format!("item-{number}"), row(&family, rng, 0.05, 0.0))).collect()
}

/// The `chosen` fields of `rows` as the index takes them, and their columns.
pub(crate) fn encode(family: &Metric, chosen: &[Field], rows: &Rows) -> (MixedPoints, Vec<usize>) {
    let fields = family.fields().unwrap();
    let gather = |field: &Field| {
        let columns = fields.columns(field.name()).unwrap();
        let values: Vec<f64> = rows.values().flat_map(|row| row[columns.clone()].to_vec()).collect();
        let label = |x: &f64| (!x.is_nan()).then(|| format!("label-{x}"));
        (values.iter().filter(|_| field.takes_labels()).map(label).collect::<Vec<_>>(), values)
    };
    let gathered: Vec<_> = chosen.iter().map(gather).collect();
    let columns = chosen.iter().zip(&gathered).map(|(field, (labels, values))| {
        let labels: Column<'_> = labels.iter().map(Option::as_deref).collect();
        (field.name(), if field.takes_labels() { labels } else { points(values, field.dim()).into() })
    });
    fields.changed(columns).unwrap()
}

pub(crate) fn whole(family: &Metric, rows: &Rows) -> MixedPoints {
    encode(family, family.fields().unwrap().fields(), rows).0
}

pub(crate) fn build(family: Metric, rows: &Rows) -> Index {
    let points = whole(&family, rows);
    Index::builder(family).text_ids(rows.keys()).build(points.points()).unwrap()
}

pub(crate) fn upsert(index: &mut Index, rows: &Rows) {
    let points = whole(index.family(), rows);
    index.upsert_with_text_ids(points.points(), &rows.keys().collect::<Vec<_>>()).unwrap();
}

/// The point with this `id`, as [`Rows`] have it.
pub(crate) fn decoded(index: &Index, id: u64) -> Vec<f64> {
    let (fields, mut row) = (index.family().fields().unwrap(), index.get(id).unwrap().to_vec());
    for field in fields.fields().iter().filter(|field| field.takes_labels()) {
        let code = &mut row[fields.columns(field.name()).unwrap().start];
        if !code.is_nan() {
            *code = fields.label(field.name(), *code).unwrap()["label-".len()..].parse().unwrap();
        }
    }
    row
}

pub(crate) fn are_same(one: &[f64], other: &[f64]) -> bool {
    one.len() == other.len() && one.iter().zip(other).all(|(a, b)| a == b || a.is_nan() && b.is_nan())
}

/// Whether `index` has these `rows` and no others.
pub(crate) fn holds(index: &Index, rows: &Rows) -> bool {
    let has = |(text, row): (&String, &Vec<f64>)| {
        index
            .id_of(text)
            .is_some_and(|id| index.text_id(id) == Some(text) && are_same(&decoded(index, id), row))
    };
    index.len() == rows.len() && index.ids().count() == rows.len() && rows.iter().all(has)
}

/// Asserts that `answer` has the `k` least of the `costs`, each with its own id.
#[track_caller]
pub(crate) fn assert_least(answer: &Answer, costs: &BTreeMap<u64, f64>, k: usize, case: &str) {
    let mut sorted: Vec<f64> = costs.values().copied().filter(|cost| cost.is_finite()).collect();
    sorted.sort_by(f64::total_cmp);
    let is_close = |a: f64, b: f64| (a - b).abs() <= 1e-9 * (1.0 + b.abs());
    assert_eq!(answer.neighbours.len(), k.min(sorted.len()), "{case}");
    for (place, (found, least)) in answer.neighbours.iter().zip(sorted).enumerate() {
        assert!(is_close(found.distance, least), "{case}: {found:?} for {least}, by {:?}", answer.stats);
        assert!(is_close(found.distance, costs[&found.id]), "{case}: {found:?}");
        assert!(answer.neighbours[..place].iter().all(|earlier| earlier.id != found.id), "{case}");
    }
}

/// The committed tail of a file.
pub(crate) fn tail(bytes: &[u8]) -> Range<usize> {
    let base = number(bytes, 24).unwrap();
    base..base + number(bytes, 32).unwrap()
}

/// Where each record of the tail starts.
pub(crate) fn records(bytes: &[u8]) -> Vec<usize> {
    let next = |start: &usize| Some(start + number(bytes, start + 24)?).filter(|&next| next < bytes.len());
    std::iter::successors(next(&0), next).collect()
}

/// The number of records that hold a settled segment.
pub(crate) fn settled(bytes: &[u8]) -> usize {
    records(bytes).into_iter().filter(|&start| sections(bytes, start).contains_key("follows")).count()
}

/// The sections of the base or the record at `start`.
pub(crate) fn sections(bytes: &[u8], start: usize) -> BTreeMap<String, Range<usize>> {
    let [directory, end] = [16, 24].map(|at| start + number(bytes, start + at).unwrap());
    let section = |entry: &[u8]| {
        let [offset, len] = [48, 56].map(|at| number(entry, at).unwrap());
        let name = String::from_utf8_lossy(&entry[..44]).trim_end_matches('\0').to_owned();
        (name, start + offset..start + offset + len)
    };
    bytes[directory..end].chunks(64).map(section).collect()
}

pub(crate) fn mentions(bytes: &[u8], text: &str) -> bool {
    bytes.windows(text.len()).any(|window| window == text.as_bytes())
}
