//! Share: a page with the filled snapshots and a blind test, by the code of `plusv share`.

use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use egui::Ui;
use plusv_files::{OutputKind, Replace, extension, size_text};
use plusv_score::{Entry, Sound};
use plusv_web::share::{Job, Shared, Test, share};

use crate::chooser::shorten;
use crate::controls::Controls;
use crate::from_bounce::{Order, Product, Source, Words, facts, warn};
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

    fn show_options(&mut self, ui: &mut Ui, source: &Source) {
        let passage = match chosen_passage(source) {
            Some(_) => "the passage that you have chosen",
            None => "the 12 s that these damage most",
        };
        paragraph(ui, &format!("Any browser plays the page. It has {passage}."));
        ui.horizontal(|ui| {
            ui.label("Blind test");
            ui.radio_value(&mut self.test, Test::Abx, "ABX")
                .on_hover_text("Finds out whether each can be told from the original.");
            ui.radio_value(&mut self.test, Test::Rating, "Rating")
                .on_hover_text("Finds out how good each is, from 0 to 100, as in MUSHRA.");
        });
    }

    fn make(&self, order: &Order, replace: Replace, progress: &Progress) -> Result<Shared> {
        let (output, input) = (order.create(OutputKind::Page, replace)?, &order.open()?);
        let (Self { setups, test }, seconds) = (self, chosen_passage(&order.source));
        let job = Job { input, name: &order.input, setups, seconds, test: *test };
        share(&job, output, &|done| progress.report(0, done))
    }

    fn describe(ui: &mut Ui, output: &Path, Shared { bytes, seconds, warnings }: &Shared) {
        let passage = format!("{:.1} to {:.1} s", seconds.start, seconds.end);
        facts(ui, &[("File", shorten(output)), ("Size", size_text(*bytes)), ("Passage", passage)]);
        paragraph(ui, "Send it as an attachment. Give the replies to `plusv verdict`.");
        warnings.iter().for_each(|warning| warn(ui, warning));
    }
}

fn chosen_passage(source: &Source) -> Option<Range<f64>> {
    if let Source::Take(take) = source { take.passage.clone() } else { None }
}
