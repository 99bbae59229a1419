//! Messages name the true cause.

use crate::shell::Shell;

#[test]
fn an_id_that_a_batch_repeats_is_not_said_to_be_in_use() {
    for (distinct, repeating, shown) in [("1\n2\n3\n", "7\n8\n7\n", "7"), ("a\nb\nc\n", "x\ny\nx\n", "\"x\"")]
    {
        let shell =
            Shell::with(&[("p.csv", "1,2\n3,4\n5,6\n"), ("distinct", distinct), ("repeating", repeating)]);
        shell.run("build p.csv -o i --metric l2 --ids distinct");
        for command in ["build p.csv -o j --metric l2", "add i p.csv", "add i p.csv --upsert"] {
            let words = format!("id {shown}, in row 2, is repeated from row 0");
            shell.refuses(&format!("{command} --ids repeating"), &words);
        }
        shell.refuses("add i p.csv --ids distinct", "in row 0, is already in use");
    }
}

#[test]
fn a_metric_without_planned_tables_says_why() {
    let shell = Shell::with(&[("p.csv", "1,2\n3,4\n5,6\n")]);
    for (metric, cause) in [("dot", "dot has no hashes"), ("l0.05", "hashes for l0.05 overflow")] {
        let notes = shell.notes(&format!("build p.csv -o i --metric {metric} --ratio 2"));
        assert!(notes.contains(cause), "{notes}");
    }
}
