//! The scoreboard: a row for each filled snapshot, all judged on the same stretch of music.

use egui::{Align2, Id, Rect, Role, Sense, Ui, WidgetInfo, vec2};
use plusv_score::{DISTANCE_NOTE, Score};

use super::snapshots::paint_name;
use crate::controls::Controls;
use crate::project::SNAPSHOT_NAMES;
use crate::scope::{STRETCH_SECONDS, Scope, Standing};
use crate::theme::{BODY, CONTROL, FAINT, GRID, MUTED, PLUSV, RADIUS, SMALL, TEXT, WARNING};
use crate::widgets::{cut_bottom, cut_left, cut_top, explain, figure, text};

const NAME_WIDTH: f32 = 122.0;
/// Each column's name, its share of the width, and its help.
const COLUMNS: [(&str, f32, &str); 5] = [
    ("kbit/s", 0.20, "What the stream really takes. With no core, that is the upper band alone."),
    ("Distance", 0.25, DISTANCE_NOTE),
    ("LU", 0.17, "How much louder it is than the original, Trim included."),
    ("dBTP", 0.19, "The highest true peak."),
    ("Overs", 0.19, "How often the true peak passes full scale."),
];

pub fn show(ui: &Ui, mut rect: Rect, controls: &mut Controls, scope: &Scope) {
    for (cell, (name, _, help)) in cells(cut_top(&mut rect, 20.0)).into_iter().zip(COLUMNS) {
        text(ui, cell.right_center(), Align2::RIGHT_CENTER, name, SMALL, FAINT);
        explain(ui, cell, &format!("Column {name}"), name, help);
    }
    let footer = cut_bottom(&mut rect, 15.0);
    cut_top(&mut rect, 4.0);

    let (snapshots, mut seconds) = (controls.filled_snapshots(), None);
    for (slot, settings) in snapshots.stored.iter().enumerate() {
        let Some(settings) = settings else { continue };
        let (line, name) = (cut_top(&mut rect, 21.0), SNAPSHOT_NAMES[slot]);
        let title = controls.snapshot_name(slot).unwrap_or_default();
        let is_clicked = show_name(ui, line, name, &title, slot == snapshots.active);
        let figures = line.with_min_x(line.left() + NAME_WIDTH);
        match scope.scoreboard.standing(slot, settings) {
            Standing::Scored(score) => {
                show_score(ui, line, name, score);
                seconds = Some(score.seconds);
            }
            Standing::Failed(why) => {
                text(
                    ui,
                    figures.right_center(),
                    Align2::RIGHT_CENTER,
                    "cannot play",
                    BODY,
                    WARNING,
                );
                explain(
                    ui,
                    figures,
                    &format!("{name} failure"),
                    &why.to_string(),
                    &why.to_string(),
                );
            }
            Standing::Waiting => {
                text(ui, figures.right_center(), Align2::RIGHT_CENTER, "…", BODY, FAINT);
            }
        }
        if is_clicked {
            controls.switch_to_snapshot(slot);
        }
    }
    show_footer(ui, footer, seconds);
}

fn cells(mut line: Rect) -> [Rect; COLUMNS.len()] {
    cut_left(&mut line, NAME_WIDTH);
    let width = line.width();
    COLUMNS.map(|(_, share, _)| cut_left(&mut line, share * width))
}

/// Returns whether the row was clicked.
fn show_name(ui: &Ui, line: Rect, letter: &str, name: &str, is_active: bool) -> bool {
    let response = ui.interact(line, Id::unique(("score row", letter)), Sense::click());
    response.widget_info(|| {
        WidgetInfo::selected(Role::Button, true, is_active, format!("Row {letter}"))
    });
    if is_active || response.contains_pointer() {
        let fill = if is_active { CONTROL } else { GRID };
        ui.painter().rect_filled(line.expand2(vec2(5.0, 0.0)), RADIUS, fill);
    }
    let colour = if is_active { PLUSV } else { TEXT };
    text(ui, line.left_center(), Align2::LEFT_CENTER, letter, BODY, MUTED);
    let place = line.with_min_x(line.left() + 16.0).with_max_x(line.left() + NAME_WIDTH);
    paint_name(ui, place, name, colour);
    response.on_hover_text(format!("Plays {name}.")).clicked()
}

fn show_score(ui: &Ui, line: Rect, letter: &str, score: Score) {
    let peak_colour = if score.overs > 0 { WARNING } else { TEXT };
    let values = [
        (figure(Some(score.kbps)), TEXT),
        (format!("{:.2}", score.distance), TEXT),
        (figure(score.loudness_change_db), TEXT),
        (figure(score.true_peak_dbtp), peak_colour),
        (score.overs.to_string(), peak_colour),
    ];
    for ((cell, (value, colour)), (name, _, help)) in
        cells(line).into_iter().zip(values).zip(COLUMNS)
    {
        text(ui, cell.right_center(), Align2::RIGHT_CENTER, &value, BODY, colour);
        explain(ui, cell, &format!("{letter} {name}"), &value, help);
    }
}

fn show_footer(ui: &Ui, line: Rect, seconds: Option<f32>) {
    let words = match seconds {
        Some(seconds) => {
            format!("{seconds:.1} s of music. Distance is a model's score; lower is better.")
        }
        None => "Scores follow once a few seconds of music have played.".to_owned(),
    };
    text(ui, line.left_center(), Align2::LEFT_CENTER, &words, SMALL, FAINT);
    let help = format!(
        "The first {STRETCH_SECONDS} s that you play are kept, and a snapshot that changes is scored on \
         them again. Reset Meters starts a new stretch. Monitoring, such as Packet Loss, is left out."
    );
    explain(ui, line, "Scored", &words, &help);
}
