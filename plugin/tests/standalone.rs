//! The standalone program, on a display that never answers.
#![cfg(target_os = "linux")]

use std::net::TcpListener;
use std::process::Command;
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

const FIRST_DISPLAY_PORT: u16 = 6000;

/// Asks again and again, but gives up on a program that hangs.
fn eventually<T>(mut ask: impl FnMut() -> Option<T>) -> Option<T> {
    (0..3000).find_map(|_| {
        std::thread::sleep(Duration::from_millis(10));
        ask()
    })
}

#[test]
fn ctrl_c_quits_it() {
    let display = TcpListener::bind("127.0.0.1:0").unwrap();
    display.set_nonblocking(true).unwrap();
    let number = display.local_addr().unwrap().port() - FIRST_DISPLAY_PORT;
    let mut program = Command::new(env!("CARGO_BIN_EXE_plusv-preview"))
        .args(["--backend", "dummy"])
        .env("DISPLAY", format!("127.0.0.1:{number}"))
        .spawn()
        .unwrap();

    // It opens its window after nice-plug has taken the signal.
    let connection = eventually(|| display.accept().ok());
    kill(Pid::from_raw(program.id() as i32), Signal::SIGINT).unwrap();
    eventually(|| program.try_wait().unwrap());
    program.kill().unwrap();
    assert_eq!(program.wait().unwrap().code(), Some(130));
    assert!(connection.is_some());
}
