//! Measures points from one query.

use std::ops::Range;

use wlsh_core::{Point, Ruler};

use crate::family::scaled;
use crate::sparse::Scorer;
use crate::{Counting, Fields};

pub(crate) struct FieldRuler<'a> {
    is_mean: bool,
    singles: Vec<Single>,
    /// The runs of coordinates that hold them.
    runs: Vec<Range<usize>>,
    vectors: Vec<Vector<'a>>,
    sparse: Vec<Sparse<'a>>,
    /// The weight of them all.
    total: f64,
    fields: &'a Fields,
    /// Room for the coordinates of a point, once that is needed.
    values: Vec<f64>,
}

/// A number or a category.
struct Single {
    column: usize,
    is_category: bool,
    substitute: Option<f64>,
    weight: f64,
    factor: f64,
    query: f64,
}

struct Vector<'a> {
    columns: Range<usize>,
    substitute: Option<f64>,
    weight: f64,
    ruler: Box<dyn Ruler + 'a>,
}

struct Sparse<'a> {
    position: usize,
    substitute: Option<f64>,
    weight: f64,
    scorer: Scorer<'a>,
}

impl<'a> FieldRuler<'a> {
    pub(crate) fn new(
        fields: &'a Fields,
        whole_query: &[f64],
        counting: impl Iterator<Item = Counting<'a>>,
        is_mean: bool,
    ) -> Self {
        /// So few coordinates are quicker to convert than to skip.
        const BRIDGED: usize = 16;
        let (mut singles, mut runs, mut vectors) = (Vec::new(), Vec::<Range<usize>>::new(), Vec::new());
        let mut sparse = Vec::new();
        for Counting { position, field, columns, weight, factor, substitute, query, ones, .. } in counting {
            if let Some(scorer) = fields.scorer(position, whole_query) {
                sparse.push(Sparse { position, substitute, weight, scorer });
                continue;
            }
            if !field.is_single() {
                let ruler = field.family.ruler(ones, query);
                vectors.push(Vector { columns, substitute, weight, ruler });
                continue;
            }
            singles.push(Single {
                column: columns.start,
                is_category: field.is_category(),
                substitute,
                weight,
                factor,
                query: query[0],
            });
            match runs.last_mut().filter(|run| columns.start < run.end + BRIDGED) {
                Some(run) => run.end = columns.end,
                None => runs.push(columns),
            }
        }
        // In the order of `key`, so that a point with all fields shares just this.
        let total = singles
            .iter()
            .map(|each| each.weight)
            .chain(vectors.iter().map(|each| each.weight))
            .chain(sparse.iter().map(|each| each.weight))
            .sum();
        let values = vec![0.0; if runs.is_empty() { 0 } else { fields.dim() }];
        Self { is_mean, singles, runs, vectors, sparse, total, fields, values }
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
        let mut add = |weight: f64, distance: Option<f64>| {
            if let Some(distance) = distance {
                (sum, shared) = (sum + weight * distance, shared + weight);
            }
        };
        for &Single { column, is_category, substitute, weight, factor, query } in &self.singles {
            let gap = (self.values[column] - query).abs();
            let distance = if is_category { f64::from(gap != 0.0) } else { gap * factor };
            add(weight, if gap.is_nan() { substitute } else { Some(distance) });
        }
        for Vector { columns, substitute, weight, ruler } in &mut self.vectors {
            let part = point.part(columns.clone()).unwrap_or_else(|| {
                self.values.resize(self.fields.dim(), 0.0);
                point.copy_to(&mut self.values);
                Point::F64(&self.values[columns.clone()])
            });
            let key = (!is_missing(part)).then(|| ruler.key(part));
            add(*weight, key.map(|key| ruler.distance(key)).or(*substitute));
        }
        for Sparse { position, substitute, weight, scorer } in &self.sparse {
            add(*weight, self.fields.bag(*position, point).map(|bag| scorer.distance(bag)).or(*substitute));
        }
        if shared == 0.0 { f64::INFINITY } else { scaled(sum, self.total, shared, self.is_mean) }
    }

    /// The fields are added up in another order than the plain definition's.
    fn tolerance(&self) -> f64 {
        self.vectors.iter().map(|vector| vector.ruler.tolerance()).fold(1e-14, f64::max)
    }
}

fn is_missing(field: Point<'_>) -> bool {
    match field {
        Point::F16([first, ..]) => first.is_nan(),
        Point::F32([first, ..]) => first.is_nan(),
        Point::F64([first, ..]) => first.is_nan(),
        _ => false,
    }
}
