//! Checks a distance of your own against its contracts. Needs the feature `conformance`.
//!
//! Call [`check`] from a test of a family, and [`check_field`] from that of a [`Distance`](crate::Distance) or of another
//! [kind](crate::kinds) of field. A failure names the property that broke, and shows a small case. Runs are seeded and write
//! no files. A [`Checker`] is told what a family's points are like, and sets the seed and the effort.
//!
//! Two properties of a family's hash are statistical. Each fails a sound family for fewer than one seed in a billion.

mod properties;
mod variants;

use std::fmt;

use properties::{Finding, Scene};
pub use wlsh_core::conformance::*;

use crate::{Datum, Field};

/// The most values that are taken from a sample, and the most of those that are varied.
const SAMPLE: usize = 128;
const VARIED: usize = 12;

/// The simpler cases that are tried, over all steps of shrinking.
const SHRINKING: usize = 20_000;

/// Checks a `field` on a `sample` of its values, and reports the first property that breaks.
///
/// It also tries values like the sample's: empty, cut short, very long, very large, and changed in one place. It leaves out those that
/// the field refuses.
///
/// | Property | What must hold |
/// |---|---|
/// | `values` | The field takes the sample, and gives back values that it takes for the same |
/// | `distance` | It is never NaN or below its least value, and the same each time, alone or in a batch |
/// | `cutoff` | A distance that is within its cutoff is true, and any other is given as above it |
/// | `bound` | No lower bound is above the distance |
/// | `searches` | An index is built, saved and opened, and its exact searches agree with the distance |
pub fn check_field(field: &Field, sample: impl IntoIterator<Item: Into<Datum>>) -> Result<(), FieldFailure> {
    let sample = Vec::from_iter(sample.into_iter().map(Into::into).filter(|value| !value.is_missing()));
    let sample = Vec::from_iter(sample.iter().step_by(sample.len().div_ceil(SAMPLE).max(1)).cloned());
    let failure = |finding, query, values: Vec<_>| FieldFailure {
        field: field.name().into(),
        finding,
        query,
        values: values.into(),
    };
    let scene =
        Scene::of_sample(field, &sample).map_err(|finding| failure(finding, Datum::Missing, Vec::new()))?;

    let varied = sample.iter().take(VARIED).flat_map(variants::similar).chain(variants::long(&sample[0]));
    let values = Vec::from_iter(sample.iter().cloned().chain(varied.filter(|value| scene.takes(value))));
    let Err((query, finding)) = scene.check(&values, &values) else {
        return scene.check_searches(&values).map_err(|(query, finding)| failure(finding, query, values));
    };
    let (mut case, mut tries) = (failure(finding, query, values), 0..SHRINKING);
    loop {
        let mut simpler = case.simpler().take_while(|_| tries.next().is_some());
        let step = simpler.find_map(|(query, values)| {
            values.iter().chain([&query]).all(|value| scene.takes(value)).then_some(())?;
            let (query, finding) = scene.check(&[query], &values).err()?;
            (finding.property == case.finding.property).then(|| failure(finding, query, values))
        });
        drop(simpler);
        let Some(step) = step else { return Err(case) };
        case = step;
    }
}

/// A broken property of a field. `Debug` prints the same report as `Display`, so `unwrap` and `?` both read well.
#[derive(Clone)]
pub struct FieldFailure {
    field: Box<str>,
    finding: Finding,
    query: Datum,
    values: Box<[Datum]>,
}

impl FieldFailure {
    /// The name of the broken property, as in the table of [`check_field`].
    pub fn property(&self) -> &str {
        self.finding.property
    }

    /// The simplest query and stored values that were found to break the property. A failure of `searches` is not
    /// shrunk.
    pub fn case(&self) -> (&Datum, &[Datum]) {
        (&self.query, &self.values)
    }

    /// The cases that are one step simpler.
    fn simpler(&self) -> impl Iterator<Item = (Datum, Vec<Datum>)> {
        let Self { query, values, .. } = self;
        let fewer = variants::shorter(values).filter(|values| !values.is_empty());
        let each = variants::with_one_simpler(values);
        let queries = variants::simpler(query).into_iter().map(|query| (query, values.to_vec()));
        // A fault between near values may hide if only one of them changes.
        let both = match &**values {
            [value] => Vec::from_iter(variants::simpler(query).into_iter().zip(variants::simpler(value))),
            _ => Vec::new(),
        };
        let both = both.into_iter().map(|(query, value)| (query, vec![value]));
        fewer.chain(each).map(|values| (query.clone(), values)).chain(queries).chain(both)
    }
}

impl fmt::Display for FieldFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { field, finding: Finding { property, text }, query, values } = self;
        write!(f, "the field {field:?} breaks the property `{property}`:\n{text}")?;
        if values.is_empty() {
            return Ok(());
        }
        writeln!(f)?;
        for (role, value) in
            [("query", query)].into_iter().chain(values.iter().take(4).map(|value| ("value", value)))
        {
            write!(f, "\n    {role}: {:.200}", value.to_json().to_string())?;
            let length = variants::items(value).map(|items| items.len()).filter(|&length| length > 20);
            length.iter().try_for_each(|length| write!(f, " (of length {length})"))?;
        }
        if *property == "cutoff" {
            Ok(())
        } else {
            write!(f, "\n\nMend it, or if no such value can ever come, refuse that in `objection`.")
        }
    }
}

impl fmt::Debug for FieldFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for FieldFailure {}
