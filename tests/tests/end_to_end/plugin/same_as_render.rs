//! What you hear is what you ship: the plugin equals `plusv render` bit for bit.

use plusv_dsp::Settings;
use plusv_tests::host::Track;
use plusv_tests::{Audio, music};

use super::pedalboard::Pedalboard;
use super::{Format, with_each_core};
use crate::support::{UNUSUAL, corpus, read_with_ffmpeg, render, rivals, settings};

const RATES: [u32; 5] = [32_000, 44_100, 48_000, 96_000, 192_000];
/// Six, so that over the clips each one meets each of the five rates.
const BUFFER_SIZES: [usize; 6] = [32, 64, 441, 512, 1024, 8192];

/// Plays each case through the CLAP in clack-host and the VST3 in pedalboard, at the next buffer size.
fn check(cases: impl IntoIterator<Item = (String, Audio, Settings)>) {
    let (mut pedalboard, mut renders) = (Pedalboard::new(), Vec::new());
    for ((name, input, settings), size) in cases.into_iter().zip(BUFFER_SIZES.into_iter().cycle()) {
        let name = format!("{name} at {} Hz in buffers of {size}", input.rate);
        let rendered = render(&input, &settings);
        assert!(
            rendered.peak() > 0.0 && rendered.minus(&input).peak() > 0.0,
            "{name}: nothing was coded"
        );
        let played = Format::Clap.start(&input, &settings).play_aligned(&input, &[size]);
        played.assert_same(&rendered, &format!("CLAP, {name}"));
        pedalboard.queue(&input, &settings, size);
        renders.push((name, rendered));
    }
    for (played, (name, rendered)) in pedalboard.play().zip(renders) {
        played.audio.assert_same(&rendered, &format!("VST3, {name}"));
    }
}

#[test]
fn every_corpus_clip_at_every_rate() {
    let clips = corpus();
    if !clips.is_empty() {
        check(clips.iter().flat_map(|clip| {
            RATES.map(|rate| {
                (clip.display().to_string(), read_with_ffmpeg(clip, Some(rate)), settings(""))
            })
        }));
    }
}

#[test]
fn every_core_at_every_rate() {
    check(with_each_core("").enumerate().flat_map(|(core, settings)| {
        RATES.map(|rate| (format!("core {core}"), music(rate, 2, 1.0), settings))
    }));
}

#[test]
fn every_rival_at_every_rate() {
    check(rivals().flat_map(|rival| {
        let chosen = settings(&format!("codec={rival} codec_kbps=64 trim_db=-1.5"));
        RATES.map(|rate| (rival.to_owned(), music(rate, 2, 1.0), chosen))
    }));
}

#[test]
fn exported_settings_with_every_core_in_mono_and_stereo() {
    check(with_each_core(UNUSUAL).enumerate().flat_map(|(core, settings)| {
        [1, 2].map(|channels| {
            (format!("core {core}, {channels} channels"), music(48_000, channels, 1.0), settings)
        })
    }));
}

#[test]
fn everything_that_can_be_listened_to() {
    let solos = ["upper", "lower", "sines", "noise", "shifted"];
    let solos = solos.iter().flat_map(|solo| {
        ["plusv", "original"].map(|listen| format!("solo={solo} listen={listen}"))
    });
    let choices = solos.chain(
        [
            "listen=difference",
            "listen=core-only",
            "listen=core-only core=vorbis",
            "noise_image=wide",
            "core=mp3 gap_fill=off",
        ]
        .map(String::from),
    );
    check(choices.map(|choice| (choice.clone(), music(44_100, 2, 1.0), settings(&choice))));
}

#[test]
fn every_way_that_a_listener_may_get_it() {
    let chains = [
        "codec=vorbis codec_kbps=160 playback_db=-6.6",
        "codec=vorbis codec_mode=constant playback_db=12 playback_limiter=on",
        "codec=opus codec_mode=constant bluetooth=lc3",
        "core=mp3 downmix=mono bluetooth=sbc",
        "lossless=on playback_db=9 bluetooth=sbc",
    ];
    let with_aac = rivals().any(|rival| rival == "aac").then_some("codec=opus bluetooth=aac");
    check(chains.into_iter().chain(with_aac).flat_map(|chain| {
        [44_100, 96_000].map(|rate| (chain.to_owned(), music(rate, 2, 1.0), settings(chain)))
    }));
}

#[test]
fn any_buffer_sizes_from_zero_up_live_or_bounced() {
    let input = music(48_000, 2, 1.5);
    let varied = [0, 1, 2, 3, 0, 0, 575, 576, 577, 31, 4097, 1, 1153, 20_000];
    for settings in with_each_core("") {
        let rendered = render(&input, &settings);
        for format in Format::both() {
            let mut host = format.start(&input, &settings);
            host.play_aligned(&input, &varied).assert_same(&rendered, "varied sizes");
            host.activate(Track { offline: true, ..Track::of(&input) }).unwrap();
            host.play_aligned(&input, &[Track::MAX_BUFFER]).assert_same(&rendered, "a bounce");
        }
    }
}

#[test]
fn after_a_reset_whatever_came_before() {
    let input = music(44_100, 2, 0.7);
    let (before, unusual) =
        (music(44_100, 2, 0.33), settings(&format!("{UNUSUAL} core=lc3 solo=noise")));
    for settings in with_each_core("") {
        let rendered = render(&input, &settings);
        for format in Format::both() {
            let mut host = format.start(&input, &unusual);
            host.play(&before, &[256]);
            for what in ["new settings with the first buffer", "the same settings again"] {
                host.reset();
                host.set_all(&settings);
                host.play_aligned(&input, &[256]).assert_same(&rendered, what);
            }
        }
    }
}

#[test]
fn five_one_and_seven_one_in_both_formats() {
    for (rate, channels, assignments) in
        [(48_000, 6, ""), (48_000, 8, UNUSUAL), (96_000, 6, "solo=upper"), (44_100, 8, "")]
    {
        let (input, settings) = (music(rate, channels, 0.7), settings(assignments));
        let rendered = render(&input, &settings);
        let sounds = |channel: &Vec<f32>| channel.iter().any(|&sample| sample != 0.0);
        assert!(rendered.channels.iter().all(sounds), "one of {channels} channels is silent");
        for format in Format::both() {
            let played = format.start(&input, &settings).play_aligned(&input, &[64, 1000]);
            played.assert_same(&rendered, &format!("{channels} channels at {rate} Hz"));
        }
    }
}
