use std::process::Stdio;

use crate::shell::Shell;

/// A folder with the index `i` of three points, and a query at the origin.
fn indexed() -> Shell {
    let shell = Shell::with(&[
        ("data.csv", "width,height\n3,0\n0,4\n6,8\n"),
        ("q.csv", "0,0\n"),
        ("ids.txt", "10\n20\n30\n"),
    ]);
    shell.run("build data.csv -o i --metric l2 --ids ids.txt");
    shell
}

#[test]
fn points_come_and_go() {
    let shell = indexed();
    shell.write("more.csv", " HEIGHT ,Width\n1,0\n0,2\n");
    assert!(shell.notes("add i more.csv").contains("ids 31 to 32"));
    shell.refuses("add i data.csv --ids ids.txt", "already in use");
    shell.refuses("remove i 10 99", "no point with id 99");
    shell.run("remove i 10");
    shell.run("rebuild i");
    shell.run("check i");
    assert_eq!(
        shell.run("query i q.csv --radius 4"),
        "query,rank,id,distance\n0,1,31,1.0\n0,2,32,2.0\n0,3,20,4.0\n"
    );
    assert_eq!(
        shell.run("query i q.csv --filter ids.txt"),
        "query,rank,id,distance\n0,1,20,4.0\n0,2,30,10.0\n"
    );
    assert_eq!(shell.json("eval i q.csv --radius 4 --filter ids.txt")["recall"], 1.0);
    shell.refuses("query i q.csv --radius 4 -k 2", "cannot be used with");
    shell.write("w.csv", "width\n5\n");
    shell.run("add i --weights w.csv");
    assert_eq!(shell.json("info i")["groups"], 1);
    assert!(shell.run("query i q.csv --weights w.csv").contains(",32,10.0\n"));
}

#[test]
fn columns_are_matched_by_name() {
    let shell = indexed();
    assert_eq!(shell.json("info i")["columns"], serde_json::json!(["width", "height"]));
    shell.write("w.csv", "Height\n0.5\n");
    assert!(shell.run("query i q.csv --weights w.csv -k 2").ends_with("0,1,20,2.0\n0,2,10,3.0\n"));
    assert!(shell.notes("query i q.csv --weights w.csv").contains("weigh 1: width"));
    shell.refuses("query i w.csv", "missing: width");
    shell.write("w.csv", "widht,height\n1,2\n");
    shell.refuses("build data.csv -o j --metric l2 --weights w.csv", "did you mean \"width\"");
    shell.write("w.csv", "height,HEIGHT\n1,2\n");
    shell.refuses("add i w.csv", "appears twice");
}

#[test]
fn weights_may_be_named_in_a_comment() {
    let shell = indexed();
    shell.write("w.txt", "# height,width\n0.5 1\n");
    assert!(shell.run("query i q.csv --weights w.txt -k 1").ends_with("0,1,20,2.0\n"));
    shell.write("w.txt", "# first,draft\n0.5 1\n");
    assert!(shell.run("query i q.csv --weights w.txt -k 1").ends_with("0,1,10,1.5\n"));
    assert!(shell.notes("query i q.csv --weights w.txt").contains("go by position"));
}

#[test]
fn inputs_are_not_overwritten() {
    let shell = indexed();
    shell.refuses("build data.csv -o ./data.csv --metric l2", "would overwrite");
    shell.refuses("query i q.csv -o i", "would overwrite");
    shell.refuses("query i q.csv --filter ids.txt -o ids.txt", "would overwrite");
    shell.run("check i");
}

#[test]
fn a_build_replaces_only_an_index_or_an_empty_file() {
    let shell = indexed();
    let whole = shell.read("i");
    for old in [&whole[..], &whole[..20], b""] {
        shell.write("j", old);
        shell.run("build data.csv -o j --metric l2 --ids ids.txt");
        assert_eq!(shell.read("j"), whole);
    }
    for old in ["1,2\n", "name,x\na,1\n", "7\n8\n"] {
        shell.write("j", old);
        shell.refuses("build data.csv -o j --metric l2", "is not an index");
        assert_eq!(shell.read("j"), old.as_bytes());
    }
}

