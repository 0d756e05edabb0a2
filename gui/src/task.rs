//! Work on a thread of its own, with progress and a way to cancel.
//!
//! All that touches a disk is such work: a frame is drawn under locks that the host's Save needs.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use egui::{Context, ProgressBar, Ui};

use crate::theme::PLUSV;
use crate::widgets::{button, dialog};

pub const WAITING: &str = "Waiting for the disk";
/// A quick disk answers within this, and then no frame has to say that it waits.
const MOMENT: Duration = Duration::from_millis(10);
const LOOK_AGAIN: Duration = Duration::from_millis(100);
const WAIT_AT_EXIT: Duration = Duration::from_secs(10);

/// The threads that may still run. Their code must not be unloaded.
static THREADS: Mutex<Vec<JoinHandle<()>>> = Mutex::new(Vec::new());

/// Call this before the library is unloaded. A thread that is stuck for good is left behind.
pub fn wait_for_threads() {
    let threads = std::mem::take(&mut *THREADS.lock().unwrap_or_else(PoisonError::into_inner));
    let deadline = Instant::now() + WAIT_AT_EXIT;
    while !threads.iter().all(JoinHandle::is_finished) && Instant::now() < deadline {
        thread::sleep(MOMENT);
    }
    threads.into_iter().filter(JoinHandle::is_finished).for_each(|thread| drop(thread.join()));
}

/// One core is left to the host.
pub fn background_threads() -> NonZeroUsize {
    let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    NonZeroUsize::new(cores - 1).unwrap_or(NonZeroUsize::MIN)
}

/// Starts a thread that [`wait_for_threads`] knows of.
pub fn spawn(name: &str, run: impl FnOnce() + Send + 'static) -> std::io::Result<()> {
    let thread = thread::Builder::new().name(name.into()).spawn(run)?;
    let mut threads = THREADS.lock().unwrap_or_else(PoisonError::into_inner);
    threads.extract_if(.., |old| old.is_finished()).for_each(|old| drop(old.join()));
    threads.push(thread);
    Ok(())
}

/// Dropping it cancels it, and does not wait.
pub struct Task<T> {
    shared: Arc<Progress>,
    outcome: Receiver<Result<T, String>>,
    /// How long the next look at the outcome may wait.
    patience: Duration,
}

#[derive(Default)]
pub struct Progress {
    /// Each pass counts a hundred.
    percent: AtomicU32,
    is_cancelled: AtomicBool,
}

impl Progress {
    /// Passes count from 0. Returns whether to go on.
    pub fn report(&self, pass: u32, fraction: f32) -> bool {
        self.percent.fetch_max(100 * pass + ((100.0 * fraction) as u32).min(99), Relaxed);
        !self.is_cancelled.load(Relaxed)
    }
}

impl<T: Send + 'static> Task<T> {
    pub fn start(
        name: &str,
        work: impl FnOnce(&Progress) -> Result<T, String> + Send + 'static,
    ) -> Self {
        let (shared, (sender, outcome)) = (Arc::new(Progress::default()), channel());
        let (progress, answer) = (shared.clone(), sender.clone());
        #[cfg(test)]
        let disk = crate::tests::Disk::of_this_test();
        let run = move || {
            #[cfg(test)]
            disk.wait_until_it_answers();
            drop(answer.send(work(&progress)));
        };
        if let Err(error) = spawn(name, run) {
            drop(sender.send(Err(error.to_string())));
        }
        Self { shared, outcome, patience: Duration::ZERO }
    }

    /// For work that takes no time unless the disk is slow.
    pub fn on_disk(work: impl FnOnce() -> Result<T, String> + Send + 'static) -> Self {
        let mut task = Self::start("plusv-disk", |_| work());
        task.patience = MOMENT;
        task
    }

    /// `None` while it runs, and then another frame is asked for.
    pub fn outcome(&mut self, context: &Context) -> Option<Result<T, String>> {
        match self.outcome.recv_timeout(std::mem::take(&mut self.patience)) {
            Ok(outcome) => {
                context.request_repaint();
                Some(outcome)
            }
            Err(RecvTimeoutError::Disconnected) => Some(Err("it stopped unexpectedly".to_owned())),
            Err(RecvTimeoutError::Timeout) => {
                context.request_repaint_after(LOOK_AGAIN);
                None
            }
        }
    }

    pub fn show(&self, ui: &mut Ui, doing: &str) {
        let count = self.shared.percent.load(Relaxed);
        let (pass, percent) = (count / 100, count % 100);
        ui.label(match pass {
            0 => format!("{doing}: {percent} %"),
            _ => format!("{doing}, pass {}: {percent} %", pass + 1),
        });
        progress_bar(ui, "Done so far", percent as f32 / 100.0);
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.shared.is_cancelled.store(true, Relaxed);
    }
}

/// The dialog for a slow disk. Returns whether the user still waits.
pub fn show_waiting(ui: &Ui) -> bool {
    let mut has_left = false;
    dialog(ui, WAITING, |ui| {
        let help = "Back to the editor. A file that is being saved may still arrive.";
        has_left = button(ui, "Stop Waiting", help).clicked();
    });
    !has_left
}

fn progress_bar(ui: &mut Ui, name: &str, progress: f32) {
    ui.add(ProgressBar::new(progress).desired_height(6.0).fill(PLUSV)).accessible_name(name);
}
