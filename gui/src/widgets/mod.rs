//! The editor's own controls. Each has a name for screen readers and tests, and a tooltip.

mod number;
mod segments;

use egui::{
    Align, Align2, Button, Color32, FontId, Frame, Id, Label, Layout, Modal, Pos2, Rect, Response,
    RichText, Role, Sense, Ui, UiBuilder, WidgetInfo, vec2,
};
use plusv_dsp::{Setting, Values};

pub use number::{drag, slider, start_typing_over, value_field};
pub use segments::{Segment, choice, choice_within_reason, segments};

use crate::controls::Controls;
use crate::theme::{self, BODY, FAINT, MUTED, PANEL, RADIUS, SMALL, TEXT};

/// Stands for what was not measured.
pub const DASH: &str = "–";

/// Lays widgets out in a row within `rect`, and takes no room in `ui`.
pub fn row(ui: &mut Ui, rect: Rect) -> Ui {
    ui.new_child(UiBuilder::new().max_rect(rect).layout(Layout::left_to_right(Align::Center)))
}

/// The same, from the right.
pub fn row_from_right(ui: &mut Ui, rect: Rect) -> Ui {
    ui.new_child(UiBuilder::new().max_rect(rect).layout(Layout::right_to_left(Align::Center)))
}

pub fn button(ui: &mut Ui, text: &str, help: &str) -> Response {
    ui.button(text).on_hover_text(help).on_disabled_hover_text(help)
}

pub fn button_if(ui: &mut Ui, enabled: bool, text: &str, help: &str) -> Response {
    ui.add_enabled(enabled, Button::new(text)).on_hover_text(help).on_disabled_hover_text(help)
}

/// The button that a dialog is for.
pub fn main_button(ui: &mut Ui, text: &str, help: &str) -> Response {
    ui.add(Button::new(text).fill(theme::SELECTED)).on_hover_text(help).on_disabled_hover_text(help)
}

pub fn text(ui: &Ui, at: Pos2, anchor: Align2, text: &str, font: FontId, colour: Color32) -> Rect {
    ui.painter().text(at, anchor, text, font, colour)
}

/// For dark type on a bright ground, where the one weight that we have is too thin.
pub fn bold_text(
    ui: &Ui,
    at: Pos2,
    anchor: Align2,
    words: &str,
    font: FontId,
    colour: Color32,
) -> Rect {
    text(ui, at + vec2(1.0 / ui.pixels_per_point(), 0.0), anchor, words, font.clone(), colour);
    text(ui, at, anchor, words, font, colour)
}

pub fn caption(ui: &Ui, left_centre: Pos2, words: &str) -> Rect {
    text(ui, left_centre, Align2::LEFT_CENTER, &words.to_uppercase(), SMALL, FAINT)
}

/// Explains something that was painted, and lets it be read as "`name`: `value`".
pub fn explain(ui: &Ui, rect: Rect, name: &str, value: &str, help: &str) {
    let response = ui.interact(rect, Id::unique(("reading", name)), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{name}: {value}")));
    response.on_hover_text(help);
}

/// How something is drawn in a chart.
#[derive(Clone, Copy)]
pub enum Mark {
    Area,
    Line,
    Dashes,
    Dot,
    /// An upright line of this height.
    Tick(f32),
}

/// A mark and what it stands for.
pub fn key(ui: &mut Ui, mark: Mark, colour: Color32, words: &str, help: &str) {
    let galley = ui.painter().layout_no_wrap(words.to_owned(), SMALL, MUTED);
    let (rect, response) = ui.allocate_exact_size(galley.size() + vec2(20.0, 0.0), Sense::hover());
    let paint = |x: f32, width: f32, height: f32, radius: u8| {
        let shape = Rect::from_center_size(rect.left_center() + vec2(x, 0.0), vec2(width, height));
        ui.painter().rect_filled(shape, radius, colour);
    };
    match mark {
        Mark::Area => paint(5.0, 10.0, 8.0, 2),
        Mark::Line => paint(5.0, 12.0, 2.0, 0),
        Mark::Dashes => [1.0, 8.0].into_iter().for_each(|x| paint(x, 4.0, 1.5, 0)),
        Mark::Dot => paint(7.0, 8.0, 8.0, 4),
        Mark::Tick(height) => paint(9.0, 2.0, height, 0),
    }
    ui.painter().galley(rect.min + vec2(15.0, 0.0), galley, MUTED);
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, words));
    response.on_hover_text(help);
}

