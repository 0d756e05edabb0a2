//! Noise allocation: codes one channel with the least `error + price * bits`.
//!
//! This takes the place of the standard's two iteration loops.

use super::huffman::Regions;
use super::quantiser::Target;
use super::refinement::refine;
use super::scalefactors::{Gains, cheapest};
use super::trials::Trials;
use super::{LINES, Values, table_plan};

/// One channel of a granule, as the stream will hold it.
pub struct Coded {
    pub gains: Gains,
    /// One for each band. The last band's is 0, and is not sent.
    pub scalefacs: Vec<usize>,
    pub values: Values,
    pub regions: Regions,
    /// `part2_3_length`: scale factors and values.
    pub bits: usize,
}

pub fn allocate(target: &Target, price: f32) -> Coded {
    let bands = target.bands;
    let trials = Trials::of_all_bands(target, price);
    let gains = Gains::cheapest(bands, &trials, price).unwrap_or_default();
    let lanes = table_plan::plan(target, &trials, &gains);

    let mut values = [0; LINES];
    let (mut scalefacs, mut steps) = (Vec::new(), Vec::new());
    for (index, band) in bands.iter().enumerate() {
        let scalefac = lanes[index].map_or(0, |lane| {
            let tried = gains.steps(band).map_while(|step| trials[index].at(step));
            cheapest(tried.map(|trial| trial.costs[lane])).0
        });
        let step = gains.steps(band).nth(scalefac).unwrap_or_default();
        if lanes[index].is_some() {
            target.quantise(index, step, price, &mut values);
        }
        scalefacs.push(scalefac);
        steps.push(step);
    }

    let regions = Regions::cheapest(&values, target.block_type, bands);
    refine(target, &steps, &regions, price, &mut values);
    let regions = Regions::cheapest(&values, target.block_type, bands);
    let scalefac_bits: usize = bands.iter().map(|band| band.sfbs * gains.width(band)).sum();
    Coded { gains, scalefacs, values, bits: scalefac_bits + regions.bits, regions }
}
