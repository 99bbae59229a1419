//! What is written reads back.

use wlsh_io::{Matrix, Values, read, write};

#[test]
fn values_survive_bit_for_bit() {
    let folder = tempfile::tempdir().unwrap();
    let bits = |matrix: &Matrix| matrix.to_f64().into_iter().map(f64::to_bits).collect::<Vec<_>>();
    for values in [
        Values::U8(vec![0, 1, 2, 255]),
        Values::I8(vec![0, 1, -128, 127]),
        Values::F32(vec![0.1, f32::MAX, 1e-45, -0.0]),
        Values::F64(vec![0.0, 1.0, 1.234, 5e-324]),
        Values::F64(vec![-0.0, 1.0, 2.0, 3.0]),
    ] {
        for (columns, name) in [(1, "m.csv"), (2, "m.csv"), (4, "m"), (2, "m.npy")] {
            let (matrix, path) = (Matrix::new(values.clone(), columns).unwrap(), folder.path().join(name));
            write(&path, &matrix).unwrap();
            let back = read(&path).unwrap();
            assert_eq!((back.columns(), bits(&back)), (columns, bits(&matrix)));
        }
    }
}

#[test]
fn what_could_not_be_read_back_is_not_written() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.csv");
    let error = write(&path, &Matrix::new(Values::F32(vec![f32::NAN]), 1).unwrap()).unwrap_err();
    assert_eq!(error.path(), Some(&*path));
    assert!(!path.exists());
    assert!(Matrix::new(Values::U8(vec![0; 3]), 2).is_err());
}
