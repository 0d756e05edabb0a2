//! The gains and scale factors that give the bands their cheapest steps together:
//!
//! `step = global_gain - 8 * subblock_gain[window] - 2 * (1 + scalefac_scale) * scalefac`
//!
//! Once the gains and the widths `slen` are set, each band chooses alone. So the search is exact
//! for long blocks, and nearly so for short ones.

use std::array::from_fn;

use super::bands::{Band, PARTITIONS, SHORT_WINDOWS};
use super::quantiser::STEPS;
use super::trials::Trials;

/// With `scalefac_compress` below 400 (ISO/IEC 13818-3, 2.4.3.2).
const MAX_SLEN: [usize; PARTITIONS] = [4, 4, 3, 3];
const SLENS: usize = 5;
const SUBBLOCK_GAINS: usize = 8;
const STEPS_PER_SUBBLOCK_GAIN: usize = 8;
/// The steps that are searched, from the coarsest of any use: 144 dB.
const SPAN: usize = 96;

/// What all the bands of a channel share.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gains {
    pub global_gain: usize,
    pub scalefac_scale: bool,
    pub subblock_gain: [usize; SHORT_WINDOWS],
    pub slen: [usize; PARTITIONS],
}

impl Gains {
    /// The step of each scale factor that a band can have, from 0 up.
    pub fn steps(&self, band: &Band) -> impl Iterator<Item = usize> + use<> {
        let coarsest = self.global_gain - STEPS_PER_SUBBLOCK_GAIN * self.subblock_gain[band.window];
        (0..=coarsest).rev().step_by(stride(self.scalefac_scale)).take(1 << self.width(band))
    }

    /// The bits of one of a band's scale factors.
    pub fn width(&self, band: &Band) -> usize {
        band.partition.map_or(0, |partition| self.slen[partition])
    }

    /// As if each band had the table that suits it best. `None` if no gains suit all the bands.
    pub fn cheapest(bands: &[Band], trials: &[Trials], price: f32) -> Option<Self> {
        let coarsest = trials.iter().map(|trials| trials.empty_step).fold(SPAN - 1, usize::max);
        let lowest_step = coarsest.min(STEPS - 1) + 1 - SPAN;
        let curve = |trials: &Trials| -> Curve {
            from_fn(|index| trials.at(lowest_step + index).map_or(f32::INFINITY, |at| at.cost))
        };
        let curves: Vec<_> = trials.iter().map(curve).collect();

        let (mut best, mut least_cost) = (None, f32::INFINITY);
        for scalefac_scale in [false, true] {
            let windows = WindowCosts::of_all(bands, &curves, scalefac_scale, price);
            for gain in (0..SPAN).rev() {
                let (gains, cost) = cheapest_at(&windows, gain);
                if cost < least_cost {
                    best = Some(Self { global_gain: lowest_step + gain, scalefac_scale, ..gains });
                    least_cost = cost;
                }
            }
        }
        best
    }
}

fn stride(scalefac_scale: bool) -> usize {
    2 << usize::from(scalefac_scale)
}

/// A cost for each step of the span.
type Curve = [f32; SPAN];

/// What the bands of one window cost at each gain, with their best scale factors.
struct WindowCosts {
    /// By partition, and then by `slen`.
    partitions: [[Curve; SLENS]; PARTITIONS],
    last_band: Curve,
    /// Of all the bands, if this window could choose its own widths.
    total: Curve,
}

impl WindowCosts {
    fn of_all(bands: &[Band], curves: &[Curve], scalefac_scale: bool, price: f32) -> Vec<Self> {
        let windows = 1 + bands[bands.len() - 1].window;
        let of_window = |window: usize| {
            let own = bands.iter().zip(curves).filter(|(band, _)| band.window == window);
            Self::new(own, stride(scalefac_scale), price)
        };
        (0..windows).map(of_window).collect()
    }

    fn new<'a>(
        bands: impl Iterator<Item = (&'a Band, &'a Curve)>,
        stride: usize,
        price: f32,
    ) -> Self {
        let mut partitions = [[[0.0; SPAN]; SLENS]; PARTITIONS];
        let mut last_band = [0.0; SPAN];
        for (band, curve) in bands {
            let Some(partition) = band.partition else {
                last_band = *curve;
                continue;
            };
            let mut reachable = *curve;
            for (slen, sums) in partitions[partition].iter_mut().enumerate() {
                let scalefac_cost = price * (slen * band.sfbs) as f32;
                sums.iter_mut().zip(reachable).for_each(|(sum, cost)| *sum += cost + scalefac_cost);
                // One more bit reaches as many steps again, below those.
                let lower = reachable;
                for (cost, lower) in reachable[stride << slen..].iter_mut().zip(lower) {
                    *cost = lesser(*cost, lower);
                }
            }
        }

        let mut total = last_band;
        for (by_slen, max_slen) in partitions.iter().zip(MAX_SLEN) {
            let mut least = by_slen[0];
            for curve in &by_slen[1..=max_slen] {
                least = from_fn(|gain| lesser(least[gain], curve[gain]));
            }
            total = from_fn(|gain| total[gain] + least[gain]);
        }
        Self { partitions, last_band, total }
    }
}

#[inline]
fn lesser(a: f32, b: f32) -> f32 {
    if b < a { b } else { a }
}

/// The best subblock gains and widths for one global gain, and what all the bands then cost.
fn cheapest_at(windows: &[WindowCosts], global_gain: usize) -> (Gains, f32) {
    let mut gains = Gains::default();
    let mut window_gains = [global_gain; SHORT_WINDOWS];
    if windows.len() == SHORT_WINDOWS {
        for (index, window) in windows.iter().enumerate() {
            let reachable = window.total[..=global_gain].iter().rev();
            let costs = reachable.step_by(STEPS_PER_SUBBLOCK_GAIN).take(SUBBLOCK_GAINS);
            gains.subblock_gain[index] = cheapest(costs.copied()).0;
            window_gains[index] -= STEPS_PER_SUBBLOCK_GAIN * gains.subblock_gain[index];
        }
    }

    let at_their_gains = || windows.iter().zip(window_gains);
    let mut total: f32 = at_their_gains().map(|(window, gain)| window.last_band[gain]).sum();
    for (partition, max_slen) in MAX_SLEN.into_iter().enumerate() {
        let cost_with = |slen: usize| -> f32 {
            at_their_gains().map(|(window, gain)| window.partitions[partition][slen][gain]).sum()
        };
        let (slen, cost) = cheapest((0..=max_slen).map(cost_with));
        gains.slen[partition] = slen;
        total += cost;
    }
    (gains, total)
}

/// The index of the first of the least costs, and that cost.
#[inline]
pub fn cheapest(costs: impl Iterator<Item = f32>) -> (usize, f32) {
    let first_least =
        |best: (usize, f32), next: (usize, f32)| if next.1 < best.1 { next } else { best };
    costs.enumerate().fold((0, f32::INFINITY), first_least)
}
