//! The one budget of memory. An allocation that fails aborts the process, so large work is first held against it.
//!
//! [`sizes`] says what the work takes, and [`system`] what is left.

pub(crate) mod sizes;
mod system;

use std::path::{Path, PathBuf};

pub(crate) use sizes::Demand;
pub use system::available_memory;
use system::under_limits;

use crate::{Error, Result};

/// Asking the system takes longer than building an index this small.
const ALWAYS_FITS: u64 = 1 << 24;

/// The memory that building and merging may take, and where they put what does not fit.
///
/// Vectors, and the short copies that links are drawn from, go to temporary files if they would exceed it. Codes, links,
/// ids, words and labels stay in memory, and the work is refused if the system has no room for those. The index is the
/// same under any budget.
///
/// By default the budget is all available memory, with no folder, so everything must fit. An index that was opened from
/// a file has that file's folder.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Budget {
    most: Option<u64>,
    folder: Option<PathBuf>,
}

impl Budget {
    /// A budget of all available memory, with temporary files in `folder` for what does not fit. Those files have no
    /// names, and last as long as the index needs them.
    pub fn in_folder(folder: impl Into<PathBuf>) -> Self {
        Self { most: None, folder: Some(folder.into()) }
    }

    /// Limits the budget to so many `bytes`. If it has no folder, it gets the system's folder for temporary files.
    pub fn at_most(self, bytes: u64) -> Self {
        Self { most: Some(bytes), ..self.with_folder() }
    }

    /// The bytes that the budget allows now: the lesser of its limit and the available memory.
    pub fn bytes(&self) -> u64 {
        self.most.into_iter().chain(available_memory()).min().unwrap_or(u64::MAX)
    }

    pub(crate) fn with_folder(self) -> Self {
        Self { folder: self.folder.or_else(|| Some(std::env::temp_dir())), ..self }
    }

    pub(crate) fn folder(&self) -> Option<&Path> {
        self.folder.as_deref()
    }

    /// Fails unless `demand` can be met, and returns the folder for its movable part if that does not fit in memory too.
    pub(crate) fn admit(&self, need: Need, demand: Demand) -> Result<Option<&Path>> {
        let all = demand.peak.saturating_add(demand.movable).saturating_add(demand.later);
        let folder = self.folder().filter(|_| {
            all.saturating_add(demand.held) > self.most.unwrap_or(u64::MAX)
                || left_for(all).is_some_and(|left| all > left)
        });
        let (in_memory, in_files) = if folder.is_some() { (0, demand.movable) } else { (demand.movable, 0) };
        need.require(demand.kept.saturating_add(in_memory))?;
        let peak = demand.peak.saturating_add(in_memory);
        need.within(peak, under_limits(all, in_files)).map(|()| folder)
    }
}

/// What the memory is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    Index,
    Links,
    Answers,
}

impl Need {
    pub(crate) fn subject(self) -> &'static str {
        match self {
            Self::Index => "the index needs",
            Self::Links => "the links between near points need",
            Self::Answers => "the answers need at least",
        }
    }

    pub(crate) fn remedy(self) -> &'static str {
        match self {
            Self::Index => "",
            Self::Links => "; build without them, with links=False, --no-links or Builder::links(false)",
            Self::Answers => "; lower k or the radius, or search for fewer queries at a time",
        }
    }

    /// Fails with [`Error::TooLarge`] unless `needed` bytes of memory are available.
    pub(crate) fn require(self, needed: u64) -> Result<()> {
        self.within(needed, left_for(needed))
    }

    /// Like [`require`](Self::require), for an upper bound that counts spare capacity and copies that may not be
    /// made. Those cost a machine little, so it is held only against the limits of `ulimit`.
    pub(crate) fn require_peak(self, peak: u64) -> Result<()> {
        self.require_more(0, peak)
    }

    /// Like [`require_peak`](Self::require_peak), for `more` bytes beside those that are `held` already.
    pub(crate) fn require_more(self, held: u64, more: u64) -> Result<()> {
        self.within(held + more, under_limits(more, 0).map(|left| held + left))
    }

    fn within(self, needed: u64, available: Option<u64>) -> Result<()> {
        match available {
            Some(available) if needed > available => Err(Error::TooLarge { needed, available, need: self }),
            _ => Ok(()),
        }
    }
}

/// The bytes that are available, if that is known and those `needed` are enough to be worth asking.
fn left_for(needed: u64) -> Option<u64> {
    if needed > ALWAYS_FITS { available_memory() } else { under_limits(needed, 0) }
}

/// Fails with [`Error::TooLarge`] unless `needed` bytes of memory are available for an index.
pub(crate) fn require_room(needed: u64) -> Result<()> {
    Need::Index.require(needed)
}

/// Fails with [`Error::TooLarge`] unless the limits of `ulimit` leave so many `bytes` for an index's points.
pub fn require_peak(bytes: u64) -> Result<()> {
    Need::Index.require_peak(bytes)
}
