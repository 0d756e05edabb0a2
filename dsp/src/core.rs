//! The names that version 0.1 had for [`crate::codec`], and its way to reach a core: a `Link`.
//! Nothing else here uses them.

#![expect(deprecated, reason = "this is where they are kept")]

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use crate::codec::{MAX_CHANNELS, Output, PacketLoss, Setup, Status};

use crate::codec::{Codec, Fault};
use crate::engine::{Engine, UnsupportedAudio};
use crate::workers::Threaded;

/// Samples of each channel that go to a core, or come back, at a time.
pub const CHUNK_SAMPLES: usize = crate::codec::CHUNK_SAMPLES;
/// The most that one frame's blocks can take in mono or stereo.
pub const MAX_FRAME_BYTES: usize = 120;

pub type Chunk = [[f32; CHUNK_SAMPLES]; MAX_CHANNELS];
/// Why a core has stopped, in words for the user.
pub type Failure = &'static str;

#[deprecated = "implement `codec::Codec`"]
pub trait Core: Send {
    fn total_kbps(&self) -> f32;

    fn process(
        &mut self,
        input: [&[f32]; MAX_CHANNELS],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Failure>;

    fn carry(&mut self, _blocks: &[u8]) {}
}

/// One message to a core.
#[derive(Clone, Copy)]
#[deprecated = "implement `codec::Codec`"]
#[expect(clippy::large_enum_variant, reason = "it was released so")]
pub enum Message {
    Samples(Chunk, PacketLoss),
    Blocks { bytes: [u8; MAX_FRAME_BYTES], len: usize },
}

/// The engine's way to one core, wherever that runs.
#[deprecated = "implement `codec::Codec`"]
pub trait Link: Send {
    /// Abandons the last core, and starts a new one if there is a setup.
    fn start(&mut self, setup: Option<Setup>);

    fn send(&mut self, message: Message);

    /// The next chunk of output, waiting for it if need be. Fails for good once it has failed.
    fn receive(&mut self) -> Result<(Chunk, Status), Failure>;
}

impl Engine {
    /// `links` makes a link that can have a given number of samples on their way.
    #[deprecated = "use `Engine::live` or `Engine::offline`"]
    pub fn with_cores(
        rate: u32,
        channels: usize,
        mut links: impl FnMut(usize) -> Box<dyn Link>,
    ) -> Result<Self, UnsupportedAudio> {
        Self::with_workers(rate, channels, |lag_samples| {
            let link = Arc::new(Mutex::new(links(2 * Setup::LONGEST_DELAY)));
            let make =
                move |setup| Ok(Box::new(Linked::start(link.clone(), setup)) as Box<dyn Codec>);
            Threaded::new(lag_samples, make)
        })
    }
}

/// A link as a codec.
struct Linked {
    link: Arc<Mutex<Box<dyn Link>>>,
    setup: Setup,
    total_kbps: f32,
    samples_on_their_way: usize,
}

impl Linked {
    fn start(link: Arc<Mutex<Box<dyn Link>>>, setup: Setup) -> Self {
        let linked = Self { link, setup, total_kbps: setup.total_kbps, samples_on_their_way: 0 };
        linked.link().start(Some(setup));
        linked
    }

    fn link(&self) -> MutexGuard<'_, Box<dyn Link>> {
        self.link.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Codec for Linked {
    /// A link's author expects its sound back as it was sent.
    fn takes_gap_fill(&self) -> bool {
        false
    }

    fn total_kbps(&self) -> f32 {
        self.total_kbps
    }

    fn process(
        &mut self,
        input: &[&[f32]],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault> {
        let mut chunk: Chunk = [[0.0; _]; _];
        chunk.iter_mut().zip(input).for_each(|(chunk, input)| chunk.copy_from_slice(input));
        self.link().send(Message::Samples(chunk, loss));
        self.samples_on_their_way += CHUNK_SAMPLES;

        // A link cannot say whether it has sound ready, so it is asked only when it must have.
        if self.samples_on_their_way > self.setup.max_delay_samples() {
            let (chunk, status) = self.link().receive().map_err(Fault::Other)?;
            for (samples, chunk) in output.samples.iter_mut().zip(chunk).take(input.len()) {
                samples.extend(chunk);
            }
            let seconds = CHUNK_SAMPLES as f64 / self.setup.rate();
            output.bits += (1000.0 * f64::from(status.core_kbps) * seconds).round() as u64;
            self.total_kbps = status.total_kbps;
            self.samples_on_their_way -= CHUNK_SAMPLES;
        }
        Ok(())
    }

    fn carry(&mut self, blocks: &[u8]) {
        let mut bytes = [0; MAX_FRAME_BYTES];
        if let Some(start) = bytes.get_mut(..blocks.len()) {
            start.copy_from_slice(blocks);
            self.link().send(Message::Blocks { bytes, len: blocks.len() });
        }
    }
}

impl Drop for Linked {
    fn drop(&mut self) {
        self.link().start(None);
    }
}
