//! Both tuners behind one call, and what they have to say for their result.

mod whole_codec;

use std::num::NonZeroUsize;

use plusv_dsp::tune::Material;
use plusv_dsp::{Setting, Settings, ordinary_players_get};

use crate::ScoreError;

/// A smaller share of a score than this comes and goes with the choice of passage.
const GAIN_THAT_MATTERS: f32 = 0.05;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Aim {
    /// The upper band's error, with the bit rates and the sample rate as they are.
    #[default]
    UpperBand,
    /// The full-band distance, within the same total bit rate.
    WholeCodec,
}

/// What a search found. If nothing was better, these are the settings that it started from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Offer {
    pub aim: Aim,
    pub start: Settings,
    pub settings: Settings,
    pub before: f32,
    pub after: f32,
}

/// Searches from `start`, and leaves the settings in `fixed` as they are.
///
/// `carry_on` is told the progress, from 0 to 1, and cancels the search by returning false.
pub fn tune(
    material: &Material,
    start: &Settings,
    fixed: &[Setting],
    aim: Aim,
    threads: NonZeroUsize,
    carry_on: impl Fn(f32) -> bool + Sync,
) -> Result<Offer, ScoreError> {
    if aim == Aim::WholeCodec {
        return whole_codec::tune(material, start, fixed, threads, &carry_on);
    }
    let tuned = plusv_dsp::tune::tune(material, start, fixed, threads, carry_on)?;
    let (before, after) = (tuned.error_before_db, tuned.error_after_db);
    Ok(Offer { aim, start: *start, settings: tuned.settings, before, after })
}

impl Offer {
    /// What the user should weigh before taking it, a sentence each.
    pub fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        if self.settings != self.start && self.after > (1.0 - GAIN_THAT_MATTERS) * self.before {
            let percent = 100.0 * (1.0 - self.after / self.before);
            remarks.push(format!("A gain of {percent:.1} % is too small to matter."));
        }
        let new_rate = self.settings.delivery_rate();
        if let Some(rate) = new_rate.filter(|_| new_rate != self.start.delivery_rate()) {
            let lost_top = (rate == 32_000)
                .then(|| "At 32 kHz nothing above 16 kHz is kept, so listen for that.".to_owned());
            let lower_band = self
                .settings
                .is_mp3v()
                .then(|| format!("Of an MP3+V file at this rate, {}.", ordinary_players_get(rate)));
            remarks
                .extend(lost_top.into_iter().chain(lower_band).reduce(|one, two| one + " " + &two));
        }
        let has_codec = self.start.core().or(self.start.rival()).is_some();
        if self.aim == Aim::WholeCodec && !has_codec {
            remarks.push(
                "With no core there is no total to split, so the rates were kept.".to_owned(),
            );
        }
        remarks
    }
}
