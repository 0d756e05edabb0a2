//! Loudness, true peak and overs.

use egui::{Align2, Grid, Popup, PopupCloseBehavior, Rect, ScrollArea, Ui, vec2};
use plusv_dsp::Setting;

use crate::controls::Controls;
use crate::scope::{ListedOver, MAX_LISTED_OVERS, Scope};
use crate::theme::{BODY, FAINT, MUTED, ORIGINAL, PLUSV, SMALL, TEXT, WARNING};
use crate::widgets::{
    button, button_if, caption, card, cut_bottom, cut_left, cut_top, explain, figure,
    row_from_right, text,
};

/// EBU R 128's highest true peak.
const SAFE_PEAK_DB: f32 = -1.0;
/// A codec's peak depends on where its frames fall, and a file's fall elsewhere than the preview's.
/// docs/measurements.md says how far the peak was seen to move.
const MARGIN_DB: f32 = 1.0;

const COLUMNS: [(&str, &str); 4] = [
    ("LUFS-S", "Loudness over the last three seconds."),
    ("LUFS-I", "Loudness since the settings last changed."),
    ("dBTP", "The highest true peak since the settings last changed."),
    ("Overs", "How often the true peak has passed full scale. A decoded file would clip there."),
];

pub fn show(ui: &mut Ui, rect: Rect, controls: &mut Controls, scope: &mut Scope) {
    let mut rest = card(ui, rect);
    let [original, plusv] = scope.track.as_ref().map_or_else(Default::default, |track| {
        [&track.loudness.original, &track.loudness.plusv].map(|meter| meter.reading())
    });
    let buttons = cut_bottom(&mut rest, 26.0);
    let cells = |mut line: Rect| {
        cut_left(&mut line, 68.0);
        let width = line.width() / COLUMNS.len() as f32;
        COLUMNS.map(|_| cut_left(&mut line, width))
    };

    let title = cut_top(&mut rest, 16.0);
    caption(ui, title.left_center(), "Loudness");
    for (cell, (name, _)) in cells(title).into_iter().zip(COLUMNS) {
        text(ui, cell.right_center(), Align2::RIGHT_CENTER, name, SMALL, FAINT);
    }
    cut_top(&mut rest, 6.0);
    let signals = [("Original", ORIGINAL, original), (scope.signal_name(), PLUSV, plusv)];
    for (signal, colour, reading) in signals {
        let line = cut_top(&mut rest, 26.0);
        text(ui, line.left_center(), Align2::LEFT_CENTER, signal, BODY, colour);
        let peak_colour = if reading.overs > 0 { WARNING } else { TEXT };
        let values = [
            (figure(reading.short_term_lufs), TEXT),
            (figure(reading.integrated_lufs), TEXT),
            (figure(reading.true_peak_db), peak_colour),
            (reading.overs.to_string(), peak_colour),
        ];
        for ((cell, (value, colour)), (name, help)) in
            cells(line).into_iter().zip(values).zip(COLUMNS)
        {
            text(ui, cell.right_center(), Align2::RIGHT_CENTER, &value, BODY, colour);
            explain(ui, cell, &format!("{signal} {name}"), &value, help);
        }
    }

    show_match(ui, rest, scope);

    let buttons = &mut row_from_right(ui, buttons);
    buttons.spacing_mut().button_padding.x = 7.0;
    trim_overs(buttons, plusv.true_peak_db, controls, scope);
    list_overs(buttons, plusv.overs, scope);
    let help = "Starts every average, peak and count afresh, and a new stretch for the scores.";
    if button(buttons, "Reset Meters", help).clicked() {
        scope.restart_counting();
    }
}

fn show_match(ui: &Ui, line: Rect, scope: &Scope) {
    let Some(gains) = scope.condition.match_gains else { return };
    let [original, coded] = [gains.original_db, gains.coded_db].map(|db| figure(Some(db)));
    let words = format!("Original {original} dB, {} {coded} dB", scope.signal_name());
    text(ui, line.left_center(), Align2::LEFT_CENTER, &format!("Matched: {words}"), SMALL, TEXT);
    let help = "What Match Loudness does to what you hear. The meters read ahead of it.";
    explain(ui, line, "Matched", &words, help);
}

fn trim_overs(ui: &mut Ui, peak_db: Option<f32>, controls: &mut Controls, scope: &Scope) {
    let aim_db = SAFE_PEAK_DB - MARGIN_DB;
    let help = format!(
        "Lowers Trim until the highest peak so far would be at {aim_db} dBTP, and counts again. That \
         leaves a margin below {SAFE_PEAK_DB} dBTP, because a file's peak differs from the preview's. Only \
         encoding the file with a true-peak ceiling is exact."
    );
    let excess = peak_db.filter(|&peak_db| peak_db > SAFE_PEAK_DB);
    if !button_if(ui, excess.is_some(), "Trim Overs", &help).clicked() {
        return;
    }
    let wanted = scope.trim_db() + aim_db - excess.unwrap_or(aim_db);
    controls.set(Setting::Trim, wanted);
    if wanted < Setting::Trim.range().0 {
        controls.complain("Trim goes no lower. Turn the track down ahead of the plugin.".into());
    } else {
        let advice =
            "Trimmed. Now play the whole piece; only encoding with a true-peak ceiling is exact.";
        controls.tell(advice.into());
    }
}

fn list_overs(ui: &mut Ui, count: u32, scope: &Scope) {
    let opener =
        button_if(ui, count > 0, "List Overs", "Where each over lies on the host's timeline.");
    let Some(overs) = scope.track.as_ref().map(|track| &track.loudness.plusv.overs) else { return };
    let menu = Popup::menu(&opener).close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    menu.gap(4.0).show(|ui| {
        ScrollArea::vertical().max_height(260.0).show(ui, |ui| {
            Grid::new("overs").spacing(vec2(18.0, 0.0)).min_row_height(18.0).show(ui, |ui| {
                for &ListedOver { timeline_seconds, peak_db } in overs {
                    ui.label(timeline_seconds.map_or("no time from the host".to_owned(), clock));
                    ui.colored_label(WARNING, format!("{peak_db:+.2} dBTP"));
                    ui.end_row();
                }
            });
        });
        if count as usize > MAX_LISTED_OVERS {
            ui.colored_label(MUTED, format!("The first {MAX_LISTED_OVERS} of {count}"));
        }
    });
}

/// Minutes, seconds and milliseconds.
fn clock(seconds: f64) -> String {
    let (sign, ms) =
        (if seconds < 0.0 { "-" } else { "" }, (1000.0 * seconds.abs()).round() as u64);
    format!("{sign}{}:{:02}.{:03}", ms / 60_000, ms / 1000 % 60, ms % 1000)
}
