//! The curves of the spectrum plot: now, on average, and at their highest.

use plusv_dsp::assessment::Comparison;

pub const BINS: usize = Comparison::BINS;
/// Levels are compared in groups of this many bins.
const GROUP_BINS: usize = 32;

/// Mean squares per bin.
#[derive(Clone)]
pub struct Curves {
    pub original: [f32; BINS],
    pub coded: [f32; BINS],
    pub masked: [f32; BINS],
    /// What is left of the coded waveform once the original is subtracted.
    pub error: [f32; BINS],
    /// The same for their levels, which is all that substituted noise keeps.
    pub level_error: [f32; BINS],
}

impl Curves {
    pub const SILENT: Self = Self {
        original: [0.0; _],
        coded: [0.0; _],
        masked: [0.0; _],
        error: [0.0; _],
        level_error: [0.0; _],
    };

    pub fn measure(comparison: &Comparison, channels: usize, trim_db: f32) -> Self {
        let (original, coded) = (*comparison.original(), *comparison.plusv());
        let untrim = 10f32.powf(-trim_db / 20.0);
        let error = std::array::from_fn(|bin| comparison.difference(bin, channels, untrim));
        let mut level_error = [0.0; BINS];
        for start in (0..BINS).step_by(GROUP_BINS) {
            let group = start..BINS.min(start + GROUP_BINS);
            let level = |power: &[f32]| {
                (power[group.clone()].iter().sum::<f32>() / group.len() as f32).sqrt()
            };
            level_error[group.clone()].fill((untrim * level(&coded) - level(&original)).powi(2));
        }
        // The masking model has one line for every two bins.
        let mut masked = [0.0; BINS];
        for (line, bins) in masked.chunks_mut(2).enumerate() {
            bins.fill(comparison.masked_noise(2 * line));
        }
        Self { original, coded, masked, error, level_error }
    }

    /// Lets `follow` move each value, given the same one in `other`.
    pub fn follow(&mut self, other: &Self, follow: impl Fn(&mut f32, f32)) {
        for (own, other) in [
            (&mut self.original, &other.original),
            (&mut self.coded, &other.coded),
            (&mut self.masked, &other.masked),
            (&mut self.error, &other.error),
            (&mut self.level_error, &other.level_error),
        ] {
            own.iter_mut().zip(other).for_each(|(own, &other)| follow(own, other));
        }
    }
}
