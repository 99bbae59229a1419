//! The check that an index fits before it is built.

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use crate::{Error, Result};

/// Asking the system takes longer than building an index this small.
const ALWAYS_FITS: u64 = 1 << 24;

/// Fails with [`Error::TooLarge`] unless `needed` bytes of memory are available.
pub(crate) fn require_room(needed: u64) -> Result<()> {
    match (needed > ALWAYS_FITS).then(available).flatten() {
        Some(available) if needed > available => Err(Error::TooLarge { needed, available }),
        _ => Ok(()),
    }
}

/// The bytes that this process may still take, if the system will say. Containers, Slurm and systemd set
/// their limits on the process's own control group.
fn available() -> Option<u64> {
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
