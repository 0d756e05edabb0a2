//! The dialog for choosing a file. It is drawn in our own window, because a native one can block
//! or crash a host.

mod listing;

use std::env;
use std::path::{Path, PathBuf};
use std::time::Duration;

use egui::{Atom, Button, Frame, Key, Response, ScrollArea, TextEdit, Ui, vec2};

use crate::task::{Task, WAITING};
use crate::theme::{RADIUS, ROW, WARNING, WELL};
use crate::widgets::{button, button_if, dialog, main_button, paragraph};
use listing::{Entry, Filter, Found};

const WIDTH: f32 = 540.0;
const LIST_HEIGHT: f32 = 260.0;

pub struct Chooser {
    title: &'static str,
    is_for_saving: bool,
    /// Whether the folder that is shown can be the answer.
    pub takes_folders: bool,
    is_listed: Filter,
    folder: PathBuf,
    folder_text: String,
    entries: Vec<Entry>,
    name: String,
    /// The name of a folder that is about to be made.
    new_folder: Option<String>,
    problem: Option<String>,
    /// The last question to the disk, until it is answered.
    asking: Option<Task<Found>>,
}

pub enum Answer {
    Chosen(PathBuf),
    Cancelled,
}

impl Chooser {
    pub fn to_open(title: &'static str, folder: &Path, is_listed: Filter) -> Self {
        let start = folder.to_owned();
        Self {
            title,
            is_for_saving: false,
            takes_folders: false,
            is_listed,
            folder: folder.to_owned(),
            folder_text: folder.display().to_string(),
            entries: Vec::new(),
            name: String::new(),
            new_folder: None,
            problem: None,
            asking: Some(Task::on_disk(move || listing::list_nearest(&start, is_listed))),
        }
    }

    pub fn to_save(title: &'static str, folder: &Path, name: &str, is_listed: Filter) -> Self {
        Self {
            is_for_saving: true,
            name: name.to_owned(),
            ..Self::to_open(title, folder, is_listed)
        }
    }

    pub fn is_for_saving(&self) -> bool {
        self.is_for_saving
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// `None` until it is answered.
    pub fn show(&mut self, ui: &Ui) -> Option<Answer> {
        if let Some(file) = self.take_the_disk_s_answers(ui) {
            return Some(Answer::Chosen(file));
        }
        let mut is_cancelled = false;
        let dismissed = dialog(ui, self.title, |ui| {
            ui.set_width(WIDTH);
            self.folder_row(ui);
            let is_picked = self.list(ui);
            if let Some(problem) = &self.problem {
                ui.colored_label(WARNING, problem);
            }
            match self.new_folder.take() {
                Some(name) => self.new_folder_row(ui, name),
                None => is_cancelled = self.name_row(ui, is_picked),
            }
        });
        if self.asking.is_some() {
            ui.ctx().request_repaint_after(Duration::from_millis(30));
        }
        (dismissed || is_cancelled).then_some(Answer::Cancelled)
    }

    /// Returns the file that was chosen, if that is the answer.
    fn take_the_disk_s_answers(&mut self, ui: &Ui) -> Option<PathBuf> {
        loop {
            let answer = self.asking.as_mut()?.outcome(ui.ctx())?;
            (self.asking, self.problem) = (None, None);
            match answer {
                Ok(Found::Entries(entries)) => self.entries = entries,
                Ok(Found::Folder(folder)) => {
                    if self.new_folder.take().is_none() && self.named_path() == folder {
                        self.name.clear();
                    }
                    self.go_to(folder);
                }
                Ok(Found::File(file)) => return Some(file),
                Err(problem) => self.problem = Some(problem),
            }
        }
    }

    fn folder_row(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            let parent = self.folder.parent().map(Path::to_owned);
            let help = "Goes to the folder that holds this one.";
            if button_if(ui, parent.is_some(), "Up", help).clicked() {
                self.go_to(parent.unwrap_or_default());
            }
            let room = if self.is_for_saving || self.takes_folders { 94.0 } else { 0.0 };
            if field(ui, "Folder", &mut self.folder_text, room).changed() {
                self.folder = from_home(&self.folder_text);
                self.read_folder();
            }
            let help = "Takes all the audio in this folder, as one album.";
            if self.takes_folders && button(ui, "Use Folder", help).clicked() {
                let folder = self.folder.clone();
                self.asking = Some(Task::on_disk(|| Ok(Found::File(folder))));
            }
            if self.is_for_saving && button(ui, "New Folder", "Makes one in this folder.").clicked()
            {
                // A name that is free, for hosts that keep the keyboard to themselves.
                let mut names = (1..1000).map(|number| format!("Folder {number}"));
                self.new_folder =
                    names.find(|name| self.entries.iter().all(|entry| entry.name != *name));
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
                if self.asking.is_some() {
                    return paragraph(ui, WAITING);
                }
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

    /// Returns whether the dialog was cancelled.
    fn name_row(&mut self, ui: &mut Ui, is_picked: bool) -> bool {
        let row = ui.horizontal(|ui| {
            let is_entered = is_entered(&field(ui, "File name", &mut self.name, 124.0));
            let verb = if self.is_for_saving { "Save" } else { "Open" };
            let is_named = !self.name.trim().is_empty();
            let help =
                if is_named { "Uses this file." } else { "First click a file, or type a name." };
            let is_clicked =
                ui.add_enabled_ui(is_named, |ui| main_button(ui, verb, help)).inner.clicked();
            if is_named && (is_picked || is_entered || is_clicked) {
                let (path, must_exist) = (self.named_path(), !self.is_for_saving);
                self.asking = Some(Task::on_disk(move || listing::look_up(path, must_exist)));
            }
            button(ui, "Cancel", "Back to the editor.").clicked()
        });
        row.inner
    }

    fn named_path(&self) -> PathBuf {
        // A listed name may not be valid Unicode, and then differs from what is shown.
        let listed = self.entries.iter().find(|entry| entry.name == self.name);
        listed.map_or_else(|| self.folder.join(expand(&self.name)), |entry| entry.path.clone())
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
                self.asking = Some(Task::on_disk(|| listing::make_folder(path)));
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
        let (folder, is_listed) = (self.folder.clone(), self.is_listed);
        self.entries.clear();
        self.asking = Some(Task::on_disk(move || listing::list(&folder, is_listed)));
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
