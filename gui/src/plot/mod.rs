//! The plot, and the bar above it that chooses its view.

mod axis;
mod spectrogram;
mod spectrum;

use egui::{Rect, Ui, Vec2, vec2};

pub use axis::FrequencyAxis;

use crate::controls::Controls;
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
        let view = controls.view();
        let views = [
            ("Spectrum", "Both spectra now, with what the stream sends."),
            ("Spectrogram", "Both signals over the last seconds, with the kinds of block."),
        ];
        toggle(ui, cut_left(&mut bar, 168.0), "View", views, &mut view.spectrogram);
        cut_left(&mut bar, 8.0);
        let ranges = [
            ("Upper", "The upper band: the part that PlusV replaces."),
            ("Full", "All frequencies."),
        ];
        toggle(ui, cut_left(&mut bar, 100.0), "Range", ranges, &mut view.full_range);

        let view = *view;
        let keys = if view.spectrogram { &spectrogram::KEYS[..] } else { &spectrum::KEYS[..] };
        let legend = &mut row_from_right(ui, bar);
        keys.iter()
            .rev()
            .for_each(|&(mark, colour, name, help)| key(legend, mark, colour, name, help));

        cut_left(&mut rect, MARGIN.x);
        cut_bottom(&mut rect, MARGIN.y);
        rect.max.x -= 12.0;
        if view.spectrogram {
            self.spectrogram.show(ui, rect, view.full_range, scope);
        } else {
            spectrum::show(ui, rect, view.full_range, controls, scope);
        }
    }
}

fn toggle(ui: &Ui, rect: Rect, group: &str, sides: [(&str, &str); 2], is_second: &mut bool) {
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
