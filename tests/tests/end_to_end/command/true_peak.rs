//! `--true-peak`, measured by ffmpeg on the decoded file.

use std::process::Command;

use plusv_tests::music;

use super::pipes::through;
use crate::support::Scratch;

/// `loud.wav`, clipped as a loud master is.
pub fn loud_master(rate: u32) -> Scratch {
    let scratch = Scratch::with_input(&music(rate, 2, 1.5));
    scratch.ffmpeg("-i in.wav -af volume=12dB -c:a pcm_s16le loud.wav");
    scratch
}

/// A figure from the summary of ffmpeg's meter.
fn metered(scratch: &Scratch, name: &str, label: &str) -> f32 {
    let options = ["-nostdin", "-i", name, "-af", "ebur128=peak=true", "-f", "null", "-"];
    let report = scratch.run(Command::new("ffmpeg").args(options)).stderr;
    report.rsplit(label).next().unwrap().split_whitespace().next().unwrap().parse().unwrap()
}

pub fn true_peak_by_ffmpeg(scratch: &Scratch, name: &str) -> f32 {
    metered(scratch, name, "Peak:")
}

pub fn loudness_by_ffmpeg(scratch: &Scratch, name: &str) -> f32 {
    metered(scratch, name, " I:")
}

#[test]
fn a_loud_master_ends_within_1_db_under_the_ceiling_and_the_trim_is_told() {
    for (rate, ceiling) in [(44_100, -1.0), (96_000, -2.5), (48_000, 0.0)] {
        let scratch = loud_master(rate);
        let told = scratch.plusv(&format!("encode loud.wav out.mp3 --true-peak {ceiling}"));
        assert!(told.code == Some(0) && !told.stderr.contains("full scale"), "{told:?}");
        scratch.plusv("decode out.mp3 out.wav").succeeds();
        let peak = true_peak_by_ffmpeg(&scratch, "out.wav");
        assert!((ceiling - 1.0..ceiling).contains(&peak), "{peak} dBTP for {ceiling}");

        let trim = told.stderr.rsplit("Trim at ").next().unwrap().split(' ').next().unwrap();
        scratch.plusv(&format!("encode loud.wav same.mp3 --set trim_db={trim}")).succeeds();
        assert!(scratch.read("same.mp3") == scratch.read("out.mp3"), "Trim {trim}");
        let words = format!("encode - - --set core=mp3 --true-peak {ceiling}");
        assert!(through(&scratch, &words, scratch.read("loud.wav")) == scratch.read("out.mp3"));
    }
}

#[test]
fn a_quiet_file_keeps_its_trim_and_a_ceiling_out_of_reach_is_an_error() {
    let scratch = loud_master(44_100);
    let told = scratch.plusv("encode loud.wav quiet.mp3 --set trim_db=-9 --true-peak -1");
    assert!(told.code == Some(0) && told.stderr.contains("Trim at -9.0 dB"), "{told:?}");
    scratch.plusv("encode loud.wav out.mp3 --true-peak -20").fails(1, &["loud.wav", "lowest Trim"]);
    assert_eq!(scratch.plusv("encode loud.wav out.mp3 --true-peak nan").code, Some(2));
    assert_eq!(scratch.list(""), ["in.wav", "loud.wav", "quiet.mp3"]);
}
