//! Recent points cost no recall, however unlike the base they are.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use wlsh::{Field, Fields, Index, Metric, Search, Weights};

use super::support::{long, normal, points, rng};

const DIM: usize = 72;
const BASE: usize = 300;
const RECENT: usize = 600;

/// The scale and the offset of the recent points.
const SHAPES: [(f64, f64); 7] =
    [(1.0, 0.0), (1.0, 50.0), (1.0, -1e5), (1e-6, 0.0), (1e9, 1e9), (1e-170, 0.0), (0.0, 3.0)];

/// Rows whose first `DIM` coordinates lie near a plane, so that many are close calls. Some are zero, some have one
/// large coordinate, and in fields some are missing.
fn rows(rng: &mut ChaCha8Rng, len: usize, dim: usize, (scale, offset): (f64, f64)) -> Vec<f64> {
    let axes = normal(rng, 2 * DIM);
    let row = |_| {
        let (mut row, hidden) = (normal(rng, dim), normal(rng, 2));
        for (x, axis) in row.iter_mut().zip(axes.chunks(2)) {
            *x = scale * (0.01 * *x + hidden[0] * axis[0] + hidden[1] * axis[1]) + offset;
        }
        match rng.random_range(0..40) {
            0 if offset == 0.0 => row[..DIM].fill(0.0),
            1 => row[5] += 300.0 * scale,
            2..5 if dim > DIM => row[..DIM].fill(f64::NAN),
            5..8 if dim > DIM => row[DIM..dim - 1].fill(f64::NAN),
            8..10 if dim > DIM => row[dim - 1] = f64::NAN,
            _ => {}
        }
        row
    };
    (0..len).flat_map(row).collect()
}

fn weights(family: &Metric, rng: &mut ChaCha8Rng) -> Weights {
    let kind = rng.random_range(0..6);
    let mut weight = || *[0.0f64, 1e-4, 1.0, 1.0, 1e4].choose(rng).unwrap();
    match (family.fields(), kind) {
        (Some(fields), _) => {
            fields.weights_in_order(&[weight().max(1e-8), weight(), 0.01 * weight()]).unwrap()
        }
        (None, 0) => {
            Weights::new((0..DIM).map(|i| if i == 0 { 1.0 } else { weight() }).collect::<Vec<_>>()).unwrap()
        }
        (None, 1) => Weights::new((0..DIM).map(|i| 1.0 + 1e-8 * i as f64).collect::<Vec<_>>()).unwrap(),
        (None, _) => Weights::new(vec![weight().max(1e-8); DIM]).unwrap(),
    }
}

fn assert_sound(name: &str, family: impl Fn() -> Metric, dim: usize) {
    let mut fewest = usize::MAX;
    for (seed, shape) in (0..).zip(SHAPES) {
        let rng = &mut rng(seed);
        let mut index =
            Index::builder(family()).build(points(&rows(rng, BASE, dim, (1.0, 0.0)), dim)).unwrap();
        index.defer_maintenance(true);
        let recent = rows(rng, RECENT + 40, dim, shape);
        index.add(points(&recent[..RECENT * dim], dim)).unwrap();
        index.remove(&(BASE as u64..BASE as u64 + 20).collect::<Vec<_>>()).unwrap();
        let others = rows(rng, 10, dim, (1.0, 0.0));

        for (place, query) in recent[(RECENT - 10) * dim..].chunks(dim).chain(others.chunks(dim)).enumerate()
        {
            let (weights, search) = (weights(index.family(), rng), Search::nearest(5));
            let search = match place % 5 {
                0 => search.filter(|id| id % 2 == 0),
                1 if dim > DIM => search.boost(dim - 1, -0.3),
                2 | 3 => search.among(BASE as u64..(BASE + RECENT) as u64),
                _ => search,
            };
            let [scan, exact, estimated] = [search.clone().scan(), search.clone().exact(), search]
                .map(|search| index.search(query, &weights, &search).unwrap());
            let case = format!("{name}, {shape:?}, query {place}");
            assert_eq!(exact.neighbours.len(), scan.neighbours.len(), "{case}");
            // Angles near 0 are only as good as the rounding of their cosines.
            let noise = if name.contains("cosine") || name.contains("angular") { 1e-11 } else { 0.0 };
            let is_as_good = |found: f64, best: f64| found <= best + 1e-9 * best.abs() + noise;
            for (rank, best) in scan.neighbours.iter().enumerate() {
                assert!(is_as_good(exact.neighbours[rank].distance, best.distance), "{case}: {best:?}");
                let is_kept = is_as_good(estimated.neighbours[rank].distance, best.distance)
                    || estimated.neighbours.iter().any(|found| found.id == best.id);
                assert!(best.id < BASE as u64 || is_kept, "{case}: {best:?}");
            }
            if place % 5 == 2 && exact.stats.swept >= RECENT {
                fewest = fewest.min(exact.stats.verified);
            }
        }
    }
    assert!(fewest < RECENT / 4, "{name}: the screen never ruled much out");
}

#[test]
fn plain_vectors_lose_no_neighbour() {
    for name in ["l2", "cosine", "angular", "dot"] {
        assert_sound(name, || name.parse().unwrap(), DIM);
    }
}

#[test]
fn fields_lose_no_neighbour() {
    for name in ["l2", "cosine", "angular", "dot", "sqeuclidean"] {
        let fields = || [long("text", DIM, name), long("image", 16, "l2"), Field::number("price")];
        assert_sound(name, || Fields::new(fields()).unwrap().into(), DIM + 17);
    }
}
