//! The model's spectrogram: a bank of third-order resonators, and their energy 85 times a second.
//!
//! The library's own is built for the oldest processors, and took half the time of a score. This
//! one chooses its instruction set at run time, and keeps sixteen bands in registers at once.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::model::*;

const LANES: usize = 16;
type Lanes = [f32; LANES];
/// A band's energy is smooth, so it is read only so often.
const READING_SAMPLES: usize = 4;
/// From this band up, at 6 kHz, it is read halfway too. Its beat with the bass that leaks in would alias.
const FIRST_TOP_BAND: usize = 96;
/// Each band is shifted down to 0 Hz by a table that is this long.
const TABLE_READINGS: usize = 16;
/// Keeps the resonators clear of denormals in silence.
const OFFSET: f32 = 1e-12;

/// Sixteen neighbouring bands.
struct Bank {
    decay: Lanes,
    /// From a resonator's energy to the model's.
    scale: Lanes,
    /// The real and imaginary parts, by reading and by sample.
    shift: [[[Lanes; 2]; READING_SAMPLES]; TABLE_READINGS],
    /// What the state turns by when the table starts again.
    turn: [Lanes; 2],
}

static BANKS: LazyLock<Vec<Bank>> =
    LazyLock::new(|| (0..BANDS).step_by(LANES).map(Bank::starting_at).collect());

impl Bank {
    fn starting_at(first: usize) -> Self {
        let each = |of: &dyn Fn([f64; 3]) -> f64| -> Lanes {
            std::array::from_fn(|lane| {
                of([0, 1, 2].map(|at| CENTRES_HZ[first + lane + at].into())) as f32
            })
        };
        let width = |[below, hz, above]: [f64; 3]| (above * hz).sqrt() - (below * hz).sqrt();
        let decay = |centres| f64::from(DECAY_PER_HZ.powf(width(centres)) as f32);
        let gain = |centres: [f64; 3]| {
            decay(centres) * (1.0 - decay(centres)).powi(3) * centres[1] / width(centres)
        };
        let phasor = |samples: f64| {
            [f64::cos, f64::sin]
                .map(|part| each(&|[_, hz, _]| part(TAU * hz * samples / f64::from(RATE))))
        };
        Self {
            decay: each(&decay),
            scale: each(&|centres| ENERGY_SCALE * gain(centres).powi(2)),
            shift: std::array::from_fn(|reading| {
                std::array::from_fn(|sample| phasor(-((reading * READING_SAMPLES + sample) as f64)))
            }),
            turn: phasor((TABLE_READINGS * READING_SAMPLES) as f64),
        }
    }

    /// Adds each step's energy to `energies`, which has room for one more step.
    #[inline(always)]
    fn listen<S: Simd, const IS_TOP: bool>(
        &self,
        simd: S,
        readings: &[Reading],
        energies: &mut [Lanes],
    ) {
        let load = |lanes: Lanes| f32x16::load_array(simd, lanes);
        let (decay, zero) = (load(self.decay), f32x16::splat(simd, 0.0));
        let (mut re, mut im, mut own, mut all) = ([zero; 3], [zero; 3], zero, zero);
        let mut step = 0;
        for table in readings.chunks(TABLE_READINGS) {
            for (reading, shifts) in table.iter().zip(&self.shift) {
                let mut energy = zero;
                for (index, (&sample, shift)) in reading.samples.iter().zip(shifts).enumerate() {
                    resonate(&mut re, decay, load(shift[0]) * sample);
                    resonate(&mut im, decay, load(shift[1]) * sample);
                    if index == READING_SAMPLES - 1 || IS_TOP && index == READING_SAMPLES / 2 - 1 {
                        energy = re[2].mul_add(re[2], im[2].mul_add(im[2], energy));
                    }
                }
                (own, all) = (energy.mul_add(reading.own_share, own), all + energy);
                if reading.ends_step {
                    energies[step] = (load(energies[step]) + own).to_array();
                    energies[step + 1] = (all - own).to_array();
                    (own, all, step) = (zero, zero, step + 1);
                }
            }
            let (cos, sin) = (load(self.turn[0]), load(self.turn[1]));
            for order in 0..3 {
                (re[order], im[order]) =
                    (re[order] * cos - im[order] * sin, re[order] * sin + im[order] * cos);
            }
        }
    }
}

