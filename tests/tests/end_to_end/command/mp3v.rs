//! MP3+V files: `encode`, `decode` and `inspect`.

use std::process::Command;

use plusv_tests::music;

use crate::support::{Scratch, render, settings};

/// Two seconds and a sample as `in.wav` and `out.mp3`.
fn encoded(rate: u32, channels: usize, options: &str) -> Scratch {
    let scratch =
        Scratch::with_input(&music(rate, channels, 2.1).excerpt(0..2 * rate as usize + 1));
    scratch.plusv(&format!("encode in.wav out.mp3 {options}")).succeeds();
    scratch
}

#[test]
fn decode_of_encode_is_the_preview_at_its_exact_length() {
    for (rate, channels, options) in
        [(44_100, 2, ""), (48_000, 1, "--set total_kbps=32"), (32_000, 2, "--set total_kbps=48")]
    {
        let scratch = encoded(rate, channels, options);
        scratch.plusv(&format!("render in.wav preview.wav --set core=mp3 {options}")).succeeds();
        scratch.plusv("decode out.mp3 decoded.wav").succeeds();
        let (decoded, preview) = (scratch.wav("decoded.wav"), scratch.wav("preview.wav"));
        assert_eq!(decoded.shape(), preview.shape());
        assert_eq!(decoded.minus(&preview).peak(), 0.0);
        assert!(decoded.peak() > 0.1, "both are silent");
    }
}

#[test]
fn input_at_another_rate_is_resampled_and_the_user_is_told() {
    for (rate, options, coded) in
        [(96_000, "", 48_000u32), (22_050, "", 32_000), (48_000, "--set sample_rate=32000", 32_000)]
    {
        let scratch = encoded(rate, 2, options);
        let told = scratch.plusv(&format!("encode in.wav out.mp3 {options}"));
        assert_eq!(told.code, Some(0), "{told:?}");
        let is_told =
            told.stderr.contains(&format!("resampled from {rate} Hz and coded at {coded} Hz"));
        assert_eq!(is_told, options.is_empty(), "a rate that was asked for is no news");
        scratch.plusv("decode out.mp3 decoded.wav").succeeds();
        scratch.ffmpeg(&format!("-i in.wav -ar {coded} -c:a pcm_f32le resampled.wav"));
        let decoded = scratch.wav("decoded.wav");
        assert_eq!(
            (decoded.rate, decoded.frames()),
            (coded, 2 * coded as usize + coded.div_ceil(rate) as usize)
        );
        assert_eq!(decoded.lag_behind(&scratch.wav("resampled.wav"), 20), 0);
    }
}

#[test]
fn a_file_from_a_video_rate_keeps_its_speed_to_the_end() {
    for (rate, coded) in [(48_048, 48_000u32), (47_952, 48_000), (44_056, 44_100), (88_201, 44_100)]
    {
        let scratch = encoded(rate, 2, "");
        scratch.plusv("decode out.mp3 decoded.wav").succeeds();
        scratch.ffmpeg(&format!("-i in.wav -ar {coded} -c:a pcm_f32le resampled.wav"));
        let frames = 2 * coded as usize + coded.div_ceil(rate) as usize;
        assert_eq!(scratch.wav("decoded.wav").shape(), (coded, 2, frames));
        let [ours, theirs] = ["decoded.wav", "resampled.wav"]
            .map(|name| scratch.wav(name).excerpt(frames - 20_000..frames - 2));
        assert_eq!(ours.lag_behind(&theirs, 120), 0, "{rate} Hz");
    }
}

#[test]
fn the_ceiling_holds_from_the_file_s_first_empty_block() {
    for (rate, kbps) in [(44_100, 5.0), (44_100, 6.0), (48_000, 5.5), (32_000, 6.5)] {
        let scratch = encoded(rate, 2, &format!("--set upper_kbps={kbps}"));
        let peak = scratch.inspect("out.mp3")["plusv_kbps"]["peak"].as_f64().unwrap();
        assert!(peak > 0.0 && peak <= kbps, "{rate} Hz: {peak}");
    }
}

