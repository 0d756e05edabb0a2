//! The dialog for choosing a file. It is drawn in our own window, because a native one can block
//! or crash a host.

use std::path::{Path, PathBuf};
use std::{env, fs};

use egui::{Atom, Button, Frame, Key, Response, ScrollArea, TextEdit, Ui, vec2};

use crate::theme::{RADIUS, ROW, WARNING, WELL};
use crate::widgets::{button, button_if, dialog, main_button, paragraph};

const WIDTH: f32 = 540.0;
const LIST_HEIGHT: f32 = 260.0;

pub struct Chooser {
    title: &'static str,
    is_for_saving: bool,
    is_listed: fn(&Path) -> bool,
    folder: PathBuf,
    folder_text: String,
    entries: Vec<Entry>,
    name: String,
    /// The name of a folder that is about to be made.
    new_folder: Option<String>,
    problem: Option<String>,
}

#[derive(Clone)]
struct Entry {
    path: PathBuf,
    name: String,
    is_folder: bool,
}

pub enum Answer {
    Chosen(PathBuf),
    Cancelled,
}

impl Chooser {
    pub fn to_open(title: &'static str, folder: &Path, is_listed: fn(&Path) -> bool) -> Self {
        let mut chooser = Self {
            title,
            is_for_saving: false,
            is_listed,
            folder: PathBuf::new(),
            folder_text: String::new(),
            entries: Vec::new(),
            name: String::new(),
            new_folder: None,
            problem: None,
        };
        chooser.go_to(folder.to_owned());
        chooser
    }

    pub fn to_save(
        title: &'static str,
        folder: &Path,
        name: &str,
        is_listed: fn(&Path) -> bool,
    ) -> Self {
        Self {
            is_for_saving: true,
            name: name.to_owned(),
            ..Self::to_open(title, folder, is_listed)
        }
    }

    pub fn is_for_saving(&self) -> bool {
        self.is_for_saving
    }

    /// `None` until it is answered.
    pub fn show(&mut self, ui: &Ui) -> Option<Answer> {
        let mut answer = None;
        let dismissed = dialog(ui, self.title, |ui| {
            ui.set_width(WIDTH);
            self.folder_row(ui);
            let is_picked = self.list(ui);
            if let Some(problem) = &self.problem {
                ui.colored_label(WARNING, problem);
            }
            match self.new_folder.take() {
                Some(name) => self.new_folder_row(ui, name),
                None => answer = self.name_row(ui, is_picked),
            }
        });
        answer.or(dismissed.then_some(Answer::Cancelled))
    }