#[inline(always)]
fn resonate<S: Simd>(state: &mut [f32x16<S>; 3], decay: f32x16<S>, input: f32x16<S>) {
    state[1] = state[1].mul_add(decay, state[0]);
    state[2] = state[2].mul_add(decay, state[1]);
    state[0] = state[0].mul_add(decay, input);
}

struct Reading {
    /// Those since the last reading.
    samples: [f32; READING_SAMPLES],
    /// What counts for its own step. The rest counts for the next.
    own_share: f32,
    ends_step: bool,
}

/// [`BANDS`] values for each step. `samples` are at [`RATE`], and fill several steps.
pub fn spectrogram(samples: &[f32]) -> Vec<f32> {
    let level = Level::new();
    let steps =
        (samples.len() as f32 * (RATE as f32 / STEP_SAMPLES as f32) / RATE as f32).ceil() as usize;
    let step_samples = samples.len() / steps;
    let mut sound = dispatch!(level, _ => through_the_ear(samples));
    sound.truncate(steps * step_samples);
    let readings = readings(&sound, step_samples);

    let (mut values, mut floor) = (vec![0.0; steps * BANDS], LOWEST_FLOOR);
    for (bank, first) in BANKS.iter().zip((0..).step_by(LANES)) {
        let mut energies = vec![[0.0; LANES]; steps + 1];
        let samples_apart = if first < FIRST_TOP_BAND {
            dispatch!(level, simd => bank.listen::<_, false>(simd, &readings, &mut energies));
            READING_SAMPLES
        } else {
            dispatch!(level, simd => bank.listen::<_, true>(simd, &readings, &mut energies));
            READING_SAMPLES / 2
        };
        for (lane, band) in (first..first + LANES).enumerate() {
            let scale = bank.scale[lane] * samples_apart as f32 / step_samples as f32;
            for (step, energy) in values.chunks_exact_mut(BANDS).zip(&energies) {
                step[band] = (scale * energy[lane] + floor).ln() * WEIGHTS[band];
            }
            floor += FLOOR_SLOPES[band / 4];
        }
    }
    values
}

#[inline(always)]
fn through_the_ear(samples: &[f32]) -> Vec<f32> {
    let (to_eardrum, mut sound) =
        (filtered(samples, &TO_EARDRUM), filtered(samples, &PAST_EARDRUM));
    let (mut speed, mut position) = (0.0, 0.0);
    for (sound, force) in sound.iter_mut().zip(to_eardrum) {
        speed = EARDRUM.0 * speed + (EARDRUM.1 * position + force);
        position += speed;
        *sound += speed;
    }
    sound
}

#[inline(always)]
fn filtered(samples: &[f32], taps: &[f32; EAR_TAPS]) -> Vec<f32> {
    const RUN: usize = 1024;
    let mut sums = vec![OFFSET; samples.len() - EAR_TAPS];
    for (run, sums) in sums.chunks_mut(RUN).enumerate() {
        for (ahead, tap) in taps.iter().enumerate() {
            for (sum, sample) in sums.iter_mut().zip(&samples[run * RUN + ahead..]) {
                *sum += tap * sample;
            }
        }
    }
    sums
}

fn readings(sound: &[f32], step_samples: usize) -> Vec<Reading> {
    let share = |place: usize| {
        let from_middle = 2.0 * (place as f32 + 0.5) / step_samples as f32 - 1.0;
        1.0 / (1.0 + (CROSSFADE * from_middle).exp())
    };
    let shares: Vec<_> = (0..step_samples).map(share).collect();
    let (groups, mut place) = (sound.as_chunks().0, READING_SAMPLES - 1);
    let mut readings = Vec::with_capacity(groups.len());
    for &samples in groups {
        let ends_step = place + READING_SAMPLES >= step_samples;
        readings.push(Reading { samples, own_share: shares[place], ends_step });
        place = place + READING_SAMPLES - if ends_step { step_samples } else { 0 };
    }
    // The last step has no other to share with.
    let mut backwards = readings.iter_mut().rev();
    if let Some(last) = backwards.next() {
        (last.own_share, last.ends_step) = (1.0, true);
    }
    backwards.take_while(|reading| !reading.ends_step).for_each(|reading| reading.own_share = 1.0);
    readings
}
