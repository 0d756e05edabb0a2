//! Every control is a named host parameter that can be read and typed.

use plusv_dsp::Setting;
use plusv_tests::host::ClapHost;
use plusv_tests::music;

use super::Format;
use super::pedalboard::Pedalboard;
use crate::support::{UNUSUAL, settings};

/// Each parameter's name, and what it shows by default and after [`CHANGED`].
const SHOWN: [[&str; 3]; 39] = [
    ["RMult", "2", "1"],
    ["Bands", "Auto", "5"],
    ["Block Length", "Auto", "384"],
    ["Max Sines", "4", "3"],
    ["Sine Sensitivity", "50 %", "71 %"],
    ["Transient Sensitivity", "50 %", "33 %"],
    ["Fat Interval", "66 blocks", "12 blocks"],
    ["Upper Bitrate", "8.0 kbit/s", "13.7 kbit/s"],
    ["Noise Gain", "0.0 dB", "-1.3 dB"],
    ["Sine Gain", "0.0 dB", "2.9 dB"],
    ["Band 1 Gain", "0.0 dB", "0.1 dB"],
    ["Band 2 Gain", "0.0 dB", "-0.7 dB"],
    ["Band 3 Gain", "0.0 dB", "3.3 dB"],
    ["Band 4 Gain", "0.0 dB", "-23.9 dB"],
    ["Band 5 Gain", "0.0 dB", "6.1 dB"],
    ["Band 6 Gain", "0.0 dB", "11.9 dB"],
    ["Band 7 Gain", "0.0 dB", "-5.7 dB"],
    ["Gate", "-110.0 dBFS", "-77.7 dBFS"],
    ["Trim", "0.0 dB", "-2.3 dB"],
    ["Core", "None", "Vorbis"],
    ["Total Bitrate", "64 kbit/s", "96 kbit/s"],
    ["LC3 Frame", "10 ms", "7.5 ms"],
    ["Sample Rate", "Auto", "32000"],
    ["Listen", "PlusV", "Core Only"],
    ["Solo", "Off", "Shifted"],
    ["Channels", "Stereo", "Side"],
    ["Match Loudness", "Off", "On"],
    ["Packet Loss", "0.0 %", "2.5 %"],
    ["Bypass", "Off", "On"],
    ["Noise Image", "Follow", "Wide"],
    ["Codec", "PlusV", "HE-AAC"],
    ["Codec Bitrate", "128 kbit/s", "80 kbit/s"],
    ["Gap Fill", "On", "Off"],
    ["Downmix", "Off", "Mono"],
    ["Rate Mode", "Usual", "Variable"],
    ["Playback Gain", "0.0 dB", "-6.6 dB"],
    ["Playback Limiter", "Off", "On"],
    ["Bluetooth", "Off", "SBC"],
    ["Lossless", "Off", "On"],
];
const CHANGED: &str = "core=vorbis listen=core-only solo=shifted channels=side match_loudness=on \
    loss_percent=2.5 bypass=on noise_image=wide codec=he-aac codec_kbps=80 gap_fill=off \
    downmix=mono codec_mode=variable playback_db=-6.6 playback_limiter=on bluetooth=sbc lossless=on";

#[test]
fn every_setting_is_an_automatable_parameter_with_its_unit() {
    let input = music(44_100, 2, 0.01);
    for format in Format::both() {
        let mut host = format.start(&input, &settings(""));
        let defaults = host.parameters();
        host.set_all(&settings(&format!("{UNUSUAL} {CHANGED}")));
        host.play(&input, &[64]);
        let changed = host.parameters();
        let shown = defaults
            .iter()
            .zip(&changed)
            .map(|(default, changed)| [&default.name, &default.text, &changed.text]);
        assert_eq!(shown.collect::<Vec<_>>(), SHOWN);
        for parameter in defaults {
            assert!(parameter.is_automatable, "{parameter:?}");
            assert_eq!(parameter.is_bypass, parameter.name == "Bypass", "{parameter:?}");
        }
    }
}

#[test]
fn every_parameter_of_the_vst3_can_be_typed() {
    let mut pedalboard = Pedalboard::new();
    for assignments in [&format!("{UNUSUAL} {CHANGED}"), ""] {
        pedalboard.queue(&music(44_100, 2, 0.01), &settings(assignments), 512);
    }
    for (played, column) in pedalboard.play().zip([2, 1]) {
        SHOWN.iter().for_each(|row| assert_eq!(played.shown[row[0]], row[column], "{}", row[0]));
    }
}

#[test]
fn every_value_of_the_clap_can_be_typed_as_it_is_shown() {
    let mut host = ClapHost::new().unwrap();
    for &setting in Setting::ALL {
        let (min, max) = setting.range();
        for step in 0..=((max - min) / setting.step()).round() as u16 {
            let value = min + f32::from(step) * setting.step();
            let shown = format!("{} {}", setting.label(value), setting.declaration().unit);
            for typed in [shown.clone(), shown.to_uppercase(), setting.word(value)] {
                assert_eq!(host.type_in(setting, &typed).as_deref(), Some(shown.trim()), "{typed}");
            }
        }
    }
}

#[test]
fn what_is_not_a_value_is_refused() {
    let mut host = ClapHost::new().unwrap();
    for &setting in Setting::ALL {
        for typed in ["", "loud", "NaN", "inf", "1e9", "2,5"] {
            assert_eq!(host.type_in(setting, typed), None, "{} = {typed}", setting.key());
        }
    }
}
