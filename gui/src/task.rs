//! Long work on a thread of its own, with progress and a way to cancel.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use egui::{ProgressBar, Ui};

use crate::theme::PLUSV;

/// Dropping it cancels it, and waits for its thread.
pub struct Task<T> {
    shared: Arc<Progress>,
    thread: Option<JoinHandle<T>>,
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
        work: impl FnOnce(&Progress) -> T + Send + 'static,
    ) -> io::Result<Self> {
        let shared = Arc::new(Progress::default());
        let progress = shared.clone();
        let thread = thread::Builder::new().name(name.into()).spawn(move || work(&progress))?;
        Ok(Self { shared, thread: Some(thread) })
    }

    /// `None` while it runs.
    pub fn outcome(&mut self) -> Option<thread::Result<T>> {
        self.thread.take_if(|thread| thread.is_finished()).map(JoinHandle::join)
    }

    pub fn show(&self, ui: &mut Ui, doing: &str) {
        let count = self.shared.percent.load(Relaxed);
        let (pass, percent) = (count / 100, count % 100);
        ui.label(match pass {
            0 => format!("{doing}: {percent} %"),
            _ => format!("{doing}, pass {}: {percent} %", pass + 1),
        });
        progress_bar(ui, "Done so far", percent as f32 / 100.0);
        ui.ctx().request_repaint_after(Duration::from_millis(100));
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.shared.is_cancelled.store(true, Relaxed);
        drop(self.thread.take().map(JoinHandle::join));
    }
}

pub fn progress_bar(ui: &mut Ui, name: &str, progress: f32) {
    ui.add(ProgressBar::new(progress).desired_height(6.0).fill(PLUSV)).accessible_name(name);
}
