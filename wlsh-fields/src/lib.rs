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
mod collections;
mod column;
mod conditions;
mod datum;
mod decay;
mod dtype;
mod encoded;
mod error;
mod family;
mod field;
mod input;
mod json;
mod kind;
mod kinds;
mod labels;
mod name;
mod options;
mod records;
mod rows;
mod series;
mod settings;
mod shards;
mod state;
mod statistics;
mod vocabularies;

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

pub use column::Column;
pub use datum::Datum;
pub use dtype::Dtype;
pub use encoded::Encoded;
pub use error::FieldError;
pub use field::Field;
pub use input::Input;
pub use kind::{Kind, Statistics, Takes};
pub use kinds::{Distance, Haversine};
pub use settings::Setting;
use statistics::Reading;
use vocabularies::Vocabularies;
use wlsh_core::{Domain, FieldQuery, FieldSum, MAX_DIM, Point, Span, Summand, Weights};
use wlsh_values::Vocabulary;
pub use wlsh_values::{Items, Label, Labels, Lists, Numbers, Origin};

/// A distance made of named [`Field`]s.
///
/// A point is its fields' coordinates, one field after another, with NaN for a missing field; and then its words and
/// tags, so that it may be longer than [`dim`](Self::dim). A field's weight is
/// the greatest among its coordinates. [`points`](Self::points), [`query`](Self::query) and
/// [`weights`](Self::weights) make all three from names.
///
/// The family learns from the points of its index, so take it from [`Index::family`](wlsh_core::Index::family)
/// once that is built or opened.
#[derive(Clone)]
pub struct Fields {
    fields: Vec<Field>,
    positions: HashMap<String, usize>,
    sum: FieldSum,
    labels: Arc<Vocabularies>,
    readings: Vec<Reading>,
    statistics: Vec<Option<Arc<dyn Statistics>>>,
}

// Statistics never change, so no panic can leave them half changed.
impl UnwindSafe for Fields {}
impl RefUnwindSafe for Fields {}

impl Fields {
    /// The weighted sum of the distances of `fields`, which have distinct names.
    pub fn new(fields: impl IntoIterator<Item = Field>) -> Result<Self, FieldError> {
        Self::of(fields.into_iter().collect(), false)
    }

    fn of(fields: Vec<Field>, is_mean: bool) -> Result<Self, FieldError> {
        let (mut summands, mut positions, mut dim) = (Vec::new(), HashMap::new(), 0);
        for (position, field) in fields.iter().enumerate() {
            let measure = field.measure()?;
            if positions.insert(field.name.clone(), position).is_some() {
                return Err(field.fault("is named twice"));
            }
            if !(1..=MAX_DIM - dim).contains(&field.dim) {
                let fault =
                    format!("has {} coordinates, but needs 1 or more, and all may have {MAX_DIM}", field.dim);
                return Err(field.fault(fault));
            }
            let domain =
                measure.family().filter(|_| measure.item_len().is_none()).map(|family| family.domain());
            let mut span = Span::new(&field.name, dim..dim + field.dim, domain.unwrap_or(Domain::Real));
            (span.is_category, dim) = (field.is_category(), dim + field.dim);
            let summand = Summand::new(measure, field.missing.unwrap_or_default(), field.range);
            let rewards_gaps =
                field.half.is_some() || matches!(field.takes(), Takes::Texts | Takes::Pairs | Takes::Any);
            summands.push((span, summand.rewarding_gaps(rewards_gaps)));
        }
        summands.first().ok_or(FieldError::NoFields)?;
        let vocabulary = |field: &Field| Vocabulary::new(field.levels.iter().cloned().map(Some).collect());
        Ok(Self {
            readings: summands.iter().map(|(_, own)| Reading::new(own.measure().is_quantity())).collect(),
            sum: FieldSum::new(summands, is_mean),
            labels: Vocabularies::new(fields.iter().map(vocabulary).collect()),
            statistics: fields.iter().map(|field| field.kind.statistics()).collect(),
            fields,
            positions,
        })
    }

