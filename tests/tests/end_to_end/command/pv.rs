//! `.pv` files: `encode`, `decode` and `inspect`.

use plusv_tests::{Audio, music};
use serde_json::{Value, json};

use crate::support::{Scratch, corpus, read_with_ffmpeg};

fn assert_decodes_to_the_preview(input: &Audio, options: &str) {
    let scratch = Scratch::with_input(input);
    // With no lower band to follow, the file's noise is wide.
    let upper_band = "--solo upper --noise-image wide";
    scratch.plusv(&format!("render in.wav preview.wav {upper_band} {options}")).succeeds();
    scratch.plusv(&format!("encode in.wav out.pv {options}")).succeeds();
    scratch.plusv(&format!("decode out.pv decoded.wav --sample-rate {}", input.rate)).succeeds();
    let (preview, decoded) = (scratch.wav("preview.wav"), scratch.wav("decoded.wav"));
    assert!(
        (input.frames()..input.frames() + 576).contains(&decoded.frames()),
        "the last block covers the last sample"
    );
    let error_db =
        decoded.excerpt(0..input.frames()).minus(&preview).level_db() - preview.level_db();
    assert!(error_db < -80.0, "{:?} {options}: {error_db:.1} dB", input.shape());
}

#[test]
fn decode_of_encode_is_the_preview() {
    for (rate, channels, options) in [
        (44_100, 2, ""),
        (48_000, 1, "--set rmult=1 --set fat_interval=2"),
        (32_000, 2, "--set rmult=4 --set noise_gain_db=3"),
        (44_100, 5, "--set block_length=384"),
    ] {
        assert_decodes_to_the_preview(&music(rate, channels, 2.0), options);
    }
}

#[test]
fn decode_of_encode_is_the_preview_for_every_corpus_clip() {
    for clip in corpus() {
        println!("{}", clip.display());
        assert_decodes_to_the_preview(&read_with_ffmpeg(&clip, None), "");
    }
}

/// Three seconds as `out.pv`, and what `inspect` says of them.
fn encoded() -> (Scratch, Value) {
    let scratch = Scratch::with_input(&music(44_100, 2, 3.0));
    scratch.plusv("encode in.wav out.pv").succeeds();
    let report = scratch.inspect("out.pv --blocks");
    (scratch, report)
}

#[test]
fn the_user_is_told_that_the_core_is_left_out() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.5));
    scratch.plusv("encode in.wav out.pv --set core=vorbis").warns(&["out.pv", "core is left out"]);
    let ran = scratch.plusv("encode in.wav out.pv");
    assert!(ran.code == Some(0) && !ran.stderr.contains("left out"), "{ran:?}");
}

#[test]
fn inspect_agrees_with_the_bytes() {
    let (scratch, report) = encoded();
    let (bytes, blocks) = (scratch.read("out.pv"), (3 * 44_100usize).div_ceil(576));
    let fat_headers = bytes.windows(4).filter(|window| window == b"\xd6\x53\xd6\xfd").count();
    let kbps = bytes.len() as f64 * 8.0 / (blocks as f64 * 576.0 / 44.1);
    assert_eq!(report["blocks"], blocks);
    assert_eq!(report["block_list"].as_array().unwrap().len(), blocks);
    assert_eq!(report["fat_blocks"], fat_headers);
    assert!((report["plusv_kbps"]["mean"].as_f64().unwrap() - kbps).abs() < 0.001);
    assert!(report["plusv_kbps"]["peak"].as_f64().unwrap() <= 8.0);
    assert!(scratch.plusv("inspect out.pv").succeeds().contains(&format!("{kbps:.2} kbit/s")));
}

#[test]
fn damage_is_silent_until_the_next_fat_block_and_time_goes_on() {
    let (scratch, report) = encoded();
    scratch.plusv("decode out.pv whole.wav").succeeds();
    let (whole, mut bytes) = (scratch.wav("whole.wav"), scratch.read("out.pv"));
    // A wrong counter in block 80, between the fat blocks 66 and 132.
    bytes[report["block_list"][80]["offset"].as_u64().unwrap() as usize] ^= 0x40;
    scratch.write("damaged.pv", bytes);
    scratch.plusv("decode damaged.pv damaged.wav").warns(&["damaged.pv", "52 blocks", "1.04 s"]);
    let first = json!({"seconds": 1.045, "cause": "the block counter is wrong"});
    assert_eq!(scratch.inspect("damaged.pv")["first_damage"], first);
    assert_eq!(report.get("first_damage"), Some(&Value::Null));

    let damaged = scratch.wav("damaged.wav");
    assert_eq!(damaged.shape(), whole.shape());
    let blocks = |audio: &Audio, first: usize, end: usize| audio.excerpt(first * 576..end * 576);
    blocks(&damaged, 0, 80).assert_same(&blocks(&whole, 0, 80), "before the damage");
    assert_eq!(blocks(&damaged, 81, 132).peak(), 0.0);
    assert!(
        (blocks(&damaged, 133, 229).level_db() - blocks(&whole, 133, 229).level_db()).abs() < 0.5
    );
}

#[test]
fn a_file_cut_at_either_end_gives_what_it_holds() {
    let (scratch, report) = encoded();
    scratch.plusv("decode out.pv whole.wav").succeeds();
    let (whole, bytes) = (scratch.wav("whole.wav"), scratch.read("out.pv"));
    let cut = report["block_list"][100]["offset"].as_u64().unwrap() as usize + 2;
    scratch.write("start.pv", &bytes[..cut]);
    scratch.plusv("decode start.pv start.wav").warns(&["start.pv"]);
    scratch.wav("start.wav").excerpt(0..57_600).assert_same(&whole.excerpt(0..57_600), "the start");
    assert_eq!(scratch.inspect("start.pv")["cut_short"], true);

    scratch.write("end.pv", &bytes[cut..]);
    scratch.plusv("decode end.pv end.wav").warns(&["end.pv"]);
    assert_eq!(scratch.inspect("end.pv")["lost_blocks"], 132 - 100);
    let last_second =
        |audio: &Audio| audio.excerpt(audio.frames() - 44_100..audio.frames()).level_db();
    assert!((last_second(&scratch.wav("end.wav")) - last_second(&whole)).abs() < 0.5);
}
