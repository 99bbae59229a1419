//! A label, which only equals another or does not.

use std::sync::Arc;

use wlsh_core::{Gap, Measure, WeightedFamily};

use crate::{Field, Kind, Takes};

impl Field {
    /// A label, whose distance is 0 if two are equal and else 1. There may be any number of distinct ones.
    pub fn category(name: impl Into<String>) -> Self {
        Self::of_kind(name, 1, Arc::new(Category))
    }
}

pub(super) struct Category;

impl Kind for Category {
    fn name(&self) -> String {
        "category".into()
    }

    fn takes(&self) -> Takes {
        Takes::Labels
    }

    fn measure(&self, _field: &Field) -> Result<Arc<dyn Measure>, String> {
        Ok(Arc::new(Mismatch))
    }

    fn options(&self) -> &[&str] {
        &["columns"]
    }

    fn learns_labels(&self) -> bool {
        true
    }
}

struct Mismatch;

impl Measure for Mismatch {
    fn family(&self) -> Option<&dyn WeightedFamily> {
        Some(self)
    }

    fn gap(&self) -> Option<Gap> {
        Some(Gap { jump: 1.0, slope: 0.0 })
    }

    /// The commonest labels tend to come first, and so get neighbouring codes, which the index's own codes would not
    /// tell apart. Reversing their bits spreads them evenly. The result is exact as an `f32`.
    fn canonicalise(&self, code: &mut [f64]) {
        const BITS: u32 = f32::MANTISSA_DIGITS;
        let whole = code[0] as u32;
        if f64::from(whole) == code[0] && whole >> BITS == 0 {
            code[0] = (whole.reverse_bits() >> (32 - BITS)).into();
        }
    }
}

impl WeightedFamily for Mismatch {
    fn name(&self) -> String {
        "category".into()
    }

    fn distance(&self, _ones: &[f64], a: &[f64], b: &[f64]) -> f64 {
        f64::from(a != b)
    }

    fn least_distance(&self) -> f64 {
        0.0
    }
}
