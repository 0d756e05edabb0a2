//! The thread that turns the audio thread's packets into what the editor draws.

use std::io;
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crossbeam::channel::{self, RecvTimeoutError};
use plusv_gui::Scope;

use super::link::Link;
use crate::lock;
use crate::params::HostParams;

const TICK: Duration = Duration::from_millis(8);
/// While the window is out of sight. The queue holds more than this.
const HIDDEN_TICK: Duration = Duration::from_millis(200);
/// Many times what playback makes. It bounds a frame's wait while a bounce floods the queue.
const MAX_PACKETS_PER_TICK: usize = 64;
/// The output meter falls by about 25 dB a second.
const PEAK_DECAY_PER_TICK: f32 = 0.977;

/// Runs until it is dropped. The framework's own worker is shared, and dies with any instance.
pub struct Analyst {
    pub scope: Arc<Mutex<Scope>>,
    stop: channel::Sender<()>,
    thread: Option<JoinHandle<()>>,
}

impl Analyst {
    pub fn start(params: Arc<HostParams>, link: Arc<Link>) -> io::Result<Self> {
        let (scope, (stop, stopped)) = (Arc::<Mutex<Scope>>::default(), channel::bounded(1));
        let (shared, meters) = (scope.clone(), link.meters.clone());
        meters.clear();
        let run = move || {
            let (mut peaks, mut drawn) = ([0.0; 2], 0);
            let tick = || if link.is_visible() { TICK } else { HIDDEN_TICK };
            while stopped.recv_timeout(tick()) == Err(RecvTimeoutError::Timeout) {
                for (peak, new) in peaks.iter_mut().zip(meters.take_peaks()) {
                    *peak = new.max(if *peak > 1e-4 { *peak * PEAK_DECAY_PER_TICK } else { 0.0 });
                }
                let mut scope = lock(&shared);
                scope.follow(&params.settings());
                scope.output(meters.latency_samples(), peaks);
                (0..MAX_PACKETS_PER_TICK).take_while(|_| meters.deliver(&mut scope)).for_each(drop);
                if std::mem::replace(&mut drawn, scope.revision()) != drawn {
                    link.repaint();
                }
            }
        };
        let thread = thread::Builder::new().name("plusv-meters".into()).spawn(run)?;
        Ok(Self { scope, stop, thread: Some(thread) })
    }
}

impl Drop for Analyst {
    fn drop(&mut self) {
        let _ = self.stop.send(());
        drop(self.thread.take().map(JoinHandle::join));
    }
}
