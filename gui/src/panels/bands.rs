//! Each band's gain and error, in columns that line up with the upper band's spectrum.

use egui::{Align, Align2, Rect, Ui, pos2, vec2};
use plusv_dsp::Setting;
use plusv_dsp::format::band_edge;

use crate::controls::Controls;
use crate::plot::{FrequencyAxis, MARGIN};
use crate::scope::Scope;
use crate::theme::{CONTROL, FAINT, MUTED, SMALL, WARNING};
use crate::widgets::{caption, cut_left, cut_top, explain, text, value_field};

const ERROR_HELP: &str = "How far this band's error in energy is above what the original masks. \
    Below 0 dB the model expects it to go unheard. Waveforms are not \
    compared: substituted noise never matches them.";

pub fn show(ui: &mut Ui, mut rect: Rect, controls: &mut Controls, scope: &Scope) {
    let left = rect.left() + 12.0;
    let axis = FrequencyAxis::upper_band(rect.left() + MARGIN.x..=rect.right() - 12.0, 1.0);
    ui.painter().hline(rect.x_range().shrink(12.0), rect.top(), (1.0, CONTROL));
    cut_top(&mut rect, 5.0);
    let (gains, errors) = (cut_top(&mut rect, 22.0), cut_top(&mut rect, 18.0));
    caption(ui, pos2(left, gains.center().y), "Band gain");
    caption(ui, pos2(left, errors.center().y), "Level error");

    for (band, gain) in Setting::BAND_GAINS.into_iter().enumerate() {
        let column = axis.x(band_edge(band)) + 3.0..=axis.x(band_edge(band + 1)) - 3.0;
        let is_sent = scope.last_block().is_none_or(|report| band < report.block.layout.bands);
        ui.scope(|ui| {
            ui.multiply_opacity(if is_sent { 1.0 } else { 0.45 });
            let mut cell = Rect::from_x_y_ranges(column.clone(), gains.y_range());
            cell = cell.shrink2(vec2((cell.width() - 74.0).max(0.0) / 2.0, 0.0));
            let number = cut_left(&mut cell, 12.0).center();
            text(ui, number, Align2::CENTER_CENTER, &(band + 1).to_string(), SMALL, FAINT);
            value_field(ui, cell, controls, gain, Align::Center);
        });
        let error_db = scope.track.as_ref().and_then(|track| track.spectra.error_db(band));
        show_error(ui, Rect::from_x_y_ranges(column, errors.y_range()), band, error_db);
    }
}

fn show_error(ui: &Ui, cell: Rect, band: usize, error_db: Option<f32>) {
    let is_audible = error_db.is_some_and(|error_db| error_db.round() > 0.0);
    let figure = match error_db.map(f32::round) {
        Some(error_db) if is_audible => format!("+{error_db}"),
        Some(error_db) => format!("{}", error_db.max(-99.0) + 0.0),
        None => "–".to_owned(),
    };
    let (words, colour) = (format!("{figure} dB"), if is_audible { WARNING } else { MUTED });
    let words = if error_db.is_some() { &words } else { &figure };
    text(ui, cell.center() + vec2(6.0, 0.0), Align2::CENTER_CENTER, words, SMALL, colour);
    explain(ui, cell, &format!("Band {} error", band + 1), &figure, ERROR_HELP);
}
