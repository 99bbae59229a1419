//! Conditions and boosts, by the names of fields.

use std::ops::{Bound, RangeBounds};
use std::sync::Arc;

use wlsh_core::{Condition, Measure};

use crate::input::Purpose;
use crate::{Column, Field, FieldError, Fields, Takes};

impl Fields {
    /// The condition that the number in the field `name` lies in `range`. For an ordinal, that number is the level's
    /// [rank](Self::rank).
    pub fn within(&self, name: &str, range: impl RangeBounds<f64>) -> Result<Condition, FieldError> {
        let precision = self.readings[self.position(name)?].precision();
        let end = |end: Bound<&f64>, outer: usize| match end {
            Bound::Included(&x) => Bound::Included(precision.equals(x)[outer]),
            other => other.map(|&x| precision.equals(x)[1 - outer]),
        };
        Ok(Condition::within(self.number(name)?, (end(range.start_bound(), 0), end(range.end_bound(), 1))))
    }

    /// The position of `level` among the levels of the ordinal field `name`, from 0.
    pub fn rank<'a>(&self, name: &str, level: impl Into<Column<'a>>) -> Result<f64, FieldError> {
        self.number(name)?;
        let position = self.position(name)?;
        match &self.values(position, &level.into(), Purpose::Testing)?[..] {
            [Some(rank)] => Ok(rank[0]),
            _ => Err(self.fields[position].fault("is compared with something other than one value")),
        }
    }

    /// The condition that the label or the number in the field `name` is one of `values`, or that one of its tags is.
    pub fn one_of<'a>(&self, name: &str, values: impl Into<Column<'a>>) -> Result<Condition, FieldError> {
        let position = self.position(name)?;
        if self.fields[position].takes() != Takes::Tags {
            self.single(name)?;
        }
        let Some(values) =
            Option::<Vec<_>>::from_iter(self.values(position, &values.into(), Purpose::Testing)?)
        else {
            return Err(self.fields[position]
                .fault("is compared with a missing value; ask whether it exists instead"));
        };
        let (items, precision) = (
            values.into_iter().flatten().step_by(self.item_len(position)),
            self.readings[position].precision(),
        );
        let mut items = Vec::from_iter(items.flat_map(|item| precision.equals(item)));
        items.dedup();
        Ok(self.having(position, items))
    }

    /// The condition that the label in the field `name`, or one of its tags, starts with `prefix`.
    pub fn starting_with(&self, name: &str, prefix: &str) -> Result<Condition, FieldError> {
        let position = self.position(name)?;
        let labels = &self.labels.read()[position];
        let codes = labels.labels().filter(|(_, text)| text.starts_with(prefix)).map(|(code, _)| code as f64);
        Ok(self.having(position, codes.collect()))
    }

    /// For each word of one `text`, the condition that the field `name` has it.
    pub fn having_words<'a>(
        &self,
        name: &str,
        text: impl Into<Column<'a>>,
    ) -> Result<Vec<Condition>, FieldError> {
        let position = self.position(name)?;
        let words = self.values(position, &text.into(), Purpose::Testing)?.into_iter().flatten().flatten();
        Ok(words.step_by(self.item_len(position)).map(|word| self.having(position, vec![word])).collect())
    }

    /// The condition that the field `name` is at most `distance` from one `value`, by its own distance before any
    /// [`half`](Field::half).
    pub fn near<'a>(
        &self,
        name: &str,
        value: impl Into<Column<'a>>,
        distance: f64,
    ) -> Result<Condition, FieldError> {
        let position = self.position(name)?;
        let (field, sum) = (&self.fields[position], self.sum.clone());
        let measure: Arc<dyn Measure> = match self.statistics[position].clone() {
            Some(statistics) => statistics,
            None => Field { half: None, ..field.clone() }.measure()?,
        };
        let Ok([Some(centre)]) =
            <[_; 1]>::try_from(self.values(position, &value.into(), Purpose::Searching)?)
        else {
            return Err(field.fault("must be near one value that is not missing"));
        };
        let family = measure.family().ok_or_else(|| field.fault("has no distance"))?;
        if let Some(fault) = centre
            .iter()
            .any(|x| !x.is_finite())
            .then(|| "is not finite".into())
            .or_else(|| family.objection(&centre))
        {
            return Err(field.fault(format!("cannot be near a value that {fault}")));
        }
        let ones = vec![1.0; field.dim];
        Ok(Condition::passing(move |point| {
            let both = measure.family().zip(sum.value(point, position));
            both.is_some_and(|(family, own)| family.distance(&ones, &centre, &own) <= distance)
        }))
    }

    /// The condition that the field at `position` is one of the `items`, or has one in its list.
    fn having(&self, position: usize, items: Vec<f64>) -> Condition {
        let column = self.sum.spans()[position].columns.start;
        if self.item_len(position) > 1 {
            Condition::has(column, items)
        } else {
            Condition::one_of(column, items)
        }
    }

    /// The condition that a point has the field `name`.
    pub fn exists(&self, name: &str) -> Result<Condition, FieldError> {
        Ok(Condition::exists(self.columns(name)?.start))
    }

    /// The column of the field `name`, as a [boost](wlsh_core::Search::boost) takes it. The field must be a single
    /// number.
    pub fn number(&self, name: &str) -> Result<usize, FieldError> {
        let position = self.single(name)?;
        if self.fields[position].is_category() {
            return Err(self.fields[position].fault("is a category, whose labels have no order or size"));
        }
        Ok(self.sum.spans()[position].columns.start)
    }

    fn single(&self, name: &str) -> Result<usize, FieldError> {
        let position = self.position(name)?;
        match &self.fields[position] {
            field if !matches!(field.takes(), Takes::Numbers | Takes::Labels) => {
                Err(field.fault(format!("is of the metric {}, and not one number or label", field.metric)))
            }
            field if field.dim == 1 => Ok(position),
            field => Err(field.fault(format!("is a vector of {}, and not one number or label", field.dim))),
        }
    }
}
