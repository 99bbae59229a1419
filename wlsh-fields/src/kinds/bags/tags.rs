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

    #[inline(always)]
    fn distance(shared: f64, items: impl FnOnce() -> f64) -> f64 {
        let items = items();
        if items == 0.0 { 0.0 } else { 1.0 - shared / (items - shared) }
    }
}
