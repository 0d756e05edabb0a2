//! Music made in code: drums, a bell and a pad, so that the upper band has attacks, noise and tones.

use std::f64::consts::TAU;

use fastrand::Rng;

use crate::Audio;

const STEP_SECONDS: f64 = 0.125;
const STEPS_IN_BAR: usize = 16;
/// A minor, F, C and G, as MIDI notes.
const CHORDS: [[i32; 3]; 4] = [[57, 60, 64], [53, 57, 60], [55, 60, 64], [55, 59, 62]];
/// A struck bar's overtones, as multiples of its pitch.
const BELL_PARTIALS: [f64; 6] = [1.0, 2.76, 5.4, 8.93, 13.34, 18.64];

/// The same piece at any rate. It peaks below full scale.
pub fn music(rate: u32, channels: usize, seconds: f64) -> Audio {
    let silence = Audio::from_fn(rate, channels, (seconds * f64::from(rate)) as usize, |_, _| 0.0);
    let mut mix = Mix { audio: silence, now: 0.0, random: Rng::with_seed(1) };
    for step in 0..(seconds / STEP_SECONDS).ceil() as usize {
        mix.now = step as f64 * STEP_SECONDS;
        let (chord, beat) = (CHORDS[step / STEPS_IN_BAR % CHORDS.len()], step % STEPS_IN_BAR);
        match beat {
            0 | 7 | 10 => mix.kick(),
            4 | 12 => mix.snare(),
            14 => mix.hi_hat(0.09),
            _ if beat % 2 == 0 => mix.hi_hat(0.015),
            _ => {}
        }
        if beat % 6 == 1 {
            mix.bell(pitch_hz(chord[beat / 6] + 24));
        }
        if beat == 0 {
            chord.into_iter().for_each(|note| mix.pad(pitch_hz(note)));
        }
    }
    mix.audio
}

pub fn white_noise(rate: u32, channels: usize, seconds: f64, seed: u64) -> Audio {
    let (mut random, frames) = (Rng::with_seed(seed), (seconds * f64::from(rate)) as usize);
    Audio::from_fn(rate, channels, frames, |_, _| 0.4 * (random.f32() - 0.5))
}

fn pitch_hz(note: i32) -> f64 {
    440.0 * 2f64.powf(f64::from(note - 69) / 12.0)
}

struct Mix {
    audio: Audio,
    /// When the next sound starts, in seconds.
    now: f64,
    random: Rng,
}

impl Mix {
    fn kick(&mut self) {
        self.add(0.4, 0.0, |time| {
            let cycles = 48.0 * time + 2.5 * (1.0 - (-time / 0.03).exp());
            0.35 * (TAU * cycles).sin() * (-time / 0.06).exp()
        });
    }

    fn snare(&mut self) {
        let mut random = self.random.fork();
        self.add(0.4, -0.1, |time| {
            (0.4 * (random.f64() - 0.5) + 0.15 * (TAU * 185.0 * time).sin()) * (-time / 0.05).exp()
        });
    }

    fn hi_hat(&mut self, decay_seconds: f64) {
        let (mut random, mut last) = (self.random.fork(), 0.5);
        self.add(8.0 * decay_seconds, 0.4, |time| {
            // The difference of white noise is mostly treble.
            let before = std::mem::replace(&mut last, random.f64());
            0.12 * (last - before) * (-time / decay_seconds).exp()
        });
    }

    fn bell(&mut self, hz: f64) {
        for (ratio, order) in BELL_PARTIALS.into_iter().zip(1..) {
            let order = f64::from(order);
            self.tone(hz * ratio, 1.5, -0.4, |time| 0.06 / order * (1.0 - time / 1.5).powi(4));
        }
    }

    fn pad(&mut self, hz: f64) {
        let seconds = STEPS_IN_BAR as f64 * STEP_SECONDS;
        for harmonic in (1..=6).map(f64::from) {
            let pan = self.random.f64() - 0.5;
            let swell = |time: f64| (4.0 * time.min(seconds - time)).min(1.0);
            self.tone(hz * harmonic, seconds, pan, |time| 0.03 / harmonic * swell(time));
        }
    }

    fn tone(&mut self, hz: f64, seconds: f64, pan: f64, envelope: impl Fn(f64) -> f64) {
        if hz < 0.45 * f64::from(self.audio.rate) {
            self.add(seconds, pan, |time| envelope(time) * (TAU * hz * time).sin());
        }
    }

    /// `pan` goes from -1, the even channels alone, to 1, the odd ones.
    fn add(&mut self, seconds: f64, pan: f64, mut sound: impl FnMut(f64) -> f64) {
        let start = self.audio.frames_in(self.now);
        for frame in start..self.audio.frames().min(start + self.audio.frames_in(seconds)) {
            let sample = sound((frame - start) as f64 / f64::from(self.audio.rate));
            for (channel, side) in self.audio.channels.iter_mut().zip([-1.0, 1.0].iter().cycle()) {
                channel[frame] += (sample * (1.0 + side * pan).min(1.0)) as f32;
            }
        }
    }
}
