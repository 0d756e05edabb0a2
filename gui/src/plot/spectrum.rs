//! Both spectra, with the codec's decisions drawn over them.

use egui::{
    Align2, Color32, CursorIcon, Id, Mesh, Painter, Pos2, Rangef, Rect, Sense, Shape, Stroke, Ui,
    WidgetInfo, pos2, remap_clamp, vec2,
};
use plusv_dsp::Setting;
use plusv_dsp::assessment::Comparison;
use plusv_dsp::format::band_edge;

use super::{FrequencyAxis, Key, top_hz};
use crate::controls::Controls;
use crate::project::{Trace, View};
use crate::scope::{Curves, Scope, Sine, Spectra};
use crate::theme::{FAINT, GRID, MUTED, ORIGINAL, PLUSV, SELECTED, SINES, SMALL, TEXT, WARNING};
use crate::widgets::{Mark, drag, explain, text, with_unit};

const ERROR_HELP: &str = "The coded waveform less the original, shaded where it rises above the \
    masking. HE-AAC and Opus rebuild their top end from levels, so there it reads higher than it sounds.";
const LEVEL_ERROR_HELP: &str = "Above the crossover PlusV keeps no waveform, only levels. So this is \
    the difference in level, shaded where it rises above the masking.";

pub fn keys(controls: &Controls, scope: &Scope) -> Vec<Key> {
    let mut keys = vec![
        (Mark::Line, ORIGINAL, "Original", "The input. A full-scale sine reads 0 dB."),
        (
            Mark::Line,
            PLUSV,
            scope.signal_name(),
            "What the decoder makes of it, less Playback Gain.",
        ),
        (Mark::Line, WARNING, "Error", ERROR_HELP),
        (Mark::Dashes, MUTED, "Masking", "The original hides a noise that stays below this line."),
    ];
    if scope.shows_plusv() {
        let bands = "The level that is sent for each noise band. Drag a band to change its gain.";
        let sines = "The tones that are sent as sines, at their frequency and level.";
        let settings = controls.settings();
        keys.insert(3, (Mark::Dashes, WARNING, "Level error", LEVEL_ERROR_HELP));
        keys.extend((settings.bands() != Some(0)).then_some((
            Mark::Line,
            TEXT,
            "Band level",
            bands,
        )));
        keys.extend((settings.get(Setting::MaxSines) > 0.0).then_some((
            Mark::Dot,
            SINES,
            "Sines",
            sines,
        )));
    }
    keys
}

struct Chart<'a> {
    ui: &'a Ui,
    /// Clipped to `rect`.
    painter: Painter,
    rect: Rect,
    axis: FrequencyAxis,
    levels_db: Rangef,
    coded_rate: f32,
}

pub fn show(ui: &Ui, rect: Rect, view: View, controls: &mut Controls, scope: &Scope) {
    let (coded_rate, is_full_range) = (scope.coded_rate(), view.full_range);
    let (axis, levels_db) = match is_full_range {
        true => {
            (FrequencyAxis::full_range(rect.x_range(), top_hz(scope)), Rangef::new(-120.0, 0.0))
        }
        false => {
            (FrequencyAxis::upper_band(rect.x_range(), coded_rate), Rangef::new(-110.0, -20.0))
        }
    };
    let chart = Chart { ui, painter: ui.painter_at(rect), rect, axis, levels_db, coded_rate };
    chart.grid(is_full_range);
    if let Some(track) = &scope.track {
        let curves = match view.trace {
            Trace::Live => &track.spectra.live,
            Trace::Average => &track.spectra.average,
            Trace::Hold => &track.spectra.highest,
        };
        let crossover_x = if scope.shows_plusv() { chart.edge_x(0) } else { f32::INFINITY };
        chart.curves(curves, track.spectra.bin_hz(), crossover_x);
    }
    if !scope.shows_plusv() {
        return;
    }
    chart.crossover();
    chart.bands(controls, scope);
    if let Some(track) = &scope.track {
        chart.sines(&track.spectra);
    }
}

