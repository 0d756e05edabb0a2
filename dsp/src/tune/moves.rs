//! The changes that the search tries, from those that matter most to the finest.

use crate::assessment::Verdict;
use crate::format::{BlockLength, Layout, RMult};
use crate::settings::{Setting, Settings};

#[derive(Clone, Copy)]
pub(super) enum Move {
    /// Tries each of these values.
    To(Setting, &'static [f32]),
    /// Tries each of these distances from the best value so far.
    By(Setting, &'static [f32]),
    EveryRMult,
    OtherBlockLength,
    /// Tries sending more bands, or spending their bits on fewer.
    OtherBands,
    /// Tries band gains that cancel the measured surplus of each band.
    LevelBands,
}

/// Fat Interval and Trim are left alone: they guard against lost data and overs, which the error
/// knows nothing about.
pub(super) const PLAN: &[Move] = &[
    Move::OtherBlockLength,
    Move::EveryRMult,
    Move::OtherBands,
    Move::To(Setting::MaxSines, &[0.0, 2.0, 4.0]),
    Move::To(Setting::SineSensitivity, &[20.0, 50.0, 75.0, 100.0]),
    Move::To(Setting::TransientSensitivity, &[20.0, 50.0, 80.0]),
    Move::To(Setting::Gate, &[-110.0, -90.0]),
    Move::To(Setting::NoiseGain, &[0.0]),
    Move::To(Setting::SineGain, &[0.0]),
    Move::LevelBands,
    // What is best for each depends on the others.
    Move::OtherBlockLength,
    Move::EveryRMult,
    Move::By(Setting::MaxSines, &[-1.0, 1.0]),
    Move::By(Setting::SineSensitivity, &[-12.0, 12.0]),
    Move::By(Setting::TransientSensitivity, &[-15.0, 15.0]),
    Move::By(Setting::SineGain, &[-0.7, 0.7]),
    Move::LevelBands,
    Move::By(Setting::NoiseGain, &[-0.3, 0.3]),
];

impl Move {
    /// `layout` and `verdict` are what `best` gave.
    pub fn candidates(self, best: &Settings, layout: Layout, verdict: &Verdict) -> Vec<Settings> {
        let changed = |change: &dyn Fn(&mut Settings)| {
            let mut settings = *best;
            change(&mut settings);
            settings
        };
        let with = |setting, value| changed(&|it| it.set(setting, value));
        match self {
            Self::To(setting, values) => values.iter().map(|&value| with(setting, value)).collect(),
            Self::By(setting, steps) => {
                steps.iter().map(|step| with(setting, best.get(setting) + step)).collect()
            }
            Self::EveryRMult => RMult::ALL.map(|rmult| changed(&|it| it.choose(rmult))).into(),
            Self::OtherBlockLength => {
                let other = match layout.length {
                    BlockLength::Long => BlockLength::Short,
                    BlockLength::Short => BlockLength::Long,
                };
                vec![changed(&|it| it.set_block_length(Some(other)))]
            }
            Self::OtherBands => {
                let counts =
                    [layout.bands.saturating_sub(1), (layout.bands + 1).min(verdict.bands)];
                let others = counts.into_iter().filter(|&bands| bands != layout.bands);
                let choices = [None].into_iter().chain(others.map(Some));
                choices.map(|bands| changed(&|it| it.set_bands(bands))).collect()
            }
            Self::LevelBands => {
                let levelled = |share: f32| {
                    let mut settings = *best;
                    for (band, &gain) in Setting::BAND_GAINS[..layout.bands].iter().enumerate() {
                        settings.set(gain, best.get(gain) - share * verdict.surplus_db(band));
                    }
                    settings
                };
                vec![levelled(1.0), levelled(0.5)]
            }
        }
    }
}
