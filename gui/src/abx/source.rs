//! What a blind test can compare.

use plusv_dsp::codec::Fault;
use plusv_dsp::{Settings, Snapshots};
use plusv_score::setup_pairs;

use crate::controls::Controls;
use crate::project::SNAPSHOT_NAMES;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Original,
    Snapshot(usize),
    /// The active snapshot's.
    CoreOnly,
}

/// The snapshots', as their tabs have them.
#[derive(Clone)]
pub(super) struct Names {
    all: [String; Snapshots::COUNT],
    active: usize,
}

impl Names {
    pub fn of(controls: &Controls) -> Self {
        let all = std::array::from_fn(|slot| controls.snapshot_name(slot).unwrap_or_default());
        Self { all, active: controls.snapshots().active }
    }
}

impl Source {
    /// In these snapshots the active one is stored too.
    pub(super) fn all(snapshots: &Snapshots) -> Vec<Self> {
        let filled = (0..Snapshots::COUNT).filter(|&slot| snapshots.stored[slot].is_some());
        let core = snapshots.stored[snapshots.active].and_then(|active| active.core());
        let all = [Self::Original].into_iter().chain(filled.map(Self::Snapshot));
        all.chain(core.map(|_| Self::CoreOnly)).collect()
    }

    /// Why it would play the input in its place, which a listener could never tell from the original.
    pub(super) fn obstacle(self, snapshots: &Snapshots, channels: usize) -> Option<Fault> {
        let settings = self.settings(snapshots)?;
        let core_alone = settings.core().filter(|_| self == Self::CoreOnly);
        plusv_cores::obstacle(&settings, channels).or(core_alone.and_then(plusv_cores::missing))
    }

    pub(super) fn name(self, names: &Names) -> String {
        match self {
            Self::Original => "Original".to_owned(),
            Self::Snapshot(slot) => format!("{}: {}", SNAPSHOT_NAMES[slot], names.all[slot]),
            Self::CoreOnly => format!("Core Only of {}", names.all[names.active]),
        }
    }

    /// Its name, and its settings as `plusv compare` takes them.
    pub(super) fn description(self, snapshots: &Snapshots, names: &Names) -> String {
        let pairs =
            self.settings(snapshots).map(|settings| format!(" ({})", setup_pairs(&settings)));
        self.name(names) + &pairs.unwrap_or_default()
    }

    fn settings(self, snapshots: &Snapshots) -> Option<Settings> {
        match self {
            Self::Original => None,
            Self::Snapshot(slot) => snapshots.stored[slot],
            Self::CoreOnly => snapshots.stored[snapshots.active],
        }
    }
}
