//! Shares the bitpool among the subbands. Encoder and decoder each work it out from the scale factors.

use super::SUBBANDS;

const MOST_BITS: i32 = 16;

/// How much less each subband needs than its level says, at each of the four sample rates.
const LOUDNESS_OFFSETS: [[i32; SUBBANDS]; 4] = [
    [-2, 0, 0, 0, 0, 0, 0, 1],
    [-3, 0, 0, 0, 0, 0, 1, 2],
    [-4, 0, 0, 0, 0, 0, 1, 2],
    [-4, 0, 0, 0, 0, 0, 1, 2],
];

/// The bits of each sample. Both lists go by subband, and within that by channel.
pub fn allocate(scale_factors: &[u8], rate_index: usize, bitpool: i32) -> Vec<i32> {
    let channels = scale_factors.len() / SUBBANDS;
    let need = |(index, &factor): (usize, &u8)| match i32::from(factor)
        - LOUDNESS_OFFSETS[rate_index][index / channels]
    {
        _ if factor == 0 => -5,
        loudness @ 1.. => loudness / 2,
        loudness => loudness,
    };
    let needs: Vec<_> = scale_factors.iter().enumerate().map(need).collect();

    // Each subband gets what it needs above a level, which sinks for as long as the pool allows.
    // One bit alone would code nothing.
    let bits_above = |level: i32| {
        let bits = move |need: &i32| if need - level < 2 { 0 } else { MOST_BITS.min(need - level) };
        needs.iter().map(bits)
    };
    let mut level = needs.iter().copied().max().unwrap_or(0);
    while bits_above(level).sum::<i32>() < bitpool && bits_above(level - 1).sum::<i32>() <= bitpool
    {
        level -= 1;
    }
    let mut all: Vec<_> = bits_above(level).collect();

    // What is left goes to the lowest subbands, in two rounds.
    let mut left = bitpool - all.iter().sum::<i32>();
    for (bits, &need) in all.iter_mut().zip(&needs) {
        let more = match *bits {
            2..MOST_BITS if left > 0 => 1,
            0 if need == level + 1 && left > 1 => 2,
            _ => 0,
        };
        (*bits, left) = (*bits + more, left - more);
    }
    all.iter_mut()
        .filter(|bits| **bits < MOST_BITS)
        .take(left as usize)
        .for_each(|bits| *bits += 1);
    all
}
