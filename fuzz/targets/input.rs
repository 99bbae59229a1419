//! Reads the input as every format. Whatever is accepted must be finite.

#![no_main]

use std::io::Write;

use wlsh_io::ReadOptions;

const FORMATS: [&str; 12] =
    ["csv", "npy", "npz", "idx", "fvecs", "bvecs", "ivecs", "fbin", "u8bin", "i8bin", "vec", "glove"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let named = FORMATS.map(|format| ReadOptions::new().format(format));
    for options in named.into_iter().chain([ReadOptions::new()]) {
        match options.prefer("floats").read(file.path()) {
            Ok(matrix) => assert!(matrix.to_f64().iter().all(|value| value.is_finite())),
            Err(error) => assert!(!error.to_string().contains('\x1b')),
        }
    }
    let _ = wlsh_io::read_ids(file.path());
    let _ = ReadOptions::new().read_id_list(file.path());
    for column in ["id", "word", "column1", "column2"] {
        let options = ReadOptions::new().id_column(column);
        let _ = options.read_id_list(file.path());
        if let Ok(records) = options.read_records(file.path()) {
            assert_eq!(records.ids.unwrap().len(), records.matrix.rows());
        }
    }
});
