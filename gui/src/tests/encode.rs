//! Encode File.

use std::fs;
use std::path::{Path, PathBuf};

use plusv_files::encode::{Job, TruePeak, encode};

use super::take::load;
use super::*;

/// In mono.
pub fn write_wav(path: &Path, seconds: f64, mut signal: impl FnMut(f64) -> f32) {
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: RATE,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut wav = hound::WavWriter::create(path, spec).unwrap();
    for at in 0..(seconds * f64::from(RATE)).round() as u32 {
        wav.write_sample(signal(f64::from(at) / f64::from(RATE))).unwrap();
    }
    wav.finalize().unwrap();
}

/// `mix.wav`, clipped as a loud master is.
pub fn user_with_bounce(seconds: u32) -> (User, PathBuf) {
    let (mut user, mut hats) = (User::new(), hats());
    let path = user.folder.path().join("mix.wav");
    write_wav(&path, seconds.into(), |time| (tone(220.0, 1.5)(time) + hats(time)).clamp(-1.0, 1.0));
    ["Presets", "Opus 96"].into_iter().for_each(|name| user.click(name));
    (user, path)
}

pub fn pick(user: &mut User, name: &str) {
    ["Encode File", &format!("🗋 {name}"), "Open"].into_iter().for_each(|name| user.click(name));
}

pub fn count_files(user: &User) -> usize {
    fs::read_dir(user.folder.path()).unwrap().count()
}

#[test]
fn it_writes_what_the_command_would_and_tells_its_size_rate_and_peak() {
    let (mut user, input) = user_with_bounce(2);
    user.click("Listen Difference");
    pick(&mut user, "mix.wav");
    ["True-peak ceiling", "Encode"].into_iter().for_each(|name| user.click(name));
    user.reopen();
    user.wait_while("Encoding");

    let (output, settings) = (
        &input.with_file_name("command.opus"),
        Settings::from_toml(b"codec = 'opus'\ncodec_kbps = 96").unwrap(),
    );
    let true_peak = TruePeak::Ceiling(-1.0);
    encode(
        &Job { input: &input, output, settings, true_peak, unfinished: &Default::default() },
        |_| true,
    )
    .unwrap();
    let file = fs::read(input.with_extension("opus")).unwrap();
    assert!(file == fs::read(output).unwrap());
    assert!((user.reading("Size:") - file.len() as f32 / 1e3).abs() < 0.06);
    assert!((user.reading("Bit rate:") - file.len() as f32 / 250.0).abs() < 1.0);
    assert!(
        (-2.0..-1.0).contains(&user.reading("True peak:")) && user.reading("Trim used:") < -1.0
    );
}

#[test]
fn it_asks_before_it_replaces_a_file() {
    let (mut user, input) = user_with_bounce(1);
    let output = input.with_extension("opus");
    fs::write(&output, "precious").unwrap();
    pick(&mut user, "mix.wav");
    ["Encode", "Cancel"].into_iter().for_each(|name| user.click(name));
    assert_eq!(fs::read(&output).unwrap(), b"precious");
    ["Encode", "Replace"].into_iter().for_each(|name| user.click(name));
    user.wait_while("Encoding");
    assert!(fs::read(&output).unwrap().starts_with(b"OggS") && user.sees("over full scale"));

    // An input of the same kind is not offered as its own output.
    user.click("Close");
    pick(&mut user, "mix.opus");
    assert!(user.sees("mix.encoded.opus"));
}

#[test]
fn cancelling_or_failing_leaves_no_file() {
    let (mut user, input) = user_with_bounce(240);
    pick(&mut user, "mix.wav");
    ["True-peak ceiling", "Encode", "Cancel"].into_iter().for_each(|name| user.click(name));
    assert!(!user.sees("Encoding"));
    user.wait_until(|user| count_files(user) == 1);

    fs::write(&input, "no audio").unwrap();
    pick(&mut user, "mix.wav");
    user.click("Encode");
    user.wait_while("Encoding");
    assert!(user.sees("mix.wav: not an audio file") && count_files(&user) == 1);
}

#[test]
fn a_snapshot_that_has_no_whole_file_says_so_first() {
    let (mut user, _) = user_with_bounce(1);
    ["Presets", "Lossy line: LC3+V 80, to 19 kHz"].into_iter().for_each(|name| user.click(name));
    pick(&mut user, "mix.wav");
    assert!(user.sees("mix.pv") && user.sees("the upper band alone"));
}

