//! What the cells of a table of text are taken to be.

use crate::shell::Shell;

/// The distances from the first row of a table with one column of `cells`, and the notes of its build.
fn distances(cells: &[&str], flags: &str) -> (Vec<f64>, String) {
    let rows: String = cells.iter().map(|cell| format!("\"{cell}\",\n")).collect();
    let shell = Shell::with(&[
        ("t.csv", &format!("x,none\n{rows}")),
        ("ids", &format!("{:?}", Vec::from_iter(0..cells.len())).replace(['[', ']'], "")),
    ]);
    let notes = shell.notes(format!("build t.csv -o i --metric gower --ids ids {flags}").trim_end());
    let answers = shell.run(format!("query i t.csv {flags}").replace("--field x=category", "").trim_end());
    let first = answers.lines().filter(|line| line.starts_with("0,"));
    (first.map(|line| line.rsplit(',').next().unwrap().parse().unwrap()).collect(), notes)
}

#[test]
fn dates_and_times_that_read_one_way_are_numbers() {
    for cells in [
        ["2020-01-01", "2020-01-02", "2020-01-05"],
        ["2020/1/1", "2020/1/2", "2020/1/5"],
        ["10/01/2020", "11/01/2020", "14/01/2020"],
        ["1/10/20", "1/11/20", "1/14/20"],
        ["10.01.2020 12:00", "11.01.2020 12:00", "14.01.2020 12:00"],
        ["Jan 1, 2020", "2 January 2020", "05-Jan-2020"],
        ["2020-01-01T00:00:00Z", "2020-01-01T03:00:00+02:00", "2020-01-01 04:00 UTC"],
        ["11:00 AM", "12:00 PM", "3:00 PM"],
        ["0 days 00:00:00", "0 days 06:00:00", "1 days"],
    ] {
        assert_eq!(distances(&cells, "--date-order mdy").0, [0.0, 0.25, 1.0], "{cells:?}");
    }
}

#[test]
fn dates_that_read_several_ways_need_the_flag() {
    let cells = ["01/01/2020", "01/02/2020", "01/05/2020"];
    let (found, notes) = distances(&cells, "");
    assert!(found == [0.0, 1.0, 1.0] && notes.contains("--date-order"), "{notes}");
    assert_eq!(distances(&cells, "--date-order mdy").0, [0.0, 0.25, 1.0]);
    assert!((distances(&cells, "--date-order dmy").0[1] - 31.0 / 121.0).abs() < 1e-12);

    let shell = Shell::with(&[
        ("t.csv", "day,x\n01/01/2020,1\n01/02/2020,5\n"),
        ("u.csv", "day,x\n2020-01-01,1\nsoon,5\n"),
    ]);
    shell.refuses("build t.csv -o i --field day=l1", "line 3, column 1: cannot tell the day, the month and the year apart in \"01/02/2020\"; pass --date-order");
    shell.refuses("build u.csv -o i --field day=l1", "line 3, column 1: expected a date or a time");
}

#[test]
fn cells_are_one_label_only_if_they_surely_are_one_value() {
    for (cells, expected) in [
        (["7", "7.0", "7.5"], [0.0, 0.0, 1.0]),
        (["TRUE", "true", "False"], [0.0, 0.0, 1.0]),
        (["1.1", "1.10", "2"], [0.0, 1.0, 1.0]),
        (["2", "2.0", "v3"], [0.0, 1.0, 1.0]),
        (["9007199254740992", "9007199254740993", "1"], [0.0, 1.0, 1.0]),
    ] {
        assert_eq!(distances(&cells, "--field x=category").0, expected, "{cells:?}");
    }
    let (found, notes) = distances(&["01234", "1234", "1235"], "");
    assert!(found == [0.0, 1.0, 1.0] && notes.contains("has codes such as \"01234\""), "{notes}");
    assert_eq!(distances(&["08", "09", "12"], "").0, [0.0, 0.25, 1.0]);

    let shell = Shell::with(&[
        ("t.csv", "x,y\n9007199254740992,1\n9007199254740993,5\n"),
        ("u.csv", "x,y\n1601,7\nPC 175,70\n"),
    ]);
    shell.refuses("build t.csv -o i --metric gower", "line 3, column 1: 9007199254740993 is beyond");
    shell.refuses("build u.csv -o i --metric gower", "--field \"x=category\"");
}

#[test]
fn a_word_for_a_gap_can_be_a_label() {
    let shell =
        Shell::with(&[("t.csv", "land,size\nNA,5\nEU,NA\nNA,6\n,9\nEU,7\n"), ("q.csv", "land\nNA\neu\n")]);
    assert!(
        shell
            .notes("build t.csv -o i --metric gower")
            .contains("\"NA\" is read as missing; to keep it as a label, pass --keep-na")
    );
    assert!(!shell.notes("build t.csv -o i --metric gower --keep-na").contains("NA"));
    assert!(shell.run("query i q.csv -k 2").contains("0,1,0,0.0\n0,2,2,0.0\n"));
    assert!(shell.notes("query i q.csv").contains("\"eu\" in \"land\"; did you mean \"EU\"?"));
}

#[test]
fn the_notes_of_a_build_are_true_of_it() {
    let shell = Shell::with(&[("t.csv", "no,name,shop_id,x\n1,a,7,5\n2,b,7,1\n3,c,9,4\n4,d,9,4\n")]);
    let notes = shell.notes("build t.csv -o i --metric gower --field shop_id=category");
    assert!(
        notes.contains("pass --field \"no=l1\"") && !notes.contains("--weight") && !notes.contains("shop_id"),
        "{notes}"
    );
    assert!(!shell.notes("build t.csv -o i --metric gower --field no=l1").contains("counts the rows"));
}

#[test]
fn similar_takes_fields_and_parquet() {
    let shell = Shell::with(&[("t.csv", "ticket,fare,size\n1601,7,S\nPC 175,11,L\n1601,8,M\n3470,9,S\n")]);
    let run = |flags: &str| shell.run(&format!("similar {flags} -k 1"));
    assert!(
        run("t.csv --row 0 --metric gower --field ticket=category --ignore size").ends_with("1,2,,0.125\n")
    );
    assert!(
        run("t.csv --row 1 --field size=ordinal,levels=S,M,L --weight size=3").ends_with("1,2,1601,3.0\n")
    );

    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../wlsh-io/tests/fixtures/columns/polars.parquet");
    shell.write("t.parquet", std::fs::read(path).unwrap());
    assert!(
        run("t.parquet --to a1 --label sku --field title=cosine --field price=l1").ends_with("1,2,c3,3.0\n")
    );
}
