//! The plot, and the bar above it that chooses its view.

mod axis;
mod spectrogram;
mod spectrum;
mod timeline;
mod worst;

use egui::{Align2, Color32, Rect, Ui, Vec2, vec2};

pub use axis::FrequencyAxis;

use crate::controls::Controls;
use crate::passage::ChosenPassage;
use crate::project::{Page, Trace, View};
use crate::scope::Scope;
use crate::take::Findings;
use crate::theme::{BODY, LARGE, MUTED, PANEL, RADIUS, ROW, TEXT};
use crate::widgets::{
    Mark, Segment, cut_bottom, cut_left, cut_right, cut_top, explain, key, row_from_right,
    segments, text,
};
use spectrogram::Spectrogram;

/// A mark, its colour, its name and its help.
type Key = (Mark, Color32, &'static str, &'static str);

/// The room for the axes' labels, to the left and below.
pub const MARGIN: Vec2 = vec2(42.0, 22.0);

#[derive(Default)]
pub struct Plot {
    spectrogram: Spectrogram,
    lists_overs: bool,
}

impl Plot {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        mut rect: Rect,
        controls: &mut Controls,
        scope: &Scope,
        take: &Findings,
        passage: &mut ChosenPassage,
    ) {
        if controls.view().page == Page::Timeline {
            let list =
                cut_right(&mut rect, 178.0).shrink2(vec2(0.0, 9.0)).translate(vec2(-12.0, 0.0));
            worst::show(
                ui,
                list,
                &mut self.lists_overs,
                &take.of(controls.settings()),
                take,
                passage,
            );
            cut_right(&mut rect, 12.0);
        }
        let mut bar = cut_top(&mut rect, ROW + 18.0).shrink2(vec2(12.0, 9.0));
        let view = choose_view(ui, &mut bar, controls.view(), scope);
        let keys = match view.page {
            Page::Spectrum => spectrum::keys(controls, scope),
            Page::Spectrogram => spectrogram::keys(controls, scope),
            Page::Timeline => timeline::KEYS.to_vec(),
        };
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
        match view.page {
            Page::Spectrum => spectrum::show(ui, rect, view, controls, scope),
            Page::Spectrogram => self.spectrogram.show(ui, rect, view.full_range, scope),
            Page::Timeline => timeline::show(ui, rect, controls, scope, take, passage),
        }
        if take.store.is_none() && (view.page == Page::Timeline || !scope.has_played()) {
            say_what_to_do(ui, rect);
        }
    }
}

fn say_what_to_do(ui: &Ui, plot: Rect) {
    let (title, advice) = (
        "Play your song with this window open",
        "Switch between Original and the codec below, and change its settings on the right.\n\
         All that you play is scored. Load Bounce scores a file instead.",
    );
    let place = Rect::from_center_size(plot.center(), vec2(plot.width().min(520.0), 88.0));
    ui.painter().rect_filled(place, RADIUS + 2, PANEL);
    text(ui, place.center_top() + vec2(0.0, 12.0), Align2::CENTER_TOP, title, LARGE, TEXT);
    for (line, words) in (0..).zip(advice.lines()) {
        let at = place.center_top() + vec2(0.0, 42.0 + 17.0 * line as f32);
        text(ui, at, Align2::CENTER_TOP, words, BODY, MUTED);
    }
    explain(ui, place, "To begin", title, advice);
}

/// Takes its room from `bar`. A codec by itself has no upper band, so it is always seen whole.
fn choose_view(ui: &Ui, bar: &mut Rect, view: &mut View, scope: &Scope) -> View {
    let helps = [
        "Both spectra, the error between them, and what the stream sends.",
        "Both signals over the last seconds, with the kinds of block.",
        "The whole song: where each snapshot does most damage, and where it clips.",
    ];
    choose(
        ui,
        cut_left(bar, 230.0),
        "View",
        Page::ALL.map(|it| (it, it.label())),
        helps,
        &mut view.page,
    );
    cut_left(bar, 8.0);
    if scope.shows_plusv() && view.page != Page::Timeline {
        let ranges = [
            ("Upper", "The upper band: the part that PlusV replaces."),
            ("Full", "All frequencies, with the core's part."),
        ];
        toggle(ui, cut_left(bar, 100.0), "Range", ranges, &mut view.full_range);
        cut_left(bar, 8.0);
    }
    if view.page == Page::Spectrum {
        let helps = [
            "The spectra now.",
            "Their mean since the settings last changed, or since Reset Meters.",
            "The highest that they have been since then.",
        ];
        choose(
            ui,
            cut_left(bar, 156.0),
            "Trace",
            Trace::ALL.map(|it| (it, it.label())),
            helps,
            &mut view.trace,
        );
    }
    View { full_range: view.full_range || !scope.shows_plusv(), ..*view }
}

fn choose<T: Copy + PartialEq, const N: usize>(
    ui: &Ui,
    rect: Rect,
    group: &str,
    choices: [(T, &str); N],
    helps: [&str; N],
    chosen: &mut T,
) {
    let all = choices.map(|(choice, label)| Segment::new(group, label, choice == *chosen));
    for ((response, (choice, _)), help) in
        segments(ui, rect, all).into_iter().zip(choices).zip(helps)
    {
        if response.on_hover_text(help).clicked() {
            *chosen = choice;
        }
    }
}

pub fn toggle(ui: &Ui, rect: Rect, group: &str, sides: [(&str, &str); 2], is_second: &mut bool) {
    choose(
        ui,
        rect,
        group,
        [(false, sides[0].0), (true, sides[1].0)],
        sides.map(|side| side.1),
        is_second,
    );
}

/// The highest frequency that is drawn: half the track's rate, or half the coded one if higher.
fn top_hz(scope: &Scope) -> f32 {
    let bins = plusv_dsp::assessment::Comparison::BINS as f32;
    let track_top = scope.track.as_ref().map_or(0.0, |track| bins * track.spectra.bin_hz());
    track_top.max(scope.coded_rate() / 2.0)
}
