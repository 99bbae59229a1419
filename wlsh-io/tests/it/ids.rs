//! Lists and columns of ids. `fixtures/make.py` writes the files of pandas and NumPy.

use std::fs;
use std::path::Path;

use wlsh_io::{Error, IdList, Ids, ReadOptions};

fn fixture(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/ids").join(name)).unwrap()
}

fn with_file<T>(bytes: impl AsRef<[u8]>, read: impl FnOnce(&Path) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    read(file.path())
}

fn list(options: ReadOptions, bytes: impl AsRef<[u8]>) -> Result<IdList, Error> {
    with_file(bytes, |path| options.read_id_list(path))
}

fn numeric() -> ReadOptions {
    ReadOptions::new().text_ids(false)
}

fn numbers() -> Ids {
    Ids::Numbers(vec![17, 42, 63])
}

fn text(ids: &[&str]) -> Ids {
    Ids::Text(ids.iter().map(|&id| id.into()).collect())
}

#[test]
fn a_list_may_be_saved_in_many_ways() {
    let typed = [
        "17,42,63",
        "17 42\n63\n",
        "17;42;63\r\n",
        "sep=;\nid;\n17;\n42;\n63;\n",
        "Sold in May, final,\n,,\nrow id,,\n17,,\n42,,\n63,,\n",
        "Results; final\r\r17\r42\r63\x1a",
        " 17\n 42\n# a comment\n 63\n",
        ",id\n,17\n,42\n,63\n",
    ];
    let mut files: Vec<_> = typed.map(Vec::from).into();
    files.extend(["floats.csv", "savetxt.txt"].map(fixture));
    files.extend(cfg!(feature = "parquet").then(|| fixture("frame.parquet")));
    for file in files {
        for options in [numeric(), ReadOptions::new()] {
            let list = list(options, &file).unwrap();
            assert_eq!((list.ids, list.warnings), (numbers(), vec![]), "{}", String::from_utf8_lossy(&file));
        }
    }
}

#[test]
fn a_table_is_refused_until_its_column_is_named() {
    for (file, column) in [
        (fixture("series.csv"), "0"),
        (fixture("series.tsv"), "0"),
        (fixture("named.csv"), "id"),
        ("Export 2024\n\n,0\n0,17\n1,42\n2,63\n".into(), "0"),
        ("\"\",\"x\"\n\"1\",17\n\"2\",42\n\"3\",63\n".into(), "x"),
        ("key,0\n5,17\n3,42\n9,63\n".into(), "0"),
        ("n id\n0 17\n1 42\n2 63\n".into(), "id"),
        ("name;ID\na b;17\nc;42\nd;63\n".into(), "id"),
    ] {
        let shown = String::from_utf8_lossy(&file);
        for options in [numeric(), ReadOptions::new()] {
            let message = list(options, &file).expect_err(&shown).to_string();
            assert!(message.contains("--id-column"), "{shown}: {message}");
        }
        assert_eq!(list(numeric().id_column(column), &file).expect(&shown).ids, numbers(), "{shown}");
    }
    for file in ["\"x\"\n\"1\" 17\n\"2\" 42\n", " 0\n0 17\n1 42\n", ",0\n", ",0\n7,17\n"] {
        assert!(list(numeric(), file).expect_err(file).to_string().contains("row labels"), "{file}");
    }
    assert_eq!(list(numeric().id_column("id"), fixture("scores.txt")).unwrap().ids, numbers());
}

#[test]
fn the_row_labels_of_r_are_never_ids() {
    let ids =
        [["1001", "1002", "1003"], ["\"a7\"", "\"b 9\"", "\"c,1\""], ["\"1001\"", "\"1002\"", "\"1003\""]];
    for (mark, header) in [(",", "\"\",\"x\"\n"), (";", "\"\";\"x\"\n"), (" ", "\"x\"\n"), ("\t", "\"x\"\n")]
    {
        for (ids, header) in ids.iter().flat_map(|ids| [(ids, header), (ids, "")]) {
            // A subset of a frame keeps the labels of its rows.
            for labels in [&["1", "2", "3"][..], &["9", "4", "17"], &["Ann", "Bo B", "Cy"], &["1"]] {
                // Nothing sets these apart from a list.
                if header.is_empty() && ids[0] == "\"1001\"" && labels != ["1", "2", "3"] {
                    continue;
                }
                let rows = labels.iter().zip(ids).map(|(label, id)| format!("\"{label}\"{mark}{id}\r\n"));
                let file = header.to_owned() + &rows.collect::<String>();
                for options in [ReadOptions::new(), numeric(), ReadOptions::new().text_ids(true)] {
                    let message = list(options, &file).expect_err(&file).to_string();
                    assert!(message.contains("row.names=FALSE"), "{file}: {message}");
                }
            }
        }
    }
    for file in ["\"x\"\n17\n42\n63\n", "\"17\",\"42\",\"63\"", "\"17\",\"42\"\n\"63\"\n"] {
        assert_eq!(list(ReadOptions::new(), file).expect(file).ids, numbers());
    }
    assert_eq!(list(ReadOptions::new(), "\"a\",\"b\"").unwrap().ids, text(&["a", "b"]));
}

