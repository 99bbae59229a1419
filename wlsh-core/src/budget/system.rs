//! The memory that the system leaves this process.

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// What is kept free under a limit, for the allocations that are too small to check.
const MARGIN: u64 = 1 << 23;

/// The bytes that this process may still take, if the system will say. Containers, Slurm and systemd set
/// their limits on the process's own control group.
pub fn available_memory() -> Option<u64> {
    physical().into_iter().chain(under_limits(u64::MAX, 0)).min()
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

/// What `ulimit -v` and `ulimit -d` leave, if either is set and `needed` is enough to be worth asking. So many bytes
/// `in_files` are about to be mapped, which takes address space.
pub(super) fn under_limits(needed: u64, in_files: u64) -> Option<u64> {
    let limits = (needed > MARGIN / 8)
        .then(limits)
        .filter(|limits| limits.iter().any(|(limit, _)| limit.is_some()))?;
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let left = |(limit, counted): (Option<u64>, &str)| {
        let line = status.lines().find_map(|line| line.strip_prefix(counted))?;
        let kilobytes: u64 = line.split_whitespace().next()?.parse().ok()?;
        let mapped = if counted == "VmSize:" { in_files } else { 0 };
        Some(limit?.saturating_sub(1024 * kilobytes + MARGIN + mapped))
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
