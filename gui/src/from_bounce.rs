//! The dialogs that lead from a bounce or the take to a file: choose, confirm, wait and read the outcome.

use std::path::{Path, PathBuf};

use anyhow::Context;
use egui::{Grid, Label, ScrollArea, Ui, vec2};
use plusv_files::{
    Destination, Input, OutputFile, OutputKind, Replace, Unfinished, extension, is_named_as_audio,
};

use crate::chooser::{Answer, Chooser, ask_to_replace, shorten};
use crate::take::TakeSource;
use crate::task::{Progress, Task, show_waiting};
use crate::theme::{MUTED, WARNING};
use crate::widgets::{button, dialog, main_button, paragraph};

/// What is made of the bounce, with the user's options. Those are kept from one file to the next.
pub trait Product: Clone + Default + Send + 'static {
    type Made: Send + 'static;
    const WORDS: Words;
    const TAKES_FOLDERS: bool = false;
    /// What the file is called after its source, ahead of its extension.
    const SUFFIX: &str = "";

    fn extension(&self) -> &'static str;
    /// Which files Save As lists.
    fn is_of_its_kind(path: &Path) -> bool;
    /// What it is made as, in one line.
    fn summary(&self) -> String;
    fn show_options(&mut self, ui: &mut Ui, source: &Source);
    fn make(
        &self,
        order: &Order,
        replace: Replace,
        progress: &Progress,
    ) -> anyhow::Result<Self::Made>;
    fn describe(ui: &mut Ui, output: &Path, made: &Self::Made);
}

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
    /// The settings are yet to be taken.
    Chosen(PathBuf, Source),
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
    /// The take only goes by this name.
    pub input: PathBuf,
    pub source: Source,
    pub output: PathBuf,
}

#[derive(Clone)]
pub enum Source {
    File,
    Folder,
    Take(TakeSource),
}

impl<P: Product> FromBounce<P> {
    /// With no take, it asks for a file.
    pub fn start(&mut self, folder: &Path, take: Option<TakeSource>) {
        self.step.get_or_insert_with(|| match take {
            Some(take) => {
                let name = take.file.clone().unwrap_or(folder.join("Untitled"));
                Step::Chosen(name, Source::Take(take))
            }
            None => Self::choose_input(folder),
        });
    }

    fn choose_input(folder: &Path) -> Step<P::Made> {
        let mut chooser = Chooser::to_open(P::WORDS.choose_input, folder, is_named_as_audio);
        chooser.takes_folders = P::TAKES_FOLDERS;
        Step::ChoosingInput(chooser)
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
                    let source =
                        if input == chooser.folder() { Source::Folder } else { Source::File };
                    Some(Step::Chosen(input, source))
                }
                Some(Answer::Cancelled) => None,
                None => Some(Step::ChoosingInput(chooser)),
            },
            Step::Chosen(input, source) => {
                take_settings(&mut self.product);
                Some(Step::Ready(Order::beside(input, source, P::SUFFIX, self.product.extension())))
            }
            Step::Ready(order) => self.confirm(ui, order, folder),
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

    fn confirm(&mut self, ui: &Ui, order: Order, folder: &Path) -> Option<Step<P::Made>> {
        let [mut is_asked, mut is_moved, mut wants_file, mut is_cancelled] = [false; _];
        let dismissed = dialog(ui, P::WORDS.confirm, |ui| {
            let take = if let Source::Take(take) = &order.source { Some(take) } else { None };
            let from = take.map_or(shorten(&order.input), |take| take.words.clone());
            facts(
                ui,
                &[("From", from), ("To", shorten(&order.output)), ("As", self.product.summary())],
            );
            self.product.show_options(ui, &order.source);
            if take.is_none() {
                paragraph(ui, "Bounce with this plugin bypassed, or the music is coded twice.");
            }
            ui.horizontal(|ui| {
                is_asked = main_button(ui, P::WORDS.start, "Writes the file.").clicked();
                is_moved = button(ui, "Save As…", "Chooses another name or folder.").clicked();
                wants_file = take.is_some()
                    && button(ui, "From a File…", "Takes a bounce in place of the take.").clicked();
                is_cancelled = button(ui, "Cancel", "Back to the editor.").clicked();
            });
        });
        if dismissed || is_cancelled {
            None
        } else if wants_file {
            Some(Self::choose_input(folder))
        } else if is_moved {
            Some(order.choose_output::<P>())
        } else if is_asked && matches!(order.source, Source::Folder) {
            Some(self.run(order, Replace::OurOwn))
        } else if is_asked {
            let output = order.output.clone();
            Some(Step::Looking(order, Task::on_disk(move || Ok(output.exists()))))
        } else {
            Some(Step::Ready(order))
        }
    }

    fn run(&self, order: Order, replace: Replace) -> Step<P::Made> {
        let (product, copy) = (self.product.clone(), order.clone());
        let task = Task::start("plusv-write", move |progress| {
            product.make(&copy, replace, progress).map_err(|error| format!("{error:#}"))
        });
        Step::Running(order, task)
    }
}

impl Order {
    fn beside(input: PathBuf, source: Source, suffix: &str, wanted: &str) -> Self {
        let output = match (&source, extension(&input, &[wanted])) {
            (Source::Folder, _) => input.join(wanted),
            (_, Some(_)) => input.with_extension(format!("encoded.{wanted}")),
            (_, None) => input.with_extension(format!("{suffix}{wanted}")),
        };
        Self { input, source, output }
    }

    /// It waits for the disk.
    pub fn open(&self) -> anyhow::Result<Input> {
        match &self.source {
            Source::Take(take) => Ok(take.open()?),
            _ => Input::open(&self.input).with_context(|| self.input.display().to_string()),
        }
    }

    pub fn create(&self, kind: OutputKind, replace: Replace) -> anyhow::Result<OutputFile> {
        let (inputs, unfinished) = (vec![self.input.clone()], &Unfinished::default());
        Destination { path: &self.output, inputs, kind: Some(kind), replace, unfinished }.create()
    }

    fn choose_output<P: Product>(self) -> Step<P::Made> {
        let folder = self.output.parent().unwrap_or(Path::new(""));
        let name = self.output.file_name().unwrap_or_default().to_string_lossy();
        let chooser = Chooser::to_save(P::WORDS.choose_output, folder, &name, P::is_of_its_kind);
        Step::ChoosingOutput(self, chooser)
    }

    fn with_output(self, output: PathBuf, wanted: &str) -> Self {
        match extension(&output, &[wanted]).is_some() || matches!(self.source, Source::Folder) {
            true => Self { output, ..self },
            false => Self { output: output.with_added_extension(wanted), ..self },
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

/// `first_cell` draws the start of each row.
pub fn table<const N: usize>(
    ui: &mut Ui,
    titles: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
    mut first_cell: impl FnMut(&mut Ui, usize, &str),
) {
    ScrollArea::vertical().max_height(310.0).show(ui, |ui| {
        Grid::new(titles[0]).spacing(vec2(16.0, 2.0)).min_row_height(20.0).show(ui, |ui| {
            titles.iter().for_each(|title| drop(ui.colored_label(MUTED, *title)));
            ui.end_row();
            for (index, cells) in rows.enumerate() {
                first_cell(ui, index, &cells[0]);
                for (title, cell) in titles.iter().zip(&cells).skip(1) {
                    ui.label(cell).accessible_name(format!("{} {title}: {cell}", cells[0]));
                }
                ui.end_row();
            }
        })
    });
}

pub fn warn(ui: &mut Ui, words: &str) {
    ui.colored_label(WARNING, words);
}
