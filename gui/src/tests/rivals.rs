//! Rivals in the editor, and the error over the whole spectrum.

use super::*;

fn music() -> impl FnMut(f64) -> f32 {
    let mut hats = hats();
    move |time| hats(time) + tone(220.0, 0.5)(time) + tone(3100.0, 0.3)(time)
}

#[test]
fn a_rival_shows_only_its_own_settings_and_gives_its_name_to_everything() {
    let mut user = User::with_codecs();
    ["Meter Live", "Codec", "Vorbis"].into_iter().for_each(|name| user.click(name));
    user.type_value(Setting::CodecKbps, "16", Key::Enter);
    user.play(2.0, music());
    assert!(user.sees("Listen Vorbis") && user.sees("Vorbis LUFS-S") && user.sees("Trim: "));
    assert!(user.sees("Vorbis plays at 32 kbit/s") && user.reading("Bit rate now") > 10.0);
    for absent in ["RMult", "Total Bitrate", "Band 1", "Crossover", "Listen PlusV", "Level error"] {
        assert!(!user.sees(absent), "{absent}");
    }
    ["Listen Original", "Listen Vorbis", "Export", "Copy Command Line"]
        .into_iter()
        .for_each(|name| user.click(name));
    assert_eq!(user.word(Setting::Listen), "plusv");
    assert!(user.host().copied.as_ref().unwrap().contains("output.ogg --set codec=vorbis"));
}

#[test]
fn the_error_curve_shows_the_core_s_share_of_whatever_is_playing() {
    // The waveform's under 10 kHz, the level's from 13 to 19, and the waveform's step at 12.
    let errors_db = |user: &mut User| {
        user.play(2.0, hiss(0.3));
        let curves = &user.host().scope.track.as_ref().unwrap().spectra.average;
        let db = |error: &[f32], bins: std::ops::Range<usize>| {
            let sum = |power: &[f32]| power[bins.clone()].iter().sum::<f32>();
            10.0 * (sum(error) / sum(&curves.original)).log10()
        };
        let step = db(&curves.error, 512..560) - db(&curves.error, 464..512);
        [db(&curves.error, 10..420), db(&curves.level_error, 560..810), step]
    };
    let mut user = User::with_codecs();
    user.automate(Setting::Trim, "-6");
    let [lower, upper, _] = errors_db(&mut user);
    assert!(lower < -60.0 && upper < -12.0 && user.sees("Level error"), "{lower} {upper}");

    ["Core", "Vorbis"].into_iter().for_each(|name| user.click(name));
    user.automate(Setting::TotalKbps, "48");
    let [lower, ..] = errors_db(&mut user);
    assert!(lower > -15.0 && user.host().project.view.full_range, "{lower}");

    user.automate(Setting::TotalKbps, "32");
    user.click("Listen Core Only");
    let [_, upper, _] = errors_db(&mut user);
    assert!(upper > -1.0 && user.sees("Core Only"), "{upper}");

    user.click("Listen PlusV");
    user.automate(Setting::Codec, "opus");
    let [.., step] = errors_db(&mut user);
    // One of Opus's own bands starts there, so its real error has a step too.
    let real = real_step_db(&user.host().settings);
    assert!((step - real).abs() < 0.5, "a rival's error steps by {step} dB, and really by {real}");
}

/// From just under 12 kHz to just over, in what is left of coded hiss once the hiss is subtracted.
fn real_step_db(settings: &Settings) -> f32 {
    const WINDOW: usize = 2048;
    let (mut engine, mut heard) = (User::with_codecs().engine, Heard::default());
    let mut hiss = hiss(0.3);
    let mut buffers = [(); 2].map(|()| (0..3 * RATE).map(|_| hiss(0.0)).collect::<Vec<_>>());
    engine.process(&mut buffers, settings, &mut heard);
    let ([[original, _], [coded, _]], untrim) =
        (&heard.audio, 10f32.powf(-settings.level_db() / 20.0));
    let error: Vec<_> =
        original.iter().zip(coded).map(|(a, b)| f64::from(untrim * b - a)).collect();
    let power = |window: &[f64], bin: usize| {
        let terms = window.iter().enumerate().map(|(at, sample)| {
            let angle = TAU * at as f64 / WINDOW as f64;
            let (sine, cosine) = (angle * bin as f64).sin_cos();
            [sine, cosine].map(|it| it * sample * (1.0 - angle.cos()))
        });
        let [a, b] = terms.fold([0.0; 2], |[a, b], [sine, cosine]| [a + sine, b + cosine]);
        a * a + b * b
    };
    let [under, over] = [464..512, 512..560].map(|bins| {
        bins.flat_map(|bin| error.chunks_exact(WINDOW).map(move |it| power(it, bin))).sum::<f64>()
    });
    10.0 * (over / under).log10() as f32
}
