//! PlusV's two files: MP3+V, and `.pv`, which holds the upper band's blocks alone.

use anyhow::{Result, ensure};
use plusv_codec::Encoder;
use plusv_codec::encoder::Written;
use plusv_dsp::codec::{CodecKind, mp3v_rate, wanted_rate};
use plusv_dsp::{NoiseImage, Synthesizer, ordinary_players_get};

use super::{Encoded, Feed, Pass};
use crate::notices::Notices;
use crate::{AudioReader, CodedFile, DEFAULT_PV_RATE, OutputFile, Statistics, TruePeakMeter};

pub fn write_mp3v(pass: &mut Pass, reader: AudioReader, file: &mut OutputFile) -> Result<Encoded> {
    let (input, channels) = (pass.job.input.display(), reader.channels());
    ensure!(channels <= 2, "{input}: MP3 holds mono or stereo, and this has {channels} channels");
    let advice = if pass.settings.core().is_none() { "; preview it with core=mp3" } else { "" };
    pass.settings.set_core(Some(CodecKind::Mp3));
    let rate = mp3v_rate(&pass.settings, reader.rate());
    let mut feed = pass.feed(reader, rate.into())?;
    let encoder = Encoder::new(rate, channels, pass.settings.encoder_options())?;
    let kbps = encoder.kbps().expect("it writes MP3+V");

    file.write(&feed.reader.tags().to_id3(false)?)?;
    let (statistics, mut warnings) = write_stream(pass, feed, encoder, file, |_| ())?;

    let decoded = CodedFile::new(&file.read_back()?, pass.job.output)?;
    let peaks = pass.measure(decoded.decode(rate, NoiseImage::Follow)?)?;
    warnings.extend(pass.clipping_warning(peaks.sample_peak));
    Ok(Encoded {
        kbps: kbps.into(),
        true_peak_dbtp: peaks.true_peak_dbtp,
        summary: format!(
            "{kbps} kbit/s, of which PlusV takes {}; {}{advice}",
            statistics.bit_rate_text(),
            ordinary_players_get(rate)
        ),
        warnings,
        ..Encoded::default()
    })
}

pub fn write_pv(pass: &mut Pass, reader: AudioReader, file: &mut OutputFile) -> Result<Encoded> {
    let (coded_rate, channels) = (wanted_rate(&pass.settings, reader.rate()), reader.channels());
    let feed = pass.feed(reader, coded_rate)?;
    let encoder = Encoder::upper_band(feed.rate(), channels, pass.settings.encoder_options())?;
    let mut peak = pass.measures_true_peak().then(|| UpperBandPeak::new(channels));
    let measure = |written: &Written| peak.iter_mut().for_each(|peak| peak.add(written));
    let (statistics, mut warnings) = write_stream(pass, feed, encoder, file, measure)?;

    if pass.settings.core().is_some() {
        let left_out = "a .pv file holds the upper band alone, so the core is left out";
        warnings.push(pass.about_output(left_out));
    }
    let advice = match statistics.rate {
        rate if rate == DEFAULT_PV_RATE || statistics.blocks == 0 => String::new(),
        rate => format!("; decode it with --sample-rate {rate}"),
    };
    Ok(Encoded {
        kbps: statistics.kbps(statistics.total_bits()),
        true_peak_dbtp: peak.map(|peak| peak.meter?.finish()).transpose()?,
        summary: format!("the upper band alone, {}{advice}", statistics.bit_rate_text()),
        warnings,
        ..Encoded::default()
    })
}

/// Also returns the warnings about the input. `watch` sees each block.
fn write_stream(
    pass: &mut Pass,
    mut feed: Feed,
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
    while pass.read(&mut feed, &mut buffers)? {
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
    Ok((statistics, pass.about_input(&feed, notices)))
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
