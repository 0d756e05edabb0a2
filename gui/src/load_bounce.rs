//! Load Bounce: makes a file the take, so that nothing needs to be played.

use std::path::PathBuf;

use egui::Ui;
use plusv_files::is_named_as_audio;

use crate::chooser::{Answer, Chooser};
use crate::controls::Controls;
use crate::take::{Store, Take};
use crate::task::Task;
use crate::widgets::{button, dialog};

#[derive(Default)]
pub enum LoadBounce {
    #[default]
    Closed,
    Choosing(Box<Chooser>),
    /// The old take stays until the new one is whole.
    Reading(Task<(Store, Vec<String>)>),
}

impl LoadBounce {
    pub fn start(&mut self, folder: &std::path::Path) {
        *self = Self::Choosing(Box::new(Chooser::to_open(
            "Choose a Bounce to Measure",
            folder,
            is_named_as_audio,
        )));
    }

    /// `folder` follows the user's choice.
    pub fn show(
        &mut self,
        ui: &Ui,
        folder: &mut PathBuf,
        controls: &mut Controls,
        take: &mut Take,
    ) {
        let next = match self {
            Self::Closed => None,
            Self::Choosing(chooser) => chooser.show(ui).map(|answer| match answer {
                Answer::Chosen(path) => {
                    path.parent().into_iter().for_each(|parent| parent.clone_into(folder));
                    Self::Reading(Task::start("plusv-load", move |progress| {
                        Store::load(&path, progress)
                    }))
                }
                Answer::Cancelled => Self::Closed,
            }),
            Self::Reading(task) => match task.outcome(ui.ctx()) {
                Some(Ok((store, warnings))) => {
                    take.replace(Some(store));
                    if !warnings.is_empty() {
                        controls.complain(format!("The bounce: {}", warnings.join("; ")));
                    }
                    Some(Self::Closed)
                }
                Some(Err(why)) => {
                    controls.complain(why);
                    Some(Self::Closed)
                }
                None => is_cancelled(ui, task).then_some(Self::Closed),
            },
        };
        if let Some(next) = next {
            *self = next;
            ui.ctx().request_repaint();
        }
    }
}

fn is_cancelled(ui: &Ui, task: &Task<(Store, Vec<String>)>) -> bool {
    let mut is_cancelled = false;
    dialog(ui, "Loading the Bounce", |ui| {
        task.show(ui, "Reading");
        is_cancelled = button(ui, "Cancel", "Keeps the take as it is.").clicked();
    });
    is_cancelled
}
