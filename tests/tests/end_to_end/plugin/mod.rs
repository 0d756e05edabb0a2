//! The bundles: CLAP in clack-host, and VST3 in vst3-host and in pedalboard.

mod activation;
mod audio_thread;
#[cfg(target_os = "linux")]
mod bounce;
mod parameters;
pub mod pedalboard;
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
