//! The VST3 in pedalboard for Windows.

use plusv_dsp::Settings;
use plusv_tests::{built, music};

use super::{plusv_exe, python_exe, vst3};
use crate::plugin::pedalboard::Pedalboard;
use crate::support::{Scratch, UNUSUAL, settings};

#[test]
#[ignore = "run by `cargo xtask wine`"]
fn it_plays_what_the_command_renders_with_every_core_and_rival() {
    let cores = built::cores().into_iter().map(|core| format!("core={core}"));
    let rivals = ["mp3", "vorbis", "opus"].map(|rival| format!("codec={rival} codec_kbps=64"));
    let (mut pedalboard, mut renders) = (Pedalboard::new(), Vec::new());
    for chosen in cores.chain(rivals) {
        for (rate, buffer_size) in [(44_100, 441), (96_000, 64)] {
            let input = music(rate, 2, 1.0);
            let scratch = Scratch::with_input(&input);
            scratch.write("chosen.toml", settings(&chosen).to_toml());
            scratch
                .run(plusv_exe().args("render in.wav out.wav --settings chosen.toml".split(' ')))
                .succeeds();
            pedalboard.queue(&input, &settings(&chosen), buffer_size);
            renders.push((format!("{chosen} at {rate} Hz"), scratch.wav("out.wav")));
        }
    }
    for (played, (name, rendered)) in pedalboard.play_with(python_exe(), vst3()).zip(renders) {
        assert!(rendered.peak() > 0.1, "{name} is silent");
        played.audio.assert_same(&rendered, &name);
    }
}

/// AAC is chosen because the archive lacks it, and must keep the choice all the same.
#[test]
#[ignore = "run by `cargo xtask wine`"]
fn its_state_loads_on_linux_and_linux_s_loads_in_it() {
    let input = music(48_000, 2, 0.2);
    let play = |is_windows, settings: &Settings, state: Option<&[u8]>| {
        let mut pedalboard = Pedalboard::new();
        pedalboard.queue(&input, settings, 512);
        state.into_iter().for_each(|state| pedalboard.load_state(state));
        match is_windows {
            true => pedalboard.play_with(python_exe(), vst3()).next().unwrap(),
            false => pedalboard.play().next().unwrap(),
        }
    };
    let chosen = settings(&format!("{UNUSUAL} core=lc3 codec=aac codec_kbps=200 solo=noise"));
    for is_from_windows in [true, false] {
        let saved = play(is_from_windows, &chosen, None);
        let loaded = play(!is_from_windows, &Settings::default(), Some(&saved.state));
        assert_eq!(loaded.shown, saved.shown);
        assert_eq!(loaded.shown["Codec"], "AAC");
    }
}
