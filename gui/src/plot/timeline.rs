//! The song from left to right: its loudness, and a lane of distances and overs for each snapshot.

use std::ops::Range;

use egui::{
    Align2, Color32, CursorIcon, Id, Rangef, Rect, Response, Role, Sense, StrokeKind, Ui,
    WidgetInfo, pos2, remap, remap_clamp, vec2,
};
use plusv_score::chart::{round_up, time_ticks};
use plusv_score::{Levels, Moment, PASSAGE_SECONDS, clock};

use super::Key;
use crate::controls::Controls;
use crate::passage::{ChosenPassage, MAX_SECONDS};
use crate::project::SNAPSHOT_NAMES;
use crate::scope::Scope;
use crate::take::Findings;
use crate::theme::{
    BODY, FAINT, GRID, MUTED, ORIGINAL, OVERHEAD, PANEL, PLUSV, SMALL, TEXT, WARNING, WELL,
};
use crate::widgets::{Mark, cut_top, explain, text};

pub const KEYS: [Key; 3] = [
    (Mark::Area, ORIGINAL, "Loudness", "The original's, for every two seconds."),
    (
        Mark::Area,
        PLUSV,
        "Distance",
        "Each snapshot's, on one scale. Its worst passage has a frame.",
    ),
    (Mark::Area, WARNING, "Overs", "Where the true peak passes full scale."),
];
const LOUDNESS_LUFS: [f32; 2] = [-40.0, 0.0];
const LANE_GAP: f32 = 5.0;
/// The axis grows by so much at a time.
const ROUND_SECONDS: f64 = 15.0;
/// A shorter drag is a slip of the hand.
const LEAST_SECONDS: f64 = 0.5;

#[derive(Clone, Copy)]
struct TimeAxis {
    seconds: [f64; 2],
    screen: Rangef,
}

