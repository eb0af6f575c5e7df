//! Real-time scheduling, and the processor time that a thread takes.

use std::time::Duration;

/// How soon a thread must run when it wakes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Urgency {
    /// It works on each frame, and may be a few frames late.
    Frames = 10,
    /// It moves a radio's samples.
    Samples = 20,
}

/// Gives the calling thread real-time priority. False if the system does not permit that.
#[cfg(unix)]
#[allow(unsafe_code)]
pub fn raise_priority(urgency: Urgency) -> bool {
    // SAFETY: the parameters are plain integers, for which zero is valid, and the call only reads them.
    unsafe {
        let mut parameters: libc::sched_param = std::mem::zeroed();
        parameters.sched_priority = urgency as libc::c_int;
        libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_RR, &parameters) == 0
    }
}

/// Gives the calling thread real-time priority. False if the system does not permit that.
#[cfg(not(unix))]
pub fn raise_priority(_urgency: Urgency) -> bool {
    false
}

/// The processor time that the calling thread has used.
#[allow(unsafe_code)]
pub fn thread_time() -> Duration {
    // SAFETY: a timespec is plain integers, for which zero is valid, and the call only writes to it.
    let time = unsafe {
        let mut time: libc::timespec = std::mem::zeroed();
        libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time);
        time
    };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}
