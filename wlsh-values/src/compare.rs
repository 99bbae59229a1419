//! How a stored value compares with one in a condition.

use std::cmp::Ordering;

use crate::Value;

impl Value {
    /// Its order beside an `operand`, in its own type: integers and times exactly, and texts by their code points. A text
    /// that spells a time compares with one. None if the two are of different sorts, or either is missing.
    pub fn compare(&self, operand: &Self) -> Option<Ordering> {
        use Value::{Clock, Decimal, Double, Half, Integer, Single, Text, Time, Truth, Written};
        match (self.itself(), operand.itself()) {
            (Text(own) | Written(own), Text(other) | Written(other)) => Some(own.cmp(other)),
            (Truth(own), Truth(other)) => Some(own.cmp(other)),
            (Truth(own), Written(other)) => Some(own.cmp(&crate::truth(other)?)),
            (Integer(own), Integer(other)) | (Time(own) | Clock(own), Time(other) | Clock(other)) => {
                Some(own.cmp(other))
            }
            (Time(_) | Clock(_), Text(other) | Written(other)) => self.compare(&Self::time(other)?),
            (Text(own), Time(_) | Clock(_)) => Self::time(own)?.compare(operand),
            (_, Written(other) | Decimal(other)) if let Ok(integer) = other.parse() => {
                self.compare(&Integer(integer))
            }
            (_, Written(other)) => self.compare(&Double(other.parse().ok()?)),
            (&Integer(own), Half(_) | Single(_) | Double(_) | Decimal(_)) => {
                beside(own, operand.number().ok()?)
            }
            (Half(_) | Single(_) | Double(_) | Decimal(_), Integer(_)) => {
                operand.compare(self).map(Ordering::reverse)
            }
            (Half(_) | Single(_) | Double(_) | Decimal(_), Half(_) | Single(_) | Double(_) | Decimal(_)) => {
                let [own, other] = [self, operand].map(Self::as_written);
                own?.partial_cmp(&other?)
            }
            _ => None,
        }
    }

    /// The decimal that a float stands for, so that a `float32` 0.1 equals any other.
    fn as_written(&self) -> Option<f64> {
        self.number().ok().map(|number| crate::precision::short_decimal(number).unwrap_or(number))
    }
}

/// Rounding keeps every order but a tie.
fn beside(integer: i128, float: f64) -> Option<Ordering> {
    Some((integer as f64).partial_cmp(&float)?.then(integer.cmp(&(float as i128))))
}

#[test]
fn values_compare_in_their_own_types() {
    use Ordering::{Equal, Greater, Less};
    use Value::{Double, Integer, Text, Time, Truth, Written};
    for (own, other, order) in [
        (Integer((1 << 53) + 1), Double(9_007_199_254_740_992.0), Some(Greater)),
        (Double(f64::from(0.1f32)), Double(0.1), Some(Equal)),
        (Value::decimal("7.0"), Integer(7), Some(Equal)),
        (Time(1), Text("1970-01-01".into()), Some(Greater)),
        (Integer(9), Written("10".into()), Some(Less)),
        (Text("9".into()), Written("10".into()), Some(Greater)),
        (Text("1".into()), Integer(1), None),
        (Truth(true), Integer(1), None),
        (Double(f64::NAN), Double(0.0), None),
    ] {
        assert_eq!(own.compare(&other), order, "{own:?}, {other:?}");
    }
}
