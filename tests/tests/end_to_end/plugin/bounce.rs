//! A bounce in pedalboard is right, or standard error says that it is not.

use plusv_tests::{Audio, built, music};

use super::pedalboard::Pedalboard;
use crate::support::{Scratch, render, settings};

/// What each track played, and the host's standard error.
fn bounce(input: &Audio, tracks: usize, stop_seconds: u32) -> (Vec<Audio>, String) {
    let scratch = Scratch::new();
    scratch.write("bounce.py", include_str!("../../../pedalboard/bounce.py"));
    scratch.write("in.raw", input.samples().flat_map(f32::to_ne_bytes).collect::<Vec<_>>());
    let numbers = [input.channels.len(), tracks, stop_seconds as usize].map(|it| it.to_string());
    let ran = scratch.run(built::python().arg("bounce.py").arg(built::vst3_bundle()).args(numbers));
    assert_eq!(ran.code, Some(0), "{ran:?}");
    let track = |index| {
        Audio::from_planar_bytes(
            input.rate,
            input.channels.len(),
            &scratch.read(&format!("{index}.raw")),
        )
    };
    ((0..tracks).map(track).collect(), ran.stderr)
}

#[test]
fn sixteen_tracks_are_right_though_the_process_is_stopped_in_their_bounce() {
    let input = music(44_100, 2, 8.0);
    let (expected, (tracks, complaints)) =
        (render(&input, &settings("core=mp3")), bounce(&input, 16, 3));
    tracks.iter().for_each(|track| track.assert_same(&expected, "after a stop"));
    assert!(!complaints.contains("uncoded"), "{complaints}");
}

#[test]
fn a_codec_that_is_not_heard_is_told_of_with_no_editor() {
    let (_, complaints) = bounce(&music(44_100, 6, 0.5), 1, 0);
    assert!(
        complaints.contains("the lower band plays uncoded: every codec but PlusV alone takes only"),
        "{complaints}"
    );
}

#[test]
fn the_usual_surround_tracks_are_taken() {
    let (inputs, mut pedalboard) =
        ([6, 8].map(|channels| music(48_000, channels, 0.4)), Pedalboard::new());
    inputs.iter().for_each(|input| pedalboard.queue(input, &settings(""), 512));
    for (played, input) in pedalboard.play().zip(&inputs) {
        played.audio.assert_same(&render(input, &settings("")), "in surround");
    }
}
