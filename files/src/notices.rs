//! What the user should know about a stream that was played.

use plusv_dsp::codec::CodecKind;
use plusv_dsp::format::Block;
use plusv_dsp::{CoreStatus, Setting, Settings, Warnings};

use crate::{AudioReader, Cancellation};

#[derive(Default)]
pub struct Notices {
    pub coded_rate: Option<u32>,
    /// What the core or the rival really aimed at.
    pub real_kbps: Option<f32>,
    /// As the codec gets it.
    pub input_peak: f32,
    pub cancellation: Option<Cancellation>,
    saturated_blocks: u64,
    warnings: Warnings,
    most_bands: Option<usize>,
}

impl Notices {
    pub fn add_block(&mut self, block: &Block, warnings: Warnings) {
        self.saturated_blocks += u64::from(warnings.saturated);
        self.warnings.add(warnings);
        self.most_bands = self.most_bands.max(Some(block.layout.bands));
    }

    /// With the reader's own.
    pub fn messages(&self, input: &AudioReader, settings: &Settings) -> Vec<String> {
        let about_coding = match settings.rival() {
            Some(rival) => self.about_rival(rival, input, settings),
            None if settings.is_plusv() => self.about_plusv(input, settings),
            None => Vec::new(),
        };
        let cancelling = self.cancellation.as_ref().and_then(Cancellation::warning);
        input.warnings().into_iter().chain(about_coding).chain(cancelling).collect()
    }

    fn about_rival(
        &self,
        rival: CodecKind,
        input: &AudioReader,
        settings: &Settings,
    ) -> Vec<String> {
        let name = rival.label();
        let moved = self.moved_bit_rate(name, settings.get(Setting::CodecKbps));
        let over_db = 20.0 * self.input_peak.log10();
        let clipped = (rival.clips_its_input() && over_db > 0.0).then(|| {
            format!(
                "its peak is {over_db:.2} dB over full scale, which {name}'s encoder clips; \
                 lower trim_db by more than that"
            )
        });
        [self.resampled(input, settings), moved, clipped].into_iter().flatten().collect()
    }

    fn about_plusv(&self, input: &AudioReader, settings: &Settings) -> Vec<String> {
        let saturated = (self.saturated_blocks > 0).then(|| {
            let blocks = self.saturated_blocks;
            format!("a band or tone was too loud for the format and was sent quieter, in {blocks} of the blocks; lower trim_db")
        });
        let problems = [
            (self.warnings.ceiling_too_low, "cannot be met, even in silence"),
            (
                self.warnings.no_room_for_changes,
                "has no room for the bands' levels to follow the music",
            ),
            (
                self.warnings.no_room_for_sines,
                "has no room for all the sines, so some tones were merged or sent as noise",
            ),
        ];
        let ceiling =
            problems.into_iter().find_map(|(is_raised, problem)| is_raised.then_some(problem));
        let ceiling = ceiling.map(|problem| {
            format!("upper_kbps {problem}; raise it, or use fewer bands, a higher rmult or a longer fat_interval")
        });
        let moved = self.moved_bit_rate("the core", settings.get(Setting::TotalKbps));
        let allowed_kbps = settings.encoder_options().allowed_upper_kbps();
        let lowered = (allowed_kbps < settings.get(Setting::UpperKbps)).then(|| {
            format!("upper_kbps is held to {allowed_kbps} to leave the core enough of the total; raise total_kbps for more")
        });
        let all = [saturated, lowered, ceiling, self.resampled(input, settings), moved]
            .into_iter()
            .flatten();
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

    fn moved_bit_rate(&self, codec: &str, wanted: f32) -> Option<String> {
        let total_kbps = self.real_kbps?;
        let misses = CoreStatus { total_kbps, ..CoreStatus::default() }.misses(wanted);
        misses.then(|| {
            format!("{codec} cannot do {wanted} kbit/s here; the nearest is {total_kbps:.0}")
        })
    }

    /// A rate that the user has named is no news.
    fn resampled(&self, input: &AudioReader, settings: &Settings) -> Option<String> {
        let (from, to) = (input.rate(), self.coded_rate?);
        (from != to && settings.delivery_rate() != Some(to))
            .then(|| format!("resampled from {from} Hz and coded at {to} Hz"))
    }
}
