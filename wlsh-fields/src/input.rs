//! One field's column, in the form that its kind asks for. Every value comes in this way, however it was given.

use std::borrow::Cow;

use wlsh_core::{Point, Points};
use wlsh_values::{Labels, Lists, Precision, Value};

use crate::cell::{are_single, numbers};
use crate::column::Cells;
use crate::encoded::Block;
use crate::{Datum, Encoded, Field, FieldError, Fields};

/// What values are encoded for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Storing,
    /// To be stored in place of some fields only.
    Changing,
    Searching,
    /// To be compared with stored values, in a condition.
    Testing,
}

impl Purpose {
    pub(crate) fn is_stored(self) -> bool {
        matches!(self, Self::Storing | Self::Changing)
    }
}

/// The values that a [`Kind`](crate::Kind) is to encode.
pub struct Input<'i, 'a> {
    pub(crate) fields: &'i Fields,
    pub(crate) position: usize,
    pub(crate) cells: &'i Cells<'a>,
    pub(crate) purpose: Purpose,
}

impl<'i, 'a> Input<'i, 'a> {
    /// The field that the values belong to.
    pub fn field(&self) -> &'i Field {
        &self.fields.fields[self.position]
    }

    /// An error about these values. `fault` is worded to follow the field's name, as in "needs numbers".
    pub fn fault(&self, fault: impl Into<String>) -> FieldError {
        self.field().fault(fault)
    }

    /// The values as the field's coordinates, in their own number type. A single number in a query or a condition is
    /// rounded as the stored ones were.
    pub fn numbers(&self) -> Result<Encoded<'a>, FieldError> {
        let (block, precision) = (self.block()?, self.fields.readings[self.position].precision());
        let rounded = match self.purpose {
            Purpose::Searching if precision != Precision::default() => Precision::matching,
            Purpose::Testing => Precision::limit,
            _ => return Ok(block.into()),
        };
        let points = block.points()?;
        Ok(Vec::from_iter((0..points.len()).map(|row| rounded(precision, points.row(row).value(0)))).into())
    }

    /// The values as one label for each row. Numbers serve as labels too.
    pub fn labels(&self) -> Result<Cow<'i, Labels>, FieldError> {
        Ok(Cow::Owned(match self.cells {
            Cells::Labels(labels) => return Ok(Cow::Borrowed(labels)),
            Cells::Values(values) => values.iter().map(Value::label).collect(),
            _ => {
                let block = self.block()?;
                let points = block.points()?;
                let value = |row| match points.row(row) {
                    Point::F16(&[x]) => Value::Half(x),
                    Point::F32(&[x]) => Value::Single(x),
                    other => Value::Double(other.value(0)),
                };
                (0..points.len()).map(|row| value(row).label()).collect()
            }
        }))
    }

    /// The values as lists, if they were given as lists.
    pub fn lists(&self) -> Result<Option<&'i Lists>, FieldError> {
        let Cells::Lists(lists) = self.cells else { return Ok(None) };
        let count =
            lists.lengths.iter().flatten().fold(0, |count: usize, &length| count.saturating_add(length));
        if count != lists.items.len() || lists.values.as_ref().is_some_and(|values| values.len() != count) {
            return Err(self.fault("needs as many values as items in each row"));
        }
        Ok(Some(lists))
    }

    /// The length of each row and the bytes of all rows, if the values were given as bytes.
    pub fn bytes(&self) -> Option<(&'i [Option<usize>], &'i [u8])> {
        if let Cells::Bytes(lengths, bytes) = self.cells { Some((lengths, bytes)) } else { None }
    }

    /// The values as one `Datum` for each row. Each row of a matrix becomes a vector.
    pub fn data(&self) -> Result<Cow<'i, [Datum]>, FieldError> {
        let texts = |labels: &Labels| labels.rows().map(|row| row.map(|label| &*label.text).into()).collect();
        let rows = |points: Points<'_>, datum: fn(Point<'_>) -> Datum| {
            (0..points.len()).map(|row| datum(points.row(row))).collect()
        };
        Ok(match self.cells {
            Cells::Data(data) => Cow::Borrowed(data),
            Cells::Labels(labels) => texts(labels),
            &Cells::Rows(points) => rows(points, |row| row.to_vec().into()),
            _ => rows(self.block()?.points()?, |row| row.value(0).into()),
        })
    }

    /// Whether the values are to be stored, and not used in a query or a condition.
    pub fn is_stored(&self) -> bool {
        self.purpose.is_stored()
    }

    /// Whether the values come from a condition. A list must then keep the items that no point has.
    pub fn is_condition(&self) -> bool {
        self.purpose == Purpose::Testing
    }

    /// The values as a matrix of any width, if they were given as one.
    pub fn matrix(&self) -> Option<Points<'a>> {
        if let &Cells::Rows(points) = self.cells { Some(points) } else { None }
    }

    /// The code of each row of `labels`, or NaN for a missing one. An unknown label gets a new code if it is to be
    /// stored, and otherwise a negative one. In a field that does not [learn labels](crate::Kind::learns_labels), an
    /// unknown label is an error.
    pub fn codes(&self, labels: &Labels) -> Result<Vec<f64>, FieldError> {
        let codes = if self.purpose.is_stored() { Fields::learn } else { Fields::look_up };
        codes(self.fields, self.position, labels)
    }

    fn block(&self) -> Result<Block<'a>, FieldError> {
        let (field, dim) = (self.field(), self.field().dim);
        let wrong_width =
            |width: usize| self.fault(format!("needs {dim} values in each row, but has {width}"));
        Ok(match self.cells {
            Cells::Labels(labels) => {
                match labels.rows().enumerate().find_map(|(row, label)| Some((row, &label?.text))) {
                    Some((row, label)) => {
                        return Err(self.fault(format!("needs numbers, but row {row} is {label:.60?}")));
                    }
                    None => Block::F32(vec![f32::NAN; labels.places.len() * dim], dim),
                }
            }
            Cells::Values(values) if !values.len().is_multiple_of(dim) => {
                return Err(wrong_width(values.len()));
            }
            Cells::Values(values) if are_single(values) => {
                Block::F32(numbers(field, values)?.into_iter().map(|x| x as f32).collect(), dim)
            }
            Cells::Values(values) => Block::F64(numbers(field, values)?, dim),
            &Cells::Number(number) if dim == 1 || number.is_nan() => Block::F64(vec![number; dim], dim),
            Cells::Number(_) => return Err(wrong_width(1)),
            Cells::Lists(_) | Cells::Bytes(..) | Cells::Data(_) => {
                return Err(self.fault(format!("has lists, which the metric {} does not take", field.metric)));
            }
            Cells::Singles(values) => Block::F32(values.clone(), dim),
            Cells::Doubles(values) => Block::F64(values.clone(), dim),
            &Cells::Rows(points) if points.dim() == dim => Block::Borrowed(points),
            Cells::Rows(points) => return Err(wrong_width(points.dim())),
            &Cells::Flat(values) => {
                Block::Borrowed(as_rows(values, dim).ok_or_else(|| wrong_width(values.to_vec().len()))?)
            }
        })
    }
}

fn as_rows(values: Point<'_>, dim: usize) -> Option<Points<'_>> {
    match values {
        Point::U8(values) => Points::new(values, dim).ok(),
        Point::I8(values) => Points::new(values, dim).ok(),
        Point::F16(values) => Points::new(values, dim).ok(),
        Point::F32(values) => Points::new(values, dim).ok(),
        Point::F64(values) => Points::new(values, dim).ok(),
        _ => None,
    }
}
