//! What each band costs at each step, in every Huffman table: `error + price * bits`.

use std::array::from_fn;

use super::huffman::{BOOKS, IMPOSSIBLE, LANES, Tally, count1_bits};
use super::quantiser::Target;
use super::{LINES, Values};

/// The lane after the codebooks', for a band among the quadruples.
pub const COUNT1_LANE: usize = BOOKS;
/// The search gives up so many steps below the best one.
const PATIENCE_STEPS: usize = 8;

/// A band's cost in each codebook, and among the quadruples.
pub type Costs = [f32; LANES];

pub fn least(costs: &[f32]) -> f32 {
    costs.iter().fold(f32::INFINITY, |least, &cost| if cost < least { cost } else { least })
}

#[derive(Clone, Copy)]
pub struct Trial {
    pub costs: Costs,
    /// The least of them.
    pub cost: f32,
    error: f32,
}

/// One band's trials.
pub struct Trials {
    /// From this step up, the band is empty.
    pub empty_step: usize,
    finest_allowed: usize,
    /// From the empty step down.
    by_depth: Vec<Trial>,
    best_depth: usize,
}

impl Trials {
    /// Tries every band at all the steps that might be chosen for it.
    pub fn of_all_bands(target: &Target, price: f32) -> Vec<Self> {
        let mut values = [0; LINES];
        let mut all: Vec<_> = (0..target.bands.len())
            .map(|band| Self::to_the_best_step(target, band, price, &mut values))
            .collect();

        // Scale factors only make steps finer. So a band that has none, or wants a very fine step,
        // may pull the global gain down, and all the others with it.
        let sounding = all.iter().filter(|trials| trials.best_depth > 0);
        let finest_wanted = sounding.map(|trials| trials.empty_step - trials.best_depth).min();
        for (band, trials) in all.iter_mut().enumerate() {
            while finest_wanted.is_some_and(|wanted| trials.finest() + 2 > wanted)
                && trials.try_finer(target, band, price, &mut values)
            {}
        }
        all
    }

    fn to_the_best_step(target: &Target, band: usize, price: f32, values: &mut Values) -> Self {
        let steps = target.useful_steps(band);
        let zeros = &[0; LINES][target.bands[band].lines.clone()];
        let mut trials = Self {
            empty_step: steps.end,
            finest_allowed: steps.start,
            by_depth: Vec::with_capacity(48),
            best_depth: 0,
        };
        trials.by_depth.push(Trial::new(target.silent_error(band), zeros, price));
        while trials.may_improve() && trials.try_finer(target, band, price, values) {}
        trials
    }

    /// Finer steps take ever more bits, and at best lose all the error.
    fn may_improve(&self) -> bool {
        let last = &self.by_depth[self.by_depth.len() - 1];
        last.cost - last.error < self.by_depth[self.best_depth].cost
            && self.by_depth.len() < self.best_depth + PATIENCE_STEPS
    }

    /// Returns whether there was a finer step.
    fn try_finer(&mut self, target: &Target, band: usize, price: f32, values: &mut Values) -> bool {
        if self.finest() <= self.finest_allowed {
            return false;
        }
        let error = target.quantise(band, self.finest() - 1, price, values);
        let trial = Trial::new(error, &values[target.bands[band].lines.clone()], price);
        if trial.cost < self.by_depth[self.best_depth].cost {
            self.best_depth = self.by_depth.len();
        }
        self.by_depth.push(trial);
        true
    }

    fn finest(&self) -> usize {
        self.empty_step + 1 - self.by_depth.len()
    }

    /// `None` for a step that is too fine to be worth a trial.
    #[inline]
    pub fn at(&self, step: usize) -> Option<&Trial> {
        self.by_depth.get(self.empty_step.saturating_sub(step))
    }
}

impl Trial {
    #[inline]
    fn new(error: f32, values: &[u16], price: f32) -> Self {
        let tally = Tally::of(values);
        let bits = tally.bits();
        let mut costs: Costs = from_fn(|lane| match bits[lane] {
            IMPOSSIBLE => f32::INFINITY,
            bits => error + price * f32::from(bits),
        });
        if tally.largest <= 1 {
            costs[COUNT1_LANE] = error + price * estimated_count1_bits(values);
        }
        Self { costs, cost: least(&costs), error }
    }
}

/// Where the quadruples will start is not known yet, and a band may end halfway through one.
#[inline]
fn estimated_count1_bits(values: &[u16]) -> f32 {
    let [whole_a, whole_b] = count1_bits(values).map(f32::from);
    let [half_a, half_b] = match *values.as_chunks::<4>().1 {
        [x, y] => [[0.5, 3.7, 5.5], [2.0, 3.0, 4.0]].map(|bits| bits[usize::from(x + y)]),
        _ => [0.0; 2],
    };
    (whole_a + half_a).min(whole_b + half_b)
}
