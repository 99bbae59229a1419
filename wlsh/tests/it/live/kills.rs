//! A writer that is killed, or that runs out of disk, loses no save that has returned.
//!
//! `WLSH_KILLS` sets the number of kills. With `--nocapture`, the test says where they fell.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

use rand::RngExt;
use wlsh::Index;

use super::support::{LARGE as LEN, Rows, build, depot, holds, items, rng, settled, tail, upsert};

/// The rows that a step upserts, and the ids that it then removes. Some steps are large enough to settle a segment, and
/// every third of those sets off a merge.
fn changes(step: u64) -> (Rows, Vec<String>) {
    let rng = &mut rng(step);
    let mut some = |count| items(step, (0..count).map(|_| rng.random_range(0..LEN)));
    (some(if step % 4 == 3 { 300 } else { 12 }), some(3).into_keys().collect())
}

fn advance(model: &mut Rows, step: u64) {
    let (rows, gone) = changes(step);
    model.extend(rows);
    gone.iter().for_each(|text| drop(model.remove(text)));
}

/// It stops at the first failure, and so when nobody reads its output.
#[test]
#[ignore = "the other tests run it as a process of its own"]
fn writer() {
    let (Ok(path), Ok(first)) = (env::var("WLSH_WRITER_PATH"), env::var("WLSH_WRITER_STEP")) else { return };
    let mut index: Index = Index::open(&path).unwrap();
    for step in first.parse().unwrap()..u64::MAX {
        let (rows, gone) = changes(step);
        upsert(&mut index, &rows);
        index.remove(&gone.iter().filter_map(|text| index.id_of(text)).collect::<Vec<_>>()).unwrap();
        let file = fs::metadata(&path).unwrap();
        println!("\nsaving {} {}", file.ino(), file.len());
        if let Err(error) = index.save(&path) {
            return println!("failed: {error}");
        }
        println!("saved");
    }
}

/// Runs the [`writer`] from this `step` on, after the shell's `setup`.
fn command(path: &Path, step: u64, setup: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{setup} exec \"$0\" live::kills::writer --exact --ignored --nocapture")]);
    command.arg(env::current_exe().unwrap()).env("WLSH_WRITER_PATH", path);
    command.env("WLSH_WRITER_STEP", step.to_string()).stdout(Stdio::piped());
    command
}

/// Whether a file that is to replace `path` has been begun.
fn has_draft(path: &Path) -> bool {
    let mut entries = fs::read_dir(path.parent().unwrap()).unwrap().flatten();
    entries.any(|entry| entry.path() != path && entry.metadata().is_ok_and(|file| file.len() > 0))
}

/// What the writer was doing, if `line` was its last.
fn moment(line: &str, path: &Path) -> &'static str {
    let Some((inode, len)) = line.strip_prefix("saving ").and_then(|rest| rest.split_once(' ')) else {
        return "between saves";
    };
    let file = fs::metadata(path).unwrap();
    match () {
        () if has_draft(path) || file.ino().to_string() != inode => "in a rewrite",
        () if tail(&fs::read(path).unwrap()).end < file.len() as usize => "in an append, leaving a torn tail",
        () if file.len().to_string() != len => "in an append, after its commit",
        () => "in a save that had written nothing",
    }
}

#[test]
fn kills_lose_no_save() {
    let kills = env::var("WLSH_KILLS").map_or(25, |kills| kills.parse().unwrap());
    let (folder, rng, mut model) = (tempfile::tempdir().unwrap(), &mut rng(1), items(0, 0..LEN));
    let (path, mut step, mut moments) = (folder.path().join("index"), 0, BTreeMap::new());
    build(depot(), &model).save(&path).unwrap();

    let mut with_segments = 0;
    for kill in 0..kills {
        let mut child = command(&path, step, "").spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        let mut lines = lines.filter(|line| line.starts_with("sav") || line.starts_with("failed"));
        // One whole save clears away what the last kill left.
        let mut seen: Vec<String> = lines.by_ref().take(rng.random_range(2..10)).collect();
        // Rewrites take little of its time, so some kills lie in wait for one.
        let (looks, longest) = if kill % 4 == 0 { (5000, 11.0) } else { (0, 14.0) };
        (0..looks).take_while(|_| !has_draft(&path)).for_each(|_| thread::sleep(Duration::from_micros(100)));
        thread::sleep(Duration::from_micros(2f64.powf(rng.random_range(4.0..longest)) as u64));
        assert!(child.try_wait().unwrap().is_none(), "the writer stopped by itself: {seen:?}");
        child.kill().and_then(|()| child.wait()).unwrap();
        seen.extend(lines);
        *moments.entry(moment(seen.last().unwrap(), &path)).or_insert(0) += 1;

        for _ in seen.iter().filter(|line| *line == "saved") {
            advance(&mut model, step);
            step += 1;
        }
        let bytes = fs::read(&path).unwrap();
        with_segments += usize::from(settled(&bytes[..tail(&bytes).end]) > 0);
        let index: Index = Index::open(&path).unwrap();
        index.check().unwrap();
        // A save that had not returned may be there too, but only whole.
        if !holds(&index, &model) && seen.last().unwrap() != "saved" {
            advance(&mut model, step);
            step += 1;
        }
        assert!(holds(&index, &model), "kill {kill}, step {step}");
    }
    println!("{kills} kills in {step} saves, of which {with_segments} left settled segments: {moments:?}");
}

#[test]
fn a_full_disk_loses_no_save() {
    let (folder, mut model) = (tempfile::tempdir().unwrap(), items(0, 0..LEN));
    let path = folder.path().join("index");
    let mut index = build(depot(), &model);
    index.save(&path).unwrap();
    upsert(&mut index, &items(1, 0..5));
    model.extend(items(1, 0..5));
    index.save(&path).unwrap();
    let before = fs::read(&path).unwrap();
    assert!(!tail(&before).is_empty());

    // The limit falls within the next record.
    let limit = format!("ulimit -c 0; ulimit -f {};", before.len() / 512 + 2);
    let output = command(&path, 0, &format!("trap '' XFSZ; {limit}")).output().unwrap();
    let output = String::from_utf8(output.stdout).unwrap();
    assert!(output.lines().any(|line| line.starts_with("failed") && line.contains("index")), "{output}");
    assert!(fs::read(&path).unwrap() == before);

    // Unless it is ignored, the signal ends the writer in the middle of the record.
    assert!(!command(&path, 0, &limit).output().unwrap().status.success());
    assert!(fs::read(&path).unwrap().len() > before.len());
    assert!(holds(&Index::load(&path).unwrap(), &model));

    upsert(&mut index, &items(2, 5..6));
    model.extend(items(2, 5..6));
    index.save(&path).unwrap();
    assert!(fs::read(&path).unwrap()[64..].starts_with(&before[64..]));
    assert!(holds(&Index::load(&path).unwrap(), &model));
}
