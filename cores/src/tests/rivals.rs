//! Every rival under the engine's promises, and its file in ffmpeg.

use std::io::Cursor;

use plusv_dsp::Converter;
use plusv_dsp::codec::{Output, PacketLoss, Setup};

use super::outside::decode_with;
use super::*;
use crate::{RivalFile, live_engine, metered_engine, missing, offline_engine};

fn rivals() -> impl Iterator<Item = &'static str> {
    let is_built =
        |word: &&str| missing(settings(&format!("codec={word}")).rival().unwrap()).is_none();
    let all = ["mp3", "vorbis", "opus", "aac", "he-aac"];
    let expected =
        [cfg!(feature = "mp3"), true, true, cfg!(feature = "aac"), cfg!(feature = "aac")];
    assert_eq!(all.map(|word| is_built(&word)), expected, "a rival would go untested");
    all.into_iter().filter(is_built)
}

fn render(rate: u32, input: &[Vec<f32>], assignments: &str) -> Sound {
    let mut engine = offline_engine(rate, input.len()).unwrap().0;
    let output = play(&mut engine, input, |_| settings(assignments), &mut ());
    assert_eq!(engine.health().fault, None, "{assignments} at {rate} Hz");
    output
}

/// The preview, the file, and the file's rate.
fn encode(rate: u32, input: &[Vec<f32>], assignments: &str) -> (Sound, Vec<u8>, u32) {
    let chosen = settings(assignments);
    let setup = Setup::rival(&chosen, rate, input.len()).unwrap();
    let (mut engine, packets) = offline_engine(rate, input.len()).unwrap();
    let preview = play(&mut engine, input, |_| chosen, &mut ());
    let samples = (input[0].len() as u64 * setup.full_rate as u64).div_ceil(rate.into());
    let mut file = RivalFile::new(setup, Vec::new(), Cursor::new(Vec::new())).unwrap();
    file.add(packets.try_iter().take(5).collect(), samples / 2).unwrap();
    while !file.add(packets.try_iter().collect(), samples).unwrap() {
        engine.process(&mut vec![vec![0.0; 1000]; input.len()], &chosen, &mut ());
        assert_eq!(engine.health().fault, None);
    }
    let file_rate = file.rate();
    (preview, file.finish(samples).unwrap().into_inner(), file_rate)
}

fn ffmpeg(assignments: &str, file: &[u8]) -> Sound {
    let extension = crate::rival_extension(settings(assignments).rival().unwrap()).unwrap();
    let decoded =
        decode_with("ffmpeg -v error -i IN -c:a pcm_f32le -bitexact OUT", extension, file);
    decoded.into_iter().map(|channel| channel[late_in_ffmpeg(assignments)..].to_vec()).collect()
}

