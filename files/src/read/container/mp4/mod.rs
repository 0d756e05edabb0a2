//! MP4 and QuickTime, whole or in fragments.
//!
//! mp4-atom has no ALAC, and drops most tags and the rate of QuickTime's version 2 descriptions.

mod boxes;
mod chapters;
mod description;
mod runs;
mod tags;
mod timing;

use anyhow::{Context, Result, bail, ensure};

use crate::read::source::{Audio, Cut, Findings, Source};
use crate::read::{Input, limit_other_bytes};
use boxes::{TopBox, all, field_after_times, find, require};
use description::Description;
pub use description::{codec_name, lpcm};
use runs::{Run, Tables, fragment_runs, usual_sizes};
pub use tags::read_tags;
use timing::Timing;

/// No real file has this many boxes side by side with no index among them.
const MAX_BOXES_IN_A_ROW: usize = 4096;

pub struct Mp4File {
    input: Input,
    track_id: u64,
    description: Description,
    timing: Timing,
    /// Set once a packet has told the rate.
    cut: Option<Cut>,
    tables: Tables,
    usual_sizes: Vec<(u64, u64)>,
    /// Those that are left of a chunk or a fragment, in reverse.
    runs: Vec<Run>,
    /// Where to look for the next fragment.
    next_box: u64,
}

/// The body of `moov`, and where it ends.
fn movie_box(input: &Input) -> Result<(Vec<u8>, u64)> {
    const NO_INDEX: &str = "the file is cut short or was never finished: it has no whole index";
    let mut position = 0;
    for _ in 0..MAX_BOXES_IN_A_ROW {
        let found = TopBox::at(input, position)?.context(NO_INDEX)?;
        position = found.end;
        if &found.kind == b"moov" {
            return Ok((found.body(input)?.context(NO_INDEX)?, position));
        }
    }
    bail!(NO_INDEX)
}

impl Mp4File {
    pub fn open(input: Input, findings: &mut Findings) -> Result<Self> {
        input.make_seekable()?;
        let (movie, next_box) = movie_box(&input)?;
        let is_audio = |track: &&[u8]| {
            find(track, "mdia/hdlr").and_then(|body| body.get(8..12)) == Some(b"soun")
        };
        let is_enabled = |track: &&[u8]| {
            find(track, "tkhd").and_then(|body| body.get(3)).is_some_and(|flags| flags & 1 == 1)
        };
        let tracks = || all(&movie, b"trak").filter(is_audio);
        let track =
            tracks().find(is_enabled).or(tracks().next()).context("the file has no audio track")?;
        findings.note_other_tracks(tracks().count());

        let reference = find(track, "mdia/minf/dinf/dref").and_then(|body| body.get(19));
        let is_elsewhere = reference.is_some_and(|flags| flags & 1 == 0);
        ensure!(!is_elsewhere, "its audio lies in another file; name that one");
        let table_box = require(track, "mdia/minf/stbl")?;
        Ok(Self {
            track_id: field_after_times(require(track, "tkhd")?)?,
            description: Description::new(require(table_box, "stsd")?)?,
            timing: Timing::new(&movie, track)?,
            cut: None,
            tables: Tables::new(table_box)?,
            usual_sizes: usual_sizes(find(&movie, "mvex").unwrap_or_default())?,
            runs: Vec::new(),
            next_box,
            input,
        })
    }

    /// The offset and the size.
    fn next_packet(&mut self, findings: &mut Findings) -> Result<Option<(u64, u64)>> {
        loop {
            match (self.runs.last_mut(), self.description.pcm) {
                (Some(Run { packets: 0, .. }), _) => drop(self.runs.pop()),
                (Some(run), Some(pcm)) => {
                    let frames = run.packets.min(pcm.buffer_frames() as u64);
                    return Ok(Some(run.take(frames, pcm.frame_bytes() as u64)));
                }
                (Some(run), None) => return Ok(Some(run.take_one())),
                (None, _) => match self.tables.next_run()? {
                    Some(run) => self.runs.push(run),
                    None if self.read_fragment(findings)? => {}
                    None => return Ok(None),
                },
            }
        }
    }

    /// Returns false if there is none.
    fn read_fragment(&mut self, findings: &mut Findings) -> Result<bool> {
        for _ in 0..MAX_BOXES_IN_A_ROW {
            let Some(found) = TopBox::at(&self.input, self.next_box)? else { break };
            self.next_box = found.end;
            match &found.kind {
                b"moof" => {
                    let Some(body) = found.body(&self.input)? else {
                        findings.is_cut_short = true;
                        break;
                    };
                    self.runs =
                        fragment_runs(&body, found.start, self.track_id, &self.usual_sizes)?;
                    self.runs.reverse();
                    return Ok(true);
                }
                b"moov" => {
                    findings.note_joined_file();
                    break;
                }
                b"mdat" | b"free" | b"skip" => {}
                // Damage has made a box of the fragments that follow.
                kind if !kind.iter().all(u8::is_ascii_alphanumeric) => {
                    findings.note_tail(self.input.length().unwrap_or(0) - found.start);
                    break;
                }
                _ => {}
            }
        }
        Ok(false)
    }

    fn plan_cut(&self, first: &Audio, findings: &mut Findings) -> Cut {
        // Of the lossy codecs here, only AAC with SBR has packets of this length.
        let (rate, has_sbr) = (first.rate, self.description.is_lossy && first.frames() == 2048);
        let music = self.timing.at_rate(rate, has_sbr);
        let start = music.start.unwrap_or(self.description.delay);
        let padding_start = music.track_end.filter(|_| self.description.is_lossy && music.is_exact);
        findings.announced_frames =
            music.early_end.or(music.track_end).map(|end| end.saturating_sub(start));
        // A track that was copied from another container has its times in milliseconds.
        findings.slack_frames = u64::from(rate) / if music.is_exact { 1000 } else { 100 };
        Cut::new(start..music.early_end.or(padding_start).unwrap_or(u64::MAX))
    }
}

impl Source for Mp4File {
    fn read(&mut self, audio: &mut Audio, findings: &mut Findings) -> Result<bool> {
        let is_done = findings.is_cut_short
            || self.cut.as_ref().is_some_and(|cut| cut.position > cut.music.end);
        let packet = if is_done { None } else { self.next_packet(findings)? };
        let Some((offset, size)) = packet else {
            if is_done && self.usual_sizes.is_empty() {
                self.read_fragment(findings)?;
            }
            return self.description.decoding.finish(audio).map(|()| false);
        };
        ensure!(size > 0, "its index is damaged: a packet is empty");
        limit_other_bytes(size)?;
        let bytes = self.input.bytes_at(offset, size)?;
        findings.is_cut_short = (bytes.len() as u64) < size;
        if findings.is_cut_short && self.description.pcm.is_none() {
            return Ok(true);
        }
        self.description.decoding.decode(&bytes, audio, findings)?;
        if self.cut.is_none() && audio.frames() > 0 {
            self.cut = Some(self.plan_cut(audio, findings));
        }
        self.cut.iter_mut().for_each(|cut| cut.apply(audio));
        Ok(true)
    }
}
