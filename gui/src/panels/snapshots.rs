//! A tab for each snapshot, with its name.

use egui::text::{LayoutJob, TextWrapping};
use egui::{
    Align2, Color32, Id, Key, Rect, Response, Role, Sense, Stroke, StrokeKind, TextEdit, Ui,
    WidgetInfo, vec2,
};

use crate::controls::Controls;
use crate::project::{MAX_NAME_LETTERS, SNAPSHOT_NAMES};
use crate::theme::{BODY, CONTROL, FAINT, HOVERED, MUTED, PANEL, PLUSV, RADIUS, TEXT};
use crate::widgets::{cut_left, row, start_typing_over, text};

const GAP: f32 = 4.0;
const LETTER_WIDTH: f32 = 26.0;

#[derive(Default)]
pub struct Tabs {
    renaming: Option<Renaming>,
}

struct Renaming {
    slot: usize,
    name: String,
    is_new: bool,
}

impl Tabs {
    pub fn show(&mut self, ui: &mut Ui, mut rect: Rect, controls: &mut Controls) {
        let count = SNAPSHOT_NAMES.len() as f32;
        let width = (rect.width() - (count - 1.0) * GAP) / count;
        for slot in 0..SNAPSHOT_NAMES.len() {
            let place = cut_left(&mut rect, width);
            cut_left(&mut rect, GAP);
            if let Some(renaming) = self.renaming.take_if(|renaming| renaming.slot == slot) {
                self.renaming = renaming.show(ui, place, controls);
                continue;
            }
            let response = tab(ui, place, slot, controls);
            if response.double_clicked() {
                let name = controls.snapshot_name(slot);
                self.renaming = name.map(|name| Renaming { slot, name, is_new: true });
            } else if response.clicked() {
                controls.switch_to_snapshot(slot);
            } else if response.secondary_clicked() {
                controls.replace_snapshot(slot, &controls.settings().clone());
            }
        }
    }
}

fn tab(ui: &Ui, rect: Rect, slot: usize, controls: &Controls) -> Response {
    let (letter, name) = (SNAPSHOT_NAMES[slot], controls.snapshot_name(slot));
    let is_active = slot == controls.snapshots().active;
    let response = ui.interact(rect, Id::unique(("snapshot", slot)), Sense::click());
    response.widget_info(|| WidgetInfo {
        current_text_value: name.as_ref().map(|name| format!("{letter}: {name}")),
        ..WidgetInfo::selected(Role::Button, true, is_active, format!("Snapshot {letter}"))
    });
    let fill = match is_active {
        true => CONTROL,
        false if response.hovered() || response.has_focus() => HOVERED,
        false => PANEL,
    };
    let outline = if is_active { Stroke::new(1.0, PLUSV) } else { Stroke::NONE };
    ui.painter().rect(rect, RADIUS, fill, outline, StrokeKind::Inside);
    let (colour, help) = match name {
        _ if is_active => (
            TEXT,
            "The snapshot that you hear and edit. Double-click to rename it. All four are saved \
             with the project.",
        ),
        Some(_) => {
            (MUTED, "Switches to this snapshot. Right-click to copy the current settings into it.")
        }
        None => (FAINT, "An empty snapshot. It starts as a copy of the current settings."),
    };
    let mut rest = rect;
    let centre = cut_left(&mut rest, LETTER_WIDTH).center() + vec2(2.0, 0.0);
    text(ui, centre, Align2::CENTER_CENTER, letter, BODY, if is_active { PLUSV } else { colour });
    paint_name(ui, rest, name.as_deref().unwrap_or("Empty"), colour);
    response.on_hover_text(help)
}

/// One that is too long ends in dots.
pub fn paint_name(ui: &Ui, rect: Rect, name: &str, colour: Color32) {
    let mut job = LayoutJob::simple_singleline(name.to_owned(), BODY, colour);
    job.wrap = TextWrapping::truncate_at_width(rect.width() - GAP);
    let galley = ui.painter().layout_job(job);
    ui.painter().galley(rect.left_center() - vec2(0.0, galley.size().y / 2.0), galley, colour);
}

impl Renaming {
    /// Returns itself until the name is taken or dropped.
    fn show(mut self, ui: &mut Ui, rect: Rect, controls: &mut Controls) -> Option<Self> {
        let id = Id::unique("snapshot name");
        if std::mem::take(&mut self.is_new) {
            start_typing_over(ui, id, &self.name);
        }
        let field = TextEdit::singleline(&mut self.name).id(id).char_limit(MAX_NAME_LETTERS);
        let response = row(ui, rect).add_sized(rect.size(), field.margin(vec2(8.0, 5.0)));
        if response.accessible_name("Snapshot name").has_focus() {
            return Some(self);
        }
        if !ui.input(|input| input.key_pressed(Key::Escape)) {
            controls.rename_snapshot(self.slot, &self.name);
        }
        None
    }
}
