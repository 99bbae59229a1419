//! Every command that the README and the docs show is run, in their order, on small files of the names they use.

use std::fs;
use std::path::Path;

use crate::shell::Shell;

/// The paper's page is left out, since its commands are for the paper's own size.
#[test]
fn the_commands_in_the_docs_run() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let docs = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages =
        docs.filter(|path| path.is_file() && !path.ends_with("paper.md")).chain([root.join("README.md")]);
    let mut count = 0;
    for page in pages {
        let (text, shell) = (fs::read_to_string(&page).unwrap(), with_files(root));
        let blocks = text.split("```sh\n").skip(1).filter_map(|rest| rest.split("```").next());
        for line in blocks.flat_map(str::lines).filter_map(|line| line.strip_prefix("wlsh ")) {
            // Quoted words are every other piece.
            let pieces = line.split(" #").next().unwrap().split('"').enumerate();
            let words =
                pieces.flat_map(
                    |(i, piece)| if i % 2 == 1 { vec![piece] } else { piece.split_whitespace().collect() },
                );
            let words: Vec<&str> = words.collect();
            let output = shell.command(words[0]).args(&words[1..]).output().unwrap();
            assert!(
                output.status.success(),
                "{}: {line}: {}",
                page.display(),
                String::from_utf8_lossy(&output.stderr)
            );
            count += 1;
        }
    }
    assert!(count > 10, "{count}");
}

fn with_files(root: &Path) -> Shell {
    let shell = Shell::with(&[("sizes.csv", "sku,x,y\na7,1,2\nb9,3,4\nc2,5,6\n"), ("seen.txt", "a7\n")]);
    shell.write("notes.csv", "text,tags,terms\nAn oak table,oak|large,3:0.5 17:2\nA pine stool,pine,3:1\n");
    shell.write("events.csv", "lat,lon,added\n48.85,2.35,2025-03-01\n51.5,-0.12,2025-04-01\n");
    shell.write("clicks.csv", "query,id\n0,17\n0,4\n1,250\n");
    fs::create_dir(shell.0.path().join("examples")).unwrap();
    let parquet = "wlsh-io/tests/fixtures/columns/polars.parquet";
    for (name, source) in [
        ("examples/laptops.csv", "examples/laptops.csv"),
        ("items.parquet", parquet),
        ("wanted.parquet", parquet),
    ] {
        shell.write(name, fs::read(root.join(source)).unwrap());
    }
    for (name, count) in [("points", 300), ("queries", 50), ("weights", 50)] {
        shell.run(&format!(
            "generate weights --count {count} --dim 40 --subsets 5 --subranges 2 -o {name}.npy"
        ));
    }
    shell.run("build points.npy -o points.wlsh --metric l2");
    let fields = [wlsh::Field::bm25("body"), wlsh::Field::number("price")];
    wlsh::Collection::create(shell.0.path().join("shop.wlsh"), fields).unwrap();
    shell.write("shop.csv", "id,body,price,doc\na7,Oak desk,120,spring\nb2,Tin lamp,30,autumn\n");
    shell.write("wanted.csv", "body,price\noak,100\n");
    shell.run("add shop.wlsh shop.csv");
    shell
}
