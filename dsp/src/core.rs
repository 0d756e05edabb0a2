//! The core: the ordinary codec that carries the lower band. The codecs themselves live elsewhere.

use crate::format::FRAME_SAMPLES;

/// Cores take mono or stereo.
pub const MAX_CHANNELS: usize = 2;
/// Samples of each channel that go to a core, or come back, at a time.
pub const CHUNK_SAMPLES: usize = crate::split::HALF_STEP;
/// The most that one frame's blocks can take in mono or stereo.
pub const MAX_FRAME_BYTES: usize = 120;

pub type Chunk = [[f32; CHUNK_SAMPLES]; MAX_CHANNELS];
/// Why a core has stopped, in words for the user.
pub type Failure = &'static str;

/// An encoder feeding a decoder.
pub trait Core: Send {
    /// The bit rate that is really aimed at, PlusV included.
    fn total_kbps(&self) -> f32;

    /// Takes the next samples, and appends what the decoder has ready. Output sample `n` is input
    /// sample `n`, and is at most [`Setup::max_delay_samples`] late.
    fn process(
        &mut self,
        input: [&[f32]; MAX_CHANNELS],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Failure>;

    /// Takes the blocks of the next frame, for a core that carries them or shares bits with them.
    fn carry(&mut self, _blocks: &[u8]) {}
}

/// What a core has made.
#[derive(Clone, Debug, Default)]
pub struct Output {
    pub samples: [Vec<f32>; MAX_CHANNELS],
    /// The codec's stream, headers first.
    pub packets: Vec<Vec<u8>>,
    /// What the codec itself has spent.
    pub bits: u64,
}

/// Everything that is fixed while a core runs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Setup {
    /// The label that the `core` setting has for it.
    pub name: &'static str,
    /// The rate that is delivered.
    pub full_rate: f64,
    pub channels: usize,
    /// Whether it carries the lower band at half the rate, or everything by itself.
    pub under_plusv: bool,
    pub total_kbps: f32,
    /// The most that PlusV takes of the total. It is less than the setting where that would
    /// starve the core.
    pub upper_kbps: f32,
    pub lc3_frame_ms: f32,
}

impl Setup {
    /// In full-rate samples: what MP3 and Vorbis need at half the rate.
    pub(crate) const MAX_DELAY: usize = 3840;
    /// A core that works alone has no band split to wait for.
    const MAX_DELAY_ALONE: usize = Self::MAX_DELAY + 2 * crate::split::REACH + 192;
    /// What PlusV always leaves to the core.
    const FLOOR_KBPS: f32 = 16.0;

    /// `None` if the settings choose no core.
    pub fn new(settings: &crate::Settings, full_rate: f64, channels: usize) -> Option<Self> {
        use crate::Setting;
        let total_kbps = settings.get(Setting::TotalKbps);
        let spare_kbps = rounded_down(total_kbps) - Self::FLOOR_KBPS;
        Some(Self {
            name: settings.core_name()?,
            full_rate,
            channels,
            under_plusv: true,
            total_kbps,
            upper_kbps: settings.get(Setting::UpperKbps).min(spare_kbps),
            lc3_frame_ms: 2.5 * (settings.get(Setting::Lc3FrameMs) + 1.0),
        })
    }

    /// The same codec at the same total bit rate, without PlusV.
    pub fn alone(self) -> Self {
        Self { under_plusv: false, upper_kbps: 0.0, ..self }
    }

    /// The rate of the samples that the core gets.
    pub fn rate(&self) -> f64 {
        if self.under_plusv { self.full_rate / 2.0 } else { self.full_rate }
    }

    pub fn max_delay_samples(&self) -> usize {
        if self.under_plusv { Self::MAX_DELAY / 2 } else { Self::MAX_DELAY_ALONE }
    }

    /// The frame of the line that carries the sample at `position` of a core that runs at `rate`.
    pub fn frame_at(&self, position: i64, rate: f64) -> i64 {
        (position as f64 * (self.full_rate / rate) / FRAME_SAMPLES as f64).floor() as i64
    }

    /// The most that PlusV may put in one frame: an MP3 frame, at the bit rate that `total_kbps`
    /// may be rounded down to, less its header and side information.
    pub(crate) fn max_frame_bytes(&self) -> usize {
        let bytes_per_second = f64::from(rounded_down(self.total_kbps)) * 125.0;
        let frame_bytes = bytes_per_second * FRAME_SAMPLES as f64 / self.full_rate;
        ((0.88 * frame_bytes) as usize).saturating_sub(22)
    }
}

/// MP3's low bit rates lie 8 kbit/s apart, and a total between two may become the lower one.
fn rounded_down(total_kbps: f32) -> f32 {
    (total_kbps / 8.0).floor() * 8.0
}

/// Which frames a bad line drops: always the same ones, and at a higher rate also the others.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PacketLoss {
    pub percent: f32,
}

impl PacketLoss {
    pub fn drops(self, frame: i64) -> bool {
        frame >= 0 && 100.0 * crate::random::Random::new(frame as u64).fraction() < self.percent
    }
}

/// One message to a core.
#[derive(Clone, Copy)]
#[expect(clippy::large_enum_variant, reason = "the audio thread cannot box it")]
pub enum Message {
    Samples(Chunk, PacketLoss),
    Blocks { bytes: [u8; MAX_FRAME_BYTES], len: usize },
}

/// How the core is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Status {
    /// The total bit rate that is really aimed at: the nearest to `total_kbps` that the core can do.
    pub total_kbps: f32,
    /// What the core itself has lately spent.
    pub core_kbps: f32,
    /// Why the core has stopped. The lower band then plays uncoded.
    pub failure: Option<Failure>,
}

impl Status {
    /// Whether the bit rate is far enough from what was asked for that the user should be told.
    pub fn misses(&self, wanted_kbps: f32) -> bool {
        (self.total_kbps - wanted_kbps).abs() > 0.03 * wanted_kbps
    }
}

/// The engine's way to one core, wherever that runs. The engine calls it from the audio thread.
pub trait Link: Send {
    /// Abandons the last core, and starts a new one if there is a setup.
    fn start(&mut self, setup: Option<Setup>);

    fn send(&mut self, message: Message);

    /// The next chunk of output, waiting for it if need be. Fails for good once it has failed.
    fn receive(&mut self) -> Result<(Chunk, Status), Failure>;
}

/// For an engine that is only to play PlusV itself.
pub(crate) struct NoLink;

impl Link for NoLink {
    fn start(&mut self, _setup: Option<Setup>) {}

    fn send(&mut self, _message: Message) {}

    fn receive(&mut self) -> Result<(Chunk, Status), Failure> {
        Err("this engine was made without cores")
    }
}
