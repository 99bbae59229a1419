//! An index that is used by name: records in, hits out.

mod conditions;
mod document;
mod error;
mod filter;
mod ids;
mod naming;
mod record;
mod request;
mod snapshot;
mod warning;

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

pub use document::Document;
pub use error::CollectionError;
pub use filter::{Filter, Operator};
pub use ids::{Id, Ids};
pub use naming::Naming;
pub use record::Record;
pub use request::{Hit, Hits, Request};
pub use snapshot::Snapshot;
pub use warning::Warning;

use self::record::Batch;
use crate::{Fields, Index, Metric, SharedIndex};

type Result<T, E = CollectionError> = std::result::Result<T, E>;

/// [`Record`]s that are searched by the names of their [`Fields`].
///
/// Its clones are handles on the same records. A write is seen whole or not at all, and searches never wait for one.
///
/// ```
/// use wlsh::{Collection, Field, Fields, Filter, Record, Request};
///
/// let fields = Fields::new([Field::bm25("title"), Field::number("price"), Field::category("brand")])?;
/// let shop = Collection::build(fields, [
///     Record::new("desk").with("title", "Oak desk").with("price", 480).with("brand", "Alder"),
///     Record::new("stool").with("title", "Oak stool").with("price", 60).with("brand", "Lux"),
/// ])?;
/// shop.update([Record::new("desk").with("price", 95)])?;
///
/// let wish = Request::nearest(5).value("title", "oak desk").filter(Filter::at_most("price", 100));
/// let hits = shop.search(&wish)?;
/// assert_eq!(hits[0].record.id(), &"desk".into());
/// assert_eq!(hits[0].record["brand"].as_text(), Some("Alder"));
/// # Ok::<(), wlsh::CollectionError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Collection {
    index: SharedIndex,
    naming: Arc<Naming>,
    saving: Arc<Mutex<()>>,
}

/// An index that has no fields has no records either, but its columns have names or numbers, which filters and boosts go by.
impl From<Index> for Collection {
    fn from(index: Index) -> Self {
        Self { naming: Naming::of(&index).into(), index: SharedIndex::new(index), saving: Arc::default() }
    }
}

impl Collection {
    /// Builds a collection of `records`, of which there may be none. For the options of a [`Builder`](crate::Builder),
    /// build an [`Index`] and convert it.
    pub fn build(fields: Fields, records: impl IntoIterator<Item = Record>) -> Result<Self> {
        let (metric, records) = (Metric::from(fields), Vec::from_iter(records));
        let batch = Batch::of(&records, &Naming::of_metric(&metric, None, 0))?;
        let points = batch.points(&metric)?;
        let builder = match batch.ids {
            Ids::Numbers(ids) => Index::builder(metric).ids(ids),
            Ids::Texts(ids) => Index::builder(metric).text_ids(ids),
        };
        Ok(builder.build(points.points())?.into())
    }

    /// Maps the file at `path`, as [`Index::open`](wlsh_core::Index::open) does.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Index::open(path)?.into())
    }

    /// Writes it to `path`, as [`Index::save`](wlsh_core::Index::save) does. Saves take turns, so none undoes a later one.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let _turn = self.saving.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(self.index.read().save(path)?)
    }

    /// The collection as it is now, for several reads that must agree.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot { index: self.index.read(), naming: self.naming.clone() }
    }

    /// The number of records.
    pub fn len(&self) -> usize {
        self.index.read().len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The record with this `id`, if there is one.
    pub fn get(&self, id: impl Into<Id>) -> Result<Option<Record>> {
        self.snapshot().get(id)
    }

    /// The records that are nearest to what the `request` asks for.
    pub fn search(&self, request: &Request<'_>) -> Result<Hits> {
        self.snapshot().search(request)
    }

    /// Adds `records`, whose ids must not be in use. A field that one leaves out is missing.
    pub fn add(&self, records: impl IntoIterator<Item = Record>) -> Result<()> {
        self.insert(&Vec::from_iter(records), false)
    }

    /// Like [`add`](Self::add), but a record replaces the whole of any that has its id.
    pub fn upsert(&self, records: impl IntoIterator<Item = Record>) -> Result<()> {
        self.insert(&Vec::from_iter(records), true)
    }

    fn insert(&self, records: &[Record], replaces: bool) -> Result<()> {
        let batch = Batch::of(records, &self.naming)?;
        self.write(|index| batch.ids.insert(batch.points(index.family())?.points(), index, replaces))
    }

    /// Changes the fields that each of `records` has, and keeps its others. A [gap](crate::Datum::Missing) erases one.
    pub fn update(&self, records: impl IntoIterator<Item = Record>) -> Result<()> {
        let records = Vec::from_iter(records);
        let batches = Batch::alike(&records, &self.naming)?;
        self.write(|index| {
            batches.iter().try_for_each(|batch| {
                let (ids, (values, columns)) = (batch.ids.known_to(index)?, batch.changes(index.family())?);
                Ok(index.update(values.points(), &ids, &columns)?)
            })
        })
    }

    /// Removes the records with these `ids`, all of which must be known.
    pub fn remove(&self, ids: impl IntoIterator<Item: Into<Id>>) -> Result<()> {
        let ids: Vec<Id> = ids.into_iter().map(Into::into).collect();
        let ids = Ids::of(&ids)?;
        self.write(|index| Ok(index.remove(&ids.known_to(index)?)?))
    }

    /// Lets `change` work on the index, as [`SharedIndex::write`](wlsh_core::SharedIndex::write) does. It must not put
    /// another in its place. If it fails, the labels that it has taught the fields are forgotten too.
    pub fn write<T, E>(&self, change: impl FnOnce(&mut Index) -> Result<T, E>) -> Result<T, E> {
        self.index.write(|index| {
            let counts = index.family().fields().map(Fields::label_counts);
            let result = change(index);
            if let (Err(_), Some(fields), Some(counts)) = (&result, index.family().fields(), counts) {
                fields.unlearn(&counts);
            }
            result
        })
    }
}

fn fields_of(metric: &Metric) -> Result<&Fields> {
    metric.fields().ok_or(CollectionError::NoFields)
}
