//! Delimited text, as people and spreadsheets save it.

use crate::common::{assert_refused, gzip, read, read_with};
use wlsh_io::{ReadOptions, Values};

#[test]
fn every_spelling_gives_the_same_table() {
    let plain = "é,b\n1.5,-2\n3,1234.5\n";
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let mut files: Vec<Vec<u8>> = vec![
        gzip(plain.as_bytes()),
        utf16(&format!("\u{feff}{plain}"), u16::to_le_bytes),
        utf16(plain, u16::to_be_bytes),
    ];
    files.extend(
        [
            plain,
            "\u{feff}é,b\r\n\r\n1.5,-2\r\n,\r\n3,1234.5",
            "é\tb\r1.5\t-2\r3\t1234.5\r",
            "é;b\n1,5;\u{2212}2\n3;1.234,5\n",
            "sep=|\né|b\n1.5|-2\n3|1 234.5\n",
            "Results; final,\n\né,b,\n1.5, \"-2\",\n3,\"1,234.5\",\n",
            "# a comment\n  é   b\n1.5  -2\n  3 1.2345e3\n",
        ]
        .map(Vec::from),
    );
    for file in files {
        let matrix = read(&file).unwrap();
        assert_eq!(matrix.names().unwrap(), ["é", "b"], "{file:?}");
        assert_eq!(matrix.to_f64(), [1.5, -2.0, 3.0, 1234.5], "{file:?}");
    }
}

#[test]
fn only_small_integers_become_bytes() {
    let values = |text| read(text).unwrap().into_values();
    assert_eq!(values("1,0\n2.0,255"), Values::U8(vec![1, 0, 2, 255]));
    assert_eq!(values("1\n256"), Values::F64(vec![1.0, 256.0]));
    assert_eq!(values("1,-1"), Values::F64(vec![1.0, -1.0]));
    assert_eq!(values("a,b\n"), Values::U8(vec![]));
}

#[test]
fn faults_are_placed() {
    assert_refused("a,b\r\n\r\n1,2\r\n3,x\r\n", "line 4, column 2: expected a number, found \"x\"");
    assert_refused("1,2\r3,\r", "line 2, column 2: expected a number, found an empty cell");
    assert_refused("1,2\n#N/A,3\n", "line 2, column 1");
    assert_refused("NA,NA\n1,2\n", "line 1, column 1");
    assert_refused("1,nan\n", "line 1, column 2: expected a finite");
    assert_refused("1,2\n3,4,5\n", "line 2: expected 2 columns");
    assert_refused("1\n\x1b[2J\n", "\\u{1b}[2J");
    assert_refused("\"a,b\n1,2\n", "never closed");
    assert_refused(",a,b\n0,1,2\n", "first column has no name");
    assert_refused("", "found none");
}

#[test]
fn ambiguity_names_the_option_that_settles_it() {
    let new = ReadOptions::new;
    let cases: [(&[u8], _, _, &[f64]); 8] = [
        (b"1,234;5", "--decimal", new().decimal(','), &[1.234, 5.0]),
        (b"1.234;5", "--decimal", new().decimal(','), &[1234.0, 5.0]),
        (b"0.5\t1,234", "--decimal", new().decimal('.'), &[0.5, 1234.0]),
        (b"x\n1,5\n2,5", "--decimal", new().decimal(','), &[1.5, 2.5]),
        (b"id,2020\n1,2", "--header", new().header(true), &[1.0, 2.0]),
        (b"0,1\n0.5,2", "--header", new().header(false), &[0.0, 1.0, 0.5, 2.0]),
        (b"\xe9,b\n1,2", "--encoding", new().encoding("latin1"), &[1.0, 2.0]),
        (b"1:2\n3:4", "--delimiter", new().delimiter(':'), &[1.0, 2.0, 3.0, 4.0]),
    ];
    for (file, flag, options, expected) in cases {
        assert_refused(file, flag);
        assert_eq!(read_with(options, file).unwrap().to_f64(), expected);
    }
}

#[test]
fn impossible_options_are_refused() {
    let new = ReadOptions::new;
    for options in [new().delimiter('é'), new().decimal('x'), new().encoding("morse")] {
        let error = read_with(options, "1,2").unwrap_err();
        assert!(matches!(error.kind(), wlsh_io::ErrorKind::InvalidOption { .. }), "{error}");
    }
}

#[test]
fn a_comment_may_name_the_columns() {
    for text in
        ["# b,a\n1,2\n", "# b,a\n1 2\n", "# b a\n1 2\n", "# run 7\r\n# b, a\r\n1\t2\r\n", "# x,y\nb,a\n1,2"]
    {
        let matrix = read(text).unwrap();
        assert_eq!(matrix.names().unwrap(), ["b", "a"], "{text:?}");
        assert_eq!(matrix.to_f64(), [1.0, 2.0]);
    }
    for text in ["# my weights\n1 2\n", "# a,b,c\n1,2\n", "# 3,4\n1,2\n", "1,2\n# b,a\n"] {
        assert_eq!(read(text).unwrap().names(), None, "{text:?}");
    }
    assert_eq!(read_with(ReadOptions::new().header(true), "# b,a\n1,2\n").unwrap().rows(), 1);
    assert_eq!(read_with(ReadOptions::new().header(false), "# b,a\n1,2\n").unwrap().names(), None);
}
