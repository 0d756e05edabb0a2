//! Measures the upper band: which tones it holds, and how the energy of every tone and noise
//! band moves in time. The encoder decides what to make of that.

mod attacks;
mod bands;
mod envelope;
mod lasting;
mod lost_tones;
pub mod masking;
mod merged_tones;
mod peaks;
mod real_fft;
mod scene;
pub mod spectrum;
mod tones;
mod track;

pub(crate) use scene::ToneRules;

use crate::bitstream::{GENERATORS, MAX_BANDS, band_edge, sine_frequency};
use crate::support::simd::WIDTH;
use crate::support::tape::Tape;
use attacks::RingingFilter;
use envelope::{Envelope, Envelopes};
use lasting::LastingSpectrum;
use masking::MaskingModel;
use real_fft::RealFft;
use scene::Scene;
use spectrum::{FFT_SAMPLES, Spectra};
use tones::ToneTracker;

/// Samples that are measured at a time.
pub const HOP: usize = 576;
/// The time resolution: a whole number of slots fits a quarter of either block length.
pub(crate) const SLOT: usize = 48;
pub(crate) const HOP_SLOTS: usize = HOP / SLOT;
/// Samples ahead of the hop that its window covers. Not quite central, to centre the slots.
const LEAD_IN: usize = 728;
/// Samples past the hop that the next one's window covers.
pub(crate) const LOOK_AHEAD: usize = FFT_SAMPLES - LEAD_IN;

/// One value for each component of a channel: the noise bands, then the sines.
pub(crate) type Lanes = [f32; WIDTH];
pub(crate) const COMPONENTS: usize = MAX_BANDS + GENERATORS;

pub(crate) const fn sine_lane(generator: usize) -> usize {
    MAX_BANDS + generator
}

/// What one hop holds.
pub(crate) struct Hop {
    /// Mean squares, by channel and slot.
    pub energies: Vec<[Lanes; HOP_SLOTS]>,
    pub frequencies: [Option<u8>; GENERATORS],
    /// The mean square that is just masked, at each component's frequency.
    pub thresholds: Lanes,
    /// Tones that would be heard have gone without a generator.
    pub tones_left_over: bool,
    /// How far above the crossover, in cycles per sample, lies a sine that the lower band has too.
    pub tone_at_crossover: Option<f32>,
}

pub(crate) struct Analyser {
    fft: RealFft,
    spectra: Spectra,
    /// The hop after this one.
    coming: Spectra,
    lasting: LastingSpectrum,
    masking: MaskingModel,
    tracker: ToneTracker,
    envelopes: Envelopes,
    ringing: Vec<RingingFilter>,
    hop: Hop,
}

impl Analyser {
    pub fn new(channels: usize, rate: u32) -> Self {
        Self {
            fft: RealFft::new(),
            spectra: Spectra::new(channels),
            coming: Spectra::new(channels),
            lasting: LastingSpectrum::new(),
            masking: MaskingModel::above(rate, band_edge(0)),
            tracker: ToneTracker::new(channels),
            envelopes: Envelopes::new(),
            ringing: vec![RingingFilter::default(); channels],
            hop: Hop {
                energies: vec![[[0.0; _]; _]; channels],
                frequencies: [None; _],
                thresholds: [1.0; _],
                tones_left_over: false,
                tone_at_crossover: None,
            },
        }
    }

    /// Moves on to the hop that starts at `start`.
    fn transform(&mut self, input: &Tape, start: i64) {
        if start == 0 {
            self.coming.transform(&mut self.fft, input, -(LEAD_IN as i64));
        }
        std::mem::swap(&mut self.spectra, &mut self.coming);
        self.coming.transform(&mut self.fft, input, start + HOP as i64 - LEAD_IN as i64);
        // A struck tone is buried in its own attack, and only shows in the hop after it.
        self.spectra.blend_power(&self.coming, 0.75);
        self.lasting.add(self.spectra.mean_power());
        self.masking.listen_to(self.spectra.mean_power());
    }

    /// That of the latest hop.
    pub fn tone_at_crossover(&self) -> Option<f32> {
        self.hop.tone_at_crossover
    }

    /// Measures the next hop, which starts at `start`.
    pub fn measure(&mut self, input: &Tape, start: i64, rules: ToneRules) -> &Hop {
        self.transform(input, start);
        let scene = Scene::new(&self.spectra, &self.lasting, &self.masking, rules);
        self.tracker.follow(&self.spectra, &scene, rules);
        self.hop.tones_left_over = self.tracker.loses_tones();
        self.hop.tone_at_crossover = self.tracker.tone_at_crossover(&scene);
        self.hop.frequencies = self.tracker.frequency_codes();

        for band in 0..MAX_BANDS {
            let centre = (band_edge(band) + band_edge(band + 1)) / 2.0;
            self.hop.thresholds[band] = self.masking.threshold(centre);
        }
        for (generator, code) in self.hop.frequencies.into_iter().enumerate() {
            let threshold = code.map(|code| self.masking.threshold(sine_frequency(code)));
            self.hop.thresholds[sine_lane(generator)] = threshold.unwrap_or(1.0);
        }
        for channel in 0..self.ringing.len() {
            self.measure_channel(channel);
        }
        &self.hop
    }

    fn measure_channel(&mut self, channel: usize) {
        let (bins, slots) = (self.spectra.bins_mut(channel), &mut self.hop.energies[channel]);
        *slots = [[0.0; _]; _];
        let mut add = |lane: usize, envelope: Envelope| {
            slots.iter_mut().zip(envelope).for_each(|(slot, energy)| slot[lane] += energy);
        };

        let mut upper = self.envelopes.whole_upper_band(bins);
        let surroundings: [_; GENERATORS] = std::array::from_fn(|generator| {
            Some(self.envelopes.around(bins, self.tracker.bins_of(generator, channel).next()?))
        });
        for (generator, around) in surroundings.iter().enumerate() {
            for (tone, around) in
                self.tracker.bins_of(generator, channel).zip(around.iter().cycle())
            {
                add(
                    sine_lane(generator),
                    attacks::limit_tone(self.envelopes.take(bins, tone), around),
                );
            }
        }
        if surroundings.iter().any(Option::is_some) {
            let rest = self.envelopes.whole_upper_band(bins);
            upper.iter_mut().zip(rest).for_each(|(upper, rest)| *upper = upper.min(rest));
        }
        for band in 0..MAX_BANDS {
            add(band, self.envelopes.band(bins, band));
        }
        self.ringing[channel].sharpen(slots, &upper);
    }
}
