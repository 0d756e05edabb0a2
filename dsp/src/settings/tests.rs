use super::*;
use crate::codec::CodecKind;
use crate::test_signals::settings;

fn error(text: &str) -> String {
    Settings::from_toml(text.as_bytes()).unwrap_err().to_string()
}

#[test]
fn random_settings_survive_the_file_and_monitoring_stays_out_of_it() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let (mut all, mut exported) = (Settings::default(), Settings::default());
        for &setting in Setting::ALL {
            let (min, max) = setting.range();
            all.set(setting, min + (max - min) * random.f32());
            assert_eq!(setting.parse(&setting.label(all.get(setting))), Ok(all.get(setting)));
        }
        Setting::EXPORTED.iter().for_each(|&setting| exported.set(setting, all.get(setting)));
        let text = all.to_toml();
        assert!(text.starts_with("format = 1\n"));
        assert_eq!(Settings::from_toml(text.as_bytes()), Ok(exported));
    }
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let clean = "format = 1\ncore = \"mp3\" # é\nnoise_gain_db = -1.5\nbands = 5\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let marked = format!("\u{feff}{clean}");
    let files = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        clean.chars().map(|c| c as u8).collect(),
        clean.to_uppercase().into_bytes(),
        b"core = ' MP3 '\nnoise_gain_db = \"-1.5 dB\"\nbands = 5.0".to_vec(),
    ];
    for file in files {
        assert_eq!(Settings::from_toml(&file), Ok(settings("core=mp3 noise_gain_db=-1.5 bands=5")));
    }
}

#[test]
fn a_refusal_names_the_line_and_the_way_out() {
    let cases = [
        ("format = 1\nrmult = 3", "line 2: rmult = 3 is not a choice; allowed: 4, 2, 1"),
        ("\n\ntrim_db = 1", "line 3: trim_db = 1 is out of range; allowed: -12 to 0 dB"),
        ("max_sines = 2.5", "line 1: max_sines = 2.5 is not a whole number"),
        ("trim_db = nan", "line 1: trim_db = nan is not a number"),
        ("bands = 2\ntrim_db = -1,5", "line 2: trim_db = -1,5 has a decimal comma: write -1.5"),
        (
            "upper_kpbs = 8",
            "line 1: unknown key \"upper_kpbs\" (did you mean upper_kbps?); allowed: rmult, bands",
        ),
        ("future = 1\nformat = 2", "line 2: format = 2 needs a newer version"),
        ("listen = \"original\"", "line 1: listen only chooses what is heard"),
        ("core = mp3", "line 1: write core = \"mp3\", with the quotes"),
        ("bands = 1\nBands = 2", "line 2: Bands is given twice"),
        ("bands = 1\nbands = 2", "line 2: not valid TOML: duplicate key"),
    ];
    for (text, expected) in cases {
        assert!(
            error(text).starts_with(expected) && !error(text).contains('\n'),
            "{}",
            error(text)
        );
    }
    assert!(error(&"#".repeat(Settings::MAX_FILE_BYTES + 1)).contains("larger than 64 KiB"));
}

#[test]
fn values_from_a_host_snap_to_their_step() {
    assert_eq!(Setting::NoiseGain.snap(-2.999_998), -3.0);
    assert_eq!(Setting::NoiseGain.label(-0.000_001), "0.0");
    assert_eq!(Setting::NoiseGain.snap(100.0), 12.0);
    assert_eq!(Setting::UpperKbps.snap(f32::NAN), 8.0);
    assert_eq!(Setting::Listen.parse("core_only"), Ok(3.0));
}

#[test]
fn damaged_files_are_read_or_refused_in_one_line() {
    let mut random = fastrand::Rng::with_seed(2);
    let clean: String = Settings::default()
        .to_toml()
        .lines()
        .filter(|line| line.contains(" = "))
        .map(|line| format!("{line}\n"))
        .collect();
    for _ in 0..2000 {
        let mut bytes = clean.clone().into_bytes();
        for _ in 0..random.usize(1..4) {
            bytes[random.usize(..clean.len())] = random.u8(..);
        }
        match Settings::from_toml(&bytes) {
            Ok(read) => assert!(
                Setting::ALL
                    .iter()
                    .all(|&setting| setting.snap(read.get(setting)) == read.get(setting))
            ),
            Err(error) => {
                assert!(error.to_string().starts_with("line ") && !error.to_string().contains('\n'))
            }
        }
    }
}

/// `PLUSV_UPDATE_DOCS=1` rewrites the tables instead.
#[test]
fn the_manual_s_tables_come_from_the_declarations() {
    const MARK: &str = "<!-- generated from dsp/src/settings/declarations.rs -->\n";
    let table = |settings: &[Setting]| {
        let row = |setting: &Setting| {
            let Declaration { key, name, help, default, .. } = setting.declaration();
            format!(
                "| `{key}` | {name} | {} | {} | {help} |\n",
                setting.allowed(),
                setting.word(*default)
            )
        };
        format!(
            "| key | host name | values | default | what it does |\n|---|---|---|---|---|\n{}",
            settings.iter().map(row).collect::<String>()
        )
    };
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/settings.md");
    let manual = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let monitoring: Vec<_> =
        Setting::ALL.iter().copied().filter(|it| !it.is_in_snapshot()).collect();
    let prose = manual.split(MARK).next().unwrap();
    let expected = format!(
        "{prose}{MARK}\n## Encoder settings\n\n{}\n## Playback\n\n{}\n## Monitoring\n\n{}",
        table(Setting::EXPORTED),
        table(Setting::PLAYBACK),
        table(&monitoring)
    );
    if std::env::var_os("PLUSV_UPDATE_DOCS").is_some() {
        return std::fs::write(path, expected).unwrap();
    }
    assert!(
        manual == expected,
        "docs/settings.md is out of date: run this test with PLUSV_UPDATE_DOCS=1"
    );
}

#[test]
fn each_codec_s_label_is_the_choice_that_selects_it() {
    for kind in CodecKind::CORES {
        let mut settings = Settings::default();
        settings.assign("core", kind.label()).unwrap();
        assert_eq!((settings.core(), settings.rival()), (Some(kind), None));
        for rival in CodecKind::RIVALS {
            settings.assign("codec", rival.label()).unwrap();
            assert_eq!((settings.core(), settings.rival()), (None, Some(rival)));
        }
    }
}
