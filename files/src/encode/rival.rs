//! A rival's own file, from the packets that its preview decodes.

use anyhow::{Context, Result, bail, ensure};
use plusv_cores::{RivalFile, missing};
use plusv_dsp::codec::{CodecKind, MAX_CHANNELS, Setup};

use super::{Encoded, Pass};
use crate::player::peak_of;
use crate::{AudioReader, OutputFile, Player};

/// Each round is as long as the latency, which covers any codec's delay.
const MAX_ROUNDS_OF_SILENCE: usize = 64;

pub fn write(pass: &mut Pass, player: &mut Player, output: &mut OutputFile) -> Result<Encoded> {
    let (setup, played_rate) = set_up(pass, player)?;
    let tags = player.reader.tags();
    let (id3, inner_tags) = match setup.kind {
        CodecKind::Mp3 => (tags.to_id3(true)?, Vec::new()),
        CodecKind::Vorbis | CodecKind::Opus => (Vec::new(), tags.to_vorbis_comments()?),
        _ => (Vec::new(), tags.to_mp4_items()?),
    };
    let tag_bytes = (id3.len() + inner_tags.len()) as u64;
    output.write(&id3)?;

    let name = pass.job.output;
    let cannot_write = || format!("{}: cannot write", name.display());
    let mut file = RivalFile::new(setup, inner_tags, output.cursor()).with_context(cannot_write)?;
    let coded = |samples: u64| (samples * setup.full_rate as u64).div_ceil(played_rate.into());
    let (mut samples, mut peak) = (0, 0.0f32);
    let mut warnings = pass.play(player, |played| {
        samples += played.audio[0].len() as u64;
        peak = peak.max(peak_of(played.audio));
        file.add(played.packets, coded(samples)).map(drop).with_context(cannot_write)
    })?;
    ensure!(samples > 0, "{}: there is no audio to encode", pass.job.input.display());
    for round in 1.. {
        let packets = player.play_on(&pass.settings);
        if file.add(packets, coded(samples)).with_context(cannot_write)? {
            break;
        }
        ensure!(round < MAX_ROUNDS_OF_SILENCE, "{}: the encoder stopped", name.display());
    }
    let rate = file.rate();
    file.finish(coded(samples)).with_context(cannot_write)?;

    warnings.extend(pass.clipping_warning(peak));
    let seconds = samples as f64 / f64::from(played_rate);
    let kbps = output.bytes_written().saturating_sub(tag_bytes) as f64 / 125.0 / seconds;
    Ok(Encoded {
        kbps,
        true_peak_dbtp: pass.true_peak(output, AudioReader::without_ffmpeg)?,
        summary: format!("{} at {rate} Hz, {kbps:.1} kbit/s", setup.name),
        warnings,
        ..Encoded::default()
    })
}

/// Also returns the rate of the audio that is played.
fn set_up(pass: &Pass, player: &mut Player) -> Result<(Setup, u32)> {
    let (input, channels) = (pass.job.input.display(), player.reader.channels());
    let setup_at =
        |rate| Setup::rival(&pass.settings, rate, channels).context("no rival is chosen");
    let Setup { kind, name, full_rate, .. } = setup_at(player.reader.rate())?;
    if let Some(fault) = missing(kind) {
        bail!("{input}: {}", fault.message());
    }
    ensure!(
        channels <= MAX_CHANNELS,
        "{input}: {name} is written as mono or stereo, and this has {channels} channels"
    );
    let played_rate = player.deliver_exactly(full_rate as u32)?;
    Ok((setup_at(played_rate)?, played_rate))
}
