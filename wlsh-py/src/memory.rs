//! How much memory is free, for input that Python must expand before the index sees it.

use pyo3::prelude::*;
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// The bytes that this process may still take under the limits of its control group, if the system will say.
#[pyfunction]
pub(crate) fn available_memory() -> Option<u64> {
    let (mut system, own) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
    system.refresh_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, ProcessRefreshKind::nothing());
    let groups = [system.process(own).and_then(|process| process.cgroup_limits()), system.cgroup_limits()];
    let allowed = groups.into_iter().flatten().map(|limits| limits.total_memory.saturating_sub(limits.rss));
    allowed.chain(Some(system.available_memory()).filter(|&bytes| bytes > 0)).min()
}
