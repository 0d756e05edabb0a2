//! Which Huffman table each band should be quantised for.
//!
//! A band cannot have the table that suits it best, only its region's. So the regions are planned
//! while each band can still choose its step to suit them.

use std::array::from_fn;

use super::bands::Band;
use super::huffman::{BOOKS, LANES, region_ends};
use super::quantiser::Target;
use super::scalefactors::{Gains, cheapest};
use super::trials::{COUNT1_LANE, Costs, Trials, least};

/// The cheapest way to code all the bands below some band.
#[derive(Clone, Copy)]
struct Path {
    cost: f32,
    /// Where each region ends, and then the quadruples.
    ends: [usize; 4],
}

impl Path {
    const NONE: Self = Self { cost: f32::INFINITY, ends: [0; _] };

    /// This path, with `part` reaching up to the band `end`.
    fn extended(mut self, part: usize, end: usize, cost: f32) -> Self {
        self.ends[part..].fill(end);
        Self { cost: self.cost + cost, ..self }
    }

    fn keep_if_cheaper(&mut self, other: Self) {
        if other.cost < self.cost {
            *self = other;
        }
    }
}

/// The lane of [`Costs`] for each band. `None` is for those among the zeros at the top.
pub fn plan(target: &Target, trials: &[Trials], gains: &Gains) -> Vec<Option<usize>> {
    let bands = target.bands;
    let at_the_best_steps = |(band, trials): (&Band, &Trials)| {
        let mut least = [f32::INFINITY; LANES];
        for trial in gains.steps(band).map_while(|step| trials.at(step)) {
            least = from_fn(|lane| least[lane].min(trial.costs[lane]));
        }
        least
    };
    let costs: Vec<Costs> = bands.iter().zip(trials).map(at_the_best_steps).collect();
    let pairs = paths_of_pairs(target, &costs);
    lanes_of(with_quadruples_and_zeros(target, &costs, &pairs), &costs)
}

/// By the band at which they end. The pairs may end in any region, which is then cut short.
fn paths_of_pairs(target: &Target, costs: &[Costs]) -> Vec<Path> {
    let bands = target.bands;
    let mut paths = vec![Path::NONE; bands.len() + 1];
    paths[0].cost = 0.0;
    let mut pairs = paths.clone();
    for region in 0..3 {
        let starts = std::mem::replace(&mut paths, vec![Path::NONE; bands.len() + 1]);
        for (start, path) in starts.iter().enumerate().filter(|(_, path)| path.cost.is_finite()) {
            let ends = region_ends(target.block_type, bands, region, start);
            let mut sums = [0.0; LANES];
            for end in start + 1..ends.end {
                add(&mut sums, &costs[end - 1]);
                let longer = path.extended(region, end, least(&sums[..BOOKS]));
                pairs[end].keep_if_cheaper(longer);
                if ends.contains(&end) {
                    paths[end].keep_if_cheaper(longer);
                }
            }
        }
    }
    pairs
}

fn with_quadruples_and_zeros(target: &Target, costs: &[Costs], pairs: &[Path]) -> Path {
    let bands = target.bands;
    let (mut quadruples, mut best) = (Path::NONE, Path::NONE);
    let mut zeros_cost: Vec<f32> = vec![0.0; bands.len() + 1];
    for band in (0..bands.len()).rev() {
        zeros_cost[band] = zeros_cost[band + 1] + target.silent_error(band);
    }
    for end in 0..=bands.len() {
        if end > 0 {
            quadruples = quadruples.extended(3, end, costs[end - 1][COUNT1_LANE]);
        }
        quadruples.keep_if_cheaper(pairs[end]);
        best.keep_if_cheaper(Path { cost: quadruples.cost + zeros_cost[end], ..quadruples });
    }
    best
}

fn add(sums: &mut Costs, costs: &Costs) {
    *sums = from_fn(|lane| sums[lane] + costs[lane]);
}

fn lanes_of(path: Path, costs: &[Costs]) -> Vec<Option<usize>> {
    let [region_ends @ .., count1_end] = path.ends;
    let mut lanes = Vec::with_capacity(costs.len());
    for end in region_ends {
        let mut sums = [0.0; LANES];
        costs[lanes.len()..end].iter().for_each(|costs| add(&mut sums, costs));
        let (book, _) = cheapest(sums[..BOOKS].iter().copied());
        lanes.resize(end, Some(book));
    }
    lanes.resize(count1_end, Some(COUNT1_LANE));
    lanes.resize(costs.len(), None);
    lanes
}
