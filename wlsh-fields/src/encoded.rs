//! The numbers that stand for one field's values.

use wlsh_core::{Point, Points, f16};
use wlsh_values::Numbers;

use crate::dtype::rounded;
use crate::{Dtype, Field, FieldError};

/// The numbers that a [`Kind`](crate::Kind) encodes a column as. It is made `from` one number for each row, with NaN
/// for a missing value.
pub struct Encoded<'a> {
    pub(crate) coordinates: Block<'a>,
    /// Where the items of each row end, and the numbers of all.
    lists: Option<(Vec<usize>, Numbers)>,
}

impl Encoded<'_> {
    /// A list for each row. `lengths` counts each row's [items](wlsh_core::Measure::item_len), or is `None` where the
    /// value is missing. `numbers` has the numbers of all rows, one after another.
    pub fn lists(lengths: &[Option<usize>], numbers: Numbers) -> Self {
        let counts = lengths.iter().map(|length| length.map_or(f64::NAN, |length| length as f64));
        let ends = lengths.iter().scan(0, |end, length| {
            *end += length.unwrap_or(0);
            Some(*end)
        });
        Self { coordinates: Block::F64(counts.collect(), 1), lists: Some((ends.collect(), numbers)) }
    }

    /// The list in `row`, if it has lists, whose items have `item_len` numbers. That of a single row serves for all.
    pub(crate) fn list(&self, row: usize, item_len: usize) -> Option<Point<'_>> {
        let (ends, numbers) = self.lists.as_ref()?;
        let row = row.checked_rem(ends.len())?;
        let all = match numbers {
            Numbers::U8(all) => Point::U8(all),
            Numbers::I8(all) => Point::I8(all),
            Numbers::F32(all) => Point::F32(all),
            Numbers::F64(all) => Point::F64(all),
        };
        all.part(item_len * row.checked_sub(1).map_or(0, |above| ends[above])..item_len * ends[row])
    }
}

impl From<Vec<f64>> for Encoded<'_> {
    fn from(numbers: Vec<f64>) -> Self {
        Block::F64(numbers, 1).into()
    }
}

impl<'a> From<Block<'a>> for Encoded<'a> {
    fn from(coordinates: Block<'a>) -> Self {
        Self { coordinates, lists: None }
    }
}

/// The coordinates of one or more fields.
pub(crate) enum Block<'a> {
    Borrowed(Points<'a>),
    Bits(Vec<u8>, usize),
    U8(Vec<u8>, usize),
    F16(Vec<f16>, usize),
    F32(Vec<f32>, usize),
    F64(Vec<f64>, usize),
}

impl<'a> Block<'a> {
    /// The `points` as bits, unless they have more than zeros and ones.
    pub(crate) fn packed(points: Points<'a>) -> Self {
        let (mut bytes, mut values) = (Vec::new(), vec![0.0; points.dim()]);
        for row in 0..points.len() {
            points.row(row).copy_to(&mut values);
            if values.iter().any(|&x| x != 0.0 && x != 1.0) {
                return Self::Borrowed(points);
            }
            bytes.extend(
                values
                    .chunks(8)
                    .map(|bits| (0..8).zip(bits).map(|(i, &bit)| (bit as u8) << (7 - i)).sum::<u8>()),
            );
        }
        Self::Bits(bytes, points.dim())
    }

    /// `len` rows of `fields` side by side, in the narrowest type that holds them. A single row is repeated.
    pub(crate) fn gathered(fields: &[(&Field, Option<Points<'_>>)], len: usize) -> Self {
        let dim = fields.iter().map(|(field, _)| field.dim).sum();
        let mut values = vec![f64::NAN; len * dim];
        for (row, mut rest) in values.chunks_exact_mut(dim).enumerate() {
            for (field, points) in fields {
                let out;
                (out, rest) = rest.split_at_mut(field.dim);
                points.inspect(|points| points.row(if points.len() == 1 { 0 } else { row }).copy_to(out));
            }
        }
        if values.iter().all(|&x| f64::from(x as u8) == x) {
            Self::U8(values.iter().map(|&x| x as u8).collect(), dim)
        } else if values.iter().all(|&x| f64::from(x as f32) == x || x.is_nan()) {
            Self::F32(values.iter().map(|&x| x as f32).collect(), dim)
        } else {
            Self::F64(values, dim)
        }
    }

    /// The rows in the dtype of `field`, if it has one. It is then the only field in them.
    pub(crate) fn rounded_for(self, field: &Field) -> Result<Self, FieldError> {
        Ok(match field.dtype {
            Some(Dtype::Float16) => Self::F16(rounded(field, self.points()?)?, field.dim),
            Some(Dtype::Float32) => Self::F32(rounded(field, self.points()?)?, field.dim),
            None => self,
        })
    }

    pub(crate) fn points(&self) -> wlsh_core::Result<Points<'_>> {
        match self {
            Self::Borrowed(points) => Ok(*points),
            Self::Bits(bytes, dim) => Points::packed(bytes, *dim),
            Self::U8(values, dim) => Points::new(values, *dim),
            Self::F16(values, dim) => Points::new(values, *dim),
            Self::F32(values, dim) => Points::new(values, *dim),
            Self::F64(values, dim) => Points::new(values, *dim),
        }
    }
}
