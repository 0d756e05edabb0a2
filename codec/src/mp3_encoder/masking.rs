//! The psychoacoustic model: what a unit of squared error costs in each line of a granule.
//!
//! Error fills the whole of a window, also where the sound is quiet. So the weights of a long
//! analysis are raised by how uneven the sound is under the window, which makes pre-echo costly:
//!
//! `weight = steady weight * sum over t of window[t]^2 * (mean excitation / excitation[t]) ^ 0.64`

use std::array::from_fn;
use std::sync::LazyLock;

use super::bands::{SHORT_LINES, SHORT_WINDOWS};
use super::filterbank::{WINDOW_SLOTS, window};
use super::hearing::Ear;
use super::input::{NEXT_CENTRE, View};
use super::maths::power;
use super::{BlockType, Granule, LINES, Spectrum};

/// The short analyses under one window.
const MOMENTS: usize = 12;
const MOMENT_SAMPLES: usize = 2 * LINES / MOMENTS;
/// The last of them reach past the known input, and are worked out again a granule later.
const ESTIMATED_MOMENTS: usize = 2;
const LONG_WINDOW_SAMPLES: usize = 1056;
const SHORT_WINDOW_SAMPLES: usize = 2 * MOMENT_SAMPLES;
const UNEVENNESS_EXPONENT: f32 = 0.64;
/// Forward masking: the share of one moment's excitation that is left in the next.
const KEPT_EXCITATION: f32 = 0.4;

type Coarse = [f32; SHORT_LINES];
/// How much of a window's energy lies in each moment.
type Shares = [f32; MOMENTS];

/// By block type, and then by short window.
static SHARES: LazyLock<[[Shares; SHORT_WINDOWS]; 4]> = LazyLock::new(|| {
    BlockType::ALL.map(|block_type| from_fn(|short_window| shares(block_type, short_window)))
});

fn shares(block_type: BlockType, short_window: usize) -> Shares {
    let mut shares = [0.0; MOMENTS];
    for slot in 0..WINDOW_SLOTS {
        let gain = window(block_type, short_window, slot) as f32;
        shares[slot * MOMENTS / WINDOW_SLOTS] += gain * gain;
    }
    let sum: f32 = shares.iter().sum();
    shares.map(|share| share / sum)
}

#[derive(Clone, Copy)]
struct Moment {
    excitation: Coarse,
    /// `excitation ^ -0.64`
    exposure: Coarse,
}

/// One channel's model, for the current granule and the next.
pub struct Masking {
    long_ear: Ear,
    short_ear: Ear,
    steady_weights: [Spectrum; 2],
    moments: [Moment; 3 * MOMENTS / 2],
    /// `mean excitation ^ 0.64`
    covers: [Coarse; 2],
}

impl Masking {
    pub fn new(rate: u32) -> Self {
        let mut masking = Self {
            long_ear: Ear::new(rate as f32, LONG_WINDOW_SAMPLES, LINES),
            short_ear: Ear::new(rate as f32, SHORT_WINDOW_SAMPLES, SHORT_LINES),
            steady_weights: [[0.0; _]; _],
            moments: [Moment { excitation: [0.0; _], exposure: [0.0; _] }; _],
            covers: [[0.0; _]; _],
        };
        // Silence went before.
        (0..2).for_each(|_| masking.advance(&[0.0; _]));
        masking
    }

    pub fn advance(&mut self, view: &View) {
        self.steady_weights.rotate_left(1);
        let next = &mut self.steady_weights[Granule::Next as usize];
        self.long_ear.excite(view, NEXT_CENTRE, next);
        self.long_ear.weigh(next);

        self.moments.copy_within(MOMENTS / 2.., 0);
        for index in MOMENTS - ESTIMATED_MOMENTS..self.moments.len() {
            let centre = NEXT_CENTRE + index * MOMENT_SAMPLES + MOMENT_SAMPLES / 2 - 2 * LINES;
            let mut excitation = [0.0; SHORT_LINES];
            self.short_ear.excite(view, centre, &mut excitation);
            for (now, before) in excitation.iter_mut().zip(self.moments[index - 1].excitation) {
                *now = now.max(KEPT_EXCITATION * before);
            }
            let exposure = excitation.map(|excitation| power(excitation, -UNEVENNESS_EXPONENT));
            self.moments[index] = Moment { excitation, exposure };
        }

        self.covers = [Granule::Current, Granule::Next].map(|granule| {
            let shares = &SHARES[BlockType::Normal as usize][0];
            let mean = self.mean(granule, shares, |moment| &moment.excitation);
            mean.map(|excitation| power(excitation, UNEVENNESS_EXPONENT))
        });
    }

    /// In the order of [`super::filterbank::Filterbank::spectrum`].
    pub fn weights(&self, granule: Granule, block_type: BlockType) -> Spectrum {
        let steady = self.steady_weights[granule as usize].as_chunks::<SHORT_WINDOWS>().0;
        let mut weights = [0.0; LINES];
        if block_type == BlockType::Short {
            for (short_window, weights) in weights.chunks_exact_mut(SHORT_LINES).enumerate() {
                let unevenness = self.unevenness(granule, block_type, short_window);
                for ((weight, steady), unevenness) in weights.iter_mut().zip(steady).zip(unevenness)
                {
                    *weight = unevenness * steady.iter().sum::<f32>() / SHORT_WINDOWS as f32;
                }
            }
        } else {
            let unevenness = self.unevenness(granule, block_type, 0);
            let threes = weights.as_chunks_mut().0.iter_mut();
            for ((weights, steady), unevenness) in threes.zip(steady).zip(unevenness) {
                // A long line sounds three times as long as a short one of the same value.
                *weights = steady.map(|steady| SHORT_WINDOWS as f32 * unevenness * steady);
            }
        }
        weights
    }

    fn unevenness(&self, granule: Granule, block_type: BlockType, short_window: usize) -> Coarse {
        let shares = &SHARES[block_type as usize][short_window];
        let exposure = self.mean(granule, shares, |moment| &moment.exposure);
        from_fn(|bin| exposure[bin] * self.covers[granule as usize][bin])
    }

    fn mean(&self, granule: Granule, shares: &Shares, of: impl Fn(&Moment) -> &Coarse) -> Coarse {
        let mut mean = [0.0; SHORT_LINES];
        for (moment, share) in self.moments[granule as usize * MOMENTS / 2..].iter().zip(shares) {
            mean.iter_mut().zip(of(moment)).for_each(|(mean, value)| *mean += share * value);
        }
        mean
    }
}
