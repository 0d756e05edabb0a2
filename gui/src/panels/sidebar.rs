//! The settings, in groups. The band gains are under the plot, and monitoring is in its own bar.

use egui::{Align, Align2, Button, ComboBox, Rect, ScrollArea, TextWrapMode, Ui, UiBuilder, vec2};
use plusv_dsp::{Setting, Values, ordinary_players_get};

use crate::controls::Controls;
use crate::scope::Scope;
use crate::theme::{BODY, CONTROL, MUTED};
use crate::widgets::{
    caption, card, choice, cut_left, cut_right, name_plate, row, slider, text, value_field,
    with_help,
};

/// A title, which may be empty, and its settings.
type Group = (&'static str, &'static [Setting]);

const PLUSV_GROUPS: &[Group] = {
    use Setting::*;
    &[
        ("", &[Codec]),
        ("Stream", &[UpperKbps, RMult, Bands, BlockLength, FatInterval, SampleRate]),
        ("Analysis", &[MaxSines, SineSensitivity, TransientSensitivity, Gate]),
        ("Levels", &[NoiseGain, SineGain, Trim]),
        ("Lower band", &[Core, TotalKbps, GapFill, Lc3FrameMs, LossPercent]),
    ]
};
const RIVAL_GROUPS: &[Group] = {
    use Setting::*;
    &[("", &[Codec]), ("Stream", &[CodecKbps, SampleRate, Trim]), ("Line", &[LossPercent])]
};
/// More choices than this go in a menu.
const MAX_SEGMENTS: usize = 4;

pub fn show(ui: &mut Ui, rect: Rect, controls: &mut Controls, scope: &Scope) {
    let inside = card(ui, rect);
    let groups = if controls.settings().rival().is_some() { RIVAL_GROUPS } else { PLUSV_GROUPS };
    // The same for both, so that Codec stays under the pointer.
    let lines_of = |(title, settings): &Group| usize::from(!title.is_empty()) + settings.len();
    let lines: usize = PLUSV_GROUPS.iter().map(lines_of).sum();
    let line_height = (inside.height() / lines as f32).floor().clamp(22.0, 34.0);
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(inside));
    ui.spacing_mut().item_spacing.y = 0.0;
    ui.spacing_mut().interact_size.y = 20.0;
    ScrollArea::vertical().show(ui, |ui| {
        for &(title, settings) in groups {
            if !title.is_empty() {
                let line = ui.allocate_space(vec2(inside.width(), line_height)).1;
                show_title(ui, line, title);
            }
            for &setting in settings {
                let line = ui.allocate_space(vec2(inside.width(), line_height)).1;
                let line = Rect::from_center_size(line.center(), vec2(line.width(), 21.0));
                let ui = &mut row(ui, line);
                if controls.settings().no_effect(setting).is_some() {
                    ui.disable();
                }
                show_setting(ui, line, controls, scope, setting);
            }
        }
    });
}

fn show_title(ui: &Ui, line: Rect, title: &str) {
    let title = caption(ui, line.left_center(), title);
    ui.painter().hline(title.right() + 8.0..=line.right(), title.center().y, (1.0, CONTROL));
}

fn show_setting(
    ui: &mut Ui,
    mut line: Rect,
    controls: &mut Controls,
    scope: &Scope,
    setting: Setting,
) {
    let (declaration, name) = (setting.declaration(), cut_left(&mut line, 128.0));
    text(ui, name.left_center(), Align2::LEFT_CENTER, declaration.name, BODY, MUTED);
    name_plate(ui, name, controls, setting);
    match declaration.values {
        Values::Number { .. } => {
            value_field(ui, cut_right(&mut line, 78.0), controls, setting, Align::Max);
            slider(ui, line, controls, setting);
        }
        Values::Choice(labels)
            if labels.len() <= MAX_SEGMENTS && setting != Setting::SampleRate =>
        {
            choice(ui, line, controls, setting, false);
        }
        Values::Choice(labels) => menu(&mut row(ui, line), controls, scope, setting, labels),
    }
}

fn menu(ui: &mut Ui, controls: &mut Controls, scope: &Scope, setting: Setting, labels: &[&str]) {
    let (current, settings) = (controls.get(setting) as usize, controls.settings());
    let meaning = scope.last_block().and_then(|report| match setting {
        Setting::Bands if settings.bands().is_none() => {
            Some(format!("Auto ({})", report.block.layout.bands))
        }
        Setting::SampleRate if settings.delivery_rate().is_none() => {
            Some(format!("Auto ({})", report.rate))
        }
        _ => None,
    });
    let offers_mp3v_rates = setting == Setting::SampleRate && settings.is_mp3v();
    let menu = ComboBox::from_id_salt(setting).width(ui.available_width());
    let shown =
        menu.selected_text(meaning.as_deref().unwrap_or(labels[current])).show_ui(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            for (index, &label) in labels.iter().enumerate() {
                let mut entry = Button::selectable(index == current, label);
                if let Some(rate) = label.parse().ok().filter(|_| offers_mp3v_rates) {
                    entry = entry.shortcut_text(ordinary_players_get(rate));
                }
                if ui.add(entry.wrap_mode(TextWrapMode::Extend)).clicked() {
                    controls.set(setting, index as f32);
                }
            }
        });
    with_help(shown.response.accessible_name(setting.declaration().name), setting);
}
