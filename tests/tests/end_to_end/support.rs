//! Running the command as a user would, and finding audio to run it on.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs, io, thread};

use data_encoding::BASE64;
use plusv_dsp::{Setting, Settings};
use plusv_tests::{Audio, built, ffmpeg};
use serde_json::Value;
use tempfile::TempDir;

/// Every exported setting but the core, away from its default. The fixtures hold these values.
pub const UNUSUAL: &str = "rmult=1 bands=5 block_length=384 max_sines=3 sine_sensitivity=71 \
    transient_sensitivity=33 fat_interval=12 upper_kbps=13.7 noise_gain_db=-1.3 sine_gain_db=2.9 \
    band1_gain_db=0.1 band2_gain_db=-0.7 band3_gain_db=3.3 band4_gain_db=-23.9 band5_gain_db=6.1 \
    band6_gain_db=11.9 band7_gain_db=-5.7 gate_db=-77.7 trim_db=-2.3 total_kbps=96 lc3_frame_ms=7.5 \
    sample_rate=32000";

/// A temporary folder in which programs run.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// One that holds `audio` as `in.wav`.
    pub fn with_input(audio: &Audio) -> Self {
        let scratch = Self::new();
        audio.write_wav(&scratch.path("in.wav")).unwrap();
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn wav(&self, name: &str) -> Audio {
        Audio::read_wav(&self.path(name)).unwrap()
    }

    /// The names in a folder, hidden ones too, in order.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let name = |path: &PathBuf| path.file_name().unwrap().to_string_lossy().into_owned();
        files_in(&self.path(folder)).iter().map(name).collect()
    }

    /// Runs `plusv` with these words.
    pub fn plusv(&self, words: &str) -> Ran {
        self.run(built::plusv().args(words.split_whitespace()))
    }

    /// What `plusv` prints with these words and `--json`.
    pub fn json(&self, words: &str) -> Value {
        serde_json::from_str(&self.plusv(&format!("{words} --json")).succeeds()).unwrap()
    }

    pub fn inspect(&self, words: &str) -> Value {
        self.json(&format!("inspect {words}"))
    }

    /// Runs ffmpeg with these words. It must succeed.
    pub fn ffmpeg(&self, words: &str) -> Vec<u8> {
        built::run(ffmpeg().args(words.split_whitespace()).current_dir(&self.0)).unwrap()
    }

    pub fn run(&self, command: &mut Command) -> Ran {
        command.current_dir(&self.0).output().unwrap().into()
    }
}

/// What a page of `plusv player` or `plusv share` carries.
pub struct Page {
    pub data: Value,
    pub files: Vec<Vec<u8>>,
}

impl Scratch {
    pub fn page(&self, name: &str) -> Page {
        let html = String::from_utf8(self.read(name)).unwrap();
        let mut contents = html.split("<script type=").skip(1).map(|element| {
            element.split_once('>').unwrap().1.split_once("</script>").unwrap().0.as_bytes()
        });
        let data = serde_json::from_slice(contents.next().unwrap()).unwrap();
        Page { data, files: contents.map(|text| BASE64.decode(text).unwrap()).collect() }
    }
}

/// How a program ended.
#[derive(Debug)]
#[must_use]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

impl Ran {
    /// Returns the standard output.
    #[track_caller]
    pub fn succeeds(self) -> String {
        assert_eq!(self.code, Some(0), "{self:?}");
        self.stdout
    }

    /// It succeeded, and a warning has all of `words`.
    #[track_caller]
    pub fn warns(self, words: &[&str]) {
        let has_words = |line: &str| words.iter().all(|word| line.contains(word));
        let warned =
            self.stderr.lines().any(|line| line.starts_with("warning: ") && has_words(line));
        assert!(warned, "expected a warning with {words:?}: {self:?}");
        self.succeeds();
    }

    /// It ended with `code`, and with one line that has all of `words`.
    #[track_caller]
    pub fn fails(self, code: i32, words: &[&str]) {
        let is_one_line = self.stderr.starts_with("error: ") && self.stderr.lines().count() == 1;
        let has_words = words.iter().all(|word| self.stderr.contains(word));
        assert!(
            self.code == Some(code) && is_one_line && has_words,
            "expected {code} and {words:?}: {self:?}"
        );
    }
}

