//! Import, export and the user's presets and services.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use egui::{DragValue, Ui};
use plusv_dsp::Settings;
use plusv_files::{Destination, Replace, Unfinished};
use plusv_score::service::{Level, PRESET_ENDING, Service, TurnsUp};

use crate::chooser::{Answer, Chooser, ask_to_replace};
use crate::controls::Controls;
use crate::task::{Task, show_waiting};
use crate::theme::WARNING;
use crate::widgets::{button, dialog, main_button, paragraph};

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
    /// While a service is being saved: what it does to the level.
    service_level: Option<Level>,
}

enum Step {
    DescribingService(Level),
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
    LoadedService(Service),
    Saved(PathBuf),
    FoundInTheWay(PathBuf),
    MadePresetFolder { free_name: String },
}

impl Files {
    pub fn new(folders: Folders) -> Self {
        Self {
            folders,
            presets: Vec::new(),
            finding_presets: None,
            step: None,
            service_level: None,
        }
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
        self.step = Some(self.make_preset_folder("Preset", ".toml"));
    }

    pub fn save_service(&mut self) {
        self.step = Some(Step::DescribingService(Level::Normalised(-14.0, TurnsUp::Never)));
    }

    fn make_preset_folder(&self, kind: &'static str, ending: &'static str) -> Step {
        let folder = self.folders.presets.clone();
        let task = Task::on_disk(move || {
            fs::create_dir_all(&folder).map_err(about(&folder))?;
            // A name that is free, for hosts that keep the keyboard to themselves.
            let mut names = (1..1000).map(|number| format!("{kind} {number}{ending}"));
            let free_name = names.find(|name| !folder.join(name).exists()).unwrap_or_default();
            Ok(Done::MadePresetFolder { free_name })
        });
        Step::Waiting("Not saved", task)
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
    pub fn presets(&mut self, ui: &Ui) -> Option<Vec<PathBuf>> {
        Some(self.found(ui)?.filter(|path| !is_service(path)).collect())
    }

    pub fn services(&mut self, ui: &Ui) -> Option<Vec<PathBuf>> {
        Some(self.found(ui)?.filter(|path| is_service(path)).collect())
    }

    fn found(&mut self, ui: &Ui) -> Option<impl Iterator<Item = PathBuf>> {
        if let Some(task) = &mut self.finding_presets {
            self.presets = task.outcome(ui.ctx())?.unwrap_or_default();
            self.finding_presets = None;
        }
        Some(self.presets.iter().cloned())
    }

    pub fn load_service(&mut self, path: PathBuf) {
        let read =
            move || Service::read(&path).map(Done::LoadedService).map_err(|it| format!("{it:#}"));
        self.step = Some(Step::Waiting("Not loaded", Task::on_disk(read)));
    }

    pub fn load_preset(&mut self, path: PathBuf) {
        self.step = Some(load(path, true));
    }

    pub fn show(&mut self, ui: &Ui, controls: &mut Controls) {
        let Some(step) = self.step.take() else { return self.service_level = None };
        let kind = std::mem::discriminant(&step);
        self.step = match step {
            Step::DescribingService(mut level) => {
                match describe_service(ui, controls, &mut level) {
                    Some(true) => {
                        self.service_level = Some(level);
                        Some(self.make_preset_folder("Service", PRESET_ENDING))
                    }
                    Some(false) => None,
                    None => Some(Step::DescribingService(level)),
                }
            }
            Step::Choosing(mut chooser) => match chooser.show(ui) {
                Some(Answer::Chosen(path)) => Some(self.take_choice(path, &chooser, controls)),
                Some(Answer::Cancelled) => None,
                None => Some(Step::Choosing(chooser)),
            },
            Step::AskingToReplace(path) => match ask_to_replace(ui, &path) {
                Some(true) => Some(self.save(path, controls.settings(), Replace::Anything)),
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
        let mut path = if is_toml(&path) { path } else { path.with_added_extension(EXTENSION) };
        if self.service_level.is_some() && !is_service(&path) {
            path.set_extension(&PRESET_ENDING[1..]);
        }
        self.save(path, controls.settings(), Replace::Nothing)
    }

    fn save(&self, path: PathBuf, settings: &Settings, replace: Replace) -> Step {
        let service = self
            .service_level
            .map(|it| Service::own(&Service::name_of(&path), settings, it, false));
        let text = service.as_ref().map_or_else(|| settings.to_toml(), Service::to_preset);
        let task = Task::on_disk(move || {
            if replace == Replace::Nothing && path.exists() {
                return Ok(Done::FoundInTheWay(path));
            }
            let unfinished = &Unfinished::default();
            let file =
                Destination { path: &path, inputs: Vec::new(), kind: None, replace, unfinished }
                    .create();
            let saved =
                file.and_then(|mut file| file.write(text.as_bytes()).and_then(|()| file.finish()));
            let done = service.map_or(Done::Saved(path), Done::LoadedService);
            saved.map(|()| done).map_err(|error| format!("{error:#}"))
        });
        Step::Waiting("Not saved", task)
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
            Done::LoadedService(service) => controls.choose_service(Some(&service)),
            Done::Saved(path) => controls.tell(format!("Saved {}", path.display())),
            Done::FoundInTheWay(path) => return Some(Step::AskingToReplace(path)),
            Done::MadePresetFolder { free_name } => {
                let title =
                    if self.service_level.is_some() { "Save Service" } else { "Save Preset" };
                let chooser = Chooser::to_save(title, &self.folders.presets, &free_name, is_toml);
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

/// `None` until it is answered.
fn describe_service(ui: &Ui, controls: &Controls, level: &mut Level) -> Option<bool> {
    let mut answer = None;
    let dismissed = dialog(ui, "A Service of Your Own", |ui| {
        let codec =
            plusv_score::setup_name(&Service::own("", controls.settings(), *level, false).settings);
        paragraph(ui, &format!("It plays {codec}, as this snapshot does."));
        let (mut is_normalised, mut lufs, mut turns_up) = match *level {
            Level::Normalised(lufs, turns_up) => (true, lufs, turns_up),
            _ => (false, -14.0, TurnsUp::Never),
        };
        ui.horizontal(|ui| {
            ui.checkbox(&mut is_normalised, "It brings tracks to");
            let target = DragValue::new(&mut lufs).range(Service::TARGETS_LUFS).speed(0.05);
            ui.add_enabled(is_normalised, target.fixed_decimals(1).suffix(" LUFS"))
                .accessible_name("Target");
        });
        ui.add_enabled_ui(is_normalised, |ui| {
            ui.radio_value(&mut turns_up, TurnsUp::Never, "A quiet track stays quiet");
            ui.radio_value(&mut turns_up, TurnsUp::ToHeadroom, "It is turned up as far as -1 dBTP");
            ui.radio_value(&mut turns_up, TurnsUp::IntoLimiter, "It is turned up into a limiter");
        });
        *level = if is_normalised { Level::Normalised(lufs, turns_up) } else { Level::Untouched };
        ui.horizontal(|ui| {
            let is_saved = main_button(ui, "Save…", "Names it, in your preset folder.").clicked();
            let is_left = button(ui, "Cancel", "Back to the editor.").clicked();
            answer = (is_saved || is_left).then_some(is_saved);
        });
    });
    answer.or(dismissed.then_some(false))
}

/// Puts the file's name in front of an error.
pub fn about<E: Display>(path: &Path) -> impl Fn(E) -> String {
    move |error| format!("{}: {error}", path.display())
}

fn is_service(path: &Path) -> bool {
    path.as_os_str().as_encoded_bytes().ends_with(PRESET_ENDING.as_bytes())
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
