//! A collection, or a transaction on one. Each call returns its warnings beside its result.

use std::path::PathBuf;
use std::process;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyList;
use wlsh::{CollectionError, Datum, Id, Record, Select, Snapshot, Transaction, Warning};

use crate::conditions;
use crate::convert::{quoted, raise_for_collection};
use crate::datum::{datum, object, placed};
use crate::distance::Distances;
use crate::fields::NamedField;
use crate::index::Index;
use crate::search::{Request, Stats};
use crate::shared::{Shared, require_own_thread};
use crate::work::Pool;

type Object<'py> = Bound<'py, PyAny>;
type Warned<T> = PyResult<(T, Vec<String>)>;

#[pyclass(frozen, module = "wlsh._native")]
pub(crate) struct Collection(Source);

type Draft = Option<(Transaction, Arc<()>)>;

enum Source {
    Live(Shared),
    /// Until it ends; and the process that began it.
    Draft(Box<Mutex<Draft>>, u32),
}

/// `where`, `boost`, `filter` and `exclude`.
#[derive(FromPyObject)]
struct Narrowing<'py>(
    Option<Object<'py>>,
    Vec<(String, f64)>,
    Option<Vec<Object<'py>>>,
    Option<Vec<Object<'py>>>,
);

/// `group_by`, `per_group`, `after` and `select`.
#[derive(FromPyObject)]
struct Page(Option<String>, usize, Option<String>, Option<Vec<String>>);

/// Each hit's distance and record, the cursor, and how the search was served.
type Found<'py> = (Vec<(f64, Object<'py>)>, String, Stats);

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn ended() -> PyErr {
    PyRuntimeError::new_err(
        "the transaction has ended, or belongs to the process that this one was forked from",
    )
}

fn ids(given: &[Object<'_>]) -> PyResult<Vec<Id>> {
    given.iter().map(|id| datum(id)?.try_into().map_err(raise_for_collection)).collect()
}

/// The `first` has that number among the caller's.
fn records(given: &Bound<'_, PyList>, first: usize) -> PyResult<Vec<Record>> {
    let record = |(record, row): (Object<'_>, usize)| {
        let read = datum(&record).and_then(|datum| datum.try_into().map_err(raise_for_collection));
        read.map_err(|error| placed(given.py(), error, &format!("in record {row}")))
    };
    given.iter().zip(first..).map(record).collect()
}

/// Labels that no record has are usual in a filter, unless one is like them.
fn messages(py: Python<'_>, warnings: &[Warning]) -> Vec<String> {
    let message = |warning: &Warning| match warning {
        Warning::UnknownLabel { like: None, .. } => None,
        Warning::UnknownKey { key, .. } => Some(format!("no record has the key {}", quoted(py, key))),
        _ => Some(warning.to_string()),
    };
    warnings.iter().filter_map(message).collect()
}

fn selection(keys: Option<Vec<String>>, usual: Select) -> Select {
    keys.map_or(usual, Select::Keys)
}

impl Collection {
    fn read<T: Send>(
        &self,
        py: Python<'_>,
        read: impl FnOnce(&Snapshot) -> Result<T, CollectionError> + Send,
    ) -> PyResult<T> {
        let result = match &self.0 {
            Source::Live(shared) => {
                let (collection, _user) = shared.borrow(py)?;
                py.detach(|| read(&collection.snapshot()?))
            }
            Source::Draft(..) => {
                let snapshot = Snapshot::clone(&self.draft()?.as_ref().ok_or_else(ended)?.0);
                py.detach(|| read(&snapshot))
            }
        };
        result.map_err(raise_for_collection)
    }

    /// Only the thread that began a transaction uses it, so nobody waits for this.
    fn draft(&self) -> PyResult<MutexGuard<'_, Draft>> {
        match &self.0 {
            Source::Draft(draft, process) if *process == process::id() => Ok(locked(draft)),
            _ => Err(ended()),
        }
    }

    fn write<T: Send>(
        &self,
        py: Python<'_>,
        write: impl FnOnce(&mut Transaction) -> Result<T, CollectionError> + Send,
    ) -> PyResult<T> {
        let (pool, mut draft) = (Pool::for_upkeep(py, None)?, self.draft()?);
        let transaction = &mut draft.as_mut().ok_or_else(ended)?.0;
        py.detach(|| pool.finish(|| write(transaction))).map_err(raise_for_collection)
    }

    fn made(
        py: Python<'_>,
        make: impl FnOnce() -> Result<wlsh::Collection, CollectionError> + Send,
    ) -> PyResult<Self> {
        let pool = Pool::of(py, None)?;
        Ok(Self(Source::Live(Shared::new(py.detach(|| pool.finish(make)).map_err(raise_for_collection)?))))
    }
}

