use crate::shell::Shell;

/// A folder with the index `i` of three points that have text ids, and a query at the origin.
fn indexed() -> Shell {
    let shell = Shell::with(&[
        ("items.csv", "x,sku,y\n3,a7,0\n0,007,4\n6,name,8\n"),
        ("points.csv", "3,0\n0,4\n6,8\n"),
        ("q.csv", "0,0\n"),
    ]);
    shell.run("build items.csv -o i --metric l2 --id-column sku");
    shell
}

/// The ids that a query prints.
fn found(shell: &Shell, line: &str) -> Vec<String> {
    let csv = shell.run(&format!("query {line}"));
    csv::Reader::from_reader(csv.as_bytes()).records().map(|row| row.unwrap()[2].to_owned()).collect()
}

#[test]
fn text_ids_come_and_go() {
    let shell = indexed();
    assert_eq!(shell.json("info i")["ids"], "text");
    assert_eq!(found(&shell, "i q.csv"), ["a7", "007", "name"]);
    shell.write("more.csv", "y,x,sku\n9,9,a7\n1,0,8\n");
    shell.refuses("add i more.csv --id-column sku", "\"a7\", in row 0, is already in use");
    shell.refuses("add i q.csv", "--ids or --id-column");
    shell.refuses("add i q.csv --upsert", "--ids");
    assert!(
        shell.notes("add i more.csv --id-column sku --upsert").contains("replacing 1; the index holds 4")
    );
    shell.refuses("remove i 8 7", "no point with id \"7\"");
    shell.run("remove i 007");
    assert_eq!(found(&shell, "i q.csv"), ["8", "name", "a7"]);
    shell.run("remove i --ids more.csv --id-column sku");
    assert_eq!(found(&shell, "i q.csv"), ["name"]);
}

#[test]
fn lists_filter_and_exclude() {
    let shell = indexed();
    shell.write("seen.txt", "sku\n007\nunknown\n");
    assert_eq!(found(&shell, "i q.csv --exclude seen.txt"), ["a7", "name"]);
    assert_eq!(found(&shell, "i q.csv --filter seen.txt"), ["007"]);
    assert_eq!(
        found(&shell, "i q.csv --filter items.csv --exclude seen.txt --id-column sku"),
        ["a7", "name"]
    );
    shell.write("seen.txt", "name\na7\n");
    assert_eq!(found(&shell, "i items.csv --id-column sku --exclude seen.txt"), ["007"; 3]);
    assert!(shell.notes("query i q.csv --exclude seen.txt").contains("--ids-header true"));
    assert_eq!(found(&shell, "i q.csv --exclude seen.txt --ids-header true"), ["007", "name"]);
    shell.refuses("query i q.csv --exclude seen.txt -o seen.txt", "would overwrite");
}

#[test]
fn row_labels_remove_nothing() {
    let shell = indexed();
    shell.run("build points.csv -o i --metric l2");
    assert!(shell.json("info i").get("ids").is_none());
    shell.write("gone.csv", ",0\n0,2\n");
    shell.refuses("remove i --ids gone.csv", "row labels");
    assert_eq!(shell.command("remove i a7").output().unwrap().status.code(), Some(2));
    shell.run("remove i --ids gone.csv --id-column 0");
    shell.write("gone.csv", "0\n1\n");
    assert!(shell.notes("query i q.csv --exclude gone.csv").contains("pandas' header"));
    shell.run("add i q.csv --ids gone.csv --ids-header true --upsert");
    assert_eq!(found(&shell, "i q.csv"), ["1", "0"]);
    shell.run("remove i --ids gone.csv --header true");
    assert_eq!(found(&shell, "i q.csv"), ["0"]);
}

#[test]
fn text_ids_are_printed_as_text() {
    let shell = indexed();
    shell.write("ids.txt", "=1+1\n\"b, \"\"c\"\"\"\n\x1b[2J\n");
    shell.run("build points.csv -o i --metric l2 --ids ids.txt");
    assert_eq!(found(&shell, "i q.csv"), ["'=1+1", "b, \"c\"", "\\u{1b}[2J"]);
    shell.run("query i q.csv -k 2 -o found.csv");
    assert!(shell.notes("remove i --ids found.csv --id-column id").contains("removed 2 points"));
    shell.write("ids.txt", "fruit\nfig\nplum\npear\n");
    shell.refuses("build points.csv -o i --metric l2 --ids ids.txt", "--ids-header true");
}

#[test]
fn words_are_ids_only_when_asked() {
    let shell = indexed();
    shell.write("w.vec", "2 2\nfar 6 8\nnear 1 0\n");
    shell.run("build w.vec -o i --metric l2");
    assert_eq!(found(&shell, "i q.csv"), ["1", "0"]);
    shell.run("build w.vec -o i --metric l2 --id-column word");
    assert_eq!(found(&shell, "i q.csv"), ["near", "far"]);
}
