//! An MP3+V file: a tag, the information frame, and the MP3 core's frames.

use anyhow::{Context, Result, ensure};
use plusv_cores::mp3v::Mp3vWriter;
use plusv_dsp::{NoiseImage, Settings, ordinary_players_get};

use super::{Encoded, Pass, named_rate};
use crate::player::peak_of;
use crate::{CodedFile, Input, OutputFile, Player, Statistics};

pub fn write(pass: &mut Pass, player: &mut Player, output: &mut OutputFile) -> Result<Encoded> {
    let input = pass.job.input.display();
    let (input_rate, channels) = (player.reader.rate(), player.reader.channels());
    ensure!(channels <= 2, "{input}: MP3 holds mono or stereo, and this has {channels} channels");
    let advice = if pass.settings.core().is_none() { "; preview it with core=mp3" } else { "" };
    pass.settings.assign("core", "mp3")?;
    let rate = choose_rate(&mut pass.settings, input_rate)?;
    let played_rate = player.deliver_exactly(rate)?;

    let tag = player.reader.tags().to_id3(false)?;
    output.write(&tag)?;
    let mut file = Mp3vFile { output, writer: None, waiting: Vec::new() };
    let coded = |samples: u64| (samples * u64::from(rate)).div_ceil(played_rate.into());
    let (mut samples, mut peak, mut statistics) = (0, 0.0f32, Statistics::default());
    let mut warnings = pass.play(player, |played| {
        samples += played.audio[0].len() as u64;
        peak = peak.max(peak_of(played.audio));
        statistics.add_reports(played.blocks);
        file.add(played.packets, coded(samples)).map(drop)
    })?;
    let mut frames = Vec::new();
    while !file.add(frames, coded(samples))? {
        frames = player.play_on(&pass.settings);
        ensure!(!frames.is_empty(), "{input}: the MP3 encoder stopped");
    }

    let writer = file.writer.context("the MP3 encoder made no frame")?;
    output.rewrite(tag.len() as u64, &writer.info_frame(coded(samples)))?;
    warnings.extend(pass.clipping_warning(peak));
    let (kbps, share) = (writer.kbps(), statistics.bit_rate_text());
    // The preview will not do: it is at the input's rate, and has no cut at either end.
    let name = pass.job.output;
    let decode = |file: &Input| CodedFile::new(file, name)?.decode(rate, NoiseImage::Follow);
    Ok(Encoded {
        kbps: kbps.into(),
        true_peak_dbtp: pass.true_peak(output, decode)?,
        summary: format!(
            "{kbps} kbit/s, of which PlusV takes {share}; {}{advice}",
            ordinary_players_get(rate)
        ),
        warnings,
        ..Encoded::default()
    })
}

/// MP3+V has three rates. Unless the settings name one, the track's own is halved until it fits,
/// as in the plugin, and then goes up to the next of them.
fn choose_rate(settings: &mut Settings, input_rate: u32) -> Result<u32> {
    if let Some(named) = named_rate(settings) {
        return Ok(named);
    }
    let halved = (0..)
        .map(|halvings| input_rate >> halvings)
        .find(|&rate| rate <= 50_000)
        .unwrap_or(input_rate);
    let rate = [32_000, 44_100].into_iter().find(|&rate| rate >= halved).unwrap_or(48_000);
    settings.assign("sample_rate", &rate.to_string())?;
    Ok(rate)
}

struct Mp3vFile<'a> {
    output: &'a mut OutputFile,
    writer: Option<Mp3vWriter>,
    /// The core runs ahead, so these may lie past the end of the recording.
    waiting: Vec<Vec<u8>>,
}

impl Mp3vFile<'_> {
    /// Writes the frames that a recording of `samples` takes. Returns whether all were there.
    fn add(&mut self, frames: Vec<Vec<u8>>, samples: u64) -> Result<bool> {
        self.waiting.extend(frames);
        let writer = match (&mut self.writer, self.waiting.first()) {
            (Some(writer), _) => writer,
            (None, None) => return Ok(false),
            (empty, Some(first)) => {
                let writer = empty
                    .insert(Mp3vWriter::new(first).context("the MP3 encoder made a bad frame")?);
                self.output.write(&writer.info_frame(0))?;
                writer
            }
        };
        let missing = (Mp3vWriter::frames_for(samples) - writer.frames()) as usize;
        for frame in self.waiting.drain(..missing.min(self.waiting.len())) {
            writer.count(&frame);
            self.output.write(&frame)?;
        }
        Ok(writer.frames() == Mp3vWriter::frames_for(samples))
    }
}
