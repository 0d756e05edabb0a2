//! Integrated loudness by ITU-R BS.1770, and loudness range by EBU Tech 3342.
//!
//! ebur128 weights the sound. The gating is here, because the crate cannot join the tracks of an
//! album without keeping a meter for each, and looks at the range a tenth as often as 3342 asks.

use ebur128::{Channel, EbuR128, Error, Mode};
use plusv_dsp::speaker_weights;

use crate::Speakers;

const SLICE_MS: u32 = 100;
const MOMENTARY_SLICES: usize = 4;
const SHORT_TERM_SLICES: usize = 30;
const SILENCE_LUFS: f64 = -70.0;

/// The weighted power of each 100 ms.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Loudness(Vec<f32>);

impl Loudness {
    /// Of recordings that are played one after another.
    pub fn of_all<'a>(recordings: impl Iterator<Item = &'a Self>) -> Self {
        Self(recordings.flat_map(|recording| recording.0.iter().copied()).collect())
    }

    /// `None` for silence, or for under 0.4 s.
    pub fn integrated_lufs(&self) -> Option<f32> {
        let powers = self.gated(MOMENTARY_SLICES, -10.0);
        (!powers.is_empty()).then(|| lufs(mean(&powers)) as f32)
    }

    /// `None` for silence, or for under 3 s.
    pub fn range_lu(&self) -> Option<f32> {
        let mut powers = self.gated(SHORT_TERM_SLICES, -20.0);
        powers.sort_by(f64::total_cmp);
        let last = powers.len().checked_sub(1)?;
        let at = |share: f64| lufs(powers[(last as f64 * share).round() as usize]);
        Some((at(0.95) - at(0.1)) as f32)
    }

    /// The power of every window that is not silent, and not so far under the mean of those.
    fn gated(&self, slices: usize, relative_lu: f64) -> Vec<f64> {
        let windows = self.0.windows(slices).map(mean);
        let mut powers: Vec<_> = windows.filter(|&power| lufs(power) > SILENCE_LUFS).collect();
        let gate = mean(&powers) * 10f64.powf(relative_lu / 10.0);
        powers.retain(|&power| power > gate);
        powers
    }
}

pub struct LoudnessMeter {
    meter: EbuR128,
    slice_samples: usize,
    /// Of the slice that is not whole yet.
    filled_samples: usize,
    pub loudness: Loudness,
}

impl LoudnessMeter {
    pub fn new(rate: u32, channels: usize, speakers: Speakers) -> Result<Self, Error> {
        let mut meter = EbuR128::new(channels as u32, rate, Mode::S)?;
        let of_weight = |weight: f64| match weight {
            0.0 => Channel::Unused,
            1.0 => Channel::Center,
            _ => Channel::LeftSurround,
        };
        let weights = speaker_weights(channels, speakers.0);
        meter.set_channel_map(&weights.into_iter().map(of_weight).collect::<Vec<_>>())?;
        let slice_samples = (rate * SLICE_MS / 1000) as usize;
        Ok(Self { meter, slice_samples, filled_samples: 0, loudness: Loudness::default() })
    }

    /// Takes one equally long buffer for each channel.
    pub fn add(&mut self, buffers: &[impl AsRef<[f32]>]) -> Result<(), Error> {
        let (len, mut start) = (buffers[0].as_ref().len(), 0);
        while start < len {
            let end = len.min(start + self.slice_samples - self.filled_samples);
            let piece: Vec<_> = buffers.iter().map(|all| &all.as_ref()[start..end]).collect();
            self.meter.add_frames_planar_f32(&piece)?;
            self.filled_samples = (self.filled_samples + end - start) % self.slice_samples;
            if self.filled_samples == 0 {
                let slice_lufs = self.meter.loudness_window(SLICE_MS)?;
                self.loudness.0.push(10f64.powf((slice_lufs - lufs(1.0)) / 10.0) as f32);
            }
            start = end;
        }
        Ok(())
    }

