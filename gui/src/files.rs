//! Import, export and the user's presets.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use egui::Ui;
use plusv_dsp::Settings;
use plusv_files::{Destination, Replace, Unfinished};

use crate::chooser::{Answer, Chooser, ask_to_replace};
use crate::controls::Controls;
use crate::task::{Task, show_waiting};
use crate::theme::WARNING;
use crate::widgets::{dialog, main_button};

const EXTENSION: &str = "toml";

#[derive(Clone, Debug)]
pub struct Folders {
    /// Where Import and Export start.
    pub documents: PathBuf,
    /// The user's presets. It is made when the first one is saved.
    pub presets: PathBuf,
}

pub struct Files {
    folders: Folders,
    presets: Vec<PathBuf>,
    finding_presets: Option<Task<Vec<PathBuf>>>,
    step: Option<Step>,
}

enum Step {
    Choosing(Chooser),
    AskingToReplace(PathBuf),
    /// With the title that a failure gets.
    Waiting(&'static str, Task<Done>),
    Failed {
        title: &'static str,
        why: String,
    },
}

/// What the disk has done.
enum Done {
    Loaded { path: PathBuf, settings: Settings, is_preset: bool },
    Saved(PathBuf),
    FoundInTheWay(PathBuf),
    MadePresetFolder { free_name: String },
}

impl Files {
    pub fn new(folders: Folders) -> Self {
        Self { folders, presets: Vec::new(), finding_presets: None, step: None }
    }

    /// Where the user last chose a file.
    pub fn folder(&mut self) -> &mut PathBuf {
        &mut self.folders.documents
    }

    pub fn import(&mut self) {
        let chooser = Chooser::to_open("Import Settings", &self.folders.documents, is_toml);
        self.step = Some(Step::Choosing(chooser));
    }

    pub fn export(&mut self) {
        let (folder, name) = (&self.folders.documents, "plusv-settings.toml");
        self.step =
            Some(Step::Choosing(Chooser::to_save("Export Settings", folder, name, is_toml)));
    }

    pub fn save_preset(&mut self) {
        let folder = self.folders.presets.clone();
        let task = Task::on_disk(move || {
            fs::create_dir_all(&folder).map_err(about(&folder))?;
            // A name that is free, for hosts that keep the keyboard to themselves.
            let mut names = (1..1000).map(|number| format!("Preset {number}.{EXTENSION}"));
            let free_name = names.find(|name| !folder.join(name).exists()).unwrap_or_default();
            Ok(Done::MadePresetFolder { free_name })
        });
        self.step = Some(Step::Waiting("Not saved", task));
    }

    /// Reads the preset folder afresh.
    pub fn find_presets(&mut self) {
        let folder = self.folders.presets.clone();
        self.finding_presets = Some(Task::on_disk(move || {
            let entries = fs::read_dir(folder).into_iter().flatten().flatten();
            let mut presets: Vec<_> =
                entries.map(|entry| entry.path()).filter(|path| is_toml(path)).collect();
            presets.sort();
            Ok(presets)
        }));
    }

    /// `None` while the folder is being read.
    pub fn presets(&mut self, ui: &Ui) -> Option<&[PathBuf]> {
        if let Some(task) = &mut self.finding_presets {
            self.presets = task.outcome(ui.ctx())?.unwrap_or_default();
            self.finding_presets = None;
        }
        Some(&self.presets)
    }

    pub fn load_preset(&mut self, path: PathBuf) {
        self.step = Some(load(path, true));
    }

    pub fn show(&mut self, ui: &Ui, controls: &mut Controls) {
        let Some(step) = self.step.take() else { return };
        let kind = std::mem::discriminant(&step);
        self.step = match step {
            Step::Choosing(mut chooser) => match chooser.show(ui) {
                Some(Answer::Chosen(path)) => Some(self.take_choice(path, &chooser, controls)),
                Some(Answer::Cancelled) => None,
                None => Some(Step::Choosing(chooser)),
            },
            Step::AskingToReplace(path) => match ask_to_replace(ui, &path) {
                Some(true) => Some(save(path, controls.settings(), Replace::Anything)),
                Some(false) => None,
                None => Some(Step::AskingToReplace(path)),
            },
            Step::Waiting(title, mut task) => match task.outcome(ui.ctx()) {
                Some(Ok(done)) => self.take_result(done, controls),
                Some(Err(why)) => Some(Step::Failed { title, why }),
                None => show_waiting(ui).then_some(Step::Waiting(title, task)),
            },
            Step::Failed { title, why } => {
                let mut is_read = false;
                let dismissed = dialog(ui, title, |ui| {
                    ui.colored_label(WARNING, &why);
                    is_read = main_button(ui, "Close", "Back to the editor.").clicked();
                });
                (!is_read && !dismissed).then_some(Step::Failed { title, why })
            }
        };
        if self.step.as_ref().map(std::mem::discriminant) != Some(kind) {
            ui.ctx().request_repaint();
        }
    }

    fn take_choice(&mut self, path: PathBuf, chooser: &Chooser, controls: &Controls) -> Step {
        if let Some(folder) = path.parent().filter(|&folder| folder != self.folders.presets) {
            self.folders.documents = folder.to_owned();
        }
        if !chooser.is_for_saving() {
            return load(path, false);
        }
        let path = if is_toml(&path) { path } else { path.with_added_extension(EXTENSION) };
        save(path, controls.settings(), Replace::Nothing)
    }

    fn take_result(&self, done: Done, controls: &mut Controls) -> Option<Step> {
        match done {
            Done::Loaded { path, settings, is_preset } => {
                if is_preset {
                    controls.load_preset(settings)
                } else {
                    controls.load(settings)
                }
                controls.tell(format!("Loaded {}", path.display()));
            }
            Done::Saved(path) => controls.tell(format!("Saved {}", path.display())),
            Done::FoundInTheWay(path) => return Some(Step::AskingToReplace(path)),
            Done::MadePresetFolder { free_name } => {
                let chooser =
                    Chooser::to_save("Save Preset", &self.folders.presets, &free_name, is_toml);
                return Some(Step::Choosing(chooser));
            }
        }
        None
    }
}

fn load(path: PathBuf, is_preset: bool) -> Step {
    let task = Task::on_disk(move || {
        let settings = read(&path).map_err(about(&path))?;
        Ok(Done::Loaded { path, settings, is_preset })
    });
    Step::Waiting("Not loaded", task)
}

fn save(path: PathBuf, settings: &Settings, replace: Replace) -> Step {
    let text = settings.to_toml();
    let task = Task::on_disk(move || {
        if replace == Replace::Nothing && path.exists() {
            return Ok(Done::FoundInTheWay(path));
        }
        let unfinished = &Unfinished::default();
        let file = Destination { path: &path, inputs: Vec::new(), kind: None, replace, unfinished }
            .create();
        let saved =
            file.and_then(|mut file| file.write(text.as_bytes()).and_then(|()| file.finish()));
        saved.map(|()| Done::Saved(path)).map_err(|error| format!("{error:#}"))
    });
    Step::Waiting("Not saved", task)
}

/// Puts the file's name in front of an error.
pub fn about<E: Display>(path: &Path) -> impl Fn(E) -> String {
    move |error| format!("{}: {error}", path.display())
}

fn is_toml(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(EXTENSION))
}

fn read(path: &Path) -> io::Result<Settings> {
    // Opening a pipe would wait for its writer.
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("is not an ordinary file"));
    }
    let mut bytes = Vec::new();
    File::open(path)?.take(Settings::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Settings::from_toml(&bytes).map_err(io::Error::other)
}
