//! The bundles: CLAP in clack-host, and VST3 in vst3-host and in pedalboard.

mod audio_thread;
mod parameters;
mod pedalboard;
mod playback;
mod rough_use;
mod same_as_render;
mod state;
mod vst3;

use plusv_dsp::Settings;
use plusv_tests::host::{ClapHost, Host, Track};
use plusv_tests::{Audio, built};

use crate::support::settings;
use vst3::Vst3Host;

#[derive(Clone, Copy, Debug)]
enum Format {
    Clap,
    Vst3,
}

impl Format {
    /// Each is printed as its turn comes, so that a failed test's output says where it was.
    fn both() -> impl Iterator<Item = Self> {
        [Self::Clap, Self::Vst3].into_iter().inspect(|format| println!("{format:?}"))
    }

    /// A new instance, ready to play `audio`.
    fn start(self, audio: &Audio, settings: &Settings) -> Box<dyn Host> {
        let mut host: Box<dyn Host> = match self {
            Self::Clap => Box::new(ClapHost::new().unwrap()),
            Self::Vst3 => Box::new(Vst3Host::new().unwrap()),
        };
        host.activate(Track::of(audio)).unwrap();
        host.set_all(settings);
        host
    }
}

/// The settings with each core in turn, printed like the formats.
fn with_each_core(assignments: &str) -> impl Iterator<Item = Settings> {
    let assignments =
        built::cores().into_iter().map(move |core| format!("core={core} {assignments}"));
    assignments
        .inspect(|assignments| println!("{assignments}"))
        .map(|assignments| settings(&assignments))
}

/// Every exported setting but the core, away from its default.
const UNUSUAL: &str = "rmult=1 bands=5 block_length=384 max_sines=3 sine_sensitivity=71 \
    transient_sensitivity=33 fat_interval=12 upper_kbps=13.7 noise_gain_db=-1.3 sine_gain_db=2.9 \
    band1_gain_db=0.1 band2_gain_db=-0.7 band3_gain_db=3.3 band4_gain_db=-23.9 band5_gain_db=6.1 \
    band6_gain_db=11.9 band7_gain_db=-5.7 gate_db=-77.7 trim_db=-2.3 total_kbps=96 lc3_frame_ms=7.5 \
    sample_rate=32000";
