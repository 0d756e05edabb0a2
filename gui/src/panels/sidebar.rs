//! The settings, in groups. The band gains are under the plot, and monitoring is in its own bar.

use egui::{Align, Align2, Button, ComboBox, Rect, ScrollArea, TextWrapMode, Ui, UiBuilder, vec2};
use plusv_dsp::{RateMode, Setting, TypedChoice, Values, ordinary_players_get};

use super::service;
use super::snapshots::paint_name;
use crate::controls::Controls;
use crate::files::Files;
use crate::scope::Scope;
use crate::take::Findings;
use crate::theme::{BODY, CONTROL, MUTED, SMALL, TEXT};
use crate::widgets::{
    Segment, caption, card, choice, cut_left, cut_right, explain, name_plate, row, slider, text,
    value_field, with_help,
};

/// What decides the file comes first. A setting that has no effect is not shown.
const FILE: &[Setting] = {
    use Setting::*;
    &[Codec, Core, TotalKbps, CodecKbps, RateMode, SampleRate, Trim]
};
const UPPER_BAND: &[Setting] = {
    use Setting::*;
    &[UpperKbps, RMult, Bands, MaxSines, SineSensitivity, TransientSensitivity, NoiseGain, SineGain]
};
const LISTENER: &[Setting] = &[Setting::PlaybackGain, Setting::Bluetooth];
const FOLDED: &[Setting] = {
    use Setting::*;
    &[
        Downmix,
        BlockLength,
        FatInterval,
        Gate,
        Lc3FrameMs,
        GapFill,
        PlaybackLimiter,
        Lossless,
        LossPercent,
    ]
};
/// So many lines fit without scrolling, where the window allows.
const LINES: f32 = 20.0;
const NAME_WIDTH: f32 = 128.0;
/// More choices than this go in a menu.
const MAX_SEGMENTS: usize = 4;

pub fn show(
    ui: &mut Ui,
    rect: Rect,
    controls: &mut Controls,
    (scope, take): (&Scope, &Findings),
    files: &mut Files,
) {
    let inside = card(ui, rect);
    let line_height = (inside.height() / LINES).floor().clamp(22.0, 30.0);
    // The scroll bar lies in the card's margin.
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(inside.with_max_x(rect.right() - 2.0)));
    ui.spacing_mut().item_spacing.y = 0.0;
    ui.spacing_mut().interact_size.y = 20.0;
    let next_line = |ui: &mut Ui| {
        let line = ui.allocate_space(vec2(inside.width(), line_height)).1;
        Rect::from_center_size(line.center(), vec2(line.width(), 21.0))
    };
    let settings = *controls.settings();
    let [mut file, upper_band, mut folded] = [FILE, UPPER_BAND, FOLDED].map(|group| {
        group.iter().copied().filter(|&it| settings.no_effect(it).is_none()).collect::<Vec<_>>()
    });
    // It hides Codec, so the way back must be in Codec's place.
    if settings.is_on(Setting::Lossless) {
        folded.retain(|&setting| setting != Setting::Lossless);
        file.insert(0, Setting::Lossless);
    }
    let show_all = |ui: &mut Ui, controls: &mut Controls, group: &[Setting]| {
        for &setting in group {
            let line = next_line(ui);
            show_setting(&mut row(ui, line), line, controls, scope, setting);
        }
    };
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.set_max_width(inside.width());
        show_all(ui, controls, &file);
        if !upper_band.is_empty() {
            let line = next_line(ui);
            show_title(ui, line, "PlusV's upper band");
            show_all(ui, controls, &upper_band);
        }
        let line = next_line(ui);
        show_title(ui, line, "What listeners get");
        let mut line = next_line(ui);
        let name = cut_left(&mut line, NAME_WIDTH).left_center();
        text(ui, name, Align2::LEFT_CENTER, "Service", BODY, MUTED);
        service::menu(&mut row(ui, line), controls, files);
        show_all(ui, controls, LISTENER);
        service::note(ui, controls, take);
        let line = next_line(ui);
        if show_fold(ui, line, controls, &folded) {
            show_all(ui, controls, &folded);
        }
    });
}

/// Returns whether it is open. While it is not, it names what is changed in it.
fn show_fold(ui: &Ui, mut line: Rect, controls: &mut Controls, folded: &[Setting]) -> bool {
    let name = |setting: &Setting| setting.declaration().name;
    let (is_open, help) =
        (controls.view().more, folded.iter().map(name).collect::<Vec<_>>().join(", "));
    let switch = Segment {
        font: SMALL,
        ..Segment::new("Settings", if is_open { "Less" } else { "More" }, false)
    };
    controls.view().more ^= switch
        .show(ui, cut_left(&mut line, 52.0).shrink2(vec2(0.0, 1.0)))
        .on_hover_text(help)
        .clicked();
    let is_changed = |setting: &&Setting| controls.get(**setting) != setting.declaration().default;
    let changed: Vec<_> = folded.iter().filter(is_changed).map(name).collect();
    cut_left(&mut line, 8.0);
    if is_open || changed.is_empty() {
        ui.painter().hline(line.x_range(), line.center().y, (1.0, CONTROL));
    } else {
        paint_name(ui, line, &format!("Changed: {}", changed.join(", ")), TEXT);
        explain(ui, line, "Changed", &changed.join(", "), "These are not at their defaults.");
    }
    is_open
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
    let (declaration, name) = (setting.declaration(), cut_left(&mut line, NAME_WIDTH));
    text(ui, name.left_center(), Align2::LEFT_CENTER, declaration.name, BODY, MUTED);
    name_plate(ui, name, controls, setting);
    match declaration.values {
        Values::Number { .. } => {
            value_field(ui, cut_right(&mut line, 78.0), controls, setting, Align::Max);
            slider(ui, line, controls, setting);
        }
        Values::Choice(labels)
            if labels.len() <= MAX_SEGMENTS
                && !matches!(setting, Setting::SampleRate | Setting::RateMode) =>
        {
            choice(ui, line, controls, setting, false);
        }
        Values::Choice(labels) => menu(&mut row(ui, line), controls, scope, setting, labels),
    }
}

fn menu(ui: &mut Ui, controls: &mut Controls, scope: &Scope, setting: Setting, labels: &[&str]) {
    let (current, settings) = (controls.get(setting) as usize, *controls.settings());
    let meaning = scope.last_block().and_then(|report| match setting {
        Setting::Bands if settings.bands().is_none() => {
            Some(format!("Auto ({})", report.block.layout.bands))
        }
        Setting::SampleRate if settings.delivery_rate().is_none() => {
            Some(format!("Auto ({})", report.rate))
        }
        _ => None,
    });
    let result_of = |mode: RateMode| {
        let rival = settings.rival().filter(|_| setting == Setting::RateMode)?;
        Some(format!(
            "{} {}",
            rival.label(),
            rival.rate_name(settings.get(Setting::CodecKbps), mode)
        ))
    };
    let named_mode = result_of(settings.choice()).filter(|_| current > 0);
    let meaning = meaning.or(named_mode.map(|result| format!("{}: {result}", labels[current])));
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
                if let Some(result) = RateMode::ALL.get(index).copied().and_then(result_of) {
                    entry = entry.shortcut_text(result);
                }
                if ui.add(entry.wrap_mode(TextWrapMode::Extend)).clicked() {
                    controls.set(setting, index as f32);
                }
            }
        });
    with_help(shown.response.accessible_name(setting.declaration().name), setting);
}
