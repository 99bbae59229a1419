use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use wlsh::Index;

use crate::input::{Convention, Reading};
use crate::output::{counted, listed, note};

/// Add points to an index, or weight vectors to its plan
#[derive(Args)]
#[command(
    after_help = "Example:\n  wlsh add points.wlsh more.npy\n  wlsh add points.wlsh --weights profiles.npy"
)]
pub(crate) struct Add {
    /// The index file
    index: PathBuf,

    /// The new points, one to a row
    #[arg(required_unless_present = "weights")]
    data: Option<PathBuf>,

    /// An id for each new point [default: the next that were never in use]
    #[arg(long, value_name = "FILE", requires = "data")]
    ids: Option<PathBuf>,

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
        let done = Index::edit(&self.index, |index: &mut Index| -> Result<_> {
            let points = self.data.as_ref().map(|path| self.add_points(index, path)).transpose()?;
            let weights = self.weights.as_ref().map(|path| self.add_weights(index, path)).transpose()?;
            Ok([points, weights])
        })?;
        // Only now is it saved, and so true.
        done.into_iter().flatten().for_each(note);
        Ok(())
    }

    fn add_points(&self, index: &mut Index, path: &Path) -> Result<String> {
        let data = self.reading.data(path, Some(index))?;
        let points = data.points()?;
        let ids = match self.ids.as_ref().map(wlsh_io::read_ids).transpose()? {
            Some(ids) => index.add_with_ids(points, &ids).map(|()| ids)?,
            None => index.add(points)?.collect(),
        };
        let given = match ids[..] {
            [] => String::new(),
            [id] => format!(" with id {id}"),
            [first, .., last] if self.ids.is_none() => format!(" with ids {first} to {last}"),
            _ => format!(" with ids {}", listed(&ids)),
        };
        Ok(format!("added {}{given}; the index holds {}", counted(ids.len(), "point"), index.len()))
    }

    fn add_weights(&self, index: &mut Index, path: &Path) -> Result<String> {
        let weights =
            self.reading.weights.read(path, index.columns(), index.family(), self.weight_convention)?;
        let groups = index.add_weights(&weights)?;
        Ok(format!(
            "added {}, with {}",
            counted(weights.len(), "weight vector"),
            counted(groups, "new group")
        ))
    }
}
