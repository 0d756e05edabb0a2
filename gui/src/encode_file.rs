//! Encode File: the active snapshot's file from a bounce, or an album's from a folder, by the code
//! of `plusv encode`.

use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::Result;
use egui::{Checkbox, DragValue, Ui};
use plusv_dsp::{Setting, Settings, ordinary_players_get};
use plusv_files::encode::{
    self, Job, Shipped, ShippedFile, TruePeak, USUAL_CEILING_DBTP, Wishes, encode_album,
    encode_with, extension_for,
};
use plusv_files::{Album, Replace, Unfinished, is_named_as_audio, size_text};
use plusv_score::figures::{plain, signed};
use plusv_score::setup_name;

use crate::chooser::shorten;
use crate::from_bounce::{Order, Product, Source, Words, facts, table, warn};
use crate::task::{Progress, background_threads};
use crate::widgets::{paragraph, with_unit};

#[derive(Clone)]
pub struct EncodeFile {
    settings: Settings,
    /// The snapshot is heard through something that no file holds.
    has_playback: bool,
    ceiling: Wish,
    loudness: Wish,
}

/// A level that can be asked for.
#[derive(Clone)]
struct Wish {
    is_on: bool,
    /// It is on whatever the user chose, which is kept for when it no longer is.
    is_needed: bool,
    level: f32,
}

impl Default for EncodeFile {
    fn default() -> Self {
        let [ceiling, loudness] =
            [USUAL_CEILING_DBTP, -16.0].map(|level| Wish { is_on: false, is_needed: false, level });
        Self { settings: Settings::default(), has_playback: false, ceiling, loudness }
    }
}

impl EncodeFile {
    pub fn take_settings(&mut self, settings: &Settings) {
        self.settings = settings.exported();
        self.has_playback =
            Setting::PLAYBACK.iter().any(|&it| settings.get(it) != it.declaration().default);
    }

    /// A level that is to be found needs a ceiling.
    fn needs_ceiling(&self, source: &Source) -> bool {
        self.loudness.is_on || matches!(source, Source::Folder)
    }
}

impl Product for EncodeFile {
    type Made = Shipped;
    const TAKES_FOLDERS: bool = true;
    const WORDS: Words = Words {
        choose_input: "Choose a Bounce to Encode",
        confirm: "Encode a File",
        choose_output: "Save the Encoded File",
        start: "Encode",
        doing: "Encoding",
        done: "Encoded",
        failed: "Not encoded",
    };

    fn extension(&self) -> &'static str {
        extension_for(&self.settings)
    }

    fn is_of_its_kind(path: &Path) -> bool {
        is_named_as_audio(path)
    }

    fn summary(&self) -> String {
        let trim = with_unit(Setting::Trim, self.settings.get(Setting::Trim));
        format!("{}, Trim {trim}", setup_name(&self.settings))
    }

    fn show_options(&mut self, ui: &mut Ui, source: &Source) {
        if self.extension() == "pv" {
            warn(
                ui,
                "This file holds the upper band alone, and no player opens it. For a \
                 whole file, set Core to MP3 or choose another Codec.",
            );
        }
        if let Some(words) = lower_band_alone(&self.settings) {
            paragraph(ui, &words);
        }
        if self.has_playback {
            paragraph(
                ui,
                "Playback Gain, its limiter, Bluetooth and Lossless are no part of a file.",
            );
        }
        if let Source::Folder = source {
            paragraph(
                ui,
                "All tracks get one level: the highest at which each is under the ceiling.",
            );
        }
        self.ceiling.is_needed = self.needs_ceiling(source);
        let help = "Lowers Trim until the decoded file's true peak is under this. It may take several passes.";
        self.ceiling.show(ui, ["True-peak ceiling", "Ceiling", " dBTP"], -12.0..=0.0, help);
        let help = "Turns it up or down to this. Nothing is limited, so it stops at the ceiling.";
        self.loudness.show(ui, ["Set the loudness", "Loudness", " LUFS"], -40.0..=-5.0, help);
    }

    fn make(&self, order: &Order, replace: Replace, progress: &Progress) -> Result<Shipped> {
        let true_peak = self.ceiling.level().map_or(TruePeak::Measure, TruePeak::Ceiling);
        let (Order { input, source, output }, unfinished) = (order, &Unfinished::default());
        let job = Job { input, output, settings: self.settings, true_peak, unfinished };
        let wishes = Wishes { replace, loudness_lufs: self.loudness.level() };
        let report =
            |done: encode::Progress| progress.report(done.pass - 1, done.fraction.unwrap_or(0.0));
        let Source::Folder = source else { return encode_with(&job, wishes, report) };
        encode_album(
            &job,
            &Album::find(input, Some(output))?.tracks,
            wishes,
            background_threads(),
            report,
        )
    }

    fn describe(ui: &mut Ui, output: &Path, shipped: &Shipped) {
        let loudness = ("Loudness", format!("{} LUFS", plain(shipped.loudness_lufs)));
        let ShippedFile { path, encoded, .. } = &shipped.files[0];
        let trim = ("Trim used", format!("{} dB", signed(Some(encoded.trim_db))));
        if path == output {
            let peak = encoded.true_peak_dbtp.filter(|dbtp| dbtp.is_finite());
            facts(
                ui,
                &[
                    ("File", shorten(output)),
                    ("Size", size_text(encoded.bytes)),
                    ("Bit rate", format!("{:.1} kbit/s", encoded.kbps)),
                    loudness,
                    (
                        "True peak",
                        peak.map_or("silent".to_owned(), |dbtp| format!("{dbtp:+.2} dBTP")),
                    ),
                    trim,
                ],
            );
            paragraph(ui, &format!("It is {}.", encoded.summary));
        } else {
            ui.set_width(620.0);
            facts(ui, &[("Folder", shorten(output)), loudness, trim]);
            let tracks = shipped.files.iter().map(|file| file.cells(output));
            table(ui, ShippedFile::CELLS, tracks, |ui, _, name| drop(ui.label(name)));
        }
        let area = egui::ScrollArea::vertical().id_salt("warnings").max_height(120.0);
        area.show(ui, |ui| shipped.warnings().for_each(|warning| warn(ui, warning)));
    }
}

impl Wish {
    fn level(&self) -> Option<f32> {
        (self.is_on || self.is_needed).then_some(self.level)
    }

    fn show(
        &mut self,
        ui: &mut Ui,
        [switch, name, unit]: [&str; 3],
        range: RangeInclusive<f32>,
        help: &str,
    ) {
        ui.horizontal(|ui| {
            let is_on = if self.is_needed { &mut true } else { &mut self.is_on };
            ui.add_enabled(!self.is_needed, Checkbox::new(is_on, switch))
                .on_hover_text(help)
                .on_disabled_hover_text("A folder's level, or a loudness, always has a ceiling.");
            let is_on = self.level().is_some();
            let level = DragValue::new(&mut self.level).range(range).speed(0.02);
            let level = ui.add_enabled(is_on, level.fixed_decimals(1).suffix(unit));
            level.accessible_name(name).on_hover_text(help).on_disabled_hover_text(help);
        });
    }
}

/// What ordinary players get, if the settings make an MP3+V file.
pub fn lower_band_alone(settings: &Settings) -> Option<String> {
    let reach = settings.delivery_rate().map_or_else(
        || format!("at 44.1 kHz, {}", ordinary_players_get(44_100)),
        ordinary_players_get,
    );
    settings.is_mp3v().then(|| format!("Only a PlusV decoder plays MP3+V's upper band: {reach}."))
}
