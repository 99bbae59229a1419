//! The labels of categories, and the numbers that stand for them in points.

use std::collections::HashMap;
use std::sync::{PoisonError, RwLock};

/// What a query's label stands as if no point has had it.
const UNKNOWN: f64 = -1.0;

/// For each field, its labels in the order of their first use. They are only ever added to, so a family can learn
/// new ones while its index is being read.
#[derive(Debug)]
pub(crate) struct Labels(RwLock<Vec<Vocabulary>>);

#[derive(Debug)]
struct Vocabulary {
    texts: Vec<String>,
    codes: HashMap<String, usize>,
}

impl Labels {
    pub(crate) fn new(texts: Vec<Vec<String>>) -> Self {
        let vocabulary =
            |texts: Vec<String>| Vocabulary { codes: texts.iter().cloned().zip(0..).collect(), texts };
        Self(RwLock::new(texts.into_iter().map(vocabulary).collect()))
    }

    /// The code of each label of a `field`, or NaN where there is none. New labels get new codes.
    pub(crate) fn learn(&self, field: usize, labels: &[Option<&str>]) -> Vec<f64> {
        let Vocabulary { texts, codes } = &mut self.0.write().unwrap_or_else(PoisonError::into_inner)[field];
        let mut code = |label: &str| {
            codes.get(label).copied().unwrap_or_else(|| {
                codes.insert(label.into(), texts.len());
                texts.push(label.into());
                texts.len() - 1
            })
        };
        labels.iter().map(|label| label.map_or(f64::NAN, |label| code(label) as f64)).collect()
    }

    /// Like [`learn`](Self::learn), but a new label gets a code that matches no point.
    pub(crate) fn look_up(&self, field: usize, labels: &[Option<&str>]) -> Vec<f64> {
        let codes = &self.0.read().unwrap_or_else(PoisonError::into_inner)[field].codes;
        let code = |label: &str| codes.get(label).map_or(UNKNOWN, |&code| code as f64);
        labels.iter().map(|label| label.map_or(f64::NAN, code)).collect()
    }

    pub(crate) fn text(&self, field: usize, code: f64) -> Option<String> {
        let texts = &self.0.read().unwrap_or_else(PoisonError::into_inner)[field].texts;
        texts.get(code as usize).filter(|_| code as usize as f64 == code).cloned()
    }

    pub(crate) fn all(&self) -> Vec<Vec<String>> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).iter().map(|each| each.texts.clone()).collect()
    }
}
