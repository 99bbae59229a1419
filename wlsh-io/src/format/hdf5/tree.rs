//! Finds the datasets of an HDF5 file by name, following links.

use std::collections::{HashSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use hdf5_pure::{Dataset, File, ReadSeekSource};
use hdf5_reader::messages::link::LinkTarget;

use super::failed;
use super::links::Links;
use crate::error::excerpt;
use crate::{Error, ErrorKind};

/// The search for datasets has to stop somewhere.
const MAX_GROUPS: usize = 256;
/// The most links that one path may pass through, as in the HDF5 library. They may form a cycle.
const MAX_LINKS: usize = 16;

/// An open HDF5 file.
pub(super) struct Tree {
    pub(super) file: fs::File,
    /// Where it lies, unless it came through a pipe or was decompressed.
    pub(super) path: Option<PathBuf>,
    objects: File,
    links: Links,
}

/// Where a path leads.
enum End {
    Nowhere,
    /// To the object with this path of hard links.
    Here(String),
    Outside {
        file: String,
        path: String,
    },
}

impl Tree {
    pub(super) fn new(file: fs::File, path: Option<&Path>) -> Result<Self, Error> {
        let objects =
            File::from_source(ReadSeekSource::new(file.try_clone()?).map_err(failed)?).map_err(failed)?;
        let links = Links::new(file.try_clone()?).map_err(failed)?;
        Ok(Self { file, path: path.map(Path::to_owned), objects, links })
    }

    /// Whether `name` is a dataset, or a link that may have been meant for one.
    pub(super) fn has(&self, name: &str) -> Result<bool, Error> {
        Ok(match self.follow(name)? {
            (End::Here(path), _) => self.objects.dataset(&path).is_ok(),
            (_, links) => links > 0,
        })
    }

    /// The paths of the datasets, nearest the root first. A link to another file may be one, and a
    /// soft link is only a second name.
    pub(super) fn names(&self) -> Result<Vec<String>, Error> {
        let root = self.links.root().map_err(failed)?;
        let (mut names, mut seen) = (Vec::new(), HashSet::from([root]));
        let mut groups = VecDeque::from([(String::new(), root)]);
        for _ in 0..MAX_GROUPS {
            let Some((prefix, group)) = groups.pop_front() else { break };
            for (name, target) in self.links.of(group).map_err(failed)? {
                let path = format!("{prefix}{name}");
                match target {
                    LinkTarget::Soft { .. } => {}
                    LinkTarget::External { .. } => names.push(path),
                    LinkTarget::Hard { address } => match self.objects.dataset(&path) {
                        Ok(_) => names.push(path),
                        Err(hdf5_pure::Error::NotADataset(_)) if !seen.insert(address) => {}
                        Err(hdf5_pure::Error::NotADataset(_)) => groups.push_back((path + "/", address)),
                        Err(error) => return Err(failed(error)),
                    },
                }
            }
        }
        Ok(names)
    }

    /// The dataset called `name`, and the file that holds it.
    pub(super) fn into_dataset(mut self, name: &str) -> Result<(Self, Dataset), Error> {
        let mut rest = name.to_owned();
        for _ in 0..MAX_LINKS {
            match self.follow(&rest)?.0 {
                End::Nowhere => break,
                End::Here(path) => {
                    let dataset = self.objects.dataset(&path).map_err(failed)?;
                    return Ok((self, dataset));
                }
                End::Outside { file, path } => {
                    let Some(beside) = self.beside(&file) else {
                        return Err(ErrorKind::ExternalLink { name: excerpt(name), file, path }.into());
                    };
                    self = Self::new(fs::File::open(&beside)?, Some(&beside))?;
                    rest = path;
                }
            }
        }
        Err(ErrorKind::BrokenLink(excerpt(name)).into())
    }

    /// The file called `name`, if it lies within this one's folder. A file from elsewhere must not
    /// be able to draw in whatever else its reader may read.
    fn beside(&self, name: &str) -> Option<PathBuf> {
        let folder = self.path.as_ref()?.canonicalize().ok()?.parent()?.to_owned();
        folder.join(name).canonicalize().ok().filter(|path| path.starts_with(&folder) && path.is_file())
    }

    /// Where `path` leads, and the number of soft and external links on the way.
    fn follow(&self, path: &str) -> Result<(End, usize), Error> {
        let steps = |path: &str| -> Vec<String> {
            path.rsplit('/').filter(|step| !matches!(*step, "" | ".")).map(str::to_owned).collect()
        };
        let root = self.links.root().map_err(failed)?;
        // The steps ahead are in reverse, so that a link can put its own in front.
        let (mut ahead, mut behind, mut group, mut links) = (steps(path), String::new(), root, 0);
        while let Some(step) = ahead.pop() {
            let members = self.links.of(group).map_err(failed)?;
            match members.into_iter().find(|(name, _)| *name == step).map(|(_, target)| target) {
                Some(LinkTarget::Hard { address }) => {
                    behind = format!("{behind}/{step}");
                    group = address;
                }
                Some(LinkTarget::Soft { path }) if links < MAX_LINKS => {
                    if path.starts_with('/') {
                        behind.clear();
                        group = root;
                    }
                    ahead.extend(steps(&path));
                    links += 1;
                }
                Some(LinkTarget::External { filename, path }) => {
                    let path = ahead.iter().rfold(path, |path, step| format!("{path}/{step}"));
                    return Ok((End::Outside { file: filename, path }, links + 1));
                }
                _ => return Ok((End::Nowhere, links)),
            }
        }
        Ok((End::Here(behind), links))
    }
}