    /// Of up to the last 3 s, with no gate. `None` for silence.
    pub fn recent_lufs(&self, seconds: f64) -> Option<f32> {
        let lufs = self.meter.loudness_window((1000.0 * seconds) as u32).ok();
        lufs.filter(|&lufs| lufs > SILENCE_LUFS).map(|lufs| lufs as f32)
    }
}

fn lufs(power: f64) -> f64 {
    10.0 * power.log10() - 0.691
}

fn mean<T: Copy + Into<f64>>(powers: &[T]) -> f64 {
    powers.iter().map(|&power| power.into()).sum::<f64>() / powers.len() as f64
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// A 1 kHz tone in stretches of so many seconds, at a peak level for each channel.
    fn measure(rate: u32, stretches: &[(f64, &[f64])]) -> Loudness {
        let mut meter = LoudnessMeter::new(rate, stretches[0].1.len(), Speakers::UNKNOWN).unwrap();
        for &(seconds, levels_dbfs) in stretches {
            let tone = |&dbfs: &f64| -> Vec<f32> {
                let (peak, rate) = (10f64.powf(dbfs / 20.0), f64::from(rate));
                let sample = |n: u32| (peak * (TAU * 1000.0 * f64::from(n) / rate).sin()) as f32;
                (0..(seconds * rate) as u32).map(sample).collect()
            };
            meter.add(&levels_dbfs.iter().map(tone).collect::<Vec<_>>()).unwrap();
        }
        meter.loudness
    }

    #[test]
    fn the_signals_of_ebu_tech_3341_read_as_it_says() {
        let (quiet, faint, usual) = (&[-36.0; 2][..], &[-72.0; 2][..], &[-23.0; 2][..]);
        let cases: [&[(f64, &[f64])]; 7] = [
            &[(20.0, usual)],
            &[(10.0, quiet), (60.0, usual), (10.0, quiet)],
            &[(10.0, faint), (10.0, quiet), (60.0, usual), (10.0, quiet), (10.0, faint)],
            &[(20.0, &[-26.0; 2]), (20.1, &[-20.0; 2]), (20.0, &[-26.0; 2])],
            &[(20.0, &[-28.0, -28.0, -24.0, -30.0, -30.0])],
            &[(20.0, &[-28.0, -28.0, -24.0, -3.0, -30.0, -30.0])],
            &[(20.0, &[-20.0])],
        ];
        for (case, rate) in cases.into_iter().zip([48_000, 44_100].into_iter().cycle()) {
            let lufs = measure(rate, case).integrated_lufs().unwrap();
            assert!((lufs + 23.0).abs() <= 0.1, "{case:?}: {lufs}");
        }
    }

    #[test]
    fn the_signals_of_ebu_tech_3342_have_their_range_in_mono_stereo_and_surround() {
        let cases: [(&[f64], f32, usize); 4] = [
            (&[-20.0, -30.0], 10.0, 1),
            (&[-20.0, -15.0], 5.0, 6),
            (&[-40.0, -20.0], 20.0, 2),
            (&[-50.0, -35.0, -20.0, -35.0, -50.0], 15.0, 2),
        ];
        for (levels, expected_lu, channels) in cases {
            let levels: Vec<_> = levels.iter().map(|&dbfs| vec![dbfs; channels]).collect();
            let stretches: Vec<_> = levels.iter().map(|levels| (20.0, &levels[..])).collect();
            let range_lu = measure(16_000, &stretches).range_lu().unwrap();
            assert!((range_lu - expected_lu).abs() < 0.2, "{levels:?}: {range_lu}");
        }
    }

    #[test]
    fn silence_and_a_moment_have_no_figure() {
        for loudness in [measure(8_000, &[(5.0, &[-80.0])]), measure(8_000, &[(0.39, &[-3.0])])] {
            assert_eq!((loudness.integrated_lufs(), loudness.range_lu()), (None, None));
        }
    }
}
