//! Runs `railcell` in a process of its own, so that its time and memory can be told.

use miette::{IntoDiagnostic, Result, ensure};
use std::process::{Child, Command, Stdio};

/// A process that ends with its owner.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        // These fail only if it has ended already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// The `railcell` program, which is built beside this one.
pub fn railcell() -> Result<Command> {
    let program = std::env::current_exe().into_diagnostic()?.with_file_name("railcell");
    ensure!(program.exists(), "{} is missing: build it with `cargo build --release`", program.display());
    Ok(Command::new(program))
}

/// The CPU seconds and peak megabytes of one run. A child starts with its parent's peak.
pub fn cost(command: &mut Command) -> Result<(f64, f64)> {
    let id = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().into_diagnostic()?.id();
    let mut status = 0;
    // SAFETY: all zeros is a valid rusage, and the call only writes to it and to `status`.
    let (waited, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::wait4(id as libc::pid_t, &mut status, 0, &mut usage), usage)
    };
    ensure!(waited > 0 && status == 0, "{command:?} failed");
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 * 1e-6;
    Ok((seconds(usage.ru_utime) + seconds(usage.ru_stime), usage.ru_maxrss as f64 * 1024e-6))
}
