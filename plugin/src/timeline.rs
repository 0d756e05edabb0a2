//! The host's transport by the engine's position, so that it belongs to the audio that is metered.

use std::collections::VecDeque;

use plusv_gui::Playhead;

/// The starts, stops and jumps that are remembered, for audio that has yet to be metered.
const MAX_CHANGES: usize = 32;
/// Hosts round their position, and that is no jump.
const SLIP_SECONDS: f64 = 0.001;

/// Where some audio is from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Place {
    pub playhead: Playhead,
    /// It is a loop of the take, and not the host's.
    pub is_loop: bool,
}

pub struct Timeline {
    rate: f64,
    input_samples: i64,
    /// The input's position at each change, and its place there.
    changes: VecDeque<(i64, Place)>,
}

impl Timeline {
    pub fn new(rate: u32) -> Self {
        Self { rate: rate.into(), input_samples: 0, changes: VecDeque::with_capacity(MAX_CHANGES) }
    }

    pub fn reset(&mut self) {
        self.input_samples = 0;
        self.changes.clear();
    }

    /// Says where the host is at the start of its next buffer.
    pub fn add(&mut self, place: Place, samples: usize) {
        let expected = self.changes.back().map(|&change| self.moved_to(change, self.input_samples));
        let goes_on = expected.is_some_and(|expected| match (expected.playhead, place.playhead) {
            _ if expected.is_loop != place.is_loop => false,
            (Playhead::At(expected), Playhead::At(now)) => (now - expected).abs() < SLIP_SECONDS,
            (expected, now) => expected == now,
        });
        if !goes_on {
            if self.changes.len() == MAX_CHANGES {
                self.changes.pop_front();
            }
            self.changes.push_back((self.input_samples, place));
        }
        self.input_samples += samples as i64;
    }

    /// For a position that counts the input since the last reset.
    pub fn place_at(&self, heard: i64) -> Place {
        let change =
            self.changes.iter().rfind(|(start, _)| *start <= heard).or(self.changes.front());
        let stopped = Place { playhead: Playhead::Stopped, is_loop: false };
        change.map_or(stopped, |&change| self.moved_to(change, heard))
    }

    fn moved_to(&self, (start, mut place): (i64, Place), position: i64) -> Place {
        if let Playhead::At(seconds) = &mut place.playhead {
            *seconds += (position - start) as f64 / self.rate;
        }
        place
    }
}

#[test]
fn a_start_a_jump_and_a_stop_each_arrive_after_the_latency() {
    let mut timeline = Timeline::new(1000);
    let given = [Playhead::Stopped, Playhead::At(7.0), Playhead::At(7.125), Playhead::At(2.0)];
    let heard: Vec<_> = (given.into_iter().chain([Playhead::Stopped; 3]))
        .map(|playhead| {
            let heard = timeline.input_samples - 250;
            timeline.add(Place { playhead, is_loop: false }, 125);
            timeline.place_at(heard).playhead
        })
        .collect();
    assert_eq!(heard[2..6], given);
    assert_eq!(heard[6], Playhead::Stopped);
}
