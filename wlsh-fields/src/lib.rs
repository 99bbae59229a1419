//! One wlsh index over named fields of different metrics: embeddings, words, tags, numbers and categories, any of them missing.
//!
//! The distance is `Σ α[f] · d[f]`, where `d[f]` is the field's own distance and `α[f]` its weight.
//! - A field that the query lacks weighs 0.
//! - Where a stored point lacks a field, its [rule](Field::missing) says what that costs. By default the sum over the fields that both have is scaled up by the weight of the
//!   query's fields over the weight of those that both have. A point that shares none is never a result.
//!
//! ```
//! use wlsh_core::{Index, Search};
//! use wlsh_fields::{Field, Fields};
//!
//! let fields = Fields::new([Field::number("price"), Field::category("brand")])?;
//! let (prices, brands) = ([20.0, 35.0, f64::NAN], ["acme", "zenith", "acme"]);
//! let items = fields.points([("price", prices[..].into()), ("brand", brands[..].into())])?;
//! let index = Index::builder(fields).build(items.points())?;
//!
//! let fields = index.family();
//! let query = fields.query([("price", 22.0.into()), ("brand", "zenith".into())])?;
//! let nearest = |brand| -> Result<u64, wlsh_fields::FieldError> {
//!     let weights = fields.weights([("price", 1.0), ("brand", brand)])?;
//!     Ok(index.search(&query, &weights, &Search::nearest(1))?.neighbours[0].id)
//! };
//! assert_eq!((nearest(0.0)?, nearest(20.0)?), (0, 1));
//! # Ok::<(), wlsh_fields::FieldError>(())
//! ```

mod cell;
mod column;
mod conditions;
mod datum;
mod dtype;
mod error;
mod family;
mod field;
mod fit;
mod labels;
mod long;
mod metrics;
mod name;
mod options;
mod records;
mod rows;
mod ruler;
mod sparse;
mod state;
mod sums;
mod survey;
mod terms;
mod vocabularies;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

pub use column::Column;
pub use datum::Datum;
pub use dtype::Dtype;
pub use error::FieldError;
pub use field::Field;
use fit::Fit;
pub use metrics::Haversine;
use sparse::{Measure, Scorer};
use vocabularies::Vocabularies;
use wlsh_core::{MAX_DIM, Missing, Point, Span, Weights, field_weight};

/// A distance made of named [`Field`]s.
///
/// A point is its fields' coordinates, one field after another, with NaN for a missing field; and then its words and
/// tags, so that it may be longer than [`dim`](Self::dim). A field's weight is
/// the greatest among its coordinates. [`points`](Self::points), [`query`](Self::query) and
/// [`weights`](Self::weights) make all three from names.
///
/// The family learns from the points of its index, so take it from [`Index::family`](wlsh_core::Index::family)
/// once that is built or opened.
#[derive(Clone, Debug)]
pub struct Fields {
    fields: Vec<Field>,
    spans: Vec<Span>,
    fits: Vec<Fit>,
    /// For each sparse field.
    measures: Vec<Option<Measure>>,
    is_gower: bool,
    labels: Arc<Vocabularies>,
    positions: HashMap<String, usize>,
    /// The field of each coordinate.
    owners: Vec<usize>,
    /// The weights that each field's own distance is taken under.
    ones: Vec<f64>,
}

impl Fields {
    /// The weighted sum of the distances of `fields`, which have distinct names.
    pub fn new(fields: impl IntoIterator<Item = Field>) -> Result<Self, FieldError> {
        let fields = fields.into_iter().map(Field::checked).collect::<Result<Vec<_>, _>>()?;
        let (mut spans, mut positions, mut owners) = (Vec::new(), HashMap::new(), Vec::new());
        for (position, field) in fields.iter().enumerate() {
            if positions.insert(field.name.clone(), position).is_some() {
                return Err(field.fault("is named twice"));
            }
            if !(1..=MAX_DIM - owners.len()).contains(&field.dim) {
                let fault =
                    format!("has {} coordinates, but needs 1 or more, and all may have {MAX_DIM}", field.dim);
                return Err(field.fault(fault));
            }
            let mut span = Span::new(&field.name, owners.len()..owners.len() + field.dim, field.domain());
            (span.is_category, span.is_sparse) = (field.is_category(), field.is_sparse());
            spans.push(span);
            owners.resize(owners.len() + field.dim, position);
        }
        Ok(Self {
            ones: vec![1.0; fields.iter().map(|field| field.dim).max().ok_or(FieldError::NoFields)?],
            fits: fields.iter().map(|field| Fit::new(field, field.range)).collect(),
            labels: Vocabularies::new(fields.iter().map(Field::vocabulary).collect()),
            measures: fields
                .iter()
                .map(|field| Some(Measure { rule: field.rule()?, corpus: Arc::default() }))
                .collect(),
            is_gower: false,
            fields,
            spans,
            positions,
            owners,
        })
    }

    /// Gower's distance: the weighted mean of the distances of `fields`, in which each [number](Field::number) is
    /// divided by its range. For numbers within their ranges and categories, it lies between 0 and 1.
    ///
    /// Ranges are fitted when the index is built, and again by [`rebuild`](wlsh_core::Index::rebuild). A number that has had one value only counts for nothing, and gets
    /// its range when others are added.
    pub fn gower(fields: impl IntoIterator<Item = Field>) -> Result<Self, FieldError> {
        let fields = Self::new(fields)?;
        let ones = Weights::ones(fields.dim());
        Self { is_gower: true, ..fields }.expecting(&ones)
    }

