//! What `wlsh demo` shows. It reads no files, and so compiles in a third of the time that the command does.

use std::io::Write;
use std::time::Instant;

use anyhow::Result;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use wlsh::{Column, Field, Fields, Index, Metric, Points, Search, Weights};

/// Each one's name, price, kilograms, hours of battery and system. One maker does not say how long it lasts.
const LAPTOPS: [(&str, f64, f64, f64, &str); 6] = [
    ("Wren 13", 650.0, 1.1, 9.0, "Linux"),
    ("Heron 14", 1450.0, 1.2, 18.0, "Windows"),
    ("Finch 14", 720.0, 1.4, 11.0, "Windows"),
    ("Swift 13", 1900.0, 0.9, f64::NAN, "Linux"),
    ("Goose 16", 480.0, 2.1, 7.0, "Linux"),
    ("Albatross 16", 1100.0, 1.9, 22.0, "Windows"),
];

/// Each one's title, a tiny embedding (for sitting, for storing, for working), price and colours.
const FURNITURE: [(&str, [f32; 3], f64, &[&str]); 6] = [
    ("Oak desk", [0.1, 0.2, 1.0], 480.0, &["brown"]),
    ("Pine writing table", [0.1, 0.1, 1.0], 160.0, &["white", "brown"]),
    ("Oak bookcase", [0.0, 1.0, 0.3], 210.0, &["brown"]),
    ("Steel standing desk", [0.0, 0.0, 1.0], 390.0, &["white", "grey"]),
    ("Oak stool", [1.0, 0.0, 0.3], 60.0, &["white"]),
    ("Birch bureau", [0.0, 0.6, 0.9], 190.0, &["white"]),
];

const PRODUCTS: usize = 200_000;
const FEATURES: usize = 96;
const SHOPPERS: usize = 200;

/// Searches small catalogues as a shopper's weights change, and then times searches of a large one.
pub fn show(out: &mut dyn Write) -> Result<()> {
    show_laptops(out)?;
    show_furniture(out)?;
    time_searches(out)
}

fn show_laptops(out: &mut dyn Write) -> Result<()> {
    writeln!(out, "A catalogue:\n\n  model          price   kg  hours  system")?;
    for (model, price, kg, hours, system) in LAPTOPS {
        let hours = if hours.is_nan() { "?".into() } else { hours.to_string() };
        writeln!(out, "  {model:13} {price:6} {kg:4.1} {hours:>6}  {system}")?;
    }
    let numbers = ["price", "kg", "hours"].map(Field::number);
    let fields = Fields::gower(numbers.into_iter().chain([Field::category("system")]))?;
    let laptops = fields.points([
        ("price", LAPTOPS.map(|laptop| laptop.1)[..].into()),
        ("kg", LAPTOPS.map(|laptop| laptop.2)[..].into()),
        ("hours", LAPTOPS.map(|laptop| laptop.3)[..].into()),
        ("system", LAPTOPS.map(|laptop| laptop.4)[..].into()),
    ])?;
    let index = Index::builder(fields).build(laptops.points())?;

    writeln!(
        out,
        "\nA shopper would like price 500, 0.9 kg, 22 hours and Windows. No laptop is all that, so the"
    )?;
    writeln!(out, "nearest depend on what counts most. One index answers for any weights:\n")?;
    writeln!(out, "  price  kg  hours  system   nearest first")?;
    let fields = index.family();
    let wish =
        [("price", 500.0.into()), ("kg", 0.9.into()), ("hours", 22.0.into()), ("system", "Windows".into())];
    let wish = fields.query(wish)?;
    for [price, kg, hours, system] in [[1, 1, 1, 1], [8, 1, 1, 0], [1, 1, 8, 1], [0, 8, 0, 0]] {
        let weights = fields.fields().iter().map(Field::name).zip([price, kg, hours, system].map(f64::from));
        let answer = index.search(&wish, &fields.weights(weights)?, &Search::nearest(3))?;
        let models: Vec<&str> = answer.neighbours.iter().map(|found| LAPTOPS[found.id as usize].0).collect();
        writeln!(out, "  {price:5} {kg:3} {hours:6} {system:7}   {}", models.join(", "))?;
    }
    Ok(())
}

