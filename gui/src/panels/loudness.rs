//! The loudness of what is playing now. Every figure for the whole piece is in Scores.

use egui::{Align2, Rect, Ui};

use crate::scope::Scope;
use crate::theme::{BODY, ORIGINAL, PLUSV, TEXT};
use crate::widgets::{button, caption, cut_bottom, cut_top, explain, figure, row_from_right, text};

pub fn show(ui: &mut Ui, mut rest: Rect, scope: &mut Scope) {
    let [original, coded] = scope
        .track
        .as_ref()
        .map_or([None; 2], |track| track.loudness.each_ref().map(|meter| meter.lufs));
    caption(ui, cut_top(&mut rest, 20.0).left_center(), "Short-term loudness");
    cut_top(&mut rest, 6.0);
    for (signal, colour, lufs) in
        [("Original", ORIGINAL, original), (scope.signal_name(), PLUSV, coded)]
    {
        let (line, value) = (cut_top(&mut rest, 26.0), figure(lufs));
        text(ui, line.left_center(), Align2::LEFT_CENTER, signal, BODY, colour);
        text(ui, line.right_center(), Align2::RIGHT_CENTER, &format!("{value} LUFS"), BODY, TEXT);
        explain(ui, line, &format!("{signal} LUFS-S"), &value, "Over the last three seconds.");
    }
    let help = "Starts the peak bit rate afresh, and the spectrum's Average and Hold.";
    if button(&mut row_from_right(ui, cut_bottom(&mut rest, 24.0)), "Reset Meters", help).clicked()
    {
        scope.restart_counting_in(0.0);
    }
}
