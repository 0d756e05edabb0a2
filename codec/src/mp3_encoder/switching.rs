//! Window switching and stereo mode: the block type, and left and right or mid and side, that
//! promise the fewest bits.

use std::f32::consts::FRAC_1_SQRT_2;

use super::maths::{log2, sum_over};
use super::{BlockType, Spectrum};

/// The weighted error that a coded line is left with, for each unit of price.
const ERROR_PER_PRICE: f32 = 0.35;
/// What a short block's further scale factors cost, in each channel.
const SHORT_BLOCK_BITS: f32 = 25.0;

/// One channel of a granule.
#[derive(Clone)]
pub struct Weighted {
    pub lines: Spectrum,
    /// What a unit of squared error costs in each line.
    pub weights: Spectrum,
}

/// One way to code a granule.
#[derive(Clone)]
pub struct Transformed {
    pub block_type: BlockType,
    pub is_mid_side: bool,
    pub channels: Vec<Weighted>,
}

impl Transformed {
    /// What it takes to bring the weighted error of each line down to what `price` leaves:
    ///
    /// `bits = sum over lines of log2(1 + weight * line^2 / error) / 2`
    pub fn estimated_bits(&self, price: f32) -> f32 {
        let scale = (ERROR_PER_PRICE * price).recip();
        let bits = |Weighted { lines, weights }: &Weighted| {
            sum_over(lines, weights, |line, weight| log2(1.0 + scale * weight * line * line)) / 2.0
        };
        self.channels.iter().map(bits).sum()
    }

    /// `M = (L + R) / sqrt(2)` and `S = (L - R) / sqrt(2)`. Error in either is heard on both sides.
    pub fn as_mid_side(&self) -> Option<Self> {
        let [left, right] = &self.channels[..] else { return None };
        let weights = std::array::from_fn(|line| (left.weights[line] + right.weights[line]) / 2.0);
        let mixed = |sign: f32| Weighted {
            lines: std::array::from_fn(|line| {
                FRAC_1_SQRT_2 * (left.lines[line] + sign * right.lines[line])
            }),
            weights,
        };
        Some(Self { channels: vec![mixed(1.0), mixed(-1.0)], is_mid_side: true, ..*self })
    }

    /// In the stereo mode that is cheaper, with its cost in bits.
    fn cheapest(self, price: f32) -> Priced {
        let surcharge = match self.block_type {
            BlockType::Short => SHORT_BLOCK_BITS * self.channels.len() as f32,
            _ => 0.0,
        };
        let priced = |way: Self| Priced { bits: way.estimated_bits(price) + surcharge, way };
        let mid_side = self.as_mid_side().map(priced);
        let as_it_is = priced(self);
        mid_side.filter(|mid_side| mid_side.bits < as_it_is.bits).unwrap_or(as_it_is)
    }
}

struct Priced {
    way: Transformed,
    bits: f32,
}

/// How to code the current granule, and how the next is likely to be coded.
pub struct Choice {
    pub current: Transformed,
    pub next: Transformed,
}

/// The cheapest two granules that start with an `allowed` type. `current` and `next` give each
/// granule in a block type, as left and right.
pub fn choose(
    allowed: &[BlockType],
    price: f32,
    current: impl Fn(BlockType) -> Transformed,
    next: impl Fn(BlockType) -> Transformed,
) -> Choice {
    let by_bits = |a: &Priced, b: &Priced| a.bits.total_cmp(&b.bits);
    let pairs = allowed.iter().filter_map(|&block_type| {
        let successors = block_type.successors().iter();
        let next =
            successors.map(|&block_type| next(block_type).cheapest(price)).min_by(by_bits)?;
        Some((current(block_type).cheapest(price), next))
    });
    let (current, next) = pairs
        .min_by(|a, b| (a.0.bits + a.1.bits).total_cmp(&(b.0.bits + b.1.bits)))
        .expect("every block type has a successor");
    Choice { current: current.way, next: next.way }
}
