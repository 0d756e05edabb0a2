//! What the engine can tell of itself, beyond its sound.

use std::time::Duration;

use super::pool::PathPool;
use super::snapshots::Snapshots;
use crate::codec::{Fault, Status};
use crate::monitor::Gain;
use crate::path::Coding;

/// How the codec that is listened to and the workers are doing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Health {
    /// Why that codec has no sound of its own. The input is heard in its place.
    pub fault: Option<Fault>,
    /// `None` unless it is a rival or Core Only, which have no blocks to report.
    pub alone: Option<Alone>,
    /// `None` while Match Loudness is off.
    pub match_gains: Option<MatchGains>,
    /// How often [`super::Engine::process`] has waited for a worker, and for how long in all.
    pub waits: u64,
    pub waited: Duration,
    /// Why the core under PlusV has stopped. Its part is heard uncoded.
    #[doc(hidden)]
    pub core_failure: Option<&'static str>,
    /// Why Bluetooth has stopped. The sound is heard without it.
    #[doc(hidden)]
    pub bluetooth_failure: Option<&'static str>,
    /// Which snapshots have fallen behind unheard, so that a switch to them would have to wait.
    #[doc(hidden)]
    pub late_snapshots: [bool; Snapshots::COUNT],
}

/// A codec that plays the full band.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Alone {
    pub rate: u32,
    pub status: Status,
}

/// What Match Loudness does to each side. Neither is above 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MatchGains {
    pub original_db: f32,
    pub coded_db: f32,
}

impl Health {
    /// Why any part of what was asked for is missing from the sound.
    #[doc(hidden)]
    pub fn failure(&self) -> Option<&'static str> {
        self.fault.map(Fault::message).or(self.core_failure).or(self.bluetooth_failure)
    }

    /// `level` is the gain that the original had at `position`.
    pub(super) fn of(pool: &PathPool, level: Option<f32>, position: i64) -> Self {
        let runner = &pool[pool.coded()];
        let alone = runner.run.as_ref().and_then(|run| match run.recipe.coding {
            Coding::Plain(setup) => {
                Some(Alone { rate: setup.rate() as u32, status: runner.signals.core? })
            }
            Coding::PlusV { .. } | Coding::Lossless => None,
        });
        let match_gains = level.filter(|_| position >= 0).map(|level| {
            let coded = (level * runner.signals.gain_at(position, Gain::MatchWhole)).min(1.0);
            MatchGains { original_db: 20.0 * level.log10(), coded_db: 20.0 * coded.log10() }
        });
        let waits = || pool.runners.iter().map(|runner| runner.worker.waits());
        Self {
            fault: runner
                .fault()
                .or(alone.and_then(|alone| alone.status.failure).map(Fault::Other)),
            alone,
            match_gains,
            waits: waits().map(|waits| waits.count).sum(),
            waited: waits().map(|waits| waits.time).sum(),
            core_failure: runner
                .signals
                .core
                .filter(|_| alone.is_none())
                .and_then(|core| core.failure),
            bluetooth_failure: runner.signals.bluetooth_failure,
            late_snapshots: pool.are_late(),
        }
    }
}