    /// Gower's distance: the weighted mean of the distances of `fields`, in which each [number](Field::number) is
    /// divided by its range. For numbers within their ranges and categories, it lies between 0 and 1.
    ///
    /// Ranges are fitted when the index is built, and again by [`rebuild`](wlsh_core::Index::rebuild). A number that has had one value only counts for nothing, and gets
    /// its range when others are added.
    pub fn gower(fields: impl IntoIterator<Item = Field>) -> Result<Self, FieldError> {
        let fields = Self::of(fields.into_iter().collect(), true)?;
        let ones = Weights::ones(fields.dim());
        fields.expecting(&ones)
    }

    /// Arranges the index for `weights` like these, which makes such searches quicker. By default it is arranged
    /// for fields that count about equally, whatever their units. Answers do not depend on this.
    pub fn expecting(mut self, weights: &Weights) -> Result<Self, FieldError> {
        if weights.len() != self.dim() {
            return Err(FieldError::Weights { expected: self.dim(), received: weights.len() });
        }
        self.sum.expect(weights);
        Ok(self)
    }

    /// The fields, in order.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// Whether this is [Gower's distance](Self::gower).
    pub fn is_gower(&self) -> bool {
        self.sum.is_mean()
    }

    /// The number of coordinates of all fields.
    pub fn dim(&self) -> usize {
        self.sum.dim()
    }

    /// The coordinates of the field `name`.
    pub fn columns(&self, name: &str) -> Result<Range<usize>, FieldError> {
        Ok(self.sum.spans()[self.position(name)?].columns.clone())
    }

    /// The mean distance between two points in the field `name`, if its rule is [`Missing::Typical`](wlsh_core::Missing::Typical), and else 0.
    /// It is measured when the index is built or rebuilt; for a [custom](Field::custom) field, only once some point lacks it.
    pub fn typical(&self, name: &str) -> Result<f64, FieldError> {
        Ok(self.sum.summands()[self.position(name)?].typical())
    }

    /// Weights by the names of fields. A field that is left out weighs 1.
    pub fn weights<'n>(
        &self,
        weights: impl IntoIterator<Item = (&'n str, f64)>,
    ) -> Result<Weights, FieldError> {
        let weights = self.by_position(weights)?.into_iter().map(|weight| weight.unwrap_or(1.0));
        self.weights_in_order(&Vec::from_iter(weights))
    }

    /// Weights from a slice that has one for each field, in the fields' order.
    pub fn weights_in_order(&self, weights: &[f64]) -> Result<Weights, FieldError> {
        self.check_weights(weights)?;
        let fields =
            self.sum.spans().iter().zip(weights).map(|(span, &weight)| (span.columns.clone(), weight));
        Ok(Weights::fields(self.dim(), fields)?)
    }

    fn check_weights(&self, weights: &[f64]) -> Result<(), FieldError> {
        if weights.len() != self.fields.len() {
            return Err(FieldError::WeightsInOrder { expected: self.fields.len(), received: weights.len() });
        }
        let wild = self.fields.iter().zip(weights).find(|(_, weight)| !(0.0..=1e75).contains(*weight));
        wild.map_or(Ok(()), |(field, weight)| {
            Err(field.fault(format!("has the weight {weight:?}, but it must be from 0 to 1e75")))
        })
    }

    /// Each field's part of the distance from `query` to `point`; the parts add up to it. A field's part is 0 if the
    /// query lacks it, or if the point lacks it and its rule is to rescale. If that leaves no field, the parts of the
    /// query's fields are infinite.
    ///
    /// # Panics
    /// If a slice is shorter than [`dim`](Self::dim).
    pub fn explain(&self, weights: &[f64], query: &[f64], point: &[f64]) -> Vec<f64> {
        self.sum.explain_rows(weights, query, point)
    }

    /// Each field's part of the distance from a [weighted query](Self::weighted_query) to a stored `point`, as in
    /// `explain`.
    pub fn explain_query(&self, query: &FieldQuery, point: Point<'_>) -> Result<Vec<f64>, FieldError> {
        Ok(self.sum.explain(query, point)?)
    }

    /// The numbers in each item of a field's values.
    fn item_len(&self, position: usize) -> usize {
        self.sum.summands()[position].measure().item_len().unwrap_or(1)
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
}

impl fmt::Debug for Fields {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fields").field("fields", &self.fields).field("is_gower", &self.is_gower()).finish()
    }
}
