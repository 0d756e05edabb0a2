//! What is heard: Listen, Solo and Bypass as a mix of stems, and the crossfade between two mixes.

use crate::settings::{Listen, Setting, Settings, Solo};

/// A signal that the monitor can mix in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stem {
    Original,
    PlusV,
    // The rest are made at the coded rate, and only while they are heard.
    Lower,
    Sines,
    Noise,
    Shifted,
    OriginalLower,
    OriginalShifted,
}

impl Stem {
    pub const PARTS: [Self; 6] = [
        Self::Lower,
        Self::Sines,
        Self::Noise,
        Self::Shifted,
        Self::OriginalLower,
        Self::OriginalShifted,
    ];
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Mix([f32; 2 + Stem::PARTS.len()]);

impl Mix {
    fn new(settings: &Settings) -> Self {
        let (solo, [plusv, original]) = match settings.listen() {
            _ if settings.is_on(Setting::Bypass) => (Solo::Off, [0.0, 1.0]),
            Listen::PlusV => (settings.solo(), [1.0, 0.0]),
            Listen::CoreOnly => (Solo::Lower, [1.0, 0.0]),
            Listen::Original => (settings.solo(), [0.0, 1.0]),
            Listen::Difference => (settings.solo(), [1.0, -1.0]),
        };
        let mut mix = Self::default();
        let mut add = |stem: Stem, gain: f32| mix.0[stem as usize] += gain;
        let plusv_stems: &[Stem] = match solo {
            Solo::Off => &[Stem::PlusV],
            Solo::Upper => &[Stem::Sines, Stem::Noise],
            Solo::Lower => &[Stem::Lower],
            Solo::Sines => &[Stem::Sines],
            Solo::Noise => &[Stem::Noise],
            Solo::Shifted => &[Stem::Shifted],
        };
        plusv_stems.iter().for_each(|&stem| add(stem, plusv));
        match solo {
            Solo::Off => add(Stem::Original, original),
            Solo::Lower => add(Stem::OriginalLower, original),
            Solo::Shifted => add(Stem::OriginalShifted, original),
            Solo::Upper | Solo::Sines | Solo::Noise => {
                add(Stem::Original, original);
                add(Stem::OriginalLower, -original);
            }
        }
        mix
    }

    fn is_original(&self) -> bool {
        self.0[Stem::Original as usize] == 1.0 && self.0[1..].iter().all(|&gain| gain == 0.0)
    }
}

/// A linear fade, placed at host positions so that every stage can follow it in step.
#[derive(Clone, Copy)]
pub(super) struct Fade {
    pub start: i64,
    pub samples: i64,
}

impl Fade {
    const SECONDS: f64 = 0.01;

    pub fn new(start: i64, host_rate: u32) -> Self {
        Self { start, samples: (Self::SECONDS * f64::from(host_rate)) as i64 }
    }

    pub fn end(self) -> i64 {
        self.start + self.samples
    }

    /// From 0 to 1.
    pub fn progress(self, position: f64) -> f32 {
        ((position - self.start as f64) / self.samples as f64).clamp(0.0, 1.0) as f32
    }
}

pub(super) struct Monitor {
    from: Mix,
    to: Mix,
    fade: Fade,
}

impl Monitor {
    pub fn new(settings: &Settings) -> Self {
        let mix = Mix::new(settings);
        Self { from: mix, to: mix, fade: Fade { start: i64::MIN / 2, samples: 1 } }
    }

    /// Takes `fade` towards the settings, once the last fade has been heard to its end.
    pub fn follow(&mut self, settings: &Settings, heard: i64, fade: Fade) {
        if heard >= self.fade.end() {
            self.from = std::mem::replace(&mut self.to, Mix::new(settings));
            if self.from != self.to {
                self.fade = fade;
            }
        }
    }

    pub fn is_original_at(&self, position: i64) -> bool {
        (self.to.is_original() && position >= self.fade.end())
            || (self.from.is_original() && position <= self.fade.start)
    }

    pub fn uses(&self, stem: Stem) -> bool {
        self.from.0[stem as usize] != 0.0 || self.to.0[stem as usize] != 0.0
    }

    /// Adds a stem whose samples lie `spacing` host samples apart, from host position `start`.
    pub fn add(&self, stem: Stem, samples: &[f32], start: f64, spacing: f64, out: &mut [f32]) {
        let (from, to) = (self.from.0[stem as usize], self.to.0[stem as usize]);
        if from == to {
            out.iter_mut().zip(samples).for_each(|(out, sample)| *out += to * sample);
            return;
        }
        for (index, (out, sample)) in out.iter_mut().zip(samples).enumerate() {
            *out +=
                (from + (to - from) * self.fade.progress(start + index as f64 * spacing)) * sample;
        }
    }
}
