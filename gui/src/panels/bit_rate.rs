//! The bit meter.

use egui::{Align2, Rect, Ui, vec2};
use plusv_dsp::Setting;
use plusv_dsp::codec::Setup;
use plusv_dsp::format::RMult;

use crate::controls::Controls;
use crate::scope::{Scope, Track};
use crate::theme::{BODY, FAINT, HUGE, MUTED, OVERHEAD, PLUSV, SINES, SMALL, TEXT, WARNING, WELL};
use crate::widgets::{Mark, cut_left, cut_right, cut_top, explain, figure, key, row, text};

const PARTS: [(&str, egui::Color32, &str); 3] = [
    ("Noise", PLUSV, "What the levels of the noise bands cost."),
    ("Sines", SINES, "What the frequencies and levels of the sines cost."),
    ("Overhead", OVERHEAD, "What block headers and padding cost."),
];

/// Upper Bitrate, or what a core leaves of it.
pub fn ceiling_kbps(controls: &Controls, track: &Track) -> f32 {
    let core = Setup::new(controls.settings(), track.rate.into(), track.channels);
    core.map_or(controls.get(Setting::UpperKbps), |core| core.upper_kbps)
}

/// The top left of `rest` is taken.
pub fn show(ui: &mut Ui, mut rest: Rect, controls: &Controls, scope: &Scope) {
    let title = cut_top(&mut rest, 20.0);
    cut_top(&mut rest, 6.0);
    if !scope.shows_plusv() {
        return alone(ui, rest, scope);
    }
    let track = scope.track.as_ref();
    let pairs = scope.channels().div_ceil(2);
    let for_each_pair =
        track.map_or(controls.get(Setting::UpperKbps), |track| ceiling_kbps(controls, track));
    let ceiling = for_each_pair * pairs as f32;

    total(ui, title, scope);
    figures(ui, cut_top(&mut rest, 38.0), track, ceiling);
    bar(ui, cut_top(&mut rest, 16.0).shrink2(vec2(0.0, 4.0)), track, ceiling);

    let keys = &mut row(ui, cut_top(&mut rest, 20.0));
    for (index, (name, colour, help)) in PARTS.into_iter().enumerate() {
        let kbps = figure(track.map(|track| track.bit_rate.parts_kbps()[index]));
        key(keys, Mark::Area, colour, &format!("{name} {kbps}"), help);
    }
    if let Some(core) = scope.last_block().and_then(|report| report.core) {
        let help = "What the lower band's codec has lately spent. It is not under the ceiling.";
        key(keys, Mark::Area, FAINT, &format!("Core {}", figure(Some(core.core_kbps))), help);
    }
    // Those encoders hear only the metered pair.
    if pairs == 1 {
        other_tables(ui, rest, controls, track);
    }
}

/// A rival, or Core Only.
fn alone(ui: &Ui, mut rest: Rect, scope: &Scope) {
    let (name, status) = (scope.signal_name(), scope.condition.alone.map(|alone| alone.status));
    let help = format!("What {name} has lately spent.");
    now(ui, cut_top(&mut rest, 38.0), status.map(|status| status.core_kbps), "kbit/s now", &help);
    let Some(status) = status else { return };
    let (line, words) = (cut_top(&mut rest, 24.0), format!("{:.0} kbit/s", status.total_kbps));
    let sentence = format!("{name} aims at {words}, over the full band.");
    text(ui, line.left_center(), Align2::LEFT_CENTER, &sentence, BODY, MUTED);
    explain(ui, line, "Aimed at", &words, "The nearest that this codec has to what was asked for.");
}

