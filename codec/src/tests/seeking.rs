//! From any sample, the decoder gives what a decode from the start gives there.

use fastrand::Rng;

use super::*;

const HEARD: usize = 5000;

/// One decoder is sent back and forth, to chance places and to the ends.
#[track_caller]
fn assert_seeks(decoder: fn() -> Decoder, file: &[u8], places: &[usize], random: &mut Rng) {
    let whole = decode(decoder(), file, || 4096).sound;
    let (len, mut decoder) = (whole[0].len(), decoder());
    let by_chance: Vec<_> = (0..12).map(|_| random.usize(..=len)).collect();
    for &position in by_chance.iter().chain(places).chain(&[len + 200_000, len, len.max(1) - 1, 0])
    {
        let part =
            decode_from(&mut decoder, file, (position, HEARD), || random.usize(1..5000)).sound;
        for (part, whole) in part.iter().zip(&whole) {
            let expected = &whole[position.min(len)..len.min(position + HEARD)];
            assert!(part[..part.len().min(HEARD)] == *expected, "at {position} of {len}");
        }
    }
}

#[test]
fn in_mp3v_and_in_the_upper_band_alone() {
    let (input, mut random) = (stereo(400_000), Rng::with_seed(4));
    assert_seeks(Decoder::new, &mp3v(44_100, &input), &[89_000, 90_500, 92_000], &mut random);
    assert_seeks(Decoder::new, &mp3v(32_000, &input[..1].to_vec()), &[], &mut random);
    assert_seeks(|| Decoder::upper_band(44_100), &upper_band(&input), &[576], &mut random);
}

#[test]
fn in_files_that_are_joined_or_harmed() {
    let (input, mut random) = (stereo(200_001), Rng::with_seed(5));
    let [first, second] = [44_100, 48_000].map(|rate| mp3v(rate, &input));
    let joints = [200_000, 200_001, 291_000, 400_002];
    assert_seeks(Decoder::new, &[&first[..], &second, &first].concat(), &joints, &mut random);
    for _ in 0..6 {
        assert_seeks(Decoder::new, &harmed(&first, &mut random), &[], &mut random);
    }
}