/// A forked child must not give up the lock that it shares with its parent.
impl Drop for Collection {
    fn drop(&mut self) {
        if let Source::Draft(draft, process) = &self.0
            && *process != process::id()
        {
            std::mem::forget(draft.try_lock().ok().and_then(|mut draft| draft.take()));
        }
    }
}

#[pymethods]
impl Collection {
    #[staticmethod]
    fn create(py: Python<'_>, path: Option<PathBuf>, fields: Vec<NamedField<'_>>) -> PyResult<Self> {
        let fields = fields.into_iter().map(NamedField::field).collect::<PyResult<Vec<_>>>()?;
        Self::made(py, || match path {
            Some(path) => wlsh::Collection::create(path, fields),
            None => wlsh::Collection::new(fields),
        })
    }

    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf, distances: Distances) -> PyResult<Self> {
        Self::made(py, || wlsh::Collection::open_with(path, distances.fields()))
    }

    fn len(&self, py: Python<'_>) -> PyResult<usize> {
        self.read(py, |snapshot| Ok(snapshot.len()))
    }

    /// Each with whether it is a vector, and whether its rule for gaps is the usual one.
    fn fields<'py>(&self, py: Python<'py>) -> PyResult<Vec<(NamedField<'py>, bool, bool)>> {
        let described = |field: &wlsh::Field| {
            Ok((
                NamedField::of(py, field)?,
                field.is_vector(),
                field.missing_rule() == Some(Snapshot::usual_rule(field)),
            ))
        };
        self.read(py, |snapshot| Ok(snapshot.fields().to_vec()))?.iter().map(described).collect()
    }

    /// An index of what it holds now. No change to one shows in the other.
    fn index(&self, py: Python<'_>) -> PyResult<Index> {
        self.read(py, |snapshot| Ok(snapshot.index().draft())).map(Index::new)
    }

    fn search<'py>(
        &self,
        query: Vec<(String, Object<'py>)>,
        weighting: (Vec<(String, f64)>, bool),
        accuracy: &Bound<'py, Request>,
        narrowing: Narrowing<'py>,
        page: Page,
    ) -> Warned<Found<'py>> {
        let (py, (weights, are_shares)) = (accuracy.py(), weighting);
        let (Narrowing(filter, boosts, among, excluded), Page(key, per_group, after, select)) =
            (narrowing, page);
        let mut request = wlsh::Request::from(accuracy.get().search.clone())
            .select(selection(select, Select::AllButVectors));
        for (name, value) in &query {
            request = request.value(name, datum(value)?);
        }
        request = weights.iter().fold(request, |request, (name, weight)| request.weight(name, *weight));
        request = boosts.iter().fold(request, |request, (name, weight)| request.boost(name, *weight));
        request = filter
            .map(|filter| conditions::read(filter, "where"))
            .transpose()?
            .into_iter()
            .fold(request, wlsh::Request::filter);
        request = among
            .as_deref()
            .map(ids)
            .transpose()?
            .into_iter()
            .fold(request, |request, ids| request.among(ids));
        request = request.exclude(ids(&excluded.unwrap_or_default())?);
        request = key.iter().fold(request, |request, key| request.group_by(key, per_group));
        request = after.iter().fold(request, |request, cursor| request.after(cursor));
        let request = if are_shares { request.relative() } else { request };

        let hits = self.read(py, |snapshot| snapshot.search(&request))?;
        let (cursor, stats, warnings) = (hits.cursor(), hits.stats().into(), messages(py, hits.warnings()));
        let hits = hits.into_iter().map(|hit| Ok((hit.distance, object(py, hit.record.into())?)));
        Ok(((hits.collect::<PyResult<_>>()?, cursor, stats), warnings))
    }

    fn get<'py>(
        &self,
        py: Python<'py>,
        given: Vec<Object<'py>>,
        select: Option<Vec<String>>,
    ) -> Warned<Object<'py>> {
        let (ids, mut warnings) = (ids(&given)?, Vec::new());
        let found = self
            .read(py, |snapshot| snapshot.get_many(&ids, &selection(select, Select::All), &mut warnings))?;
        Ok((object(py, Datum::List(found.into_iter().map(Datum::from).collect()))?, messages(py, &warnings)))
    }

    fn matching(&self, filter: Object<'_>) -> Warned<Matches> {
        let (py, filter) = (filter.py(), conditions::read(filter, "where")?);
        let matches = self.read(py, |snapshot| snapshot.matching(&filter))?;
        let warnings = messages(py, matches.warnings());
        Ok((Matches(matches), warnings))
    }

    /// Waits for its turn, and returns the transaction.
    fn begin(&self, py: Python<'_>) -> PyResult<Self> {
        let Source::Live(shared) = &self.0 else { return Err(ended()) };
        let (collection, user) = shared.borrow(py)?;
        require_own_thread()?;
        let transaction = py.detach(|| collection.transaction()).map_err(raise_for_collection)?;
        Ok(Self(Source::Draft(Box::new(Some((transaction, user)).into()), process::id())))
    }

    fn commit(&self, py: Python<'_>) -> PyResult<()> {
        let (pool, (transaction, _user)) =
            (Pool::for_upkeep(py, None)?, self.draft()?.take().ok_or_else(ended)?);
        py.detach(|| pool.finish(|| transaction.commit())).map_err(raise_for_collection)
    }

    fn abandon(&self) {
        drop(self.draft().map(|mut draft| draft.take()));
    }

    /// Makes an [`index`](Self::index) of this transaction its state.
    fn restore(&self, py: Python<'_>, index: &Index) -> PyResult<()> {
        let snapshot = Snapshot::clone(&*index.shared.read(py)?);
        self.write(py, |transaction| {
            transaction.restore(snapshot);
            Ok(())
        })
    }

    fn put(&self, given: &Bound<'_, PyList>, first: usize, are_whole: bool) -> PyResult<()> {
        let (py, records) = (given.py(), records(given, first)?);
        let written = self.write(py, |own| if are_whole { own.upsert(records) } else { own.update(records) });
        written.map_err(|error| {
            if first == 0 {
                error
            } else {
                placed(py, error, &format!("in the batch whose row 0 is record {first}"))
            }
        })
    }

    fn delete(&self, py: Python<'_>, given: Vec<Object<'_>>) -> PyResult<usize> {
        let ids = ids(&given)?;
        self.write(py, |transaction| transaction.delete(ids))
    }

    fn delete_matches(&self, py: Python<'_>, matches: &Matches) -> PyResult<usize> {
        self.write(py, |transaction| transaction.delete(matches.0.ids()))
    }

    fn add_field(&self, py: Python<'_>, field: NamedField<'_>) -> PyResult<()> {
        let field = field.field()?;
        self.write(py, |transaction| transaction.add_field(field))
    }

    fn drop_field(&self, py: Python<'_>, name: &str) -> PyResult<()> {
        self.write(py, |transaction| transaction.drop_field(name))
    }

    fn compact(&self, py: Python<'_>) -> PyResult<()> {
        self.write(py, Transaction::compact)
    }
}

#[pyclass(frozen, module = "wlsh._native")]
pub(crate) struct Matches(wlsh::Matches);

#[pymethods]
impl Matches {
    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn records<'py>(
        &self,
        py: Python<'py>,
        start: usize,
        stop: usize,
        select: Option<Vec<String>>,
    ) -> Warned<Object<'py>> {
        let (select, mut warnings) = (selection(select, Select::All), Vec::new());
        let records = py
            .detach(|| self.0.records(start..stop, &select, &mut warnings))
            .map_err(raise_for_collection)?;
        Ok((
            object(py, Datum::List(records.into_iter().map(Datum::from).collect()))?,
            messages(py, &warnings),
        ))
    }

    fn count_by<'py>(&self, py: Python<'py>, key: &str) -> Warned<Vec<(Object<'py>, usize)>> {
        let mut warnings = Vec::new();
        let counts = py.detach(|| self.0.count_by(key, &mut warnings)).map_err(raise_for_collection)?;
        let counts = counts.into_iter().map(|(value, count)| Ok((object(py, value)?, count)));
        Ok((counts.collect::<PyResult<_>>()?, messages(py, &warnings)))
    }
}
