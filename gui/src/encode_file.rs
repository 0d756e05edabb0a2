//! Encode File: the active snapshot's file from a bounce, by the code of `plusv encode`.

use std::path::Path;

use egui::{DragValue, Ui};
use plusv_dsp::{Setting, Settings, ordinary_players_get};
use plusv_files::encode::{self, Encoded, Job, TruePeak, encode_replacing, extension_for};
use plusv_files::{Replace, Unfinished, is_named_as_audio};
use plusv_score::setup_name;

use crate::chooser::shorten;
use crate::from_bounce::{Order, Outcome, Product, Words, facts, size_text, warn};
use crate::task::Progress;
use crate::widgets::{paragraph, with_unit};

#[derive(Clone, Default)]
pub struct EncodeFile {
    settings: Settings,
    ceiling: Ceiling,
}

#[derive(Clone)]
struct Ceiling {
    is_on: bool,
    dbtp: f32,
}

impl Default for Ceiling {
    fn default() -> Self {
        Self { is_on: false, dbtp: -1.0 }
    }
}

impl EncodeFile {
    pub fn take_settings(&mut self, settings: &Settings) {
        self.settings = crate::project::in_snapshot(settings);
    }
}

impl Product for EncodeFile {
    type Made = Encoded;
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

    fn show_options(&mut self, ui: &mut Ui) {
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
        self.ceiling.show(ui);
    }

    fn make(&self, order: &Order, replace: Replace, progress: &Progress) -> Outcome<Encoded> {
        let true_peak = match self.ceiling {
            Ceiling { is_on: true, dbtp } => TruePeak::Ceiling(dbtp),
            Ceiling { is_on: false, .. } => TruePeak::Measure,
        };
        let (Order { input, output }, unfinished) = (order, &Unfinished::default());
        let job = Job { input, output, settings: self.settings, true_peak, unfinished };
        let report =
            |done: encode::Progress| progress.report(done.pass - 1, done.fraction.unwrap_or(0.0));
        encode_replacing(&job, replace, report).map_err(|error| format!("{error:#}"))
    }

    fn describe(ui: &mut Ui, output: &Path, encoded: &Encoded) {
        let peak = encoded.true_peak_dbtp.filter(|dbtp| dbtp.is_finite());
        facts(
            ui,
            &[
                ("File", shorten(output)),
                ("Size", size_text(encoded.bytes)),
                ("Bit rate", format!("{:.1} kbit/s", encoded.kbps)),
                ("True peak", peak.map_or("silent".to_owned(), |dbtp| format!("{dbtp:+.2} dBTP"))),
                ("Trim used", with_unit(Setting::Trim, encoded.trim_db)),
            ],
        );
        paragraph(ui, &format!("It is {}.", encoded.summary));
        encoded.warnings.iter().for_each(|warning| warn(ui, warning));
    }
}

impl Ceiling {
    fn show(&mut self, ui: &mut Ui) {
        let help = "Lowers Trim until the decoded file's true peak is under this. It may take \
                    several passes.";
        ui.horizontal(|ui| {
            ui.checkbox(&mut self.is_on, "True-peak ceiling").on_hover_text(help);
            let level = DragValue::new(&mut self.dbtp).range(-12.0..=0.0).speed(0.02);
            let level = ui.add_enabled(self.is_on, level.fixed_decimals(1).suffix(" dBTP"));
            level.accessible_name("Ceiling").on_hover_text(help).on_disabled_hover_text(help);
        });
    }
}

/// What ordinary players get, if the settings make an MP3+V file.
fn lower_band_alone(settings: &Settings) -> Option<String> {
    let reach = settings.delivery_rate().map_or_else(
        || format!("at 44.1 kHz, {}", ordinary_players_get(44_100)),
        ordinary_players_get,
    );
    settings.is_mp3v().then(|| format!("Only a PlusV decoder plays the upper band: {reach}."))
}
