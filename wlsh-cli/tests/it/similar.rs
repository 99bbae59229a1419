use std::path::Path;

use crate::shell::Shell;

const TEAS: &str =
    "id,name,price,iced,size\n7,Thé vert,1.5,true,1\n8,Café crème,4.5,true,1\n9,Maté,1.5,false,1\n";

/// The id, label and distance of each row printed.
fn found(csv: &str) -> Vec<(usize, String, f64)> {
    csv::Reader::from_reader(csv.as_bytes())
        .records()
        .map(Result::unwrap)
        .map(|row| (row[1].parse().unwrap(), row[2].into(), row[3].parse().unwrap()))
        .collect()
}

#[test]
fn weights_choose_the_neighbour() {
    let shell = Shell::with(&[("t.csv", TEAS)]);
    assert_eq!(
        shell.run("similar t.csv --row 0 --no-standardise --explain"),
        "rank,id,label,distance,share_price,share_iced,share_size\n1,2,Maté,1.0,0.0,1.0,0.0\n2,1,Café crème,3.0,1.0,0.0,0.0\n"
    );
    // The prices have a variance of 2.
    let (id, _, distance) = found(&shell.run("similar t.csv --row 0 --weight ICED=2"))[0];
    assert!(id == 1 && (distance - 3.0 / 2f64.sqrt()).abs() < 1e-12);
    let line = "similar t.csv --to 9 --label id --metric hamming --ignore price,size -k 1";
    assert_eq!(found(&shell.run(line)), [(0, "7".into(), 1.0)]);
}

