//! The stereo image of the upper band: the decoder's choice, and both signals' correlation.

use egui::{Align2, Rect, Ui, pos2, remap_clamp, vec2};
use plusv_dsp::Setting;

use crate::controls::Controls;
use crate::scope::Scope;
use crate::theme::{BODY, CONTROL, FAINT, MUTED, ORIGINAL, PLUSV, SMALL};
use crate::widgets::{caption, choice, cut_left, cut_right, explain, name_plate, text};

const CORRELATION_HELP: &str = "How alike left and right are in the upper band: 1 is one sound, 0 is \
    fully wide and loses 3 dB in mono, and -1 is opposite phase. There is no reading while a side \
    is silent.";

pub fn show(ui: &Ui, rect: Rect, controls: &mut Controls, scope: &Scope) {
    ui.painter().hline(rect.x_range().shrink(12.0), rect.top(), (1.0, CONTROL));
    let mut rest = rect.shrink2(vec2(12.0, 6.0));
    let setting = Setting::NoiseImage;
    let name = caption(ui, cut_left(&mut rest, 84.0).left_center(), setting.declaration().name);
    name_plate(ui, name, controls, setting);
    choice(ui, cut_left(&mut rest, 120.0), controls, setting, true);
    cut_left(&mut rest, 24.0);
    caption(ui, cut_left(&mut rest, 86.0).left_center(), "Correlation");

    let [original, plusv] =
        scope.track.as_ref().map_or([None; 2], |track| track.spectra.correlations());
    let signals = [("Original", ORIGINAL, original), ("PlusV", PLUSV, plusv)];
    for (signal, colour, correlation) in signals {
        let cell = cut_left(&mut rest, 90.0);
        // Adding zero turns -0 into 0.
        let rounded = correlation.map(|value| (value * 100.0).round() / 100.0 + 0.0);
        let value = rounded.map_or("–".to_owned(), |value| format!("{value:.2}"));
        let label = text(ui, cell.left_center(), Align2::LEFT_CENTER, signal, SMALL, FAINT);
        text(ui, label.right_center() + vec2(5.0, 0.0), Align2::LEFT_CENTER, &value, BODY, colour);
        explain(ui, cell, &format!("{signal} correlation"), &value, CORRELATION_HELP);
    }

    let scale = show_scale(ui, rest);
    // One mark above the line and one below, so that neither hides the other.
    for ((_, colour, correlation), offset) in signals.into_iter().zip([-4.5, 4.5]) {
        let Some(correlation) = correlation else { continue };
        let centre =
            pos2(remap_clamp(correlation, -1.0..=1.0, scale.x_range()), scale.center().y + offset);
        ui.painter().rect_filled(Rect::from_center_size(centre, vec2(4.0, 8.0)), 1, colour);
    }
}

/// Returns the line, without the labels at its ends.
fn show_scale(ui: &Ui, mut rect: Rect) -> Rect {
    text(ui, cut_left(&mut rect, 18.0).left_center(), Align2::LEFT_CENTER, "-1", SMALL, FAINT);
    text(ui, cut_right(&mut rect, 20.0).right_center(), Align2::RIGHT_CENTER, "+1", SMALL, FAINT);
    let line = Rect::from_center_size(rect.center(), vec2(rect.width(), 5.0));
    ui.painter().rect_filled(line, 2, CONTROL);
    ui.painter().vline(line.center().x, line.y_range().expand(2.5), (1.0, MUTED));
    line
}
