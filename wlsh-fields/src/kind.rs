//! What a kind of field must provide.

use std::sync::Arc;

use wlsh_core::{Changes, Measure};

use crate::{Datum, Encoded, Field, FieldError, Input};

/// How the values of a field are stored, measured and given back. [`Field::of_kind`] makes a field of one.
pub trait Kind: Send + Sync {
    /// The field's metric, as index files name it.
    fn name(&self) -> String;

    /// The form in which readers and front ends should hand its values over.
    fn takes(&self) -> Takes;

    /// How the values of `field` are compared; or else what is wrong with it, in words that follow its name.
    fn measure(&self, field: &Field) -> Result<Arc<dyn Measure>, String>;

    /// Encodes a column of values as numbers, to be stored or searched for. By default numbers stay as they are, and
    /// labels become their codes.
    fn encode<'a>(&self, input: &Input<'_, 'a>) -> Result<Encoded<'a>, FieldError> {
        if self.takes() == Takes::Labels {
            Ok(input.codes(&*input.labels()?)?.into())
        } else {
            input.numbers()
        }
    }

    /// The value that these `numbers` stand for. `label` gives the text of a [code](Input::codes).
    fn decode(&self, numbers: Vec<f64>, label: &dyn Fn(f64) -> String) -> Datum {
        match numbers[..] {
            [code] if self.takes() == Takes::Labels => Datum::Text(label(code)),
            [number] => Datum::Number(number),
            _ => Datum::Vector(numbers),
        }
    }

    /// The words of a stored `value` that match `query`, if `field` [has words](Field::has_words).
    #[allow(unused_variables)]
    fn matched(
        &self,
        field: &Field,
        query: &[f64],
        value: &[f64],
        label: &dyn Fn(f64) -> String,
    ) -> Vec<String> {
        Vec::new()
    }

    /// Which of the options `half`, `columns`, `period`, `levels`, `language` and `least` this kind takes.
    fn options(&self) -> &[&str] {
        &[]
    }

    /// The unit of its distances, such as kilometres, if that differs from the unit of its values.
    fn unit(&self) -> Option<&'static str> {
        None
    }

    /// The number of coordinates to assume where a column's type does not tell it.
    fn usual_dim(&self) -> usize {
        1
    }

    /// Whether storing values adds their new labels to the field's vocabulary. The first number of each item must then
    /// be a [code](Input::codes).
    fn learns_labels(&self) -> bool {
        false
    }

    /// The statistics of an empty index, if distances depend on all values in the field, as BM25's do. They take the
    /// place of the field's measure.
    fn statistics(&self) -> Option<Arc<dyn Statistics>> {
        None
    }
}

/// The form of value that a field takes in each row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Takes {
    /// A number, a time or a vector.
    Numbers,
    /// A label.
    Labels,
    /// A text, or a list of its tokens. No word, such as "NA", is read as a missing value.
    Texts,
    /// A list of labels.
    Tags,
    /// Indices, each with a number.
    Pairs,
    /// Any [`Datum`].
    Any,
}

/// A measure that depends on all the values in its field. It never changes: an update makes another.
pub trait Statistics: Measure {
    /// The statistics after `changes` to the field's values, counted from nothing if `afresh` is set. Every label's
    /// code is below `codes`, unless the file is damaged.
    fn counted(self: Arc<Self>, afresh: bool, changes: Changes<'_>, codes: usize) -> Arc<dyn Statistics>;

    /// The codes of the labels that the statistics refer to, which a file must keep.
    fn codes(&self) -> Vec<usize>;

    /// The statistics as an index file keeps them. The result must be valid JSON.
    fn to_json(&self) -> String;

    /// Reads statistics of this type from what `to_json` gave. Returns `None` if that is damaged.
    fn restored(&self, json: &str) -> Option<Arc<dyn Statistics>>;
}
