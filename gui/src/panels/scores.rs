//! Scores: a row for the original and for each filled snapshot, all measured on the take.

use egui::{Align2, Color32, Id, Rect, Role, Sense, Ui, WidgetInfo, vec2};
use plusv_dsp::{Setting, Settings};
use plusv_score::{DISTANCE_NOTE, Measurement, clock};

use super::snapshots::paint_name;
use crate::controls::Controls;
use crate::passage::{ChosenPassage, span};
use crate::project::SNAPSHOT_NAMES;
use crate::take::{Findings, MAX_MINUTES, Standing, State};
use crate::theme::{
    BODY, CONTROL, FAINT, GRID, MUTED, ORIGINAL, PLUSV, RADIUS, SMALL, TEXT, WARNING,
};
use crate::trim_overs::SAFE_PEAK_DB;
use crate::widgets::{
    DASH, Segment, button, button_if, cut_bottom, cut_left, cut_right, cut_top, explain, figure,
    row, row_from_right, text,
};

const NAME_WIDTH: f32 = 212.0;
const PASSAGE_WIDTH: f32 = 96.0;
const ROW_HEIGHT: f32 = 19.0;
const COLUMNS: [(&str, &str); 6] = [
    ("kbit/s", "What the stream really takes."),
    ("Distance", DISTANCE_NOTE),
    ("LUFS", "The integrated loudness."),
    ("LRA", "The loudness range, in LU: how far the loud parts are from the quiet ones."),
    ("dBTP", "The highest true peak."),
    ("Overs", "How often the true peak passes full scale. A decoded file would clip there."),
];

pub enum Request {
    TrimOvers,
    StopTrimming,
    LoadBounce,
    Clear,
}

/// The top left of `rect` is taken.
pub fn show(
    ui: &mut Ui,
    mut rect: Rect,
    controls: &mut Controls,
    take: &Findings,
    passage: &mut ChosenPassage,
    trimming: Option<&Settings>,
) -> Option<Request> {
    let titles = cut_top(&mut rect, 20.0);
    for (cell, (name, help)) in cells(titles).into_iter().zip(COLUMNS) {
        text(ui, cell.right_center(), Align2::RIGHT_CENTER, name, SMALL, FAINT);
        explain(ui, cell, &format!("Column {name}"), name, help);
    }
    text(ui, titles.right_center(), Align2::RIGHT_CENTER, "Worst passage", SMALL, FAINT);
    let footer = cut_bottom(&mut rect, 22.0);
    cut_top(&mut rect, 2.0);

    let line = cut_top(&mut rect, ROW_HEIGHT);
    text(ui, line.left_center() + vec2(16.0, 0.0), Align2::LEFT_CENTER, "Original", BODY, ORIGINAL);
    show_standing(ui, line, "Original", &take.original(), take);
    let snapshots = controls.filled_snapshots();
    for (slot, settings) in snapshots.stored.iter().enumerate() {
        let Some(settings) = settings else { continue };
        let (line, letter, standing) =
            (cut_top(&mut rect, ROW_HEIGHT), SNAPSHOT_NAMES[slot], take.of(settings));
        let name = controls.snapshot_name(slot).unwrap_or_default();
        let is_clicked = show_name(ui, line, letter, &name, settings, slot == snapshots.active);
        show_standing(ui, line, letter, &standing, take);
        let worst = standing.figures().and_then(|it| it.levels.worst_passages().first().copied());
        let worst = worst.map(|worst| worst.from_s..worst.to_s);
        let is_looped = worst.as_ref().is_some_and(|worst| {
            let place =
                line.with_min_x(line.right() - PASSAGE_WIDTH + 16.0).shrink2(vec2(0.0, 1.0));
            let (group, label) = (format!("{letter} worst"), span(worst));
            let is_lit = slot == snapshots.active && passage.seconds.as_ref() == Some(worst);
            let help = format!("Loops the passage that {name} damages most.");
            Segment { font: SMALL, ..Segment::new(&group, &label, is_lit) }
                .show(ui, place)
                .on_hover_text(help)
                .clicked()
        });
        if is_clicked || is_looped {
            controls.switch_to_snapshot(slot);
        }
        worst.filter(|_| is_looped).into_iter().for_each(|worst| passage.choose(worst));
    }
    show_footer(ui, footer, controls, take, trimming)
}

fn cells(mut line: Rect) -> [Rect; COLUMNS.len()] {
    cut_left(&mut line, NAME_WIDTH);
    cut_right(&mut line, PASSAGE_WIDTH);
    let width = line.width() / COLUMNS.len() as f32;
    COLUMNS.map(|_| cut_left(&mut line, width))
}

/// Returns whether the row was clicked.
fn show_name(
    ui: &Ui,
    line: Rect,
    letter: &str,
    name: &str,
    settings: &Settings,
    is_active: bool,
) -> bool {
    let response = ui.interact(line, Id::unique(("score row", letter)), Sense::click());
    response.widget_info(|| {
        WidgetInfo::selected(Role::Button, true, is_active, format!("Row {letter}"))
    });
    if is_active || response.contains_pointer() {
        let fill = if is_active { GRID } else { GRID.lerp_to_gamma(CONTROL, 0.3) };
        ui.painter().rect_filled(line.expand2(vec2(5.0, 0.0)), RADIUS, fill);
    }
    text(ui, line.left_center(), Align2::LEFT_CENTER, letter, BODY, MUTED);
    let mut place = line.with_min_x(line.left() + 16.0).with_max_x(line.left() + NAME_WIDTH);
    if settings.has_uncoded_lower_band() {
        let (note, words) = (cut_right(&mut place, 120.0), "lower band not coded");
        text(ui, note.left_center(), Align2::LEFT_CENTER, words, SMALL, FAINT);
        let help = "These figures are for the upper band alone. To compare it with a whole codec, choose a Core.";
        explain(ui, note, &format!("{letter} note"), words, help);
    }
    paint_name(ui, place, name, if is_active { PLUSV } else { TEXT });
    response.on_hover_text(format!("Plays {name}.")).clicked()
}