#[test]
fn saved_tables_read_like_the_clean_one() {
    let shell = Shell::with(&[("t.csv", TEAS)]);
    let line = "similar t.csv --to maté --weight price=3";
    let clean = shell.run(line);
    let files: [Vec<u8>; 6] = [
        format!("\u{feff}{}", TEAS.replace('\n', "\r\n,,,,\r\n")).into(),
        format!("\u{feff}{}", TEAS.replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect(),
        TEAS.chars().map(|c| c as u8).collect(),
        TEAS.replace(',', ";").replace('.', ",").into(),
        format!("2024 menu, final\n\n{}", TEAS.replace("price", " Price ")).into(),
        TEAS.replacen("id", "", 1).into(),
    ];
    for file in files {
        shell.write("t.csv", &file);
        assert_eq!(shell.run(line), clean, "{}", String::from_utf8_lossy(&file));
    }
}

#[test]
fn gaps_are_left_out_or_filled() {
    let shell = Shell::with(&[("t.csv", "name,x,y\na,0,0\nb,NA,0\nc,1,0\n# d,8,0\n")]);
    let distances = |flags: &str| -> Vec<_> {
        let csv = shell.run(&format!("similar t.csv --to a --no-standardise{flags}"));
        found(&csv).into_iter().map(|(id, _, distance)| (id, distance)).collect()
    };
    assert_eq!(distances(""), [(2, 1.0), (3, 8.0)]);
    assert_eq!(distances(" --fill mean"), [(2, 1.0), (1, 3.0), (3, 8.0)]);
    assert_eq!(distances(" --fill median"), [(1, 1.0), (2, 1.0), (3, 8.0)]);
    assert_eq!(distances(" --fill zero")[0], (1, 0.0));
    assert_eq!(distances(" --weight x=0").len(), 3);
    assert!(shell.notes("similar t.csv --to a").contains("left out 1 row with missing values in \"x\""));
    shell.refuses("similar t.csv --to b", "row 1 has no value for \"x\"");
}

#[test]
fn mistakes_are_explained() {
    let shell = Shell::with(&[
        ("t.csv", TEAS),
        ("stray.csv", "name,x\na,1\nb,2\na,3o\n"),
        ("marks.csv", "name;x\na;1,234\n"),
        ("quote.csv", "x,name\n1,a\n2,\"b\n3,c\n"),
    ]);
    shell.refuses("similar t.csv --to Mate", "did you mean \"Maté\"");
    shell.refuses("similar t.csv --row 0 --weight prise=2", "did you mean \"price\"");
    shell.refuses("similar t.csv --row 3", "has 3 rows");
    shell.refuses("similar t.csv --row 0 --metric hamming", "\"price\" is 1.5 in row 0");
    shell.refuses("similar stray.csv --to a", "rows 0, 2");
    shell.refuses("similar stray.csv --to b", "line 4, column 2: expected a number, found \"3o\"");
    shell.refuses("similar marks.csv --row 0", "--decimal");
    shell.refuses("similar quote.csv --row 0", "line 3: a quotation mark is never closed");
    shell.refuses("similar t.csv --row 0 -k 0", "at least 1");
    shell.write("far.csv", "x,y\n0,0\n1e-80,1e80\n");
    shell.refuses("similar far.csv --row 0 --no-standardise", "\"y\" is 1e80 in row 1");
    shell.refuses("similar far.csv --row 0 --no-standardise --ignore y", "at least 1e-75");
    shell.write("binary", [0, 1, 2, 3]);
    shell.refuses("similar binary --row 0", "binary: expected a table as text");
    shell.refuses("build t.csv -o i --metric l2", "wlsh similar");
}

#[test]
fn amounts_are_numbers_and_measures_are_pointed_out() {
    let shell = Shell::with(&[(
        "t.csv",
        "day,name,sum,mass\n1/5,a,$1,1 kg\n2/5,b,($1),2 kg\n3/5,c,2-,2 kg\n4/5,d,-$3,1 kg\n",
    )]);
    let line = "similar t.csv --to a --no-standardise";
    assert_eq!(shell.run(line), "rank,id,label,distance\n1,1,b,2.0\n2,2,c,3.0\n3,3,d,4.0\n");
    assert!(shell.notes(line).contains("\"mass\" looks like numbers with units"));
}

#[test]
fn labels_stay_text() {
    let shell = Shell::with(&[("t.csv", "name,x\na,0\n=1+1,1\n\"b, \"\"c\"\"\",2\n\x1b[2J,3\n")]);
    let labels: Vec<_> = found(&shell.run("similar t.csv --to a")).into_iter().map(|row| row.1).collect();
    assert_eq!(labels, ["'=1+1", "b, \"c\"", "\\u{1b}[2J"]);
}

#[test]
#[ignore = "reads public files; ./test runs it if WLSH_TEST_DATA names their folder"]
fn public_tables_match_an_independent_computation() {
    let folder = std::env::var_os("WLSH_TEST_DATA").expect("WLSH_TEST_DATA is set");
    // From Python's csv and NumPy: the rows with no gaps, the nearest to row 0, and the sum of its distances.
    let expected = [
        ("candy-data.csv", 85, 79, "Twix", 517.6202608),
        ("modern_RAPTOR_by_player.csv", 4684, 1764, "Montrezl Harrell", 17488.9876484),
        ("spotify-data.csv", 358, 193, "You Are In Love (Taylor's Version)", 1496.4252477),
        ("winequality-red.csv", 1599, 4, "", 6540.4793924),
        ("winequality-white.csv", 4898, 7, "", 25781.2495050),
    ];
    let shell = Shell::with(&[]);
    for (name, complete, id, label, sum) in expected {
        shell.write("t.csv", std::fs::read(Path::new(&folder).join("tables").join(name)).unwrap());
        let rows = found(&shell.run("similar t.csv --row 0 -k 10000"));
        assert_eq!((rows.len() + 1, rows[0].0, &*rows[0].1), (complete, id, label), "{name}");
        let total: f64 = rows.iter().map(|row| row.2).sum();
        assert!((total / sum - 1.0_f64).abs() < 1e-9, "{name}: {total}");
    }
}

#[test]
fn a_column_that_counts_the_rows_is_a_label() {
    let shell = Shell::with(&[]);
    let nearest = |counts: [u32; 8], flags: &str| {
        let rows =
            counts.iter().zip([0.0, 1.0, 9.0, 9.0, 9.0, 9.0, 9.0, 0.5]).map(|(n, x)| format!("{n},{x}\n"));
        shell.write("t.csv", format!("Rk,x\n{}", rows.collect::<String>()));
        found(&shell.run(&format!("similar t.csv --row 0 --no-standardise{flags}")))[0].0
    };
    let in_order = [1, 2, 3, 4, 5, 6, 7, 8];
    for counts in [in_order, in_order.map(|n| n + 100), [1, 2, 2, 4, 5, 6, 6, 7], [3, 2, 1, 4, 6, 5, 7, 8]] {
        assert_eq!(nearest(counts, ""), 7, "{counts:?}");
        assert!(shell.notes("similar t.csv --row 0").contains("\"Rk\" only counts the rows"));
    }
    assert_eq!(nearest(in_order, " --weight Rk=1"), 1);
    assert_eq!(nearest(in_order.map(|n| n + 2000), ""), 1);
    assert_eq!(nearest([1, 2, 3, 5, 8, 13, 21, 34], ""), 1);
}
