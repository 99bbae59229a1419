//! Conditions and boosts, by the names of fields.

use std::ops::RangeBounds;

use wlsh_core::Condition;

use crate::input::Purpose;
use crate::{Column, FieldError, Fields, Takes};

impl Fields {
    /// The condition that the number in the field `name` lies in `range`. That of an ordinal is its [rank](Self::rank).
    pub fn within(&self, name: &str, range: impl RangeBounds<f64>) -> Result<Condition, FieldError> {
        let precision = self.readings[self.position(name)?].precision();
        let ends = [range.start_bound(), range.end_bound()].map(|end| end.map(|&x| precision.limit(x)));
        Ok(Condition::within(self.number(name)?, (ends[0], ends[1])))
    }

    /// The place of `level` among those of the ordinal `name`, from 0.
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
        let (position, column) = (self.position(name)?, self.columns(name)?.start);
        let are_tags = self.fields[position].takes() == Takes::Tags;
        if !are_tags {
            self.single(name)?;
        }
        let Some(values) =
            Option::<Vec<_>>::from_iter(self.values(position, &values.into(), Purpose::Testing)?)
        else {
            return Err(self.fields[position]
                .fault("is compared with a missing value; ask whether it exists instead"));
        };
        let items = values.into_iter().flatten().step_by(self.item_len(position));
        Ok(if are_tags { Condition::has(column, items.collect()) } else { Condition::one_of(column, items) })
    }

    /// The condition that a point has the field `name`.
    pub fn exists(&self, name: &str) -> Result<Condition, FieldError> {
        Ok(Condition::exists(self.columns(name)?.start))
    }

    /// The column of the field `name`, which must be one number: what a [boost](wlsh_core::Search::boost) is of.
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
