//! Labels as Python holds them between calls, in a form that can be cut and pickled.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use wlsh_values::{Label, Labels, Origin};

use crate::convert::require_room;

/// The bytes of a short label in both its forms.
const LABEL: usize = 320;

const ORIGINS: [Origin; 3] = [Origin::Text, Origin::Value, Origin::Written];

/// A list of the distinct labels, and an array of each row's place among them.
pub(crate) struct LabelRows(pub(crate) Labels);

/// A label's text, the place of its origin, and its other spelling.
type Spelt = (String, usize, Option<String>);

impl<'py> IntoPyObject<'py> for LabelRows {
    type Target = PyTuple;
    type Output = Bound<'py, PyTuple>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let text: usize = self.0.distinct.iter().flatten().map(|label| label.text.len()).sum();
        require_room("the labels", LABEL * self.0.distinct.len() + text)?;
        let spelt = |label: Label| -> Spelt {
            (label.text, ORIGINS.iter().take_while(|&&origin| origin != label.origin).count(), label.other)
        };
        let distinct: Vec<_> = self.0.distinct.into_iter().map(|label| label.map(spelt)).collect();
        (distinct, self.0.places.into_pyarray(py)).into_pyobject(py)
    }
}

impl<'py> FromPyObject<'_, 'py> for LabelRows {
    type Error = PyErr;

    fn extract(labels: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        require_room("the labels", LABEL * labels.get_item(0)?.len()? + 8 * labels.get_item(1)?.len()?)?;
        let (distinct, places): (Vec<Option<Spelt>>, Bound<'_, PyAny>) = labels.extract()?;
        // An array that comes from another process may be misaligned, and its copy never is.
        let places: PyReadonlyArray1<'_, u32> = places.call_method0("copy")?.extract()?;
        let label = |(text, origin, other): Spelt| Some(Label::new(text, *ORIGINS.get(origin)?).or(other));
        let distinct = distinct.into_iter().map(|spelt| label(spelt?)).collect();
        Ok(Self(Labels { distinct, places: places.as_slice()?.to_vec() }))
    }
}
