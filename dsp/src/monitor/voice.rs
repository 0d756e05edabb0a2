//! Plays one choice. A fade has two of these.

use super::choice::{Choice, LaneId, Loudness};
use super::signals::Signals;
use super::solo::{Soloist, is_upper_band};
use super::speakers;
use crate::settings::Solo;
use crate::tape::{MAX_PIECE, Tape};

/// The finished signals, all in time with each other.
pub(crate) trait Sources {
    /// The input as it came.
    fn untouched(&self) -> &Tape;

    /// The input as the paths got it.
    fn original(&self) -> &Tape;

    fn signals(&self, lane: LaneId) -> &Signals;
}

type Piece = [f32; MAX_PIECE];

pub(super) struct Voice {
    pub choice: Choice,
    soloist: Soloist,
    /// One for each channel.
    pieces: Vec<Piece>,
}

impl Voice {
    pub fn new(host_rate: u32, channels: usize) -> Self {
        Self {
            choice: Choice::UNTOUCHED,
            soloist: Soloist::new(host_rate, channels),
            pieces: vec![[0.0; _]; channels],
        }
    }

    pub fn start(&mut self, choice: Choice) {
        self.choice = choice;
        self.soloist.stop();
    }

    /// The next `len` samples of each channel.
    pub fn play(&mut self, sources: &impl Sources, start: i64, len: usize) -> &[Piece] {
        self.pieces.iter_mut().for_each(|piece| piece[..len].fill(0.0));
        if let Some(lane) = self.choice.lane {
            self.add_solo(sources.signals(lane), start, len);
            self.add_whole(sources.signals(lane), start, len);
        }
        self.add_original(sources.original(), start, len);
        speakers::route(self.choice.channels, &mut self.pieces, len);
        &self.pieces
    }

    fn add_solo(&mut self, signals: &Signals, start: i64, len: usize) {
        if !self.choice.has_solo() {
            return;
        }
        let start = start - signals.origin;
        let solo = self.soloist.play(self.choice, signals, start, start + len as i64);
        for (channel, piece) in self.pieces.iter_mut().enumerate() {
            add(piece, solo.window(channel, start, len), 1.0);
        }
    }

    fn add_whole(&mut self, signals: &Signals, start: i64, len: usize) {
        if self.choice.coded != Some(Solo::Off) {
            return;
        }
        for (channel, piece) in self.pieces.iter_mut().enumerate() {
            add(piece, signals.whole(channel, start, len), 1.0);
        }
        if self.choice.loudness != Loudness::Unmatched {
            for (index, position) in (0..len).zip(start..) {
                let gain = signals.gain_at(position, self.choice.loudness);
                self.pieces.iter_mut().for_each(|piece| piece[index] *= gain);
            }
        }
    }

    /// Its upper band is the whole of it, less the lower band that the soloist has taken away.
    fn add_original(&mut self, original: &Tape, start: i64, len: usize) {
        let Some((solo, sign)) = self.choice.original else { return };
        if solo == Solo::Off || is_upper_band(solo) {
            for (channel, piece) in self.pieces.iter_mut().enumerate() {
                add(piece, original.window(channel, start, len), sign);
            }
        }
    }
}

fn add(piece: &mut Piece, samples: &[f32], gain: f32) {
    piece.iter_mut().zip(samples).for_each(|(out, sample)| *out += gain * sample);
}
