//! The property of a proxy. It need bound nothing, so only gross disagreement with the family is a fault.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use super::runner::{Verdict, ensure, guarded};
use super::searches::{DIMS, rows};
use super::values::Values;
use super::{Failure, Kit, Property};
use crate::family::audit::{canonical, least_key};
use crate::random::generator;
use crate::{Point, Separable, WeightedFamily};

const POINTS: usize = 200;
const QUERIES: usize = 16;
const NEAR: usize = 5;

/// How far the typical key of a near point may be out.
const FACTOR: f64 = 4.0;

pub(super) fn check(kit: &Kit<'_>, values: &Values<'_>) -> Result<(), Failure> {
    let Some(terms) = kit.family.separable() else { return Ok(()) };
    let Some(proxy) = terms.proxy() else { return Ok(()) };
    let mut rng = generator(kit.settings.seed, 0);
    for dim in values.dim.map_or(DIMS, |dim| [dim; 2]) {
        // Heavy weights show a proxy that takes them to the wrong power.
        for scale in [1.0, 100.0] {
            guarded(|| scene(kit.family, [terms, proxy], values, dim, scale, &mut rng)).map_err(
                |finding| {
                    let scene =
                        format!("among {POINTS} points of dimension {dim}, under weights of about {scale}");
                    kit.failure(Property::Proxy, format!("{scene},\n{finding}"), None)
                },
            )?;
        }
    }
    Ok(())
}

fn scene(
    family: &dyn WeightedFamily,
    [terms, proxy]: [&dyn Separable; 2],
    values: &Values<'_>,
    dim: usize,
    scale: f64,
    rng: &mut ChaCha8Rng,
) -> Verdict {
    let rows = rows(values, POINTS, dim, rng);
    let (mut found, mut ratios) = (0, Vec::new());
    for _ in 0..QUERIES {
        let weights: Vec<f64> = (0..dim).map(|_| scale * f64::from(rng.random_range(2..=6)) / 4.0).collect();
        let query = values.point(dim, rng);
        let (mut ruler, sums) = (family.ruler(&weights, &query), proxy.for_query(&weights, &query));
        let mut keys = Vec::new();
        for row in rows.chunks(dim) {
            let point = canonical(terms, Point::F64(row));
            let estimate = least_key(&*sums, &point, &point, 0.0);
            ensure!(!estimate.is_nan(), "the proxy's key from {query:?} to {row:?} is NaN");
            keys.push((ruler.key(Point::F64(row)), estimate));
        }
        keys.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Points that the family cannot tell apart may come in any order.
        let places = POINTS / 4 + keys.partition_point(|other| other.0 <= keys[NEAR - 1].0);
        for &(key, estimate) in &keys[..NEAR] {
            found += usize::from(keys.iter().filter(|other| other.1 <= estimate).count() <= places);
            // The key of a copy of the query is all rounding.
            if key.is_finite() && key.abs() > 1e-12 {
                ratios.push(estimate / key);
            }
        }
    }
    let near = QUERIES * NEAR;
    ensure!(2 * found >= near, "only {found} of {near} near points are in the proxy's nearest quarter");
    ratios.sort_by(f64::total_cmp);
    let ratio = ratios.get(ratios.len() / 2).copied().unwrap_or(1.0);
    ensure!(
        (1.0 / FACTOR..=FACTOR).contains(&ratio),
        "the proxy's key for a near point is typically {ratio:.3e} times the true one"
    );
    Ok(())
}
