//! Collections: indexes that store whole records, and are searched by the names of their fields.

mod batch;
mod conditions;
mod cursor;
mod document;
mod error;
mod filter;
mod home;
mod ids;
mod keys;
mod learning;
mod matches;
mod naming;
mod operand;
mod packed;
mod parts;
mod reading;
mod record;
mod request;
mod schema;
mod snapshot;
mod transaction;
mod warning;

use std::path::Path;
use std::sync::Arc;

pub use document::Document;
pub use error::CollectionError;
pub use filter::{Filter, Operator};
pub use ids::{Id, Ids};
pub use matches::Matches;
pub use naming::Naming;
pub use reading::Select;
pub use record::Record;
pub use request::{Hit, Hits, Request};
pub use snapshot::Snapshot;
pub use transaction::Transaction;
pub use warning::Warning;

use self::home::Home;
use crate::{Field, Fields, Index, Metric};

type Result<T, E = CollectionError> = std::result::Result<T, E>;

/// [`Record`]s that are kept as they came, and searched by the names of some [`Field`]s.
///
/// Its clones are handles on the same records. A write is seen whole or not at all, and searches never wait for one. If it has
/// a file, a write is on disk when it returns, other processes see it at their next call, and writers take turns.
///
/// ```
/// use wlsh::{Collection, Field, Filter, Record, Request};
///
/// let shop = Collection::new([Field::bm25("title"), Field::number("price")])?;
/// shop.upsert([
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
pub struct Collection(Arc<Home>);

/// Makes a collection in memory of an index. Unless the index came from a collection, its records are just what its
/// fields hold. An index that has no fields has no records, but filters and boosts can use its columns' names or
/// numbers.
impl From<Index> for Collection {
    fn from(index: Index) -> Self {
        Self(Home::in_memory(index).into())
    }
}

impl Collection {
    /// An empty collection in memory, ranked by `fields`. Unless a field has a [rule](Field::missing), a missing value
    /// costs as much as an empty one in words, tags and sparse rows, 1 under a [`half`](Field::half), and elsewhere the
    /// field's typical distance.
    pub fn new(fields: impl IntoIterator<Item = Field>) -> Result<Self> {
        Ok(schema::empty_index(fields)?.into())
    }

    /// An empty collection in a new file at `path`, with `fields` as for `new`. Fails if the file exists.
    pub fn create(path: impl AsRef<Path>, fields: impl IntoIterator<Item = Field>) -> Result<Self> {
        Ok(Self(Home::create(path.as_ref(), schema::empty_index(fields)?)?.into()))
    }

    /// Opens the collection in the file at `path`, which is mapped as by [`Index::open`](wlsh_core::Index::open).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, [])
    }

    /// Opens the collection at `path`, taking any custom distances from the fields of the same names in `own`. A file
    /// keeps the options of such fields, but not their code.
    pub fn open_with(path: impl AsRef<Path>, own: impl IntoIterator<Item = Field>) -> Result<Self> {
        Ok(Self(Home::open(path.as_ref(), own.into_iter().collect())?.into()))
    }

    /// The collection as it is now, for several reads that must agree.
    pub fn snapshot(&self) -> Result<Snapshot> {
        self.0.snapshot()
    }

    /// The record with this `id`, if there is one.
    pub fn get(&self, id: impl Into<Id>) -> Result<Option<Record>> {
        self.snapshot()?.get(id)
    }

    /// The records that are nearest to what the `request` asks for.
    pub fn search(&self, request: &Request<'_>) -> Result<Hits> {
        self.snapshot()?.search(request)
    }

    /// The records that pass `filter`, to count or to read.
    pub fn matching(&self, filter: &Filter) -> Result<Matches> {
        self.snapshot()?.matching(filter)
    }

    /// Waits for other writers, and starts a transaction: writes that take effect together. Until it ends, this thread
    /// must start no other write.
    pub fn transaction(&self) -> Result<Transaction> {
        Transaction::begin(&self.0)
    }

    /// Runs `writes` as one [transaction](Self::transaction), which is committed if they succeed.
    pub fn write<T>(&self, writes: impl FnOnce(&mut Transaction) -> Result<T>) -> Result<T> {
        let mut transaction = self.transaction()?;
        let result = writes(&mut transaction)?;
        transaction.commit().map(|()| result)
    }

    /// Adds or replaces `records`: an [`upsert`](Transaction::upsert) in a transaction of its own.
    pub fn upsert(&self, records: impl IntoIterator<Item = Record>) -> Result<()> {
        self.write(|own| own.upsert(records))
    }

    /// Changes some keys of existing records: an [`update`](Transaction::update) in a transaction of its own.
    pub fn update(&self, records: impl IntoIterator<Item = Record>) -> Result<()> {
        self.write(|own| own.update(records))
    }

    /// Removes records, and returns how many: a [`delete`](Transaction::delete) in a transaction of its own.
    pub fn delete(&self, ids: impl IntoIterator<Item: Into<Id>>) -> Result<usize> {
        self.write(|own| own.delete(ids))
    }
}

fn fields_of(metric: &Metric) -> Result<&Fields> {
    metric.fields().ok_or(CollectionError::NoFields)
}