/// HE-AAC's priming is stated as Apple's players expect it, which leave out the decoder's delay.
fn late_in_ffmpeg(assignments: &str) -> usize {
    if assignments.contains("he-aac") { 962 } else { 0 }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Debian's decoders")]
fn ffmpeg_decodes_each_rival_s_file_to_the_preview() {
    for rival in rivals() {
        for (rate, channels, extra) in [
            (44_100, 2, "codec_kbps=64"),
            (44_100, 2, "codec_kbps=96"),
            (48_000, 2, "codec_kbps=320"),
            (48_000, 1, "codec_kbps=48 trim_db=-3"),
            (48_000, 1, "codec_kbps=32"),
            (32_000, 2, "codec_kbps=48"),
            (44_100, 2, "codec_kbps=96 codec_mode=constant"),
            (44_100, 2, "codec_kbps=130 codec_mode=variable"),
            (96_000, 2, "codec_kbps=64 sample_rate=44100"),
        ] {
            let (assignments, len) = (format!("codec={rival} {extra}"), rate as usize * 5 / 4);
            let input: Sound = (1..=channels).map(|seed| music(seed, len)).collect();
            let (preview, file, file_rate) = encode(rate, &input, &assignments);
            let mut decoded = ffmpeg(&assignments, &file);
            assert_eq!(decoded.len(), input.len(), "{assignments}");
            if file_rate != rate {
                decoded.iter_mut().for_each(|channel| channel.extend([0.0; 2000]));
                let slices: Vec<_> = decoded.iter().map(Vec::as_slice).collect();
                let mut converted = vec![Vec::new(); input.len()];
                Converter::exact(input.len(), file_rate, rate).convert(&slices, &mut converted);
                decoded = converted;
            }
            for (decoded, preview) in decoded.iter().zip(&preview) {
                let end =
                    len - 300 - late_in_ffmpeg(&assignments) * rate.div_ceil(file_rate) as usize;
                let error = error_db(&decoded[..end], &preview[..end]);
                // ffmpeg's Opus decoder is its own, and fills empty bands in its own way.
                let limit = if rival == "opus" { -35.0 } else { -50.0 };
                assert!(error < limit, "{assignments} at {rate} Hz: {error:.1} dB");
            }
        }
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Debian's decoders")]
fn a_rival_s_file_has_the_recording_s_length() {
    let lengths = [(700, "usual"), (4800, "usual"), (50_001, "constant"), (50_002, "variable")];
    for (rival, (len, mode)) in rivals().flat_map(|rival| lengths.map(|case| (rival, case))) {
        let assignments = format!("codec={rival} codec_mode={mode}");
        let (_, file, _) = encode(48_000, &[music(1, len), music(2, len)], &assignments);
        let decoded = ffmpeg(&assignments, &file)[0].len();
        if rival.ends_with("aac") {
            // Older versions of ffmpeg play out the last frame, whatever the edit list says.
            let list = file.windows(4).rposition(|name| name == b"elst").unwrap();
            assert_eq!(file[list + 12..][..4], (len as u32).to_be_bytes());
            assert!((len..len + 2048).contains(&decoded), "{rival}: {decoded} for {len}");
        } else {
            assert_eq!(decoded, len, "{rival}");
        }
    }
}

#[test]
fn a_rival_sounds_the_same_on_a_worker_thread() {
    let input = [music(1, 16_000), music(2, 16_000)];
    for (rate, extra) in [
        (44_100, "loss_percent=10"),
        (48_000, "sample_rate=32000 solo=upper"),
        (32_000, "solo=lower"),
    ] {
        let mut engine = live_engine(rate, 2).unwrap();
        for rival in rivals() {
            let assignments = format!("codec={rival} codec_kbps=64 {extra}");
            engine.reset();
            let live = play(&mut engine, &input, |_| settings(&assignments), &mut ());
            assert!(live == render(rate, &input, &assignments), "{assignments}");
        }
    }
}

#[test]
fn every_rival_is_in_time_to_the_sample_and_at_unity_gain() {
    let smooth =
        |noise: Vec<f32>, _| noise.windows(6).map(|six| six.iter().sum::<f32>() / 6.0).collect();
    let signal = (0..3).fold(hiss(1, 20_000, 1.0), smooth);
    for rival in rivals() {
        for (rate, channels, kbps) in
            [(44_100, 2, 64), (44_100, 2, 192), (48_000, 1, 320), (32_000, 2, 96), (22_050, 1, 64)]
        {
            let assignments = format!("codec={rival} codec_kbps={kbps}");
            let output = render(rate, &vec![signal.clone(); channels], &assignments).remove(0);
            let original = &signal[4000..18_000];
            let [early, in_time, late] =
                [3999, 4000, 4001].map(|lag| error_db(&output[lag..][..14_000], original));
            // HE-AAC's filters shift the phase by a quarter of a sample. Half of one would be 9.5 dB.
            let lopsided_db = if rival == "he-aac" { 5.0 } else { 1.5 };
            assert!(
                in_time < early.min(late) && (early - late).abs() < lopsided_db,
                "{assignments} at {rate} Hz: {early} {in_time} {late}"
            );
            let level_db = level_change_db(&output[4000..18_000], original);
            assert!(level_db.abs() < 0.25, "{assignments} at {rate} Hz: {level_db:.2} dB");
        }
    }
}

/// Silence fills LAME's reservoir, which is when it is latest.
#[test]
fn no_rival_is_late_or_refuses_at_any_rate_and_bit_rate() {
    let mut input = [vec![0.0; 30_000], hiss(1, 6_000, 3.0), music(1, 12_000)].concat();
    input[20_000] = 1e4;
    let mut random = fastrand::Rng::with_seed(1);
    for rival in rivals() {
        for (rate, kbps) in [8_000, 16_000, 22_050, 32_000, 37_800, 44_100, 48_000]
            .into_iter()
            .flat_map(|rate| [16, 24, 32, 48, 64, 96, 320].map(|kbps| (rate, kbps)))
        {
            let named = random.choice(["auto", "auto", "auto", "32000", "44100"]).unwrap();
            let mode = random.choice(["usual", "constant", "variable"]).unwrap();
            let assignments =
                format!("codec={rival} codec_kbps={kbps} sample_rate={named} codec_mode={mode}");
            let channels = random.usize(1..=2);
            let setup = Setup::rival(&settings(&assignments), rate, channels).unwrap();
            let (mut codec, mut output) = (crate::build(setup).unwrap(), Output::default());
            for (index, chunk) in input.chunks_exact(48).enumerate() {
                codec.process(&[chunk, chunk], PacketLoss { percent: 2.0 }, &mut output).unwrap();
                let delay = 48 * (index + 1) - output.samples[0].len();
                assert!(delay <= setup.max_delay_samples(), "{setup:?}: {delay}");
            }
            assert!(output.samples[0].iter().all(|sample| sample.abs() < 64.0), "{setup:?}");
        }
    }
}

#[test]
fn a_clipped_master_shows_its_overs_in_every_rival() {
    let clipped = |seed| music(seed, 40_000).iter().map(|x| (9.0 * x).clamp(-1.0, 1.0)).collect();
    let input: Sound = vec![clipped(1), clipped(2)];
    for rival in rivals() {
        let output = render(44_100, &input, &format!("codec={rival} codec_kbps=96")).concat();
        assert!(peak(&output) > 1.2, "{rival}: {}", peak(&output));
    }
}

#[test]
fn a_rival_spends_about_the_nearest_bit_rate_that_it_has() {
    let input = [music(1, 3 * 44_100), music(2, 3 * 44_100)];
    let cases = [
        ("mp3", 150, 160.0),
        ("vorbis", 16, 32.0),
        ("opus", 96, 96.0),
        ("aac", 256, 256.0),
        ("he-aac", 64, 64.0),
    ];
    for (rival, kbps, nearest) in cases.into_iter().filter(|case| rivals().any(|it| it == case.0)) {
        let chosen = settings(&format!("codec={rival} codec_kbps={kbps}"));
        let aimed = crate::build(Setup::rival(&chosen, 44_100, 2).unwrap()).unwrap().total_kbps();
        assert_eq!(aimed, nearest, "{rival}");

        let (mut engine, spent) = metered_engine(44_100, 2).unwrap();
        play(&mut engine, &input, |_| chosen, &mut ());
        let (bits, seconds) = (spent.try_iter().skip(1))
            .fold((0, 0.0), |(bits, seconds), it| (bits + it.bits, seconds + it.seconds));
        let share = bits as f64 / seconds / 1000.0 / f64::from(nearest);
        let allowed = if matches!(rival, "vorbis" | "opus") { 0.6..1.7 } else { 0.98..1.02 };
        assert!(allowed.contains(&share), "{rival}: {share}");
    }
}

#[test]
fn a_constant_rate_spends_as_much_on_a_hum_as_on_hiss_and_a_variable_one_does_not() {
    let hum: Vec<_> = (0..3 * 48_000).map(|index| 0.1 * (index as f32 / 64.0).sin()).collect();
    let inputs = [[hum.clone(), hum], [1, 2].map(|seed| hiss(seed, 3 * 48_000, 0.3))];
    for rival in rivals().filter(|&rival| rival != "he-aac") {
        let [constant, variable] = ["constant", "variable"].map(|mode| {
            let assignments = format!("codec={rival} codec_mode={mode}");
            inputs.each_ref().map(|input| encode(48_000, input, &assignments).1.len() as f64)
        });
        assert!((constant[0] / constant[1] - 1.0).abs() < 0.1, "{rival}: {constant:?}");
        assert!((variable[0] / variable[1] - 1.0).abs() > 0.2, "{rival}: {variable:?}");
    }
}

#[test]
fn no_subnormal_number_is_left_when_the_music_stops() {
    let rivals = ["mp3", "vorbis", "opus", "aac", "he-aac"].map(|rival| format!("codec={rival}"));
    let built = |stream: &String| settings(stream).rival().and_then(crate::missing).is_none();
    let cores = CORES.iter().map(|core| format!("core={core}"));
    let input = [[music(1, 10_000), vec![0.0; 150_000]].concat()];
    for stream in rivals.into_iter().filter(built).chain(cores) {
        for monitoring in ["", "listen=difference solo=upper match_loudness=on"] {
            let output = offline(96_000, &input, &format!("{stream} {monitoring}")).0.remove(0);
            assert!(peak(&output) > 0.0, "{stream} {monitoring}");
            assert!(!output.iter().any(|sample| sample.is_subnormal()), "{stream} {monitoring}");
        }
    }
}
