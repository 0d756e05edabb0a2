//! The codecs of wireless earphones: SBC against ffmpeg's, and all three in the chain.

use plusv_dsp::codec::{CodecKind, Setup};

use super::outside::decode_with;
use super::*;
use crate::framed::FrameCodec;
use crate::sbc::{FRAME_SAMPLES, Sbc};

const FRAMES: usize = 200;
const TO_WAV: &str = "-c:a pcm_f32le -bitexact OUT";

fn sbc(rate: u32) -> Sbc {
    let mut setup = Setup::rival(&settings("codec=vorbis"), rate, 2).unwrap();
    setup.kind = CodecKind::Sbc;
    Sbc::new(setup)
}

/// A wide low end under a narrow top, so that only some subbands are joined.
fn interleaved_music() -> Vec<f32> {
    let [left, right] = [1, 2].map(|seed| music(seed, FRAMES * FRAME_SAMPLES));
    let shared = hiss(3, left.len(), 0.2);
    (0..left.len()).flat_map(|at| [left[at] + shared[at], 0.2 * right[at] + shared[at]]).collect()
}

#[track_caller]
fn assert_ffmpeg_decodes_as_we_do(rate: u32, stream: &[u8]) -> Vec<f32> {
    let (mut decoder, mut ours) = (sbc(rate), vec![0.0; 2 * FRAMES * FRAME_SAMPLES]);
    let packets = stream.chunks(stream.len() / FRAMES);
    for (packet, frame) in packets.zip(ours.chunks_mut(2 * FRAME_SAMPLES)) {
        decoder.decode(Some(packet), frame).unwrap();
    }
    let theirs = decode_with(&format!("ffmpeg -v error -f sbc -i IN {TO_WAV}"), "sbc", stream);
    let theirs: Vec<_> = theirs[0].iter().zip(&theirs[1]).flat_map(|(l, r)| [*l, *r]).collect();
    let error = error_db(&ours, &theirs);
    assert!(error < -60.0, "{rate} Hz: {error:.1} dB");
    ours
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Debian's ffmpeg")]
fn sbc_agrees_with_ffmpeg_s_in_both_directions_and_codes_as_well() {
    const DELAY: usize = 2 * 73;
    let input = interleaved_music();
    for (rate, bitpool, frame_bytes) in [(44_100, 53, 119), (48_000, 51, 115)] {
        let mut encoder = sbc(rate);
        let frames = input.chunks(2 * FRAME_SAMPLES);
        let ours: Vec<_> = frames.flat_map(|frame| encoder.encode(frame).unwrap()).collect();

        let folder = tempfile::tempdir().unwrap();
        let raw: Vec<_> = input.iter().flat_map(|sample| sample.to_le_bytes()).collect();
        std::fs::write(folder.path().join("raw"), raw).unwrap();
        // The bit rate chooses joint stereo, and the quality the bitpool.
        let words = format!(
            "-v error -f f32le -ac 2 -ar {rate} -i raw -b:a 128k -global_quality {} -f sbc -",
            118 * bitpool
        );
        let mut ffmpeg = std::process::Command::new("ffmpeg");
        let theirs = ffmpeg.args(words.split(' ')).current_dir(&folder).output().unwrap().stdout;

        assert_eq!([ours.len(), theirs.len()], [FRAMES * frame_bytes; 2]);
        let [ours_db, theirs_db] = [ours, theirs].map(|stream| {
            let decoded = assert_ffmpeg_decodes_as_we_do(rate, &stream);
            error_db(&decoded[DELAY..], &input[..input.len() - DELAY])
        });
        assert!(ours_db < -15.0 && ours_db < theirs_db + 0.5, "{ours_db} against {theirs_db}");
    }
}

#[test]
fn each_codec_comes_in_time_after_the_gain_and_the_clipping() {
    let tones = |index: usize| 0.3 * (index as f32 / 13.0).sin() + 0.2 * (index as f32 / 3.1).sin();
    let input = vec![(0..30_000).map(tones).collect::<Vec<_>>(); 2];
    let clipped: Vec<_> = input[0].iter().map(|x| (3.981 * x).clamp(-1.0, 1.0)).collect();
    let codecs = ["sbc", "lc3"].into_iter().chain(cfg!(feature = "aac").then_some("aac"));
    for (codec, rate) in codecs.flat_map(|it| [32_000, 44_100, 48_000, 96_000].map(|hz| (it, hz))) {
        let chain = format!("lossless=on playback_db=12 bluetooth={codec}");
        let output = offline(rate, &input, &chain).0.remove(0);
        let [early, in_time, late] = [4999, 5000, 5001]
            .map(|from| error_db(&output[from..][..20_000], &clipped[5000..25_000]));
        assert!(
            (-80.0..-22.0).contains(&in_time) && in_time < early.min(late) - 5.0,
            "{codec} at {rate} Hz: {early:.1} {in_time:.1} {late:.1}"
        );
    }
}
