//! The thread that turns the audio thread's packets into what the editor draws.

use std::io;
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crossbeam::channel::{self, RecvTimeoutError};
use nice_plug_egui::RepaintNotifier;
use nice_plug_egui::baseview::WindowWaker;
use plusv_gui::Scope;

use crate::lock;
use crate::meters::Meters;
use crate::params::HostParams;

const TICK: Duration = Duration::from_millis(8);
/// Many times what playback makes. It bounds a frame's wait while a bounce floods the queue.
const MAX_PACKETS_PER_TICK: usize = 64;
/// The output meter falls by about 25 dB a second.
const PEAK_DECAY_PER_TICK: f32 = 0.977;

/// Runs until it is dropped. The framework's own worker is shared, and dies with any instance.
pub struct Analyst {
    pub scope: Arc<Mutex<Scope>>,
    /// Set by the first frame. From then on the thread has the window look for repaint requests.
    pub window: Arc<OnceLock<WindowWaker>>,
    stop: channel::Sender<()>,
    thread: Option<JoinHandle<()>>,
}

impl Analyst {
    pub fn start(
        params: Arc<HostParams>,
        meters: Arc<Meters>,
        repaint: RepaintNotifier,
    ) -> io::Result<Self> {
        let (scope, (stop, stopped)) = (Arc::<Mutex<Scope>>::default(), channel::bounded(1));
        let window = Arc::<OnceLock<WindowWaker>>::default();
        let (shared, waker) = (scope.clone(), window.clone());
        meters.clear();
        let run = move || {
            let mut peaks = [0.0; 2];
            while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                for (peak, new) in peaks.iter_mut().zip(meters.take_peaks()) {
                    *peak = new.max(if *peak > 1e-4 { *peak * PEAK_DECAY_PER_TICK } else { 0.0 });
                }
                let mut scope = lock(&shared);
                scope.follow(&params.settings());
                scope.output(meters.latency_samples(), peaks);
                let packets = (0..MAX_PACKETS_PER_TICK).take_while(|_| meters.deliver(&mut scope));
                repaint.request_repaint_with(packets.count() > 0 || peaks != [0.0; 2]);
                drop(scope);
                waker.get().into_iter().for_each(WindowWaker::request_poll);
            }
        };
        let thread = thread::Builder::new().name("plusv-meters".into()).spawn(run)?;
        Ok(Self { scope, window, stop, thread: Some(thread) })
    }
}

impl Drop for Analyst {
    fn drop(&mut self) {
        let _ = self.stop.send(());
        drop(self.thread.take().map(JoinHandle::join));
    }
}
