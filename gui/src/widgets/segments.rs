//! A row of buttons of which one at most is lit.

use egui::{
    Align2, Color32, CornerRadius, FontId, Id, Rect, Response, Role, Sense, Ui, WidgetInfo,
};
use plusv_dsp::{Setting, Values};

use super::{bold_text, cut_left, text, with_help};
use crate::controls::Controls;
use crate::theme::{BODY, CONTROL, GRID, HOVERED, MUTED, RADIUS, SELECTED, TEXT, WELL};

pub struct Segment<'a> {
    /// What the row as a whole chooses.
    pub group: &'a str,
    pub label: &'a str,
    pub is_lit: bool,
    /// The colour when lit, if it is to stand out.
    pub colour: Option<Color32>,
    pub font: FontId,
    pub corners: CornerRadius,
    /// Why it cannot be chosen now.
    pub obstacle: Option<&'a str>,
}

impl<'a> Segment<'a> {
    pub fn new(group: &'a str, label: &'a str, is_lit: bool) -> Self {
        let corners = RADIUS.into();
        Self { group, label, is_lit, colour: None, font: BODY, corners, obstacle: None }
    }

    pub fn show(self, ui: &Ui, rect: Rect) -> Response {
        let Self { group, label, is_lit, colour, font, corners, obstacle } = self;
        let is_enabled = ui.is_enabled() && obstacle.is_none();
        let sense = if obstacle.is_none() { Sense::click() } else { Sense::hover() };
        let response = ui.interact(rect, Id::unique((group, label)), sense);
        let name = || format!("{group} {label}").trim_start().to_owned();
        response.widget_info(|| WidgetInfo::selected(Role::Button, is_enabled, is_lit, name()));
        let fill = match is_lit {
            true => colour.unwrap_or(SELECTED),
            false if obstacle.is_some() => GRID,
            false if response.hovered() || response.has_focus() => HOVERED,
            false => CONTROL,
        };
        ui.painter().rect_filled(rect, corners, fill);
        let (centre, anchor) = (rect.center(), Align2::CENTER_CENTER);
        match (is_lit, colour) {
            (true, Some(_)) => bold_text(ui, centre, anchor, label, font, WELL),
            (true, None) => text(ui, centre, anchor, label, font, TEXT),
            (false, _) if obstacle.is_some() => text(ui, centre, anchor, label, font, SELECTED),
            (false, _) => text(ui, centre, anchor, label, font, MUTED),
        };
        obstacle.into_iter().fold(response, Response::on_hover_text)
    }
}

/// Joins segments within `rect`, each as wide as its label calls for.
pub fn segments<'a>(
    ui: &Ui,
    mut rect: Rect,
    segments: impl IntoIterator<Item = Segment<'a>>,
) -> Vec<Response> {
    let segments: Vec<_> = segments.into_iter().collect();
    let label_width = |segment: &Segment| {
        ui.painter().layout_no_wrap(segment.label.to_owned(), segment.font.clone(), MUTED).size().x
    };
    let (widths, last): (Vec<_>, _) =
        (segments.iter().map(label_width).collect(), segments.len() - 1);
    let padding = (rect.width() - widths.iter().sum::<f32>() - last as f32) / widths.len() as f32;
    let show = |(index, (segment, width)): (usize, (Segment, f32))| {
        let [left, right] = [index == 0, index == last].map(|is_end| RADIUS * u8::from(is_end));
        let corners = CornerRadius { nw: left, sw: left, ne: right, se: right };
        let place = cut_left(&mut rect, width + padding);
        cut_left(&mut rect, 1.0);
        Segment { corners, ..segment }.show(ui, place)
    };
    segments.into_iter().zip(widths).enumerate().map(show).collect()
}

/// Every choice of a setting.
pub fn choice(ui: &Ui, rect: Rect, controls: &mut Controls, setting: Setting, stands_out: bool) {
    choice_within_reason(ui, rect, controls, setting, stands_out, |_| None);
}

/// With `stands_out`, any but the default is lit brightly. `obstacle` says why the choice at an index cannot be made.
pub fn choice_within_reason(
    ui: &Ui,
    rect: Rect,
    controls: &mut Controls,
    setting: Setting,
    stands_out: bool,
    obstacle: impl Fn(usize) -> Option<&'static str>,
) {
    let (declaration, value) = (setting.declaration(), controls.get(setting));
    let Values::Choice(labels) = declaration.values else { return };
    let colour = (stands_out && value != declaration.default).then_some(TEXT);
    let segment = |(index, label): (usize, &&'static str)| Segment {
        colour,
        obstacle: obstacle(index),
        ..Segment::new(declaration.name, label, index as f32 == value)
    };
    let responses = segments(ui, rect, labels.iter().enumerate().map(segment));
    for (index, response) in responses.into_iter().enumerate() {
        if with_help(response, setting).clicked() {
            controls.set(setting, index as f32);
        }
    }
}
