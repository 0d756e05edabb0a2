//! Import, export and the user's presets.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use egui::Ui;
use plusv_dsp::Settings;

use crate::chooser::{Answer, Chooser, ask_to_replace};
use crate::controls::Controls;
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
    step: Option<Step>,
}

enum Step {
    Choosing(Chooser),
    AskingToReplace(PathBuf),
    Failed { title: &'static str, why: String },
}

impl Files {
    pub fn new(folders: Folders) -> Self {
        Self { folders, presets: Vec::new(), step: None }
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
        if let Err(error) = fs::create_dir_all(&folder) {
            return self.fail("Not saved", &folder, error);
        }
        // A name that is free, for hosts that keep the keyboard to themselves.
        let mut names = (1..1000).map(|number| format!("Preset {number}.{EXTENSION}"));
        let name = names.find(|name| !folder.join(name).exists()).unwrap_or_default();
        self.step = Some(Step::Choosing(Chooser::to_save("Save Preset", &folder, &name, is_toml)));
    }

    /// Reads the preset folder afresh.
    pub fn find_presets(&mut self) {
        let entries = fs::read_dir(&self.folders.presets).into_iter().flatten().flatten();
        self.presets = entries.map(|entry| entry.path()).filter(|path| is_toml(path)).collect();
        self.presets.sort();
    }

    pub fn presets(&self) -> &[PathBuf] {
        &self.presets
    }

    pub fn load_preset(&mut self, path: &Path, controls: &mut Controls) {
        self.load(path, controls, Controls::load_preset);
    }

    fn load<'a>(
        &mut self,
        path: &Path,
        controls: &mut Controls<'a>,
        take: fn(&mut Controls<'a>, Settings),
    ) {
        match read(path) {
            Ok(settings) => {
                take(controls, settings);
                controls.tell(format!("Loaded {}", path.display()));
            }
            Err(error) => self.fail("Not loaded", path, error),
        }
    }

    pub fn show(&mut self, ui: &Ui, controls: &mut Controls) {
        self.step = match self.step.take() {
            Some(Step::Choosing(chooser)) => return self.show_chooser(ui, chooser, controls),
            Some(Step::AskingToReplace(path)) => match ask_to_replace(ui, &path) {
                Some(true) => return self.save(&path, true, controls),
                Some(false) => None,
                None => Some(Step::AskingToReplace(path)),
            },
            Some(Step::Failed { title, why }) => {
                let mut is_read = false;
                let dismissed = dialog(ui, title, |ui| {
                    ui.colored_label(WARNING, &why);
                    is_read = main_button(ui, "Close", "Back to the editor.").clicked();
                });
                (!is_read && !dismissed).then_some(Step::Failed { title, why })
            }
            None => None,
        };
    }

    fn show_chooser(&mut self, ui: &Ui, mut chooser: Chooser, controls: &mut Controls) {
        let path = match chooser.show(ui) {
            Some(Answer::Chosen(path)) => path,
            Some(Answer::Cancelled) => return,
            None => return self.step = Some(Step::Choosing(chooser)),
        };
        let folder =
            path.parent().filter(|&folder| folder.is_dir() && folder != self.folders.presets);
        if let Some(folder) = folder {
            self.folders.documents = folder.to_owned();
        }
        if !chooser.is_for_saving() {
            return self.load(&path, controls, Controls::load);
        }
        let path = if is_toml(&path) { path } else { path.with_added_extension(EXTENSION) };
        match path.symlink_metadata() {
            Ok(_) => self.step = Some(Step::AskingToReplace(path)),
            Err(_) => self.save(&path, false, controls),
        }
    }

    fn save(&mut self, path: &Path, may_replace: bool, controls: &mut Controls) {
        match write(path, &controls.settings().to_toml(), may_replace) {
            Ok(()) => controls.tell(format!("Saved {}", path.display())),
            Err(error) => self.fail("Not saved", path, error),
        }
    }

    fn fail(&mut self, title: &'static str, path: &Path, error: io::Error) {
        self.step = Some(Step::Failed { title, why: format!("{}: {error}", path.display()) });
    }
}

fn is_toml(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(EXTENSION))
}

fn read(path: &Path) -> io::Result<Settings> {
    // Opening a pipe would hang the host.
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("is not an ordinary file"));
    }
    let mut bytes = Vec::new();
    File::open(path)?.take(Settings::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Settings::from_toml(&bytes).map_err(io::Error::other)
}

/// The file appears whole or not at all.
fn write(path: &Path, text: &str, may_replace: bool) -> io::Result<()> {
    // A link is written through, not replaced.
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let existing = fs::metadata(&path).ok();
    match &existing {
        Some(file) if !file.is_file() => return Err(io::Error::other("is not an ordinary file")),
        Some(file) if file.permissions().readonly() => {
            return Err(io::Error::other("is read-only"));
        }
        _ => {}
    }
    // Unlike the crate's own files, this one gets the user's usual permissions.
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    let folder = path.parent().unwrap_or(Path::new("."));
    let mut temporary = tempfile::Builder::new().prefix(".plusv-").make_in(folder, create)?;
    temporary.write_all(text.as_bytes())?;
    if let Some(existing) = existing {
        temporary.as_file().set_permissions(existing.permissions())?;
    }
    temporary.as_file().sync_all()?;
    let kept =
        if may_replace { temporary.persist(&path) } else { temporary.persist_noclobber(&path) };
    kept.map(drop).map_err(|failure| failure.error)
}
