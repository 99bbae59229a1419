//! From columns by name to the rows of an index.

use std::sync::Arc;

use wlsh_core::{Domain, FieldQuery, MixedPoints, Points, Weights};

use crate::encoded::Block;
use crate::input::Purpose;
use crate::vocabularies::Origin;
use crate::{Column, Encoded, FieldError, Fields, Input};

impl Fields {
    /// Points to build on or to add, from a column for each field. A field that is left out is missing in all.
    ///
    /// A field of several coordinates keeps its number type, unless it has a [`dtype`](crate::Field::dtype). Single numbers
    /// and categories are stored in the narrowest type that holds them and their neighbours exactly.
    pub fn points<'a>(
        &self,
        columns: impl IntoIterator<Item = (&'a str, Column<'a>)>,
    ) -> Result<MixedPoints, FieldError> {
        self.rows(&self.by_position(columns)?, Purpose::Storing)
    }

    /// Encodes new values for some fields. Returns them and the index columns that they replace, as
    /// [`Index::update`](wlsh_core::Index::update) takes them.
    pub fn changed<'a>(
        &self,
        columns: impl IntoIterator<Item = (&'a str, Column<'a>)>,
    ) -> Result<(MixedPoints, Vec<usize>), FieldError> {
        let columns = self.by_position(columns)?;
        if self.keep_records() && columns.last().is_some_and(Option::is_none) {
            return Err(self.fields[columns.len() - 1]
                .fault("holds whole records, so only a collection can update these points"));
        }
        let given = self.sum.spans().iter().zip(&columns).filter(|(_, column)| column.is_some());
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
        Ok(self.sum.flattened(&self.wanting(values, |_| 1.0)?))
    }

    /// One query for [`Index::search_fields`](wlsh_core::Index::search_fields), with `weights` for the fields in their order.
    pub fn weighted_query<'a>(
        &self,
        values: impl IntoIterator<Item = (&'a str, Column<'a>)>,
        weights: &[f64],
    ) -> Result<FieldQuery, FieldError> {
        self.check_weights(weights)?;
        let weights = Weights::new(weights)?;
        self.wanting(values, |position| weights[position])
    }

    fn wanting<'a>(
        &self,
        values: impl IntoIterator<Item = (&'a str, Column<'a>)>,
        weight: impl Fn(usize) -> f64,
    ) -> Result<FieldQuery, FieldError> {
        let mut query = FieldQuery::default();
        for (position, column) in self.by_position(values)?.iter().enumerate() {
            let Some(column) = column else { continue };
            match &mut self.values(position, column, Purpose::Searching)?[..] {
                [value] => {
                    value.take().into_iter().for_each(|value| query.push(position, weight(position), value))
                }
                rows => {
                    return Err(self.fields[position].fault(format!("has {} rows in one query", rows.len())));
                }
            }
        }
        Ok(query)
    }

    /// The numbers of each value in `column`, or none for a gap.
    pub(crate) fn values(
        &self,
        position: usize,
        column: &Column<'_>,
        purpose: Purpose,
    ) -> Result<Vec<Option<Vec<f64>>>, FieldError> {
        let encoded = self.encoded(position, column, purpose)?;
        let (points, item_len) = (encoded.coordinates.points()?, self.item_len(position));
        let value = |row| match encoded.list(row, item_len) {
            Some(list) => (!points.row(row).value(0).is_nan()).then(|| list.to_vec()),
            None => Some(points.row(row).to_vec()).filter(|value| !value.iter().all(|x| x.is_nan())),
        };
        Ok((0..points.len()).map(value).collect())
    }

    fn encoded<'a>(
        &self,
        position: usize,
        column: &Column<'a>,
        purpose: Purpose,
    ) -> Result<Encoded<'a>, FieldError> {
        let field = &self.fields[position];
        let encoded = field.kind.encode(&Input { fields: self, position, cells: &column.0, purpose })?;
        match encoded.coordinates.points()?.dim() {
            dim if dim == field.dim => Ok(encoded),
            dim => Err(field.fault(format!("has {} coordinates, but its kind gives {dim}", field.dim))),
        }
    }

    fn rows(&self, columns: &[Option<Column<'_>>], purpose: Purpose) -> Result<MixedPoints, FieldError> {
        self.require_room(columns, purpose)?;
        let encoded = |(position, column): (usize, &Option<_>)| {
            column.as_ref().map(|column| self.encoded(position, column, purpose)).transpose()
        };
        let encoded = columns.iter().enumerate().map(encoded).collect::<Result<Vec<_>, _>>()?;
        let views = encoded.iter().map(|own| own.as_ref().map(|own| own.coordinates.points()).transpose());
        let views = views.collect::<Result<Vec<Option<Points<'_>>>, _>>()?;
        let len = self.common_len(&views, purpose)?;

        let held: Vec<_> =
            (0..views.len()).filter(|&at| purpose != Purpose::Changing || views[at].is_some()).collect();
        let runs = held.chunk_by(|&a, &b| self.fields[a].dim == 1 && self.fields[b].dim == 1).map(|run| {
            let (field, holds_bits) = (&self.fields[run[0]], self.sum.spans()[run[0]].domain == Domain::Bits);
            let block = match views[run[0]].filter(|points| field.dim > 1 && points.len() == len) {
                Some(points) if holds_bits => Block::packed(points),
                Some(points) => Block::Borrowed(points),
                None => {
                    Block::gathered(&Vec::from_iter(run.iter().map(|&at| (&self.fields[at], views[at]))), len)
                }
            };
            if purpose.is_stored() { block.rounded_for(field) } else { Ok(block) }
        });
        let runs = runs.collect::<Result<Vec<_>, _>>()?;
        let mut points = MixedPoints::join(&runs.iter().map(Block::points).collect::<Result<Vec<_>, _>>()?)?;
        let (mut column, mut learning) = (0, Vec::new());
        for position in held {
            let (field, item_len) = (&self.fields[position], self.item_len(position));
            if let Some(own) = encoded[position].as_ref().filter(|own| own.list(0, item_len).is_some()) {
                points = points.with_lists(column, |row| own.list(row, item_len));
            }
            learning.extend(field.kind.learns_labels().then_some((column, position)));
            column += field.dim;
        }
        Ok(points.coded_by(Arc::new(Origin { labels: self.labels.clone(), learning })))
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
}
