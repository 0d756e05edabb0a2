//! What a DAW does with a plugin, whatever its format.

mod clap;
mod clap_callbacks;

use anyhow::Result;
use plusv_dsp::{Setting, Settings};

use crate::Audio;
pub use clap::{ClapHost, ClapProcessor};
pub use clap_callbacks::{ClapCallbacks, Requests};

/// The track that the plugin is put on.
#[derive(Clone, Copy, Debug)]
pub struct Track {
    pub rate: u32,
    pub channels: usize,
    /// The host says that it is bouncing, not playing live.
    pub offline: bool,
}

impl Track {
    /// No buffer is longer than this.
    pub const MAX_BUFFER: usize = 1 << 16;

    pub fn of(audio: &Audio) -> Self {
        Self { rate: audio.rate, channels: audio.channels.len(), offline: false }
    }
}

/// A parameter as the host lists it.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    /// The current value with its unit.
    pub text: String,
    pub is_automatable: bool,
    pub is_bypass: bool,
}

/// One instance of the built plugin.
pub trait Host {
    /// Deactivates the plugin if need be, and activates it for `track`.
    fn activate(&mut self, track: Track) -> Result<()>;

    /// What a host does when playback jumps.
    fn reset(&mut self);

    fn latency_samples(&mut self) -> usize;

    fn tail_samples(&mut self) -> usize;

    fn parameters(&mut self) -> Vec<Parameter>;

    /// Automates a setting, with the next buffer.
    fn set(&mut self, setting: Setting, value: f32);

    /// One audio callback, in place.
    fn process(&mut self, buffers: &mut [&mut [f32]]);

    /// The plugin's state, without the format's framing.
    fn save_state(&mut self) -> Vec<u8>;

    fn load_state(&mut self, state: &[u8]) -> Result<()>;

    fn set_all(&mut self, settings: &Settings) {
        Setting::ALL.iter().for_each(|&setting| self.set(setting, settings.get(setting)));
    }

    /// Plays `input` in buffers of the given sizes, over and over. The result is still delayed.
    fn play(&mut self, input: &Audio, buffer_sizes: &[usize]) -> Audio {
        let (mut audio, mut start) = (input.clone(), 0);
        for size in buffer_sizes.iter().cycle() {
            if start == input.frames() {
                break;
            }
            let end = input.frames().min(start + size);
            let buffers = audio.channels.iter_mut().map(|channel| &mut channel[start..end]);
            self.process(&mut buffers.collect::<Vec<_>>());
            start = end;
        }
        audio
    }

    /// Plays `input` to its end, and takes the reported latency off the result.
    fn play_aligned(&mut self, input: &Audio, buffer_sizes: &[usize]) -> Audio {
        let latency = self.latency_samples();
        let end = input.frames() + latency;
        self.play(&input.excerpt(0..end), buffer_sizes).excerpt(latency..end)
    }
}

/// Where a value lies in its setting's range, from 0 to 1, which is how hosts automate.
pub fn normalised(setting: Setting, value: f32) -> f64 {
    let (min, max) = setting.range();
    f64::from(value - min) / f64::from(max - min)
}
