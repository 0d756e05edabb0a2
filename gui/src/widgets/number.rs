//! Controls for a setting that is a number: drag it, type it, or double-click to reset it.

use egui::text::{CCursor, CCursorRange};
use egui::{
    Align, Align2, CursorIcon, Id, Key, Rect, Response, Role, Sense, TextEdit, Ui, WidgetInfo,
    pos2, vec2,
};
use plusv_dsp::Setting;

use super::{text, with_help, with_unit};
use crate::controls::Controls;
use crate::theme::{BODY, CONTROL, FAINT, HOVERED, MUTED, RADIUS, TEXT};

/// The pointer travels this far for the whole range, unless the control has a scale of its own.
const TRAVEL: f32 = 200.0;
const FINE_SPEED: f32 = 0.1;

/// Gives `response` the habits of every number. Rightwards and upwards are more.
pub fn drag(response: &Response, controls: &mut Controls, setting: Setting, per_point: egui::Vec2) {
    if response.double_clicked() {
        controls.reset(setting);
    } else if response.dragged() {
        let is_fine = response.ctx.input(|input| input.modifiers.shift);
        let change = response.drag_delta().dot(vec2(per_point.x, -per_point.y));
        controls.drag(setting, change * if is_fine { FINE_SPEED } else { 1.0 });
    }
}

fn span(setting: Setting) -> f32 {
    let (min, max) = setting.range();
    max - min
}

pub fn slider(ui: &Ui, rect: Rect, controls: &mut Controls, setting: Setting) {
    let response = ui.interact(rect, Id::unique(("slider", setting)), Sense::click_and_drag());
    drag(&response, controls, setting, vec2(span(setting) / TRAVEL, 0.0));
    let value = controls.get(setting);
    let name = setting.declaration().name;
    response.widget_info(|| WidgetInfo::slider(ui.is_enabled(), value.into(), name));

    let (track, (min, max)) = (rect.shrink2(vec2(5.0, rect.height() / 2.0 - 1.5)), setting.range());
    let x = |value: f32| egui::remap(value, min..=max, track.x_range());
    // A gain grows from 0 dB, and everything else from its lowest value.
    let origin = x(if setting.declaration().unit == "dB" { 0.0 } else { min });
    let filled = Rect::from_two_pos(pos2(origin, track.top()), pos2(x(value), track.bottom()));
    let is_lit = response.hovered() || response.dragged();
    ui.painter().rect_filled(track, 2, HOVERED);
    ui.painter().rect_filled(filled, 2, FAINT);
    let knob = pos2(x(value), track.center().y);
    ui.painter().circle_filled(knob, 5.0, if is_lit { TEXT } else { MUTED });
    with_help(response.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal), setting);
}

/// The value with its unit, which a click turns into a text field.
pub fn value_field(
    ui: &mut Ui,
    rect: Rect,
    controls: &mut Controls,
    setting: Setting,
    align: Align,
) {
    let id = Id::unique(("value", setting));
    if let Some(typed) = ui.data_mut(|data| data.remove_temp::<String>(id)) {
        return type_value(ui, rect, controls, setting, id, typed);
    }
    let response = ui.interact(rect, id, Sense::click_and_drag());
    drag(&response, controls, setting, egui::Vec2::splat(span(setting) / TRAVEL));
    let value = controls.get(setting);
    if response.clicked() && !response.double_clicked() {
        start_typing(ui, id, setting.label(value));
    }
    if response.hovered() || response.dragged() {
        ui.painter().rect_filled(rect, RADIUS, CONTROL);
    }
    let (shown, anchor) = (with_unit(setting, value), Align2([align, Align::Center]));
    text(ui, anchor.pos_in_rect(&rect.shrink(4.0)), anchor, &shown, BODY, TEXT);
    response.widget_info(|| {
        let name = setting.declaration().name;
        WidgetInfo::labeled(Role::Button, ui.is_enabled(), format!("{name}: {shown}"))
    });
    with_help(response, setting);
}

fn start_typing(ui: &Ui, id: Id, typed: String) {
    start_typing_over(ui, id, &typed);
    ui.data_mut(|data| data.insert_temp(id, typed));
}

/// Gives a text field the keyboard, with all of its text selected.
pub fn start_typing_over(ui: &Ui, id: Id, text: &str) {
    let mut state = TextEdit::load_state(ui.ctx(), id).unwrap_or_default();
    let all = CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()));
    state.cursor.set_char_range(Some(all));
    state.store(ui.ctx(), id);
    ui.memory_mut(|memory| memory.request_focus(id));
}

fn type_value(
    ui: &mut Ui,
    rect: Rect,
    controls: &mut Controls,
    setting: Setting,
    id: Id,
    mut typed: String,
) {
    let field = TextEdit::singleline(&mut typed).id(id).char_limit(24);
    let response = ui.place(rect, field.align(Align2::CENTER_CENTER));
    let response = response.accessible_name(setting.declaration().name);
    if response.double_clicked() {
        // Its first click is what opened the field.
        response.surrender_focus();
        controls.reset(setting);
    } else if ui.memory(|memory| memory.has_focus(id)) {
        ui.data_mut(|data| data.insert_temp(id, typed));
    } else if !ui.input(|input| input.key_pressed(Key::Escape)) {
        match setting.parse(&typed) {
            Ok(value) => controls.set(setting, value),
            Err(error) => controls.complain(error.to_string()),
        }
    }
}
