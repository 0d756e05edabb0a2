use crate::test_signals::*;

#[test]
fn the_two_halves_are_aligned_as_section_6_4_asks() {
    // Swells at different places in the block grid, each with one tone in either half.
    for centre in [20_000, 20_100, 20_333] {
        let swell = |(index, x): (usize, f32)| {
            x * (-((index as f32 - centre as f32) / 3000.0).powi(2)).exp()
        };
        let input = [mix([0.1, 0.375].map(|frequency| tone(frequency, 0.2, 40_000)))
            .into_iter()
            .enumerate()
            .map(swell)
            .collect()];
        let centroid = |solo| {
            let output = &play(&input, &format!("rmult=1 solo={solo}")).audio[0];
            output
                .iter()
                .enumerate()
                .map(|(index, &x)| index as f64 * f64::from(x * x))
                .sum::<f64>()
                / (mean_square(output) * 40_000.0)
        };
        assert!(
            (centroid("upper") - centroid("lower")).abs() <= 16.0,
            "{}",
            centroid("upper") - centroid("lower")
        );
    }
}
