//! The bottom bar: what is heard.

use egui::{Rect, Response, Ui, vec2};
use plusv_dsp::codec::CodecKind;
use plusv_dsp::{Setting, Settings};

use crate::controls::Controls;
use crate::scope::Scope;
use crate::theme::{LARGE, ORIGINAL, PANEL, PLUSV, ROW, TEXT};
use crate::widgets::{
    Segment, caption, choice_within_reason, cut_bottom, cut_left, cut_right, cut_top, name_plate,
    segments,
};

pub fn show(ui: &Ui, rect: Rect, controls: &mut Controls, scope: &Scope) {
    let settings = *controls.settings();
    let obstacle = |label: &str| obstacle(label, &settings, scope.channels());
    ui.painter().rect_filled(rect, 0, PANEL);
    let mut rest = rect.shrink2(vec2(16.0, 9.0));
    let spare = rest.width() - 968.0;
    main_switch(ui, cut_left(&mut rest, 224.0 + (0.5 * spare).min(120.0)), controls);
    cut_left(&mut rest, 6.0);

    let mut others = cut_left(&mut rest, 84.0);
    for (label, place) in
        [("Difference", cut_top(&mut others, ROW)), ("Core Only", cut_bottom(&mut others, ROW))]
    {
        let segment = Segment {
            colour: Some(TEXT),
            obstacle: obstacle(label),
            ..listen_segment(label, controls)
        };
        listen_on_click(segment.show(ui, place), label, controls);
    }

    let mut switches = cut_right(&mut rest, 114.0);
    switch(ui, cut_top(&mut switches, ROW), controls, Setting::MatchLoudness);
    switch(ui, cut_bottom(&mut switches, ROW), controls, Setting::Bypass);

    let (solo_width, channels_width) = (324.0, 162.0);
    let gap = ((rest.width() - solo_width - channels_width) / 3.0).floor();
    for (setting, width) in [(Setting::Solo, solo_width), (Setting::Channels, channels_width)] {
        cut_left(&mut rest, gap);
        let mut group = cut_left(&mut rest, width);
        let place = cut_bottom(&mut group, ROW + 4.0);
        choice_within_reason(ui, place, controls, setting, true, obstacle);
        let name = caption(ui, group.left_center(), setting.declaration().name);
        name_plate(ui, name, controls, setting);
    }
}

/// Why the choice with this label would not play what it says.
fn obstacle(label: &str, settings: &Settings, channels: usize) -> Option<&'static str> {
    let (is_rival, core) = (settings.rival().is_some(), settings.core());
    Some(match label {
        "Core Only" if is_rival => {
            "Core Only is PlusV's core by itself, and another Codec is chosen."
        }
        "Core Only" if core.is_none() => "There is no core to play by itself. First choose a Core.",
        "Core Only"
            if core == Some(CodecKind::Mp3) && plusv_cores::missing(CodecKind::Mp3).is_some() =>
        {
            "Core Only for MP3 is played by LAME, which this build leaves out."
        }
        "Sines" | "Noise" if is_rival => "Only PlusV is made of sines and noise. Use Upper.",
        "Side" if channels == 1 => "A mono track has no side: it would be silent.",
        _ => return None,
    })
}

fn main_switch(ui: &Ui, rect: Rect, controls: &mut Controls) {
    // The host knows the second side as PlusV, whichever codec it is.
    let codec = controls.settings().rival().map_or("PlusV", |rival| rival.label());
    let sides = [("Original", "Original", ORIGINAL), ("PlusV", codec, PLUSV)];
    let segment = |(choice, label, colour)| Segment {
        label,
        colour: Some(colour),
        font: LARGE,
        ..listen_segment(choice, controls)
    };
    let responses = segments(ui, rect, sides.map(segment));
    for (response, (choice, ..)) in responses.into_iter().zip(sides) {
        listen_on_click(response, choice, controls);
    }
}

fn listen_segment(label: &'static str, controls: &Controls) -> Segment<'static> {
    Segment::new("Listen", label, Setting::Listen.label(controls.get(Setting::Listen)) == label)
}

fn listen_on_click(response: Response, label: &str, controls: &mut Controls) {
    let help = Setting::Listen.declaration().help;
    if response.on_hover_text(help).clicked()
        && let Ok(value) = Setting::Listen.parse(label)
    {
        controls.set(Setting::Listen, value);
    }
}

fn switch(ui: &Ui, rect: Rect, controls: &mut Controls, setting: Setting) {
    let (declaration, is_on) = (setting.declaration(), controls.get(setting) != 0.0);
    let segment = Segment { colour: Some(TEXT), ..Segment::new("", declaration.name, is_on) };
    if segment.show(ui, rect).on_hover_text(declaration.help).clicked() {
        controls.set(setting, f32::from(!is_on));
    }
}
