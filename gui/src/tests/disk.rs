//! A disk that does not answer holds up no frame.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use super::encode::{pick, user_with_bounce};
use super::*;
use crate::task::WAITING;

/// While it is held, no task of this test's gets started on its work.
#[derive(Clone, Default)]
pub struct Disk(Arc<AtomicBool>);

impl Disk {
    pub fn of_this_test() -> Self {
        thread_local!(static DISK: Disk = Disk::default());
        DISK.with(Self::clone)
    }

    pub fn hold(&self, is_held: bool) {
        self.0.store(is_held, Relaxed);
    }

    pub fn is_held(&self) -> bool {
        self.0.load(Relaxed)
    }

    pub fn wait_until_it_answers(&self) {
        while self.is_held() {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

/// Clicks while the disk is held. The editor must say that it waits, and `is_done` only afterwards.
#[track_caller]
fn click_on_a_slow_disk(user: &mut User, name: &str, is_done: impl Fn(&User) -> bool) {
    Disk::of_this_test().hold(true);
    user.click(name);
    assert!(user.sees(WAITING) && !is_done(user), "{name}");
    Disk::of_this_test().hold(false);
    user.wait();
    assert!(is_done(user), "{name}");
}

#[test]
fn every_step_of_import_export_and_presets_waits_off_the_window_s_thread() {
    let mut user = User::new();
    let has = |name: &'static str| move |user: &User| user.folder.path().join(name).exists();
    fs::write(user.folder.path().join("mine.toml"), "rmult = 1").unwrap();
    click_on_a_slow_disk(&mut user, "Import", |user| user.sees("mine.toml"));
    user.click("🗋 mine.toml");
    click_on_a_slow_disk(&mut user, "Open", |user| user.word(Setting::RMult) == "1");

    ["Export", "Settings File…", "New Folder"].into_iter().for_each(|name| user.click(name));
    click_on_a_slow_disk(&mut user, "Create", has("Folder 1"));
    click_on_a_slow_disk(&mut user, "Save", has("Folder 1/plusv-settings.toml"));
    ["RMult 4", "Export", "Settings File…", "Save"].into_iter().for_each(|name| user.click(name));
    let file = user.folder.path().join("Folder 1/plusv-settings.toml");
    click_on_a_slow_disk(&mut user, "Replace", |_| {
        fs::read_to_string(&file).unwrap().contains("rmult = 4")
    });

    user.click("Presets");
    click_on_a_slow_disk(&mut user, "Save as Preset…", has("presets"));
    ["Save", "RMult 2"].into_iter().for_each(|name| user.click(name));
    click_on_a_slow_disk(&mut user, "Presets", |user| user.find("Preset 1").is_some());
    click_on_a_slow_disk(&mut user, "Preset 1", |user| user.word(Setting::RMult) == "4");
}

#[test]
fn cancel_does_not_wait_for_an_encode_that_is_stuck_and_the_old_file_stays() {
    let (mut user, input) = user_with_bounce(1);
    let output = input.with_extension("opus");
    fs::write(&output, "precious").unwrap();
    pick(&mut user, "mix.wav");
    click_on_a_slow_disk(&mut user, "Encode", |user| user.sees("exists already"));

    let disk = Disk::of_this_test();
    disk.hold(true);
    ["Replace", "Cancel"].into_iter().for_each(|name| user.click(name));
    assert!(!user.sees("Encoding"));
    disk.hold(false);
    // This test's own copies of the disk are the last once the task has ended.
    user.wait_until(|_| Arc::strong_count(&disk.0) == 2);
    assert_eq!(fs::read(output).unwrap(), b"precious");
}

#[test]
fn a_snapshot_that_has_fallen_behind_is_named() {
    let mut user = User::new();
    user.host().scope.set_late_snapshots([false, true, false, true]);
    user.wait();
    assert!(user.sees("A switch to snapshot B or D will not be instant"));
}
