//! The plot, and the bar above it that chooses its view.

mod axis;
mod spectrogram;
mod spectrum;

use egui::{Rect, Ui, Vec2, vec2};

pub use axis::FrequencyAxis;

use crate::controls::Controls;
use crate::project::{Trace, View};
use crate::scope::Scope;
use crate::theme::ROW;
use crate::widgets::{Segment, cut_bottom, cut_left, cut_top, key, row_from_right, segments};
use spectrogram::Spectrogram;

/// The room for the axes' labels, to the left and below.
pub const MARGIN: Vec2 = vec2(42.0, 22.0);

#[derive(Default)]
pub struct Plot {
    spectrogram: Spectrogram,
}

impl Plot {
    pub fn show(&mut self, ui: &mut Ui, mut rect: Rect, controls: &mut Controls, scope: &Scope) {
        let mut bar = cut_top(&mut rect, ROW + 18.0).shrink2(vec2(12.0, 9.0));
        let view = choose_view(ui, &mut bar, controls.view(), scope);
        let keys =
            if view.spectrogram { spectrogram::KEYS.to_vec() } else { spectrum::keys(scope) };
        let keys_width: f32 =
            keys.iter().map(|&(_, _, name, _)| 26.0 + 6.0 * name.len() as f32).sum();
        if bar.width() < keys_width {
            bar = cut_top(&mut rect, 18.0).shrink2(vec2(12.0, 0.0)).translate(vec2(0.0, -5.0));
        }
        let legend = &mut row_from_right(ui, bar);
        legend.spacing_mut().interact_size.y = 0.0;
        keys.iter()
            .rev()
            .for_each(|&(mark, colour, name, help)| key(legend, mark, colour, name, help));

        cut_left(&mut rect, MARGIN.x);
        cut_bottom(&mut rect, MARGIN.y);
        rect.max.x -= 12.0;
        if view.spectrogram {
            self.spectrogram.show(ui, rect, view.full_range, scope);
        } else {
            spectrum::show(ui, rect, view, controls, scope);
        }
    }
}

/// Takes its room from `bar`. A codec by itself has no upper band, so it is always seen whole.
fn choose_view(ui: &Ui, bar: &mut Rect, view: &mut View, scope: &Scope) -> View {
    let views = [
        ("Spectrum", "Both spectra, the error between them, and what the stream sends."),
        ("Spectrogram", "Both signals over the last seconds, with the kinds of block."),
    ];
    toggle(ui, cut_left(bar, 168.0), "View", views, &mut view.spectrogram);
    cut_left(bar, 8.0);
    if scope.shows_plusv() {
        let ranges = [
            ("Upper", "The upper band: the part that PlusV replaces."),
            ("Full", "All frequencies, with the core's part."),
        ];
        toggle(ui, cut_left(bar, 100.0), "Range", ranges, &mut view.full_range);
        cut_left(bar, 8.0);
    }
    if !view.spectrogram {
        choose_trace(ui, cut_left(bar, 156.0), &mut view.trace);
    }
    View { full_range: view.full_range || !scope.shows_plusv(), ..*view }
}

fn choose_trace(ui: &Ui, rect: Rect, chosen: &mut Trace) {
    let helps = [
        "The spectra now.",
        "Their mean since the settings last changed, or since Reset Meters.",
        "The highest that they have been since then.",
    ];
    let all = Trace::ALL.map(|trace| Segment::new("Trace", trace.label(), trace == *chosen));
    for ((response, trace), help) in segments(ui, rect, all).into_iter().zip(Trace::ALL).zip(helps)
    {
        if response.on_hover_text(help).clicked() {
            *chosen = trace;
        }
    }
}

pub fn toggle(ui: &Ui, rect: Rect, group: &str, sides: [(&str, &str); 2], is_second: &mut bool) {
    let segment = |side: usize| Segment::new(group, sides[side].0, *is_second == (side == 1));
    for (side, response) in segments(ui, rect, [0, 1].map(segment)).into_iter().enumerate() {
        if response.on_hover_text(sides[side].1).clicked() {
            *is_second = side == 1;
        }
    }
}

/// The highest frequency that is drawn: half the track's rate, or half the coded one if higher.
fn top_hz(scope: &Scope) -> f32 {
    let bins = plusv_dsp::assessment::Comparison::BINS as f32;
    let track_top = scope.track.as_ref().map_or(0.0, |track| bins * track.spectra.bin_hz());
    track_top.max(scope.coded_rate() / 2.0)
}
