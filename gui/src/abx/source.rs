//! What a blind test can compare.

use plusv_dsp::codec::{Fault, MAX_CHANNELS};
use plusv_dsp::{Setting, Settings, Snapshots};
use plusv_score::setup_name;

use crate::project::SNAPSHOT_NAMES;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Original,
    Snapshot(usize),
    /// The active snapshot's.
    CoreOnly,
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
        if channels > MAX_CHANNELS && settings.rival().or(settings.core()).is_some() {
            return Some(Fault::Surround);
        }
        let alone = if self == Self::CoreOnly { settings.core() } else { settings.rival() };
        plusv_cores::missing(alone?)
    }

    pub(super) fn name(self, snapshots: &Snapshots) -> String {
        let setup = self.settings(snapshots).as_ref().map(setup_name).unwrap_or_default();
        match self {
            Self::Original => "Original".to_owned(),
            Self::Snapshot(slot) => format!("{setup} ({})", SNAPSHOT_NAMES[slot]),
            Self::CoreOnly => format!("Core Only of {setup}"),
        }
    }

    /// Its name, and the settings that are not at their defaults, as `plusv compare` takes them.
    pub(super) fn description(self, snapshots: &Snapshots) -> String {
        let Some(settings) = self.settings(snapshots) else { return self.name(snapshots) };
        let is_telling = |setting: &&Setting| {
            **setting == Setting::Codec || settings.get(**setting) != setting.declaration().default
        };
        let pair = |&setting: &Setting| {
            format!("{}={}", setting.key(), setting.word(settings.get(setting)))
        };
        let pairs: Vec<_> = Setting::EXPORTED.iter().filter(is_telling).map(pair).collect();
        format!("{}: {}", self.name(snapshots), pairs.join(","))
    }

    fn settings(self, snapshots: &Snapshots) -> Option<Settings> {
        match self {
            Self::Original => None,
            Self::Snapshot(slot) => snapshots.stored[slot],
            Self::CoreOnly => snapshots.stored[snapshots.active],
        }
    }
}
