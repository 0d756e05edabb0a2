//! One codec's search. Each sample rate has a ladder of bit rates, on which size rises and distance falls.

use plusv_dsp::codec::{CodecKind, Setup};
use plusv_dsp::{RateMode, Setting, Settings};

use super::{Figures, Fitted, Target};
use crate::bit_rate_setting;

const MP3V_KBPS: [u16; 11] = [32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
const MP3_KBPS: [u16; 16] = [16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
/// From rung to rung, for a codec that takes any bit rate.
const RUNG_RATIO: f32 = 1.018;
/// How much better than its corrected sample a setup may turn out, as shares of its distance and
/// of its size: when the correction is from its own ladder, and when it is from another.
const DOUBT: [(f32, f32); 2] = [(0.015, 0.003), (0.06, 0.015)];
/// After so many passes through the whole, the search only looks for a setup that is sure to do.
const PATIENT_PASSES: usize = 5;
const MAX_PASSES: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    Sample,
    Whole,
    Encode,
}

/// What is to be found out next.
#[derive(Clone, Copy)]
pub struct Wish {
    pub step: Step,
    ladder: usize,
    rung: usize,
}

pub struct Search {
    rate: u32,
    channels: usize,
    ladders: Vec<Vec<Rung>>,
}

struct Rung {
    settings: Settings,
    sampled: Option<Figures>,
    whole: Option<Fitted>,
    /// Whether the whole's size is that of a real file.
    is_encoded: bool,
}

impl Search {
    /// Fails with the reason why the codec is left out.
    pub fn new(
        rival: Option<CodecKind>,
        others: &Settings,
        rate: u32,
        channels: usize,
    ) -> Result<Self, String> {
        let mut settings = others.exported();
        settings.set_rival(rival);
        settings.set_core(Some(CodecKind::Mp3));
        if let Some(fault) = plusv_cores::obstacle(&settings, channels) {
            return Err(format!(
                "{} is left out: {}",
                rival.map_or("MP3+V", CodecKind::label),
                fault.message()
            ));
        }
        let (mut ladders, mut setups) = (Vec::new(), Vec::new());
        // MP3+V has only the rates that can be named.
        for named in rival.map(|_| None).into_iter().chain(Settings::DELIVERY_RATES.map(Some)) {
            settings.set_delivery_rate(named);
            let setup = Setup::rival(&settings, rate, channels);
            if setup.is_none() || !setups.contains(&setup) {
                setups.push(setup);
                ladders.push(
                    bit_rates(&settings).into_iter().map(|it| Rung::new(settings, it)).collect(),
                );
            }
        }
        Ok(Self { rate, channels, ladders })
    }

    /// With the bit rate that the codec really takes, so that encoding it brings no warning.
    pub fn settings(&self, wish: &Wish) -> Settings {
        let mut settings = self.ladders[wish.ladder][wish.rung].settings;
        let setup =
            Setup::rival(&settings, self.rate, self.channels).filter(|_| wish.step != Step::Sample);
        if let Some(Ok(kbps)) = setup.map(plusv_cores::aimed_kbps) {
            settings.set(Setting::CodecKbps, kbps);
        }
        settings
    }

    pub fn add_sampled(&mut self, wish: &Wish, figures: Figures) {
        self.ladders[wish.ladder][wish.rung].sampled = Some(figures);
    }

    pub fn add_whole(&mut self, wish: &Wish, fitted: Fitted) {
        self.ladders[wish.ladder][wish.rung].whole = Some(fitted);
    }

    pub fn add_size(&mut self, wish: &Wish, bytes: u64) {
        let rung = &mut self.ladders[wish.ladder][wish.rung];
        rung.whole.iter_mut().for_each(|whole| whole.figures.bytes = bytes);
        rung.is_encoded = true;
    }

    pub fn best(&self, target: Target) -> Option<Fitted> {
        self.best_whole(target).and_then(|(ladder, rung)| self.ladders[ladder][rung].whole)
    }

    /// None once the search has ended.
    pub fn wishes(&self, target: Target) -> Vec<Wish> {
        let climbed: Vec<_> =
            (0..self.ladders.len()).map(|ladder| self.climb(ladder, target)).collect();
        let to_sample: Vec<_> = climbed.iter().filter_map(|climb| climb.err()).collect();
        let goes_on = self.measured().count() < MAX_PASSES;
        if goes_on && !to_sample.is_empty() {
            return to_sample;
        }
        let figures = |&(ladder, rung): &(usize, usize)| self.estimate(ladder, rung);
        let hopes = climbed.into_iter().flatten().filter(|_| goes_on);
        let candidates = self.best_whole(target).into_iter().chain(hopes);
        let estimated = candidates.filter_map(|place| Some((place, figures(&place)?)));
        let best = estimated.min_by(|(_, a), (_, b)| target.order(a, b));
        let wish = best.and_then(|((ladder, rung), _)| {
            let Rung { whole, is_encoded, .. } = &self.ladders[ladder][rung];
            let step = if whole.is_none() { Step::Whole } else { Step::Encode };
            (!is_encoded).then_some(Wish { step, ladder, rung })
        });
        wish.into_iter().collect()
    }

    /// The place that just meets the target or else comes nearest, or a rung to sample on the way.
    fn climb(&self, ladder: usize, target: Target) -> Result<(usize, usize), Wish> {
        let wants_lowest = matches!(target, Target::Distance(_));
        let estimate =
            |rung| self.estimate(ladder, rung).ok_or(Wish { step: Step::Sample, ladder, rung });
        let (mut low, mut high) = (0, self.ladders[ladder].len() - 1);
        while low < high {
            let middle = (low + high + usize::from(!wants_lowest)) / 2;
            match (wants_lowest, target.is_met_by(&estimate(middle)?)) {
                (true, true) => high = middle,
                (true, false) => low = middle + 1,
                (false, true) => low = middle,
                (false, false) => high = middle - 1,
            }
        }
        estimate(low).map(|_| (ladder, low))
    }

    /// The sample's figures, corrected by the nearest setup that has been measured on both.
    fn estimate(&self, ladder: usize, rung: usize) -> Option<Figures> {
        let own = &self.ladders[ladder][rung];
        let (None, Some(sampled)) = (own.whole, own.sampled) else {
            return own.whole.map(|whole| whole.figures);
        };
        let nearest =
            self.measured().min_by_key(|&(other, at)| (other != ladder, at.abs_diff(rung)));
        let Some((other, at)) = nearest else { return Some(sampled) };
        let known = &self.ladders[other][at];
        let (whole, its_sample) = (known.whole?.figures, known.sampled?);
        let (distance_doubt, size_doubt) = DOUBT[usize::from(other != ladder)];
        let hope = match self.measured().count() {
            ..PATIENT_PASSES => 1.0,
            passes => PATIENT_PASSES as f32 - passes as f32 - 1.0,
        };
        let ratio = |whole: f32, sampled: f32, doubt: f32| match sampled > 0.0 {
            true => whole / sampled * (1.0 - hope * doubt),
            false => 1.0,
        };
        let size_ratio = ratio(whole.bytes as f32, its_sample.bytes as f32, size_doubt);
        // A constant bit rate is known, and must not be doubted out of its own target.
        let kbps_doubt = if whole.kbps == its_sample.kbps { 0.0 } else { size_doubt };
        Some(Figures {
            kbps: sampled.kbps * ratio(whole.kbps, its_sample.kbps, kbps_doubt),
            bytes: (sampled.bytes as f64 * f64::from(size_ratio)) as u64,
            distance: sampled.distance * ratio(whole.distance, its_sample.distance, distance_doubt),
        })
    }

    /// The places that have been measured on the whole.
    fn measured(&self) -> impl Iterator<Item = (usize, usize)> {
        self.ladders.iter().enumerate().flat_map(|(ladder, rungs)| {
            (0..rungs.len())
                .filter(|&rung| rungs[rung].whole.is_some())
                .map(move |rung| (ladder, rung))
        })
    }

    fn best_whole(&self, target: Target) -> Option<(usize, usize)> {
        let whole =
            self.measured().filter_map(|place| Some((place, self.estimate(place.0, place.1)?)));
        whole.min_by(|(_, a), (_, b)| target.order(a, b)).map(|(place, _)| place)
    }
}

impl Rung {
    fn new(mut settings: Settings, kbps: f32) -> Self {
        bit_rate_setting(&settings).into_iter().for_each(|setting| settings.set(setting, kbps));
        Self { settings: settings.in_effect(), sampled: None, whole: None, is_encoded: false }
    }
}

fn bit_rates(settings: &Settings) -> Vec<f32> {
    let (lowest, highest) = Setting::CodecKbps.range();
    let next = |&kbps: &f32| (kbps < highest).then(|| (RUNG_RATIO * kbps).ceil().min(highest));
    let qualities = settings.rival().map_or(&[][..], |rival| rival.descriptor().qualities);
    match settings.rival() {
        None => MP3V_KBPS.map(f32::from).into(),
        _ if settings.choice::<RateMode>() == RateMode::Variable && !qualities.is_empty() => {
            qualities.iter().map(|quality| quality.kbps).collect()
        }
        Some(CodecKind::Mp3) => MP3_KBPS.map(f32::from).into(),
        Some(_) => std::iter::successors(Some(lowest), next).collect(),
    }
}
