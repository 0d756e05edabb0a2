//! `encode --album`, `--loudness` and Downmix, measured by ffmpeg on the files.

use plusv_tests::{Audio, music};

use super::true_peak::{loud_master, loudness_by_ffmpeg, true_peak_by_ffmpeg};
use crate::support::{Scratch, read_with_ffmpeg};

#[test]
fn an_album_gets_the_one_highest_level_at_which_every_track_is_under_the_ceiling() {
    let scratch = loud_master(48_000);
    scratch.write("album/loud.wav", scratch.read("loud.wav"));
    scratch.write("album/quiet.wav", scratch.read("in.wav"));
    let ran = scratch.plusv("encode album out --set codec=opus --album --true-peak -1.5");
    let told = format!("{}{}", ran.stdout, ran.stderr);
    assert!(ran.code == Some(0) && told.contains("quiet.opus"), "{told}");
    let [loud, quiet] = ["loud", "quiet"].map(|name| {
        loudness_by_ffmpeg(&scratch, &format!("out/{name}.opus"))
            - loudness_by_ffmpeg(&scratch, &format!("album/{name}.wav"))
    });
    assert!(loud < -1.5 && (loud - quiet).abs() < 0.3, "{loud} and {quiet} dB");
    let dbtp = true_peak_by_ffmpeg(&scratch, "out/loud.opus");
    assert!((-2.3..-1.5).contains(&dbtp), "{dbtp} dBTP");
}

#[test]
fn loudness_is_reached_up_or_down_and_the_ceiling_stops_it_with_a_word() {
    let scratch = loud_master(48_000);
    scratch.ffmpeg("-i loud.wav -af volume=-30dB -c:a pcm_f32le quiet.wav");
    for (input, options) in [("loud", ""), ("quiet", ""), ("quiet", "--set downmix=mono")] {
        let encode = format!("encode {input}.wav out.opus --set codec=opus {options}");
        scratch.plusv(&format!("{encode} --loudness -19")).succeeds();
        let lufs = loudness_by_ffmpeg(&scratch, "out.opus");
        assert!((lufs + 19.0).abs() <= 0.2, "{input} {options}: {lufs} LUFS");
    }
    scratch.plusv("encode in.wav out.opus --set codec=opus --loudness -6").warns(&["short"]);
    let dbtp = true_peak_by_ffmpeg(&scratch, "out.opus");
    assert!((-2.0..-1.0).contains(&dbtp), "{dbtp} dBTP");
}

#[test]
fn downmix_makes_the_file_of_the_channels_mean_and_says_when_they_cancel() {
    let stereo = music(44_100, 2, 1.0);
    let [left, right] = [0, 1].map(|channel| &stereo.channels[channel]);
    let mean = Audio::from_fn(44_100, 1, left.len(), |_, at| (left[at] + right[at]) / 2.0);
    let opposed =
        Audio::from_fn(44_100, 2, left.len(), |channel, at| [1.0, -0.9][channel] * left[at]);
    let scratch = Scratch::with_input(&stereo);
    mean.write_wav(&scratch.path("mean.wav")).unwrap();
    opposed.write_wav(&scratch.path("opposed.wav")).unwrap();
    for (name, codec) in [("a.mp3", "plusv"), ("a.ogg", "vorbis")] {
        let [mixed, mono] = ["in.wav --set downmix=mono", "mean.wav"].map(|input| {
            let ran = scratch.plusv(&format!("encode {input} {name} --set codec={codec}"));
            assert!(ran.code == Some(0) && !ran.stderr.contains("cancel"), "{ran:?}");
            // What follows the end is predicted ahead of the mix, so the last blocks differ.
            read_with_ffmpeg(&scratch.path(name), None).excerpt(0..40_000)
        });
        mixed.assert_same(&mono, name);
    }
    scratch.plusv("encode opposed.wav a.mp3 --set downmix=mono").warns(&["cancel"]);
}
