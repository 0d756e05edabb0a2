//! The start and the end of a file, against the same music in mid-stream.

use super::mp3_sound::dense;
use super::*;

const EDGE_SAMPLES: usize = 3528;

/// A held chord over a dense floor.
fn held(seed: u64, len: usize) -> Vec<f32> {
    let sample = |(index, floor): (usize, f32)| {
        let partial = |number: usize| {
            let cycles = number * number + 7 * seed as usize * number;
            (TAU * (index * cycles % 8192) as f32 / 8192.0 + number as f32).sin() / number as f32
        };
        0.2 * (1..30).map(partial).sum::<f32>() + 0.03 * floor
    };
    dense(seed, len).into_iter().enumerate().map(sample).collect()
}

/// What the core gets wrong in `input`, from each of these places on.
fn errors(input: &[Vec<f32>], places: [usize; 2]) -> [f64; 2] {
    let [coded, plain] = ["core=mp3 gap_fill=off", ""]
        .map(|core| offline(44_100, input, &format!("{core} solo=lower")).0.remove(0));
    let error: Vec<_> = coded.iter().zip(plain).map(|(coded, plain)| coded - plain).collect();
    places.map(|place| energy(&error[place..][..EDGE_SAMPLES]))
}

#[test]
fn a_track_that_starts_and_ends_in_mid_sound_is_coded_as_well_there() {
    let whole = [held(1, 70_000), held(2, 70_000)];
    let (mut cut, mut uncut) = ([0.0; 2], [0.0; 2]);
    for (from, to) in [(20_000, 50_000), (24_321, 55_555), (29_999, 61_000)] {
        let track = whole.each_ref().map(|samples| samples[from..to].to_vec());
        let own = errors(&track, [0, to - from - EDGE_SAMPLES]);
        let in_mid_stream = errors(&whole, [from, to - EDGE_SAMPLES]);
        for edge in 0..2 {
            cut[edge] += own[edge];
            uncut[edge] += in_mid_stream[edge];
        }
    }
    let [start_db, end_db] = [0, 1].map(|edge| 10.0 * (cut[edge] / uncut[edge]).log10());
    assert!(
        start_db < 3.0 && end_db < 3.0,
        "{start_db:.1} dB at the start, {end_db:.1} at the end"
    );
}
