//! Files from each format version still open, and damaged files do no harm.

use std::fs;
use std::path::PathBuf;

use rand::RngExt;
use wlsh::{Error, Field, Fields, Index, Metric, MixedPoints, Planner, Points, Route, Search, Weights};

use crate::errors::assert_says;
use crate::support::{assert_exact, ids, kept, metric, naive, rng};

const FIXTURES: [&str; 4] = ["l1.5", "hamming", "angular", "l2-paper"];
const DIM: usize = 33;
const LEN: usize = 260;

/// The points of the fixtures, by a formula, since generators change between versions.
fn points(name: &str) -> Vec<u8> {
    let value = |i: usize| ((i as u64 + 1).pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as u8;
    (0..LEN * DIM).map(value).map(|value| if name == "hamming" { value >> 7 } else { value }).collect()
}

/// The fixtures of every version, as its number and their name. The last is short enough for boxes.
fn all_fixtures() -> impl Iterator<Item = (u32, &'static str)> {
    let versions = [1, 2].into_iter().flat_map(|version| FIXTURES.map(|name| (version, name)));
    versions.filter(|&fixture| fixture != (2, "l2-paper")).chain([(2, "dot"), (2, "l1-boxes")])
}

fn dim_of(name: &str) -> usize {
    if name.ends_with("boxes") { 3 } else { DIM }
}

fn fixture(name: &str) -> PathBuf {
    fixture_of(1, name)
}

fn fixture_of(version: u32, name: &str) -> PathBuf {
    kept(&format!("v{version}-{name}.wlsh"), |path| {
        let (family, values, dim) = (metric(name.split('-').next().unwrap()), points(name), dim_of(name));
        let plan = Planner::new().max_tables(16).plan(&family, &[Weights::ones(dim)], LEN).unwrap();
        let builder = Index::builder(family).plan(plan).text_ids((0..LEN).map(|row| format!("row {row}")));
        let mut index = builder.build(Points::new(&values[..LEN * dim], dim).unwrap()).unwrap();
        index.calibrate(Points::new(&values[..50 * dim], dim).unwrap(), &[Weights::ones(dim)]).unwrap();
        index.save(path).unwrap();
    })
}

/// Lets `change` alter the section `name` of the file `bytes`, and mends the checksums.
pub(crate) fn with_section_changed(
    mut bytes: Vec<u8>,
    name: &str,
    change: impl FnOnce(&mut [u8]),
) -> Vec<u8> {
    let number = |bytes: &[u8], at: usize| u64::from_le_bytes(bytes[at..at + 8].try_into().unwrap()) as usize;
    let directory = number(&bytes, 16);
    let entry = directory + 64 * section_names(&bytes).iter().position(|each| each == name).unwrap();
    let (offset, len) = (number(&bytes, entry + 48), number(&bytes, entry + 56));
    change(&mut bytes[offset..offset + len]);
    let crc = crc32fast::hash(&bytes[offset..offset + len]);
    bytes[entry + 44..][..4].copy_from_slice(&crc.to_le_bytes());
    let crc = crc32fast::hash(&bytes[directory..]);
    bytes[12..16].copy_from_slice(&crc.to_le_bytes());
    bytes
}

fn section_names(bytes: &[u8]) -> Vec<String> {
    let directory = u64::from_le_bytes(bytes[16..24].try_into().unwrap()) as usize;
    let name = |entry: &[u8]| String::from_utf8_lossy(&entry[..44]).trim_end_matches('\0').to_owned();
    bytes[directory..].chunks(64).map(name).collect()
}

#[test]
fn version_2_files_open_whole() {
    for (version, name) in all_fixtures().filter(|&(version, _)| version == 2) {
        let (index, dim): (Index, _) = (Index::load(fixture_of(version, name)).unwrap(), dim_of(name));
        index.check().unwrap();
        let info = index.info();
        assert_eq!((info.boxes, info.calibration_queries), if dim == DIM { (false, 50) } else { (true, 0) });
        let data: Vec<f64> = points(name)[..LEN * dim].iter().map(|&x| x.into()).collect();
        let mut missed = 0;
        for (row, point) in data.chunks(dim).enumerate() {
            assert_eq!(index.get(index.id_of(&format!("row {row}")).unwrap()).unwrap().to_vec(), point);
            let (ones, truth) =
                (Weights::ones(dim), naive(index.family(), &data, point, &Weights::ones(dim)));
            assert_exact(&index.search(point, &ones, &Search::nearest(3).exact()).unwrap(), &truth, 3);
            let answer = index.search(point, &ones, &Search::nearest(1)).unwrap();
            missed += usize::from(answer.neighbours[0].id != truth[0].1);
            assert!(answer.stats.verified < LEN / 4, "{name}: {answer:?}");
        }
        // A point always finds itself, but its greatest product is with another, which an estimate may miss.
        assert!(missed <= if name == "dot" { LEN / 20 } else { 0 }, "{name}: {missed}");
    }
}

/// Texts as floats with gaps, pictures as bytes, a price and a brand.
fn catalogue(fields: &Fields) -> MixedPoints {
    let bytes = points("fields");
    let texts: Vec<f32> =
        (0..LEN * 24).map(|i| if i / 24 % 7 == 6 { f32::NAN } else { bytes[i].into() }).collect();
    let prices: Vec<f64> = bytes[..LEN].iter().map(|&x| f64::from(x) / 10.0).collect();
    let brands: Vec<&str> = (0..LEN).map(|row| ["Oak", "Lux", "Elm"][row % 3]).collect();
    let pictures = &bytes[LEN * 24..];
    let columns = [
        ("text", texts[..].into()),
        ("picture", pictures.into()),
        ("price", prices[..].into()),
        ("brand", brands[..].into()),
    ];
    fields.points(columns).unwrap()
}

#[test]
fn a_version_2_file_of_fields_opens_whole() {
    let long = [("text", 24, "cosine"), ("picture", 9, "l2")]
        .map(|(name, dim, metric)| Field::with_metric(name, dim, metric).unwrap());
    let fields =
        Fields::new(long.into_iter().chain([Field::number("price"), Field::category("brand")])).unwrap();
    let rows = catalogue(&fields);
    let fresh = Index::builder(Metric::from(fields)).build(rows.points()).unwrap();
    let path = kept("v2-fields.wlsh", |path| fresh.save(path).unwrap());
    let index: Index = Index::load(path).unwrap();
    index.check().unwrap();
    let fields = index.family().fields().unwrap();
    let weights = fields.weights([("picture", 1e-3), ("price", 0.01), ("brand", 0.1)]).unwrap();
    let [saved, expected] =
        [(&index, Search::nearest(5).exact()), (&fresh, Search::nearest(5).scan())].map(|(index, search)| {
            index
                .search_batch(
                    catalogue(index.family().fields().unwrap()).points(),
                    std::slice::from_ref(&weights),
                    &search,
                )
                .unwrap()
        });
    saved
        .iter()
        .zip(&expected)
        .for_each(|(saved, expected)| assert_eq!(saved.neighbours, expected.neighbours));
}

#[test]
fn version_1_files_open_whole() {
    for name in FIXTURES {
        let mut index: Index = Index::open(fixture(name)).unwrap();
        index.check().unwrap();
        assert_eq!((index.len(), index.columns().unwrap()[32].as_str()), (LEN, "c32"));
        let (data, ones) = (points(name).into_iter().map(f64::from).collect::<Vec<_>>(), Weights::ones(DIM));
        for (id, point) in (1000..).zip(data.chunks(DIM)) {
            assert_eq!(index.get(id).unwrap().to_vec(), point);
            let truth: Vec<_> = naive(index.family(), &data, point, &ones)
                .into_iter()
                .map(|(d, row)| (d, row + 1000))
                .collect();
            assert_exact(&index.search(point, &ones, &Search::nearest(3).exact()).unwrap(), &truth, 3);
            // A point finds itself with little work only if every kind of table still means what it did.
            for search in [Search::nearest(1), Search::nearest(1).ratio(20.0).floor(3)] {
                let answer = index.search(point, &ones, &search).unwrap();
                assert!(
                    ids(&answer) == [id]
                        && answer.stats.verified < LEN * 3 / 4
                        && answer.stats.route != Route::Exact,
                    "{name}: {answer:?}"
                );
            }
        }
        assert_eq!(index.add(Points::new(&data[..DIM], DIM).unwrap()).unwrap().start, 1000 + LEN as u64);
    }
}

#[test]
fn any_changed_byte_is_noticed() {
    let mut bytes = fs::read(fixture("hamming")).unwrap();
    for at in (0..64).chain((64..bytes.len()).step_by(7)) {
        bytes[at] ^= 1 << (at % 8);
        assert!(Index::<Metric>::from_bytes(&bytes).and_then(|index| index.check()).is_err(), "byte {at}");
        bytes[at] ^= 1 << (at % 8);
    }
}

/// Changes a section and mends the checksums, so that only the checks of structure stand in the way.
#[test]
fn mutated_files_never_panic() {
    let rng = &mut rng(1);
    let (mut opened, each) = (0, crate::support::swept(250));
    for (version, name) in all_fixtures().flat_map(|fixture| std::iter::repeat_n(fixture, each)) {
        let (bytes, dim) = (fs::read(fixture_of(version, name)).unwrap(), dim_of(name));
        let (sections, ones, point) = (section_names(&bytes), Weights::ones(dim), vec![1u8; dim]);
        let odd = [
            0,
            1,
            2,
            255,
            1 << 20,
            1 << 32,
            u64::MAX,
            (-1f64).to_bits(),
            f64::MAX.to_bits(),
            f64::INFINITY.to_bits(),
            rng.random(),
        ];
        let bytes = with_section_changed(bytes, &sections[rng.random_range(0..sections.len())], |section| {
            for _ in 0..rng.random_range(1..4) * usize::from(!section.is_empty()) {
                let at = rng.random_range(0..section.len()) / 8 * 8;
                let size = 8.min(section.len() - at);
                section[at..][..size]
                    .copy_from_slice(&odd[rng.random_range(0..odd.len())].to_le_bytes()[..size]);
            }
        });

        let Ok(mut index) = Index::<Metric>::from_bytes(&bytes) else { continue };
        opened += 1;
        for search in [
            Search::nearest(3),
            Search::nearest(3).exact(),
            Search::nearest(3).ratio(20.0).floor(0),
            Search::near(9.0),
        ] {
            assert!(index.search(&point, &ones, &search).unwrap().neighbours.len() <= 3);
        }
        let _ = (index.check(), index.rebuild_advice(), index.remove(&[if version == 1 { 1000 } else { 0 }]));
        if name != "l2-paper" || opened % 20 == 0 {
            let _ = (index.add(Points::new(&point, dim).unwrap()), index.to_bytes());
        }
    }
    assert!((1000..1900).contains(&(opened * 250 / each)), "{opened} opened: both outcomes should be common");
}

#[test]
fn writers_cannot_undo_each_other_and_readers_are_undisturbed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index");
    fs::copy(fixture("angular"), &path).unwrap();
    let (reader, mut stale): (Index, Index) = (Index::open(&path).unwrap(), Index::open(&path).unwrap());

    std::thread::scope(|scope| {
        for id in 1000..1008 {
            let path = &path;
            scope.spawn(move || Index::edit(path, |index: &mut Index| index.remove(&[id])).unwrap());
        }
    });
    stale.remove(&[1100]).unwrap();
    assert!(matches!(stale.save(&path), Err(Error::Conflict { .. })));
    assert_says(
        Index::edit(&path, |index: &mut Index| index.remove(&[1200]).and(index.remove(&[5]))),
        "id 5",
    );

    assert_eq!(Index::<Metric>::open(&path).unwrap().len(), LEN - 8);
    let appended = path.metadata().unwrap().len();
    Index::edit(&path, |index: &mut Index| index.rebuild()).unwrap();
    assert!(path.metadata().unwrap().len() < appended, "space is reclaimed");
    assert!(reader.check().is_ok() && reader.len() == LEN);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn saves_from_within_rayon_do_not_deadlock() {
    use rayon::prelude::*;
    let (folder, data) = (tempfile::tempdir().unwrap(), crate::support::normal(&mut rng(2), 20_000 * 4));
    let mut index = Index::builder(Metric::l2()).build(Points::new(&data, 4).unwrap()).unwrap();
    index.remove(&[1]).unwrap();
    (0..40)
        .into_par_iter()
        .with_max_len(1)
        .for_each(|i| index.save(folder.path().join(i.to_string())).unwrap());
    assert_eq!(Index::<Metric>::open(folder.path().join("39")).unwrap().len(), 19_999);
}
