//! Sets of labels, under Jaccard's distance.

use std::sync::Arc;

use wlsh_core::Measure;
use wlsh_values::Lists;

use super::{Bags, Overlap, encode, known};
use crate::{Datum, Encoded, Field, FieldError, Input, Kind, Takes};

impl Field {
    /// A set of labels, given as a [list](crate::Column::lists). Its distance is Jaccard's, and 0 between empty sets.
    pub fn tags(name: impl Into<String>) -> Self {
        Self::of_kind(name, 1, Arc::new(Tags))
    }
}

pub(crate) struct Tags;

impl Kind for Tags {
    fn name(&self) -> String {
        "tags".into()
    }

    fn takes(&self) -> Takes {
        Takes::Tags
    }

    fn measure(&self, _field: &Field) -> Result<Arc<dyn Measure>, String> {
        Ok(Arc::new(Bags(Self)))
    }

    fn encode<'a>(&self, input: &Input<'_, 'a>) -> Result<Encoded<'a>, FieldError> {
        encode::labelled(input, |labels| Ok(Lists::of_singles(labels)), |[code, _]| Some([code, 1.0]))
    }

    fn decode(&self, bag: Vec<f64>, label: &dyn Fn(f64) -> String) -> Datum {
        let mut tags: Vec<String> = known(&bag).map(|[code, _]| label(code)).collect();
        tags.sort_unstable();
        Datum::Labels(tags)
    }

    fn learns_labels(&self) -> bool {
        true
    }
}

impl Overlap for Tags {
    const LEAST: f64 = 0.0;

    fn distance(shared: f64, items: usize) -> f64 {
        if items == 0 { 0.0 } else { 1.0 - shared / (items as f64 - shared) }
    }

    fn distances(query_items: usize, counts: &[f64], sums: &mut [f32], unit: f64) -> f64 {
        for (sum, &count) in sums.iter_mut().zip(counts) {
            let (shared, both) = (-(unit as f32) * *sum, query_items as f32 + count as f32);
            let distance = (both - 2.0 * shared) / (both - shared) * (1.0 - 4.0 * f32::EPSILON);
            // Between two empty sets it is NaN.
            *sum = if distance > 0.0 { distance } else { 0.0 };
        }
        1.0
    }
}
