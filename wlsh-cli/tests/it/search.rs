use std::io::Write;
use std::process::Stdio;

use crate::shell::Shell;

const FILES: [(&str, &str); 3] =
    [("data.csv", "3,0\n0,4\n6,8\n"), ("q.csv", "0,0\n0,0\n"), ("w.csv", "4,1\n1,1\n")];

#[test]
fn each_query_gets_its_own_weights() {
    let shell = Shell::with(&FILES);
    shell.run("build data.csv -o i --metric l2 --weights w.csv");
    assert_eq!(
        shell.run("query i q.csv --weights w.csv -k 2 --ratio 3"),
        "query,rank,id,distance\n0,1,1,4.0\n0,2,0,12.0\n1,1,0,3.0\n1,2,1,4.0\n"
    );
    assert!(shell.run("query i q.csv --weights w.csv --weight-convention scipy").contains("0,2,0,6.0\n"));
    assert_eq!(shell.json("info i")["points"], 3);
}

#[test]
fn generated_weights_plan_build_and_evaluate() {
    let shell = Shell::with(&[]);
    shell.run("generate weights --count 3000 --dim 16 --subsets 3000 --subranges 1 -o data.npy");
    shell.run("generate weights --count 20 --dim 16 --subsets 2 --subranges 50 --seed 1 -o w.csv");
    assert_eq!(shell.json("plan w.csv --metric l1 --points 3000")["groups"], 2);
    shell.run("build data.npy -o i --metric l1 --weights w.csv");
    let report = shell.json("eval i w.csv --weights w.csv --ratio 3 --tables");
    assert_eq!(report["routes"]["certified"], 20);
    assert!(report["recall"].as_f64().unwrap() > 0.9 && report["overall_ratio"].as_f64().unwrap() < 1.02);
    assert!(report["qps"].as_f64().unwrap() > 0.0 && report["scan_qps"].as_f64().unwrap() > 0.0);
    shell.refuses("plan data.npy --metric l1 --points 4000000000 --ratio 1.1", "--max-tables");
}

#[test]
fn tables_are_judged_by_their_work_and_can_be_refused() {
    let shell = Shell::with(&[]);
    shell.run("generate weights --count 3000 --dim 16 --subsets 3000 --subranges 1 -o data.npy");
    shell.run("generate weights --count 4 --dim 16 --subsets 1 --subranges 50 -o short.csv");
    shell.run("generate weights --count 4 --dim 1024 --subsets 1 --subranges 50 -o long.csv");
    for (weights, pays) in [("short.csv", false), ("long.csv", true)] {
        let report = shell.json(&format!("plan {weights} --metric l1 --points 100000 --ratio 4"));
        assert_eq!(report["likely_to_pay"], pays);
    }
    shell.run("build data.npy -o i --metric l1 --weights short.csv");
    let report = shell.json("eval i short.csv --weights short.csv --ratio 3 --no-tables");
    assert!(report["routes"]["certified"].is_null() && report["guaranteed"] == true, "{report}");
    shell.run("build data.npy -o i --metric l1");
    shell.refuses("query i short.csv --ratio 3 --tables", "build it with --weights");
}

