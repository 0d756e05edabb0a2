//! The trials of one test, and what their answers prove.

use std::hash::{BuildHasher, RandomState};

/// Fixed beforehand: stopping at a lucky moment would flatter the score.
pub const TRIALS: usize = 16;
const SIGNIFICANT: f64 = 0.05;

pub struct Trials {
    /// Whether X is the second, in each trial.
    secrets: [bool; TRIALS],
    /// Whether each answer so far was right.
    answers: Vec<bool>,
    pub has_ended: bool,
}

impl Trials {
    pub fn new() -> Self {
        let mut random = fastrand::Rng::with_seed(RandomState::new().hash_one(()));
        Self {
            secrets: std::array::from_fn(|_| random.bool()),
            answers: Vec::new(),
            has_ended: false,
        }
    }

    pub fn answered(&self) -> usize {
        self.answers.len()
    }

    /// `None` once the test has ended.
    pub fn x_is_second(&self) -> Option<bool> {
        self.secrets.get(self.answers.len()).copied().filter(|_| !self.has_ended)
    }

    pub fn answer(&mut self, x_is_second: bool) {
        self.answers.extend(self.x_is_second().map(|secret| secret == x_is_second));
        self.has_ended |= self.answers.len() == TRIALS;
    }

    /// The score, its probability, and what follows from that.
    pub fn result(&self) -> [String; 3] {
        let (right, trials) =
            (self.answers.iter().filter(|&&right| right).count(), self.answered());
        let chance = chance_of_at_least(right, trials);
        let decimals = if chance < 0.001 { 6 } else { 4 };
        let verdict = match (trials == TRIALS, chance < SIGNIFICANT) {
            (false, _) => {
                "You stopped early. The probability holds only if you had chosen this number of \
                 trials beforehand."
            }
            (true, true) => "That is below 0.05: good evidence that you hear a difference.",
            (true, false) => {
                "That is no evidence that you hear a difference in this passage. Nor does it prove \
                 that there is none."
            }
        };
        [
            format!("{right} of {trials} right"),
            format!("Guessing does this well or better with probability {chance:.decimals$}."),
            verdict.to_owned(),
        ]
    }
}

/// The upper tail of the binomial distribution for a fair coin.
fn chance_of_at_least(right: usize, trials: usize) -> f64 {
    let ways = |hits: usize| (0..hits).fold(1, |ways, taken| ways * (trials - taken) / (taken + 1));
    (right..=trials).map(ways).sum::<usize>() as f64 / (1usize << trials) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_probability_is_the_share_of_all_answer_sheets_that_do_as_well() {
        for trials in 1..=TRIALS {
            for right in 0..=trials {
                let sheets = 0..1u32 << trials;
                let as_good = sheets.clone().filter(|sheet| sheet.count_ones() as usize >= right);
                let share = as_good.count() as f64 / sheets.len() as f64;
                assert_eq!(chance_of_at_least(right, trials), share);
            }
        }
    }
}
