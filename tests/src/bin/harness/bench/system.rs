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

#[cfg(unix)]
#[expect(unsafe_code, reason = "calls the C library")]
fn read_clock(clock: libc::clockid_t) -> Option<Duration> {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call fills in the structure.
    let is_read = unsafe { libc::clock_gettime(clock, &mut time) } == 0;
    is_read.then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}

/// The calling thread's processor time, in which a stall of the machine does not count.
#[cfg(unix)]
pub fn own_thread_time() -> Duration {
    read_clock(libc::CLOCK_THREAD_CPUTIME_ID).expect("POSIX has this clock")
}

/// The processor time of this program's threads, but for the calling one.
#[cfg(unix)]
pub fn other_threads_time() -> Option<Duration> {
    let own = own_thread_time();
    Some(read_clock(libc::CLOCK_PROCESS_CPUTIME_ID)?.saturating_sub(own))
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

/// Windows counts a thread's time too coarsely, so the clock stands in.
#[cfg(not(unix))]
pub fn own_thread_time() -> Duration {
    static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    START.get_or_init(std::time::Instant::now).elapsed()
}

#[cfg(not(unix))]
pub fn other_threads_time() -> Option<Duration> {
    None
}

#[cfg(not(unix))]
pub fn take_real_time_priority() -> bool {
    false
}
