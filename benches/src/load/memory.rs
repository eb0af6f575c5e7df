//! What this process holds in memory, in octets. Each is `None` where the system does not say.

fn status(field: &str) -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kib = status.lines().find_map(|line| line.strip_prefix(field))?;
    Some(1024 * kib.trim().strip_suffix(" kB")?.parse::<u64>().ok()?)
}

/// The most that has ever been resident.
pub(super) fn peak() -> Option<u64> {
    status("VmHWM:")
}

/// glibc counts the freed blocks in a thread's cache as allocated, and that cache takes days to fill.
/// Unless it is off, this runs the same command without it, and exits with that one's status.
pub(super) fn count_exactly() -> std::io::Result<()> {
    const TUNABLES: (&str, &str) = ("GLIBC_TUNABLES", "glibc.malloc.tcache_count=0");
    if std::env::var(TUNABLES.0).is_ok_and(|set| set == TUNABLES.1) {
        return Ok(());
    }
    let mut again = std::process::Command::new(std::env::current_exe()?);
    let status = again.args(std::env::args_os().skip(1)).envs([TUNABLES]).status()?;
    std::process::exit(status.code().unwrap_or(1))
}

/// What is allocated and not freed. Unlike resident memory, it shows a leak of a few octets.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub(super) fn allocated() -> Option<u64> {
    // SAFETY: the call takes nothing, and gives a plain structure.
    let heap = unsafe { libc::mallinfo2() };
    Some((heap.uordblks + heap.hblkhd) as u64)
}

/// What is resident, for want of the allocator's own count.
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(super) fn allocated() -> Option<u64> {
    status("VmRSS:")
}