fn show_standing(ui: &Ui, line: Rect, row: &str, standing: &Standing, take: &Findings) {
    let place = line.with_min_x(line.left() + NAME_WIDTH + 16.0);
    match &standing.state {
        State::Failed(why) => {
            text(ui, place.left_center(), Align2::LEFT_CENTER, "cannot play", BODY, WARNING);
            explain(ui, place, &format!("{row} failure"), why, why);
        }
        State::Measuring(done) if take.store.is_some() => {
            let percent = format!("{:.0} %", (100.0 * done).floor());
            let label = text(
                ui,
                place.left_center(),
                Align2::LEFT_CENTER,
                &format!("Measuring: {percent}"),
                SMALL,
                MUTED,
            );
            let bar = Rect::from_x_y_ranges(
                label.left() + 104.0..=place.right(),
                place.center().y - 1.5..=place.center().y + 1.5,
            );
            ui.painter().rect_filled(bar, 1, CONTROL);
            ui.painter().rect_filled(bar.with_max_x(bar.left() + done * bar.width()), 1, MUTED);
            explain(
                ui,
                place,
                &format!("{row} measuring"),
                &percent,
                "It is being played through the whole take.",
            );
        }
        _ => {
            for ((cell, (value, colour)), (name, help)) in
                cells(line).into_iter().zip(values(standing.figures())).zip(COLUMNS)
            {
                text(ui, cell.right_center(), Align2::RIGHT_CENTER, &value, BODY, colour);
                explain(ui, cell, &format!("{row} {name}"), &value, help);
            }
        }
    }
}

fn values(figures: Option<&Measurement>) -> [(String, Color32); COLUMNS.len()] {
    let Some(Measurement { tally, levels, .. }) = figures else {
        return COLUMNS.map(|_| (DASH.to_owned(), FAINT));
    };
    let (score, peak_colour) = (tally.score(), if levels.overs > 0 { WARNING } else { TEXT });
    [
        (figure(score.map(|score| score.kbps).filter(|&kbps| kbps > 0.0)), TEXT),
        (score.map_or(DASH.to_owned(), |score| format!("{:.2}", score.distance)), TEXT),
        (figure(levels.loudness_lufs), TEXT),
        (figure(levels.range_lu), TEXT),
        (figure(levels.true_peak_dbtp), peak_colour),
        (levels.overs.to_string(), peak_colour),
    ]
}

fn show_footer(
    ui: &mut Ui,
    line: Rect,
    controls: &Controls,
    take: &Findings,
    trimming: Option<&Settings>,
) -> Option<Request> {
    let (buttons, mut request) = (&mut row_from_right(ui, line), None);
    buttons.spacing_mut().button_padding = vec2(7.0, 1.0);
    buttons.spacing_mut().interact_size.y = 20.0;
    let help = "Forgets the take. What you play next is kept in its place.";
    if button_if(buttons, take.store.is_some(), "Clear", help).clicked() {
        request = Some(Request::Clear);
    }
    let help = "Measures a file of the song, made with this plugin bypassed. You then need to play nothing.";
    if button(buttons, "Load Bounce", help).clicked() {
        request = Some(Request::LoadBounce);
    }
    let own = take.of(controls.settings());
    let safe_db = SAFE_PEAK_DB + controls.get(Setting::PlaybackGain);
    let is_loud = own.levels().is_some_and(|levels| levels.true_peak_dbtp > Some(safe_db));
    let help = format!(
        "Finds the Trim at which this snapshot stays under {SAFE_PEAK_DB} dBTP on the whole take, once that is measured."
    );
    if let Some(trying) = trimming {
        let done = if let State::Measuring(done) = take.of(trying).state { done } else { 0.0 };
        let label = format!("Trimming: {:.0} %", (100.0 * done).floor());
        let response = button(buttons, &label, "Click to stop, and leave Trim as it is.");
        if response.clicked() && !response.double_clicked() {
            request = Some(Request::StopTrimming);
        }
    } else if button_if(buttons, is_loud && own.state == State::Whole, "Trim Overs", &help)
        .clicked()
    {
        request = Some(Request::TrimOvers);
    }

    let words = egui::RichText::new(coverage(take, &own)).font(SMALL).color(FAINT);
    let help = format!(
        "What you play with this window open is kept by its place in the song, for up to {MAX_MINUTES} minutes, \
         and is not saved. Playing a part again replaces it. Monitoring, such as Packet Loss, is left out."
    );
    let rest = line.with_max_x(buttons.min_rect().left() - 8.0);
    row(ui, rest)
        .add(egui::Label::new(words).truncate().show_tooltip_when_elided(false))
        .on_hover_text(help);
    request
}

fn coverage(take: &Findings, own: &Standing) -> String {
    if take.store.is_none() {
        return "Play your song, or load a bounce of it.".to_owned();
    }
    let seconds = own.figures().map_or(take.seconds(), |figures| figures.levels.seconds);
    let length = if seconds < 60.0 { format!("{seconds:.1} s") } else { clock(seconds, 0) };
    let source = match (take.file.as_ref().and_then(|file| file.file_name()), take.parts.len()) {
        (Some(name), _) => format!("of {}", name.display()),
        (None, 1) => "of music".to_owned(),
        (None, parts) => format!("of music in {parts} parts"),
    };
    format!("{length} {source}. Distance is a model's score; lower is better.")
}
