//! Has an `ffmpeg` on the PATH decode what we cannot.
//!
//! It is told the format, so it never takes a file for a playlist. It gets an absolute path behind
//! `file:`, so no name is an option or a protocol. No shell is involved.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::thread::{self, JoinHandle};

use anyhow::{Context, Result, anyhow, bail};
use tempfile::TempPath;

use super::container::chunked::{self, Samples};
use super::source::{Audio, Findings, Source, Unsupported};
use super::{Input, Kind, MAX_OTHER_BYTES, limit_other_bytes};
use crate::Tags;
use crate::tags::seconds_of;

const WAY_OUT: &str = "convert the file to WAV or FLAC";
/// ffmpeg gives lengths to a hundredth of a second, and counts a codec's delay and padding.
const LENGTH_SLACK_SECONDS: f64 = 0.25;
const MAX_LOG_LINE_BYTES: u64 = 500;

pub struct Ffmpeg {
    process: Process,
    samples: Samples<ChildStdout>,
}

impl Ffmpeg {
    pub fn start(
        input: &Input,
        kind: Kind,
        unsupported: &Unsupported,
        findings: &mut Findings,
    ) -> Result<Self> {
        let file = LocalFile::of(input)?;
        let output = "-map 0:a:0 -map_metadata -1 -c:a pcm_f32le -f wav";
        let (mut process, stdout) = match Process::start(file, kind, output) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                bail!("{unsupported} without ffmpeg; put ffmpeg on the PATH, or {WAY_OUT}")
            }
            started => {
                started.with_context(|| format!("{unsupported}, and ffmpeg cannot be run"))?
            }
        };
        match chunked::piped_wav(stdout) {
            Ok(samples) => {
                if may_hold_mp3(kind) {
                    let frames_only = "-map 0:a:0 -map_metadata -1 -t 6 -c:a copy -f mp3";
                    // This fails for any other codec.
                    let file = LocalFile::Named(process.file.path().to_owned());
                    let frames =
                        run_on(file, kind, frames_only).map_or(Vec::new(), |(frames, _)| frames);
                    findings.mp3v.add(&frames, 0);
                }
                process.file.forget_name();
                Ok(Self { process, samples })
            }
            Err(error) => {
                let cause = process.finish().err().unwrap_or(error);
                bail!("{unsupported}, and ffmpeg cannot read this file ({cause}); {WAY_OUT}")
            }
        }
    }
}

impl Source for Ffmpeg {
    fn read(&mut self, audio: &mut Audio, findings: &mut Findings) -> Result<bool> {
        if self.samples.read(audio, &mut Findings::default())? {
            return Ok(true);
        }
        let log = self.process.finish().context("ffmpeg cannot read it to its end")?;
        if let Some(error) = log.first_error {
            findings.note(format!("it may be damaged; ffmpeg says: {error}"));
        }
        findings.note_other_tracks(log.audio_streams);
        if let Some(seconds) = log.seconds.filter(|_| !log.is_length_doubtful) {
            let frames = |seconds: f64| (seconds * f64::from(audio.rate)).round() as u64;
            findings.announced_frames = Some(frames(seconds));
            findings.slack_frames = frames(LENGTH_SLACK_SECONDS);
        }
        Ok(false)
    }
}

/// The containers that take more than one codec.
fn may_hold_mp3(kind: Kind) -> bool {
    let general = [
        "wav", "w64", "aiff", "caf", "mov", "matroska", "asf", "avi", "flv", "nut", "oma", "mpeg",
        "mpegts",
    ];
    general.contains(&kind.demuxer())
}

pub fn read_tags(input: &Input, kind: Kind, tags: &mut Tags) -> Result<()> {
    let (text, log) = run(input, kind, "-f ffmetadata")?;
    let mut found = Tags::default();
    let entries = metadata_entries(&String::from_utf8_lossy(&text));
    for section in entries.chunk_by(|_, next| !next.name.starts_with('[')) {
        let value = |name: &str| Some(&section.iter().find(|entry| entry.name == name)?.value[..]);
        let start_s = || {
            let (times, over) = value("TIMEBASE")?.split_once('/')?;
            let [start, times, over] =
                [value("START")?, times, over].map(|it| it.parse::<f64>().ok());
            Some(start? * times? / over?)
        };
        if !section[0].name.starts_with('[') {
            section.iter().for_each(|entry| found.add(&entry.name, &entry.value));
        } else if let Some(start_s) = start_s() {
            found.add_chapter(start_s, value("title").unwrap_or(""), None);
        }
    }
    if log.has_picture {
        let pictures_only = "-map 0:v -map -0:V -c copy -f image2pipe -frames:v 1";
        found.add_cover(run(input, kind, pictures_only)?.0);
    }
    tags.fill_from(found);
    Ok(())
}

fn run(input: &Input, kind: Kind, output: &str) -> Result<(Vec<u8>, Log)> {
    run_on(LocalFile::of(input)?, kind, output)
}

fn run_on(file: LocalFile, kind: Kind, output: &str) -> Result<(Vec<u8>, Log)> {
    let (mut process, stdout) = Process::start(file, kind, output)?;
    let mut bytes = Vec::new();
    limit_other_bytes(stdout.take(MAX_OTHER_BYTES + 1).read_to_end(&mut bytes)? as u64)?;
    Ok((bytes, process.finish()?))
}

#[derive(Default)]
struct Entry {
    name: String,
    value: String,
}

