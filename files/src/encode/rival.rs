//! A rival's own file.

use anyhow::{Context, Result, bail, ensure};
use plusv_cores::{RivalEncoder, RivalFile, missing};
use plusv_dsp::codec::{Container, MAX_CHANNELS, Setup};

use super::{Encoded, Pass};
use crate::notices::Notices;
use crate::{AudioReader, OutputFile};

pub fn write(
    pass: &mut Pass,
    reader: AudioReader,
    container: Container,
    output: &mut OutputFile,
) -> Result<Encoded> {
    let setup = set_up(pass, &reader)?;
    let mut feed = pass.feed(reader, setup.full_rate)?;
    let tags = feed.reader.tags();
    let (id3, inner_tags) = match container {
        Container::Mp3 => (tags.to_id3(true)?, Vec::new()),
        Container::Ogg => (Vec::new(), tags.to_vorbis_comments()?),
        Container::Mp4 => (Vec::new(), tags.to_mp4_items()?),
    };
    let tag_bytes = (id3.len() + inner_tags.len()) as u64;
    output.write(&id3)?;

    let name = pass.job.output;
    let cannot_write = || format!("{}: cannot write", name.display());
    let file = RivalFile::new(setup, inner_tags, output.cursor());
    let mut encoder =
        file.and_then(|file| RivalEncoder::new(setup, file)).with_context(cannot_write)?;
    let mut buffers = Vec::new();
    while pass.read(&mut feed, &mut buffers)? {
        encoder.push(&buffers, feed.length()).with_context(cannot_write)?;
    }
    ensure!(feed.length() > 0, "{}: there is no audio to encode", pass.job.input.display());
    let rival = encoder.finish(feed.length()).with_context(cannot_write)?;

    let mut notices = Notices::default();
    notices.real_kbps = Some(rival.kbps);
    let mut warnings = pass.about_input(&feed, notices);
    warnings.extend(pass.clipping_warning(rival.decoded_peak));
    let true_peak_dbtp = match pass.measures_true_peak() {
        true => pass.measure(AudioReader::without_ffmpeg(&output.read_back()?)?)?.true_peak_dbtp,
        false => None,
    };
    let seconds = feed.length() as f64 / setup.full_rate;
    let kbps = output.bytes_written().saturating_sub(tag_bytes) as f64 / 125.0 / seconds;
    let summary = format!("{} at {} Hz, {kbps:.1} kbit/s", setup.name, rival.rate);
    Ok(Encoded { kbps, true_peak_dbtp, summary, warnings, ..Encoded::default() })
}

fn set_up(pass: &Pass, reader: &AudioReader) -> Result<Setup> {
    let (input, channels) = (pass.job.input.display(), reader.channels());
    let setup =
        Setup::rival(&pass.settings, reader.rate(), channels).context("no rival is chosen")?;
    if let Some(fault) = missing(setup.kind) {
        bail!("{input}: {}", fault.message());
    }
    ensure!(
        channels <= MAX_CHANNELS,
        "{input}: {} is written as mono or stereo, and this has {channels} channels",
        setup.name
    );
    Ok(setup)
}
