//! A text that is kept as it came and given back, but never ranked by.

use std::sync::Arc;

use wlsh_core::{Measure, WeightedFamily};

use crate::{Datum, Encoded, Field, FieldError, Input, Kind, Numbers, Takes};

impl Field {
    /// A text that records come back with, and that counts in no distance. A number is kept as its text.
    pub fn stored(name: impl Into<String>) -> Self {
        Self::of_kind(name, 1, Arc::new(Stored))
    }
}

pub(super) struct Stored;

impl Kind for Stored {
    fn name(&self) -> String {
        "stored".into()
    }

    fn takes(&self) -> Takes {
        Takes::Texts
    }

    fn measure(&self, _field: &Field) -> Result<Arc<dyn Measure>, String> {
        Ok(Arc::new(Self))
    }

    fn encode<'a>(&self, input: &Input<'_, 'a>) -> Result<Encoded<'a>, FieldError> {
        if let Some((lengths, bytes)) = input.bytes() {
            return Ok(Encoded::lists(lengths, Numbers::U8(bytes.into())));
        }
        let texts = input.labels()?;
        let lengths: Vec<_> = texts.rows().map(|row| Some(row?.text.len())).collect();
        wlsh_core::require_peak(2 * lengths.iter().flatten().sum::<usize>() as u64)?;
        let bytes = texts.rows().flatten().flat_map(|row| row.text.bytes());
        Ok(Encoded::lists(&lengths, Numbers::U8(bytes.collect())))
    }

    fn decode(&self, bytes: Vec<f64>, _label: &dyn Fn(f64) -> String) -> Datum {
        let bytes: Vec<u8> = bytes.into_iter().map(|byte| byte as u8).collect();
        Datum::Text(String::from_utf8_lossy(&bytes).into())
    }
}

impl Measure for Stored {
    fn family(&self) -> Option<&dyn WeightedFamily> {
        None
    }

    fn item_len(&self) -> Option<usize> {
        Some(1)
    }
}
