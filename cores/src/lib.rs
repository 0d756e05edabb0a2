//! The codecs that carry the lower band, and the MP3+V file.
//!
//! A new core is one file that implements [`Codec`], and one arm in `build`.

mod hearing;
mod lc3;
mod maths;
mod mp3;
pub mod mp3v;
mod musepack;
mod polyphase;
mod resampled;
mod tapped;
mod vorbis;

#[cfg(test)]
mod tests;

use std::sync::mpsc::{Receiver, channel};

use plusv_dsp::codec::{Codec, CodecKind, Fault, Setup};
use plusv_dsp::{Engine, UnsupportedAudio};

use tapped::tapped;

/// LC3 and Musepack stop at or near full scale, which would hide overs. So they code the signal
/// this many times smaller.
const HEADROOM: f32 = 2.0;

fn build(setup: Setup) -> Result<Box<dyn Codec>, Fault> {
    Ok(match setup.kind {
        CodecKind::Mp3 => mp3::new(setup)?,
        CodecKind::Vorbis => vorbis::new(setup)?,
        CodecKind::Musepack => Box::new(musepack::Musepack::new(setup)),
        CodecKind::Lc3 => Box::new(lc3::Lc3::new(setup)?),
    })
}

/// An engine for an audio thread. It codes on threads of its own.
pub fn live_engine(rate: u32, channels: usize) -> Result<Engine, UnsupportedAudio> {
    Engine::live(rate, channels, build)
}

/// An engine that codes as it goes, and sounds the same. It also hands over the packets of the
/// core under PlusV, which for MP3 are the frames of an MP3+V file.
pub fn offline_engine(
    rate: u32,
    channels: usize,
) -> Result<(Engine, Receiver<Vec<u8>>), UnsupportedAudio> {
    let (sender, packets) = channel();
    let build_tapped = move |setup: Setup| {
        let codec = build(setup)?;
        Ok(if setup.under_plusv { tapped(codec, sender.clone()) } else { codec })
    };
    Ok((Engine::offline(rate, channels, build_tapped)?, packets))
}

/// A codec that lacks a rate is told the nearest one that it has. It then plays the same
/// samples, a little faster or slower than it believes.
fn nearest<T: Copy + Into<f64>>(choices: &[T], wanted: f64) -> T {
    let distance = |choice: &T| ((*choice).into() - wanted).abs();
    *choices.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).expect("there are choices")
}
