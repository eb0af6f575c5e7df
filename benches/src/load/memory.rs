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