#[test]
fn bad_input_is_explained() {
    let shell = Shell::with(&[FILES[0], FILES[1], ("bad.csv", "1,1\n1,-1\n"), ("wide.csv", "1,2,3\n")]);
    shell.refuses("build data.csv -o i --metric l3", "at most 2");
    shell.refuses("build data.csv -o i --metric l2 --weights q.csv", "all zero");
    shell.refuses("build data.csv -o i --metric l2 --weights bad.csv", "bad.csv, row 1: weight 1 is -1");
    shell.refuses("build data.csv -o missing/i --metric l2", "missing/i");
    shell.run("build data.csv -o i --metric l2");
    shell.refuses("query i wide.csv", "wrong dimension");
    shell.refuses("query i q.csv --ratio 0.5", "at least 1");
    shell.refuses("query data.csv q.csv", "not a wlsh index");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let shell = Shell::with(&[]);
    shell.run("generate weights --count 500 --dim 2 --subsets 1 --subranges 1 -o data.npy");
    shell.run("build data.npy -o i --metric l2");
    let mut child = shell
        .command("query i data.npy -k 500")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn bits_may_be_columns_or_packed() {
    let weights = ("w.csv", "1,2,3,4,5,6,7,8,9,10\n");
    let columns = ("columns.csv", "1,0,0,0,0,0,0,0,0,1\n0,0,0,0,0,0,0,1,1,1\n");
    let shell = Shell::with(&[weights, columns, ("packed.csv", "128,64\n1,192\n")]);
    shell.run("build columns.csv -o a --metric hamming --weights w.csv");
    shell.run("build packed.csv -o b --metric hamming --weights w.csv --packed=10");
    for line in ["a columns.csv", "a packed.csv --packed", "b columns.csv"] {
        assert!(
            shell
                .run(&format!("query {line} --weights w.csv --ratio 2"))
                .ends_with("1,1,1,0.0\n1,2,0,18.0\n")
        );
    }
    shell.refuses(
        "build packed.csv -o c --metric hamming",
        "row 0, column 0 of the points is 128.0, but must be 0 or 1",
    );
    shell.refuses("query a w.csv", "must be 0 or 1");
}

#[test]
fn the_solver_can_be_chosen() {
    let shell = Shell::with(&[]);
    shell.run("generate weights --count 20 --dim 16 --subsets 2 --subranges 50 --seed 1 -o w.csv");
    let plan = |solver: &str| format!("plan w.csv --metric l1 --points 3000 --solver {solver}");
    assert_eq!(shell.json(&plan("greedy"))["groups"], 2);
    assert_eq!(shell.json(&plan("lagrangian"))["groups"], 2);
    shell.refuses(&plan("simplex"), "greedy, lagrangian");
    if cfg!(feature = "exact") {
        assert_eq!(shell.json(&plan("exact"))["groups"], 2);
        shell.run("generate weights --count 1001 --dim 4 --subsets 1 --subranges 50 -o w.csv");
        shell.refuses(&plan("exact"), "at least 1001 elements; expected at most 1000");
    }
}

#[test]
fn giving_up_the_guarantee_is_made_plain() {
    let shell = Shell::with(&[]);
    shell.run("generate weights --count 500 --dim 8 --subsets 500 --subranges 1 -o data.npy");
    shell.run("generate weights --count 4 --dim 8 --subsets 1 --subranges 20 -o w.csv");
    for (build, query, route, relaxed) in [
        (" --paper", "", "paper", false),
        (" --paper --r-min 0.01", " --reduce-threshold", "paper", true),
        (" --paper --relax 2,3", "", "paper", true),
        (" --relax 2", "", "certified", true),
    ] {
        shell.run(&format!("build data.npy -o i --metric l2 --weights w.csv{build}"));
        let report = shell.json(&format!("eval i w.csv --weights w.csv --ratio 3{query}"));
        assert!(
            report["routes"][route] == 4 && report["guaranteed"] == false && report["relaxed"] == relaxed,
            "{build}{query}: {report}"
        );
    }
    shell.refuses("plan w.csv --metric l2 --points 400000 --paper --max-tables 235", "τ_min = 236");
    shell.refuses("plan w.csv --metric l2 --points 9 --paper --ratio 2.5", "an integer");
    shell.refuses("plan w.csv --metric angular --points 9 --paper", "paper's method");
    shell.refuses("plan w.csv --metric l2 --points 9 --relax 5", "at most 9");
}

#[test]
fn weights_may_be_saved_another_way_and_data_is_not_overwritten() {
    let shell = Shell::with(&[("data.csv", "x;y\n0;0\n3;4\n"), ("w.csv", "0,1\n0.5,0.5\n"), FILES[1]]);
    shell.run("build data.csv -o i --metric l2");
    shell.refuses("query i data.csv --weights w.csv", "--weights-header");
    assert!(
        shell
            .run("query i data.csv --delimiter ; --weights w.csv --weights-header false")
            .contains("1,2,0,2.5")
    );
    shell.refuses("build data.csv -o q.csv --metric l2", "is not an index");
    shell.refuses("query i data.csv -o out.npy", "as text");
}

#[test]
fn the_format_and_the_array_can_be_named() {
    let shell = Shell::with(&FILES);
    shell.write("rows", [2, 0, 0, 0, 3, 0, 2, 0, 0, 0, 0, 4]);
    shell.refuses("build rows -o i --metric l2", "--format");
    shell.run("build rows -o i --metric l2 --format bvecs");
    assert!(shell.run("query i q.csv").ends_with("1,1,0,3.0\n1,2,1,4.0\n"));

    let mut archive = zip::ZipWriter::new(std::fs::File::create(shell.0.path().join("all.npz")).unwrap());
    for (name, count) in [("train", 5), ("test", 3), ("extra", 2)] {
        shell.run(&format!("generate weights --count {count} --dim 2 --subsets 1 --subranges 1 -o a.npy"));
        archive.start_file(format!("{name}.npy"), zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(&shell.read("a.npy")).unwrap();
    }
    archive.finish().unwrap();
    shell.run("build all.npz -o i --metric l2");
    assert_eq!(shell.json("info i")["points"], 5);
    assert_eq!(shell.json("eval i all.npz")["queries"], 3);
    assert_eq!(shell.json("eval i all.npz --dataset extra")["queries"], 2);
    shell.refuses("query i all.npz --dataset more", r#"takes "train", "test", "extra""#);
    shell.refuses("build data.csv -o all.npz --metric l2", "is not an index");
}

#[test]
fn a_calibration_is_kept_and_described() {
    let shell = Shell::with(&[]);
    shell.run("generate weights --count 2000 --dim 40 --subsets 2000 --subranges 1 -o data.npy");
    shell.run("generate weights --count 200 --dim 40 --subsets 200 --subranges 1 --seed 1 -o q.npy");
    shell.run("build data.npy -o i --metric l2 --no-links");
    assert!(shell.run("info i").contains("its own points"));
    assert!(shell.notes("calibrate i q.npy --weights q.npy").contains("calibrated on 200 queries"));
    let info = shell.json("info i");
    assert_eq!((&info["calibration_queries"], &info["structure"]), (&200.into(), &"codes and cells".into()));

    // On the very queries that it was calibrated on, the recall is certain.
    let report = shell.json("eval i q.npy --weights q.npy --recall 0.9");
    let [low, recall, high] =
        [&report["recall_interval"][0], &report["recall"], &report["recall_interval"][1]]
            .map(|number| number.as_f64().unwrap());
    assert!(recall >= 0.9 && low < recall && recall < high && high - low < 0.06, "{report}");
    shell.refuses("calibrate i q.npy --weights data.npy", "the number of weight vectors");
}