#[test]
fn wherever_mp3v_gets_its_rate_it_says_what_ordinary_players_get() {
    let (mut user, _) = user_with_bounce(1);
    ["Presets", "MP3+V 48, to 15 kHz", "Sample Rate"].into_iter().for_each(|name| user.click(name));
    assert!(user.sees("up to 8 kHz") && user.sees("up to 12 kHz"));
    user.harness.key_press(Key::Escape);
    user.wait();
    pick(&mut user, "mix.wav");
    assert!(user.sees("ordinary players get up to 8 kHz") && !user.sees("up to 12 kHz"));
    user.click("Encode");
    user.wait_while("Encoding");
    assert!(user.sees("Size") && user.sees("ordinary players get up to 8 kHz"));
}

#[test]
fn a_service_changes_no_byte_of_the_file() {
    let (mut user, input) = user_with_bounce(2);
    load(&mut user, "mix.wav");
    let mut files = Vec::new();
    for choice in [["Presets", "Opus 128"], ["Service", "YouTube"]] {
        choice.into_iter().for_each(|name| user.click(name));
        pick(&mut user, "mix.wav");
        assert_eq!(user.sees("no part of a file"), choice[0] == "Service");
        user.click("Encode");
        user.wait_while("Encoding");
        user.click("Close");
        files.push(fs::read(input.with_extension("opus")).unwrap());
        fs::remove_file(input.with_extension("opus")).unwrap();
    }
    assert!(user.reading("Playback Gain:") < -5.0 && files[0] == files[1]);
}

#[test]
fn a_loudness_is_reached_or_stops_at_the_ceiling() {
    let (mut user, input) = user_with_bounce(1);
    let mut encode = |signal: &dyn Fn(f64) -> f32, clicks: &[&str]| {
        write_wav(&input, 3.0, signal);
        pick(&mut user, "mix.wav");
        clicks.iter().for_each(|name| user.click(name));
        user.wait_while("Encoding");
        let readings = ["Loudness:", "Trim used:", "True peak:"].map(|name| user.reading(name));
        let is_short = user.sees("short");
        user.click("Close");
        (readings, is_short)
    };
    // By ITU-R BS.1770, this tone has -23 LUFS.
    let ([lufs, trim_db, _], is_short) = encode(&tone(997.0, 0.1), &["Set the loudness", "Encode"]);
    assert!(
        (lufs + 16.0).abs() < 0.15 && (trim_db - 7.0).abs() < 0.25 && !is_short,
        "{lufs} {trim_db}"
    );

    let ([lufs, _, dbtp], is_short) = encode(&quiet_with_peak(0.8), &["Encode", "Replace"]);
    assert!(lufs < -20.0 && (-1.5..=-1.0).contains(&dbtp) && is_short, "{lufs} {dbtp}");
}

#[test]
fn a_folder_s_tracks_get_one_level_which_the_loudest_decides() {
    let (mut user, _) = user_with_bounce(1);
    let album = user.folder.path().join("album");
    fs::create_dir(&album).unwrap();
    for (name, amplitude) in [("loud.wav", 1.0), ("soft.wav", 0.1)] {
        let fade = |time: f64| (10.0 * time.min(2.0 - time)).min(1.0) as f32;
        write_wav(&album.join(name), 2.0, |time| fade(time) * tone(997.0, amplitude)(time));
    }
    ["Encode File", "🗀 album", "Use Folder"].into_iter().for_each(|name| user.click(name));
    assert!(user.is_disabled("True-peak ceiling"));
    user.click("Encode");
    user.wait_while("Encoding");

    let both = |column| ["loud", "soft"].map(|it| user.reading(&format!("{it}.opus {column}")));
    let ([loud_db, soft_db], [loud_lufs, soft_lufs]) = (both("gain"), both("LUFS"));
    assert!(loud_db == soft_db && (-2.0..=-1.0).contains(&loud_db), "{loud_db} {soft_db}");
    assert!(
        (loud_lufs - soft_lufs - 20.0).abs() < 0.25 && (-1.5..=-1.0).contains(&both("dBTP")[0])
    );
    let file = fs::read(album.join("opus/soft.opus")).unwrap();
    assert!(file.starts_with(b"OggS"));
    assert!((both("size")[1] - file.len() as f32 / 1e3).abs() < 0.06);

    // The ceiling was the folder's, and not the user's wish.
    user.click("Close");
    ["Encode File", "🗀 album", "🗋 loud.wav", "Open", "Encode"]
        .into_iter()
        .for_each(|name| user.click(name));
    user.wait_while("Encoding");
    assert_eq!(user.reading("Trim used:"), 0.0);
}
