//! Values of any shape, under a [`Distance`] of the user's own. Each is kept as it came: a [`Datum`], in postcard's format.

mod distance;
mod measure;

use std::sync::Arc;

pub use distance::Distance;
use measure::Measured;
use wlsh_core::{Measure, Point};

use crate::{Datum, Encoded, Field, FieldError, Input, Kind, Numbers, Takes};

const NAME: &str = "custom";

impl Field {
    /// Values of any shape, under a `distance` of your own.
    pub fn custom(name: impl Into<String>, distance: impl Distance) -> Self {
        Self::of_kind(name, 1, Arc::new(Custom(Arc::new(distance))))
    }
}

struct Custom<D>(Arc<D>);

impl<D: Distance> Kind for Custom<D> {
    fn name(&self) -> String {
        format!("{NAME} {}", self.0.name()).trim_end().into()
    }

    fn takes(&self) -> Takes {
        Takes::Any
    }

    fn options(&self) -> &[&str] {
        &["least"]
    }

    fn measure(&self, field: &Field) -> Result<Arc<dyn Measure>, String> {
        let least = field.least_distance().unwrap_or(f64::NEG_INFINITY);
        Ok(Arc::new(Measured { distance: self.0.clone(), field: field.name().into(), least }))
    }

    fn encode<'a>(&self, input: &Input<'_, 'a>) -> Result<Encoded<'a>, FieldError> {
        let (mut lengths, mut bytes) = (Vec::new(), Vec::new());
        for (row, datum) in input.data()?.iter().enumerate() {
            let before = bytes.len();
            if !datum.is_missing() {
                let value = D::Value::try_from(datum.clone()).map_err(|fault| fault.to_string());
                if let Some(fault) = value.map_or_else(Some, |value| self.0.objection(&value)) {
                    return Err(
                        input.fault(format!("cannot take {} in row {row}: it {fault}", datum.excerpt()))
                    );
                }
                bytes = postcard::to_extend(datum, bytes).expect("a datum can always be written");
            }
            lengths.push(Some(bytes.len() - before).filter(|&length| length > 0));
        }
        Ok(Encoded::lists(&lengths, Numbers::U8(bytes)))
    }

    fn decode(&self, bytes: Vec<f64>, _label: &dyn Fn(f64) -> String) -> Datum {
        datum_of(Point::F64(&bytes)).unwrap_or(Datum::Missing)
    }
}

/// None if the `bytes` are damaged.
fn datum_of(bytes: Point<'_>) -> Option<Datum> {
    match bytes {
        Point::U8(bytes) => postcard::from_bytes(bytes).ok(),
        _ => postcard::from_bytes(&Vec::from_iter(bytes.to_vec().into_iter().map(|byte| byte as u8))).ok(),
    }
}

/// The metric `custom`, as a front end knows it before it has the distance.
pub(super) struct Undefined;

impl Kind for Undefined {
    fn name(&self) -> String {
        NAME.into()
    }

    fn takes(&self) -> Takes {
        Takes::Any
    }

    fn options(&self) -> &[&str] {
        &["least"]
    }

    fn measure(&self, _field: &Field) -> Result<Arc<dyn Measure>, String> {
        Err("is custom, and so needs a distance of your own, in Python or in Rust".into())
    }
}
