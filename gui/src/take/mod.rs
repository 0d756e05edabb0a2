//! The take: the input that was played, by its place in the song, and all that is measured on it.
//!
//! ```text
//! Scope ─ Recorder ─┐                 ┌─ Store, on disk ─ a loop, Auto-tune, Fit, Report, Share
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
use plusv_files::Input;
use plusv_score::{Levels, Measurement, Moment, clock};

use crate::passage::span;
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
    /// The last part was played on into silence.
    reaches_the_end: bool,
    /// The original's has no settings.
    rows: Vec<(Option<Settings>, Standing)>,
}

/// The take in the place of a file.
#[derive(Clone)]
pub struct TakeSource {
    store: SharedStore,
    seconds: Range<f64>,
    /// The one that was chosen, in that file's time.
    pub passage: Option<Range<f64>>,
    /// The bounce, if one was loaded.
    pub file: Option<PathBuf>,
    pub is_whole_piece: bool,
    pub words: String,
}

impl TakeSource {
    /// It waits for the disk.
    pub fn open(&self) -> std::io::Result<Input> {
        self.store.to_wav(&self.seconds)
    }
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

    /// No host says where a song starts and ends. So what was played counts as all of it if it has
    /// no gap, and starts and ends as a song does.
    pub fn is_whole_piece(&self) -> bool {
        const QUIET_LU: f32 = 10.0;
        let original = self.original();
        let Some(levels) = original.levels().filter(|_| original.state == State::Whole) else {
            return false;
        };
        let is_quiet = |moment: Option<&Moment>| {
            moment.and_then(|it| it.loudness_lufs).map(|lufs| lufs + QUIET_LU)
                < levels.loudness_lufs
        };
        let is_played_whole = matches!(&self.parts[..], [only] if only.start < 0.5 || is_quiet(levels.timeline.first()))
            && (self.reaches_the_end || is_quiet(levels.timeline.last()));
        self.problem.is_none() && (self.file.is_some() || is_played_whole)
    }

    /// All of it, or the part that holds `passage`. `None` while it is empty.
    pub fn as_source(&self, passage: Option<&Range<f64>>) -> Option<TakeSource> {
        let holder = passage.and_then(|it| self.parts.iter().find(|part| part.contains(&it.start)));
        let words = match passage {
            Some(passage) => format!("the passage {} of the take", span(passage)),
            None => format!("the take, {}", clock(self.seconds(), 0)),
        };
        Some(TakeSource {
            store: self.store.clone()?,
            seconds: holder.cloned().unwrap_or(0.0..f64::INFINITY),
            passage: passage
                .zip(holder)
                .map(|(it, part)| it.start - part.start..it.end - part.start),
            file: self.file.clone(),
            is_whole_piece: self.is_whole_piece(),
            words,
        })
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