    fn folder_row(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            let parent = self.folder.parent().map(Path::to_owned);
            let help = "Goes to the folder that holds this one.";
            if button_if(ui, parent.is_some(), "Up", help).clicked() {
                self.go_to(parent.unwrap_or_default());
            }
            let room = if self.is_for_saving { 94.0 } else { 0.0 };
            if field(ui, "Folder", &mut self.folder_text, room).changed() {
                self.folder = from_home(&self.folder_text);
                self.read_folder();
            }
            if self.is_for_saving && button(ui, "New Folder", "Makes one in this folder.").clicked()
            {
                // A name that is free, for hosts that keep the keyboard to themselves.
                let mut names = (1..1000).map(|number| format!("Folder {number}"));
                self.new_folder = names.find(|name| !self.folder.join(name).exists());
            }
        });
    }

    /// Returns whether a file was double-clicked.
    fn list(&mut self, ui: &mut Ui) -> bool {
        let mut clicked = None;
        Frame::new().fill(WELL).corner_radius(RADIUS).inner_margin(4).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            let area = ScrollArea::vertical().id_salt(&self.folder).auto_shrink(false);
            let area = area.min_scrolled_height(LIST_HEIGHT).max_height(LIST_HEIGHT);
            area.show_rows(ui, ROW, self.entries.len(), |ui, rows| {
                for entry in &self.entries[rows] {
                    let label =
                        format!("{} {}", if entry.is_folder { '🗀' } else { '🗋' }, entry.name);
                    let row = Button::selectable(entry.name == self.name, (label, Atom::grow()));
                    let response = ui.add(row.truncate().min_size(vec2(ui.available_width(), ROW)));
                    if response.clicked() {
                        clicked = Some((entry.clone(), response.double_clicked()));
                    }
                }
            });
        });
        let Some((entry, is_double)) = clicked else { return false };
        // The first half of a double-click may have opened the folder that this entry is in.
        if !entry.is_folder && is_double {
            return entry.name == self.name;
        } else if !entry.is_folder {
            self.name = entry.name;
        } else if !is_double {
            self.go_to(entry.path);
        }
        false
    }

    fn name_row(&mut self, ui: &mut Ui, is_picked: bool) -> Option<Answer> {
        let row = ui.horizontal(|ui| {
            let is_entered = is_entered(&field(ui, "File name", &mut self.name, 124.0));
            let verb = if self.is_for_saving { "Save" } else { "Open" };
            let is_named = !self.name.trim().is_empty();
            let help =
                if is_named { "Uses this file." } else { "First click a file, or type a name." };
            let is_clicked =
                ui.add_enabled_ui(is_named, |ui| main_button(ui, verb, help)).inner.clicked();
            if button(ui, "Cancel", "Back to the editor.").clicked() {
                return Some(Answer::Cancelled);
            }
            (is_named && (is_picked || is_entered || is_clicked)).then(|| self.take_name())?
        });
        row.inner
    }

    /// The name of a folder opens that folder.
    fn take_name(&mut self) -> Option<Answer> {
        // A listed name may not be valid Unicode, and then differs from what is shown.
        let listed = self.entries.iter().find(|entry| entry.name == self.name);
        let path =
            listed.map_or_else(|| self.folder.join(expand(&self.name)), |entry| entry.path.clone());
        if !path.is_dir() {
            return Some(Answer::Chosen(path));
        }
        self.name.clear();
        self.go_to(path);
        None
    }

    fn new_folder_row(&mut self, ui: &mut Ui, mut name: String) {
        ui.horizontal(|ui| {
            let is_entered = is_entered(&field(ui, "Folder name", &mut name, 134.0));
            let is_asked = main_button(ui, "Create", "Makes the folder, and opens it.").clicked();
            if button(ui, "Cancel", "Makes no folder.").clicked() {
                self.problem = None;
                return;
            }
            if is_asked || is_entered {
                let path = self.folder.join(expand(&name));
                match fs::create_dir(&path) {
                    Ok(()) => return self.go_to(path),
                    Err(error) => self.problem = Some(format!("{}: {error}", path.display())),
                }
            }
            self.new_folder = Some(name);
        });
    }

    fn go_to(&mut self, folder: PathBuf) {
        self.folder_text = folder.display().to_string();
        self.folder = folder;
        self.read_folder();
    }

    fn read_folder(&mut self) {
        let listing = fs::read_dir(&self.folder);
        self.problem =
            listing.as_ref().err().map(|error| format!("{}: {error}", self.folder.display()));
        let entry = |entry: fs::DirEntry| Entry {
            name: entry.file_name().to_string_lossy().into_owned(),
            is_folder: entry.path().is_dir(),
            path: entry.path(),
        };
        self.entries = listing.into_iter().flatten().flatten().map(entry).collect();
        self.entries.retain(|entry| {
            !entry.name.starts_with('.') && (entry.is_folder || (self.is_listed)(&entry.path))
        });
        self.entries.sort_by_cached_key(|entry| (!entry.is_folder, entry.name.to_lowercase()));
        if cfg!(windows) && self.folder.parent().is_none() {
            self.entries.splice(..0, drives().filter(|drive| drive.path != self.folder));
        }
    }
}

/// `None` until it is answered.
pub fn ask_to_replace(ui: &Ui, path: &Path) -> Option<bool> {
    let mut answer = None;
    let dismissed = dialog(ui, "Replace this file?", |ui| {
        paragraph(ui, &format!("{} exists already.", path.display()));
        ui.horizontal(|ui| {
            if main_button(ui, "Replace", "Writes the new file in its place.").clicked() {
                answer = Some(true);
            }
            if button(ui, "Cancel", "Leaves the file as it is.").clicked() {
                answer = Some(false);
            }
        });
    });
    answer.or(dismissed.then_some(false))
}

fn drives() -> impl Iterator<Item = Entry> {
    let drive = |name: String| Entry { path: PathBuf::from(&name), name, is_folder: true };
    ('A'..='Z').map(|letter| format!(r"{letter}:\")).map(drive).filter(|drive| drive.path.is_dir())
}

/// A text field that leaves `room` in its row for buttons.
fn field(ui: &mut Ui, name: &str, text: &mut String, room: f32) -> Response {
    let field = TextEdit::singleline(text).id_salt(name).hint_text(name).margin(vec2(6.0, 4.0));
    ui.add_sized(vec2(ui.available_width() - room, ROW), field).accessible_name(name)
}

fn is_entered(field: &Response) -> bool {
    field.lost_focus() && field.ctx.input(|input| input.key_pressed(Key::Enter))
}

/// Reads `~` as a shell would.
fn expand(typed: &str) -> PathBuf {
    match (Path::new(typed).strip_prefix("~"), env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => typed.into(),
    }
}

/// The other way, for a path that is only read.
pub fn shorten(path: &Path) -> String {
    match env::home_dir().and_then(|home| path.strip_prefix(home).ok()) {
        Some(rest) if cfg!(unix) => Path::new("~").join(rest).display().to_string(),
        _ => path.display().to_string(),
    }
}

/// The host's working folder means nothing to its user.
fn from_home(typed: &str) -> PathBuf {
    env::home_dir().unwrap_or_default().join(expand(typed))
}
