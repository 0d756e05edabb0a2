//! The quantiser, and the error that the whole search minimises.
//!
//! A value `ix` is played as `ix^(4/3) * 2^((step - 210) / 4)`. The error of a cell of lines is
//!
//! `weight * (sum of (line - played)^2 + 5 * (sqrt(energy) - sqrt(played energy))^2)`
//!
//! The second term closes holes: a cell that cannot be afforded keeps a few lines, and its level.

use std::array::from_fn;
use std::ops::Range;
use std::sync::LazyLock;

use super::bands::Band;
use super::huffman::LARGEST_VALUE;
use super::maths::log2;
use super::switching::Weighted;
use super::{BlockType, LINES, Spectrum, Values};

/// `global_gain` has eight bits.
pub const STEPS: usize = 256;
const UNITY_STEP: f32 = 210.0;
/// Less than this narrows the stereo image and opens holes. More costs detail.
const LOST_ENERGY_WEIGHT: f32 = 5.0;
/// The last band has no scale factor, so its step is the coarsest, and the side fades there first.
const SIDE_TOP_LOST_ENERGY_WEIGHT: f32 = 10.0;
/// A line of more than so many steps is surely worth its bits, and is only rounded.
const SURE_STEPS: f32 = 1.5;
/// The standard adds 0.4054, which suits squared error alone.
const ROUNDING: f32 = 0.45;
/// What a 1 costs among zeros, and among other values.
const LONE_ONE_BITS: f32 = 4.0;
const CROWDED_ONE_BITS: f32 = 1.0;
/// Short of the largest value, so that rounding stays within it.
const SAFE_VALUE: usize = 8000;

static FOUR_THIRDS: LazyLock<Vec<f32>> = LazyLock::new(|| {
    (0..=LARGEST_VALUE).map(|value| libm::powf(value.into(), 4.0 / 3.0)).collect()
});
static STEP_SIZES: LazyLock<[f32; STEPS]> =
    LazyLock::new(|| from_fn(|step| libm::exp2f((step as f32 - UNITY_STEP) / 4.0)));

fn three_quarters(x: f32) -> f32 {
    (x * x.sqrt()).sqrt()
}

/// One step size.
#[derive(Clone, Copy)]
pub struct Quantiser {
    pub size: f32,
    /// `size ^ -3/4`
    scale: f32,
    four_thirds: &'static [f32],
}

impl Quantiser {
    pub fn new(step: usize) -> Self {
        let size = STEP_SIZES[step];
        Self { size, scale: three_quarters(size).recip(), four_thirds: &FOUR_THIRDS }
    }

    #[inline]
    pub fn played(self, value: u16) -> f32 {
        self.four_thirds[usize::from(value)] * self.size
    }
}

/// Lines whose error is judged together.
pub struct Cell {
    pub lines: Range<usize>,
    weight: f32,
    lost_energy_weight: f32,
    energy: f32,
    root_energy: f32,
}

/// Sums over what a cell plays.
#[derive(Clone, Copy, Default)]
pub struct Played {
    /// Of `line * played`.
    pub product: f32,
    /// Of `played^2`.
    pub energy: f32,
}

impl Played {
    /// With one line played at `to` instead of `from`.
    #[inline]
    pub fn moved(self, line: f32, from: f32, to: f32) -> Self {
        Self {
            product: self.product + line * (to - from),
            energy: (self.energy + (to - from) * (to + from)).max(0.0),
        }
    }
}

impl Cell {
    #[inline]
    pub fn error(&self, played: Played) -> f32 {
        let squared_error = self.energy - 2.0 * played.product + played.energy;
        let lost = self.root_energy - played.energy.sqrt();
        self.weight * (squared_error + self.lost_energy_weight * lost * lost)
    }
}

#[derive(Clone, Copy)]
struct RankedLine {
    index: usize,
    magnitude: f32,
    /// `magnitude ^ 3/4`
    compressed: f32,
}

/// One channel of a granule, ready to be quantised at many steps.
pub struct Target<'a> {
    pub block_type: BlockType,
    pub bands: &'a [Band],
    pub lines: Spectrum,
    /// Those of each band.
    cells: Vec<Vec<Cell>>,
    /// Each cell's lines, from the largest down.
    ranked: [RankedLine; LINES],
}

