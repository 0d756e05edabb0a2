//! The codec's example programs give what the command gives.

use std::process::Command;

use plusv_tests::music;

use crate::support::Scratch;

/// A run of all the tests builds the examples too.
fn example(name: &str, arguments: [&str; 2]) -> Command {
    let program = format!("release/examples/{name}{}", std::env::consts::EXE_SUFFIX);
    let mut command = Command::new(plusv_tests::built::target_folder().join(program));
    command.args(arguments);
    command
}

#[test]
fn the_codec_s_examples_give_the_command_s_samples() {
    for (rate, channels) in [(44_100, 2), (32_000, 1)] {
        let input = music(rate, channels, 1.3);
        let scratch = Scratch::with_input(&input);
        scratch.plusv("encode in.wav command.mp3").succeeds();
        scratch.plusv("decode command.mp3 command.wav").succeeds();
        scratch.run(&mut example("encode", ["in.wav", "example.mp3"])).succeeds();
        scratch.run(&mut example("decode", ["example.mp3", "example.wav"])).succeeds();
        let decoded = scratch.wav("example.wav");
        assert!((decoded.level_db() - input.level_db()).abs() < 1.0);
        decoded.assert_same(&scratch.wav("command.wav"), "the examples");
    }
}
