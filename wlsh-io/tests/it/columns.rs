//! Columns of every type, with gaps, as pandas and polars write them.
#![cfg(feature = "parquet")]

use wlsh_io::{Ids, ReadOptions};

#[test]
fn types_and_gaps_are_kept() {
    for name in ["pandas", "polars"] {
        let path = format!("{}/tests/fixtures/columns/{name}.parquet", env!("CARGO_MANIFEST_DIR"));
        let table = ReadOptions::new().read_columns(path).unwrap();
        let column = |name: &str| table.columns().iter().find(|column| column.name() == name).unwrap();
        let numbers = |name| format!("{:?}", column(name).numbers().unwrap().values());
        assert_eq!(numbers("title"), "F32([1.0, 0.0, NaN, NaN, 0.0, 2.0])");
        assert_eq!(numbers("price"), "F64([1.0, 9.0, 3.0])");
        assert_eq!(numbers("day"), "F64([86400.0, NaN, -86400.0])");
        assert_eq!(numbers("time"), "F64([1.5, NaN, 0.0])");
        assert_eq!(numbers("cost"), "F64([-1.25, NaN, 300.0])");
        assert_eq!(column("new").labels().unwrap(), [Some("True".into()), None, Some("False".into())]);
        assert_eq!(column("code").labels().unwrap()[0].as_deref(), Some("1152921504606846977"));
        assert!(column("code").numbers().unwrap_err().to_string().contains("does not fit a 64-bit float"));
        assert!(column("ragged").numbers().unwrap_err().to_string().contains("row 1 (counted from 0)"));
        assert_eq!(table.ids("sku", None).unwrap().0, Ids::Text(["a1", "b2", "c3"].map(String::from).into()));
    }
}
