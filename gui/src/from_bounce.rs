//! The dialogs that lead from a bounce to a file: choose, confirm, wait and read the outcome.

use std::path::{Path, PathBuf};

use egui::{Grid, Label, Ui, vec2};
use plusv_files::{Replace, extension, is_named_as_audio};

use crate::chooser::{Answer, Chooser, ask_to_replace, shorten};
use crate::task::{Progress, Task, show_waiting};
use crate::theme::{MUTED, WARNING};
use crate::widgets::{button, dialog, main_button, paragraph};

/// What is made of the bounce, with the user's options. Those are kept from one file to the next.
pub trait Product: Clone + Default + Send + 'static {
    type Made: Send + 'static;
    const WORDS: Words;

    fn extension(&self) -> &'static str;
    /// Which files Save As lists.
    fn is_of_its_kind(path: &Path) -> bool;
    /// What it is made as, in one line.
    fn summary(&self) -> String;
    fn show_options(&mut self, ui: &mut Ui);
    fn make(&self, order: &Order, replace: Replace, progress: &Progress) -> Outcome<Self::Made>;
    fn describe(ui: &mut Ui, output: &Path, made: &Self::Made);
}

pub type Outcome<T> = Result<T, String>;

/// The dialogs' titles, and the button that starts the work.
pub struct Words {
    pub choose_input: &'static str,
    pub confirm: &'static str,
    pub choose_output: &'static str,
    pub start: &'static str,
    pub doing: &'static str,
    pub done: &'static str,
    pub failed: &'static str,
}

pub struct FromBounce<P: Product> {
    step: Option<Step<P::Made>>,
    product: P,
}

impl<P: Product> Default for FromBounce<P> {
    fn default() -> Self {
        Self { step: None, product: P::default() }
    }
}

enum Step<Made> {
    ChoosingInput(Chooser),
    Ready(Order),
    ChoosingOutput(Order, Chooser),
    /// For whether a file has the output's name.
    Looking(Order, Task<bool>),
    AskingToReplace(Order),
    Running(Order, Task<Made>),
    Done(Order, Made),
    Failed(String),
}

#[derive(Clone)]
pub struct Order {
    pub input: PathBuf,
    pub output: PathBuf,
}

impl<P: Product> FromBounce<P> {
    pub fn start(&mut self, folder: &Path) {
        let chooser = Chooser::to_open(P::WORDS.choose_input, folder, is_named_as_audio);
        self.step.get_or_insert(Step::ChoosingInput(chooser));
    }

    /// `folder` follows the user's choice of input. `take_settings` is called when that is made, so
    /// whatever the host does to them later has no effect.
    pub fn show(&mut self, ui: &Ui, folder: &mut PathBuf, take_settings: impl FnOnce(&mut P)) {
        let Some(step) = self.step.take() else { return };
        let kind = std::mem::discriminant(&step);
        self.step = match step {
            Step::ChoosingInput(mut chooser) => match chooser.show(ui) {
                Some(Answer::Chosen(input)) => {
                    input.parent().into_iter().for_each(|parent| parent.clone_into(folder));
                    take_settings(&mut self.product);
                    Some(Step::Ready(Order::beside(input, self.product.extension())))
                }
                Some(Answer::Cancelled) => None,
                None => Some(Step::ChoosingInput(chooser)),
            },
            Step::Ready(order) => self.confirm(ui, order),
            Step::ChoosingOutput(order, mut chooser) => Some(match chooser.show(ui) {
                Some(Answer::Chosen(output)) => {
                    Step::Ready(order.with_output(output, self.product.extension()))
                }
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
            Step::Running(order, task) => running(ui, P::WORDS.doing, order, task),
            Step::Done(order, made) => {
                let is_open = report(ui, P::WORDS.done, |ui| P::describe(ui, &order.output, &made));
                is_open.then_some(Step::Done(order, made))
            }
            Step::Failed(why) => {
                let is_open = report(ui, P::WORDS.failed, |ui| warn(ui, &why));
                is_open.then_some(Step::Failed(why))
            }
        };
        if self.step.as_ref().map(std::mem::discriminant) != Some(kind) {
            ui.ctx().request_repaint();
        }
    }

    fn confirm(&mut self, ui: &Ui, order: Order) -> Option<Step<P::Made>> {
        let (mut is_asked, mut is_moved, mut is_cancelled) = (false, false, false);
        let dismissed = dialog(ui, P::WORDS.confirm, |ui| {
            let (from, to) = (shorten(&order.input), shorten(&order.output));
            facts(ui, &[("From", from), ("To", to), ("As", self.product.summary())]);
            self.product.show_options(ui);
            paragraph(ui, "Bounce with this plugin bypassed, or the music is coded twice.");
            ui.horizontal(|ui| {
                is_asked = main_button(ui, P::WORDS.start, "Writes the file.").clicked();
                is_moved = button(ui, "Save As…", "Chooses another name or folder.").clicked();
                is_cancelled = button(ui, "Cancel", "Back to the editor.").clicked();
            });
        });
        if dismissed || is_cancelled {
            None
        } else if is_moved {
            Some(order.choose_output::<P>())
        } else if is_asked {
            let output = order.output.clone();
            Some(Step::Looking(order, Task::on_disk(move || Ok(output.exists()))))
        } else {
            Some(Step::Ready(order))
        }
    }

    fn run(&self, order: Order, replace: Replace) -> Step<P::Made> {
        let (product, copy) = (self.product.clone(), order.clone());
        let task =
            Task::start("plusv-write", move |progress| product.make(&copy, replace, progress));
        Step::Running(order, task)
    }
}

impl Order {
    fn beside(input: PathBuf, wanted: &str) -> Self {
        let output = match extension(&input, &[wanted]) {
            Some(_) => input.with_extension(format!("encoded.{wanted}")),
            None => input.with_extension(wanted),
        };
        Self { input, output }
    }

    fn choose_output<P: Product>(self) -> Step<P::Made> {
        let folder = self.output.parent().unwrap_or(Path::new(""));
        let name = self.output.file_name().unwrap_or_default().to_string_lossy();
        let chooser = Chooser::to_save(P::WORDS.choose_output, folder, &name, P::is_of_its_kind);
        Step::ChoosingOutput(self, chooser)
    }

    fn with_output(self, output: PathBuf, wanted: &str) -> Self {
        match extension(&output, &[wanted]) {
            Some(_) => Self { output, ..self },
            None => Self { output: output.with_added_extension(wanted), ..self },
        }
    }
}

/// Only its button cancels it: a stray click beside the dialog must not.
fn running<Made: Send + 'static>(
    ui: &Ui,
    doing: &str,
    order: Order,
    mut task: Task<Made>,
) -> Option<Step<Made>> {
    if let Some(outcome) = task.outcome(ui.ctx()) {
        return Some(outcome.map_or_else(Step::Failed, |made| Step::Done(order, made)));
    }
    let mut is_cancelled = false;
    dialog(ui, "Writing the File", |ui| {
        paragraph(ui, &shorten(&order.output));
        task.show(ui, doing);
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

pub fn size_text(bytes: u64) -> String {
    match bytes as f64 / 1e3 {
        kilobytes @ ..1e3 => format!("{kilobytes:.1} kB"),
        kilobytes => format!("{:.2} MB", kilobytes / 1e3),
    }
}

pub fn facts(ui: &mut Ui, facts: &[(&str, String)]) {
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

pub fn warn(ui: &mut Ui, words: &str) {
    ui.colored_label(WARNING, words);
}
