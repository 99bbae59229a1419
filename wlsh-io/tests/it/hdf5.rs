//! HDF5 links and half-written datasets, as h5py writes them. `fixtures/make.py` writes the files.

#![cfg(feature = "hdf5")]

use std::fs;
use std::path::{Path, PathBuf};

use wlsh_io::ReadOptions;

const POINTS: [f64; 6] = [1.5, 2.0, 3.0, 4.0, 5.0, 6.0];

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/hdf5").join(name)
}

fn refusal(options: ReadOptions, path: &Path) -> String {
    options.read(path).unwrap_err().to_string()
}

#[test]
fn links_are_followed() {
    for name in ["points.h5", "external.h5", "many-links.h5"] {
        assert_eq!(
            ReadOptions::new().prefer("train").read(fixture(name)).unwrap().to_f64(),
            POINTS,
            "{name}"
        );
    }
    assert_eq!(wlsh_io::read(fixture("points.h5")).unwrap().to_f64(), POINTS);
    assert!(refusal(ReadOptions::new(), &fixture("external.h5")).contains("several arrays"));
}

#[test]
fn no_other_dataset_stands_in_for_a_broken_link() {
    for name in ["test", "cycle"] {
        assert!(
            refusal(ReadOptions::new().prefer(name), &fixture("points.h5")).contains("leads to no dataset")
        );
    }
    let folder = tempfile::tempdir().unwrap();
    let alone = folder.path().join("external.h5");
    fs::copy(fixture("external.h5"), &alone).unwrap();
    let train = || refusal(ReadOptions::new().prefer("train"), &alone);
    assert!(train().contains(r#"a link to "/train" in "points.h5""#));
    assert_eq!(ReadOptions::new().prefer("test").read(&alone).unwrap().to_f64(), POINTS.map(|value| -value));
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(fixture("points.h5"), folder.path().join("points.h5")).unwrap();
        assert!(train().contains("not in this file's folder"));
    }
}

#[test]
fn rows_that_look_unwritten_are_pointed_out() {
    let warnings =
        |file, name| ReadOptions::new().dataset(name).read_records(fixture(file)).unwrap().warnings;
    assert!(warnings("half-written.h5", "zeros")[0].starts_with("rows 3 to 5 hold only 0"));
    assert!(warnings("half-written.h5", "filled")[0].starts_with("rows 3 to 5 hold only -1"));
    assert!(warnings("points.h5", "train").is_empty());
}

#[cfg(target_os = "linux")]
#[test]
fn a_hole_in_a_dataset_is_refused() {
    use std::os::unix::fs::MetadataExt;

    // Git keeps no holes, so the file is written again as h5py left it.
    let bytes = fs::read(fixture("half-written.h5")).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, &bytes[..=bytes.iter().rposition(|&byte| byte != 0).unwrap()]).unwrap();
    file.as_file().set_len(bytes.len() as u64).unwrap();
    if 512 * file.as_file().metadata().unwrap().blocks() >= bytes.len() as u64 {
        return eprintln!("skipped: this file system made no hole");
    }
    assert!(refusal(ReadOptions::new().dataset("long"), file.path()).contains("never written"));
}

#[test]
fn batches_hold_the_same_rows_and_draw_the_same_warnings() {
    for name in ["zeros", "filled"] {
        let (options, mut values) = (ReadOptions::new().dataset(name), Vec::new());
        let take = |batch: wlsh_io::Matrix| {
            values.extend(batch.to_f64());
            Ok::<_, wlsh_io::Error>(())
        };
        let last = options.read_records_in_batches(fixture("half-written.h5"), 1, take).unwrap();
        let whole = options.read_records(fixture("half-written.h5")).unwrap();
        assert_eq!(
            ([values, last.matrix.to_f64()].concat(), last.warnings),
            (whole.matrix.to_f64(), whole.warnings)
        );
    }
}
