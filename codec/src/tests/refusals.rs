//! What is refused says why, and nothing takes much memory.

use super::*;

#[test]
fn malformed_unsupported_and_cut_short_are_different_errors() {
    let (input, end_of) =
        (stereo(30_000), |decoder, file: &[u8]| decode(decoder, file, || 999).end);
    let (file, blocks) = (mp3v(44_100, &input), upper_band(&input));
    let silent_mpeg1_frame = [&[0xff, 0xfb, 0x90, 0x00][..], &[0; 413]].concat();
    for junk in [&b""[..], &[7; 100_000]] {
        assert!(matches!(end_of(Decoder::new(), junk), Err(Error::Malformed(_))));
    }
    assert!(matches!(end_of(Decoder::upper_band(44_100), &[7; 500]), Err(Error::Malformed(_))));
    assert!(matches!(
        end_of(Decoder::new(), &silent_mpeg1_frame.repeat(9)),
        Err(Error::Unsupported(_))
    ));
    assert_eq!(
        end_of(Decoder::upper_band(44_100), &blocks[..blocks.len() - 1]),
        Err(Error::CutShort)
    );

    let (cut, whole) =
        (decode(Decoder::new(), &file[..3000], || 999), decode(Decoder::new(), &file, || 999));
    assert!(cut.end == Err(Error::CutShort) && cut.sound[0][..10_000] == whole.sound[0][..10_000]);
}

#[test]
fn an_encoder_refuses_what_the_format_lacks_and_what_is_out_of_range() {
    let default = Options::default();
    for (rate, channels) in [(96_000, 2), (44_100, 0), (44_100, 3), (0, 1)] {
        assert!(matches!(Encoder::new(rate, channels, default), Err(Error::Unsupported(_))));
    }
    assert!(matches!(Encoder::upper_band(44_100, 16, default), Err(Error::Unsupported(_))));
    for options in [
        Options { total_kbps: f32::NAN, ..default },
        Options { bands: Some(8), ..default },
        Options { fat_interval: 0, ..default },
    ] {
        assert!(matches!(Encoder::new(44_100, 2, options), Err(Error::WrongCall(_))));
    }
    let mut encoder = Encoder::new(44_100, 2, default).unwrap();
    for channels in [vec![], vec![vec![0.0]], vec![vec![0.0], vec![]]] {
        assert!(matches!(encoder.push(&channels, &mut Vec::new()), Err(Error::WrongCall(_))));
    }
}

#[test]
fn no_input_makes_either_hold_more_than_a_few_megabytes() {
    let (input, mut random) = (stereo(100_000), fastrand::Rng::with_seed(3));
    let file = mp3v(44_100, &input);
    let mut noise = vec![0; 20 << 20];
    random.fill(&mut noise);
    let endless_tag = [&b"ID3\x03\0\0\x7f\x7f\x7f\x7f"[..], &noise].concat();
    // Each run of junk stands for the most silence that damage can.
    let holes = file.chunks(1000).flat_map(|frames| [frames, &[0; 20_000]].concat()).collect();
    let blocks_then_noise = [&upper_band(&input), &noise[..1 << 20]].concat();
    for (mut decoder, bytes) in [
        (Decoder::new(), &noise),
        (Decoder::new(), &endless_tag),
        (Decoder::new(), &holes),
        (Decoder::new(), &file.repeat(20)),
        (Decoder::upper_band(44_100), &blocks_then_noise),
    ] {
        let used = allocation_counter::measure(|| {
            let mut rest = &bytes[..];
            while let Ok(Some(_)) = decoder.push(&mut rest) {}
            assert!(rest.is_empty());
            while let Ok(Some(_)) = decoder.finish() {}
        });
        assert!(used.bytes_max < 5 << 20, "{} bytes for a file of {}", used.bytes_max, bytes.len());
    }

    let (long, mut out) = ([input[0].repeat(20)], Vec::with_capacity(1 << 20));
    let used = allocation_counter::measure(|| {
        Encoder::new(44_100, 1, Options::default()).unwrap().push(&long, &mut out).unwrap();
    });
    assert!(used.bytes_max < 3 << 20 && out.len() > 300_000, "{} bytes", used.bytes_max);
}
