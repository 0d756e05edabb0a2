//! Encode File: the active snapshot's file from a bounce, by the code of `plusv encode`.

use std::path::{Path, PathBuf};

use egui::{DragValue, Grid, Label, Ui, vec2};
use plusv_dsp::{Setting, Settings, ordinary_players_get};
use plusv_files::encode::{Encoded, Job, Progress, TruePeak, encode_replacing, extension_for};
use plusv_files::{Replace, Unfinished, is_named_as_audio};
use plusv_score::setup_name;

use crate::chooser::{Answer, Chooser, ask_to_replace, shorten};
use crate::task::{Task, show_waiting};
use crate::theme::{MUTED, WARNING};
use crate::widgets::{button, dialog, main_button, paragraph, with_unit};

#[derive(Default)]
pub struct EncodeFile {
    step: Option<Step>,
    ceiling: Ceiling,
}

/// Kept from one file to the next, as for an album.
struct Ceiling {
    is_on: bool,
    dbtp: f32,
}

impl Default for Ceiling {
    fn default() -> Self {
        Self { is_on: false, dbtp: -1.0 }
    }
}

enum Step {
    ChoosingInput(Chooser),
    Ready(Order),
    ChoosingOutput(Order, Chooser),
    /// For whether a file has the output's name.
    Looking(Order, Task<bool>),
    AskingToReplace(Order),
    Running(Order, Task<Encoded>),
    Done(Order, Encoded),
    Failed(String),
}

/// The settings are those of when the input was picked, whatever the host does to them later.
#[derive(Clone)]
struct Order {
    input: PathBuf,
    output: PathBuf,
    settings: Settings,
}

impl EncodeFile {
    pub fn start(&mut self, folder: &Path) {
        let chooser = Chooser::to_open("Choose a Bounce to Encode", folder, is_named_as_audio);
        self.step.get_or_insert(Step::ChoosingInput(chooser));
    }

    /// `folder` follows the user's choice of input.
    pub fn show(&mut self, ui: &Ui, settings: &Settings, folder: &mut PathBuf) {
        let Some(step) = self.step.take() else { return };
        let kind = std::mem::discriminant(&step);
        self.step = match step {
            Step::ChoosingInput(mut chooser) => match chooser.show(ui) {
                Some(Answer::Chosen(input)) => Some(take_input(input, settings, folder)),
                Some(Answer::Cancelled) => None,
                None => Some(Step::ChoosingInput(chooser)),
            },
            Step::Ready(order) => self.confirm(ui, order),
            Step::ChoosingOutput(order, mut chooser) => Some(match chooser.show(ui) {
                Some(Answer::Chosen(output)) => Step::Ready(order.with_output(output)),
                Some(Answer::Cancelled) => Step::Ready(order),
                None => Step::ChoosingOutput(order, chooser),
            }),
            Step::Looking(order, mut task) => Some(match task.outcome(ui.ctx()) {
                Some(Ok(true)) => Step::AskingToReplace(order),
                Some(_) => self.run(order, Replace::Nothing),
                None if show_waiting(ui) => Step::Looking(order, task),
                None => Step::Ready(order),
            }),
            Step::AskingToReplace(order) => Some(match ask_to_replace(ui, &order.output) {
                Some(true) => self.run(order, Replace::Anything),
                Some(false) => Step::Ready(order),
                None => Step::AskingToReplace(order),
            }),
            Step::Running(order, task) => running(ui, order, task),
            Step::Done(order, encoded) => {
                let is_open = report(ui, "Encoded", |ui| describe(ui, &order, &encoded));
                is_open.then_some(Step::Done(order, encoded))
            }
            Step::Failed(why) => {
                let is_open = report(ui, "Not encoded", |ui| warn(ui, &why));
                is_open.then_some(Step::Failed(why))
            }
        };
        if self.step.as_ref().map(std::mem::discriminant) != Some(kind) {
            ui.ctx().request_repaint();
        }
    }

    fn confirm(&mut self, ui: &Ui, order: Order) -> Option<Step> {
        let (mut is_asked, mut is_moved, mut is_cancelled) = (false, false, false);
        let dismissed = dialog(ui, "Encode a File", |ui| {
            let trim = with_unit(Setting::Trim, order.settings.get(Setting::Trim));
            facts(
                ui,
                &[
                    ("From", shorten(&order.input)),
                    ("To", shorten(&order.output)),
                    ("As", format!("{}, Trim {trim}", setup_name(&order.settings))),
                ],
            );
            if extension_for(&order.settings) == "pv" {
                warn(
                    ui,
                    "This file holds the upper band alone, and no player opens it. For a \
                          whole file, set Core to MP3 or choose another Codec.",
                );
            }
            if let Some(words) = lower_band_alone(&order.settings) {
                paragraph(ui, &words);
            }
            self.ceiling.show(ui);
            paragraph(ui, "Bounce with this plugin bypassed, or the music is coded twice.");
            ui.horizontal(|ui| {
                is_asked = main_button(ui, "Encode", "Writes the file.").clicked();
                is_moved = button(ui, "Save As…", "Chooses another name or folder.").clicked();
                is_cancelled = button(ui, "Cancel", "Back to the editor.").clicked();
            });
        });
        if dismissed || is_cancelled {
            None
        } else if is_moved {
            Some(order.choose_output())
        } else if is_asked {
            let output = order.output.clone();
            Some(Step::Looking(order, Task::on_disk(move || Ok(output.exists()))))
        } else {
            Some(Step::Ready(order))
        }
    }

