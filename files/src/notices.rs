//! What the user should know about a stream that was played.

use plusv_dsp::codec::{CodecKind, Setup};
use plusv_dsp::{Alone, BlockReport, CoreStatus, Setting, Settings};

use crate::AudioReader;

#[derive(Default)]
pub struct Notices {
    saturated_blocks: u64,
    ceiling_too_low: bool,
    no_room_for_changes: bool,
    no_room_for_sines: bool,
    coded_rate: Option<u32>,
    core: Option<CoreStatus>,
    input_peak: f32,
    most_bands: Option<usize>,
}

impl Notices {
    pub fn add_input_peak(&mut self, peak: f32) {
        self.input_peak = self.input_peak.max(peak);
    }

    pub fn add(&mut self, report: &BlockReport) {
        self.saturated_blocks += u64::from(report.warnings.saturated);
        self.ceiling_too_low |= report.warnings.ceiling_too_low;
        self.no_room_for_changes |= report.warnings.no_room_for_changes;
        self.no_room_for_sines |= report.warnings.no_room_for_sines;
        self.coded_rate = Some(report.rate);
        self.core = report.core;
        self.most_bands = self.most_bands.max(Some(report.block.layout.bands));
    }

    /// `alone` is the codec that played the full band, if one did.
    pub fn messages(
        &self,
        input: &AudioReader,
        settings: &Settings,
        alone: Option<Alone>,
    ) -> Vec<String> {
        match settings.rival().zip(alone) {
            Some((rival, alone)) => self.about_rival(rival, alone, input, settings),
            None => self.about_plusv(input, settings),
        }
    }

    fn about_rival(
        &self,
        rival: CodecKind,
        Alone { rate, status }: Alone,
        input: &AudioReader,
        settings: &Settings,
    ) -> Vec<String> {
        let (name, wanted) = (rival.label(), settings.get(Setting::CodecKbps));
        let moved = status.misses(wanted).then(|| {
            format!(
                "{name} cannot do {wanted} kbit/s here; the nearest is {:.0}",
                status.total_kbps
            )
        });
        let over_db = 20.0 * self.input_peak.log10() + settings.get(Setting::Trim);
        let clipped = (rival.clips_its_input() && over_db > 0.0).then(|| {
            format!(
                "its peak is {over_db:.2} dB over full scale, which {name}'s encoder clips; \
                 lower trim_db by more than that"
            )
        });
        [resampled(input.rate(), rate), moved, clipped].into_iter().flatten().collect()
    }

    fn about_plusv(&self, input: &AudioReader, settings: &Settings) -> Vec<String> {
        let input_rate = input.rate();
        let saturated = (self.saturated_blocks > 0).then(|| {
            let blocks = self.saturated_blocks;
            format!("a band or tone was too loud for the format and was sent quieter, in {blocks} of the blocks; lower trim_db")
        });
        let problems = [
            (self.ceiling_too_low, "cannot be met, even in silence"),
            (self.no_room_for_changes, "has no room for the bands' levels to follow the music"),
            (
                self.no_room_for_sines,
                "has no room for all the sines, so some tones were merged or sent as noise",
            ),
        ];
        let ceiling =
            problems.into_iter().find_map(|(is_raised, problem)| is_raised.then_some(problem));
        let ceiling = ceiling.map(|problem| {
            format!("upper_kbps {problem}; raise it, or use fewer bands, a higher rmult or a longer fat_interval")
        });
        let resampled = self.coded_rate.and_then(|rate| resampled(input_rate, rate));
        let wanted = settings.get(Setting::TotalKbps);
        let moved = self.core.filter(|core| core.misses(wanted)).map(|core| {
            format!(
                "the core cannot do {wanted} kbit/s here; the nearest is {:.0}",
                core.total_kbps
            )
        });
        let lowered = Setup::new(settings, input_rate.into(), input.channels())
            .filter(|setup| setup.upper_kbps < settings.get(Setting::UpperKbps))
            .map(|Setup { upper_kbps, .. }| {
                format!("upper_kbps is held to {upper_kbps} to leave the core enough of the total; raise total_kbps for more")
            });
        let all = [saturated, lowered, ceiling, resampled, moved].into_iter().flatten();
        all.chain(self.unsent_bands(settings)).collect()
    }

    /// Which bands Auto sends depends on the audio's rate, so the settings alone cannot tell.
    fn unsent_bands(&self, settings: &Settings) -> impl Iterator<Item = String> {
        let sent = self.most_bands.unwrap_or(usize::MAX);
        let is_wished =
            |&gain: &Setting| settings.get(gain) != 0.0 && settings.no_effect(gain).is_none();
        let idle = Setting::BAND_GAINS.into_iter().skip(sent).filter(is_wished);
        idle.map(move |gain| {
            format!(
                "{} has no effect, because bands = auto sends only {sent} here; set bands",
                gain.key()
            )
        })
    }
}

fn resampled(input_rate: u32, rate: u32) -> Option<String> {
    (rate != input_rate).then(|| format!("resampled from {input_rate} Hz and coded at {rate} Hz"))
}
