//! The bottom bar: what is heard.

use egui::{Rect, Response, Ui, vec2};
use plusv_dsp::codec::CodecKind;
use plusv_dsp::{Channels, Listen, Setting, Settings, Solo, TypedChoice};

use crate::controls::Controls;
use crate::scope::Scope;
use crate::theme::{LARGE, ORIGINAL, PANEL, PLUSV, ROW, TEXT};
use crate::widgets::{
    Segment, caption, choice_within_reason, cut_bottom, cut_left, cut_right, cut_top, name_plate,
    segments,
};

pub fn show(ui: &Ui, rect: Rect, controls: &mut Controls, scope: &Scope) {
    let settings = *controls.settings();
    ui.painter().rect_filled(rect, 0, PANEL);
    let mut rest = rect.shrink2(vec2(16.0, 9.0));
    let spare = rest.width() - 968.0;
    main_switch(ui, cut_left(&mut rest, 224.0 + (0.5 * spare).min(120.0)), controls);
    cut_left(&mut rest, 6.0);

    let mut others = cut_left(&mut rest, 84.0);
    for (listen, place, obstacle) in [
        (Listen::Difference, cut_top(&mut others, ROW), None),
        (Listen::CoreOnly, cut_bottom(&mut others, ROW), core_only_obstacle(&settings)),
    ] {
        let segment = Segment { colour: Some(TEXT), obstacle, ..listen_segment(listen, controls) };
        listen_on_click(segment.show(ui, place), listen, controls);
    }

    let mut switches = cut_right(&mut rest, 114.0);
    switch(ui, cut_top(&mut switches, ROW), controls, Setting::MatchLoudness);
    switch(ui, cut_bottom(&mut switches, ROW), controls, Setting::Bypass);

    let (solo_width, channels_width) = (324.0, 162.0);
    let gap = ((rest.width() - solo_width - channels_width) / 3.0).floor();
    let mut next_group = |width| {
        cut_left(&mut rest, gap);
        cut_left(&mut rest, width)
    };
    group(ui, next_group(solo_width), controls, |solo| {
        (matches!(solo, Solo::Sines | Solo::Noise) && !settings.is_plusv())
            .then_some("Only PlusV is made of sines and noise. Use Upper.")
    });
    group(ui, next_group(channels_width), controls, |channels: Channels| {
        (channels == Channels::Side && scope.channels() == 1)
            .then_some("A mono track has no side: it would be silent.")
    });
}

/// `obstacle` says why a choice would not play what it says.
fn group<T: TypedChoice>(
    ui: &Ui,
    mut rect: Rect,
    controls: &mut Controls,
    obstacle: impl Fn(T) -> Option<&'static str>,
) {
    let place = cut_bottom(&mut rect, ROW + 4.0);
    choice_within_reason(ui, place, controls, T::SETTING, true, |index| obstacle(T::ALL[index]));
    let name = caption(ui, rect.left_center(), T::SETTING.declaration().name);
    name_plate(ui, name, controls, T::SETTING);
}

fn core_only_obstacle(settings: &Settings) -> Option<&'static str> {
    Some(if !settings.is_plusv() {
        "Core Only is PlusV's core by itself, and another Codec is chosen."
    } else if settings.core().is_none() {
        "There is no core to play by itself. First choose a Core."
    } else if settings.is_mp3v() && plusv_cores::missing(CodecKind::Mp3).is_some() {
        "Core Only for MP3 is played by LAME, which this build leaves out."
    } else {
        return None;
    })
}

fn main_switch(ui: &Ui, rect: Rect, controls: &mut Controls) {
    // The host knows the second side as PlusV, whichever codec it is.
    let no_rival = if controls.settings().is_plusv() { "PlusV" } else { "Lossless" };
    let codec = controls.settings().rival().map_or(no_rival, |rival| rival.label());
    let sides = [(Listen::Original, "Original", ORIGINAL), (Listen::PlusV, codec, PLUSV)];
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

fn listen_segment(listen: Listen, controls: &Controls) -> Segment<'static> {
    Segment::new("Listen", listen.label(), listen == controls.settings().choice())
}

fn listen_on_click(response: Response, listen: Listen, controls: &mut Controls) {
    if response.on_hover_text(Setting::Listen.declaration().help).clicked() {
        controls.set(Setting::Listen, listen.index());
    }
}

fn switch(ui: &Ui, rect: Rect, controls: &mut Controls, setting: Setting) {
    let (declaration, is_on) = (setting.declaration(), controls.settings().is_on(setting));
    let segment = Segment { colour: Some(TEXT), ..Segment::new("", declaration.name, is_on) };
    if segment.show(ui, rect).on_hover_text(declaration.help).clicked() {
        controls.set(setting, f32::from(!is_on));
    }
}