#[test]
fn ids_to_remove_may_come_from_a_file() {
    let shell = indexed();
    shell.write("gone.txt", "id\n10\n30\n");
    shell.refuses("remove i 99 --ids gone.txt", "no point with id 99");
    assert!(shell.notes("remove i 10 --ids gone.txt").contains("removed 2 points"));
    assert_eq!(shell.run("query i q.csv"), "query,rank,id,distance\n0,1,20,4.0\n");
}

#[test]
fn info_advises_a_rebuild_once_the_index_has_doubled() {
    let shell = Shell::with(&[]);
    shell.run("generate weights --count 600 --dim 4 --subsets 600 --subranges 1 -o data.npy");
    shell.run("build data.npy -o i --metric l2");
    shell.run("add i data.npy");
    assert!(shell.json("info i").get("rebuild_advice").is_none());
    shell.run("add i data.npy");
    assert!(shell.run("info i").contains("run `wlsh rebuild`: the index has more than doubled"));
    shell.run("rebuild i");
    assert!(shell.json("info i").get("rebuild_advice").is_none());
}

#[test]
fn concurrent_adds_lose_nothing() {
    let shell = indexed();
    let add = |n| {
        shell.write(&format!("{n}.csv"), format!("{n},0\n"));
        shell.command(&format!("add i {n}.csv")).stderr(Stdio::null()).spawn().unwrap()
    };
    let children: Vec<_> = (100..112).map(add).collect();
    children.into_iter().for_each(|mut child| assert!(child.wait().unwrap().success()));
    let all = shell.run("query i q.csv --radius 1000");
    assert!((100..112).all(|n| all.contains(&format!(",{n}.0\n"))), "{all}");
    assert_eq!(shell.json("info i")["points"], 15);
}

/// Gives `signal` this `action` in the child, and unblocks it. A shell can undo neither if it inherits them.
#[cfg(unix)]
#[allow(unsafe_code)]
fn set_signal(command: &mut std::process::Command, signal: libc::c_int, action: libc::sighandler_t) {
    use std::os::unix::process::CommandExt;

    // SAFETY: these calls are all allowed between fork and exec, and `none` is a valid set once emptied.
    unsafe {
        command.pre_exec(move || {
            let mut none = std::mem::zeroed();
            libc::sigemptyset(&mut none);
            libc::sigprocmask(libc::SIG_SETMASK, &none, std::ptr::null_mut());
            libc::signal(signal, action);
            Ok(())
        });
    }
}

#[cfg(unix)]
#[test]
fn a_save_that_fails_or_is_killed_leaves_the_old_index() {
    let shell = indexed();
    shell.run("generate weights --count 2000 --dim 2 --subsets 1 --subranges 1 -o more.npy");
    let before = shell.read("i");
    // Writing past the limit kills the process mid-save, or fails if the signal is ignored.
    for (action, code) in [(libc::SIG_DFL, None), (libc::SIG_IGN, Some(1))] {
        let mut command = shell.limited("-f 8", "add i more.npy");
        set_signal(&mut command, libc::SIGXFSZ, action);
        let output = command.output().unwrap();
        assert_eq!(output.status.code(), code, "{output:?}");
        assert!(!String::from_utf8_lossy(&output.stderr).contains("added"));
        assert_eq!(shell.read("i"), before);
    }
    shell.run("add i more.npy");
    assert_eq!(shell.json("info i")["points"], 2003);
}

#[test]
fn check_catches_a_flipped_byte() {
    let shell = indexed();
    let whole = shell.read("i");
    for at in (0..whole.len()).step_by(whole.len() / 40) {
        let mut bytes = whole.clone();
        bytes[at] ^= 0xff;
        shell.write("bad", bytes);
        shell.refuses("check bad", "error: bad ");
    }
}

#[test]
fn every_command_has_an_example_and_completes() {
    let shell = Shell::with(&[]);
    let script = shell.run("completions bash");
    for command in
        "demo similar generate plan build query eval info add remove rebuild check completions".split(' ')
    {
        assert!(shell.run(&format!("{command} --help")).contains("Example:") && script.contains(command));
    }
}
