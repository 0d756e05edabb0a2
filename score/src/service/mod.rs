//! What a streaming service does to a master: its codec, and the level that it plays it at.

mod known;
mod preset;

use plusv_dsp::{Setting, Settings};

use crate::Levels;
pub use known::known;
pub use preset::PRESET_ENDING;

/// What every place that names a service says of it.
pub const IMITATION_NOTE: &str = "Services are imitated with our encoders, which are not theirs, \
    and they change without notice.";
/// How far a service turns a quiet track's true peak up.
pub const HEADROOM_DBTP: f32 = -1.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Service {
    /// As it is typed.
    pub name: String,
    pub label: String,
    /// Its codec.
    pub settings: Settings,
    pub level: Level,
    /// Whether an album that is played in order gets one gain.
    pub by_album: bool,
    /// Where its figures come from, and when.
    pub source: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    Untouched,
    /// It asks for so many LUFS and for headroom, and changes nothing.
    Asked(f32),
    /// It turns a loud track down to so many LUFS.
    Normalised(f32, TurnsUp),
}

/// What becomes of a quiet track.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TurnsUp {
    Never,
    ToHeadroom,
    IntoLimiter,
}

/// Each source, after the labels of the services that it is for.
pub fn sources(services: &[Service]) -> Vec<String> {
    let mut groups: Vec<(&str, Vec<&str>)> = Vec::new();
    for Service { source, label, .. } in services {
        match groups.iter_mut().find(|(known, _)| known == source) {
            Some((_, labels)) => labels.push(label),
            None => groups.push((source, vec![label])),
        }
    }
    groups.iter().map(|(source, labels)| format!("{}: from {source}.", labels.join(", "))).collect()
}

impl Service {
    /// For a master that is first turned down by `trim_db`. `None` if it has no loudness to go by.
    pub fn gain_db(&self, master: &Levels, trim_db: f32) -> Option<f32> {
        let Level::Normalised(target_lufs, turns_up) = self.level else { return Some(0.0) };
        let to_target = target_lufs - master.loudness_lufs? - trim_db;
        let to_headroom = HEADROOM_DBTP - master.true_peak_dbtp? - trim_db;
        Some(Setting::PlaybackGain.snap(match turns_up {
            _ if to_target <= 0.0 => to_target,
            TurnsUp::Never => 0.0,
            TurnsUp::ToHeadroom => to_target.min(to_headroom),
            TurnsUp::IntoLimiter => to_target,
        }))
    }

    /// `own` as this service plays it. Trim belongs to the master and Bluetooth to the listener, so
    /// those stay, and so does monitoring.
    pub fn applied_to(&self, own: &Settings, gain_db: f32) -> Settings {
        let mut settings = own.with_snapshot_from(&self.settings);
        for setting in [Setting::Trim, Setting::Bluetooth] {
            settings.set(setting, own.get(setting));
        }
        settings.set(Setting::PlaybackGain, gain_db);
        let has_limiter = matches!(self.level, Level::Normalised(_, TurnsUp::IntoLimiter));
        settings.switch(Setting::PlaybackLimiter, has_limiter && gain_db > 0.0);
        settings
    }

    /// What it does, in one sentence.
    pub fn description(&self) -> String {
        let level = match self.level {
            Level::Untouched => "at the master's own level".to_owned(),
            Level::Asked(lufs) => {
                format!("unchanged, and asks for {lufs} LUFS and {HEADROOM_DBTP} dBTP")
            }
            Level::Normalised(lufs, turns_up) => {
                let quiet = match turns_up {
                    TurnsUp::Never => "not turned up".to_owned(),
                    TurnsUp::ToHeadroom => format!("turned up as far as {HEADROOM_DBTP} dBTP"),
                    TurnsUp::IntoLimiter => "turned up into a limiter".to_owned(),
                };
                format!("at {lufs} LUFS; a quiet track is {quiet}")
            }
        };
        format!("{}, {level}.", crate::setup_name(&self.settings))
    }
}
