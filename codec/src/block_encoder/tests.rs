//! What the blocks sound like is tested through the preview, in `plusv-dsp`.

use super::*;
use crate::support::test_signals::*;

#[test]
fn every_instruction_set_makes_as_good_a_stream() {
    let (tape, options) = (tape_of(&music(1, RATE as usize)), Options::default());
    let codes_with = |level| {
        let mut encoder = BlockEncoder { level, ..BlockEncoder::new(1, RATE) };
        let blocks = std::iter::from_fn(|| encoder.next_block(&tape, &options));
        let codes = blocks.map(|(block, _)| block.codes[0]);
        codes.flat_map(|codes| codes.noise.into_iter().chain(codes.sines)).collect::<Vec<_>>()
    };
    let plain = codes_with(fearless_simd::Level::baseline());
    for level in crate::support::simd::levels() {
        // Fused multiplication rounds differently, which can tip a close decision.
        let equal =
            codes_with(level).iter().zip(&plain).filter(|(fast, plain)| fast == plain).count();
        assert!(
            plain.len() > 700 && equal * 100 >= plain.len() * 95,
            "{level:?}: {equal} of {}",
            plain.len()
        );
    }
}