pub fn show(
    ui: &Ui,
    rect: Rect,
    controls: &mut Controls,
    scope: &Scope,
    take: &Findings,
    passage: &mut ChosenPassage,
) {
    let (axis, snapshots) = (TimeAxis::of(take, rect.x_range()), controls.filled_snapshots());
    let filled = snapshots.stored.iter().enumerate();
    let lanes: Vec<_> =
        filled.filter_map(|(slot, settings)| Some((slot, take.of(settings.as_ref()?)))).collect();
    let moments =
        lanes.iter().filter_map(|(_, standing)| standing.levels()).flat_map(|it| &it.timeline);
    let top = round_up(moments.map(|moment| moment.distance).fold(0.1, f32::max).into()) as f32;

    let mut rest = rect;
    let lane = cut_top(&mut rest, (rect.height() / (lanes.len() + 1) as f32).min(64.0) - LANE_GAP);
    let loudness = |moment: &Moment| moment.loudness_lufs.unwrap_or(LOUDNESS_LUFS[0]);
    paint_lane(ui, lane, axis, take, take.original().levels(), (LOUDNESS_LUFS, ORIGINAL), loudness);
    paint_title(ui, lane, "Original, in LUFS", LOUDNESS_LUFS, ORIGINAL);
    let height = rest.height() / lanes.len() as f32 - LANE_GAP;
    for (slot, standing) in &lanes {
        cut_top(&mut rest, LANE_GAP);
        let (lane, is_active, letter) =
            (cut_top(&mut rest, height), *slot == snapshots.active, SNAPSHOT_NAMES[*slot]);
        let colour = if is_active { PLUSV } else { OVERHEAD };
        paint_lane(ui, lane, axis, take, standing.levels(), ([0.0, top], colour), |moment| {
            moment.distance
        });
        let name = format!("{letter}  {}", controls.snapshot_name(*slot).unwrap_or_default());
        paint_title(ui, lane, &name, [0.0, top], if is_active { TEXT } else { MUTED });

        let response = ui.interact(lane, Id::unique(("lane", slot)), Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Lane {letter}")));
        if let Some(seconds) = pick(ui, &response, axis, take, standing.levels()) {
            controls.switch_to_snapshot(*slot);
            passage.choose(seconds);
        }
        let help =
            "Click to loop this place through this snapshot, or drag over a passage of your own.";
        response.on_hover_cursor(CursorIcon::PointingHand).on_hover_text(help);
    }
    paint_gaps(ui, rect, axis, take);
    paint_times(ui, rect, axis);
    if let Some(seconds) = &passage.seconds {
        shade(ui, axis.span(seconds, rect.y_range()));
    }
    if let Some(seconds) = scope.playhead_seconds().filter(|_| take.store.is_some()) {
        let place = axis.span(&(seconds..seconds), rect.y_range());
        ui.painter().vline(place.left(), place.y_range(), (1.5, TEXT));
        explain(
            ui,
            Rect::from_min_size(place.min, vec2(1.0, 1.0)),
            "Playhead",
            &clock(seconds, 1),
            "Where you are in the song.",
        );
    }
}

impl TimeAxis {
    /// From 0, unless that would leave most of it empty.
    fn of(take: &Findings, screen: Rangef) -> Self {
        let start = take.parts.first().map_or(0.0, |part| part.start);
        let end = take.parts.last().map_or(60.0, |part| part.end);
        let start = if start < 300.0 { 0.0 } else { (start / 60.0).floor() * 60.0 };
        let is_complete = take.file.is_some() || take.is_whole_piece();
        let end = if is_complete { end } else { (end / ROUND_SECONDS).ceil() * ROUND_SECONDS };
        Self { seconds: [start, end], screen }
    }

    fn x(self, seconds: f64) -> f32 {
        remap_clamp(
            seconds,
            self.seconds[0]..=self.seconds[1],
            self.screen.min.into()..=self.screen.max.into(),
        ) as f32
    }

    fn seconds_at(self, x: f32) -> f64 {
        remap(
            x.into(),
            self.screen.min.into()..=self.screen.max.into(),
            self.seconds[0]..=self.seconds[1],
        )
    }

    fn span(self, seconds: &Range<f64>, heights: Rangef) -> Rect {
        Rect::from_x_y_ranges(self.x(seconds.start)..=self.x(seconds.end), heights)
    }
}

fn paint_lane(
    ui: &Ui,
    lane: Rect,
    axis: TimeAxis,
    take: &Findings,
    levels: Option<&Levels>,
    ([low, high], colour): ([f32; 2], Color32),
    value: impl Fn(&Moment) -> f32,
) {
    let painter = ui.painter();
    for part in &take.parts {
        painter.rect_filled(axis.span(part, lane.y_range()), 0, PANEL);
    }
    let Some(levels) = levels else { return };
    // One mesh, since the soft edges of many thin bars would show as stripes.
    let mut bars = egui::Mesh::default();
    for moment in &levels.timeline {
        let column = axis.span(&(moment.at_s..moment.end_s()), lane.y_range());
        let top = remap_clamp(value(moment), low..=high, lane.bottom()..=lane.top());
        bars.add_colored_rect(column.with_min_y(top), colour.gamma_multiply(0.8));
        if moment.overs > 0 {
            let mark = column.with_max_y(lane.top() + 3.0);
            bars.add_colored_rect(mark.with_max_x(mark.right().max(mark.left() + 1.5)), WARNING);
        }
    }
    painter.add(bars);
    if let Some(worst) = levels.worst_passages().first() {
        let frame = axis.span(&(worst.from_s..worst.to_s), lane.y_range());
        painter.rect_stroke(frame, 0, (1.0, TEXT), StrokeKind::Outside);
    }
}

fn paint_title(ui: &Ui, lane: Rect, name: &str, [low, high]: [f32; 2], colour: Color32) {
    let galley = ui.painter().layout_no_wrap(name.to_owned(), SMALL, colour);
    let tag = Rect::from_min_size(
        lane.left_bottom() + vec2(3.0, -galley.size().y - 4.0),
        galley.size() + vec2(8.0, 2.0),
    );
    ui.painter().rect_filled(tag, 3, WELL.gamma_multiply(0.8));
    ui.painter().galley(tag.min + vec2(4.0, 1.0), galley, colour);
    let margin = vec2(6.0, 0.0);
    text(ui, lane.left_top() - margin, Align2::RIGHT_TOP, &high.to_string(), SMALL, FAINT);
    if low != 0.0 {
        text(ui, lane.left_bottom() - margin, Align2::RIGHT_BOTTOM, &low.to_string(), SMALL, FAINT);
    }
}

fn paint_gaps(ui: &Ui, rect: Rect, axis: TimeAxis, take: &Findings) {
    let starts = [axis.seconds[0]].into_iter().chain(take.parts.iter().map(|part| part.end));
    let ends = take.parts.iter().map(|part| part.start).chain([axis.seconds[1]]);
    for seconds in starts.zip(ends).map(|(start, end)| start..end).filter(|_| take.store.is_some())
    {
        let gap = axis.span(&seconds, rect.y_range());
        if gap.width() > 76.0 {
            let label = text(ui, gap.center(), Align2::CENTER_CENTER, "not played", BODY, FAINT);
            let name = format!("Not played from {}", clock(seconds.start, 0));
            explain(
                ui,
                label,
                &name,
                &format!("to {}", clock(seconds.end, 0)),
                "No figure covers this part yet.",
            );
        }
    }
}

fn paint_times(ui: &Ui, rect: Rect, axis: TimeAxis) {
    for seconds in time_ticks(axis.seconds, f64::from(rect.width()) / 64.0) {
        let at = pos2(axis.x(seconds), rect.bottom());
        ui.painter().vline(at.x, at.y..=at.y + 3.0, (1.0, GRID));
        text(ui, at + vec2(0.0, 4.0), Align2::CENTER_TOP, &clock(seconds, 0), SMALL, FAINT);
    }
}

fn shade(ui: &Ui, place: Rect) {
    ui.painter().rect_filled(place, 0, Color32::from_white_alpha(40));
}

/// The passage that a click or a drag has just chosen.
fn pick(
    ui: &Ui,
    lane: &Response,
    axis: TimeAxis,
    take: &Findings,
    levels: Option<&Levels>,
) -> Option<Range<f64>> {
    let now = axis.seconds_at(lane.interact_pointer_pos()?.x);
    if lane.clicked() {
        let listed =
            levels.into_iter().flat_map(Levels::worst_passages).map(|it| it.from_s..it.to_s);
        return listed
            .into_iter()
            .find(|listed| listed.contains(&now))
            .or_else(|| around(now, take));
    }
    // The pointer forgets where it was pressed as soon as it is released.
    if let Some(pressed) = ui.input(|input| input.pointer.press_origin()) {
        ui.data_mut(|data| data.insert_temp(lane.id, axis.seconds_at(pressed.x)));
    }
    let pressed: f64 = ui.data(|data| data.get_temp(lane.id))?;
    let part = take.parts.iter().find(|part| part.contains(&pressed))?;
    let now = now.clamp(pressed - MAX_SECONDS, pressed + MAX_SECONDS).clamp(part.start, part.end);
    let seconds = pressed.min(now)..pressed.max(now);
    shade(ui, axis.span(&seconds, lane.rect.y_range()));
    (lane.drag_stopped() && seconds.end - seconds.start >= LEAST_SECONDS).then_some(seconds)
}

/// A passage with this moment in its middle, as far as its part allows.
pub fn around(seconds: f64, take: &Findings) -> Option<Range<f64>> {
    let part = take.parts.iter().find(|part| part.contains(&seconds))?;
    let start = (seconds - PASSAGE_SECONDS / 2.0).min(part.end - PASSAGE_SECONDS).max(part.start);
    Some(start..part.end.min(start + PASSAGE_SECONDS))
}
