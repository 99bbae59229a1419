//! The commands that change an index, and what they do to its file.

use std::fs;
use std::process::{Command, Output};
use std::thread;

use tempfile::TempDir;

/// A folder with the index `items` of 5,000 rows.
struct Shop(TempDir);

impl Shop {
    fn new() -> Self {
        let shop = Self(tempfile::tempdir().unwrap());
        let rows: String = (0..5000).map(|i| format!("sku-{i},{i},{},brand-{}\n", i % 13, i % 5)).collect();
        shop.write("items.csv", &format!("sku,price,size,brand\n{rows}"));
        shop.run("build items.csv -o items --field price=l1 --field size=l1 --field brand=category --id-column sku");
        shop
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn output(&self, line: &str) -> Output {
        Command::new(env!("CARGO_BIN_EXE_wlsh")).args(line.split(' ')).current_dir(&self.0).output().unwrap()
    }

    /// Returns its notes.
    #[track_caller]
    fn run(&self, line: &str) -> String {
        let Output { status, stderr, .. } = self.output(line);
        let notes = String::from_utf8(stderr).unwrap();
        assert!(status.success(), "{notes}");
        notes
    }

    fn bytes(&self) -> Vec<u8> {
        fs::read(self.0.path().join("items")).unwrap()
    }

    fn index(&self) -> wlsh::Index {
        wlsh::Index::load(self.0.path().join("items")).unwrap()
    }

    fn get(&self, sku: &str) -> (f64, f64, Option<String>) {
        let index = self.index();
        let point = index.get(index.id_of(sku).unwrap()).unwrap().to_vec();
        (point[0], point[1], index.family().fields().unwrap().label("brand", point[2]))
    }
}

#[test]
fn changes_are_appended() {
    let shop = Shop::new();
    shop.write("new.csv", "sku,price,size,brand\nnew,1.5,2,novel\n");
    shop.write("prices.csv", "sku,price\nsku-7,0.25\nnew,9\n");
    for line in
        ["add items new.csv --id-column sku", "update items prices.csv --id-column sku", "remove items sku-8"]
    {
        let before = shop.bytes();
        shop.run(line);
        let after = shop.bytes();
        assert!(after[64..].starts_with(&before[64..]), "{line}");
        assert!((before.len() + 1..before.len() + 4096).contains(&after.len()), "{line}");
        shop.run("check items");
    }
    assert_eq!(shop.get("sku-7"), (0.25, 7.0, Some("brand-2".into())));
    assert_eq!(shop.get("new"), (9.0, 2.0, Some("novel".into())));
    assert_eq!(shop.index().id_of("sku-8"), None);
}

#[test]
fn a_refused_update_names_the_cause_and_changes_nothing() {
    let shop = Shop::new();
    let before = shop.bytes();
    for (table, cause) in [
        ("sku,price\nsku-1,5\nabsent,6\n", "absent"),
        ("sku,price\nsku-1,5\nsku-1,6\n", "sku-1"),
        ("sku,cost\nsku-1,5\n", "cost"),
        ("sku,price\nsku-1,inf\n", "line 2, column 2"),
        ("sku\nsku-1\n", "no column"),
    ] {
        shop.write("changes.csv", table);
        let output = shop.output("update items changes.csv --id-column sku");
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(1) && message.contains(cause), "{table}: {message}");
    }
    assert!(shop.bytes() == before);
}

#[test]
fn update_takes_the_named_columns_of_plain_points() {
    let shop = Shop::new();
    shop.write("plain.csv", "a,b,c\n1,2,3\n4,5,6\n");
    shop.write("changes.csv", "c,id,a\n0.5,1,-1\n");
    shop.run("build plain.csv -o plain --metric l2");
    shop.run("update plain changes.csv --id-column id");
    let index: wlsh::Index = wlsh::Index::load(shop.0.path().join("plain")).unwrap();
    assert_eq!([0, 1].map(|id| index.get(id).unwrap().to_vec()), [[1.0, 2.0, 3.0], [-1.0, 5.0, 0.5]]);
}

#[test]
fn an_upsert_warns_only_if_it_erases_a_field() {
    let shop = Shop::new();
    shop.write("part.csv", "sku,price,size\nsku-1,5,5\n");
    let upsert = || shop.run("add items part.csv --id-column sku --upsert");
    let notes = upsert();
    assert!(notes.contains("erases \"brand\"") && notes.contains("wlsh update"), "{notes}");
    assert!(!upsert().contains("erases"));
}

#[test]
fn writers_take_turns() {
    let shop = &Shop::new();
    thread::scope(|scope| {
        for writer in 0..4 {
            scope.spawn(move || {
                for row in (0..5).map(|turn| 5 * writer + turn) {
                    shop.write(&format!("{row}.csv"), &format!("sku,size\nsku-{row},99\n"));
                    shop.run(&format!("update items {row}.csv --id-column sku"));
                    shop.run(&format!("remove items sku-{}", 100 + row));
                }
            });
        }
    });
    assert_eq!(shop.index().len(), 4980);
    assert!((0..20).all(|row| shop.get(&format!("sku-{row}")).1 == 99.0));
}

#[test]
fn a_rebuild_leaves_no_trace_of_a_removed_row() {
    let shop = Shop::new();
    let has_secret = || shop.bytes().windows(6).any(|window| window == b"secret");
    shop.write("new.csv", "sku,price,size,brand\nsecret-id,1,2,secret-label\n");
    shop.run("add items new.csv --id-column sku");
    shop.run("remove items secret-id");
    assert!(has_secret());
    shop.run("rebuild items");
    assert!(!has_secret());
}
