//! Loudness, true peak and overs.

use egui::{Align2, Rect, Ui};
use plusv_dsp::Setting;

use crate::controls::Controls;
use crate::scope::Scope;
use crate::theme::{BODY, FAINT, ORIGINAL, PLUSV, SMALL, TEXT, WARNING};
use crate::widgets::{
    button, button_if, caption, card, cut_bottom, cut_left, cut_top, explain, figure,
    row_from_right, text,
};

/// EBU R 128's highest true peak. It leaves room for the noise, which is new after every change.
const SAFE_PEAK_DB: f32 = -1.0;

const COLUMNS: [(&str, &str); 4] = [
    ("LUFS-S", "Loudness over the last three seconds."),
    ("LUFS-I", "Loudness since the settings last changed."),
    ("dBTP", "The highest true peak since the settings last changed."),
    ("Overs", "How often the true peak has passed full scale. A decoded file would clip there."),
];

pub fn show(ui: &mut Ui, rect: Rect, controls: &mut Controls, scope: &mut Scope) {
    let mut rest = card(ui, rect);
    let [original, plusv] = scope.track.as_ref().map_or_else(Default::default, |track| {
        [&track.loudness.original, &track.loudness.plusv].map(|meter| meter.reading)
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
    for (signal, colour, reading) in [("Original", ORIGINAL, original), ("PlusV", PLUSV, plusv)] {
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

    let buttons = &mut row_from_right(ui, buttons);
    let help = "Lowers Trim until the highest peak that PlusV has shown would be at -1 dBTP.";
    if button_if(buttons, plusv.overs > 0, "Trim Overs", help).clicked() {
        let wanted = scope.trim_db() + SAFE_PEAK_DB - plusv.true_peak_db.unwrap_or(0.0);
        controls.set(Setting::Trim, wanted);
        if wanted < Setting::Trim.range().0 {
            controls
                .complain("Trim goes no lower. Turn the track down ahead of the plugin.".into());
        }
    }
    let help = "Starts loudness, peaks, overs and the bit rate's average and peak afresh.";
    if button(buttons, "Reset Meters", help).clicked() {
        scope.restart_counting();
    }
}
