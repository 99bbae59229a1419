use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{ArgGroup, Args};
use wlsh::{Collection, Index, Select, Warning};
use wlsh_io::Ids;

use crate::input::{Convention, Reading, Vectors, collection_at, id_kind};
use crate::output::{counted, listed, note};

/// Add points to an index, or weight vectors to its plan
#[derive(Args)]
#[command(
    after_help = "Example:\n  wlsh add points.wlsh more.npy\n  wlsh add points.wlsh --weights profiles.npy"
)]
#[command(group = ArgGroup::new("given_ids").args(["ids", "id_column"]).multiple(true).requires("data"))]
pub(crate) struct Add {
    /// The index file
    index: PathBuf,

    /// The new points, one to a row
    #[arg(required_unless_present = "weights")]
    data: Option<PathBuf>,

    /// An id for each new point [default: the next that were never in use]
    #[arg(long, value_name = "FILE", requires = "data")]
    ids: Option<PathBuf>,

    /// Replace any point whose id is already in use
    #[arg(long, requires = "given_ids")]
    upsert: bool,

    /// Keep the ids as text, even if they spell numbers. Only an index that has never held a point needs this
    #[arg(long, requires = "given_ids")]
    text_ids: bool,

    /// More weight vectors for --ratio searches to be cheap for
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,

    /// What the weights multiply
    #[arg(long, value_enum, default_value_t, value_name = "NAME")]
    weight_convention: Convention,

    #[command(flatten)]
    reading: Reading,
}

impl Add {
    pub(crate) fn run(self) -> Result<()> {
        if let (Some(path), None) = (&self.data, &self.weights)
            && let Some(collection) = collection_at(&self.index)?
        {
            return self.add_records(&collection, path);
        }
        let done = Index::edit(&self.index, |index: &mut Index| -> Result<_> {
            let points = self.data.as_ref().map(|path| self.add_points(index, path)).transpose()?;
            let weights = self.weights.as_ref().map(|path| self.add_weights(index, path)).transpose()?;
            Ok([points, weights])
        })?;
        // Only now is it saved, and so true.
        done.into_iter().flatten().for_each(note);
        Ok(())
    }

    fn add_records(&self, collection: &Collection, path: &Path) -> Result<()> {
        let records =
            self.reading.records(path, self.ids.as_deref(), self.text_ids, &collection.snapshot()?)?;
        let (mut transaction, count) = (collection.transaction()?, records.len());
        let (ids, before) =
            (Vec::from_iter(records.iter().map(|record| record.id().clone())), transaction.len());
        let known = transaction.get_many(&ids, &Select::Keys(Vec::new()), &mut Vec::new())?;
        if let Some(record) = known.iter().flatten().next().filter(|_| !self.upsert) {
            anyhow::bail!(
                "the id {:?} is in use; to replace records, pass --upsert",
                record.id().to_string()
            );
        }
        transaction.upsert(records)?;
        let after = transaction.len();
        ensure!(
            self.upsert || after == before + count,
            "an id comes twice; to keep the last of each, pass --upsert"
        );
        transaction.commit()?;
        note(format_args!(
            "added {}, replacing {}; the collection holds {after}",
            counted(count, "record"),
            before + count - after
        ));
        Ok(())
    }

    fn add_points(&self, index: &mut Index, path: &Path) -> Result<String> {
        let text_ids = self.text_ids.then_some(true).or(id_kind(index));
        let (data, ids) = self.reading.data(path, self.ids.as_deref(), text_ids, index)?;
        let (points, before) = (data.points()?, index.len());
        let given = match ids {
            Some(ids) => {
                let (given, ids) = match ids {
                    Ids::Numbers(ids) => (listed(&ids), wlsh::internal::Ids::Numbers(ids)),
                    Ids::Text(ids) => {
                        (listed(ids.iter().map(|id| format!("{id:?}"))), wlsh::internal::Ids::Texts(ids))
                    }
                };
                if let (true, Vectors::Fields(_, names)) = (self.upsert, &data)
                    && let Some(warning) = Warning::of_upsert(index, names, &ids)
                {
                    note(format_args!("warning: --{warning}; to keep the other fields, use `wlsh update`"));
                }
                ids.insert(points, index, self.upsert)?;
                given
            }
            None => {
                ensure!(
                    !index.has_text_ids(),
                    "this index has text ids; give them with --ids or --id-column"
                );
                let ids = index.add(points)?;
                if points.len() > 1 { format!("{} to {}", ids.start, ids.end - 1) } else { listed(ids) }
            }
        };
        let given = match points.len() {
            0 => String::new(),
            1 => format!(" with id {given}"),
            _ => format!(" with ids {given}"),
        };
        let replaced = match before + points.len() - index.len() {
            0 => String::new(),
            replaced => format!(", replacing {replaced}"),
        };
        Ok(format!(
            "added {}{given}{replaced}; the index holds {}",
            counted(points.len(), "point"),
            index.len()
        ))
    }

    fn add_weights(&self, index: &mut Index, path: &Path) -> Result<String> {
        ensure!(index.family().fields().is_none(), "an index of fields has no plan to add weights to");
        let scale = self.weight_convention.with(|| wlsh::Spreads::of(index));
        let weights = self.reading.weights.read(path, index.columns(), index.family(), &scale)?;
        let groups = index.add_weights(&weights)?;
        Ok(format!(
            "added {}, with {}",
            counted(weights.len(), "weight vector"),
            counted(groups, "new group")
        ))
    }
}
