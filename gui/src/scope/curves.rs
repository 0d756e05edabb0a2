//! The curves of the spectrum plot: now, on average, and at their highest.

use plusv_dsp::assessment::Comparison;

pub const BINS: usize = Comparison::BINS;
/// Above the crossover an error is one of level, in groups of this many bins.
const GROUP_BINS: usize = 32;

/// Mean squares per bin.
#[derive(Clone)]
pub struct Curves {
    pub original: [f32; BINS],
    pub coded: [f32; BINS],
    pub masked: [f32; BINS],
    pub error: [f32; BINS],
}

impl Curves {
    pub const SILENT: Self =
        Self { original: [0.0; _], coded: [0.0; _], masked: [0.0; _], error: [0.0; _] };

    /// Below `crossover_bin` the error is the difference of the waveforms. Above it the ear follows
    /// only levels, and PlusV, HE-AAC and Opus keep no more. So there every codec is judged by those.
    pub fn measure(
        comparison: &Comparison,
        channels: usize,
        trim_db: f32,
        crossover_bin: usize,
    ) -> Self {
        let (original, coded) = (*comparison.original(), *comparison.plusv());
        let (untrim, crossover_bin) = (10f32.powf(-trim_db / 20.0), crossover_bin.min(BINS));
        let mut error = [0.0; BINS];
        for (bin, error) in error[..crossover_bin].iter_mut().enumerate() {
            *error = comparison.difference(bin, channels, untrim);
        }
        for start in (crossover_bin..BINS).step_by(GROUP_BINS) {
            let group = start..BINS.min(start + GROUP_BINS);
            let level = |power: &[f32]| {
                (power[group.clone()].iter().sum::<f32>() / group.len() as f32).sqrt()
            };
            error[group.clone()].fill((untrim * level(&coded) - level(&original)).powi(2));
        }
        // The masking model has one line for every two bins.
        let mut masked = [0.0; BINS];
        for (line, bins) in masked.chunks_mut(2).enumerate() {
            bins.fill(comparison.masked_noise(2 * line));
        }
        Self { original, coded, masked, error }
    }

    /// Lets `follow` move each value, given the same one in `other`.
    pub fn follow(&mut self, other: &Self, follow: impl Fn(&mut f32, f32)) {
        for (own, other) in [
            (&mut self.original, &other.original),
            (&mut self.coded, &other.coded),
            (&mut self.masked, &other.masked),
            (&mut self.error, &other.error),
        ] {
            own.iter_mut().zip(other).for_each(|(own, &other)| follow(own, other));
        }
    }
}
