//! A rival's own file.

use anyhow::{Context, Result, bail, ensure};
use plusv_cores::{Recording, RivalEncoder, RivalFile, missing};
use plusv_dsp::RateMode;
use plusv_dsp::codec::{Container, MAX_CHANNELS, Setup};

use super::Encoded;
use super::pass::{Levels, Pass};
use crate::notices::Notices;
use crate::{AudioReader, OutputFile};

pub fn write(
    pass: &mut Pass,
    reader: AudioReader,
    container: Container,
    output: &mut OutputFile,
) -> Result<(Encoded, Levels)> {
    let setup = set_up(pass, &reader)?;
    let mut feed = pass.feed(reader, setup.full_rate)?;
    let (tags, left_out) = pass.tags(&mut feed);
    let own_tags = tags.retimed(feed.rate(), None);
    let (id3, inner_tags) = match container {
        Container::Mp3 => (own_tags.to_id3(true)?, Vec::new()),
        Container::Ogg => (Vec::new(), own_tags.to_vorbis_comments()?),
        Container::Mp4 => (Vec::new(), own_tags.to_mp4_items()?),
    };
    let tag_bytes = (id3.len() + inner_tags.len()) as u64;
    output.write(&id3)?;

    let name = pass.job.output;
    let cannot_write = || format!("{}: cannot write", name.display());
    let recording =
        Recording { input_rate: Some(feed.reader.rate()), chapters: own_tags.timed.chapters };
    let file = RivalFile::of_recording(setup, inner_tags, recording, output.cursor());
    let mut encoder =
        file.and_then(|file| RivalEncoder::new(setup, file)).with_context(cannot_write)?;
    let mut buffers = Vec::new();
    while pass.read(&mut feed, &mut buffers)? {
        encoder.push(&buffers, feed.length()).with_context(cannot_write)?;
    }
    ensure!(feed.length() > 0, "{}: there is no audio to encode", pass.job.input.display());
    let rival = encoder.finish(feed.length()).with_context(cannot_write)?;
    let seconds = feed.length() as f64 / setup.full_rate;
    let kbps = output.bytes_written().saturating_sub(tag_bytes) as f64 / 125.0 / seconds;
    if container == Container::Mp3 {
        // Only now is it known which rate LAME took, and where the last chapter ends.
        let samples = (seconds * f64::from(rival.rate)).round() as u64;
        let tag = tags.retimed(rival.rate, Some(samples)).to_id3(true)?;
        output.replace_start(id3.len() as u64, &tag)?;
    }

    let mut notices = Notices::default();
    notices.real_kbps = Some(rival.kbps);
    let mut warnings = pass.about_input(&mut feed, notices);
    warnings.extend(left_out.into_iter().chain(pass.clipping_warning(rival.decoded_peak)));
    let levels = match pass.is_measured {
        true => pass.measure(AudioReader::without_ffmpeg(&output.read_back()?)?)?,
        false => Levels::default(),
    };
    let mode = match setup.rate_mode {
        RateMode::Usual => String::new(),
        mode => format!(" {}", setup.kind.rate_name(rival.kbps, mode)),
    };
    let summary = format!("{}{mode} at {} Hz, {kbps:.1} kbit/s", setup.name, rival.rate);
    Ok((Encoded { kbps, summary, warnings, ..Encoded::default() }, levels))
}

fn set_up(pass: &Pass, reader: &AudioReader) -> Result<Setup> {
    let (input, channels) = (pass.job.input.display(), reader.channels());
    let setup =
        Setup::rival(&pass.settings, reader.rate(), channels).context("no rival is chosen")?;
    if let Some(fault) = missing(setup.kind) {
        bail!("{input}: {}", fault.message());
    }
    ensure!(
        setup.channels <= MAX_CHANNELS,
        "{input}: {} is written as mono or stereo, and this has {channels} channels",
        setup.name
    );
    Ok(setup)
}
