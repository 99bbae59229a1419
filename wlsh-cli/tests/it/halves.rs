use std::io::{Cursor, Write};

use wlsh::f16;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::shell::Shell;

/// Two rows of two values.
fn npy(kind: &str, bytes: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '<{kind}', 'fortran_order': False, 'shape': (2, 2)}}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), bytes].concat()
}

fn npz(title: &[u8]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("title.npy", SimpleFileOptions::default()).unwrap();
    archive.write_all(title).unwrap();
    archive.finish().unwrap().into_inner()
}

#[test]
fn halves_are_stored_as_they_are() {
    let shell = Shell::with(&[]);
    let halves = npy("f2", [1.5, 0.0, 0.0, 2.0].map(|x| f16::from_f32(x).to_le_bytes()).as_flattened());
    shell.write("a.npy", &halves);
    shell.write("a.npz", npz(&halves));
    for (file, options) in [("a.npy", "--metric l2"), ("a.npz", "--metric l2"), ("a.npz", "--field title=l2")]
    {
        shell.run(&format!("build {file} -o i {options}"));
        assert_eq!(shell.json("info i")["element"], "f16");
        assert!(shell.run(&format!("query i {file}")).contains("0,2,1,2.5\n"));
    }
}

#[test]
fn a_dtype_rounds_points_and_not_queries() {
    let shell = Shell::with(&[]);
    let file = |values: [f64; 4]| npz(&npy("f8", values.map(f64::to_le_bytes).as_flattened()));
    shell.write("a.npz", file([2049.0, 0.0, 0.1, 0.2]));
    shell.write("huge.npz", file([0.0, 0.0, 7e4, 0.0]));
    shell.run("build a.npz -o i --field title=l2,dtype=float16,missing=typical");
    shell.run("add i a.npz");
    assert_eq!(shell.json("info i")["fields"][0]["dtype"], "float16");
    assert_eq!(shell.json("info i")["element"], "f16");
    assert!(shell.run("query i a.npz -k 2").contains("0,1,0,1.0\n0,2,2,1.0\n"));
    shell.refuses("add i huge.npz", "\"title\" holds 70000.0 in row 1, which is too large for float16");
    shell.refuses("build a.npz -o i --field title=l2,dtype=int8", "dtype must be float16 or float32");
}
