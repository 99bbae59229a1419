//! Where planned tables beat lower bounds: long vectors, a loose ratio, and weights in one tight group.
//!
//!     cargo run --release --example tables [POINTS [DIM [RATIO [METRIC]]]]

use std::error::Error;
use std::time::{Duration, Instant};

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use wlsh::{Answer, Index, Metric, Planner, Points, Route, Search, Weights};

const QUERIES: usize = 100;
const ROUNDS: usize = 5;

fn main() -> Result<(), Box<dyn Error>> {
    let argument = |place, default: &str| std::env::args().nth(place).unwrap_or(default.into());
    let (len, dim) = (argument(1, "50000").parse()?, argument(2, "1024").parse()?);
    compare(len, dim, argument(3, "4").parse()?, argument(4, "l1").parse()?).map(drop)
}

/// Prints a line for each way to search, and returns how many of its queries the tables served.
fn compare(len: usize, dim: usize, ratio: f64, metric: Metric) -> Result<[usize; 4], Box<dyn Error>> {
    let values = clusters(QUERIES + len, dim);
    let (queries, points) = values.split_at(QUERIES * dim);
    let (points, weights) = (Points::new(points, dim)?, Weights::profiles(QUERIES, dim, 1, 100, 0)?);
    let plan = Planner::new().ratio(ratio).plan_for(&metric, &weights, points)?;
    println!("{len} points of {dim} coordinates, {metric}, ratio {ratio}, {} tables", plan.tables());
    let index = Index::builder(metric).links(false).plan(plan).build(points)?;

    let search = Search::nearest(10).ratio(ratio);
    let ways = [
        ("estimate alone", Search::nearest(10)),
        ("lower bounds", search.clone().tables(false)),
        ("planned tables", search.clone().tables(true)),
        ("chosen by work", search),
    ];
    // They take turns, so that other load on the machine slows them alike.
    let mut outcomes = [(); 4].map(|()| (Duration::MAX, Vec::<Answer>::new()));
    for _ in 0..ROUNDS {
        for ((_, search), (fastest, answers)) in ways.iter().zip(&mut outcomes) {
            let (start, each) = (Instant::now(), queries.chunks(dim).zip(&weights));
            *answers = each
                .map(|(query, weights)| index.search(query, weights, search))
                .collect::<Result<_, _>>()?;
            *fastest = start.elapsed().min(*fastest);
        }
    }

    println!("{:16}{:>12}{:>10}{:>11}", "", "µs a query", "verified", "certified");
    Ok(std::array::from_fn(|way| {
        let (name, (fastest, answers)) = (ways[way].0, &outcomes[way]);
        let verified = answers.iter().map(|answer| answer.stats.verified).sum::<usize>() / QUERIES;
        let certified = answers.iter().filter(|answer| answer.stats.route == Route::Certified).count();
        println!("{name:16}{:12}{verified:10}{certified:11}", fastest.as_micros() / QUERIES as u128);
        certified
    }))
}

/// Rows in clusters of about 50, whose centres are a little farther apart than their members are.
fn clusters(len: usize, dim: usize) -> Vec<f32> {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let centres: Vec<f32> = (0..len.div_ceil(50) * dim).map(|_| rng.random()).collect();
    centres.iter().cycle().take(len * dim).map(|centre| centre + rng.random::<f32>()).collect()
}

#[test]
fn each_way_takes_its_route() -> Result<(), Box<dyn Error>> {
    assert_eq!(compare(2000, 40, 4.0, Metric::l1())?, [0, 0, QUERIES, 0]);
    Ok(())
}
