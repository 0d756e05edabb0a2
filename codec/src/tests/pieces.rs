//! Input comes in pieces of any size, with the same result.

use fastrand::Rng;

use super::*;
use crate::support::test_signals::{band_power, db, power_between};

#[test]
fn a_file_decodes_to_the_input_s_length_and_spectrum() {
    let input = stereo(60_001);
    let Decoded { sound, end } = decode(Decoder::new(), &mp3v(44_100, &input), || 4096);
    assert_eq!((sound[0].len(), end), (60_001, Ok(())));
    let error: Vec<_> = sound[0].iter().zip(&input[0]).map(|(a, b)| a - b).collect();
    assert!(db(power_between(&error, 0.0, 0.05) / power_between(&input[0], 0.0, 0.05)) < -20.0);
    for band in 0..6 {
        let change_db = db(band_power(&sound[1], band) / band_power(&input[1], band));
        assert!(change_db.abs() < 2.0, "band {band}: {change_db:.1} dB");
    }
    for len in [0, 1, 95, 1152] {
        let file = mp3v(32_000, &vec![input[0][..len].to_vec()]);
        assert_eq!(decode(Decoder::new(), &file, || 4096).sound[0].len(), len);
    }
}

#[test]
fn samples_in_any_pieces_give_the_same_bytes() {
    let (mut input, mut random) = (stereo(20_000), Rng::with_seed(1));
    input[0][5000..5003].copy_from_slice(&[f32::NAN, f32::INFINITY, 1e30]);
    for make in [Encoder::new, Encoder::upper_band] {
        let encoder = || make(48_000, 2, Options::default()).unwrap();
        let whole = encode_with(encoder(), &input, || 20_000);
        assert!(whole.len() > 200 && encode_with(encoder(), &input, || 1) == whole);
        assert!(encode_with(encoder(), &input, || random.usize(..700)) == whole);
    }
}

#[test]
fn bytes_in_any_pieces_give_the_same_sound_however_they_are_harmed() {
    let (input, mut random) = (stereo(30_000), Rng::with_seed(2));
    let tagged = [&b"ID3\x03\0\0\0\0\x20\0"[..], &[0xff; 4096], &mp3v(44_100, &input)].concat();
    let kinds: [(fn() -> Decoder, _); 2] =
        [(Decoder::new, tagged), (|| Decoder::upper_band(44_100), upper_band(&input))];
    for (decoder, clean) in kinds {
        assert!(decode(decoder(), &clean, || 1).sound[0].len() >= 30_000);
        for trial in 0..60 {
            let file = harmed(&clean, &mut random);
            let whole = decode(decoder(), &file, || usize::MAX);
            let most = if trial % 2 == 0 { 2 } else { 900 };
            assert!(decode(decoder(), &file, || random.usize(1..most)) == whole, "trial {trial}");
            assert!(whole.sound.iter().flatten().all(|sample| sample.is_finite()), "trial {trial}");
        }
    }
}

#[test]
fn a_stream_whose_start_was_never_written_again_still_plays_in_time() {
    let (input, mut file) = (stereo(20_000), Vec::new());
    let mut encoder = Encoder::new(44_100, 2, Options::default()).unwrap();
    encoder.push(&input, &mut file).unwrap();
    encoder.finish(&mut file).unwrap();
    let [streamed, whole] =
        [file, mp3v(44_100, &input)].map(|file| decode(Decoder::new(), &file, || 500));
    assert!(streamed.end.is_ok() && streamed.sound[0][..20_000] == whole.sound[0]);
}
