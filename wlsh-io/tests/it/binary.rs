//! `.npy` and IDX files, sound and damaged.

use crate::common::{assert_refused, gzip, read};
use wlsh_io::Values;

fn npy(descr: &str, fortran: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': ({shape})}}\n");
    let length = (header.len() as u32).to_le_bytes();
    [b"\x93NUMPY\x03\x00", &length[..], header.as_bytes(), data].concat()
}

#[test]
fn each_type_takes_the_narrowest_exact_variant_in_either_byte_order() {
    let cases: [(_, &[u8], _); 12] = [
        ("b1", &[1], Values::U8(vec![1])),
        ("u1", &[200], Values::U8(vec![200])),
        ("i1", &[255], Values::I8(vec![-1])),
        ("u2", &65534_u16.to_le_bytes(), Values::F32(vec![65534.0])),
        ("i2", &(-2_i16).to_le_bytes(), Values::F32(vec![-2.0])),
        ("f2", &[0, 0x3e], Values::F32(vec![1.5])),
        ("f4", &0.1_f32.to_le_bytes(), Values::F32(vec![0.1])),
        ("u4", &4_000_000_001_u32.to_le_bytes(), Values::F64(vec![4_000_000_001.0])),
        ("i4", &(-2_i32).to_le_bytes(), Values::F64(vec![-2.0])),
        ("u8", &(1_u64 << 63).to_le_bytes(), Values::F64(vec![2_f64.powi(63)])),
        ("i8", &(-2_i64).to_le_bytes(), Values::F64(vec![-2.0])),
        ("f8", &0.1_f64.to_le_bytes(), Values::F64(vec![0.1])),
    ];
    for (code, little, expected) in cases {
        let big: Vec<_> = little.iter().rev().copied().collect();
        for (order, data) in [('<', little), ('>', &big)] {
            let matrix = read(npy(&format!("{order}{code}"), "False", "1,", data)).unwrap();
            assert_eq!(matrix.values(), &expected, "{order}{code}");
        }
    }
}

#[test]
fn fortran_order_is_transposed_across_chunks() {
    let (rows, columns) = (20_001, 3);
    let stored = (0..columns).flat_map(|column| (0..rows).map(move |row| row * columns + column));
    let file = npy("<i4", "True", "20001, 3", &stored.flat_map(i32::to_le_bytes).collect::<Vec<_>>());
    let expected: Vec<_> = (0..rows * columns).map(f64::from).collect();
    assert_eq!(read(&file).unwrap().to_f64(), expected);
    assert_eq!(read(gzip(&file)).unwrap().to_f64(), expected);
}

#[test]
fn a_matrix_may_have_no_rows() {
    let file = npy("<f4", "True", "0, 7", &[]);
    for matrix in [read(&file).unwrap(), read(gzip(&file)).unwrap()] {
        assert_eq!((matrix.rows(), matrix.columns()), (0, 7));
    }
}

#[test]
fn unusable_arrays_are_refused() {
    let nan = [0.0, f32::NAN, 0.0, 0.0].map(f32::to_le_bytes).concat();
    for (file, message) in [
        (npy("<f4", "False", "2, 2", &nan), "row 0, column 1"),
        (npy("<f4", "True", "2, 2", &nan), "row 1, column 0"),
        (npy("<u8", "False", "1,", &[255; 8]), "18446744073709551615"),
        (npy("<c8", "False", "1,", &[0; 8]), "<c8"),
        (npy("|u1", "False", "1, 1, 1", &[0]), "found 3"),
        (npy("|u1", "False", "5, 0", &[]), "at least one column"),
        (npy("|u1", "False", "1,", &[0; 2]), "holds 2"),
        (npy("<f8", "True", "999999999, 99", &[0; 8]), "holds 8"),
        (npy("<f8", "True", "9999999999, 9999999999", &[0; 8]), "at most 1048576 columns"),
        (npy("|u1", "False", "4000000001, 1", &[0; 8]), "at most 4000000000 rows"),
    ] {
        assert_refused(gzip(&file), message);
        assert_refused(file, message);
    }
}

#[test]
fn idx_flattens_trailing_dimensions() {
    let file = b"\0\0\x08\x03\0\0\0\x02\0\0\0\x02\0\0\0\x02abcdefgh";
    let matrix = read(gzip(file)).unwrap();
    assert_eq!((matrix.rows(), matrix.columns()), (2, 4));
    assert_eq!(matrix.into_values(), Values::U8(b"abcdefgh".into()));
    assert_eq!(read(b"\0\0\x0b\x01\0\0\0\x01\x01\x02").unwrap().to_f64(), [258.0]);
}

#[test]
fn a_file_cut_short_is_never_read() {
    let file = npy("|u1", "False", "2, 2", &[1, 2, 3, 4]);
    for file in [gzip(&file), file, b"\0\0\x08\x01\0\0\0\x02ab".into()] {
        for length in 0..file.len() {
            assert!(read(&file[..length]).is_err(), "{:?}", &file[..length]);
        }
    }
}
