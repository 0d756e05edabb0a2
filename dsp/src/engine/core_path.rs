//! A signal's way through a core and back onto a tape.

use crate::core::{CHUNK_SAMPLES, Chunk, Link, MAX_CHANNELS, Message, PacketLoss, Setup, Status};
use crate::tape::Tape;

pub(super) struct CorePath {
    link: Box<dyn Link>,
    /// `None` while no core runs.
    pub status: Option<Status>,
    /// The position of the first sample that the core got.
    pub origin: i64,
    sent: i64,
    pub output: Tape,
}

impl CorePath {
    pub fn new(link: Box<dyn Link>, channels: usize, capacity: usize) -> Self {
        Self { link, status: None, origin: 0, sent: 0, output: Tape::new(channels, capacity) }
    }

    pub fn start(&mut self, setup: Option<Setup>, origin: i64) {
        let fits = setup.filter(|setup| setup.channels <= MAX_CHANNELS);
        let failure = (fits != setup).then_some("a core takes only mono or stereo");
        self.link.start(fits);
        self.status =
            setup.map(|setup| Status { total_kbps: setup.total_kbps, core_kbps: 0.0, failure });
        (self.origin, self.sent) = (origin, origin);
        self.output.restart_at(origin);
    }

    /// Sends all of `input` that is new.
    pub fn send_samples(&mut self, input: &Tape, channels: usize, loss: PacketLoss) {
        while self.is_working() && self.sent + CHUNK_SAMPLES as i64 <= input.end() {
            let mut chunk: Chunk = [[0.0; _]; _];
            for (channel, out) in chunk.iter_mut().enumerate().take(channels) {
                out.copy_from_slice(input.window(channel, self.sent, CHUNK_SAMPLES));
            }
            self.send(Message::Samples(chunk, loss));
            self.sent += CHUNK_SAMPLES as i64;
        }
    }

    pub fn send(&mut self, message: Message) {
        if self.is_working() {
            self.link.send(message);
        }
    }

    /// Fills the output up to `end`. If the core has failed, `input` takes its place.
    pub fn receive_until(&mut self, end: i64, input: &Tape) {
        let Some(status) = &mut self.status else { return };
        while self.output.end() < end {
            match status.failure.map_or_else(|| self.link.receive(), Err) {
                Ok((chunk, now)) => {
                    *status = now;
                    self.output
                        .append(CHUNK_SAMPLES, |channel, out| out.copy_from_slice(&chunk[channel]));
                }
                Err(failure) => {
                    let start = self.output.end();
                    (status.failure, status.core_kbps) = (Some(failure), 0.0);
                    self.output.append(CHUNK_SAMPLES, |channel, out| {
                        out.copy_from_slice(input.window(channel, start, CHUNK_SAMPLES))
                    });
                }
            }
        }
    }

    fn is_working(&self) -> bool {
        self.status.is_some_and(|status| status.failure.is_none())
    }
}