#[test]
fn the_source_s_tags_are_kept_and_editing_them_changes_no_sample() {
    let scratch = encoded(44_100, 2, "");
    scratch.ffmpeg(
        "-i in.wav -metadata title=Größe♪ -metadata artist=Us -metadata album=First in.flac",
    );
    scratch.plusv("encode in.flac tagged.mp3").succeeds();
    let tags = scratch
        .run(Command::new("ffprobe").args(["-v", "error", "-show_format", "tagged.mp3"]))
        .succeeds();
    assert!(
        ["title=Größe♪", "artist=Us", "album=First"].iter().all(|tag| tags.contains(tag)),
        "{tags}"
    );

    scratch.ffmpeg("-i tagged.mp3 -c copy -metadata title=Other -write_id3v1 1 edited.mp3");
    let [tagged, edited] = ["tagged", "edited"].map(|name| {
        scratch.plusv(&format!("decode {name}.mp3 {name}.wav")).succeeds();
        scratch.wav(&format!("{name}.wav"))
    });
    assert_eq!(edited.excerpt(0..tagged.frames()).minus(&tagged).peak(), 0.0);
    assert!(tagged.peak() > 0.1, "both are silent");
}

#[test]
fn a_cut_file_and_an_ordinary_mp3_decode_with_a_warning() {
    let scratch = encoded(44_100, 2, "");
    let file = scratch.read("out.mp3");
    scratch.write("start.mp3", &file[..9001]);
    scratch.plusv("decode start.mp3 start.wav").warns(&["cut short"]);
    assert!(scratch.plusv("inspect start.mp3").succeeds().contains("cut short"));
    assert_eq!(scratch.inspect("start.mp3")["cut_short"], true);
    assert_eq!(scratch.inspect("out.mp3")["cut_short"], false);
    scratch.write("end.mp3", &file[3001..]);
    scratch.plusv("decode end.mp3 end.wav").warns(&["silent"]);

    for rate in [44_100, 22_050] {
        scratch.ffmpeg(&format!("-y -i in.wav -ar {rate} plain.mp3"));
        scratch.plusv("decode plain.mp3 plain.wav").warns(&["ordinary MP3"]);
        let (ours, theirs) = (
            scratch.wav("plain.wav"),
            crate::support::read_with_ffmpeg(&scratch.path("plain.mp3"), None),
        );
        assert!(ours.minus(&theirs).level_db() - theirs.level_db() < -80.0);
    }
}

#[test]
fn files_that_were_joined_end_to_end_decode_whole() {
    let scratch = encoded(44_100, 2, "");
    scratch.ffmpeg("-i in.wav plain.mp3");
    for name in ["out.mp3", "plain.mp3"] {
        scratch.write("joined.mp3", scratch.read(name).repeat(2));
        scratch.plusv("decode joined.mp3 joined.wav").succeeds();
        let seconds = scratch.wav("joined.wav").seconds();
        assert!((3.95..4.2).contains(&seconds), "{name}: {seconds} s");
    }
}

#[test]
fn joined_files_are_each_what_they_are_alone_with_no_word_of_damage() {
    let scratch = encoded(44_100, 2, "");
    scratch.ffmpeg("-i in.wav -metadata title=Two -af areverse two.flac -ar 32000 slow.wav");
    scratch.plusv("encode two.flac tagged.mp3 --set total_kbps=96").succeeds();
    scratch.plusv("encode slow.wav slow.mp3").succeeds();
    let decode = |name: &str| {
        let ran = scratch.plusv(&format!("decode {name}.mp3 decoded.wav"));
        assert!(ran.code == Some(0) && !ran.stderr.contains("silent"), "{ran:?}");
        (scratch.wav("decoded.wav"), ran.stderr)
    };
    let id3v1 = [&b"TAG"[..], &[0; 125]].concat();
    let join = |second: &str| {
        scratch.write(
            "joined.mp3",
            [scratch.read("out.mp3"), id3v1.clone(), scratch.read(second)].concat(),
        )
    };
    let (first, _) = decode("out");

    join("tagged.mp3");
    let ((joined, warnings), mut expected) = (decode("joined"), first.clone());
    expected.append(&decode("tagged").0);
    joined.assert_same(&expected, "at one rate");
    let report = scratch.inspect("joined.mp3");
    assert_eq!(warnings, "");
    assert!(report["seconds"] == 4.0 && report["lost_blocks"] == 0, "{report}");

    join("slow.mp3");
    let (joined, warnings) = decode("joined");
    assert!(warnings.contains("from 44100 to 32000 Hz"), "{warnings}");
    joined.excerpt(0..first.frames()).assert_same(&first, "the first of two rates");
    decode("slow");
    let second = crate::support::read_with_ffmpeg(&scratch.path("decoded.wav"), Some(44_100));
    let rest = joined.excerpt(first.frames()..joined.frames());
    assert_eq!(rest.shape(), second.shape());
    assert!(rest.minus(&second).level_db() - second.level_db() < -30.0);
    assert_eq!(scratch.inspect("joined.mp3")["seconds"], 4.0);
}

