//! What is heard: Listen, Solo, Channels and Bypass as a mix, and the crossfade between two mixes.

use crate::image::NoiseImage;
use crate::settings::{Channels, Listen, Setting, Settings, Solo};

/// A signal that the monitor can mix in. The whole original and the whole of PlusV are mixed at
/// the host's rate. The rest are made at the coded rate, and only while they are heard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stem {
    Original,
    OriginalLower,
    OriginalShifted,
    PlusV,
    Lower,
    Sines,
    Noise,
    Shifted,
    CoreOnly,
    CoreOnlyLower,
    CoreOnlyShifted,
}

impl Stem {
    pub const ORIGINAL: [Self; 3] = [Self::Original, Self::OriginalLower, Self::OriginalShifted];
    pub const PLUSV: [Self; 5] =
        [Self::PlusV, Self::Lower, Self::Sines, Self::Noise, Self::Shifted];
    pub const CORE_ONLY: [Self; 3] = [Self::CoreOnly, Self::CoreOnlyLower, Self::CoreOnlyShifted];
    const COUNT: usize = Self::CoreOnlyShifted as usize + 1;
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Mix {
    gains: [f32; Stem::COUNT],
    channels: Channels,
}

impl Mix {
    const ORIGINAL: Self = {
        let mut gains = [0.0; _];
        gains[Stem::Original as usize] = 1.0;
        Self { gains, channels: Channels::Stereo }
    };

    fn new(settings: &Settings) -> Self {
        if settings.is_on(Setting::Bypass) {
            return Self::ORIGINAL;
        }
        let (mut mix, solo) =
            (Self { gains: [0.0; _], channels: settings.channels() }, settings.solo());
        match settings.listen() {
            Listen::PlusV => mix.add_plusv(solo),
            Listen::Original => mix.add_waveform(Stem::ORIGINAL, solo, 1.0),
            Listen::CoreOnly => mix.add_waveform(Stem::CORE_ONLY, solo, 1.0),
            Listen::Difference => {
                mix.add_plusv(solo);
                mix.add_waveform(Stem::ORIGINAL, solo, -1.0);
            }
        }
        mix
    }

    fn add_plusv(&mut self, solo: Solo) {
        let stems: &[Stem] = match solo {
            Solo::Off => &[Stem::PlusV],
            Solo::Upper => &[Stem::Sines, Stem::Noise],
            Solo::Lower => &[Stem::Lower],
            Solo::Sines => &[Stem::Sines],
            Solo::Noise => &[Stem::Noise],
            Solo::Shifted => &[Stem::Shifted],
        };
        stems.iter().for_each(|&stem| self.gains[stem as usize] = 1.0);
    }

    /// A signal that has no sines and noise of its own plays its whole upper band for them.
    fn add_waveform(&mut self, stems: [Stem; 3], solo: Solo, gain: f32) {
        let shares = match solo {
            Solo::Off => [1.0, 0.0, 0.0],
            Solo::Lower => [0.0, 1.0, 0.0],
            Solo::Shifted => [0.0, 0.0, 1.0],
            Solo::Upper | Solo::Sines | Solo::Noise => [1.0, -1.0, 0.0],
        };
        stems
            .into_iter()
            .zip(shares)
            .for_each(|(stem, share)| self.gains[stem as usize] += gain * share);
    }

    /// What the left and the right speaker get.
    fn speakers(&self, [left, right]: [f32; 2]) -> [f32; 2] {
        match self.channels {
            Channels::Stereo => [left, right],
            Channels::Mono => [0.5 * (left + right); 2],
            Channels::Side => [0.5 * (left - right); 2],
        }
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
    pub matches_loudness: bool,
    pub noise_image: NoiseImage,
}

impl Monitor {
    pub fn new(settings: &Settings) -> Self {
        let (mix, fade) = (Mix::new(settings), Fade { start: i64::MIN / 2, samples: 1 });
        Self {
            from: mix,
            to: mix,
            fade,
            matches_loudness: settings.is_on(Setting::MatchLoudness),
            noise_image: settings.noise_image(),
        }
    }

    /// Takes `fade` towards the settings, once the last fade has been heard to its end.
    pub fn follow(&mut self, settings: &Settings, heard: i64, fade: Fade) {
        self.matches_loudness = settings.is_on(Setting::MatchLoudness);
        self.noise_image = settings.noise_image();
        if heard >= self.fade.end() {
            self.from = std::mem::replace(&mut self.to, Mix::new(settings));
            if self.from != self.to {
                self.fade = fade;
            }
        }
    }

    pub fn is_original_at(&self, position: i64) -> bool {
        (self.to == Mix::ORIGINAL && position >= self.fade.end())
            || (self.from == Mix::ORIGINAL && position <= self.fade.start)
    }

    pub fn uses(&self, stem: Stem) -> bool {
        self.from.gains[stem as usize] != 0.0 || self.to.gains[stem as usize] != 0.0
    }

    /// Adds a stem whose samples lie `spacing` host samples apart, from host position `start`.
    pub fn add(&self, stem: Stem, samples: &[f32], start: f64, spacing: f64, out: &mut [f32]) {
        let (from, to) = (self.from.gains[stem as usize], self.to.gains[stem as usize]);
        if from == to {
            out.iter_mut().zip(samples).for_each(|(out, sample)| *out += to * sample);
            return;
        }
        for (index, (out, sample)) in out.iter_mut().zip(samples).enumerate() {
            *out +=
                (from + (to - from) * self.fade.progress(start + index as f64 * spacing)) * sample;
        }
    }

    /// Applies Channels. A mono track is its own left and right.
    pub fn route(&self, start: i64, left: &mut [f32], mut right: Option<&mut [f32]>) {
        if (self.from.channels, self.to.channels) == (Channels::Stereo, Channels::Stereo) {
            return;
        }
        for (index, left) in left.iter_mut().enumerate() {
            let pair = [*left, right.as_ref().map_or(*left, |right| right[index])];
            let (from, to) = (self.from.speakers(pair), self.to.speakers(pair));
            let progress = self.fade.progress((start + index as i64) as f64);
            *left = from[0] + progress * (to[0] - from[0]);
            if let Some(right) = &mut right {
                right[index] = from[1] + progress * (to[1] - from[1]);
            }
        }
    }
}
