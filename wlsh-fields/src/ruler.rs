//! Measures points from one query.

use std::ops::Range;

use wlsh_core::{Point, Ruler};

use crate::field::Shape;
use crate::{Counting, Fields};

pub(crate) struct FieldRuler<'a> {
    fields: &'a Fields,
    singles: Vec<Single>,
    /// The runs of coordinates that hold them.
    runs: Vec<Range<usize>>,
    vectors: Vec<Vector<'a>>,
    /// The weight of them all.
    total: f64,
    /// Room for the coordinates of a point.
    values: Vec<f64>,
}

/// A number or a category. A table has many, which a ruler for each would make slow.
struct Single {
    column: usize,
    shape: Shape,
    weight: f64,
    factor: f64,
    query: f64,
}

struct Vector<'a> {
    columns: Range<usize>,
    /// Whether the ruler's key is the distance, whatever the ruler says.
    is_key: bool,
    weight: f64,
    ruler: Box<dyn Ruler + 'a>,
}

impl<'a> FieldRuler<'a> {
    pub(crate) fn new(fields: &'a Fields, weights: &'a [f64], query: &'a [f64]) -> Self {
        /// So few coordinates are quicker to convert than to skip.
        const BRIDGED: usize = 16;
        let (mut singles, mut runs, mut vectors) = (Vec::new(), Vec::<Range<usize>>::new(), Vec::new());
        for Counting { field, columns, weight, factor, query, ones, .. } in fields.counting(weights, query) {
            let shape = field.shape;
            if field.dim > 1 || !matches!(shape, Shape::Gaps | Shape::Squares | Shape::Category) {
                let ruler = field.family.ruler(ones, query);
                vectors.push(Vector { columns, is_key: shape == Shape::Squares, weight, ruler });
                continue;
            }
            singles.push(Single { column: columns.start, shape, weight, factor, query: query[0] });
            match runs.last_mut().filter(|run| columns.start < run.end + BRIDGED) {
                Some(run) => run.end = columns.end,
                None => runs.push(columns),
            }
        }
        // In the order of `key`, so that a point with all fields shares just this.
        let total =
            singles.iter().map(|each| each.weight).chain(vectors.iter().map(|each| each.weight)).sum();
        Self { fields, singles, runs, vectors, total, values: vec![0.0; fields.dim()] }
    }
}

impl Ruler for FieldRuler<'_> {
    fn key(&mut self, point: Point<'_>) -> f64 {
        for run in &self.runs {
            let Some(part) = point.part(run.clone()) else {
                point.copy_to(&mut self.values);
                break;
            };
            part.copy_to(&mut self.values[run.clone()]);
        }
        let (mut sum, mut shared) = (0.0, 0.0);
        for &Single { column, shape, weight, factor, query } in &self.singles {
            let gap = (self.values[column] - query).abs();
            let distance = match shape {
                Shape::Category => f64::from(gap != 0.0),
                Shape::Squares => gap * gap,
                _ => gap * factor,
            };
            if !gap.is_nan() {
                (sum, shared) = (sum + weight * distance, shared + weight);
            }
        }
        for Vector { columns, is_key, weight, ruler } in &mut self.vectors {
            let part = point.part(columns.clone()).unwrap_or_else(|| {
                point.copy_to(&mut self.values);
                Point::F64(&self.values[columns.clone()])
            });
            if !is_missing(part) {
                let key = ruler.key(part);
                (sum, shared) =
                    (sum + *weight * if *is_key { key } else { ruler.distance(key) }, shared + *weight);
            }
        }
        if shared == 0.0 { f64::INFINITY } else { self.fields.scaled(sum, self.total, shared) }
    }

    /// The fields are added up in another order than the plain definition's.
    fn tolerance(&self) -> f64 {
        self.vectors.iter().map(|vector| vector.ruler.tolerance()).fold(1e-14, f64::max)
    }
}

fn is_missing(field: Point<'_>) -> bool {
    match field {
        Point::F32([first, ..]) => first.is_nan(),
        Point::F64([first, ..]) => first.is_nan(),
        _ => false,
    }
}