/// Lines of `name=value` with backslash escapes. A line such as `[CHAPTER]` is a name alone.
fn metadata_entries(text: &str) -> Vec<Entry> {
    let (mut entries, mut entry, mut has_name) = (Vec::new(), Entry::default(), false);
    let mut characters = text.chars();
    while let Some(character) = characters.next().filter(|_| entries.len() <= 6 * Tags::MAX_FIELDS)
    {
        let part = if has_name { &mut entry.value } else { &mut entry.name };
        match character {
            '\\' => part.extend(characters.next()),
            '=' if !has_name => has_name = true,
            '\n' => {
                entries.push(std::mem::take(&mut entry));
                has_name = false;
            }
            _ => part.push(character),
        }
    }
    entries
}

/// The input under a name that ffmpeg can open.
enum LocalFile {
    Named(PathBuf),
    Copy(TempPath),
}

impl LocalFile {
    fn of(input: &Input) -> Result<Self> {
        if let Some(path) = input.path() {
            return Ok(Self::Named(path));
        }
        input.make_seekable()?;
        let copy = || {
            let mut file = tempfile::Builder::new().prefix("plusv-").tempfile()?;
            io::copy(&mut input.at(0), &mut file)?;
            io::Result::Ok(Self::Copy(file.into_temp_path()))
        };
        copy().context("cannot make a copy for ffmpeg")
    }

    fn path(&self) -> &Path {
        match self {
            Self::Named(path) => path,
            Self::Copy(path) => path,
        }
    }

    /// Once ffmpeg has a copy open, removing it means that Ctrl-C cannot leave it behind.
    fn forget_name(&self) {
        if let Self::Copy(path) = self {
            // Windows refuses while the file is open, and it goes when this is dropped.
            let _ = std::fs::remove_file(path);
        }
    }
}

struct Process {
    child: Child,
    log: Option<JoinHandle<Log>>,
    file: LocalFile,
}

impl Process {
    fn start(file: LocalFile, kind: Kind, output: &str) -> io::Result<(Self, ChildStdout)> {
        let mut url = OsString::from("file:");
        url.push(file.path());
        let mut command = Command::new("ffmpeg");
        command.args(["-nostdin", "-hide_banner", "-nostats", "-loglevel", "level+info"]);
        command.args(["-protocol_whitelist", "file", "-format_whitelist", kind.demuxer()]);
        command.args(["-guess_layout_max", "0", "-f", kind.demuxer(), "-i"]).arg(url);
        command.args(output.split(' ')).arg("pipe:1");
        command.env_remove("FFREPORT").env("AV_LOG_FORCE_NOCOLOR", "1");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // It would act on signals that we were told to ignore. It ends when we stop reading.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        #[cfg(windows)]
        {
            const CREATE_NO_WINDOW: u32 = 0x0800_0000;
            std::os::windows::process::CommandExt::creation_flags(&mut command, CREATE_NO_WINDOW);
        }

        let mut process = Self { child: command.spawn()?, log: None, file };
        let stdout = process.child.stdout.take().expect("it is piped");
        let stderr = process.child.stderr.take().expect("it is piped");
        process.log = Some(thread::Builder::new().spawn(|| Log::read(stderr))?);
        Ok((process, stdout))
    }

    fn finish(&mut self) -> Result<Log> {
        let status = self.child.wait()?;
        let log = self.log.take().and_then(|log| log.join().ok()).unwrap_or_default();
        if status.success() {
            return Ok(log);
        }
        Err(anyhow!(log.first_error.unwrap_or_else(|| status.to_string())))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Both fail only if it has ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
        // In a plugin, no thread may outlive the library's code.
        self.log.take().map(JoinHandle::join);
    }
}

/// What ffmpeg has said about the input.
#[derive(Default)]
struct Log {
    first_error: Option<String>,
    seconds: Option<f64>,
    /// It is a guess, or may be another stream's.
    is_length_doubtful: bool,
    audio_streams: usize,
    has_picture: bool,
}

impl Log {
    fn read(stderr: impl Read) -> Self {
        let (mut log, mut stderr, mut bytes) =
            (Self::default(), BufReader::new(stderr), Vec::new());
        let mut is_about_input = true;
        while stderr
            .by_ref()
            .take(MAX_LOG_LINE_BYTES)
            .read_until(b'\n', &mut bytes)
            .is_ok_and(|n| n > 0)
        {
            let line = String::from_utf8_lossy(&bytes);
            is_about_input &= !line.starts_with("[info] Output #");
            log.add(line.trim_end(), is_about_input);
            bytes.clear();
        }
        log
    }

    fn add(&mut self, line: &str, is_about_input: bool) {
        if let Some(rest) = line.strip_prefix("[info]   Duration: ") {
            self.seconds = seconds_of(rest.split(',').next().unwrap_or_default());
        } else if line.starts_with("[info]   Stream #0:") && line.contains(": ") && is_about_input {
            let is_picture = line.ends_with("(attached pic)");
            self.has_picture |= is_picture;
            self.audio_streams += usize::from(line.contains(": Audio: "));
            let is_video = line.contains(": Video: ") && !is_picture;
            self.is_length_doubtful |= is_video || self.audio_streams > 1;
        } else if line.contains("Estimating duration from bitrate") {
            self.is_length_doubtful = true;
        } else if !line.starts_with("[info]") && self.first_error.is_none() {
            // A codec that ffmpeg lacks a part of may give noise with no more than a warning.
            let is_serious = line.contains("not implemented") || line.contains("corrupt");
            let levels =
                ["[error] ", "[fatal] "].into_iter().chain(is_serious.then_some("[warning] "));
            let mut errors = levels.filter_map(|level| line.split_once(level));
            self.first_error = errors.next().map(|(_, error)| error.to_owned());
        }
    }
}
