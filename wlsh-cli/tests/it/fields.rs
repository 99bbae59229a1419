use crate::shell::Shell;

const LAPTOPS: &str =
    "model,price,kg,brand\nAir,1000,1,Pear\nPro,2000,2,Pear\nBrick,1000,3,Bell\nSlim,,1,Bell\n";
const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../wlsh-io/tests/fixtures/columns");

#[test]
fn a_table_gets_gowers_distance_and_its_labels_as_ids() {
    let shell = Shell::with(&[("laptops.csv", LAPTOPS), ("q.csv", "Price,brand\n1000,Bell\n")]);
    assert!(
        shell.notes("build laptops.csv -o i --metric gower").contains("the ids are the labels in \"model\"")
    );
    assert_eq!(
        shell.run("query i q.csv --weight price=3 --explain"),
        "query,rank,id,distance,part_price,part_kg,part_brand\n0,1,Brick,0.0,0.0,0.0,0.0\n0,2,Slim,0.0,0.0,0.0,0.0\n\
         0,3,Air,0.25,0.0,0.0,0.25\n0,4,Pro,1.0,0.75,0.0,0.25\n"
    );
    assert_eq!(shell.json("info i")["fields"][2]["metric"], "category");
    shell.refuses("query i q.csv --weight cost=3", "no field \"cost\"; the fields are price, kg, brand");

    shell.write("more.csv", "model,brand\nNew,Nova\n");
    shell.run("add i more.csv --id-column model");
    assert!(shell.run("query i more.csv -k 1").ends_with("0,1,New,0.0\n"));
    shell.write("w.csv", "brand,kg\n0,1\n");
    assert!(shell.run("query i q.csv --weights w.csv -k 1").ends_with("0,1,Air,0.0\n"));
}

#[test]
fn similar_compares_categories_and_allows_for_gaps() {
    let shell = Shell::with(&[("laptops.csv", LAPTOPS)]);
    assert_eq!(
        shell.run("similar laptops.csv --to Slim --metric gower --weight brand=3 -k 2 --explain"),
        "rank,id,label,distance,share_price,share_kg,share_brand\n1,2,Brick,0.25,0.0,1.0,0.0\n2,0,Air,0.75,0.0,0.0,1.0\n"
    );
    shell.refuses("similar laptops.csv --to Slim --metric gower --fill mean", "takes no --fill");
}

#[test]
fn doubtful_tables_are_remarked_on() {
    let shell = Shell::with(&[
        ("cased.csv", &LAPTOPS.replace("2,Pear", "2,PEAR")),
        ("dirty.csv", &LAPTOPS.replace("2000", "about 2000")),
        ("empty.csv", "model,price\n"),
    ]);
    for command in ["build cased.csv -o i", "similar cased.csv --row 0"] {
        let notes = shell.notes(&format!("{command} --metric gower"));
        assert!(notes.contains("in \"brand\", \"Pear\" and \"PEAR\" are different categories"), "{notes}");
    }
    shell.refuses("build dirty.csv -o i --metric gower", "found \"about 2000\"; to leave \"price\" out");
    shell.refuses("build empty.csv -o i --metric gower", "empty.csv has no rows of data");
}

#[test]
fn every_format_gives_the_same_fields() {
    let shell = Shell::with(&[]);
    let files = ["pandas.parquet", "polars.parquet", "arrays.npz"];
    files.iter().for_each(|name| shell.write(name, std::fs::read(format!("{FIXTURES}/{name}")).unwrap()));
    for (data, queries) in files.into_iter().zip(files.into_iter().cycle().skip(1)) {
        shell.run(&format!(
            "build {data} -o i --field title=cosine --field price=l1 --field brand=category --id-column sku"
        ));
        let answers = shell.run(&format!("query i {queries} --weight price=0.5 -k 2"));
        assert!(
            answers.starts_with("query,rank,id,distance\n0,1,a1,0.0\n0,2,c3,2.0\n1,1,b2,0.0\n"),
            "{data}: {answers}"
        );
    }
    shell.refuses("build pandas.parquet -o i --metric gower", "\"title\" holds vectors");
    shell.refuses("build pandas.parquet -o i --field brand=l1", "row 0 (counted from 0): expected a number");
    shell.refuses("build pandas.parquet -o i --field titel=l2", "did you mean \"title\"");
    shell.refuses("build pandas.parquet -o i --field title=l2 --metric l2", "can only be gower");
    shell.refuses("build pandas.parquet -o i --field title=l2 --ratio 2", "nothing to plan");
}

#[test]
fn places_hours_and_decay() {
    let shell = Shell::with(&[
        ("events.csv", "name,lat,lon,hour,day\nwest,0,179.5,23,2024-03-01\neast,0,-179,2,2024-03-31\n"),
        ("q.csv", "lat,lon,hour,day\n0,-180,0.5,2024-03-31\n"),
        ("moved.csv", "name,lat,lon\neast,0,180\n"),
    ]);
    let fields =
        "--field place=haversine,columns=lat,lon --field hour=periodic,period=24 --field day=l1,half=30d";
    shell.run(&format!("build events.csv -o i --id-column name {fields}"));
    assert_eq!(shell.json("info i")["fields"][2]["half"], 30.0 * 86_400.0);
    let answer = shell.run("query i q.csv --explain -k 1");
    assert!(answer.contains("0,1,west,57.597") && answer.ends_with(",1.5,0.5\n"), "{answer}");
    shell.run("update i moved.csv --id-column name");
    assert!(shell.run("query i q.csv -k 1").ends_with("0,1,east,1.5\n"));
    shell.refuses("build events.csv -o j --field day=l1,half=1m", "a duration in s, min, h, d or w");
    shell.refuses("build events.csv -o j --field place=haversine,columns=lon,hour", "the latitude 179.5");
    shell.refuses("build events.csv -o j --field place=haversine,columns=lat,lon,half=1d", "in kilometres");
    shell.write("swapped.csv", "lon,lat\n2.35,48.85\n");
    for metric in ["--field place=haversine,columns=lon,lat", "--metric haversine"] {
        shell.refuses(&format!("build swapped.csv -o j {metric}"), "the latitude must come first");
    }
}