#[test]
fn a_file_that_would_clip_is_reported_with_its_peak() {
    let scratch = encoded(44_100, 2, "");
    scratch.ffmpeg("-i in.wav -af lowpass=4000,volume=9dB -c:a pcm_s16le loud.wav");
    let told = scratch.plusv("encode loud.wav loud.mp3");
    scratch.plusv("decode loud.mp3 decoded.wav").succeeds();
    let over_db = (200.0 * scratch.wav("decoded.wav").peak().log10()).ceil() / 10.0;
    told.warns(&["loud.mp3", &format!("{over_db:.1} dB over full scale"), "trim_db"]);

    let cured =
        scratch.plusv(&format!("encode loud.wav loud.mp3 --set trim_db={}", -over_db - 1.0));
    assert!(cured.code == Some(0) && !cured.stderr.contains("full scale"), "{cured:?}");
}

#[test]
fn as_input_it_is_only_its_lower_band_and_the_user_is_told() {
    let scratch = encoded(44_100, 2, "");
    scratch.plusv("render out.mp3 again.wav").warns(&["lower band", "plusv decode"]);
}

#[test]
fn inspect_shows_where_the_bits_went() {
    let scratch = encoded(44_100, 2, "");
    let report = scratch.inspect("out.mp3 --plot out.svg");
    let [total, mp3, plusv, unused] =
        ["total", "mp3", "plusv", "unused"].map(|part| report["mp3v_kbps"][part].as_f64().unwrap());
    assert!((total - 64.0).abs() < 0.1 && (mp3 + plusv + unused - total).abs() < 0.01, "{report}");
    assert_eq!(report["seconds"], 2.0);
    // The core takes what PlusV leaves, but for the silence at the two ends.
    assert!((4.0..=8.0).contains(&plusv) && unused < 4.0, "{report}");
    assert!(String::from_utf8(scratch.read("out.svg")).unwrap().contains("<svg"));
}

#[test]
fn other_cores_have_no_file_and_mp3_has_two_channels_at_most() {
    let scratch = encoded(44_100, 2, "");
    scratch.plusv("encode in.wav out.ogg --set core=vorbis").fails(2, &["out.ogg", "MP3 only"]);
    scratch.plusv("encode in.wav new.mp3 --set core=lc3").fails(2, &["new.mp3", "MP3 only"]);
    scratch.ffmpeg("-i in.wav -ac 6 six.wav");
    scratch.plusv("encode six.wav new.mp3").fails(1, &["six.wav", "6 channels"]);
    scratch.plusv("render six.wav new.wav --set core=lc3").fails(1, &["six.wav", "mono or stereo"]);
    assert_eq!(scratch.list("."), ["in.wav", "out.mp3", "six.wav"]);
}

#[test]
fn an_upper_bitrate_that_would_starve_the_core_gives_way_and_the_user_is_told() {
    let scratch = Scratch::with_input(&music(48_000, 2, 2.1));
    let greedy = "total_kbps=36 upper_kbps=24 block_length=384 rmult=1 bands=7 fat_interval=2";
    let options: String = greedy.split(' ').map(|pair| format!(" --set {pair}")).collect();
    let told = scratch.plusv(&format!("encode in.wav out.mp3{options}"));
    assert_eq!(told.code, Some(0));
    assert!(told.stderr.contains("upper_kbps is held to 16"), "{told:?}");
    let peak = scratch.inspect("out.mp3")["plusv_kbps"]["peak"].as_f64().unwrap();
    assert!(peak <= 16.0, "{peak}");
}

#[test]
fn core_only_plays_mp3_unless_the_build_has_no_lame_and_then_says_so() {
    let scratch = Scratch::with_input(&music(44_100, 2, 1.0));
    let ran = scratch.plusv("render in.wav out.wav --set core=mp3 --listen core-only");
    if cfg!(feature = "mp3") {
        ran.succeeds();
        let (input, output) = (scratch.wav("in.wav"), scratch.wav("out.wav"));
        assert!((-40.0..-6.0).contains(&(output.minus(&input).level_db() - input.level_db())));
    } else {
        ran.fails(1, &["in.wav", "LAME"]);
    }
}

