//! Both spectrograms, scrolling together, with the kinds of block marked between them.

use egui::{
    Align2, Color32, ColorImage, Rangef, Rect, TextureHandle, TextureOptions, Ui, pos2, remap, vec2,
};
use plusv_dsp::Setting;
use plusv_dsp::assessment::Comparison;
use plusv_dsp::format::band_edge;

use super::{FrequencyAxis, Key, top_hz};
use crate::controls::Controls;
use crate::scope::{Column, HISTORY_COLUMNS, ROWS, Scope, Spectra};
use crate::theme::{BODY, FAINT, GRID, MUTED, ORIGINAL, PLUSV, SMALL, TEXT, WARNING, WELL};
use crate::widgets::{Mark, cut_bottom, cut_top, explain, text};

/// Shortest first, as they are painted.
const KEYS: [Key; 3] = [
    (Mark::Tick(6.0), FAINT, "Transition", "A block that changes within a quarter of its length."),
    (Mark::Tick(10.0), WARNING, "Lost", "A block that Packet Loss kept from being played."),
    (Mark::Tick(14.0), TEXT, "Fat block", "A restart point, from which a decoder can begin."),
];
const SIGNALS: [(&str, Color32); 2] = [("Original", ORIGINAL), ("PlusV", PLUSV)];
const MARKS_HEIGHT: f32 = 18.0;

/// Only PlusV has blocks, and only a lossy line loses any.
pub fn keys(controls: &Controls, scope: &Scope) -> Vec<Key> {
    let is_lossy = controls.get(Setting::LossPercent) > 0.0;
    KEYS.into_iter().filter(|key| scope.shows_plusv() && (is_lossy || key.1 != WARNING)).collect()
}

#[derive(Default)]
pub struct Spectrogram {
    /// Rings of columns, for the original and PlusV.
    textures: Option<[TextureHandle; 2]>,
    /// How many of the scope's columns have been painted into them, and for which range.
    painted: (usize, bool),
}

impl Spectrogram {
    pub fn show(&mut self, ui: &Ui, mut rect: Rect, is_full_range: bool, scope: &Scope) {
        let range_hz = match is_full_range {
            true => Rangef::new(0.0, top_hz(scope)),
            false => FrequencyAxis::upper_band(0.0..=1.0, scope.coded_rate()).range_hz(),
        };
        let height = ((rect.height() - MARKS_HEIGHT) / 2.0).floor();
        let panes = [cut_top(&mut rect, height), cut_bottom(&mut rect, height)];
        if let Some(spectra) = scope.track.as_ref().map(|track| &track.spectra) {
            let textures = self.paint_new_columns(ui, spectra, is_full_range);
            for (pane, texture) in panes.into_iter().zip(textures) {
                show_history(ui, pane, texture, spectra, range_hz);
            }
            show_marks(ui, rect, spectra);
            show_seconds(ui, panes[1], spectra.history_seconds());
        }
        let signals = [SIGNALS[0], (scope.signal_name(), PLUSV)];
        for (pane, (name, colour)) in panes.into_iter().zip(signals) {
            show_frequencies(ui, pane, range_hz, band_edge(0) * scope.coded_rate());
            let tag = Rect::from_min_size(pane.min + vec2(6.0, 6.0), vec2(70.0, 20.0));
            ui.painter().rect_filled(tag, 3, WELL.gamma_multiply(0.8));
            text(ui, tag.center(), Align2::CENTER_CENTER, name, BODY, colour);
        }
    }

    fn paint_new_columns(
        &mut self,
        ui: &Ui,
        spectra: &Spectra,
        is_full_range: bool,
    ) -> &[TextureHandle; 2] {
        let options = TextureOptions::LINEAR_REPEAT;
        let (mut painted, painted_range) =
            std::mem::replace(&mut self.painted, (spectra.columns, is_full_range));
        if painted > spectra.columns || painted_range != is_full_range {
            (self.textures, painted) = (None, 0);
        }
        let blank = || ColorImage::filled([HISTORY_COLUMNS, ROWS], WELL);
        let textures = self.textures.get_or_insert_with(|| {
            SIGNALS.map(|(name, _)| ui.ctx().load_texture(name, blank(), options))
        });
        let oldest = spectra.columns - spectra.history.len();
        let new: Vec<&Column> = spectra.history.range(painted.saturating_sub(oldest)..).collect();
        let start = (spectra.columns - new.len()) % HISTORY_COLUMNS;
        let (before_wrap, after_wrap) = new.split_at(new.len().min(HISTORY_COLUMNS - start));
        for (signal, texture) in textures.iter_mut().enumerate() {
            let palette = palette(SIGNALS[signal].1, is_full_range);
            for (x, columns) in [(start, before_wrap), (0, after_wrap)] {
                let pixel =
                    |row: usize, column: &Column| palette[usize::from(column.depths[signal][row])];
                let rows =
                    (0..ROWS).flat_map(|row| columns.iter().map(move |column| (row, column)));
                let pixels = rows.map(|(row, column)| pixel(row, column)).collect();
                if !columns.is_empty() {
                    texture.set_partial(
                        [x, 0],
                        ColorImage::new([columns.len(), ROWS], pixels),
                        options,
                    );
                }
            }
        }
        textures
    }
}