#[test]
fn a_file_that_reads_both_ways_names_the_option() {
    let pairs = vec![0, 17, 1, 42, 2, 63];
    for (name, read, flag, options) in [
        ("no-index.csv", vec![0, 17, 42, 63], "--header true", numeric().header(true)),
        ("no-header.csv", pairs.clone(), "--id-column", numeric().id_column("column2")),
        ("pairs.npy", pairs, "--id-column", numeric().id_column("column2")),
    ] {
        let (unasked, asked) =
            (list(numeric(), fixture(name)).unwrap(), list(options, fixture(name)).unwrap());
        assert_eq!(unasked.ids, Ids::Numbers(read));
        assert!(unasked.warnings[0].contains(flag), "{name}");
        assert_eq!((asked.ids, asked.warnings), (numbers(), vec![]), "{name}");
    }
}

#[test]
fn text_ids_stay_whole() {
    let typed = [
        "a7\nb 9\né\n",
        "sku\r\n\"a7\"\r\n b 9 \r\né",
        "a7, b 9, é",
        "In stock\n\nid\na7\nb 9\né\n",
        "0\na7\nb 9\né",
    ];
    for file in typed.map(Vec::from).into_iter().chain([fixture("text.npy")]) {
        assert_eq!(list(ReadOptions::new(), &file).unwrap().ids, text(&["a7", "b 9", "é"]), "{file:?}");
    }
    let ids = |options, file| list(options, file).unwrap().ids;
    assert_eq!(ids(ReadOptions::new(), "a|1\n\"b,2\"\n# 3\n"), text(&["a|1", "b,2", "# 3"]));
    assert_eq!(ids(ReadOptions::new().text_ids(true), "007\n1.0\n"), text(&["007", "1.0"]));
    assert_eq!(ids(ReadOptions::new().header(false), "id\nego\n"), text(&["id", "ego"]));
    assert_eq!(ids(ReadOptions::new().id_column("full name"), "full name\nA B\n"), text(&["A B"]));
    for bad in ["1\n-2\n", "1\n2.5\n", "1\nnan\n", "a\n\"b\nc\n", "a,1\nb,2\n"] {
        assert!(list(ReadOptions::new(), bad).is_err(), "{bad:?}");
    }
}

#[test]
fn a_column_of_ids_is_no_coordinate() {
    let read = |file, column| with_file(file, |path| ReadOptions::new().id_column(column).read_records(path));
    for (file, column, ids) in [
        ("x,sku,y\n1.5,a|7,2\n3,\"b,9\",4\n", "sku", text(&["a|7", "b,9"])),
        ("Stock\nsku;0;1\n007;1,5;2\n8;3;4\n", "SKU", text(&["007", "8"])),
        ("x,y,id\n1.5,2,18446744073709551615\n3,4,7.0\n", "id", Ids::Numbers(vec![u64::MAX, 7])),
        (",x,y\n5,1.5,2\n3,3,4\n", "column1", Ids::Numbers(vec![5, 3])),
        ("5 1.5 2\n3 3 4\n", "column1", Ids::Numbers(vec![5, 3])),
        ("2 2\nthé 1.5 2\n, 3 4\n", "word", text(&["thé", ","])),
        ("u1 1.5 2\n. . . 3 4\n", "word", text(&["u1", ". . ."])),
    ] {
        let records = read(file, column).expect(file);
        assert_eq!((records.matrix.to_f64(), records.ids), (vec![1.5, 2.0, 3.0, 4.0], Some(ids)), "{file}");
    }
    assert!(read("sku,x\na,1\nTotal,1\n", "sku").unwrap().warnings[0].contains("totals"));
    for (file, cause) in [
        ("sku,x\na,1\n,2\n", "line 3, column 1: expected an id"),
        (",sku,x\n0,a,1\n", "first column has no name"),
        ("key,x\na,1\n", r#"--id-column takes "key", "x""#),
        ("sku,x\n1.23457E+11,1\n", "expected an id"),
    ] {
        let message = read(file, "sku").unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
