//! `--where`, `--boost`, and rules for gaps.

use std::fs::{self, File};
use std::io::Write;

use zip::write::{SimpleFileOptions, ZipWriter};

use crate::shell::Shell;

const ITEMS: &str = "sku,price in euros,brand,sale,stars\n\
    a,10,Oak,true,1\nb,20,\"Lux, Ltd\",false,5\nc,30,,true,\nd,,Oak,false,2\n";
const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../wlsh-io/tests/fixtures/columns");

fn catalogue() -> Shell {
    let shell = Shell::with(&[("items.csv", ITEMS), ("q.csv", "sale\ntrue\n"), ("ids.txt", "a\nb\n")]);
    shell.run("build items.csv -o i --metric gower --field sale=category --id-column sku");
    shell
}

/// The ids, in order and joined, that the command `line` finds under all `tests`.
#[track_caller]
fn found(shell: &Shell, line: &str, tests: &[&str]) -> String {
    let output = shell.command(line).args(tests.iter().flat_map(|test| ["--where", test])).output().unwrap();
    assert!(output.status.success(), "{tests:?}: {}", String::from_utf8_lossy(&output.stderr));
    let answers = String::from_utf8(output.stdout).unwrap();
    let mut ids: Vec<&str> = answers.lines().skip(1).filter_map(|line| line.split(',').nth(2)).collect();
    ids.sort_unstable();
    ids.concat()
}

#[test]
fn every_test_selects_its_points() {
    let shell = catalogue();
    for (tests, expected) in [
        (&["price in euros<=20"][..], "ab"),
        (&["price in euros < 20"], "a"),
        (&["Stars>=2"], "bd"),
        (&["stars>2"], "b"),
        (&["stars!=5"], "acd"),
        (&["stars in 1, 2"], "ad"),
        (&["brand=Lux, Ltd"], "b"),
        (&["brand == Oak", "sale=true"], "a"),
        (&["brand in Oak,\"Lux, Ltd\""], "abd"),
        (&["brand not in Oak,Elm"], "bc"),
        (&["brand exists"], "abd"),
        (&["brand missing || stars=5"], "bc"),
    ] {
        assert_eq!(found(&shell, "query i q.csv", tests), expected, "{tests:?}");
    }
    assert_eq!(found(&shell, "query i q.csv --filter ids.txt --radius 9", &["brand=Oak"]), "a");
    assert_eq!(shell.json("eval i q.csv --where brand=Oak --boost stars=1")["recall"], 1.0);
    assert!(shell.notes("query i q.csv --where brand=oak").contains("no point has the label \"oak\""));
}

#[test]
fn a_boost_has_a_part_of_its_own() {
    assert_eq!(
        catalogue().run("query i q.csv --boost Stars=0.5 --where stars!=1 --explain"),
        "query,rank,id,distance,part_sale,part_price in euros,part_brand,part_stars,boost_stars\n\
         0,1,b,-1.5,1.0,0.0,0.0,0.0,-2.5\n0,2,c,0.0,0.0,0.0,0.0,0.0,0.0\n0,3,d,0.0,1.0,0.0,0.0,0.0,-1.0\n"
    );
}

#[test]
fn plain_columns_go_by_name_or_else_by_number() {
    let shell = Shell::with(&[("named.csv", "x,y\n1,2\n3,4\n"), ("bare.csv", "1,2\n3,4\n")]);
    for (file, column) in [("named.csv", "y"), ("bare.csv", "1")] {
        shell.run(&format!("build {file} -o i --metric l1"));
        assert_eq!(found(&shell, &format!("query i {file} --where {column}>2"), &[]), "11");
        assert_eq!(found(&shell, &format!("query i {file} -k 1 --boost {column}=-9"), &[]), "00");
    }
    shell.refuses("query i bare.csv --where 2=1", "numbers from 0 to 1");
}

#[test]
fn faults_are_named() {
    let shell = catalogue();
    for (flags, words) in [
        ("--where cost<3", "no field \"cost\""),
        ("--where stars", "expected NAME=VALUE"),
        ("--where brand<Oak", "the field \"brand\""),
        ("--where stars=<3", "expected a number"),
        ("--where stars=NaN", "NAME missing"),
        ("--where brand=", "NAME missing"),
        ("--boost brand=1", "the field \"brand\""),
        ("--boost stars=inf", "finite"),
        ("--boost stars=1 --boost STARS=2", "two boosts"),
    ] {
        shell.refuses(&format!("query i q.csv {flags}"), words);
    }
    shell.refuses("build items.csv -o i --field stars=l1,missing=mean", "mean");
    shell.refuses("build items.csv -o i --field stars=l1,gaps=typical", "no option \"gaps=typical\"");
    shell.refuses("build items.csv -o i --field stars=l9,missing=typical", "unknown metric \"l9\"");
}

#[test]
fn a_rule_for_gaps_is_kept_and_shown() {
    let shell = catalogue();
    shell.write("q.csv", "stars,sale\n1,true\n");
    shell.run("build items.csv -o i --field stars=l1,missing=0.5 --field sale=category --id-column sku");
    assert!(shell.run("query i q.csv -k 2").ends_with("0,2,c,0.5\n"));
    assert!(shell.run("info i").contains("stars=l1,missing=0.5, sale=category\n"));
    let fields = &shell.json("info i")["fields"];
    assert!(fields[0]["missing"] == 0.5 && fields[1].get("missing").is_none());
}

#[test]
fn files_from_pandas_and_polars_are_filtered_alike() {
    let shell = Shell::with(&[("q.csv", "price\n0\n")]);
    let answers = ["pandas", "polars"].map(|name| {
        shell.write("f.parquet", fs::read(format!("{FIXTURES}/{name}.parquet")).unwrap());
        shell.run(
            "build f.parquet -o i --field title=cosine,missing=typical --field price=l1 --id-column sku",
        );
        found(&shell, "query i q.csv", &["title exists", "price>0"])
    });
    assert!(answers[0] == answers[1] && answers[0].starts_with("a1"), "{answers:?}");
}

#[test]
fn returned_rows_that_lack_an_embedding_are_warned_of() {
    let shell = Shell::with(&[("bare.csv", "price\n5\n")]);
    let mut arrays = ZipWriter::new(File::create(shell.0.path().join("items.npz")).unwrap());
    for (name, dim) in [("title.npy", 16), ("price.npy", 1)] {
        shell.run(&format!("generate weights --count 4 --dim {dim} --subsets 4 --subranges 2 -o {name}"));
        arrays.start_file(name, SimpleFileOptions::default()).unwrap();
        arrays.write_all(&shell.read(name)).unwrap();
    }
    arrays.finish().unwrap();
    for (rule, warnings) in [("", 1), (",missing=rescale", 0), (",missing=typical", 0)] {
        shell.run(&format!("build items.npz -o i --field title=cosine{rule} --field price=l1"));
        shell.run("add i bare.csv");
        for command in ["query", "eval"] {
            let notes = shell.notes(&format!("{command} i items.npz"));
            assert_eq!(notes.matches("--field title=cosine,missing=typical").count(), warnings, "{notes}");
        }
    }
}