/// A colour for each depth: from white through the signal's own to the background.
fn palette(colour: Color32, is_full_range: bool) -> [Color32; 256] {
    let brightest_db = if is_full_range { -10.0 } else { -25.0 };
    std::array::from_fn(|depth| {
        let level = remap(-0.5 * depth as f32, -100.0..=brightest_db, 0.0..=1.0).clamp(0.0, 1.0);
        match level / 0.75 {
            dim @ ..1.0 => WELL.lerp_to_gamma(colour, dim * dim),
            _ => colour.lerp_to_gamma(Color32::WHITE, (level - 0.75) / 0.25),
        }
    })
}

fn show_history(ui: &Ui, pane: Rect, texture: &TextureHandle, spectra: &Spectra, range_hz: Rangef) {
    // Half a texel is left out all round, where the ring's ends would blend.
    let (half_column, half_row) = (0.5 / HISTORY_COLUMNS as f32, 0.5 / ROWS as f32);
    let measured_hz = Comparison::BINS as f32 * spectra.bin_hz();
    let top_hz = range_hz.max.min(measured_hz);
    if top_hz <= range_hz.min {
        return;
    }
    let oldest = (spectra.columns % HISTORY_COLUMNS) as f32 / HISTORY_COLUMNS as f32;
    let uv = Rect {
        min: pos2(oldest + half_column, top_hz / measured_hz - half_row),
        max: pos2(oldest + 1.0 - half_column, range_hz.min / measured_hz + half_row),
    };
    let shown = pane.with_min_y(remap(top_hz, range_hz, pane.bottom()..=pane.top()));
    ui.painter().image(texture.id(), shown, uv, Color32::WHITE);
}

fn show_marks(ui: &Ui, lane: Rect, spectra: &Spectra) {
    let width = lane.width() / HISTORY_COLUMNS as f32;
    let mut counts = [0; 3];
    for (age, column) in spectra.history.iter().rev().enumerate() {
        let centre = lane.right_center() - vec2((age as f32 + 0.5) * width, 0.0);
        let kinds = [column.marks.transition, column.marks.lost, column.marks.fat];
        for ((count, blocks), (mark, colour, ..)) in counts.iter_mut().zip(kinds).zip(KEYS) {
            if let (1.., Mark::Tick(height)) = (blocks, mark) {
                let tick = Rect::from_center_size(centre, vec2(width, height));
                ui.painter().rect_filled(tick, 0, colour);
                *count += blocks;
            }
        }
    }
    let [transitions, lost, fat] = counts;
    let summary = format!("{fat} fat, {transitions} transitions, {lost} lost");
    explain(ui, lane, "Blocks", &summary, &format!("Blocks in view: {summary}."));
}

fn show_seconds(ui: &Ui, pane: Rect, history_seconds: f32) {
    let step = (history_seconds / 8.0).ceil() as usize;
    for seconds in (0..=history_seconds as usize).step_by(step) {
        let x = pane.right() - seconds as f32 / history_seconds * pane.width();
        let (label, anchor) = match seconds {
            0 => ("now".to_owned(), Align2::RIGHT_TOP),
            _ => (format!("-{seconds} s"), Align2::CENTER_TOP),
        };
        text(ui, pos2(x, pane.bottom() + 4.0), anchor, &label, SMALL, FAINT);
    }
}

fn show_frequencies(ui: &Ui, pane: Rect, range_hz: Rangef, crossover_hz: f32) {
    let y = |hz: f32| remap(hz, range_hz, pane.bottom()..=pane.top());
    ui.painter().rect_stroke(pane, 0, (1.0, GRID), egui::StrokeKind::Outside);
    ui.painter().hline(pane.x_range(), y(crossover_hz), (1.0, MUTED.gamma_multiply(0.5)));
    let step = if range_hz.span() > 15e3 { 5 } else { 2 };
    for khz in
        (step..30).step_by(step).filter(|&khz| range_hz.shrink(300.0).contains(khz as f32 * 1e3))
    {
        let at = pos2(pane.left() - 6.0, y(khz as f32 * 1e3));
        text(ui, at, Align2::RIGHT_CENTER, &format!("{khz}k"), SMALL, FAINT);
    }
}
