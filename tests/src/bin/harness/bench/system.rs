//! What the benchmark asks of the operating system, where it is to be had.

use std::time::Duration;

/// The user and system time of every program that this one has run to its end.
#[cfg(unix)]
#[expect(unsafe_code, reason = "calls the C library")]
pub fn children_time() -> Option<Duration> {
    // SAFETY: the structure is plain numbers, and the call fills it in.
    let usage = unsafe {
        let mut usage = std::mem::zeroed::<libc::rusage>();
        (libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage) == 0).then_some(usage)?
    };
    let duration =
        |time: libc::timeval| Duration::new(time.tv_sec as u64, 1000 * time.tv_usec as u32);
    Some(duration(usage.ru_utime) + duration(usage.ru_stime))
}

/// Gives the calling thread the priority of a host's audio thread, if the user may.
#[cfg(unix)]
#[expect(unsafe_code, reason = "calls the C library")]
pub fn take_real_time_priority() -> bool {
    // SAFETY: the structure is plain numbers, and the thread is the running one.
    unsafe {
        let mut parameters = std::mem::zeroed::<libc::sched_param>();
        parameters.sched_priority = 20;
        libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters) == 0
    }
}

#[cfg(not(unix))]
pub fn children_time() -> Option<Duration> {
    None
}

#[cfg(not(unix))]
pub fn take_real_time_priority() -> bool {
    false
}
