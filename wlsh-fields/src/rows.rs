//! From columns by name to the rows of an index.

use std::sync::Arc;

use wlsh_core::{Domain, MixedPoints, Point, Points, Span, f16};
use wlsh_values::{Labels, Precision, Value};

use crate::cell::{are_single, numbers};
use crate::column::Cells;
use crate::dtype::rounded;
use crate::sparse::{Pairs, Rule};
use crate::vocabularies::Origin;
use crate::{Column, Dtype, Field, FieldError, Fields};

/// What rows are made for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Storing,
    /// To be stored in place of some fields only.
    Changing,
    Searching,
    /// To be compared with stored values, in a condition.
    Testing,
}

impl Purpose {
    fn is_stored(self) -> bool {
        matches!(self, Self::Storing | Self::Changing)
    }
}

/// The rows of one or more fields.
enum Block<'a> {
    Borrowed(Points<'a>),
    Bits(Vec<u8>, usize),
    U8(Vec<u8>, usize),
    F16(Vec<f16>, usize),
    F32(Vec<f32>, usize),
    F64(Vec<f64>, usize),
    /// Those of a sparse field: the number of pairs in each, and the pairs.
    Bags(Vec<f64>, Vec<Pairs>),
}

impl Fields {
    /// Points to build on or to add, from a column for each field. A field that is left out is missing in all.
    ///
    /// A field of several coordinates keeps its number type, unless it has a [`dtype`](Field::dtype). Single numbers
    /// and categories are stored in the narrowest type that holds them and their neighbours exactly.
    pub fn points<'a>(
        &self,
        columns: impl IntoIterator<Item = (&'a str, Column<'a>)>,
    ) -> Result<MixedPoints, FieldError> {
        self.rows(&self.by_position(columns)?, Purpose::Storing)
    }

    /// New values for some fields, and the columns that they are of, as [`Index::update`](wlsh_core::Index::update)
    /// takes them.
    pub fn changed<'a>(
        &self,
        columns: impl IntoIterator<Item = (&'a str, Column<'a>)>,
    ) -> Result<(MixedPoints, Vec<usize>), FieldError> {
        let columns = self.by_position(columns)?;
        let given = self.spans.iter().zip(&columns).filter(|(_, column)| column.is_some());
        Ok((
            self.rows(&columns, Purpose::Changing)?,
            given.flat_map(|(span, _)| span.columns.clone()).collect(),
        ))
    }

    /// A batch of queries, as [`points`](Self::points) makes points. A column of one row serves for all.
    pub fn queries<'a>(
        &self,
        columns: impl IntoIterator<Item = (&'a str, Column<'a>)>,
    ) -> Result<MixedPoints, FieldError> {
        self.rows(&self.by_position(columns)?, Purpose::Searching)
    }

    /// One query. A field that is left out is missing, and so weighs nothing. Words and tags follow the coordinates.
    pub fn query<'a>(
        &self,
        values: impl IntoIterator<Item = (&'a str, Column<'a>)>,
    ) -> Result<Vec<f64>, FieldError> {
        let mut query = vec![f64::NAN; self.dim()];
        for (position, column) in self.by_position(values)?.iter().enumerate() {
            let Some(column) = column else { continue };
            let block = self.block(position, column, Purpose::Searching)?;
            match block.points()? {
                points if points.len() == 1 => {
                    points.row(0).copy_to(&mut query[self.spans[position].columns.clone()])
                }
                points => {
                    return Err(
                        self.fields[position].fault(format!("has {} rows in one query", points.len()))
                    );
                }
            }
            query.extend(block.bags().iter().flatten().flatten());
        }
        Ok(query)
    }

    /// The codes of those of the tags in `column` that any point has had, or NaN for a gap.
    pub(crate) fn known_tags(&self, position: usize, column: &Column<'_>) -> Result<Vec<f64>, FieldError> {
        let bags = self.bags(position, Rule::Jaccard, column, false)?;
        let codes = bags.into_iter().flat_map(|bag| bag.unwrap_or(vec![[f64::NAN; 2]])).map(|[code, _]| code);
        Ok(codes.filter(|&code| code >= 0.0 || code.is_nan()).collect())
    }

    /// The coordinates that a query would have for each value in `column`, of a field that has one.
    pub(crate) fn values(&self, position: usize, column: &Column<'_>) -> Result<Vec<f64>, FieldError> {
        let block = self.block(position, column, Purpose::Testing)?;
        let points = block.points()?;
        Ok((0..points.len()).flat_map(|row| points.row(row).to_vec()).collect())
    }

    fn rows(&self, columns: &[Option<Column<'_>>], purpose: Purpose) -> Result<MixedPoints, FieldError> {
        self.require_room(columns, purpose)?;
        let block = |(position, column): (usize, &Option<_>)| {
            column.as_ref().map(|column| self.block(position, column, purpose)).transpose()
        };
        let blocks = columns.iter().enumerate().map(block).collect::<Result<Vec<_>, _>>()?;
        let views = blocks.iter().map(|block| block.as_ref().map(Block::points).transpose());
        let views = views.collect::<Result<Vec<Option<Points<'_>>>, _>>()?;
        let len = self.common_len(&views, purpose)?;

        let fields: Vec<_> = self
            .fields
            .iter()
            .zip(views)
            .filter(|(_, view)| purpose != Purpose::Changing || view.is_some())
            .collect();
        let runs = fields.chunk_by(|a, b| a.0.dim == 1 && b.0.dim == 1).map(|run| {
            let block = match *run {
                [(field, Some(points))] if field.dim > 1 && points.len() == len => Block::kept(field, points),
                _ => Block::gathered(run, len),
            };
            if purpose.is_stored() { block.rounded_for(run[0].0) } else { Ok(block) }
        });
        let runs = runs.collect::<Result<Vec<_>, _>>()?;
        let points = MixedPoints::join(&runs.iter().map(Block::points).collect::<Result<Vec<_>, _>>()?)?;
        let bags: &Vec<_> =
            &blocks.iter().flatten().map(Block::bags).filter(|bags| !bags.is_empty()).collect();
        let pairs = |row: usize| bags.iter().flat_map(move |bags| &bags[row % bags.len()]).copied();
        let points = if bags.is_empty() { points } else { points.with_bags(pairs) };
        let is_held = |&position: &usize| purpose != Purpose::Changing || columns[position].is_some();
        Ok(points.coded_by(Arc::new(self.origin((0..columns.len()).filter(is_held)))))
    }

    /// That of rows which hold the fields at these `positions`.
    fn origin(&self, positions: impl Iterator<Item = usize>) -> Origin {
        let (mut spans, mut learning) = (Vec::<Span>::new(), Vec::new());
        for (place, position) in positions.enumerate() {
            let (mut span, start) =
                (self.spans[position].clone(), spans.last().map_or(0, |last| last.columns.end));
            span.columns = start..start + span.columns.len();
            spans.push(span);
            learning.extend(self.fields[position].learns_labels().then_some((place, position)));
        }
        Origin { labels: self.labels.clone(), spans, learning }
    }

    /// A single value is held as a code, in a run and in a row. A vector is copied, and perhaps rounded first.
    fn require_room(&self, columns: &[Option<Column<'_>>], purpose: Purpose) -> Result<(), FieldError> {
        let (mut rows, mut row_bytes) = (0, 0);
        for (field, column) in self
            .fields
            .iter()
            .zip(columns)
            .filter(|(_, column)| purpose != Purpose::Changing || column.is_some())
        {
            let (len, size) =
                column.as_ref().map_or((0, size_of::<f64>()), |column| column.extent(field.dim));
            rows = rows.max(len);
            row_bytes += match field.dim {
                1 if field.takes_labels() => 8 * size_of::<f64>(),
                1 => 4 * size_of::<f64>(),
                dim if len > 1 && field.dtype.is_none() => dim * size,
                dim => 2 * dim * size_of::<f64>(),
            };
        }
        Ok(wlsh_core::require_peak((rows * row_bytes) as u64)?)
    }

    fn common_len(&self, views: &[Option<Points<'_>>], purpose: Purpose) -> Result<usize, FieldError> {
        let lens =
            || self.fields.iter().zip(views).filter_map(|(field, view)| Some((field, view.as_ref()?.len())));
        let decides = |&(_, len): &(_, usize)| len != 1 || purpose.is_stored();
        let (first, len) = lens().find(decides).or(lens().next()).ok_or(FieldError::NoFields)?;
        match lens().filter(decides).find(|&(_, other)| other != len) {
            Some((field, other)) => {
                Err(field.fault(format!("has {other} rows, but {:?} has {len}", first.name)))
            }
            None => Ok(len),
        }
    }

    /// One field's rows, with codes for labels.
    fn block<'a>(
        &self,
        position: usize,
        column: &Column<'a>,
        purpose: Purpose,
    ) -> Result<Block<'a>, FieldError> {
        let field = &self.fields[position];
        if let Some(rule) = field.rule() {
            let bags = self.bags(position, rule, column, purpose.is_stored())?;
            let counts =
                bags.iter().map(|bag| bag.as_ref().map_or(f64::NAN, |pairs| pairs.len() as f64)).collect();
            return Ok(Block::Bags(counts, bags.into_iter().map(Option::unwrap_or_default).collect()));
        }
        let coded = |labels: &Labels| {
            let codes = if purpose.is_stored() { Self::learn } else { Self::look_up };
            Ok(Block::F64(codes(self, position, labels)?, 1))
        };
        let wrong_width =
            |width: usize| field.fault(format!("needs {} values in each row, but has {width}", field.dim));
        let block = match &column.0 {
            Cells::Labels(labels) if field.takes_labels() => return coded(labels),
            Cells::Labels(labels) => {
                match labels.rows().enumerate().find_map(|(row, label)| Some((row, &label?.text))) {
                    Some((row, label)) => {
                        return Err(field.fault(format!("needs numbers, but row {row} is {label:.60?}")));
                    }
                    None => Block::F32(vec![f32::NAN; labels.places.len() * field.dim], field.dim),
                }
            }
            Cells::Values(values) if field.takes_labels() => {
                return coded(&values.iter().map(Value::label).collect());
            }
            Cells::Values(values) if !values.len().is_multiple_of(field.dim) => {
                return Err(wrong_width(values.len()));
            }
            Cells::Values(values) if are_single(values) => {
                Block::F32(numbers(field, values)?.into_iter().map(|x| x as f32).collect(), field.dim)
            }
            Cells::Values(values) => Block::F64(numbers(field, values)?, field.dim),
            &Cells::Number(number) if field.dim == 1 || number.is_nan() => {
                Block::F64(vec![number; field.dim], field.dim)
            }
            Cells::Lists(_) => {
                return Err(field.fault("has lists, which only bm25, tags and sparse fields take"));
            }
            Cells::Singles(values) => Block::F32(values.clone(), field.dim),
            Cells::Doubles(values) => Block::F64(values.clone(), field.dim),
            Cells::Number(_) => return Err(wrong_width(1)),
            &Cells::Rows(points) if points.dim() == field.dim => Block::Borrowed(points),
            Cells::Rows(points) => return Err(wrong_width(points.dim())),
            &Cells::Flat(values) => {
                Block::Borrowed(as_rows(values, field.dim).ok_or_else(|| wrong_width(values.to_vec().len()))?)
            }
        };
        let (points, precision) = (block.points()?, self.fits[position].precision());
        let rows = (0..points.len()).map(|row| points.row(row));
        let rounded = match purpose {
            _ if field.takes_labels() => return coded(&rows.map(|row| single(row).label()).collect()),
            Purpose::Searching if field.is_quantity() => Precision::matching,
            Purpose::Testing => Precision::limit,
            _ => return Ok(block),
        };
        Ok(Block::F64(rows.map(|row| rounded(precision, row.to_vec()[0])).collect(), 1))
    }
}

