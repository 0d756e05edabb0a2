//! Runs one core: messages in, chunks out, and any trouble turned into a failure.

use std::panic::{AssertUnwindSafe, catch_unwind};

use plusv_dsp::core::{CHUNK_SAMPLES, Chunk, Core, Failure, Message, Output, Setup, Status};

pub type Builder = fn(Setup) -> Result<Box<dyn Core>, Failure>;

const CRASHED: Failure = "the core crashed";
/// The time over which the core's bit rate is averaged.
const AVERAGE_SECONDS: f64 = 1.0;

pub struct Runner {
    setup: Setup,
    core: Result<Box<dyn Core>, Failure>,
    pub output: Output,
    /// Samples that went in and have not been taken out.
    on_their_way: usize,
    /// Fading sums of bits and of seconds.
    recent: [f64; 2],
}

impl Runner {
    pub fn new(setup: Setup, build: Builder) -> Self {
        let core = catch_unwind(|| build(setup)).unwrap_or(Err(CRASHED));
        Self { setup, core, output: Output::default(), on_their_way: 0, recent: [0.0; 2] }
    }

    pub fn handle(&mut self, message: &Message) {
        let Ok(core) = &mut self.core else { return };
        let output = &mut self.output;
        let samples_before = output.samples[0].len();
        let handled = catch_unwind(AssertUnwindSafe(|| match message {
            Message::Samples(chunk, loss) => core.process([&chunk[0], &chunk[1]], *loss, output),
            Message::Blocks { bytes, len } => {
                core.carry(&bytes[..*len]);
                Ok(())
            }
        }));
        self.on_their_way +=
            if matches!(message, Message::Samples(..)) { CHUNK_SAMPLES } else { 0 };
        self.count(self.output.samples[0].len() - samples_before);

        let is_late =
            self.on_their_way > self.output.samples[0].len() + self.setup.max_delay_samples();
        if let Some(failure) = handled
            .unwrap_or(Err(CRASHED))
            .err()
            .or(is_late.then_some("the core fell behind the latency"))
        {
            self.core = Err(failure);
        }
    }

    /// The next chunk if it is ready, or the failure.
    pub fn next(&mut self) -> Option<Result<(Chunk, Status), Failure>> {
        let total_kbps = match &self.core {
            Ok(core) => core.total_kbps(),
            Err(failure) => return Some(Err(failure)),
        };
        if self.output.samples[0].len() < CHUNK_SAMPLES {
            return None;
        }
        let mut chunk: Chunk = [[0.0; _]; _];
        for (chunk, samples) in
            chunk.iter_mut().zip(&mut self.output.samples).take(self.setup.channels)
        {
            let finite = samples
                .drain(..CHUNK_SAMPLES)
                .map(|sample| if sample.is_finite() { sample } else { 0.0 });
            chunk.iter_mut().zip(finite).for_each(|(out, sample)| *out = sample);
        }
        self.on_their_way -= CHUNK_SAMPLES;
        let [bits, seconds] = self.recent;
        Some(Ok((
            chunk,
            Status { total_kbps, core_kbps: (bits / seconds / 1000.0) as f32, failure: None },
        )))
    }

    fn count(&mut self, new_samples: usize) {
        if new_samples > 0 {
            let seconds = new_samples as f64 / self.setup.rate();
            let [old_bits, old_seconds] =
                self.recent.map(|sum| sum * (-seconds / AVERAGE_SECONDS).exp());
            self.recent =
                [old_bits + std::mem::take(&mut self.output.bits) as f64, old_seconds + seconds];
        }
    }
}
