//! Fit: each codec's best setup for one target on the take, by the code of `plusv fit`.

use std::path::Path;

use egui::{DragValue, Ui};
use plusv_dsp::Settings;
use plusv_files::size_text;
use plusv_score::fit::{self, Fitted, Job, Target, fit};
use plusv_score::{DISTANCE_NOTE, clock};

use crate::auto_tune::keep_in;
use crate::controls::Controls;
use crate::encode_file::lower_band_alone;
use crate::from_bounce::{table, warn};
use crate::take::{Findings, TakeSource};
use crate::task::{Task, background_threads};
use crate::widgets::{button, button_if, dialog, paragraph};

/// The targets stay as they were typed, from one search to the next.
pub struct Fit {
    step: Option<Step>,
    kind: Kind,
    distance: f32,
    kbps: f32,
    megabytes: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Distance,
    Kbps,
    Size,
}

enum Step {
    Asking,
    Searching(Task<fit::Fit>),
    /// With the setup that is picked.
    Offering(fit::Fit, usize),
    Failed(String),
}

impl Default for Fit {
    fn default() -> Self {
        Self { step: None, kind: Kind::Distance, distance: 0.5, kbps: 64.0, megabytes: 3.0 }
    }
}

impl Fit {
    pub fn start(&mut self) {
        self.step.get_or_insert(Step::Asking);
    }

    pub fn show(&mut self, ui: &Ui, controls: &mut Controls, take: &Findings) {
        let Some(mut step) = self.step.take() else { return };
        if let Step::Searching(task) = &mut step
            && let Some(outcome) = task.outcome(ui.ctx())
        {
            step = outcome.map_or_else(Step::Failed, |found| Step::Offering(found, 0));
        }
        let (mut is_closed, mut next) = (false, None);
        // A stray click beside the dialog must not cost a search, so only its buttons close it.
        dialog(ui, "Fit a File to a Target", |ui| {
            match &mut step {
                Step::Asking => self.ask(ui, take),
                Step::Searching(task) => task.show(ui, "Searching"),
                Step::Offering(found, picked) => offer(ui, found, self.target(), picked),
                Step::Failed(why) => warn(ui, why),
            }
            ui.horizontal(|ui| {
                if let Step::Offering(found, picked) = &step {
                    is_closed = keep_in(ui, controls, &found.setups[*picked].settings);
                } else if let Step::Asking = step {
                    let help =
                        "Tries every codec on the take. Play your song first, or load a bounce.";
                    let is_asked = button_if(ui, take.store.is_some(), "Search", help).clicked();
                    let source = take.as_source(None).filter(|_| is_asked);
                    next = source.map(|source| search(source, self.target(), *controls.settings()));
                }
                is_closed |= button(ui, "Cancel", "Leaves the snapshots as they are.").clicked();
            });
        });
        if is_closed || next.is_some() {
            ui.ctx().request_repaint();
        }
        self.step = Some(next.unwrap_or(step)).filter(|_| !is_closed);
    }

    fn target(&self) -> Target {
        match self.kind {
            Kind::Distance => Target::Distance(self.distance),
            Kind::Kbps => Target::Kbps(self.kbps),
            Kind::Size => Target::Bytes((1e6 * self.megabytes).round() as u64),
        }
    }

    fn ask(&mut self, ui: &mut Ui, take: &Findings) {
        let distance =
            DragValue::new(&mut self.distance).range(0.01..=10.0).speed(0.005).fixed_decimals(2);
        let kbps =
            DragValue::new(&mut self.kbps).range(8.0..=320.0).fixed_decimals(0).suffix(" kbit/s");
        let size = DragValue::new(&mut self.megabytes).range(0.01..=500.0).speed(0.02);
        let size = size.fixed_decimals(2).suffix(" MB");
        for (kind, words, name, value) in [
            (
                Kind::Distance,
                "The smallest file with a distance up to",
                "Target distance",
                distance,
            ),
            (Kind::Kbps, "The best sound with a real bit rate up to", "Target bit rate", kbps),
            (Kind::Size, "The best sound with a size up to", "Target size", size),
        ] {
            ui.horizontal(|ui| {
                ui.radio_value(&mut self.kind, kind, words);
                ui.add_enabled(self.kind == kind, value).accessible_name(name);
            });
        }
        paragraph(
            ui,
            &match take.store {
                Some(_) => format!(
                    "Codec, bit rate and sample rate are searched on the take, {}. All else is as in this snapshot.",
                    clock(take.seconds(), 0)
                ),
                None => "First play your song, or load a bounce.".to_owned(),
            },
        );
    }
}

fn search(source: TakeSource, target: Target, settings: Settings) -> Step {
    Step::Searching(Task::start("plusv-fit", move |progress| {
        let input = &source.open().map_err(|error| error.to_string())?;
        let (name, codecs, threads) =
            (Path::new("the take"), &Job::ALL_CODECS, background_threads());
        let job = Job { input, name, target, codecs, settings, threads };
        fit(&job, &|pass, done| progress.report(pass, done)).map_err(|error| format!("{error:#}"))
    }))
}

fn offer(ui: &mut Ui, found: &fit::Fit, target: Target, picked: &mut usize) {
    ui.set_width(600.0);
    let aim = match target {
        Target::Distance(most) => format!("The smallest files with a distance up to {most:.2}."),
        Target::Kbps(most) => format!("The best sound with up to {most:.0} kbit/s."),
        Target::Bytes(most) => format!("The best sound in up to {}.", size_text(most)),
    };
    paragraph(ui, &aim);
    table(ui, Fitted::CELLS, found.setups.iter().map(Fitted::cells), |ui, index, name| {
        let missed = if target.is_met_by(&found.setups[index].figures) { "" } else { " (misses)" };
        ui.radio_value(picked, index, format!("{name}{missed}"));
    });
    if !target.is_met_by(&found.setups[0].figures) {
        warn(ui, "Nothing meets the target. The nearest comes first.");
    }
    if let Some(words) = found.setups.iter().find_map(|it| lower_band_alone(&it.settings)) {
        paragraph(ui, &words);
    }
    found.warnings.iter().for_each(|warning| warn(ui, warning));
    let checked = format!("Checked on all {}, with no tags.", clock(found.seconds, 0));
    paragraph(ui, &format!("{checked} {DISTANCE_NOTE} It hardly counts a lost top end."));
}
