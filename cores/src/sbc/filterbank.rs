//! SBC's cosine-modulated filterbank. The way back is the way there, reversed in time.

use std::f32::consts::PI;
use std::sync::LazyLock;

use super::SUBBANDS;

const TAPS: usize = 10 * SUBBANDS;
pub const DELAY_SAMPLES: usize = TAPS - SUBBANDS + 1;

/// The specification's low-pass up to its middle, without the signs that it folds into its table.
#[rustfmt::skip]
const PROTOTYPE: [f64; TAPS / 2 + 1] = [
    0.0, 1.56575398e-4, 3.43256425e-4, 5.54620202e-4,
    8.23919506e-4, 1.13992507e-3, 1.47640169e-3, 1.78371725e-3,
    2.01182542e-3, 2.10371989e-3, 1.99454554e-3, 1.61656283e-3,
    9.02154502e-4, -1.78805361e-4, -1.64973098e-3, -3.49717454e-3,
    -5.65949473e-3, -8.02941163e-3, -1.04584443e-2, -1.27472335e-2,
    -1.46525263e-2, -1.59045603e-2, -1.62208471e-2, -1.53184106e-2,
    -1.29371806e-2, -8.85757540e-3, -2.92408442e-3, 4.91578024e-3,
    1.46404076e-2, 2.61098752e-2, 3.90751381e-2, 5.31873032e-2,
    6.79989431e-2, 8.29847578e-2, 9.75753918e-2, 1.11196689e-1,
    1.23264548e-1, 1.33264415e-1, 1.40753505e-1, 1.45389847e-1,
    1.46955068e-1,
];

type Block = [f32; SUBBANDS];

/// What a sample gives to each subband, by its age.
static FILTERS: LazyLock<[Block; TAPS + 1]> = LazyLock::new(|| {
    std::array::from_fn(|age| {
        std::array::from_fn(|subband| {
            let phase = (subband as f32 + 0.5) * (age as f32 - 4.0) * PI / SUBBANDS as f32;
            PROTOTYPE[age.min(TAPS - age)] as f32 * phase.cos()
        })
    })
});

/// The latest samples, the oldest first.
#[derive(Clone)]
pub struct Analysis([f32; TAPS]);

impl Analysis {
    pub fn new() -> Self {
        Self([0.0; _])
    }

    pub fn split(&mut self, samples: Block) -> Block {
        self.0.copy_within(SUBBANDS.., 0);
        self.0[TAPS - SUBBANDS..].copy_from_slice(&samples);
        let add = |sums: Block, (sample, gains): (&f32, &Block)| {
            std::array::from_fn(|subband| sums[subband] + sample * gains[subband])
        };
        self.0.iter().rev().zip(&*FILTERS).fold([0.0; _], add)
    }
}

/// What the blocks so far add to the coming samples.
#[derive(Clone)]
pub struct Synthesis([f32; TAPS]);

impl Synthesis {
    pub fn new() -> Self {
        Self([0.0; _])
    }

    pub fn join(&mut self, subbands: &Block) -> Block {
        for (coming, gains) in self.0.iter_mut().zip(FILTERS.iter().rev()) {
            let sum: f32 = subbands.iter().zip(gains).map(|(sample, gain)| sample * gain).sum();
            *coming += SUBBANDS as f32 * sum;
        }
        let samples = std::array::from_fn(|index| self.0[index]);
        self.0.copy_within(SUBBANDS.., 0);
        self.0[TAPS - SUBBANDS..].fill(0.0);
        samples
    }
}
