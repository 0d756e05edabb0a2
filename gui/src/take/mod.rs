//! The take: the input that was played, by its place in the song, and all that is measured on it.
//!
//! ```text
//! Scope ─ Recorder ─┐                 ┌─ Store, on disk ─ a loop, Auto-tune, Share
//! a loaded bounce ──┼─ Keeper's thread ┤
//! the snapshots ────┘                 └─ Rows ─ Findings ─ Scores and the timeline
//! ```

mod keeper;
mod recorder;
mod row;
mod store;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use plusv_dsp::Settings;
use plusv_score::{Levels, Measurement};

use crate::project::in_snapshot;
use keeper::{Keeper, Order};
pub use recorder::{Place, Recorder};
pub use store::{MAX_MINUTES, SharedStore, Store};

/// The window's end of it. Nothing here touches the disk.
#[derive(Default)]
pub struct Take {
    link: Option<Link>,
    measured: Vec<Settings>,
}

/// The keeper runs for as long as there is one.
#[derive(Clone)]
struct Link {
    orders: Sender<Order>,
    board: Arc<Board>,
}

#[derive(Default)]
struct Board {
    findings: Mutex<Arc<Findings>>,
    revision: AtomicU64,
    /// Sent by the recorder, and not yet on disk.
    waiting_samples: AtomicUsize,
}

/// What is known of the take at one moment.
#[derive(Default)]
pub struct Findings {
    /// `None` while the take is empty.
    pub store: Option<SharedStore>,
    /// In seconds, in order.
    pub parts: Vec<Range<f64>>,
    /// The bounce, if one was loaded.
    pub file: Option<PathBuf>,
    /// Why it keeps no more.
    pub problem: Option<String>,
    /// The original's has no settings.
    rows: Vec<(Option<Settings>, Standing)>,
}

/// How far one sound has been measured.
#[derive(Clone, Default)]
pub struct Standing {
    pub state: State,
    /// While it is [`State::Measuring`], this may be of a part, or of an earlier take.
    pub measurement: Option<Arc<Measurement>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum State {
    /// From 0 to 1.
    Measuring(f32),
    /// It keeps up with music that is still being played.
    Following,
    Whole,
    Failed(String),
}

impl Default for State {
    fn default() -> Self {
        Self::Measuring(0.0)
    }
}

impl Take {
    pub fn findings(&self) -> Arc<Findings> {
        self.link.as_ref().map(|link| lock(&link.board.findings).clone()).unwrap_or_default()
    }

    /// Keeps these measured, besides the original.
    pub fn measure(&mut self, setups: impl Iterator<Item = Settings>) {
        let setups: Vec<_> = setups.map(|setup| in_snapshot(&setup).in_effect()).collect();
        if setups != self.measured {
            self.link().send(Order::Measure(setups.clone()));
            self.measured = setups;
        }
    }

    /// With `None` it is emptied, and keeps what is played again.
    pub fn replace(&mut self, store: Option<Store>) {
        self.link().send(Order::Replace(store));
    }

    fn link(&mut self) -> &Link {
        self.link.get_or_insert_with(|| {
            let ((orders, received), board) = (channel(), Arc::<Board>::default());
            let keeper = Keeper::new(board.clone());
            if let Err(error) = crate::task::spawn("plusv-take", move || keeper.run(&received)) {
                let problem = Some(format!("Nothing can be measured: {error}"));
                board.publish(Findings { problem, ..Findings::default() });
            }
            Link { orders, board }
        })
    }
}

impl Link {
    fn send(&self, order: Order) {
        // If the keeper has crashed, the findings stay as they are.
        let _ = self.orders.send(order);
    }
}

impl Board {
    fn publish(&self, findings: Findings) {
        // The old ones may hold the last of a file, so they are dropped outside the lock.
        let _old = std::mem::replace(&mut *lock(&self.findings), Arc::new(findings));
        self.revision.fetch_add(1, Relaxed);
    }
}

impl Findings {
    pub fn seconds(&self) -> f64 {
        self.parts.iter().map(|part| part.end - part.start).sum::<f64>() + 0.0
    }

    pub fn original(&self) -> Standing {
        self.row(None)
    }

    /// Never that of other settings.
    pub fn of(&self, settings: &Settings) -> Standing {
        self.row(Some(in_snapshot(settings).in_effect()))
    }

    fn row(&self, sound: Option<Settings>) -> Standing {
        let row = self.rows.iter().find(|(own, _)| *own == sound);
        row.map(|(_, standing)| standing.clone()).unwrap_or_default()
    }
}

impl Standing {
    /// Only those that can be set beside the other rows'.
    pub fn figures(&self) -> Option<&Measurement> {
        self.measurement
            .as_deref()
            .filter(|_| matches!(self.state, State::Following | State::Whole))
    }

    pub fn levels(&self) -> Option<&Levels> {
        self.measurement.as_ref().map(|measurement| &measurement.levels)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
