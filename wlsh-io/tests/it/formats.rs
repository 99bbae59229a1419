//! The formats of benchmarks and embeddings, sound and damaged, and lists of ids.

use std::io::{Cursor, Write};

use flate2::{Compression, write::GzEncoder};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use wlsh_io::{Error, Matrix, ReadOptions, Values, read_ids};

fn with_file<T>(name: &str, bytes: &[u8], read: impl FnOnce(&std::path::Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    read(&path)
}

fn read(name: &str, bytes: &[u8]) -> Result<Matrix, Error> {
    with_file(name, bytes, |path| wlsh_io::read(path))
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn words(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn npy(descr: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({shape})}}\n");
    [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), data].concat()
}

fn npz(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, data) in members {
        archive.start_file(format!("{name}.npy"), zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(&npy("|u1", "2, 2", data)).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The matrix [[1, 2], [3, 4]] in each format.
fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let [a, b, c, d] = [1.0, 2.0, 3.0, 4.0].map(f32::to_bits);
    vec![
        ("fvecs", words(&[2, a, b, 2, c, d])),
        ("ivecs", words(&[2, 1, 2, 2, 3, 4])),
        ("bvecs", vec![2, 0, 0, 0, 1, 2, 2, 0, 0, 0, 3, 4]),
        ("fbin", words(&[2, 2, a, b, c, d])),
        ("u8bin", words(&[2, 2, 0x0403_0201])),
        ("i8bin", words(&[2, 2, 0x0403_0201])),
        ("idx", b"\0\0\x08\x02\0\0\0\x02\0\0\0\x02\x01\x02\x03\x04".into()),
        ("npy", npy("|u1", "2, 2", &[1, 2, 3, 4])),
        ("npz", npz(&[("points", &[1, 2, 3, 4])])),
        ("vec", b"2 2\n7 1 2 \r\n\xff 3 4 \r\n".into()),
        ("glove", b"the 1 2\nof 3 4\n".into()),
        ("csv", b"x,y\n1,2\n3,4\n".into()),
    ]
}

#[test]
fn each_format_is_read_by_extension_or_option_and_gzipped() {
    for (format, bytes) in samples() {
        for matrix in [
            read(&format!("a.{format}"), &bytes),
            read(&format!("a.{format}.gz"), &gzip(&bytes)),
            with_file("a", &bytes, |path| ReadOptions::new().format(format).read(path)),
        ] {
            let matrix = matrix.unwrap();
            assert_eq!((matrix.columns(), matrix.to_f64()), (2, vec![1.0, 2.0, 3.0, 4.0]), "{format}");
        }
    }
    assert_eq!(read("a.i8bin", &words(&[1, 4, u32::MAX])).unwrap().into_values(), Values::I8(vec![-1; 4]));
}

#[test]
fn mutated_files_are_refused_or_finite() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for (format, sound) in samples() {
        let mut refused = 0;
        for _ in 0..400 {
            let mut bytes = sound.clone();
            for _ in 0..rng.random_range(1..4) {
                let at = rng.random_range(0..bytes.len());
                match rng.random_range(0..4) {
                    0 => bytes[at] = rng.random(),
                    1 => bytes[at] = 0xff,
                    2 => bytes.insert(at, b"9 \n,"[rng.random_range(0..4)]),
                    _ => bytes.truncate(at + 1),
                }
            }
            with_file(&format!("a.{format}"), &bytes, |path| {
                let _ = read_ids(path);
                let _ = ReadOptions::new().read_id_list(path);
                let _ = ReadOptions::new().id_column("column1").read_records(path);
                match wlsh_io::read(path) {
                    Ok(matrix) => assert!(matrix.to_f64().iter().all(|value| value.is_finite())),
                    Err(_) => refused += 1,
                }
            });
        }
        assert!(refused > 100, "{format}: {refused}");
    }
}

