//! Rust's own types as points, weights and columns.

use wlsh::{Column, Field, Fields, MixedPoints, Points, Weights};

fn rows(points: Points<'_>) -> Vec<Vec<f64>> {
    (0..points.len()).map(|row| points.row(row).to_vec()).collect()
}

/// As text, in which NaN equals itself.
fn stored(field: Field, column: Column<'_>) -> String {
    let fields = Fields::new([field]).unwrap();
    match fields.points([("x", column)]) {
        Ok(points) => format!("{:?}", rows(points.points()).concat()),
        Err(error) => error.to_string(),
    }
}

#[test]
fn rows_are_copied_unless_they_are_ragged() {
    let copy = MixedPoints::from_rows(&[vec![1u8, 2, 3], vec![4, 5, 6]]).unwrap();
    assert_eq!(rows(copy.points()), [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
    assert_eq!(rows(MixedPoints::from_rows(&[[0.5f32], [2.0]]).unwrap().points()), [[0.5], [2.0]]);
    for (bad, says) in
        [(vec![vec![1.0], vec![2.0, 3.0]], "2 in row 1"), (vec![], "at least 1"), (vec![vec![]], "dimension")]
    {
        assert!(MixedPoints::from_rows(&bad).unwrap_err().to_string().contains(says));
    }
}

#[cfg(feature = "ndarray")]
#[test]
fn a_matrix_is_borrowed_or_else_copied() {
    let matrix = ndarray::array![[1.0f32, 2.0, 3.0], [4.0, 5.0, 6.0]];
    assert_eq!(rows(matrix.view().try_into().unwrap()), [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
    assert!(Points::try_from(matrix.t()).unwrap_err().to_string().contains("MixedPoints"));
    assert_eq!(
        rows(MixedPoints::try_from(matrix.t()).unwrap().points()),
        [[1.0, 4.0], [2.0, 5.0], [3.0, 6.0]]
    );
    assert_eq!(*Weights::new(matrix.column(1)).unwrap(), [2.0, 5.0]);
}

#[test]
fn weights_are_owned_or_borrowed() {
    fn generic<T: Into<f64>>(values: Vec<T>) -> wlsh::Result<Weights> {
        Weights::new(values)
    }
    #[derive(Clone, Copy)]
    struct Stars(u8);
    impl From<Stars> for f64 {
        fn from(stars: Stars) -> Self {
            stars.0.into()
        }
    }
    impl From<&Stars> for f64 {
        fn from(stars: &Stars) -> Self {
            stars.0.into()
        }
    }

    let (untyped, singles) = (vec![5.0, 1.0], [5.0f32, 1.0]);
    for weights in [
        Weights::new(&untyped),
        Weights::new(&singles[..]),
        Weights::new([5, 1].iter()),
        Weights::new([5, 1]),
        Weights::new([Stars(5), Stars(1)]),
        Weights::new([Stars(5), Stars(1)].iter()),
        generic(vec![5u8, 1]),
    ] {
        assert_eq!(*weights.unwrap(), [5.0, 1.0]);
    }
}

#[test]
fn numbers_of_any_type_make_a_column() {
    let number = |column| stored(Field::number("x"), column);
    let (integers, singles, gappy) = (vec![3i64, 4], vec![3.0f32, 4.0], vec![Some(3u32), None]);
    for column in
        [integers[..].into(), (&integers).into(), (&singles).into(), [3, 4][..].into(), Column::new(3..5)]
    {
        assert_eq!(number(column), "[3.0, 4.0]");
    }
    for column in [(&gappy).into(), Column::new(&gappy[..]), Column::new([Some(3.0f32), None])] {
        assert_eq!(number(column), "[3.0, NaN]");
    }
    for column in [3.into(), Some(3.0f32).into(), Some(3usize).into()] {
        assert_eq!(number(column), "[3.0]");
    }
    assert!(number(u64::MAX.into()).contains("18446744073709551615 in row 0"));
    assert!(number(String::from("three").into()).contains("needs numbers"));

    let pair = |column| stored(Field::with_metric("x", 2, "l2").unwrap(), column);
    assert_eq!(pair(Column::new(1..5)), "[1.0, 2.0, 3.0, 4.0]");
    assert_eq!(pair(None::<f32>.into()), "[NaN, NaN]");
    assert!(pair(Column::new(1..4)).contains("needs 2 values"));
}

#[test]
fn untyped_literals_are_inferred() {
    assert_eq!(stored(Field::number("x"), 0.1.into()), "[0.1]");
    assert_eq!(stored(Field::number("x"), [0.1, 0.2][..].into()), "[0.1, 0.2]");
    assert_eq!(stored(Field::category("x"), [None][..].into()), "[NaN]");
    assert_eq!(stored(Field::category("x"), [None].into_iter().collect()), "[NaN]");
}

#[test]
fn labels_keep_their_digits_and_match_across_types() {
    let fields = Fields::new([Field::category("x")]).unwrap();
    let code = |column| fields.query([("x", column)]).unwrap()[0];
    let big = [u64::MAX, u64::MAX - 1];
    assert_eq!(rows(fields.points([("x", big[..].into())]).unwrap().points()), [[0.0], [1.0]]);
    assert_eq!(fields.label("x", 1.0).unwrap(), "18446744073709551614");
    assert_eq!([code(big[1].into()), code("18446744073709551615".into())], [1.0, 0.0]);

    let names = vec![Some("oak".to_string()), None, Some("0.1".to_string())];
    let codes = rows(fields.points([("x", (&names).into())]).unwrap().points()).concat();
    assert!(
        codes[0] == code(String::from("oak").into())
            && codes[1].is_nan()
            && codes[2] == code(Some(0.1f32).into())
    );
    assert!(code(None::<String>.into()).is_nan());
}
