//! Import, export and the user's presets. The dialog is drawn in our own window, because a native
//! one can block or crash a host.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use egui::{Align2, Color32, Id, Sense, Ui};
use egui_file::{DialogType, FileDialog};
use plusv_dsp::Settings;

use crate::controls::Controls;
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
    step: Option<Step>,
}

enum Step {
    Choosing(Box<FileDialog>),
    AskingToReplace(PathBuf),
    Failed { title: &'static str, why: String },
}

impl Files {
    pub fn new(folders: Folders) -> Self {
        Self { folders, presets: Vec::new(), step: None }
    }

    pub fn import(&mut self) {
        self.choose(
            FileDialog::open_file().initial_path(&self.folders.documents),
            "Import Settings",
        );
    }

    pub fn export(&mut self) {
        let dialog = FileDialog::save_file().initial_path(&self.folders.documents);
        self.choose(dialog.default_filename("plusv-settings.toml"), "Export Settings");
    }

    pub fn save_preset(&mut self) {
        let folder = self.folders.presets.clone();
        if let Err(error) = fs::create_dir_all(&folder) {
            return self.fail("Not saved", &folder, error);
        }
        // A name that is free, for hosts that keep the keyboard to themselves.
        let mut names = (1..1000).map(|number| format!("Preset {number}.{EXTENSION}"));
        let name = names.find(|name| !folder.join(name).exists()).unwrap_or_default();
        self.choose(
            FileDialog::save_file().initial_path(folder).default_filename(name),
            "Save Preset",
        );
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

    pub fn load(&mut self, path: &Path, controls: &mut Controls) {
        match read(path) {
            Ok(settings) => {
                controls.load(&settings);
                controls.tell(format!("Loaded {}", path.display()));
            }
            Err(error) => self.fail("Not loaded", path, error),
        }
    }

    pub fn show(&mut self, ui: &Ui, controls: &mut Controls) {
        self.step = match self.step.take() {
            Some(Step::Choosing(dialog)) => return self.show_chooser(ui, dialog, controls),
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

    fn choose(&mut self, dialog: FileDialog, title: &str) {
        let mut dialog = dialog
            .title(title)
            .anchor(Align2::CENTER_CENTER, [0.0, 0.0])
            .default_size([560.0, 400.0])
            .resizable(false)
            .show_rename(false)
            // It would give the folder the file's name, and so block the export.
            .show_new_folder(false)
            .show_files_filter(Box::new(is_toml));
        dialog.open();
        self.step = Some(Step::Choosing(Box::new(dialog)));
    }

    fn show_chooser(&mut self, ui: &Ui, mut dialog: Box<FileDialog>, controls: &mut Controls) {
        // Dims the editor, and keeps clicks from it.
        ui.painter().rect_filled(ui.max_rect(), 0, Color32::from_black_alpha(150));
        ui.interact(ui.max_rect(), Id::unique("backdrop"), Sense::CLICK | Sense::DRAG)
            .accessible_name("Backdrop");
        dialog.show(ui.ctx());
        let Some(path) = dialog.path().filter(|_| dialog.selected()) else {
            self.step = dialog.visible().then_some(Step::Choosing(dialog));
            return;
        };
        if dialog.directory() != self.folders.presets {
            self.folders.documents = dialog.directory().to_owned();
        }
        if dialog.dialog_type() == DialogType::OpenFile {
            return self.load(path, controls);
        }
        let path =
            if is_toml(path) { path.to_owned() } else { path.with_added_extension(EXTENSION) };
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

/// `None` until it is answered.
fn ask_to_replace(ui: &Ui, path: &Path) -> Option<bool> {
    let mut answer = None;
    let dismissed = dialog(ui, "Replace this file?", |ui| {
        paragraph(ui, &format!("{} exists already.", path.display()));
        ui.horizontal(|ui| {
            if main_button(ui, "Replace", "Writes these settings in its place.").clicked() {
                answer = Some(true);
            }
            if button(ui, "Cancel", "Leaves the file as it is.").clicked() {
                answer = Some(false);
            }
        });
    });
    answer.or(dismissed.then_some(false))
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
