//! The labels that copies of a family share.
//!
//! [`Fields::points`] gives new labels their codes through `&self`, and before any index has taken the points. So a
//! vocabulary may have labels that no point has, and points may come with the codes of another.

use std::any::Any;
use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use wlsh_core::{Point, Points};
use wlsh_values::Vocabulary;

use crate::Fields;

/// A vocabulary for each field. A label keeps its code, so one copy can learn new labels while another is being read.
#[derive(Debug)]
pub(crate) struct Vocabularies(RwLock<Shared>);

#[derive(Debug)]
pub(crate) struct Shared {
    all: Vec<Vocabulary>,
    /// The address of the copy that learnt last, and each field's number of codes when it took over. No other copy has
    /// handed out a later code.
    learner: (usize, Vec<usize>),
}

impl Deref for Shared {
    type Target = [Vocabulary];

    fn deref(&self) -> &[Vocabulary] {
        &self.all
    }
}

impl Vocabularies {
    pub(crate) fn new(all: Vec<Vocabulary>) -> Arc<Self> {
        Arc::new(Self(RwLock::new(Shared { all, learner: Default::default() })))
    }

    pub(crate) fn read(&self) -> RwLockReadGuard<'_, Shared> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Shared> {
        self.0.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn text(&self, field: usize, code: usize) -> Option<String> {
        self.read()[field].text(code).map(String::from)
    }

    pub(crate) fn count(&self, field: usize) -> usize {
        self.read()[field].next_code()
    }
}

/// Where the codes in some points come from.
pub(crate) struct Origin {
    pub(crate) labels: Arc<Vocabularies>,
    /// For each field in them that learns labels, its column there and its position among all fields.
    pub(crate) learning: Vec<(usize, usize)>,
}

#[doc(hidden)]
impl Fields {
    /// The codes of the labels that `point` has for the field at `position`, which it holds in `column`.
    pub(crate) fn codes(
        &self,
        point: Point<'_>,
        column: usize,
        position: usize,
    ) -> impl Iterator<Item = usize> {
        let (coordinate, list) =
            (point.value(column), point.list(column).map(Point::to_vec).unwrap_or_default());
        let own = self.sum.summands()[position].measure().item_len().is_none().then_some(coordinate);
        let codes = list.into_iter().step_by(self.item_len(position)).chain(own);
        codes.filter(|&code| code >= 0.0).map(|code| code as usize)
    }

    /// Lets this copy `teach` the vocabularies new labels.
    pub(crate) fn learning<T>(&self, teach: impl FnOnce(&mut [Vocabulary]) -> T) -> T {
        let shared = &mut *self.labels.write();
        if shared.learner.0 != self.address() {
            shared.learner = (self.address(), shared.all.iter().map(Vocabulary::next_code).collect());
        }
        teach(&mut shared.all)
    }

    fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    /// For each field, the number of labels that it has learnt.
    pub fn label_counts(&self) -> Vec<usize> {
        self.labels.read().iter().map(Vocabulary::next_code).collect()
    }

    /// Drops the labels that it has learnt since it had these [`label_counts`](Self::label_counts), but for any that
    /// another copy may have used.
    pub fn unlearn(&self, counts: &[usize]) {
        let Shared { all, learner: (learner, own) } = &mut *self.labels.write();
        for ((vocabulary, &count), &own) in
            all.iter_mut().zip(counts).zip(&*own).filter(|_| *learner == self.address())
        {
            vocabulary.truncate(count.max(own));
        }
    }

    /// Takes up the `labels` of a file, by their codes in each field. So do the copies of the family, unless they have
    /// given those codes or labels otherwise. Then this one goes on alone, with the vocabularies that `own` gives.
    pub(crate) fn take_labels(
        &mut self,
        labels: Vec<BTreeMap<u32, String>>,
        own: impl FnOnce(&[Vocabulary]) -> Vec<Vocabulary>,
    ) {
        let agrees = |(vocabulary, labels): (&Vocabulary, &BTreeMap<u32, String>)| {
            labels.iter().all(|(&code, text)| vocabulary.agrees(code as usize, text))
        };
        let insert = |all: &mut [Vocabulary], labels: Vec<BTreeMap<u32, String>>| {
            for (vocabulary, labels) in all.iter_mut().zip(labels) {
                labels.into_iter().for_each(|(code, text)| _ = vocabulary.insert(code as usize, text));
            }
        };
        let apart = self.learning(|all| {
            let mut apart = (!all.iter().zip(&labels).all(agrees)).then(|| own(all));
            insert(apart.as_deref_mut().unwrap_or(all), labels);
            apart
        });
        if let Some(apart) = apart {
            self.labels = Vocabularies::new(apart);
        }
    }

    /// See [`Schema::adopt`](wlsh_core::Schema::adopt).
    pub(crate) fn adopt_labels(
        &self,
        points: Points<'_>,
        origin: &dyn Any,
    ) -> Result<(), (usize, String, String)> {
        let foreign =
            origin.downcast_ref::<Origin>().filter(|origin| !Arc::ptr_eq(&origin.labels, &self.labels));
        let Some(Origin { labels, learning }) = foreign else { return Ok(()) };
        let is_learning =
            |position: usize| self.fields.get(position).is_some_and(|field| field.kind.learns_labels());
        for &(column, position) in learning.iter().filter(|&&(_, position)| is_learning(position)) {
            let mut rows = BTreeMap::new();
            for row in 0..points.len() {
                self.codes(points.row(row), column, position)
                    .for_each(|code| _ = rows.entry(code).or_insert(row));
            }
            for (code, row) in rows {
                let Some(text) = labels.text(position, code) else { continue };
                let is_adopted = self.learning(|all| {
                    all[position]
                        .agrees(code, &text)
                        .then(|| all[position].insert(code, text.clone()))
                        .is_some()
                });
                if !is_adopted {
                    let fault = format!(
                        "has {text:.60?} under a code that this index uses otherwise, since other `Fields` made the \
                         row; make it with those of `Index::family`"
                    );
                    return Err((row, self.fields[position].name.clone(), fault));
                }
            }
        }
        Ok(())
    }
}