impl Chart<'_> {
    fn y(&self, level_db: f32) -> f32 {
        // A little past the bottom, so that silence leaves no line along it.
        let Rangef { min, max } = self.levels_db;
        let below = 3.0 * self.rect.height() / self.levels_db.span();
        remap_clamp(level_db, min - 3.0..=max, self.rect.bottom() + below..=self.rect.top())
    }

    fn y_of_bin(&self, mean_square: f32) -> f32 {
        self.y(10.0 * (2.0 * Comparison::TONE_BINS * mean_square).log10())
    }

    fn edge_x(&self, band: usize) -> f32 {
        self.axis.x(band_edge(band) * self.coded_rate)
    }

    fn grid(&self, is_full_range: bool) {
        let step = if self.rect.height() / self.levels_db.span() > 3.0 { 10 } else { 20 };
        for level_db in (self.levels_db.min as i32..=self.levels_db.max as i32).rev().step_by(step)
        {
            let y = self.y(level_db as f32);
            self.ui.painter().hline(self.rect.x_range(), y, (1.0, GRID));
            let at = pos2(self.rect.left() - 6.0, y);
            text(self.ui, at, Align2::RIGHT_CENTER, &level_db.to_string(), SMALL, FAINT);
        }
        let lines_hz: Vec<f32> = match is_full_range {
            true => vec![100.0, 200.0, 500.0, 1e3, 2e3, 5e3, 10e3, 20e3],
            false => (0..8).map(|band| band_edge(band) * self.coded_rate).collect(),
        };
        for hz in lines_hz.into_iter().filter(|&hz| hz < self.axis.range_hz().max) {
            let at = pos2(self.axis.x(hz), self.rect.bottom() + 4.0);
            self.painter.vline(at.x, self.rect.y_range(), (1.0, GRID));
            let label = match is_full_range {
                true if hz < 1e3 => format!("{hz}"),
                true => format!("{}k", hz / 1e3),
                false => format!("{:.1}k", hz / 1e3),
            };
            text(self.ui, at, Align2::CENTER_TOP, &label, SMALL, FAINT);
        }
        let corner = self.rect.left_bottom() + vec2(0.0, 4.0);
        text(self.ui, corner, Align2::LEFT_TOP, "Hz", SMALL, FAINT);
    }

    fn curves(&self, curves: &Curves, bin_hz: f32, crossover_x: f32) {
        let strongest = |bins: &[f32]| bins.iter().copied().fold(0.0, f32::max);
        let [original, coded] = [&curves.original, &curves.coded]
            .map(|power| self.trace(power, bin_hz, 2.0, strongest));
        // Noise is heard by its sum, not by its strongest bin.
        let mean = |bins: &[f32]| bins.iter().sum::<f32>() / bins.len() as f32;
        let [masked, error, level_error] = [&curves.masked, &curves.error, &curves.level_error]
            .map(|power| self.trace(power, bin_hz, 6.0, mean));
        let lower = masked.partition_point(|point| point.x < crossover_x);
        let (error, level_error) = (&error[..lower], &level_error[lower..]);

        self.fill(&original, ORIGINAL.gamma_multiply(0.26));
        self.fill_excess(error, &masked, WARNING.gamma_multiply(0.4));
        self.fill_excess(level_error, &masked[lower..], WARNING.gamma_multiply(0.4));
        self.painter.extend(Shape::dashed_line(&masked, Stroke::new(1.2, MUTED), 4.0, 4.0));
        self.painter.extend(Shape::dashed_line(level_error, Stroke::new(1.0, WARNING), 4.0, 3.0));
        self.painter.line(error.to_vec(), Stroke::new(1.0, WARNING));
        self.painter.line(original, Stroke::new(1.4, ORIGINAL));
        self.painter.line(coded, Stroke::new(1.2, PLUSV));
    }

    /// Shades where `curve` is above `limit`, which has its points at the same frequencies.
    fn fill_excess(&self, curve: &[Pos2], limit: &[Pos2], colour: Color32) {
        let edges = curve.iter().zip(limit);
        self.strip(
            edges.map(|(top, &low)| [(pos2(top.x, top.y.min(low.y)), colour), (low, colour)]),
        );
    }

    /// A point for every bin, or one that `merge` makes of those within `spacing` of each other.
    fn trace(
        &self,
        power: &[f32],
        bin_hz: f32,
        spacing: f32,
        merge: fn(&[f32]) -> f32,
    ) -> Vec<Pos2> {
        let bin_at = |x: f32| self.axis.hz(x) / bin_hz;
        let mut first = bin_at(self.rect.left()) as usize;
        let last = power.len().min(bin_at(self.rect.right()) as usize + 2);
        let mut points = Vec::new();
        while first < last {
            let end = bin_at(self.axis.x(first as f32 * bin_hz) + spacing).round() as usize;
            let end = end.clamp(first + 1, last);
            let centre_hz = (first + end - 1) as f32 / 2.0 * bin_hz;
            points.push(pos2(self.axis.x(centre_hz), self.y_of_bin(merge(&power[first..end]))));
            first = end;
        }
        points
    }

    /// Fades from `colour` at the top of the chart to nothing at its bottom.
    fn fill(&self, curve: &[Pos2], colour: Color32) {
        self.strip(curve.iter().map(|&point| {
            let height = remap_clamp(point.y, self.rect.bottom()..=self.rect.top(), 0.0..=1.0);
            let foot = pos2(point.x, self.rect.bottom());
            [(point, colour.gamma_multiply(height.sqrt())), (foot, Color32::TRANSPARENT)]
        }));
    }

    /// Paints the area between an upper and a lower edge.
    fn strip(&self, edges: impl Iterator<Item = [(Pos2, Color32); 2]>) {
        let mut mesh = Mesh::default();
        for (index, corners) in (0..).step_by(2).zip(edges) {
            corners.into_iter().for_each(|(point, colour)| mesh.colored_vertex(point, colour));
            if index > 0 {
                mesh.add_triangle(index - 2, index - 1, index);
                mesh.add_triangle(index - 1, index, index + 1);
            }
        }
        self.painter.add(mesh);
    }

    fn crossover(&self) {
        let x = self.edge_x(0);
        self.painter.vline(x, self.rect.y_range(), (1.5, SELECTED));
        let at = pos2(x - 6.0, self.rect.top() + 4.0);
        let label = text(self.ui, at, Align2::RIGHT_TOP, "Crossover", SMALL, FAINT);
        let hz = format!("{:.0} Hz", band_edge(0) * self.coded_rate);
        let help = format!("The core carries everything below {hz}, and PlusV everything above.");
        explain(self.ui, label, "Crossover", &hz, &help);
    }

    fn bands(&self, controls: &mut Controls, scope: &Scope) {
        let sent = scope.last_block().map(|report| report.block.layout.bands);
        for (band, gain) in Setting::BAND_GAINS.into_iter().enumerate() {
            let edges = Rangef::new(self.edge_x(band), self.edge_x(band + 1));
            let column = Rect::from_x_y_ranges(edges, self.rect.y_range());
            let (name, is_sent) =
                (format!("Band {}", band + 1), sent.is_none_or(|sent| band < sent));
            let is_lit = self.handle(column, &name, controls, gain);

            let title = match is_sent {
                _ if edges.span() < 50.0 => (band + 1).to_string(),
                true => name,
                false => "not sent".to_owned(),
            };
            let top = column.center_top() + vec2(0.0, 4.0);
            text(
                self.ui,
                top,
                Align2::CENTER_TOP,
                &title,
                SMALL,
                if is_lit { TEXT } else { FAINT },
            );
            if is_lit {
                self.painter.rect_filled(column, 0, Color32::from_white_alpha(7));
                let value = with_unit(gain, controls.get(gain));
                text(self.ui, top + vec2(0.0, 15.0), Align2::CENTER_TOP, &value, SMALL, TEXT);
            }
            if let Some(track) = scope.track.as_ref().filter(|_| is_sent) {
                let bins = (band_edge(1) - band_edge(0)) * self.coded_rate / track.spectra.bin_hz();
                let y = self.y_of_bin(track.spectra.bands[band] / bins);
                self.painter.hline(edges.shrink(1.5), y, (if is_lit { 3.0 } else { 2.0 }, TEXT));
            }
        }
    }

    /// Makes a band follow the pointer. Returns whether the pointer is on it.
    fn handle(&self, column: Rect, name: &str, controls: &mut Controls, gain: Setting) -> bool {
        let response = self.ui.interact(column, Id::unique(name), Sense::CLICK | Sense::DRAG);
        drag(&response, controls, gain, vec2(0.0, self.levels_db.span() / self.rect.height()));
        response.widget_info(|| WidgetInfo::slider(true, controls.get(gain).into(), name));
        let response = response.on_hover_and_drag_cursor(CursorIcon::ResizeVertical);
        response.hovered() || response.dragged()
    }

    fn sines(&self, spectra: &Spectra) {
        for (generator, sine) in spectra.sines.iter().enumerate() {
            let Some(Sine { hz, mean_square }) = *sine else { continue };
            let level_db = 10.0 * (2.0 * mean_square).log10();
            let tip = pos2(self.axis.x(hz), self.y(level_db).max(self.rect.top() + 4.0));
            self.painter.vline(
                tip.x,
                tip.y..=self.rect.bottom(),
                (1.0, SINES.gamma_multiply(0.45)),
            );
            self.painter.circle_filled(tip, 4.0, SINES);
            let reading = format!("{hz:.0} Hz, {level_db:.0} dB");
            let place = Rect::from_center_size(tip, vec2(12.0, 12.0));
            explain(self.ui, place, &format!("Sine {}", generator + 1), &reading, &reading);
        }
    }
}
