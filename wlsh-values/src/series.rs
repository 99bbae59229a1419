//! One column of values.

use std::collections::HashMap;

use crate::fault::excerpt;
use crate::{Cause, DateOrder, Fault, Kind, Labels, Remark, Value, Vectors, time};

/// From here on, neighbouring whole numbers share one float.
const ROUNDED_FROM: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// A column: of single [`Value`]s, or of [`Vectors`].
#[derive(Clone, Debug, Default)]
pub struct Series {
    /// Empty once there are vectors.
    pub(crate) values: Vec<Value>,
    pub(crate) vectors: Option<Vectors>,
    /// The kind of the parts that have values.
    pub(crate) kind: Kind,
    /// The kind of the first typed part that has none, whose type is often only a writer's guess.
    pub(crate) guess: Kind,
    /// The integers that Arrow stored for each row, if they were durations or periods.
    pub(crate) counts: Vec<f64>,
    pub(crate) order: Option<DateOrder>,
    pub(crate) remark: Option<Remark>,
}

/// A column that has no type of its own: of numbers if all its values are, and else of labels.
impl FromIterator<Value> for Series {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        let values: Vec<Value> = values.into_iter().collect();
        let is_label =
            |value: &Value| matches!(value.itself(), Value::Truth(_) | Value::Text(_) | Value::Written(_));
        let kind = if values.iter().any(is_label) { Kind::Label } else { Kind::Number };
        let kind = if values.iter().all(Value::is_missing) { Kind::Unknown } else { kind };
        Self { values, kind, ..Self::default() }
    }
}

impl Series {
    /// A column whose type says that it is of this `kind`.
    pub fn typed(values: Vec<Value>, kind: Kind) -> Self {
        if values.iter().all(Value::is_missing) {
            Self { values, guess: kind, ..Self::default() }
        } else {
            Self { values, kind, ..Self::default() }
        }
    }

    /// The column that has, in each row, the one of the `entries` at that row's place, as a categorical does.
    pub fn dictionary(
        entries: &[Value],
        places: impl Iterator<Item = Option<usize>>,
        is_ordered: bool,
    ) -> Self {
        let value = |place: Option<usize>| place.and_then(|place| entries.get(place).cloned());
        let values = places.map(|place| value(place).unwrap_or(Value::Missing)).collect();
        if !is_ordered || entries.is_empty() {
            return Self::typed(values, Kind::Label);
        }
        let levels = entries.iter().map(Value::label).collect::<Labels>().distinct;
        Self::typed(values, Kind::Ordered(levels.into_iter().flatten().map(|level| level.text).collect()))
    }

    /// The same numbers as categories. If they are ordered, the levels are their own in rising order.
    pub fn categorical(self, is_ordered: bool) -> Result<Self, Fault> {
        if !is_ordered || !self.has_values() {
            return Ok(Self::typed(self.values, Kind::Label));
        }
        let (labels, numbers) = (self.labels()?, self.numbers()?);
        let mut levels = vec![None; labels.distinct.len()];
        for ((&place, label), number) in labels.places.iter().zip(labels.rows()).zip(numbers) {
            levels[place as usize] = label.map(|label| (number, &label.text));
        }
        let mut levels: Vec<_> = levels.into_iter().flatten().collect();
        levels.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Self::typed(
            self.values,
            Kind::Ordered(levels.into_iter().map(|(_, text)| text.clone()).collect()),
        ))
    }

    /// The same labels, whose order [was lost](Remark::LostOrder).
    #[must_use]
    pub fn unordered(self) -> Self {
        Self { remark: Some(Remark::LostOrder), ..Self::typed(self.values, Kind::Label) }
    }

    /// What it holds.
    pub fn kind(&self) -> Kind {
        if self.has_values() { &self.kind } else { &self.guess }.clone()
    }

    /// Whether any row is not missing.
    pub fn has_values(&self) -> bool {
        self.kind != Kind::Unknown
    }

    /// Whether its first value is a date, a time or a duration, or spells one.
    pub fn holds_times(&self) -> bool {
        match self.values.iter().find(|value| !value.is_missing()).map(Value::itself) {
            Some(Value::Time(_) | Value::Clock(_)) => true,
            Some(Value::Text(text) | Value::Written(text)) => {
                let read = time::read_all([(0, &**text)].into_iter(), self.order);
                matches!(read.map_err(|fault| fault.cause), Ok(_) | Err(Cause::AmbiguousDate(_)))
            }
            _ => false,
        }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.vectors.as_ref().map_or(self.values.len(), |vectors| vectors.numbers.len() / vectors.width)
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Why it is a column of labels, though it looks like something else.
    pub fn remark(&self) -> Option<&Remark> {
        self.remark.as_ref()
    }

    /// The bare count of its unit that Arrow stored for each row, if all are durations or periods.
    pub fn counts(&self) -> Option<&[f64]> {
        (self.counts.len() == self.len()).then_some(&self.counts)
    }

    /// Takes the rows, if they are lists.
    pub fn take_vectors(&mut self) -> Option<Vectors> {
        self.vectors.take()
    }

    /// The value of each row.
    pub fn values(&self) -> Result<&[Value], Fault> {
        if self.vectors.is_some() { Err(Cause::Lists.into()) } else { Ok(&self.values) }
    }

    /// The label of each row.
    pub fn labels(&self) -> Result<Labels, Fault> {
        crate::require_room_for(self.values.len(), 0)?;
        // Most labels are text, which needs no copy to be told apart.
        let rows = self.values()?.iter().map(|value| match value {
            Value::Text(text) => (Ok((&**text, true)), value),
            Value::Written(text) => (Ok((&**text, false)), value),
            _ => (Err(value.label()), value),
        });
        Ok(Labels::by_key(rows, |(key, _)| key.clone(), |(_, value)| value.label()))
    }

    /// The number of each row, with NaN for a gap. Dates, times and durations, also as text, are seconds.
    pub fn numbers(&self) -> Result<Vec<f64>, Fault> {
        crate::require_room(2 * size_of::<f64>() * self.values.len())?;
        let (values, mut texts) = (self.values()?, Vec::new());
        let number = |(row, value): (usize, &Value)| match (value.number(), value.itself()) {
            (Err(_), Value::Text(text) | Value::Written(text)) => {
                texts.push((row, text.clone()));
                Ok(f64::NAN)
            }
            (number, _) => number.map_err(|cause| cause.at(row)),
        };
        let mut numbers = values.iter().enumerate().map(number).collect::<Result<Vec<_>, _>>()?;
        let times = time::read_all(texts.iter().map(|(row, text)| (*row, &**text)), self.order)?;
        texts.iter().zip(times).for_each(|((row, _), time)| numbers[*row] = time::seconds(time));
        self.require_distinct(&numbers)?;
        Ok(numbers)
    }

    /// Fails if the `numbers` that the rows were read as are so large that two different decimals became one.
    pub fn require_distinct(&self, numbers: &[f64]) -> Result<(), Fault> {
        let mut seen = HashMap::new();
        for (row, (number, value)) in numbers.iter().zip(&self.values).enumerate() {
            if number.abs() >= ROUNDED_FROM
                && let Value::Decimal(text) | Value::Written(text) = value
                && let Some(plain) = crate::numeral::plain(text).filter(|_| !text.contains(['e', 'E']))
                && *seen.entry(number.to_bits()).or_insert_with(|| plain.clone()) != plain
            {
                return Err(Cause::Inexact(excerpt(text)).at(row));
            }
        }
        Ok(())
    }
}
