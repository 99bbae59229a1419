//! Ids from a column that has a type.

use wlsh_values::{Series, Value};

use super::{Ids, from_float};
use crate::error::excerpt;
use crate::{Error, ErrorKind, Place, ReadOptions};

impl Ids {
    /// The ids in the column `name`: numbers, unless some are text.
    #[doc(hidden)]
    pub fn of(series: &Series, name: &str, options: &ReadOptions) -> Result<Self, Error> {
        let values = series.values().map_err(|_| ErrorKind::IdColumnType(name.into()))?;
        if let Some(row) = values.iter().position(Value::is_missing) {
            return Err(ErrorKind::MissingId.at(Place::Row(row)));
        }
        let text = |value: &Value| value.label().map(|label| label.text).unwrap_or_default();
        let has = |is: fn(&Value) -> bool| values.iter().any(|value| is(value.itself()));
        if has(|value| matches!(value, Value::Truth(_))) {
            return Err(ErrorKind::IdColumnType(name.into()).into());
        }
        let is_text = has(|value| matches!(value, Value::Text(_))).then_some(true);
        if is_text.is_some() || has(|value| matches!(value, Value::Written(_))) {
            let options = ReadOptions { text_ids: options.text_ids.or(is_text), ..options.clone() };
            return Self::from_cells(values.iter().map(text).collect(), &options, Place::Row);
        }
        let whole = |(row, value): (usize, &Value)| {
            let id = match *value.itself() {
                Value::Integer(integer) => integer.try_into().ok(),
                Value::Half(x) => from_float(x.into(), half::f16::MANTISSA_DIGITS),
                Value::Single(x) => from_float(x.into(), f32::MANTISSA_DIGITS),
                Value::Double(x) => from_float(x, f64::MANTISSA_DIGITS),
                _ => text(value).parse().ok(),
            };
            id.ok_or_else(|| ErrorKind::NotAnId(excerpt(&text(value))).at(Place::Row(row)))
        };
        Self::Numbers(values.iter().enumerate().map(whole).collect::<Result<_, _>>()?).into_kind(options)
    }
}
