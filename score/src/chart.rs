//! Draws a piece from left to right, as SVG: its loudness, and each sound's distance and overs.

use svg::Document;
use svg::node::element::{Group, Line, Polygon, Rectangle, Text, Title};

use crate::{Levels, Moment, clock};

const LEFT: f64 = 44.0;
const WIDTH: f64 = 900.0;
const TITLE_HEIGHT: f64 = 26.0;
const LANE_HEIGHT: f64 = 56.0;
const LOUDNESS_LUFS: [f32; 2] = [-40.0, 0.0];
/// Colours that read on light and on dark. Type takes the page's own.
const ORIGINAL: &str = "#3d9bd6";
const CODED: &str = "#e0901c";
const OVERS: &str = "#e0457b";

/// `sounds` have their names. All share one scale, so that they can be compared.
pub fn timeline_chart(title: &str, original: &Levels, sounds: &[(&str, &Levels)]) -> String {
    let ends = original.timeline.first().zip(original.timeline.last());
    let axis = Axis(ends.map_or([0.0, 1.0], |(first, last)| [first.at_s, last.end_s()]));
    let distances = sounds.iter().flat_map(|(_, levels)| &levels.timeline).map(|it| it.distance);
    let top = round_up(distances.fold(0.1, f32::max).into()) as f32;

    let loudness = |moment: &Moment| moment.loudness_lufs.unwrap_or(f32::MIN);
    let mut lanes = vec![lane(axis, "Loudness, LUFS", original, LOUDNESS_LUFS, ORIGINAL, loudness)];
    for (name, levels) in sounds {
        let name = format!("{}: distance", as_text(name));
        lanes.push(lane(axis, &name, levels, [0.0, top], CODED, |moment| moment.distance));
    }
    let height = lanes.len() as f64 * (TITLE_HEIGHT + LANE_HEIGHT);
    let mut document = Document::new()
        .set("viewBox", (0.0, 0.0, LEFT + WIDTH + 24.0, height + 24.0))
        .set("role", "img")
        .set("font-family", "sans-serif")
        .set("font-size", 12)
        .set("fill", "currentColor")
        .add(Title::new(as_text(title)));
    for (index, lane) in lanes.into_iter().enumerate() {
        let bottom = (index + 1) as f64 * (TITLE_HEIGHT + LANE_HEIGHT);
        document = document.add(lane.set("transform", format!("translate(0 {bottom})")));
    }
    let ticks = time_ticks(axis.0, 10.0);
    let labels =
        ticks.map(|seconds| label(&clock(seconds, 0), axis.x(seconds), height + 16.0, "middle"));
    format!("{}\n", labels.fold(document, Document::add))
}

/// Round times between two others, about so many of them.
pub fn time_ticks([from_s, to_s]: [f64; 2], count: f64) -> impl Iterator<Item = f64> {
    let steps = [1.0, 2.0, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0];
    let least = (to_s - from_s) / count;
    let step =
        steps.into_iter().find(|&step| step >= least).unwrap_or((least / 3600.0).ceil() * 3600.0);
    ((from_s / step).ceil() as i64..=(to_s / step).floor() as i64)
        .map(move |tick| tick as f64 * step)
}

/// The next of 1, 2, 5, 10, 20 and so on.
pub fn round_up(at_least: f64) -> f64 {
    let decade = 10f64.powf(at_least.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|step| step * decade);
    steps.into_iter().find(|&step| step >= at_least).unwrap_or(10.0 * decade)
}

/// XML has no way to write some characters, escaped or not.
pub fn as_text(name: &str) -> String {
    name.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}

#[derive(Clone, Copy)]
struct Axis([f64; 2]);

impl Axis {
    fn x(self, seconds: f64) -> f64 {
        let [from_s, to_s] = self.0;
        (10.0 * (LEFT + WIDTH * (seconds - from_s) / (to_s - from_s))).round() / 10.0
    }
}

/// It stands on y = 0.
fn lane(
    axis: Axis,
    name: &str,
    levels: &Levels,
    [low, high]: [f32; 2],
    colour: &str,
    value: impl Fn(&Moment) -> f32,
) -> Group {
    let corners = |moment: &Moment| {
        let share = f64::from((value(moment) - low) / (high - low)).clamp(0.0, 1.0);
        let (from, to, y) = (axis.x(moment.at_s), axis.x(moment.end_s()), -LANE_HEIGHT * share);
        format!("{from},0 {from},{y:.1} {to},{y:.1} {to},0 ")
    };
    let points: String = levels.timeline.iter().map(corners).collect();
    let rule =
        |y: f64| Line::new().set("x1", LEFT).set("x2", LEFT + WIDTH).set("y1", y).set("y2", y);
    let mut lane = Group::new()
        .add(label(name, LEFT, -LANE_HEIGHT - 6.0, "start").set("font-weight", "bold"))
        .add(Polygon::new().set("points", points).set("fill", colour));
    for (value, y) in [(low, 0.0), (high, -LANE_HEIGHT)] {
        lane = lane.add(rule(y).set("stroke", "currentColor").set("opacity", 0.25));
        lane = lane.add(label(&value.to_string(), LEFT - 6.0, y + 4.0, "end"));
    }
    for moment in levels.timeline.iter().filter(|moment| moment.overs > 0) {
        let mark = span(axis, moment.at_s, moment.end_s(), 4.0);
        lane = lane.add(mark.set("class", "overs").set("fill", OVERS));
    }
    let worst = levels.worst_passages().first().copied();
    if let Some(worst) = worst {
        let frame = span(axis, worst.from_s, worst.to_s, LANE_HEIGHT).set("class", "worst");
        lane = lane.add(frame.set("fill", "none").set("stroke", "currentColor"));
    }
    let worst = worst.map(|worst| format!("worst at {}", clock(worst.from_s, 0)));
    let overs = (levels.overs > 0).then(|| format!("overs, marked on top: {}", levels.overs));
    let remarks: Vec<_> = worst.into_iter().chain(overs).collect();
    lane.add(label(&remarks.join("; "), LEFT + WIDTH, -LANE_HEIGHT - 6.0, "end"))
}

/// It hangs from the top of a lane.
fn span(axis: Axis, from_s: f64, to_s: f64, height: f64) -> Rectangle {
    let width = format!("{:.1}", (axis.x(to_s) - axis.x(from_s)).max(1.5));
    Rectangle::new()
        .set("x", axis.x(from_s))
        .set("y", -LANE_HEIGHT)
        .set("width", width)
        .set("height", height)
}

fn label(text: &str, x: f64, y: f64, anchor: &str) -> Text {
    Text::new(text).set("x", x).set("y", y).set("text-anchor", anchor)
}
