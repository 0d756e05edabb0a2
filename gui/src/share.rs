//! Share: a page with the filled snapshots and a blind test, by the code of `plusv share`.

use std::path::Path;

use egui::Ui;
use plusv_files::{Destination, OutputKind, Replace, Unfinished, extension};
use plusv_score::{Entry, Sound};
use plusv_web::share::{Job, Shared, Test, share};

use crate::chooser::shorten;
use crate::controls::Controls;
use crate::from_bounce::{Order, Outcome, Product, Words, facts, size_text, warn};
use crate::task::Progress;
use crate::widgets::paragraph;

const EXTENSION: &str = "html";

#[derive(Clone, Default)]
pub struct Share {
    setups: Vec<Entry>,
    test: Test,
}

impl Share {
    pub fn take_snapshots(&mut self, controls: &Controls) {
        let setup = |(slot, settings): (usize, Option<_>)| {
            Some(Entry { name: controls.snapshot_name(slot)?, sound: Sound::Coded(settings?) })
        };
        let stored = controls.filled_snapshots().stored;
        self.setups = stored.into_iter().enumerate().filter_map(setup).collect();
    }
}

impl Product for Share {
    type Made = Shared;
    const WORDS: Words = Words {
        choose_input: "Choose a Bounce to Share",
        confirm: "Share a Comparison",
        choose_output: "Save the Page",
        start: "Make Page",
        doing: "Making the page",
        done: "Ready to Send",
        failed: "Not made",
    };

    fn extension(&self) -> &'static str {
        EXTENSION
    }

    fn is_of_its_kind(path: &Path) -> bool {
        extension(path, &[EXTENSION]).is_some()
    }

    fn summary(&self) -> String {
        let names = self.setups.iter().map(|setup| &setup.name[..]);
        ["Original"].into_iter().chain(names).collect::<Vec<_>>().join(", ")
    }

    fn show_options(&mut self, ui: &mut Ui) {
        paragraph(ui, "Any browser plays the page. It has the 12 s that these damage most.");
        ui.horizontal(|ui| {
            ui.label("Blind test");
            ui.radio_value(&mut self.test, Test::Abx, "ABX")
                .on_hover_text("Finds out whether each can be told from the original.");
            ui.radio_value(&mut self.test, Test::Rating, "Rating")
                .on_hover_text("Finds out how good each is, from 0 to 100, as in MUSHRA.");
        });
    }

    fn make(&self, order: &Order, replace: Replace, progress: &Progress) -> Outcome<Shared> {
        let (Order { input, output: path }, unfinished) = (order, &Unfinished::default());
        let (inputs, kind) = (vec![input.clone()], Some(OutputKind::Page));
        let job = Job { input, setups: &self.setups, seconds: None, test: self.test };
        Destination { path, inputs, kind, replace, unfinished }
            .create()
            .and_then(|output| share(&job, output, &|done| progress.report(0, done)))
            .map_err(|error| format!("{error:#}"))
    }

    fn describe(ui: &mut Ui, output: &Path, Shared { bytes, seconds, warnings }: &Shared) {
        let passage = format!("{:.1} to {:.1} s", seconds.start, seconds.end);
        facts(ui, &[("File", shorten(output)), ("Size", size_text(*bytes)), ("Passage", passage)]);
        paragraph(ui, "Send it as an attachment. Give the replies to `plusv verdict`.");
        warnings.iter().for_each(|warning| warn(ui, warning));
    }
}
