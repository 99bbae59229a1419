//! Parquet as pandas, Dask, polars, fastparquet and PyArrow write it. `fixtures/make.py` writes the files.

#![cfg(feature = "parquet")]

use std::fs;
use std::path::{Path, PathBuf};

use wlsh_io::{Ids, ReadOptions, parquet_parts, parquet_rows};

const POINTS: [f64; 6] = [1.5, 2.0, 3.0, 4.0, 5.0, 6.0];

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/parquet").join(name)
}

fn file(name: &str) -> PathBuf {
    fixture(&format!("{name}.parquet"))
}

#[test]
fn row_labels_and_ids_are_no_coordinates() {
    let files = ["named-index", "fastparquet", "range-index", "two-indexes", "id-and-plain"].map(file);
    for path in files.into_iter().chain(["dask", "hive"].map(fixture)) {
        let matrix = wlsh_io::read(&path).unwrap();
        assert_eq!(matrix.to_f64(), POINTS, "{path:?}");
        assert_eq!(matrix.names().unwrap(), ["x", "y"], "{path:?}");
    }
    for name in ["id-and-list", "structs", "struct-of-numbers", "checksums"] {
        assert_eq!(wlsh_io::read(file(name)).unwrap().to_f64(), POINTS, "{name}");
    }
    let warnings = ReadOptions::new().read_records(file("id-and-plain")).unwrap().warnings;
    assert!(warnings[0].contains("--id-column id"), "{warnings:?}");
}

#[test]
fn named_columns_are_joined() {
    let read = |name, columns| ReadOptions::new().dataset(columns).read(file(name)).unwrap().to_f64();
    assert_eq!(read("pieces", "head,a,b"), POINTS);
    assert_eq!(read("pieces", "other, head")[..3], [1.5, 2.0, 1.5]);
    assert_eq!(read("struct-of-numbers", "at"), POINTS);
    assert_eq!(read("named-index", "key,y"), [30.0, 2.0, 10.0, 4.0, 20.0, 6.0]);
    assert!(wlsh_io::read(file("pieces")).unwrap_err().to_string().contains(r#""head", "other""#));
}

#[test]
fn ids_come_from_a_column_or_the_index() {
    let read = |path, column| ReadOptions::new().id_column(column).read_records(path);
    let text = |ids: [&str; 3]| Ids::Text(ids.map(String::from).into());
    let uuids = [0, 1, 2].map(|n| format!("00000000-0000-0000-0000-00000000000{n}"));
    for (path, column, expected) in [
        (file("id-and-list"), "id", Ids::Numbers(vec![30, 10, 20])),
        (file("id-and-plain"), "ID", Ids::Numbers(vec![30, 10, 20])),
        (fixture("dask"), "__null_dask_index__", Ids::Numbers(vec![30, 10, 20])),
        (file("range-index"), "key", Ids::Numbers(vec![10, 20, 30])),
        (file("two-indexes"), "sku", text(["a7", "b9", "é"])),
        (file("structs"), "meta.year", Ids::Numbers(vec![2000, 2001, 2002])),
        (file("ids"), "large", Ids::Numbers(vec![u64::MAX, 0, 1])),
        (file("ids"), "float", Ids::Numbers(vec![7, 8, 9])),
        (file("ids"), "uuid", Ids::Text(uuids.into())),
    ] {
        let records = read(path, column).unwrap();
        assert_eq!((records.matrix.to_f64(), records.ids), (POINTS.into(), Some(expected)), "{column}");
    }
    for (column, cause) in [
        ("null", "row 1 (counted from 0): expected an id"),
        ("negative", "\"-3\""),
        ("flag", "another type"),
        ("sku", "--id-column takes \"large\""),
    ] {
        let message = read(file("ids"), column).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_changed_value_fails_its_checksum() {
    let mut bytes = fs::read(file("checksums")).unwrap();
    let at = bytes.windows(8).position(|window| window == 1.5f64.to_le_bytes()).unwrap();
    bytes[at] ^= 1;
    let damaged = tempfile::NamedTempFile::new().unwrap();
    fs::write(&damaged, bytes).unwrap();
    assert!(wlsh_io::read(&damaged).unwrap_err().to_string().contains("checksum"));
}

#[test]
fn parts_are_read_in_natural_order_and_matched_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    assert!(wlsh_io::read(folder.path()).unwrap_err().to_string().contains("without Parquet files"));
    let parts = [("part.1.parquet", "no-rows"), ("part.2", "bytes"), ("part.10.parquet", "named-index")];
    for (name, source) in parts.into_iter().chain([(".part.3.parquet", "ids"), ("_metadata", "ids")]) {
        fs::copy(file(source), path(name)).unwrap();
    }
    fs::write(path("README"), "notes").unwrap();
    let listed = parquet_parts(folder.path()).unwrap();
    assert_eq!(listed, parts.map(|(name, _)| path(name)));
    assert_eq!(listed.iter().map(|part| parquet_rows(part).unwrap()).collect::<Vec<_>>(), [0, 1, 3]);
    assert_eq!(wlsh_io::read(folder.path()).unwrap().to_f64(), [8.0, 7.0, 2.0, 1.5, 4.0, 3.0, 6.0, 5.0]);

    fs::write(path("part.11.parquet"), "").unwrap();
    assert_eq!(wlsh_io::read(folder.path()).unwrap_err().path().unwrap(), path("part.11.parquet"));
}
