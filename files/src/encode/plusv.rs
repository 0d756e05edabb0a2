//! PlusV's two files: MP3+V, and `.pv`, which holds the upper band's blocks alone.

use anyhow::{Result, ensure};
use plusv_codec::Encoder;
use plusv_codec::encoder::Written;
use plusv_dsp::codec::{CodecKind, mp3v_rate, wanted_rate};
use plusv_dsp::{NoiseImage, Synthesizer, ordinary_players_get};

use super::Encoded;
use super::feed::Feed;
use super::pass::{Levels, Pass};
use crate::notices::Notices;
use crate::{AudioReader, CodedFile, DEFAULT_PV_RATE, OutputFile, Statistics, TruePeakMeter};

pub fn write_mp3v(
    pass: &mut Pass,
    reader: AudioReader,
    file: &mut OutputFile,
) -> Result<(Encoded, Levels)> {
    let (input, channels) =
        (pass.job.input.display(), pass.settings.coded_channels(reader.channels()));
    ensure!(channels <= 2, "{input}: MP3 holds mono or stereo, and this has {channels} channels");
    let advice = if pass.settings.core().is_none() { "; preview it with core=mp3" } else { "" };
    pass.settings.set_core(Some(CodecKind::Mp3));
    let rate = mp3v_rate(&pass.settings, reader.rate());
    let mut feed = pass.feed(reader, rate.into())?;
    let encoder = Encoder::new(rate, channels, pass.settings.encoder_options())?;
    let kbps = encoder.kbps().expect("it writes MP3+V");

    let (tags, left_out) = pass.tags(&mut feed);
    let first_tag = tags.retimed(rate, None).to_id3(false)?;
    file.write(&first_tag)?;
    let (statistics, mut warnings) = write_stream(pass, &mut feed, encoder, file, |_| ())?;
    // Only now is it known where the last chapter ends.
    let tag = tags.retimed(rate, Some(feed.length())).to_id3(false)?;
    file.replace_start(first_tag.len() as u64, &tag)?;

    let decoded = CodedFile::new(&file.read_back()?, pass.job.output)?;
    let levels = pass.measure(decoded.decode(rate, NoiseImage::Follow)?)?;
    warnings.extend(left_out.into_iter().chain(pass.clipping_warning(levels.sample_peak)));
    let encoded = Encoded {
        kbps: kbps.into(),
        summary: format!(
            "{kbps} kbit/s, of which PlusV takes {}; {}{advice}",
            statistics.bit_rate_text(),
            ordinary_players_get(rate)
        ),
        warnings,
        ..Encoded::default()
    };
    Ok((encoded, levels))
}

pub fn write_pv(
    pass: &mut Pass,
    reader: AudioReader,
    file: &mut OutputFile,
) -> Result<(Encoded, Levels)> {
    let coded_rate = wanted_rate(&pass.settings, reader.rate());
    let channels = pass.settings.coded_channels(reader.channels());
    let mut feed = pass.feed(reader, coded_rate)?;
    let encoder = Encoder::upper_band(feed.rate(), channels, pass.settings.encoder_options())?;
    let mut peak = pass.is_measured.then(|| UpperBandPeak::new(channels));
    let measure = |written: &Written| peak.iter_mut().for_each(|peak| peak.add(written));
    let (statistics, mut warnings) = write_stream(pass, &mut feed, encoder, file, measure)?;

    if pass.settings.core().is_some() {
        let left_out = "a .pv file holds the upper band alone, so the core is left out";
        warnings.push(pass.about_output(left_out));
    }
    let advice = match statistics.rate {
        rate if rate == DEFAULT_PV_RATE || statistics.blocks == 0 => String::new(),
        rate => format!("; decode it with --sample-rate {rate}"),
    };
    let encoded = Encoded {
        kbps: statistics.kbps(statistics.total_bits()),
        summary: format!("the upper band alone, {}{advice}", statistics.bit_rate_text()),
        warnings,
        ..Encoded::default()
    };
    let true_peak_dbtp = peak.map(|peak| peak.meter?.finish()).transpose()?;
    Ok((encoded, Levels { true_peak_dbtp, ..Levels::default() }))
}

/// Also returns the warnings about the input. `watch` sees each block.
fn write_stream(
    pass: &mut Pass,
    feed: &mut Feed,
    mut encoder: Encoder,
    file: &mut OutputFile,
    mut watch: impl FnMut(&Written),
) -> Result<(Statistics, Vec<String>)> {
    let (mut statistics, mut notices) = (Statistics::new(feed.rate()), Notices::default());
    let mut count = |written: &Written| {
        statistics.add(written.block, written.cost);
        notices.add_block(written.block, written.warnings);
        watch(written);
    };
    let (start, mut buffers, mut bytes) = (file.bytes_written(), Vec::new(), Vec::new());
    while pass.read(feed, &mut buffers)? {
        if feed.has_ended() {
            encoder.end_at(feed.length());
        }
        encoder.push_watched(&buffers, &mut bytes, &mut count)?;
        file.write(&std::mem::take(&mut bytes))?;
    }
    let header = encoder.finish_watched(&mut bytes, &mut count)?;
    file.write(&bytes)?;
    if !header.is_empty() {
        file.rewrite(start, &header)?;
    }
    notices.real_kbps = encoder.kbps().map(|kbps| kbps as f32);
    Ok((statistics, pass.about_input(feed, notices)))
}

/// The upper band as `plusv decode` will play it. The file itself may have gone into a pipe.
struct UpperBandPeak {
    synthesizer: Synthesizer,
    meter: Result<TruePeakMeter>,
}

impl UpperBandPeak {
    fn new(channels: usize) -> Self {
        // The meter oversamples alike at every rate that PlusV codes at.
        let meter = TruePeakMeter::new(DEFAULT_PV_RATE, channels);
        Self { synthesizer: Synthesizer::new(channels), meter }
    }

    fn add(&mut self, Written { block, .. }: &Written) {
        self.synthesizer.play(block);
        let upper_band = |channel| self.synthesizer.upper_band(channel).collect();
        let audio: Vec<Vec<f32>> = (0..block.layout.channels).map(upper_band).collect();
        if let Ok(Err(error)) = self.meter.as_mut().map(|meter| meter.add(&audio)) {
            self.meter = Err(error);
        }
    }
}
