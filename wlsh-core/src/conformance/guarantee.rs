//! The guarantee of the certified search, end to end.
//!
//! Random points are all about equally far from a query, and a few tables rank them badly. With no
//! floor and a ratio near 1, only the certified stop stands between the search and a wrong answer.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use statrs::distribution::{Binomial, DiscreteCDF};

use super::runner::{ensure, guarded};
use super::searches::{refused, rows};
use super::values::Values;
use super::{Case, Copier, FALSE_ALARM, Failure, Kit, Property};
use crate::lsh::hashes::has_useful_hash;
use crate::random::generator;
use crate::{Index, Planner, Points, Route, Search, Weights};

/// The dimension and the points of each scene. The smallest comes first, in place of shrinking.
const SCENES: [(usize, usize); 3] = [(3, 16), (8, 48), (16, 128)];
const QUERIES: usize = 8;
const TABLES: usize = 8;
const RATIO: f64 = 1.001;
const CONFIDENCE: f64 = 0.95;

pub(super) fn check(kit: &Kit<'_>, copy: Copier<'_>, values: &Values<'_>) -> Result<(), Failure> {
    let seeds = u64::from(kit.settings.cases / 16).max(32);
    let law = Binomial::new(1.0 - CONFIDENCE, seeds).expect("a probability");
    for (stream, (dim, len)) in (0..).zip(SCENES) {
        let (dim, mut rng) = (values.dim.unwrap_or(dim), generator(kit.settings.seed, stream));
        let (case, misses) = guarded(|| worst_query(copy, values, dim, len, seeds, &mut rng))
            .map_err(|finding| kit.failure(Property::Guarantee, finding, None))?;
        // Queries share indexes, so each has a count of its own: only seeds are independent.
        if misses > 0 && law.sf(misses - 1) < FALSE_ALARM / (SCENES.len() * QUERIES) as f64 {
            let finding = format!(
                "of {len} points, b is nearest to the query a. With {TABLES} tables, ratio {RATIO} and \
                 confidence {CONFIDENCE},\nthe search broke the ratio for {misses} of {seeds} seeds, where \
                 at most about {:.0} are expected",
                (1.0 - CONFIDENCE) * seeds as f64
            );
            return Err(kit.failure(Property::Guarantee, finding, Some(case)));
        }
    }
    Ok(())
}

/// Draws a scene, and returns the query that breaks the ratio for the most seeds, with their number.
fn worst_query(
    copy: Copier<'_>,
    values: &Values<'_>,
    dim: usize,
    len: usize,
    seeds: u64,
    rng: &mut ChaCha8Rng,
) -> Result<(Case, u64), String> {
    let family = &copy();
    ensure!(
        has_useful_hash(family, dim),
        "the hash is never used, since `upper` or `collision_probability` claims nothing, as by default"
    );
    let rows = rows(values, len, dim, rng);
    let planned: Vec<f64> = (0..dim).map(|_| f64::from(rng.random_range(4..=8))).collect();
    let points = Points::new(&rows, dim).map_err(refused)?;
    let profile = [Weights::new(planned.clone()).map_err(refused)?];
    let plan = Planner::new().max_tables(TABLES).plan_for(family, &profile, points).map_err(refused)?;

    let mut queries = Vec::new();
    for query in 0..QUERIES {
        // Half the queries have the planned weights, where bounds leave no slack to hide a fault.
        let shifted = |weight: &f64| weight + f64::from(rng.random_range(0..=i32::from(query % 2 == 1)));
        let weights: Vec<f64> = planned.iter().map(shifted).collect();
        let a = values.point(dim, rng);
        let measured = rows.chunks(dim).map(|b| (family.distance(&weights, &a, b), b));
        let (nearest, b) = measured.min_by(|x, y| x.0.total_cmp(&y.0)).expect("a scene has points");
        // The plan's own centre is a multiple of this one, and not round.
        let centre = planned.clone();
        queries.push((Case { weights, centre, a, b: b.to_vec() }, nearest, 0));
    }

    let search = Search::nearest(1).ratio(RATIO).confidence(CONFIDENCE).floor(0);
    for _ in 0..seeds {
        let builder = Index::builder(copy()).plan(plan.clone()).seed(rng.random());
        let index = builder.build(points).map_err(refused)?;
        for (case, nearest, misses) in &mut queries {
            let weights = Weights::new(case.weights.clone()).map_err(refused)?;
            let answer = index.search(&case.a, &weights, &search).map_err(refused)?;
            let route = answer.stats.route;
            ensure!(route == Route::Certified, "the search took the route `{route}`, which tests nothing");
            let found = answer.neighbours.first().map(|found| &rows[found.id as usize * dim..][..dim]);
            let kept = found.is_some_and(|b| {
                family.distance(&weights, &case.a, b) <= nearest.max(RATIO * *nearest) + 1e-14
            });
            *misses += u64::from(!kept);
        }
    }
    let (case, _, misses) = queries.into_iter().max_by_key(|query| query.2).expect("a scene has queries");
    Ok((case, misses))
}
