//! A `.pv` file: the upper band's blocks, one after another.

use anyhow::Result;
use plusv_dsp::{BlockReport, Synthesizer};

use super::{Encoded, Pass, named_rate};
use crate::{DEFAULT_PV_RATE, OutputFile, Player, Statistics, TruePeakMeter};

pub fn write(pass: &mut Pass, player: &mut Player, file: &mut OutputFile) -> Result<Encoded> {
    if let Some(rate) = named_rate(&pass.settings) {
        player.deliver_exactly(rate)?;
    }
    let mut statistics = Statistics::default();
    let mut decoded = pass.measures_true_peak().then(|| Decoded::new(player)).transpose()?;
    let mut warnings = pass.play(player, |played| {
        statistics.add_reports(played.blocks);
        for report in played.blocks {
            file.write(report.bytes())?;
            decoded.iter_mut().try_for_each(|decoded| decoded.add(report))?;
        }
        Ok(())
    })?;
    if pass.settings.core().is_some() {
        let left_out = "a .pv file holds the upper band alone, so the core is left out";
        warnings.push(pass.about_output(left_out));
    }
    let advice = match statistics.rate {
        0 | DEFAULT_PV_RATE => String::new(),
        rate => format!("; decode it with --sample-rate {rate}"),
    };
    Ok(Encoded {
        kbps: statistics.kbps(statistics.total_bits()),
        true_peak_dbtp: decoded.map(|decoded| decoded.meter.finish()).transpose()?,
        summary: format!("the upper band alone, {}{advice}", statistics.bit_rate_text()),
        warnings,
        ..Encoded::default()
    })
}

/// The upper band as `plusv decode` will play it.
struct Decoded {
    synthesizer: Synthesizer,
    meter: TruePeakMeter,
}

impl Decoded {
    fn new(player: &Player) -> Result<Self> {
        let channels = player.reader.channels();
        // The meter oversamples alike at every rate that PlusV codes at.
        let meter = TruePeakMeter::new(DEFAULT_PV_RATE, channels)?;
        Ok(Self { synthesizer: Synthesizer::new(channels), meter })
    }

    fn add(&mut self, report: &BlockReport) -> Result<()> {
        self.synthesizer.play(&report.block);
        let channels = 0..report.block.layout.channels;
        let audio: Vec<Vec<f32>> =
            channels.map(|channel| self.synthesizer.upper_band(channel).collect()).collect();
        self.meter.add(&audio)
    }
}