/// Tests that run in the background, or under `nohup`, would pass on their ignored signals.
#[cfg(target_os = "linux")]
pub fn heeding_signals(command: &Command) -> Command {
    let mut env = Command::new("env");
    env.arg("--default-signal").arg(command.get_program()).args(command.get_args());
    env
}

/// The defaults, changed by words such as `core=mp3 solo=upper`.
pub fn settings(assignments: &str) -> Settings {
    let mut settings = Settings::default();
    for assignment in assignments.split_whitespace() {
        let (key, value) = assignment.split_once('=').unwrap();
        let setting = Setting::from_key(key).unwrap();
        settings.set(setting, setting.parse(value).unwrap());
    }
    settings
}

/// The rivals that this build plays.
pub fn rivals() -> impl Iterator<Item = &'static str> {
    let lacking = env::var("PLUSV_PACKAGE_LACKS").unwrap_or_default();
    let has_lame = cfg!(feature = "mp3") && !lacking.contains("mp3");
    let has_aac = cfg!(feature = "aac") && !lacking.contains("aac");
    let all = [
        ("mp3", has_lame),
        ("vorbis", true),
        ("opus", true),
        ("aac", has_aac),
        ("he-aac", has_aac),
    ];
    all.into_iter().filter_map(|(rival, is_built)| is_built.then_some(rival))
}

/// What `plusv render` makes of `input`, given the settings as the editor exports them.
pub fn render(input: &Audio, settings: &Settings) -> Audio {
    let scratch = Scratch::with_input(input);
    scratch.write("exported.toml", settings.to_toml());
    let flag = |setting: Setting| {
        format!(" --{} {}", setting.key().replace('_', "-"), setting.word(settings.get(setting)))
    };
    let flags = [Setting::Listen, Setting::Solo, Setting::NoiseImage, Setting::GapFill].map(flag);
    let pair = |setting: Setting| {
        format!(" --set {}={}", setting.key(), setting.word(settings.get(setting)))
    };
    let playback =
        [Setting::PlaybackGain, Setting::PlaybackLimiter, Setting::Bluetooth, Setting::Lossless];
    let options =
        format!("--settings exported.toml{}{}", flags.concat(), playback.map(pair).concat());
    scratch.plusv(&format!("render in.wav out.wav {options}")).succeeds();
    let rendered = scratch.wav("out.wav");
    // A render is what other outputs are held to, and two silences would be equal.
    assert!(rendered.peak() > 0.0 || input.peak() == 0.0, "the render is silent or NaN");
    rendered
}

/// A file that a release has written.
pub fn fixture(release: &str, name: &str) -> PathBuf {
    Path::new("fixtures").join(release).join(name)
}

/// A folder of `PLUSV_TEST_DATA`. Without it the test is skipped, and says so.
pub fn test_data(folder: &str) -> Option<PathBuf> {
    let data = env::var_os("PLUSV_TEST_DATA").filter(|data| !data.is_empty());
    if data.is_none() {
        say_skipped("PLUSV_TEST_DATA is not set");
    }
    Some(Path::new(&data?).join(folder))
}

pub fn say_skipped(reason: &str) {
    // The test runner would hide `eprintln!`.
    let test = thread::current().name().unwrap_or_default().to_owned();
    io::stderr().write_all(format!("skipped: {test}, because {reason}\n").as_bytes()).unwrap();
}

/// The clips of the corpus, or none if the test is skipped.
pub fn corpus() -> Vec<PathBuf> {
    let Some(folder) = test_data("corpus") else { return Vec::new() };
    let mut clips = files_in(&folder);
    clips.retain(|clip| clip.extension().is_some_and(|extension| extension == "flac"));
    assert!(!clips.is_empty(), "{} has no clips", folder.display());
    clips
}

pub fn read_with_ffmpeg(path: &Path, rate: Option<u32>) -> Audio {
    Audio::read_with_ffmpeg(path, rate).unwrap()
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}
