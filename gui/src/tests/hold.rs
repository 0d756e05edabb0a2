//! The meters and the host's transport: holding, and the warning of a bounce.

use super::*;

fn level_db(user: &mut User, curves: fn(&crate::scope::Spectra) -> &crate::scope::Curves) -> f32 {
    let spectra = &user.host().scope.track.as_ref().unwrap().spectra;
    10.0 * curves(spectra).original.iter().sum::<f32>().log10()
}

#[test]
fn everything_holds_while_the_host_is_stopped_but_a_live_input_is_metered() {
    let (mut user, mut hats) = (User::with_live_meters(), hats());
    user.play(3.0, &mut hats);
    let names = ["Original LUFS-S", "PlusV LUFS-S", "Peak bit rate", "Bit rate now"];
    let before =
        (names.map(|name| user.reading(name)), level_db(&mut user, |spectra| &spectra.live));

    user.host().scope.playhead(Playhead::Stopped);
    user.play(1.0, tone(500.0, 0.1));
    user.wait_until_measured();
    let revision = user.host().scope.revision();
    user.play(6.0, hiss(1e-4));
    assert_eq!((names.map(|name| user.reading(name)), level_db(&mut user, |it| &it.live)), before);
    assert_eq!(user.host().scope.revision(), revision, "nothing must be drawn again");

    user.play(4.0, tone(1000.0, 0.1));
    assert!((user.reading("Original LUFS-S") + 20.0).abs() < 0.11);
}

#[test]
fn the_spectrum_s_average_and_hold_go_back_to_the_last_reset() {
    let mut user = User::with_live_meters();
    user.play(1.0, tone(1000.0, 1.0));
    user.play(2.5, tone(1000.0, 0.1));
    user.click("Reset Meters");
    user.play(1.0, tone(1000.0, 0.1));
    user.play(9.0, |_| 0.0);
    // The output is late, so there is sound for that much more than one of the 10 seconds.
    let seconds = 1.0 + user.engine.latency_samples() as f32 / RATE as f32;
    let average_db = -23.0 + 10.0 * (seconds / 10.0).log10();
    assert!((level_db(&mut user, |spectra| &spectra.average) - average_db).abs() < 0.3);
    assert!((level_db(&mut user, |spectra| &spectra.highest) + 23.0).abs() < 0.3);
    assert!(level_db(&mut user, |spectra| &spectra.live) < -100.0);
    user.click("Trace Hold");
    assert_eq!(user.host().project.view.trace, crate::project::Trace::Hold);
    assert_eq!(
        Project::from_fields(&user.host().project.to_fields()).view,
        user.host().project.view
    );
}

#[test]
fn a_bounce_is_warned_of_until_that_is_dismissed() {
    let mut user = User::new();
    assert!(!user.sees("in your bounce"));
    user.host().scope.note_bounce();
    user.play(1.0, hats());
    user.wait();
    assert!(user.sees("The preview is in your bounce"));
    user.click("Dismiss");
    assert!(!user.sees("in your bounce"));
}

#[test]
fn the_gains_of_a_match_are_shown() {
    let mut user = User::new();
    user.automate(Setting::Trim, "-4");
    user.click("Match Loudness");
    user.play(1.0, tone(1000.0, 0.5));
    assert!(user.sees("Matched: Original -4.0 dB, PlusV 0.0 dB"));
}

#[test]
fn the_gains_of_a_match_hold_with_the_meters_when_a_stopped_host_resets_the_plugin() {
    let mut user = User::new();
    user.automate(Setting::Trim, "-4");
    user.click("Match Loudness");
    user.play(1.0, tone(1000.0, 0.5));
    user.host().scope.playhead(Playhead::Stopped);
    user.play(0.5, |_| 0.0);

    user.engine.reset();
    user.host().scope.condition(Condition::default());
    user.play(1.0, |_| 0.0);
    assert!(user.sees("Matched: Original -4.0 dB, PlusV 0.0 dB"));
}

#[test]
fn a_rival_s_bit_rate_holds_when_other_news_comes_from_a_stopped_host() {
    let rival = |total_kbps, core_kbps, is_overloaded| {
        let status = plusv_dsp::codec::Status { total_kbps, core_kbps, failure: None };
        let alone = Some(plusv_dsp::Alone { rate: RATE, status });
        Condition { alone, is_overloaded, ..Condition::default() }
    };
    let mut scope = Scope::default();
    scope.condition(rival(64.0, 61.0, true));
    scope.playhead(Playhead::Stopped);
    scope.audio(RATE, &[&[0.0; 480]], &[&[0.0; 480]]);
    scope.condition(rival(64.0, 2.0, false));
    assert_eq!(scope.condition, rival(64.0, 61.0, false));
    scope.condition(rival(96.0, 3.0, false));
    assert_eq!(scope.condition, rival(96.0, 3.0, false));
}
