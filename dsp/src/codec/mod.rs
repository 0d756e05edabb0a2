//! What an ordinary codec must do to play under PlusV, or by itself. The codecs live elsewhere.

mod catalogue;
mod fault;
mod rates;
mod setup;

use std::panic::{AssertUnwindSafe, catch_unwind};

use plusv_codec::band_split::HALF_STEP;
use plusv_codec::support::random::Random;

pub use catalogue::{CodecKind, Container, Descriptor, FileFormat, Quality};
pub use fault::Fault;
pub(crate) use rates::{coded_rates, longest_delay_alone};
pub use rates::{mp3v_rate, wanted_rate};
pub use setup::Setup;

/// A codec always gets this many samples at a time, since some decide by how many they hold.
#[doc(hidden)]
pub const CHUNK_SAMPLES: usize = HALF_STEP;
/// Codecs take mono or stereo.
pub const MAX_CHANNELS: usize = 2;

/// An encoder feeding a decoder.
pub trait Codec: Send {
    /// The bit rate that is really aimed at, PlusV included.
    fn total_kbps(&self) -> f32;

    /// Takes the next samples of each channel, and appends what the decoder has ready. Output
    /// sample `n` is input sample `n`, and is at most [`Setup::max_delay_samples`] late.
    fn process(
        &mut self,
        input: &[&[f32]],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault>;

    /// Takes the blocks of the next frame, for a codec that carries them or shares bits with them.
    fn carry(&mut self, _blocks: &[u8]) {}

    /// Whether Gap Fill may mend what this codec gives back, as a core.
    fn takes_gap_fill(&self) -> bool {
        true
    }

    /// Says that the input has ended, and appends all that is still to come of it. Padding follows.
    fn finish(&mut self, setup: &Setup, output: &mut Output) -> Result<(), Fault> {
        // Past the delay, a stream may need whole frames more, and a short file a least length.
        const SILENT_SAMPLES: usize = 4 * Setup::LONGEST_DELAY;
        let silence = vec![&[0.0; CHUNK_SAMPLES][..]; setup.channels];
        (0..SILENT_SAMPLES / CHUNK_SAMPLES)
            .try_for_each(|_| self.process(&silence, PacketLoss::default(), output))
    }
}

/// Calls a codec. One that panics costs only its own part of the sound.
#[doc(hidden)]
pub fn guarded<T>(call: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    catch_unwind(AssertUnwindSafe(call)).unwrap_or(Err(Fault::CodecCrashed))
}

/// Makes the codec for a setup. It is called on the thread that will run the codec.
pub trait Maker: FnMut(Setup) -> Result<Box<dyn Codec>, Fault> + Send + 'static {}

impl<F: FnMut(Setup) -> Result<Box<dyn Codec>, Fault> + Send + 'static> Maker for F {}

/// The maker of an engine that is only to play PlusV itself.
pub(crate) fn no_codecs(_: Setup) -> Result<Box<dyn Codec>, Fault> {
    Err(Fault::NoCodecs)
}

/// What a codec has made.
#[derive(Clone, Debug, Default)]
pub struct Output {
    pub samples: [Vec<f32>; MAX_CHANNELS],
    /// The codec's stream, headers first.
    pub packets: Vec<Vec<u8>>,
    /// What the codec itself has spent.
    pub bits: u64,
}

/// Which frames a bad line drops: always the same ones, and at a higher rate also the others.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PacketLoss {
    pub percent: f32,
}

impl PacketLoss {
    pub fn drops(self, frame: i64) -> bool {
        frame >= 0 && 100.0 * Random::new(frame as u64).fraction() < self.percent
    }
}

/// How the core is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Status {
    /// The total bit rate that is really aimed at: the nearest to `total_kbps` that the core can do.
    pub total_kbps: f32,
    /// What the core itself has lately spent.
    pub core_kbps: f32,
    /// Why the core has stopped, as [`Fault::message`] says it. Its part then plays uncoded.
    pub failure: Option<&'static str>,
}

impl Status {
    /// Whether the bit rate is far enough from what was asked for that the user should be told.
    pub fn misses(&self, wanted_kbps: f32) -> bool {
        (self.total_kbps - wanted_kbps).abs() > 0.03 * wanted_kbps
    }
}
