//! What a point has in its sparse fields.
//!
//! A sparse field holds a *bag* of pairs: a whole number, the *item*, and its value. Its one coordinate is the number
//! of those pairs, and they themselves follow the point's last coordinate, field after field and by rising item.

use std::ops::Range;

use crate::limits::MAX_MAGNITUDE;
use crate::{Point, Span};

/// Pairs of an item and its value. A negative item, as a query's unknown tag is, matches nothing. No part of the API.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum Bag<'a> {
    F32(&'a [[f32; 2]]),
    F64(&'a [[f64; 2]]),
}

impl Default for Bag<'_> {
    fn default() -> Self {
        Self::F32(&[])
    }
}

impl<'a> Bag<'a> {
    #[inline]
    pub fn pairs(self) -> impl ExactSizeIterator<Item = [f64; 2]> + Clone + 'a {
        let len = match self {
            Self::F32(pairs) => pairs.len(),
            Self::F64(pairs) => pairs.len(),
        };
        (0..len).map(move |place| match self {
            Self::F32(pairs) => pairs[place].map(f64::from),
            Self::F64(pairs) => pairs[place],
        })
    }

    /// Empty if it has no such `places`, as in a damaged file.
    #[inline]
    pub(crate) fn part(self, places: Range<usize>) -> Self {
        let part = match self {
            Self::F32(pairs) => pairs.get(places).map(Self::F32),
            Self::F64(pairs) => pairs.get(places).map(Self::F64),
        };
        part.unwrap_or_default()
    }
}

impl<'a> Point<'a> {
    /// The pairs of all its sparse fields, if it has `dim` coordinates.
    #[inline]
    pub(crate) fn bags(self, dim: usize) -> Bag<'a> {
        match self {
            Self::Mixed { bags: Some(bags), row, .. } => bags.row(row),
            Self::F64(values) => Bag::F64(values.get(dim..).unwrap_or_default().as_chunks().0),
            _ => Bag::default(),
        }
    }

    /// Those of one `field` among the `spans`.
    #[doc(hidden)]
    #[inline]
    pub fn bag(self, spans: &[Span], field: usize) -> Bag<'a> {
        let count =
            |span: &Span| if span.is_sparse { self.value(span.columns.start) as u32 as usize } else { 0 };
        let start: usize = spans[..field].iter().map(count).sum();
        self.bags(spans[spans.len() - 1].columns.end).part(start..start + count(&spans[field]))
    }

    /// The sparse field whose pairs are not as they must be, if any, and what is wrong. They come to `values` numbers.
    pub(crate) fn fault_in_bags(self, spans: &[Span], values: usize) -> Option<(&Span, String)> {
        let sparse = spans.iter().enumerate().filter(|(_, span)| span.is_sparse);
        let counts =
            sparse.clone().map(|(_, span)| self.value(span.columns.start)).filter(|count| !count.is_nan());
        if counts.clone().any(|count| count < 0.0 || count.fract() != 0.0)
            || 2.0 * counts.sum::<f64>() != values as f64
        {
            let fault = "lacks the items that it counts; make the row with `Fields`, and pass it whole";
            return Some((sparse.clone().next()?.1, fault.into()));
        }
        sparse.into_iter().find_map(|(field, span)| {
            let mut last = f64::NEG_INFINITY;
            let mut is_sound = |&[item, value]: &[f64; 2]| {
                let is_next = std::mem::replace(&mut last, item) < item && item.fract() == 0.0;
                is_next && item <= f64::from(u32::MAX) && value.abs() <= MAX_MAGNITUDE
            };
            let [item, value] = self.bag(spans, field).pairs().find(|pair| !is_sound(pair))?;
            let rule = "indices must be whole numbers below 2**32, and values finite and within ±1e75";
            Some((span, format!("holds {value:?} at {item}, but {rule}")))
        })
    }
}
