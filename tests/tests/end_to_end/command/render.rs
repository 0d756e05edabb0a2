//! `plusv render` and `plusv settings`.

use plusv_tests::{Audio, music};

use crate::support::{Scratch, read_with_ffmpeg, render, settings};

#[test]
fn a_render_has_the_rate_channels_and_length_of_its_input() {
    for (rate, channels, frames) in
        [(44_100, 1, 1), (32_000, 2, 577), (96_000, 6, 20_001), (48_000, 15, 9_999)]
    {
        let input = music(rate, channels, 0.3).excerpt(0..frames);
        assert_eq!(render(&input, &settings("")).shape(), input.shape());
        render(&input, &settings("listen=original")).assert_same(&input, "the original");
    }
}

#[test]
fn the_parts_add_up() {
    let input = music(44_100, 2, 1.0);
    let [plusv, difference, upper, lower, sines, noise] =
        ["", "listen=difference", "solo=upper", "solo=lower", "solo=sines", "solo=noise"]
            .map(|choice| render(&input, &settings(choice)));
    for (whole, one, other) in
        [(&plusv, &input, &difference), (&plusv, &lower, &upper), (&upper, &sines, &noise)]
    {
        assert!(one.level_db() > -70.0 && other.level_db() > -70.0);
        assert!(whole.minus(one).minus(other).peak() < 1e-6);
    }
}

#[test]
fn integer_renders_are_within_their_dither_of_the_float_one() {
    let scratch = Scratch::with_input(&music(44_100, 3, 0.3).excerpt(0..9_999));
    scratch.plusv("render in.wav float.wav").succeeds();
    for (bits, steps) in [(16, 1.5), (24, 0.5)] {
        scratch.plusv(&format!("render in.wav out.wav --bits {bits}")).succeeds();
        let error =
            read_with_ffmpeg(&scratch.path("out.wav"), None).minus(&scratch.wav("float.wav"));
        let error_steps = error.peak() * 2f32.powi(bits - 1);
        assert!(error_steps > steps / 2.0 && error_steps <= steps, "{bits} bits: {error_steps}");
    }
}

#[test]
fn the_user_is_told_what_could_not_be_done() {
    let loud_tone = Audio::from_fn(44_100, 2, 20_000, |_, frame| 1.2 * (2.0 * frame as f32).sin());
    let scratch = Scratch::with_input(&loud_tone);
    scratch.plusv("render in.wav out.wav").warns(&["in.wav", "too loud", "trim_db"]);
    scratch
        .plusv("render in.wav out.wav --listen original --bits 16")
        .warns(&["out.wav", "clipped"]);
    scratch.plusv("render in.wav out.wav --set bands=7 --set upper_kbps=2").warns(&["upper_kbps"]);
    scratch.ffmpeg("-i in.wav -ar 96000 high.wav");
    scratch.plusv("render high.wav out.wav").warns(&["resampled", "48000"]);
    scratch
        .plusv("render in.wav out.wav --set upper_kbps=5 --set bands=6")
        .warns(&["no room", "fewer bands"]);
    scratch
        .plusv("render in.wav out.wav --set upper_kbps=4.6 --set bands=6 --set max_sines=0")
        .warns(&["levels"]);
    let cured = scratch.plusv("render in.wav out.wav --set upper_kbps=5 --set bands=4");
    assert!(cured.code == Some(0) && !cured.stderr.contains("no room"), "{cured:?}");

    let chord = |_, frame| {
        [1.8, 2.0, 2.3, 2.65].map(|step| 0.03 * (step * frame as f32).sin()).iter().sum()
    };
    let scratch = Scratch::with_input(&Audio::from_fn(32_000, 2, 20_000, chord));
    scratch.plusv("render in.wav out.wav").warns(&["no room for all the sines"]);
}

#[test]
fn printed_settings_are_a_settings_file_and_set_overrides_it() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.5));
    let printed = scratch.plusv("settings --set rmult=4 --set trim_db=-9").succeeds();
    assert!(printed.starts_with("format = 1\n") && printed.contains("\nrmult = 4\n"), "{printed}");
    scratch.write("s.toml", printed);
    scratch.plusv("render in.wav out.wav --settings s.toml --set trim_db=-3").succeeds();
    let expected = render(&scratch.wav("in.wav"), &settings("rmult=4 trim_db=-3"));
    scratch.wav("out.wav").assert_same(&expected, "the file with one change");
}

#[test]
fn a_settings_file_reads_the_same_however_it_was_saved() {
    let scratch = Scratch::new();
    let expected = scratch.plusv("settings --set core=vorbis --set trim_db=-1.5").succeeds();
    let text = "format = 1\r\nCore = \"VORBIS\"\r\nTRIM_DB = \"-1.5\"\r\n";
    let marked = format!("\u{feff}{text}");
    for bytes in [
        marked.as_bytes().to_vec(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        [b"# f\xfcr das Album\r\n", text.as_bytes()].concat(),
    ] {
        scratch.write("s.toml", bytes);
        assert_eq!(scratch.plusv("settings --settings s.toml").succeeds(), expected);
    }
}

#[cfg(unix)]
#[test]
fn bash_completes_a_command_s_options() {
    let scratch = Scratch::new();
    scratch.write("plusv.bash", scratch.plusv("completions bash").succeeds());
    let script = "source ./plusv.bash; COMP_WORDS=(plusv render --lis); COMP_CWORD=2; _plusv plusv --lis render; echo $COMPREPLY";
    assert_eq!(
        scratch.run(std::process::Command::new("bash").args(["-c", script])).succeeds(),
        "--listen\n"
    );
}

#[test]
fn the_help_has_the_sentence_that_the_licence_requires() {
    let help = Scratch::new().plusv("--help").succeeds();
    assert!(help.contains("PlusV audio enhancement technology provided by VLSI Solution OY"));
}