fn total(ui: &Ui, line: Rect, scope: &Scope) {
    let (Some(track), Some(core)) = (&scope.track, scope.last_block().and_then(|last| last.core))
    else {
        return;
    };
    let spent = figure(Some(core.core_kbps + track.bit_rate.now_kbps()));
    let words = format!("{spent} of {:.0} kbit/s", core.total_kbps);
    let place = text(ui, line.right_center(), Align2::RIGHT_CENTER, &words, SMALL, TEXT);
    let name = place.left_center() - vec2(5.0, 0.0);
    let name = text(ui, name, Align2::RIGHT_CENTER, "With the core", SMALL, FAINT);
    let help =
        "The core and PlusV together, and the nearest to Total Bitrate that the core can do.";
    explain(ui, place.union(name), "Total bit rate", &words, help);
}

fn figures(ui: &Ui, mut line: Rect, track: Option<&Track>, ceiling: f32) {
    let bit_rate = track.map(|track| &track.bit_rate);
    let peak = bit_rate.and_then(|bit_rate| bit_rate.peak_kbps());
    let is_over = peak.is_some_and(|peak| peak > ceiling + 1e-3);
    for (name, kbps, colour, help) in [
        ("Ceiling", Some(ceiling), TEXT, "The most that any second may take: Upper Bitrate."),
        (
            "Peak",
            peak,
            if is_over { WARNING } else { TEXT },
            "The fullest second since the settings last changed.",
        ),
    ] {
        let (cell, kbps) = (cut_right(&mut line, 56.0).shrink2(vec2(0.0, 3.0)), figure(kbps));
        text(ui, cell.right_top(), Align2::RIGHT_TOP, name, SMALL, FAINT);
        text(ui, cell.right_bottom(), Align2::RIGHT_BOTTOM, &kbps, BODY, colour);
        explain(ui, cell, &format!("{name} bit rate"), &kbps, help);
    }
    let help = "What PlusV spent on the upper band in the last second.";
    now(ui, line, bit_rate.map(|bit_rate| bit_rate.now_kbps()), "kbit/s upper band", help);
}

fn now(ui: &Ui, line: Rect, kbps: Option<f32>, unit: &str, help: &str) {
    let kbps = figure(kbps);
    let place = text(ui, line.left_center(), Align2::LEFT_CENTER, &kbps, HUGE, PLUSV);
    text(ui, place.right_bottom() + vec2(6.0, -3.0), Align2::LEFT_BOTTOM, unit, BODY, MUTED);
    explain(ui, line, "Bit rate now", &kbps, help);
}

fn bar(ui: &Ui, rect: Rect, track: Option<&Track>, ceiling: f32) {
    ui.painter().rect_filled(rect, 2, WELL);
    let Some(bit_rate) = track.map(|track| &track.bit_rate) else { return };
    let peak = bit_rate.peak_kbps().unwrap_or(0.0);
    let (mut rest, scale) = (rect, rect.width() / ceiling.max(peak).max(bit_rate.now_kbps()));
    for (kbps, (_, colour, _)) in bit_rate.parts_kbps().into_iter().zip(PARTS) {
        ui.painter().rect_filled(cut_left(&mut rest, kbps * scale), 0, colour);
    }
    if peak > 0.0 {
        ui.painter().vline(rect.left() + peak * scale, rect.y_range(), (1.5, MUTED));
    }
    ui.painter().vline(rect.left() + ceiling * scale, rect.y_range().expand(3.0), (1.5, TEXT));
}

fn other_tables(ui: &Ui, line: Rect, controls: &Controls, track: Option<&Track>) {
    let mut next = line.left_center();
    for (table, rmult) in RMult::ALL.into_iter().enumerate() {
        if rmult == controls.settings().choice() {
            continue;
        }
        let kbps = figure(track.and_then(|track| track.other_tables.now_kbps(table)));
        let name = format!("RMult {} would cost", rmult.step());
        let label = text(ui, next, Align2::LEFT_CENTER, &name, SMALL, FAINT);
        let cell = label.with_max_x(label.right() + 40.0);
        text(ui, label.right_center() + vec2(5.0, 0.0), Align2::LEFT_CENTER, &kbps, SMALL, TEXT);
        let help = "What a second encoder, with this table and the same ceiling, spends on the \
                    same audio.";
        explain(ui, cell, &name, &kbps, help);
        next = cell.right_center();
    }
}
