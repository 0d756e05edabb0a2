//! Beside the timeline: the active snapshot's worst passages, or its highest overs.

use egui::{Button, Rect, RichText, ScrollArea, Ui, UiBuilder, vec2};
use plusv_score::clock;

use super::timeline::around;
use super::toggle;
use crate::passage::{ChosenPassage, span};
use crate::take::{Findings, Standing};
use crate::theme::{MUTED, ROW, WARNING};
use crate::widgets::{cut_top, paragraph};

const LINE_HEIGHT: f32 = 20.0;

pub fn show(
    ui: &mut Ui,
    mut rect: Rect,
    lists_overs: &mut bool,
    standing: &Standing,
    take: &Findings,
    passage: &mut ChosenPassage,
) {
    let lists = [
        (
            "Passages",
            "Where this snapshot does most damage, the worst first. Click one to loop it.",
        ),
        ("Overs", "Where it passes full scale, the highest first. Click one to loop it."),
    ];
    toggle(ui, cut_top(&mut rect, ROW), "Worst", lists, lists_overs);
    cut_top(&mut rect, 8.0);
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(rect));
    let Some(levels) = standing.figures().map(|figures| &figures.levels) else {
        return paragraph(ui, "Not measured yet.");
    };
    let lines: Vec<_> = match *lists_overs {
        true => (levels.worst_overs.iter())
            .map(|over| {
                (clock(over.at_s, 3), format!("{:+.2} dBTP", over.peak_db), around(over.at_s, take))
            })
            .collect(),
        false => (levels.worst_passages().into_iter())
            .map(|it| {
                (
                    span(&(it.from_s..it.to_s)),
                    format!("{:.2}", it.distance),
                    Some(it.from_s..it.to_s),
                )
            })
            .collect(),
    };
    if lines.is_empty() {
        paragraph(ui, "None.");
    } else if *lists_overs && lines.len() < levels.overs as usize {
        paragraph(ui, &format!("The highest {} of {}", lines.len(), levels.overs));
    }
    ui.spacing_mut().item_spacing.y = 0.0;
    ui.spacing_mut().button_padding = vec2(6.0, 1.0);
    ui.spacing_mut().interact_size.y = LINE_HEIGHT;
    let colour = if *lists_overs { WARNING } else { MUTED };
    ScrollArea::vertical().id_salt(*lists_overs).show_rows(
        ui,
        LINE_HEIGHT,
        lines.len(),
        |ui, shown| {
            for (time, figure, seconds) in &lines[shown] {
                let line = Button::selectable(*seconds == passage.seconds, time)
                    .right_text(RichText::new(figure).color(colour));
                if let (true, Some(seconds)) = (
                    ui.add(line.min_size(vec2(ui.available_width(), LINE_HEIGHT))).clicked(),
                    seconds,
                ) {
                    passage.choose(seconds.clone());
                }
            }
        },
    );
}