/// The stereo file at 64 kbit/s and 44.1 kHz, with a change to each frame of sound.
fn with_each_frame(file: &[u8], mut change: impl FnMut(&mut [u8])) -> Vec<u8> {
    let mut file = file.to_vec();
    let mut at = file.windows(4).position(|bytes| bytes == b"Info").unwrap() - 21;
    loop {
        at += 208 + usize::from(file[at + 2] >> 1 & 1);
        let Some(frame) = file.get_mut(at..at + 208) else { return file };
        change(frame);
    }
}

#[test]
fn a_file_that_was_turned_down_by_mp3gain_plays_and_the_user_is_told() {
    let scratch = encoded(44_100, 2, "");
    let turned_down = with_each_frame(&scratch.read("out.mp3"), |frame| {
        let mut side_info = u128::from_be_bytes(frame[4..20].try_into().unwrap());
        for shift in [128 - 39, 128 - 102] {
            side_info -= (side_info >> shift & 255).min(2) << shift;
        }
        frame[4..20].copy_from_slice(&side_info.to_be_bytes());
    });
    scratch.write("down.mp3", turned_down);
    scratch.plusv("decode down.mp3 down.wav").warns(&["checksums fail throughout", "MP3Gain"]);
    scratch.plusv("inspect down.mp3").warns(&["MP3Gain"]);
    scratch.plusv("decode out.mp3 out.wav").succeeds();
    let part = |name: &str, solo: &str| {
        render(&scratch.wav(name), &settings(&format!("listen=original solo={solo}"))).level_db()
    };
    assert!((part("down.wav", "lower") - part("out.wav", "lower") + 3.01).abs() < 0.05);
    assert!((part("down.wav", "upper") - part("out.wav", "upper")).abs() < 0.3);
}

#[test]
fn a_file_of_which_nothing_can_be_played_is_an_error() {
    let scratch = encoded(44_100, 2, "");
    let (file, mut random) = (scratch.read("out.mp3"), fastrand::Rng::with_seed(1));
    scratch.write("ruined.mp3", with_each_frame(&file, |frame| random.fill(&mut frame[4..])));
    scratch.plusv("decode ruined.mp3 none.wav").fails(1, &["ruined.mp3", "nothing can be played"]);
    scratch.plusv("inspect ruined.mp3").fails(1, &["ruined.mp3", "nothing can be played"]);
    scratch.write("start.mp3", &file[..209]);
    scratch.plusv("decode start.mp3 none.wav").fails(1, &["start.mp3"]);
    assert!(!scratch.path("none.wav").exists());
}

#[test]
fn it_is_known_in_any_container_and_comes_out_of_it_as_advised() {
    let scratch = encoded(44_100, 2, "");
    scratch.plusv("decode out.mp3 whole.wav").succeeds();
    scratch.ffmpeg("-i in.wav -ar 22050 plain.mp3");
    for container in ["mka", "mp4", "mov", "wav", "caf", "avi", "flv", "ts"] {
        scratch.ffmpeg(&format!("-i out.mp3 -c copy plusv.{container}"));
        let advice = "ffmpeg -i IN -c:a copy OUT.mp3";
        scratch.plusv(&format!("render plusv.{container} low.wav")).warns(&["lower band", advice]);
        scratch.plusv(&format!("decode plusv.{container} none.wav")).fails(1, &["MP3+V", advice]);
        scratch.ffmpeg(&format!("-i plusv.{container} -c:a copy again.mp3"));
        scratch.plusv("decode again.mp3 again.wav").succeeds();
        let [again, whole] = ["again.wav", "whole.wav"].map(|name| scratch.wav(name));
        assert!(
            again.rate == 44_100 && (again.level_db() - whole.level_db()).abs() < 0.5,
            "{container}"
        );

        scratch.ffmpeg(&format!("-i plain.mp3 -c copy plain.{container}"));
        let plain = scratch.plusv(&format!("render plain.{container} low.wav"));
        assert!(plain.code == Some(0) && !plain.stderr.contains("MP3+V"), "{plain:?}");
    }
}