    fn run(&self, order: Order, replace: Replace) -> Step {
        let true_peak = match self.ceiling {
            Ceiling { is_on: true, dbtp } => TruePeak::Ceiling(dbtp),
            Ceiling { is_on: false, .. } => TruePeak::Measure,
        };
        let Order { input, output, settings } = order.clone();
        let task = Task::start("plusv-encode", move |progress| {
            let unfinished = &Unfinished::default();
            let job = Job { input: &input, output: &output, settings, true_peak, unfinished };
            let report =
                |done: Progress| progress.report(done.pass - 1, done.fraction.unwrap_or(0.0));
            encode_replacing(&job, replace, report).map_err(|error| format!("{error:#}"))
        });
        Step::Running(order, task)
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

fn take_input(input: PathBuf, settings: &Settings, folder: &mut PathBuf) -> Step {
    input.parent().into_iter().for_each(|parent| parent.clone_into(folder));
    let (settings, extension) = (crate::project::in_snapshot(settings), extension_for(settings));
    let is_named_so = plusv_files::extension(&input, &[extension]).is_some();
    let output = match is_named_so {
        true => input.with_extension(format!("encoded.{extension}")),
        false => input.with_extension(extension),
    };
    Step::Ready(Order { input, output, settings })
}

impl Order {
    fn choose_output(self) -> Step {
        let folder = self.output.parent().unwrap_or(Path::new(""));
        let name = self.output.file_name().unwrap_or_default().to_string_lossy();
        let chooser = Chooser::to_save("Save the Encoded File", folder, &name, is_named_as_audio);
        Step::ChoosingOutput(self, chooser)
    }

    fn with_output(self, output: PathBuf) -> Self {
        let extension = extension_for(&self.settings);
        match plusv_files::extension(&output, &[extension]) {
            Some(_) => Self { output, ..self },
            None => Self { output: output.with_added_extension(extension), ..self },
        }
    }
}

/// Only its button cancels it: a stray click beside the dialog must not.
fn running(ui: &Ui, order: Order, mut task: Task<Encoded>) -> Option<Step> {
    if let Some(outcome) = task.outcome(ui.ctx()) {
        return Some(outcome.map_or_else(Step::Failed, |encoded| Step::Done(order, encoded)));
    }
    let mut is_cancelled = false;
    dialog(ui, "Writing the File", |ui| {
        paragraph(ui, &shorten(&order.output));
        task.show(ui, "Encoding");
        is_cancelled = button(ui, "Cancel", "Stops, and changes no file.").clicked();
    });
    (!is_cancelled).then_some(Step::Running(order, task))
}

/// Returns whether it stays open.
fn report(ui: &Ui, title: &str, add_contents: impl FnOnce(&mut Ui)) -> bool {
    let mut is_read = false;
    let dismissed = dialog(ui, title, |ui| {
        add_contents(ui);
        is_read = main_button(ui, "Close", "Back to the editor.").clicked();
    });
    !is_read && !dismissed
}

fn describe(ui: &mut Ui, order: &Order, encoded: &Encoded) {
    let size = match encoded.bytes as f64 / 1e3 {
        kilobytes @ ..1e3 => format!("{kilobytes:.1} kB"),
        kilobytes => format!("{:.2} MB", kilobytes / 1e3),
    };
    let peak = encoded.true_peak_dbtp.filter(|dbtp| dbtp.is_finite());
    facts(
        ui,
        &[
            ("File", shorten(&order.output)),
            ("Size", size),
            ("Bit rate", format!("{:.1} kbit/s", encoded.kbps)),
            ("True peak", peak.map_or("silent".to_owned(), |dbtp| format!("{dbtp:+.2} dBTP"))),
            ("Trim used", with_unit(Setting::Trim, encoded.trim_db)),
        ],
    );
    paragraph(ui, &format!("It is {}.", encoded.summary));
    encoded.warnings.iter().for_each(|warning| warn(ui, warning));
}

fn facts(ui: &mut Ui, facts: &[(&str, String)]) {
    Grid::new("facts").num_columns(2).spacing(vec2(18.0, 2.0)).min_row_height(18.0).show(
        ui,
        |ui| {
            for (name, value) in facts {
                ui.colored_label(MUTED, *name);
                ui.add(Label::new(value).wrap()).accessible_name(format!("{name}: {value}"));
                ui.end_row();
            }
        },
    );
}

fn warn(ui: &mut Ui, words: &str) {
    ui.colored_label(WARNING, words);
}
