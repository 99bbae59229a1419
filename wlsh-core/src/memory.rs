//! Checks that memory is there before it is taken, since an allocation that fails aborts the process.

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use crate::{Error, Result};

/// Asking the system takes longer than building an index this small.
const ALWAYS_FITS: u64 = 1 << 24;

/// What is kept free under a limit, for the allocations that are too small to check.
const MARGIN: u64 = 1 << 23;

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
        self.within(needed, if needed > ALWAYS_FITS { available_memory() } else { under_limits(needed) })
    }

    /// Like [`require`](Self::require), for an upper bound that counts spare capacity and copies that may not be
    /// made. Those cost a machine little, so it is held only against the limits of `ulimit`.
    pub(crate) fn require_peak(self, peak: u64) -> Result<()> {
        self.within(peak, under_limits(peak))
    }

    /// Like [`require_peak`](Self::require_peak), for `more` bytes beside those that are `held` already.
    pub(crate) fn require_more(self, held: u64, more: u64) -> Result<()> {
        self.within(held + more, under_limits(more).map(|left| held + left))
    }

    fn within(self, needed: u64, available: Option<u64>) -> Result<()> {
        match available {
            Some(available) if needed > available => Err(Error::TooLarge { needed, available, need: self }),
            _ => Ok(()),
        }
    }
}

/// Fails with [`Error::TooLarge`] unless `needed` bytes of memory are available for an index.
pub(crate) fn require_room(needed: u64) -> Result<()> {
    Need::Index.require(needed)
}

/// Fails with [`Error::TooLarge`] unless the limits of `ulimit` leave so many `bytes` for an index's points.
pub fn require_peak(bytes: u64) -> Result<()> {
    Need::Index.require_peak(bytes)
}

/// The bytes that this process may still take, if the system will say. Containers, Slurm and systemd set
/// their limits on the process's own control group.
pub fn available_memory() -> Option<u64> {
    physical().into_iter().chain(under_limits(u64::MAX)).min()
}

fn physical() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory();
    let own = sysinfo::get_current_pid().ok().and_then(|pid| {
        system.refresh_processes_specifics(
            ProcessesToUpdate::Some(&[pid]),
            false,
            ProcessRefreshKind::nothing(),
        );
        system.process(pid)?.cgroup_limits()
    });
    let groups = own.into_iter().chain(system.cgroup_limits());
    let allowed = groups.map(|limits| limits.total_memory.saturating_sub(limits.rss));
    allowed.chain(Some(system.available_memory()).filter(|&bytes| bytes > 0)).min()
}

/// What `ulimit -v` and `ulimit -d` leave, if either is set and `needed` is enough to be worth asking.
fn under_limits(needed: u64) -> Option<u64> {
    let limits = (needed > MARGIN / 8)
        .then(limits)
        .filter(|limits| limits.iter().any(|(limit, _)| limit.is_some()))?;
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let left = |(limit, counted): (Option<u64>, &str)| {
        let line = status.lines().find_map(|line| line.strip_prefix(counted))?;
        let kilobytes: u64 = line.split_whitespace().next()?.parse().ok()?;
        Some(limit?.saturating_sub(1024 * kilobytes + MARGIN))
    };
    limits.into_iter().filter_map(left).min()
}

/// Each limit, and the line of the process's status that counts against it.
#[cfg(target_os = "linux")]
fn limits() -> [(Option<u64>, &'static str); 2] {
    [(libc::RLIMIT_AS, "VmSize:"), (libc::RLIMIT_DATA, "VmData:")].map(|(resource, counted)| {
        let mut limit = libc::rlimit64 { rlim_cur: 0, rlim_max: 0 };
        #[allow(unsafe_code)]
        // SAFETY: the call only writes to `limit`.
        let is_known = unsafe { libc::getrlimit64(resource, &mut limit) } == 0;
        ((is_known && limit.rlim_cur != u64::MAX).then_some(limit.rlim_cur), counted)
    })
}

#[cfg(not(target_os = "linux"))]
fn limits() -> [(Option<u64>, &'static str); 0] {
    []
}
