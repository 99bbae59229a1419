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

    /// The numbers that stand for a column of values, be they stored or searched for. By default they are its own, or
    /// if it takes labels, their codes.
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

    /// If it [has words](Field::has_words), those of a `value` of `field` that count for a `query`.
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

    /// Those among the options `half`, `columns`, `period`, `levels`, `language` and `least` that it takes.
    fn options(&self) -> &[&str] {
        &[]
    }

    /// The unit of its distances, if that is not the one of its values.
    fn unit(&self) -> Option<&'static str> {
        None
    }

    /// The coordinates of a field whose column does not show them.
    fn usual_dim(&self) -> usize {
        1
    }

    /// Whether stored values bring new labels. The first number of each of their items must then be a [code](Input::codes).
    fn learns_labels(&self) -> bool {
        false
    }

    /// Those of an empty index, if distances depend on all values in the field. They take the place of its measure.
    fn statistics(&self) -> Option<Arc<dyn Statistics>> {
        None
    }
}

/// What a field has in each row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Takes {
    /// A number, a time or a vector.
    Numbers,
    /// A label.
    Labels,
    /// A text, in which no word marks a gap; or perhaps its tokens.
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
    /// Those after the `changes` to the field's values, which start from none if they are `afresh`. No label has a code
    /// from `codes` on, unless the file is damaged.
    fn counted(self: Arc<Self>, afresh: bool, changes: Changes<'_>, codes: usize) -> Arc<dyn Statistics>;

    /// The codes of the labels that they speak of.
    fn codes(&self) -> Vec<usize>;

    /// What an index file keeps of them. It must be valid JSON.
    fn to_json(&self) -> String;

    /// Others of this type, from what a file kept, unless that is damaged.
    fn restored(&self, json: &str) -> Option<Arc<dyn Statistics>>;
}
