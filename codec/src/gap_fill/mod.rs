//! Noise for the gap that a core leaves under the crossover. This is ours, not the specification's.
//!
//! MP3's last band has no scale factor, so a dense mix leaves it empty much of the time. The level
//! on both sides of it is known: from the lower band, and from the first noise band.
//!
//! The fill is the first band's own envelope, times a gain of about 1 at most. So wherever that band
//! is silent the fill is too: ahead of an attack, under a lone tone, and in a lost packet.

mod estimate;

use std::sync::OnceLock;

use fearless_simd::{Level, dispatch};

use crate::band_split::STEP;
use crate::bitstream::band_edge;
use crate::noise_image::{Blend, HOP, TopOfLowerBand};
use crate::support::tape::Tape;
use crate::synthesis::{NoiseLoop, Synthesizer};
use estimate::Estimate;

/// Whether the decoder fills the gap under the crossover with noise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum GapFill {
    /// Where the lower band has left it empty.
    #[default]
    On,
    /// As the specification's decoder plays it.
    Off,
}

/// MP3's last band, which ends at the crossover.
#[derive(Clone, Copy)]
pub enum Gap {
    Wide,
    Narrow,
}

impl Gap {
    /// For a stream at this full rate.
    pub fn at_rate(rate: u32) -> Self {
        if rate > 46_000 { Self::Narrow } else { Self::Wide }
    }

    /// Of the 576 that MP3 has under the crossover.
    fn lines(self) -> usize {
        match self {
            Self::Wide => 54,
            Self::Narrow => 36,
        }
    }

    fn noise(self) -> &'static NoiseLoop {
        static LOOPS: [OnceLock<NoiseLoop>; 2] = [const { OnceLock::new() }; _];
        let width = band_edge(0) * self.lines() as f32 / 576.0;
        LOOPS[self as usize].get_or_init(|| NoiseLoop::under_crossover(band_edge(0) - width))
    }
}

/// Fills the gap of one channel, or of a pair.
pub(crate) struct GapFiller {
    level: Level,
    noise_loop: &'static NoiseLoop,
    /// At a mean square of 1.
    noise: Tape,
    /// The first band's RMS level.
    envelope: Tape,
    sides: Vec<Side>,
}

struct Side {
    estimate: Estimate,
    /// At the start and at the end of the hop.
    gains: [f32; 2],
}

impl GapFiller {
    /// `tape` makes a tape for each channel that is filled.
    pub fn new(gap: Gap, tape: impl Fn() -> Tape) -> Self {
        let noise = tape();
        let side = |_| Side { estimate: Estimate::new(gap), gains: [0.0; _] };
        Self {
            level: Level::new(),
            noise_loop: gap.noise(),
            sides: (0..noise.channels()).map(side).collect(),
            noise,
            envelope: tape(),
        }
    }

    pub fn tapes(&mut self) -> [&mut Tape; 2] {
        [&mut self.noise, &mut self.envelope]
    }

    /// Takes the block of `len` samples that `synthesizer` has just moved to.
    pub fn add_block(&mut self, synthesizer: &Synthesizer, len: usize) {
        self.noise
            .append(len, |channel, out| synthesizer.write_loop(channel, self.noise_loop, out));
        self.envelope.append(len, |channel, out| synthesizer.write_first_band_level(channel, out));
    }

    /// Moves on to the hop at `start`, which `top` has just taken in.
    pub fn follow(&mut self, top: &TopOfLowerBand, start: i64) {
        for (channel, side) in self.sides.iter_mut().enumerate() {
            let first_band = self.envelope.window(channel, start + STEP as i64 - 1, 1)[0];
            let gain =
                dispatch!(self.level, _ => side.estimate.gain(&top.powers(channel), first_band));
            side.gains = [side.gains[1], gain];
        }
    }

    /// Moves on to a hop with no fill.
    pub fn rest(&mut self) {
        for side in &mut self.sides {
            side.estimate.forget();
            side.gains = [side.gains[1], 0.0];
        }
    }

    /// Adds one step of fill. `blend` says how much the second channel shares with the first.
    pub fn add_to(&self, lower: &mut [f32; STEP], channel: usize, start: i64, blend: Blend) {
        let Some(side) = self.sides.get(channel).filter(|side| side.gains != [0.0; 2]) else {
            return;
        };
        let (own, envelope) =
            (self.noise.array(channel, start), self.envelope.array(channel, start));
        let [from, to] = side.gains;
        let slope = (to - from) / HOP as f32;
        let first = from + slope * (start.rem_euclid(HOP as i64) + 1) as f32;
        dispatch!(self.level, _ => {
            let mut noise = *own;
            if channel == 1 {
                blend.mix(start, own, self.noise.array(0, start), &mut noise);
            }
            add(lower, &noise, envelope, first, slope);
        });
    }
}

#[inline(always)]
fn add(
    lower: &mut [f32; STEP],
    noise: &[f32; STEP],
    envelope: &[f32; STEP],
    gain: f32,
    slope: f32,
) {
    for index in 0..STEP {
        lower[index] += noise[index] * envelope[index] * (gain + slope * index as i32 as f32);
    }
}