#[test]
fn faults_are_named_and_placed() {
    let late_nan = [[1, 0].repeat(40_000), vec![1, f32::NAN.to_bits()]].concat();
    for (name, bytes, expected) in [
        ("a.fvecs", words(&late_nan), "row 40000, column 0"),
        (
            "a.ivecs",
            words(&[1, 5, 2, 5, 5]),
            "row 1 (counted from 0): expected a vector of 1 numbers, found 2",
        ),
        ("a.ivecs", words(&[2, 5, 5, 2, 5]), "holds 8"),
        ("a.fvecs", words(&[u32::MAX]), "at most 1048576 columns"),
        ("a.fbin", words(&[u32::MAX, 1]), "at most 4000000000 rows"),
        ("a.fbin", words(&[1_000_000_000, 96]), "holds 0"),
        ("a.fbin.gz", gzip(&words(&[1 << 30, 1 << 20])), "bytes of decompressed data"),
        ("a.vec", b"3 2\na 1 2\n".into(), "promises 3 vectors"),
        ("a.vec", b"2 2\na 1 2\nb 1\n".into(), "line 3"),
        ("a.vec", b"1 2\na 1 2 3\n".into(), "found 3"),
        ("a.txt", b"NA 1 2\nNA 3 4\n5 6 7\n".into(), "line 1, column 1: expected a number"),
        ("a", words(&[1, 5]), "--format"),
    ] {
        let message = read(name, &bytes).unwrap_err().to_string();
        assert!(message.contains(expected), "{message:?} lacks {expected:?}");
    }
}

#[test]
fn keys_of_word_vectors_are_no_coordinates() {
    let files = [
        ("a.vec", "17 1.5 2\n42 3 4\n"),
        ("a.vec", "item1 1.5 2\r\nitem2 3 4"),
        ("a.glove", "\u{feff}17 1.5 2\n42 3 4\n"),
        ("a.emb", "2 2\n17 1.5 2\n42 3 4\n"),
        ("keyless.vec", "1.5 2\n3 4\n"),
    ];
    for (name, text) in files {
        assert_eq!(read(name, text.as_bytes()).unwrap().to_f64(), [1.5, 2.0, 3.0, 4.0], "{text:?}");
    }
    let records = with_file("a.txt", b"7 0.5\n3 0.1\n9 0.2\n", |path| ReadOptions::new().read_records(path));
    assert!(records.unwrap().warnings[0].contains("--id-column \"column1\""));
}

#[test]
fn an_overlong_line_is_refused() {
    let message = read("a.csv.gz", &gzip(&vec![b'1'; 1 << 20]).repeat(257)).unwrap_err().to_string();
    assert!(message.contains("bytes in a line"), "{message}");
}

#[test]
fn a_row_count_may_spell_the_signature_of_gzip() {
    let rows = 0x08_8b1f;
    let bytes = [words(&[rows, 1]), vec![7; rows as usize]].concat();
    assert_eq!(read("a.u8bin", &bytes).unwrap().rows(), rows as usize);
}

#[test]
fn a_named_dataset_beats_a_preferred_one() {
    let bytes = npz(&[("train", &[1; 4]), ("test", &[2; 4])]);
    let first =
        |options: ReadOptions| with_file("a", &bytes, |path| options.read(path).map(|m| m.to_f64()[0]));
    assert_eq!(first(ReadOptions::new().prefer("test")).unwrap(), 2.0);
    assert_eq!(first(ReadOptions::new().prefer("test").dataset("train")).unwrap(), 1.0);
    for options in [ReadOptions::new().prefer("other"), ReadOptions::new().prefer("test").dataset("other")] {
        let message = first(options).unwrap_err().to_string();
        assert!(message.contains("--dataset") && message.contains(r#""train", "test""#), "{message}");
    }
}

#[test]
fn ids_are_exact() {
    let ids = |bytes: &[u8]| with_file("a", bytes, |path| read_ids(path));
    assert_eq!(ids(b"\xef\xbb\xbfid\r\n18446744073709551615, 2 3\r\n").unwrap(), [u64::MAX, 2, 3]);
    assert_eq!(ids(&npy("<u8", "1,", &[255; 8])).unwrap(), [u64::MAX]);
    assert_eq!(ids(b"\"row id\"\n\"7\", \"8\"").unwrap(), [7, 8]);
    for empty in [&b""[..], b"id\n", &npy("<f8", "0,", &[])] {
        assert!(ids(empty).unwrap().is_empty());
    }
    for bad in [
        &b"-1"[..],
        b"1.5",
        b"nan\n1",
        b"1\nx",
        b"id,x\n1,2",
        b"id\n\"1,024\"",
        &npy("|i1", "1,", &[255]),
        &npy("<f4", "1,", &[0; 4]),
    ] {
        assert!(ids(bad).is_err(), "{bad:?}");
    }
}
