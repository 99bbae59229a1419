//! Files written by other programs, found through `WLSH_TEST_DATA`.

use std::fs;
use std::path::PathBuf;

use wlsh_io::ReadOptions;

/// `file:dataset`, rows, columns, and the CRC-32 of the values as little-endian `f64`, all as NumPy,
/// h5py and PyArrow read them.
const READ: &[(&str, usize, usize, u32)] = &[
    ("diskann/siftsmall_learn_256pts.fbin", 256, 128, 0x9f0b5a3a),
    ("hdf5/data-with-attr.hdf5:neighbors", 100, 600, 0x2531c03f),
    ("hdf5/data-with-attr.hdf5:test", 100, 16, 0x9870d486),
    ("hdf5/data-with-attr.hdf5:train", 600, 16, 0xd9c5842f),
    ("hdf5/data.hdf5:distances", 100, 600, 0x2c9c2943),
    ("hdf5/data.hdf5:neighbors", 100, 600, 0x2531c03f),
    ("hdf5/data.hdf5:test", 100, 16, 0x9870d486),
    ("hdf5/data.hdf5:train", 600, 16, 0xd9c5842f),
    ("ngt/sift-dataset-5k.tsv", 5000, 129, 0x3dcccfb1),
    ("ngt/sift-query-3.tsv", 3, 128, 0xf34b7da8),
    ("npy/npyio_data_float32_2x3_corder.npy", 2, 3, 0xf12b0119),
    ("npy/npyio_data_float32_2x3_forder.npy", 2, 3, 0x3f7d4ef3),
    ("npy/npyio_data_float64_2x3_forder.npy", 2, 3, 0x3f7d4ef3),
    ("npy/npyio_data_float64_forder.npz:arr1", 6, 1, 0xf12b0119),
    ("npy/npyio_data_float64_forder.npz:arr0", 2, 3, 0x3f7d4ef3),
    ("npy/npyio_data_uint8_2x3_corder.npy", 2, 3, 0xf12b0119),
    ("npy/npyjs_65x65-float16.npy", 65, 65, 0x9c4fd790),
    ("npy/npyjs_65x65-float32.npy", 65, 65, 0xfe19ca4e),
    ("npy/npyjs_65x65-int8.npy", 65, 65, 0x6f361ff8),
    ("npy/npyz_compressed.npz:ints", 1, 4, 0x0ced622b),
    ("npy/npyz_compressed.npz:floats", 2, 1, 0x7ba3895f),
    ("npy/npyz_plain.npy", 1, 4, 0x4d314b51),
    ("npy/npyz_uncompressed.npz:ints", 1, 4, 0x0ced622b),
    ("npy/npyz_uncompressed.npz:floats", 2, 1, 0x7ba3895f),
    ("npy/npzjl_linspace.npy", 1, 11, 0xe59ca430),
    ("npy/numpy_python3.npy", 1, 2, 0xafa5044f),
    ("npy/numpy_win64python2.npy", 1, 2, 0xafa5044f),
    ("parquet/embeddings.community_full_content.parquet", 10, 3072, 0xa81ddde4),
    ("parquet/venomx_embeddings.parquet", 100, 50, 0xb3ea27f7),
    ("repacked/bigann10k_base.bvecs", 10000, 128, 0x1f4c0c2a),
    ("repacked/bigann10k_base.u8bin", 10000, 128, 0x1f4c0c2a),
    ("repacked/bigann10k_groundtruth.ivecs", 100, 100, 0xcbae2760),
    ("repacked/bigann10k_query.bvecs", 100, 128, 0x0a2c20aa),
    ("texmex/siftmicro_base.fvecs", 100, 128, 0x1c89595d),
    ("texmex/siftsmall_groundtruth.ivecs", 100, 100, 0xedbf535e),
    ("texmex/siftsmall_query.fvecs", 100, 128, 0x9e3063f6),
    ("words/crime-and-punishment.vec", 291, 5, 0x3cb820c6),
    ("words/lee_fasttext.vec", 1762, 10, 0xe99c3fef),
    ("words/test_glove.txt", 76, 50, 0x40c79fb5),
];

