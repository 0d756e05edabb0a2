//! Plays one choice. A fade has two of these.

use plusv_codec::support::level::flush_subnormals;
use plusv_codec::support::tape::{MAX_PIECE, Tape};

use super::choice::{Choice, Gain, RunnerId};
use super::signals::Signals;
use super::solo::{Soloist, is_upper_band};
use super::speakers;
use crate::settings::Solo;

/// The finished signals, all in time with each other.
pub(crate) trait Sources {
    /// The input as it came.
    fn untouched(&self) -> &Tape;

    /// The input as the paths got it.
    fn original(&self) -> &Tape;

    fn signals(&self, runner: RunnerId) -> &Signals;

    /// What would turn the original down to the quietest of all that can be compared with it.
    fn quietest_at(&self, position: i64) -> f32;
}

type Piece = [f32; MAX_PIECE];
const UNITY: Piece = [1.0; _];

pub(super) struct Mix {
    pub choice: Choice,
    soloist: Soloist,
    /// One for each channel.
    pieces: Vec<Piece>,
}

impl Mix {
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

    /// The next samples of each channel: as many as there are `levels`, which are the leveller's.
    pub fn play(&mut self, sources: &impl Sources, start: i64, levels: &[f32]) -> &[Piece] {
        let len = levels.len();
        self.pieces.iter_mut().for_each(|piece| piece[..len].fill(0.0));
        if let Some(runner) = self.choice.runner {
            self.add_solo(sources.signals(runner), start, len);
            self.add_whole(sources, runner, start, len);
        }
        self.add_original(sources, start, len);
        if self.choice.is_levelled {
            let gains = self.gains(sources, self.choice.coded_gain, start, len);
            // The level may lag behind a path's own gain, and must not turn that path up meanwhile.
            let levels = std::array::from_fn(|index| {
                levels.get(index).map_or(0.0, |level| level.min(gains[index].recip()))
            });
            self.scale(&levels, len);
            self.finish(len);
            self.restore_what_is_not_turned_down(sources, start, &levels[..len]);
        } else {
            self.finish(len);
        }
        &self.pieces
    }

    fn finish(&mut self, len: usize) {
        speakers::route(self.choice.channels, &mut self.pieces, len);
        self.pieces.iter_mut().for_each(|piece| flush_subnormals(&mut piece[..len]));
    }

    /// The original stays the input bit for bit, with its denormals too.
    fn restore_what_is_not_turned_down(
        &mut self,
        sources: &impl Sources,
        start: i64,
        levels: &[f32],
    ) {
        if (Choice { is_levelled: false, ..self.choice }) != Choice::UNTOUCHED {
            return;
        }
        for (channel, piece) in self.pieces.iter_mut().enumerate() {
            let input = sources.untouched().window(channel, start, levels.len());
            for ((out, &input), &level) in piece.iter_mut().zip(input).zip(levels) {
                *out = if level == 1.0 { input } else { *out };
            }
        }
    }

    fn add_solo(&mut self, signals: &Signals, start: i64, len: usize) {
        if !self.choice.has_solo() {
            return;
        }
        let start = start - signals.origin;
        let solo = self.soloist.play(self.choice, signals, start, start + len as i64);
        for (channel, piece) in self.pieces.iter_mut().enumerate() {
            add(piece, solo.window(channel, start, len), &UNITY);
        }
    }

    fn add_whole(&mut self, sources: &impl Sources, runner: RunnerId, start: i64, len: usize) {
        if self.choice.coded != Some(Solo::Off) {
            return;
        }
        for (channel, piece) in self.pieces.iter_mut().enumerate() {
            add(piece, sources.signals(runner).whole(channel, start, len), &UNITY);
        }
        if self.choice.coded_gain != Gain::Unity {
            self.scale(&self.gains(sources, self.choice.coded_gain, start, len), len);
        }
    }

    /// Its upper band is the whole of it, less the lower band that the soloist has taken away.
    fn add_original(&mut self, sources: &impl Sources, start: i64, len: usize) {
        let Some((solo, sign)) = self.choice.original else { return };
        if solo == Solo::Off || is_upper_band(solo) {
            let gains = self.gains(sources, self.choice.original_gain, start, len);
            let gains = gains.map(|gain| sign * gain);
            for (channel, piece) in self.pieces.iter_mut().enumerate() {
                add(piece, sources.original().window(channel, start, len), &gains);
            }
        }
    }

    fn gains(&self, sources: &impl Sources, gain: Gain, start: i64, len: usize) -> Piece {
        let mut gains = UNITY;
        if let Some(runner) = self.choice.runner.filter(|_| gain != Gain::Unity) {
            for (out, position) in gains[..len].iter_mut().zip(start..) {
                *out = sources.signals(runner).gain_at(position, gain);
            }
        }
        gains
    }

    fn scale(&mut self, gains: &Piece, len: usize) {
        for piece in &mut self.pieces {
            piece[..len].iter_mut().zip(gains).for_each(|(sample, gain)| *sample *= gain);
        }
    }
}

fn add(piece: &mut Piece, samples: &[f32], gains: &Piece) {
    for ((out, sample), gain) in piece.iter_mut().zip(samples).zip(gains) {
        *out += gain * sample;
    }
}