/// The one value of a `row`, in its own type.
pub(crate) fn single(row: Point<'_>) -> Value {
    match row {
        Point::F16(&[x]) => Value::Half(x),
        Point::F32(&[x]) => Value::Single(x),
        _ => Value::Double(row.to_vec()[0]),
    }
}

pub(crate) fn as_rows(values: Point<'_>, dim: usize) -> Option<Points<'_>> {
    match values {
        Point::U8(values) => Points::new(values, dim).ok(),
        Point::I8(values) => Points::new(values, dim).ok(),
        Point::F16(values) => Points::new(values, dim).ok(),
        Point::F32(values) => Points::new(values, dim).ok(),
        Point::F64(values) => Points::new(values, dim).ok(),
        _ => None,
    }
}

impl<'a> Block<'a> {
    /// The `points` of one `field` as they are, except that zeros and ones are packed where nothing else may be.
    fn kept(field: &Field, points: Points<'a>) -> Self {
        if field.domain() != Domain::Bits {
            return Self::Borrowed(points);
        }
        let (mut bytes, mut values) = (Vec::new(), vec![0.0; field.dim]);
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
        Self::Bits(bytes, field.dim)
    }

    /// `len` rows of `fields` side by side, in the narrowest type that holds them. A single row is repeated.
    fn gathered(fields: &[(&Field, Option<Points<'_>>)], len: usize) -> Self {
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
    fn rounded_for(self, field: &Field) -> Result<Self, FieldError> {
        Ok(match field.dtype {
            Some(Dtype::Float16) => Self::F16(rounded(field, self.points()?)?, field.dim),
            Some(Dtype::Float32) => Self::F32(rounded(field, self.points()?)?, field.dim),
            None => self,
        })
    }

    fn points(&self) -> wlsh_core::Result<Points<'_>> {
        match self {
            Self::Borrowed(points) => Ok(*points),
            Self::Bits(bytes, dim) => Points::packed(bytes, *dim),
            Self::U8(values, dim) => Points::new(values, *dim),
            Self::F16(values, dim) => Points::new(values, *dim),
            Self::F32(values, dim) => Points::new(values, *dim),
            Self::F64(values, dim) => Points::new(values, *dim),
            Self::Bags(counts, _) => Points::new(counts, 1),
        }
    }

    fn bags(&self) -> &[Pairs] {
        if let Self::Bags(_, bags) = self { bags } else { &[] }
    }
}
