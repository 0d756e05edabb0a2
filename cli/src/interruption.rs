//! Ctrl-C and its like end the command, and leave no unfinished file.

use std::sync::LazyLock;

use plusv_files::Unfinished;

const EXIT_CODE: i32 = 130;

pub static UNFINISHED: LazyLock<Unfinished> = LazyLock::new(Unfinished::default);

/// Without a handler the worst that is left is a hidden temporary file, so this cannot fail.
#[cfg(unix)]
pub fn clean_up_when_interrupted() {
    let wanted = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];
    let heeded = wanted.into_iter().filter(|&signal| !is_ignored(signal));
    if let Ok(mut signals) = signal_hook::iterator::Signals::new(heeded) {
        std::thread::spawn(move || {
            if signals.forever().next().is_some() {
                UNFINISHED.remove_and_exit(EXIT_CODE);
            }
        });
    }
}

/// Whoever started us may have asked for that, as `nohup` does.
#[cfg(unix)]
#[allow(unsafe_code, reason = "only the C library can say how a signal is handled")]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Windows calls no handler for a Ctrl-C that is to be ignored.
#[cfg(windows)]
pub fn clean_up_when_interrupted() {
    let _ = ctrlc::set_handler(|| UNFINISHED.remove_and_exit(EXIT_CODE));
}
