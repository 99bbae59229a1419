//! The `paper` command, as a user runs it.

use std::path::Path;
use std::process::{Command, Output};

fn quick(out: &Path, more: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_wlsh-bench"));
    command.args(["paper", "--quick", "--out"]).arg(out).args(more).output().unwrap()
}

fn rows(path: &Path) -> Vec<csv::StringRecord> {
    csv::Reader::from_path(path).unwrap().records().map(Result::unwrap).collect()
}

#[test]
fn a_quick_run_matches_the_paper_and_compares_every_method() {
    let folder = tempfile::tempdir().unwrap();
    let (out, output) = (folder.path(), quick(folder.path(), &[]));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let (space, search) = (rows(&out.join("space.csv")), rows(&out.join("synthetic.csv")));
    assert_eq!((space.len(), search.len()), (6, 11));
    assert!(space.iter().all(|row| row[4].parse::<f64>().unwrap().abs() < 15.0), "{space:?}");
    assert_eq!(rows(&out.join("synthetic-k100.csv")).len(), 11);
    let ours: Vec<f64> =
        search.iter().filter(|row| &row[1] == "ours").map(|row| row[5].parse().unwrap()).collect();
    assert!(ours.len() == 2 && ours.iter().all(|ratio| (1.0..=1.02).contains(ratio)), "{ours:?}");
    for (plot, label) in [("paper-space.svg", "WLSH, relaxed"), ("paper-synthetic.svg", "S2-ALSH")] {
        assert!(std::fs::read_to_string(out.join(plot)).unwrap().contains(label));
    }
}

#[test]
fn more_neighbours_cost_more_and_a_looser_ratio_costs_wlsh_less() {
    let folder = tempfile::tempdir().unwrap();
    let (out, output) = (folder.path(), quick(folder.path(), &["--only", "sweep"]));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    // Two metrics, five values of c, two of k and three methods.
    let sweep = rows(&out.join("sweep-synthetic.csv"));
    assert_eq!(sweep.len(), 60);
    for metric in ["l1", "l2"] {
        let cell = |ratio: &str, k: &str, method: &str, column: usize| -> f64 {
            let row = sweep.iter().find(|row| row.iter().take(5).eq([metric, "c", ratio, k, method]));
            row.unwrap()[column].parse().unwrap()
        };
        let io = |ratio, k, method| cell(ratio, k, method, 7);
        let recall = |method| cell("3", "100", method, 9);
        assert!(io("6", "10", "WLSH") < io("2", "10", "WLSH"));
        assert!(recall("WLSH, reduced threshold") < recall("WLSH") && recall("ours") > 0.95);
        assert!(["ours", "WLSH"].iter().all(|method| io("3", "100", method) > io("3", "10", method)));
    }
    assert!(
        std::fs::read_to_string(out.join("paper-sweep-synthetic.svg")).unwrap().contains("overall ratio")
    );
}

#[test]
fn a_folder_without_sift_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let output = quick(folder.path(), &["--sift", folder.path().to_str().unwrap()]);
    assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains("sift-base.npy"));
}