impl<'a> Target<'a> {
    /// `channel` is in the order of the stream.
    pub fn new(channel: &Weighted, block_type: BlockType, bands: &'a [Band]) -> Self {
        let mut ranked = from_fn(|index| {
            let magnitude = channel.lines[index].abs();
            RankedLine { index, magnitude, compressed: three_quarters(magnitude) }
        });
        let mut cell = |lines: Range<usize>| {
            ranked[lines.clone()].sort_by_key(|line| std::cmp::Reverse(line.magnitude.to_bits()));
            let energy: f32 = channel.lines[lines.clone()].iter().map(|line| line * line).sum();
            let weight = channel.weights[lines.clone()].iter().sum::<f32>() / lines.len() as f32;
            let root_energy = energy.sqrt();
            Cell { lines, weight, lost_energy_weight: LOST_ENERGY_WEIGHT, energy, root_energy }
        };
        let is_short = block_type == BlockType::Short;
        let cells =
            bands.iter().map(|band| band.cells(is_short).map(&mut cell).collect()).collect();
        Self { block_type, bands, lines: channel.lines, cells, ranked }
    }

    pub fn treat_as_side(&mut self) {
        let top = self.cells.last_mut().into_iter().flatten();
        top.for_each(|cell| cell.lost_energy_weight = SIDE_TOP_LOST_ENERGY_WEIGHT);
    }

    pub fn cells(&self, band: usize) -> &[Cell] {
        &self.cells[band]
    }

    /// The error of a band that is left empty.
    pub fn silent_error(&self, band: usize) -> f32 {
        self.cells(band).iter().map(|cell| cell.error(Played::default())).sum()
    }

    /// Below these steps a band's values outgrow the format. Above them it is best left empty,
    /// since a single 1 would be twice as loud as a whole cell.
    pub fn useful_steps(&self, band: usize) -> Range<usize> {
        let largest = |of: fn(&Self, &Cell) -> f32| {
            self.cells(band).iter().map(|cell| of(self, cell)).fold(f32::MIN_POSITIVE, f32::max)
        };
        let step_of = |size: f32| ((UNITY_STEP + 4.0 * log2(size)).ceil() as usize).min(STEPS);
        let peak = largest(|target, cell| target.ranked[cell.lines.start].magnitude);
        let loudest_cell = largest(|_, cell| cell.root_energy);
        step_of(peak / FOUR_THIRDS[SAFE_VALUE])..step_of(2.0 * loudest_cell)
    }

    /// Quantises a band into its place in `values`, and returns its error. A bit costs `price`.
    #[inline]
    pub fn quantise(&self, band: usize, step: usize, price: f32, values: &mut Values) -> f32 {
        let quantiser = Quantiser::new(step);
        values[self.bands[band].lines.clone()].fill(0);
        self.cells(band).iter().map(|cell| self.quantise_cell(cell, quantiser, price, values)).sum()
    }

    /// Large lines are rounded. Of the others, the largest become 1 for as long as that
    /// is worth its bits, which also brings the cell's energy near the original's.
    #[inline]
    fn quantise_cell(
        &self,
        cell: &Cell,
        quantiser: Quantiser,
        price: f32,
        values: &mut Values,
    ) -> f32 {
        let ranked = &self.ranked[cell.lines.clone()];
        let mut played = Played::default();
        let mut kept = 0;
        for line in ranked.iter().take_while(|line| line.magnitude > SURE_STEPS * quantiser.size) {
            let value = ((line.compressed * quantiser.scale + ROUNDING) as u16).min(LARGEST_VALUE);
            let amplitude = quantiser.played(value);
            played.product += line.magnitude * amplitude;
            played.energy += amplitude * amplitude;
            values[line.index] = value;
            kept += 1;
        }

        let mut error = cell.error(played);
        let saving = (LONE_ONE_BITS - CROWDED_ONE_BITS) / ranked.len() as f32;
        for (rank, line) in ranked.iter().enumerate().skip(kept) {
            let with_line = played.moved(line.magnitude, 0.0, quantiser.size);
            let error_with_line = cell.error(with_line);
            let bits = LONE_ONE_BITS - saving * rank as f32;
            if error_with_line + price * bits >= error {
                break;
            }
            (played, error) = (with_line, error_with_line);
            values[line.index] = 1;
        }
        error
    }
}
