//! Sparse rows, under the inner product.

use std::borrow::Cow;
use std::sync::Arc;

use wlsh_core::Measure;
use wlsh_values::{Items, Lists};

use super::{Bags, Overlap, encode, known};
use crate::{Datum, Encoded, Field, FieldError, Input, Kind, Takes};

impl Field {
    /// A [sparse row](crate::Column::sparse), whose distance is minus the inner product.
    pub fn sparse(name: impl Into<String>) -> Self {
        Self::of_kind(name, 1, Arc::new(Sparse))
    }
}

pub(crate) struct Sparse;

impl Overlap for Sparse {}

impl Kind for Sparse {
    fn name(&self) -> String {
        "sparse".into()
    }

    fn takes(&self) -> Takes {
        Takes::Pairs
    }

    fn measure(&self, _field: &Field) -> Result<Arc<dyn Measure>, String> {
        Ok(Arc::new(Bags(Self)))
    }

    fn encode<'a>(&self, input: &Input<'_, 'a>) -> Result<Encoded<'a>, FieldError> {
        let lists = match (input.lists()?, input.matrix()) {
            (Some(lists), _) => Cow::Borrowed(lists),
            (_, Some(matrix)) => {
                let (lengths, indices, values) = encode::entries(matrix, |value| value != 0.0);
                Cow::Owned(Lists { lengths, items: Items::Indices(indices), values: Some(values) })
            }
            _ => Cow::Owned(Lists::of_singles(&*input.labels()?)),
        };
        let indices = match &lists.items {
            Items::Indices(indices) => &indices[..],
            none if none.is_empty() => &[],
            Items::Labels(_) => return Err(input.fault("needs indices with their values, but has labels")),
        };
        let objection = |[index, _]: [f64; 2]| {
            if index.is_nan() {
                return Some("has a missing value inside a list".into());
            }
            (f64::from(index as u32) != index)
                .then(|| format!("has the index {index}, which is no whole number from 0 to 2**32 - 1"))
        };
        encode::merged(input, &lists, indices, objection, Some)
    }

    fn decode(&self, bag: Vec<f64>, _label: &dyn Fn(f64) -> String) -> Datum {
        Datum::Sparse(known(&bag).map(|[index, value]| (index as u32, value)).collect())
    }
}