/// Paints a card, and returns the room inside it.
pub fn card(ui: &Ui, rect: Rect) -> Rect {
    ui.painter().rect_filled(rect, RADIUS + 2, PANEL);
    rect.shrink2(vec2(12.0, 8.0))
}

/// Cuts a strip off the top of `rect`.
pub fn cut_top(rect: &mut Rect, height: f32) -> Rect {
    let strip;
    (strip, *rect) = rect.split_top_bottom_at_y(rect.top() + height);
    strip
}

pub fn cut_bottom(rect: &mut Rect, height: f32) -> Rect {
    let strip;
    (*rect, strip) = rect.split_top_bottom_at_y(rect.bottom() - height);
    strip
}

pub fn cut_left(rect: &mut Rect, width: f32) -> Rect {
    let strip;
    (strip, *rect) = rect.split_left_right_at_x(rect.left() + width);
    strip
}

pub fn cut_right(rect: &mut Rect, width: f32) -> Rect {
    let strip;
    (*rect, strip) = rect.split_left_right_at_x(rect.right() - width);
    strip
}

/// A dialog that must be answered. Returns whether it was dismissed from outside or with Escape.
pub fn dialog(ui: &Ui, title: &str, add_contents: impl FnOnce(&mut Ui)) -> bool {
    let modal = Modal::new(Id::unique(title)).frame(Frame::window(ui.style()).inner_margin(20));
    let shown = modal.backdrop_color(Color32::from_black_alpha(150)).show(ui.ctx(), |ui| {
        ui.set_width(440.0);
        ui.spacing_mut().item_spacing.y = 10.0;
        ui.heading(title);
        add_contents(ui);
    });
    shown.should_close()
}

pub fn paragraph(ui: &mut Ui, words: &str) {
    ui.add(Label::new(RichText::new(words).color(MUTED)).wrap());
}

/// A setting's tooltip: its declared help, and how to change it.
pub fn with_help(response: Response, setting: Setting) -> Response {
    let help = |ui: &mut Ui| {
        let declaration = setting.declaration();
        ui.label(RichText::new(declaration.name).font(BODY).color(TEXT));
        paragraph(ui, declaration.help);
        let default = with_unit(setting, declaration.default);
        let habits = match declaration.values {
            Values::Choice(_) => format!("Double-click its name for {default}."),
            Values::Number { .. } => format!(
                "Drag, with Shift for fine steps. Click the value to type it. \
                 Double-click for {default}."
            ),
        };
        ui.label(RichText::new(habits).font(SMALL).color(FAINT));
    };
    response.on_hover_ui(help).on_disabled_hover_ui(help)
}

/// Makes a setting's painted name explain the setting, and reset it on a double-click.
pub fn name_plate(ui: &Ui, rect: Rect, controls: &mut Controls, setting: Setting) {
    let response = ui.interact(rect, Id::unique(("name", setting)), Sense::CLICK);
    let name = || format!("{} name", setting.declaration().name);
    response.widget_info(|| WidgetInfo::labeled(Role::Label, ui.is_enabled(), name()));
    if with_help(response, setting).double_clicked() {
        controls.reset(setting);
    }
}

pub fn with_unit(setting: Setting, value: f32) -> String {
    let declaration = setting.declaration();
    let sign = if declaration.unit == "dB" && value > 0.0 { "+" } else { "" };
    format!("{sign}{} {}", setting.label(value), declaration.unit).trim_end().to_owned()
}

/// A measurement to one decimal place, or a dash while there is none.
pub fn figure(value: Option<f32>) -> String {
    // Adding zero turns -0 into 0.
    value.map_or(DASH.to_owned(), |value| format!("{:.1}", (value * 10.0).round() / 10.0 + 0.0))
}
