//! Trim: turns the original down ahead of the codec, with no delay.

use std::collections::VecDeque;

use super::stage::{Stage, Step, ramp};

/// The gain crosses its whole range in about 15 ms.
const SLEW_PER_STEP: f32 = 0.1;

#[derive(Default)]
pub(super) struct Trim {
    /// `None` before the first step, which starts at its setting.
    gain: Option<f32>,
    steps: VecDeque<Step>,
}

impl Stage for Trim {
    fn push(&mut self, mut step: Step) {
        let wanted = step.settings.trim_gain();
        let from = self.gain.unwrap_or(wanted);
        step.trim = wanted.clamp(from - SLEW_PER_STEP, from + SLEW_PER_STEP);
        step.channels.iter_mut().for_each(|parts| ramp(&mut parts.whole, from, step.trim));
        self.gain = Some(step.trim);
        self.steps.push_back(step);
    }

    fn pull(&mut self) -> Option<Step> {
        self.steps.pop_front()
    }
}
