//! The passages that a codec damages most.

use crate::{EXCERPT_SECONDS, Levels, Moment};

/// Long enough to judge in a loop, and short enough to point at one place.
pub const PASSAGE_SECONDS: f64 = 4.0;
pub const MAX_PASSAGES: usize = 10;
/// Times are sums of lengths, which round.
const SLIP_SECONDS: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Passage {
    pub from_s: f64,
    pub to_s: f64,
    pub distance: f32,
}

impl Passage {
    /// Such as "1:04-1:08".
    pub fn span(&self) -> String {
        format!("{}-{}", clock(self.from_s, 0), clock(self.to_s, 0))
    }
}

impl Levels {
    /// The worst first, and none overlapping.
    pub fn worst_passages(&self) -> Vec<Passage> {
        let mut worst: Vec<Passage> = Vec::new();
        for passage in passages(&self.timeline, PASSAGE_SECONDS) {
            let overlaps = |other: &Passage| {
                passage.from_s.max(other.from_s) + SLIP_SECONDS < passage.to_s.min(other.to_s)
            };
            if worst.len() < MAX_PASSAGES && passage.distance > 0.0 && !worst.iter().any(overlaps) {
                worst.push(passage);
            }
        }
        worst
    }
}

/// Every run of moments that lasts `seconds`, or is a whole part: the worst first, then the earliest.
pub fn passages(timeline: &[Moment], seconds: f64) -> Vec<Passage> {
    let parts = timeline.chunk_by(|one, next| next.at_s < one.end_s() + SLIP_SECONDS);
    let runs = parts.flat_map(|part| {
        let moments = ((seconds / EXCERPT_SECONDS as f64).round() as usize).clamp(1, part.len());
        part.windows(moments)
    });
    let passage = |run: &[Moment]| {
        let (from_s, to_s) = (run[0].at_s, run[run.len() - 1].end_s());
        let sum: f64 = run.iter().map(|moment| f64::from(moment.distance) * moment.seconds).sum();
        Passage { from_s, to_s, distance: (sum / (to_s - from_s)) as f32 }
    };
    let mut passages: Vec<_> = runs.map(passage).collect();
    passages.sort_by(|a, b| b.distance.total_cmp(&a.distance));
    passages
}

/// Minutes and seconds, with so many decimal places.
pub fn clock(seconds: f64, decimals: usize) -> String {
    let unit = 10f64.powi(decimals as i32);
    let rounded = (seconds.abs() * unit).round() / unit;
    let (sign, width) =
        (if seconds < 0.0 && rounded > 0.0 { "-" } else { "" }, decimals + 2 + decimals.min(1));
    format!("{sign}{}:{:0width$.decimals$}", (rounded / 60.0).floor(), rounded % 60.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passages_come_worst_first_and_cross_neither_each_other_nor_a_gap() {
        let distances = [(0, 1.0), (2, 5.0), (4, 6.0), (6, 4.0), (8, 3.0), (60, 4.0), (90, 0.0)];
        let moment = |(at_s, distance): (i32, f32)| Moment {
            at_s: at_s.into(),
            seconds: 2.0,
            distance,
            loudness_lufs: None,
            overs: 0,
        };
        let levels = Levels { timeline: distances.map(moment).to_vec(), ..Levels::default() };
        let found: Vec<_> =
            levels.worst_passages().iter().map(|it| (it.from_s, it.to_s, it.distance)).collect();
        assert_eq!(found, [(2.0, 6.0, 5.5), (60.0, 62.0, 4.0), (6.0, 10.0, 3.5)]);
    }

    #[test]
    fn the_clock_carries_what_it_rounds() {
        let shown = [(59.7, 0), (5.0, 0), (3661.2504, 3), (-0.2, 1), (-0.2, 0)]
            .map(|(s, places)| clock(s, places));
        assert_eq!(shown, ["1:00", "0:05", "61:01.250", "-0:00.2", "0:00"]);
    }
}
