//! Under a limit on memory, the command succeeds or refuses, and never aborts.

use crate::shell::Shell;

/// Runs `line` under ever higher limits until it succeeds, and returns what it said when it refused.
fn refusals(shell: &Shell, line: &str) -> String {
    let mut said = String::new();
    for megabytes in (16..400).step_by(6) {
        let limit = format!("-d {}", megabytes << 10);
        let output = shell.limited(&limit, &format!("{line} --threads 1")).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        if output.status.success() {
            return said;
        }
        assert!(output.status.code() == Some(1) && message.contains("memory"), "{limit}, {line}: {output:?}");
        said += &message;
    }
    panic!("{line} never succeeds: {said}");
}

#[test]
fn input_that_is_too_large_is_refused() {
    let rows = |count: u32| (0..count).map(|n| format!("{n}.5,{}\n", n % 977)).collect::<String>();
    let ids: String = (0..200_000).map(|n| format!("id{n}\n")).collect();
    let shell = Shell::with(&[("p.csv", &rows(200_000)), ("q.csv", &rows(20)), ("ids", &ids)]);
    shell.write("long.csv", "0.5,1,2,3\n".repeat(1 << 19));
    for (line, cause) in [
        ("build long.csv -o i --metric l2", "long.csv"),
        ("build p.csv -o j --metric gower --field column2=category", "p.csv"),
        ("build p.csv -o j --metric l2 --ids ids", "ids"),
        ("build p.csv -o i --metric l2", "the index needs"),
        ("query i q.csv -k 100000 -o found.csv", "lower k"),
        ("add i p.csv", "the index needs"),
    ] {
        let said = refusals(&shell, line);
        assert!(said.contains(cause) && !said.contains("--max-tables"), "{line}: {said}");
    }
}