fn show_furniture(out: &mut dyn Write) -> Result<()> {
    let meaning = Field::with_metric("meaning", 3, "cosine")?;
    let fields =
        Fields::new([meaning, Field::bm25("words"), Field::number("price"), Field::tags("colours")])?;
    let items = fields.points([
        ("words", Column::new(FURNITURE.map(|item| item.0))),
        ("meaning", Column::new(FURNITURE.iter().flat_map(|item| item.1))),
        ("price", Column::new(FURNITURE.map(|item| item.2))),
        ("colours", Column::lists(FURNITURE.map(|item| Some(item.3)))),
    ])?;
    let index = Index::builder(fields).build(items.points())?;

    writeln!(
        out,
        "\nEmbeddings, words, numbers and filters mix in one query. Someone types \"oak desk\", and would pay 150:\n"
    )?;
    writeln!(out, "  meaning  words  price  colour   nearest first")?;
    let fields = index.family();
    let wish =
        [("meaning", [0.1, 0.1, 1.0][..].into()), ("words", "oak desk".into()), ("price", 150.0.into())];
    let wish = fields.query(wish)?;
    for (words, price, colour) in
        [(0.0, 0.0, None), (1.0, 0.0, None), (0.2, 0.002, None), (0.2, 0.002, Some("brown"))]
    {
        let has_colour = colour.map(|colour| fields.one_of("colours", colour)).transpose()?;
        let search = has_colour.into_iter().fold(Search::nearest(3), Search::matching);
        let answer = index.search(&wish, &fields.weights([("words", words), ("price", price)])?, &search)?;
        let titles: Vec<&str> =
            answer.neighbours.iter().map(|found| FURNITURE[found.id as usize].0).collect();
        writeln!(
            out,
            "  {:7} {words:6} {price:6}  {:6}   {}",
            1,
            colour.unwrap_or("any"),
            titles.join(", ")
        )?;
    }
    Ok(())
}

fn time_searches(out: &mut dyn Write) -> Result<()> {
    writeln!(
        out,
        "\nNow {PRODUCTS} generated products with {FEATURES} features, and {SHOPPERS} shoppers who each weigh them differently."
    )?;
    let mut catalogue = products(PRODUCTS + SHOPPERS);
    let viewed = catalogue.split_off(PRODUCTS * FEATURES);
    let start = Instant::now();
    let index = Index::builder(Metric::l2()).links(false).build(Points::new(&catalogue, FEATURES)?)?;
    writeln!(
        out,
        "Built one index in {:.1} s. The ten nearest products for each shopper:\n",
        start.elapsed().as_secs_f64()
    )?;

    let queries = Points::new(&viewed, FEATURES)?;
    let weights = Weights::profiles(SHOPPERS, FEATURES, SHOPPERS, 1, 1)?;
    let timed = |search: &Search| -> Result<_> {
        let start = Instant::now();
        let answers = index.search_batch(queries, &weights, search)?;
        Ok((SHOPPERS as f64 / start.elapsed().as_secs_f64(), answers))
    };
    let (scan_qps, truths) = timed(&Search::nearest(10).scan())?;
    for (name, search) in [
        ("--recall 0.95", Search::nearest(10)),
        ("--ratio 3", Search::nearest(10).ratio(3.0)),
        ("--exact", Search::nearest(10).exact()),
    ] {
        // An untimed pass makes what searches set up on first use.
        timed(&search)?;
        let (qps, answers) = timed(&search)?;
        let recalls = answers.iter().zip(&truths).map(|(answer, truth)| answer.recall(truth));
        let recall = recalls.sum::<f64>() / SHOPPERS as f64;
        writeln!(
            out,
            "  {name:15} recall {recall:.3} {qps:8.0} queries a second {:6.1} times the scan",
            qps / scan_qps
        )?;
    }
    Ok(writeln!(
        out,
        "\nRecall is the share of the true ten that was found. The scan measures every product."
    )?)
}

/// Products whose features all follow from a few hidden qualities, as real ones tend to.
fn products(count: usize) -> Vec<f32> {
    const QUALITIES: usize = 12;
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut normal = || rng.sample::<f32, _>(StandardNormal);
    let effects: Vec<[f32; QUALITIES]> = (0..FEATURES).map(|_| std::array::from_fn(|_| normal())).collect();
    let mut features = Vec::with_capacity(count * FEATURES);
    for _ in 0..count {
        let qualities: [f32; QUALITIES] = std::array::from_fn(|_| normal());
        let feature =
            |effect: &[f32; QUALITIES]| effect.iter().zip(qualities).map(|(e, q)| e * q).sum::<f32>();
        features.extend(effects.iter().map(|effect| feature(effect) + 0.3 * normal()));
    }
    features
}
