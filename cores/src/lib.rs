//! The codecs that carry the lower band, PlusV's rivals, and the files of both.
//!
//! A new codec is one file that implements [`Codec`], one arm in `build`, and its descriptor in
//! `plusv_dsp::codec`.

#[cfg(feature = "aac")]
mod aac;
mod framed;
mod lc3;
mod mp3;
pub mod mp3v;
mod musepack;
mod opus;
mod resampled;
mod rival_encoder;
mod rival_file;
mod sbc;
mod tapped;
mod vorbis;

#[cfg(test)]
mod tests;

use std::sync::mpsc::{Receiver, channel};

use plusv_codec::support::nearest;
use plusv_dsp::codec::{Codec, CodecKind, Fault, MAX_CHANNELS, Setup};
use plusv_dsp::{Engine, Settings, UnsupportedAudio};

pub use rival_file::{RivalFile, rival_extension};
pub use tapped::Spent;
use tapped::{metered, tapped};
#[doc(hidden)]
pub use {
    rival_encoder::{EncodedRival, RivalEncoder},
    rival_file::{Chapter, Recording, SBR_DELAY},
};

/// LC3 and Musepack stop at or near full scale, which would hide overs. So they code the signal
/// this many times smaller.
const HEADROOM: f32 = 2.0;

fn build(setup: Setup) -> Result<Box<dyn Codec>, Fault> {
    Ok(match setup.kind {
        CodecKind::Mp3 => mp3::new(setup)?,
        CodecKind::Vorbis => vorbis::new(setup)?,
        CodecKind::Musepack => Box::new(musepack::Musepack::new(setup)),
        CodecKind::Lc3 => Box::new(lc3::Lc3::new(setup)?),
        CodecKind::Opus => opus::new(setup)?,
        CodecKind::Sbc => sbc::new(setup),
        #[cfg(feature = "aac")]
        CodecKind::Aac | CodecKind::HeAac => aac::new(setup)?,
        other => return Err(missing(other).unwrap_or(Fault::NoCodecs)),
    })
}

/// Why this build cannot play a codec by itself. `None` if it can.
pub fn missing(kind: CodecKind) -> Option<Fault> {
    match kind {
        CodecKind::Mp3 if !cfg!(feature = "mp3") => Some(Fault::NoLame),
        CodecKind::Aac | CodecKind::HeAac if !cfg!(feature = "aac") => Some(Fault::NoAac),
        _ => None,
    }
}

/// Why this build cannot play all of `settings` on a track with so many channels. `None` if it can.
#[doc(hidden)]
pub fn obstacle(settings: &Settings, channels: usize) -> Option<Fault> {
    let has_codec = settings.rival().or(settings.core()).is_some();
    let is_too_wide = (has_codec && settings.coded_channels(channels) > MAX_CHANNELS)
        || (settings.bluetooth().is_some() && channels > MAX_CHANNELS);
    let mut full_band = [settings.rival(), settings.bluetooth()].into_iter().flatten();
    is_too_wide.then_some(Fault::Surround).or(full_band.find_map(missing))
}

/// The bit rate that a codec really aims at: the nearest that it has.
#[doc(hidden)]
pub fn aimed_kbps(setup: Setup) -> Result<f32, Fault> {
    Ok(build(setup)?.total_kbps())
}

/// An engine for an audio thread. It codes on threads of its own.
pub fn live_engine(rate: u32, channels: usize) -> Result<Engine, UnsupportedAudio> {
    Engine::live(rate, channels, build)
}

/// An engine that codes as it goes, and sounds the same. It also hands over the packets of the
/// core under PlusV, which for MP3 are the frames of an MP3+V file, or those for a [`RivalFile`].
pub fn offline_engine(
    rate: u32,
    channels: usize,
) -> Result<(Engine, Receiver<Vec<u8>>), UnsupportedAudio> {
    let (sender, packets) = channel();
    let build_tapped = move |setup: Setup| {
        let (codec, is_shipped) = (build(setup)?, setup.under_plusv || setup.is_rival);
        Ok(if is_shipped { tapped(codec, sender.clone()) } else { codec })
    };
    Ok((Engine::offline(rate, channels, build_tapped)?, packets))
}

/// An offline engine that tells what its core or rival spends.
pub fn metered_engine(
    rate: u32,
    channels: usize,
) -> Result<(Engine, Receiver<Spent>), UnsupportedAudio> {
    let (sender, spent) = channel();
    let build_metered = move |setup: Setup| {
        let codec = build(setup)?;
        Ok(if setup.is_bluetooth { codec } else { metered(codec, setup, sender.clone()) })
    };
    Ok((Engine::offline(rate, channels, build_metered)?, spent))
}

/// A codec that lacks a rate is told the nearest. It then plays faster or slower than it believes.
fn told_rate(setup: &Setup) -> u32 {
    nearest(setup.kind.descriptor().rates, setup.rate())
}

/// Bit rates a kbit/s apart, for a library that only says whether it has one.
fn nearest_first(wanted_kbps: f32) -> impl Iterator<Item = f32> {
    let steps = (0..320u16).map(f32::from);
    steps.flat_map(move |step| [wanted_kbps - step, wanted_kbps + step]).filter(|&kbps| kbps > 0.0)
}
