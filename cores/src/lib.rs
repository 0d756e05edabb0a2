//! The codecs that carry the lower band, the threads that they run on, and the MP3+V file.
//!
//! A new core is one file that implements [`Core`], one line in `build`, and its label in the
//! declaration of the `core` setting.

mod hearing;
mod inline;
mod lc3;
mod maths;
mod mp3;
pub mod mp3v;
mod musepack;
mod polyphase;
mod resampled;
mod runner;
mod vorbis;
mod worker;

#[cfg(test)]
mod tests;

use std::sync::mpsc::{Receiver, channel};

use plusv_dsp::core::{Core, Failure, Setup};
use plusv_dsp::{Engine, UnsupportedAudio};

/// LC3 and Musepack stop at or near full scale, which would hide overs. So they code the signal
/// this many times smaller.
const HEADROOM: f32 = 2.0;

fn build(setup: Setup) -> Result<Box<dyn Core>, Failure> {
    Ok(match setup.name {
        "MP3" => mp3::new(setup)?,
        "Vorbis" => vorbis::new(setup)?,
        "Musepack" => Box::new(musepack::Musepack::new(setup)),
        "LC3" => Box::new(lc3::Lc3::new(setup)?),
        _ => return Err("there is no such core"),
    })
}

/// An engine for an audio thread. Its cores run on threads of their own.
pub fn live_engine(rate: u32, channels: usize) -> Result<Engine, UnsupportedAudio> {
    Engine::with_cores(rate, channels, |samples| Box::new(worker::WorkerLink::new(samples, build)))
}

/// An engine that runs its cores as it goes, and sounds the same. It also hands over the packets
/// of the core under PlusV, which for MP3 are the frames of an MP3+V file.
pub fn offline_engine(
    rate: u32,
    channels: usize,
) -> Result<(Engine, Receiver<Vec<u8>>), UnsupportedAudio> {
    let (sender, packets) = channel();
    Ok((
        Engine::with_cores(rate, channels, |_| Box::new(inline::InlineLink::new(sender.clone())))?,
        packets,
    ))
}

/// A codec that lacks a rate is told the nearest one that it has. It then plays the same
/// samples, a little faster or slower than it believes.
fn nearest<T: Copy + Into<f64>>(choices: &[T], wanted: f64) -> T {
    let distance = |choice: &T| ((*choice).into() - wanted).abs();
    *choices.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).expect("there are choices")
}