    /// Arranges the index for `weights` like these, which makes such searches quicker. By default it is arranged
    /// for fields that count about equally, whatever their units. Answers do not depend on this.
    pub fn expecting(mut self, weights: &Weights) -> Result<Self, FieldError> {
        if weights.len() != self.dim() {
            return Err(FieldError::Weights { expected: self.dim(), received: weights.len() });
        }
        for (fit, span) in self.fits.iter_mut().zip(&self.spans) {
            fit.expected = Some(field_weight(&weights[span.columns.clone()]));
        }
        Ok(self)
    }

    /// The fields, in order.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// Whether this is [Gower's distance](Self::gower).
    pub fn is_gower(&self) -> bool {
        self.is_gower
    }

    /// The number of coordinates of all fields.
    pub fn dim(&self) -> usize {
        self.owners.len()
    }

    /// The coordinates of the field `name`.
    pub fn columns(&self, name: &str) -> Result<Range<usize>, FieldError> {
        Ok(self.spans[self.position(name)?].columns.clone())
    }

    /// The mean distance between two points in the field `name`, if its rule is [`Missing::Typical`], and else 0.
    /// It is measured when the index is built or rebuilt.
    pub fn typical(&self, name: &str) -> Result<f64, FieldError> {
        Ok(self.typical_at(self.position(name)?))
    }

    /// Weights by the names of fields. A field that is left out weighs 1.
    pub fn weights<'n>(
        &self,
        weights: impl IntoIterator<Item = (&'n str, f64)>,
    ) -> Result<Weights, FieldError> {
        self.spread(self.by_position(weights)?.into_iter().map(|weight| weight.unwrap_or(1.0)))
    }

    /// Weights from one for each field, in their order.
    pub fn weights_in_order(&self, weights: &[f64]) -> Result<Weights, FieldError> {
        if weights.len() != self.fields.len() {
            return Err(FieldError::WeightsInOrder { expected: self.fields.len(), received: weights.len() });
        }
        self.spread(weights.iter().copied())
    }

    /// Gives each field's weight to all its coordinates.
    fn spread(&self, weights: impl Iterator<Item = f64>) -> Result<Weights, FieldError> {
        let mut all = Vec::with_capacity(self.dim());
        for ((field, span), weight) in self.fields.iter().zip(&self.spans).zip(weights) {
            if !(0.0..=1e75).contains(&weight) {
                return Err(field.fault(format!("has the weight {weight:?}, but it must be from 0 to 1e75")));
            }
            all.resize(span.columns.end, weight);
        }
        Ok(Weights::new(all)?)
    }

    fn position(&self, name: &str) -> Result<usize, FieldError> {
        self.positions.get(name).copied().ok_or_else(|| FieldError::Unknown {
            name: name.into(),
            known: self.fields.iter().map(|field| field.name.clone()).collect(),
        })
    }

    /// What `named` has for each field.
    fn by_position<'n, T>(
        &self,
        named: impl IntoIterator<Item = (&'n str, T)>,
    ) -> Result<Vec<Option<T>>, FieldError> {
        let mut all: Vec<Option<T>> = self.fields.iter().map(|_| None).collect();
        for (name, item) in named {
            let position = self.position(name)?;
            if all[position].replace(item).is_some() {
                return Err(self.fields[position].fault("is given twice"));
            }
        }
        Ok(all)
    }

    /// The fields that count for `query`.
    fn counting<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> impl Iterator<Item = Counting<'a>> {
        (0..self.fields.len()).filter_map(move |position| {
            let (field, fit, columns) =
                (&self.fields[position], &self.fits[position], &self.spans[position].columns);
            let (weight, query) = (field_weight(&weights[columns.clone()]), &query[columns.clone()]);
            let (factor, ones) = (self.factor(position), &self.ones[..field.dim]);
            let (columns, substitute) = (columns.clone(), self.substitute(position));
            let counting =
                Counting { position, field, fit, columns, weight, factor, substitute, query, ones };
            (weight > 0.0 && !query[0].is_nan()).then_some(counting)
        })
    }

    /// None unless the field is sparse.
    fn scorer(&self, position: usize, query: &[f64]) -> Option<Scorer<'_>> {
        Some(Scorer::new(self.measures[position].as_ref()?, Point::F64(query).bag(&self.spans, position)))
    }

    /// The distance in a field that a stored point lacks: none if the others are rescaled.
    fn substitute(&self, position: usize) -> Option<f64> {
        match self.fields[position].missing? {
            Missing::Typical => Some(self.typical_at(position)),
            Missing::Distance(distance) => Some(distance),
            Missing::Exclude => Some(f64::INFINITY),
            _ => None,
        }
    }

    fn typical_at(&self, position: usize) -> f64 {
        self.fits[position].typical.unwrap_or(0.0) * self.factor(position)
    }

    /// What the distance in a field is multiplied by, apart from its weight.
    fn factor(&self, position: usize) -> f64 {
        match self.fits[position].range {
            _ if !(self.is_gower && self.fields[position].is_number()) => 1.0,
            range @ f64::MIN_POSITIVE.. => range.recip(),
            _ => 0.0,
        }
    }
}

/// A field that a query has, and gives weight to.
struct Counting<'a> {
    position: usize,
    field: &'a Field,
    fit: &'a Fit,
    columns: Range<usize>,
    weight: f64,
    factor: f64,
    substitute: Option<f64>,
    query: &'a [f64],
    ones: &'a [f64],
}
