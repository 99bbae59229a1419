//! The values in one test of a filter.

use wlsh_values::{Fault, Series, Value};

use super::{CollectionError, Operator, Result, keys};

/// What the field `name` is compared with.
pub(super) struct Operand<'a> {
    name: &'a str,
    values: &'a Series,
}

impl<'a> Operand<'a> {
    pub(super) fn of(name: &'a str, given: &'a Result<Series, String>) -> Result<Self> {
        Ok(Self { name, values: given.as_ref().map_err(|fault| CollectionError::Type(fault.clone()))? })
    }

    /// Each in its own type, if they suit the `operator`.
    pub(super) fn values(&self, operator: Operator) -> Result<&'a [Value]> {
        match operator {
            Operator::Exists => Ok(&[]),
            Operator::Prefix | Operator::Words if let Err(error) = self.text() => Err(error),
            _ => self.checked(self.values.values(), |values| values.iter().any(Value::is_missing)),
        }
    }

    pub(super) fn text(&self) -> Result<String> {
        let text = self.values.values().ok().and_then(keys::text_of);
        text.ok_or_else(|| {
            CollectionError::Type(format!("$prefix and $match on {:?} take one text", self.name))
        })
    }

    pub(super) fn numbers(&self) -> Result<Vec<f64>> {
        self.checked(self.values.numbers(), |numbers| numbers.iter().any(|number| number.is_nan()))
    }

    /// The numbers that a stored one could equal. Integers that an `f64` would round are left out.
    pub(super) fn exact_numbers(&self) -> Result<Vec<f64>> {
        match self.values.values() {
            Ok(values) if values.iter().any(|value| inexact(value).is_some()) => {
                let others = values.iter().filter(|value| inexact(value).is_none()).cloned().collect();
                Operand { name: self.name, values: &others }.numbers()
            }
            _ => self.numbers(),
        }
    }

    /// The single limit of the comparison `order`. An integer that no `f64` equals becomes the neighbouring float that
    /// passes the same stored values.
    pub(super) fn limit(&self, order: Operator) -> Result<f64> {
        match self.values.values() {
            Ok([value]) if let Some([below, above]) = inexact(value) => {
                Ok(if matches!(order, Operator::AtMost | Operator::Above) { below } else { above })
            }
            _ => self.only(&self.numbers()?),
        }
    }

    /// Whether it has a time whose nanoseconds a float of seconds would lose.
    pub(super) fn has_nanoseconds(&self) -> bool {
        let is_lost = |value: &Value| matches!(*value.itself(), Value::Time(time) if time % 1000 != 0 && time.abs() >> f64::MANTISSA_DIGITS > 0);
        self.values.values().is_ok_and(|values| values.iter().any(is_lost))
    }

    pub(super) fn labels(&self) -> Result<wlsh_values::Labels> {
        self.checked(self.values.labels(), |labels| labels.distinct.contains(&None))
    }

    fn checked<T>(&self, read: Result<T, Fault>, has_gaps: impl Fn(&T) -> bool) -> Result<T> {
        let values = read.map_err(|fault| CollectionError::Operand { name: self.name.into(), fault })?;
        if has_gaps(&values) { Err(CollectionError::Gap { name: self.name.into() }) } else { Ok(values) }
    }

    pub(super) fn only(&self, numbers: &[f64]) -> Result<f64> {
        let fault = || CollectionError::Misuse {
            name: self.name.into(),
            fault: "needs one limit for an order".into(),
        };
        if let &[number] = numbers { Ok(number) } else { Err(fault()) }
    }
}

/// The floats on either side of `value`, if it is an integer that lies between two.
fn inexact(value: &Value) -> Option<[f64; 2]> {
    let &Value::Integer(integer) = value.itself() else { return None };
    let near = integer as f64;
    (near as i128 != integer)
        .then(|| if near as i128 > integer { [near.next_down(), near] } else { [near, near.next_up()] })
}