const REFUSED: &[(&str, &str)] = &[
    ("hdf5/data-with-attr.hdf5:attributes", "found the type"),
    ("npy/libnpy_int32_big.npy", "dimensions, found 3"),
    ("npy/ndarray_example_f64_big_endian_fortran.npy", "dimensions, found 3"),
    ("npy/ndarray_example_f64_big_endian_standard.npy", "dimensions, found 3"),
    ("npy/ndarray_example_f64_little_endian_fortran.npy", "dimensions, found 3"),
    ("npy/ndarray_example_f64_little_endian_standard.npy", "dimensions, found 3"),
    ("npy/npyio_nans_inf.npy", "a finite number"),
    ("npy/npyz_c-order.npy", "dimensions, found 3"),
    ("npy/npyz_f-order.npy", "dimensions, found 3"),
    ("npy/npyz_structured.npy", "structured array"),
    ("npy/npyz_compressed.npz", r#"--dataset with one of "ints", "floats""#),
    ("hdf5/data.hdf5", r#""train""#),
    ("parquet/venomx_embeddings.parquet:name", r#"--dataset takes "id", "embedding""#),
];

#[test]
#[cfg(all(feature = "hdf5", feature = "parquet"))]
#[ignore = "reads public files; ./test runs it if WLSH_TEST_DATA names their folder"]
fn public_mutated_containers_are_refused_or_finite() {
    use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

    let data = std::env::var_os("WLSH_TEST_DATA").map(PathBuf::from).expect("WLSH_TEST_DATA is set");
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let file = tempfile::NamedTempFile::new().unwrap();
    for name in ["hdf5/data-with-attr.hdf5", "parquet/venomx_embeddings.parquet"] {
        let sound = fs::read(data.join("vectors").join(name)).unwrap();
        let mut refused = 0;
        for _ in 0..200 {
            // Both formats keep their structure near the ends.
            let mut bytes = sound.clone();
            for _ in 0..4 {
                bytes[rng.random_range(0..2000)] = rng.random();
                bytes[sound.len() - rng.random_range(1..4000)] = rng.random();
            }
            fs::write(&file, bytes).unwrap();
            match ReadOptions::new().prefer("train").read(&file) {
                Ok(matrix) => assert!(matrix.to_f64().iter().all(|value| value.is_finite())),
                Err(_) => refused += 1,
            }
        }
        assert!(refused > 0, "{name}");
    }
}

#[test]
#[ignore = "reads public files; ./test runs it if WLSH_TEST_DATA names their folder"]
fn public_files_from_other_programs() {
    let data = std::env::var_os("WLSH_TEST_DATA").map(PathBuf::from).expect("WLSH_TEST_DATA is set");
    let vectors = data.join("vectors");
    let read = |name: &str| match name.split_once(':') {
        Some((file, dataset)) => ReadOptions::new().dataset(dataset).read(vectors.join(file)),
        None => wlsh_io::read(vectors.join(name)),
    };
    let features = [("hdf5", cfg!(feature = "hdf5")), ("parquet", cfg!(feature = "parquet"))];
    let disabled = |name: &str| features.iter().any(|&(folder, on)| name.starts_with(folder) && !on);

    for &(name, rows, columns, checksum) in READ.iter().filter(|case| !disabled(case.0)) {
        let matrix = read(name).unwrap();
        let mut crc = flate2::Crc::new();
        matrix.to_f64().iter().for_each(|value| crc.update(&value.to_le_bytes()));
        assert_eq!((matrix.rows(), matrix.columns(), crc.sum()), (rows, columns, checksum), "{name}");
    }
    for &(name, cause) in REFUSED {
        let message = read(name).unwrap_err().to_string();
        let cause = if disabled(name) { "rebuild with the feature" } else { cause };
        assert!(message.contains(cause), "{message}");
    }
    for folder in fs::read_dir(&vectors).unwrap() {
        for file in fs::read_dir(folder.unwrap().path()).unwrap() {
            let path = file.unwrap().path();
            let mut names = READ.iter().map(|case| case.0).chain(REFUSED.iter().map(|case| case.0));
            assert!(
                names.any(|name| path.ends_with(name.split(':').next().unwrap())),
                "{path:?} is not listed"
            );
        }
    }

    let wine = read("../tables/winequality-red.csv").unwrap();
    assert_eq!((wine.rows(), wine.columns(), &wine.to_f64()[..2]), (1599, 12, &[7.4, 0.7][..]));
}
