//! Knows MP3+V by its frames, whatever container they came in.

use plusv_cores::mp3v::{Demuxer, Probe};

/// Half-rate samples in the frames that tell MP3+V from MP3, and a few more.
pub const WATCHED_SAMPLES: u64 = 256 * 576;
pub const TAKE_IT_OUT: &str =
    "take it out with ffmpeg -i IN -c:a copy OUT.mp3, and run plusv decode on that";

/// Keeps the first frames of an MP3 stream.
#[derive(Default)]
pub struct Mp3vWatch {
    frames: Vec<u8>,
    samples: u64,
}

impl Mp3vWatch {
    /// `samples` is how many they decode to.
    pub fn add(&mut self, frames: &[u8], samples: usize) {
        if self.samples < WATCHED_SAMPLES {
            self.frames.extend(frames);
            // A packet of junk counts too, so that no more is kept of it.
            self.samples += samples.max(frames.len()) as u64;
        }
    }

    pub fn is_mp3v(&self) -> bool {
        matches!(Demuxer::open(&self.frames[..]), Ok(Probe::PlusV(_)))
    }
}
