//! MP3 without PlusV, at the sample rate and with the low-pass that LAME chooses for the bit rate.

use plusv_dsp::RoundTrip;
use plusv_dsp::core::{Core, Failure, Output, PacketLoss, Setup};

use super::{Header, Lame, Mp3};

pub struct Mp3Alone {
    mp3: Mp3,
    /// We resample in LAME's place, because the way back has to match to the sample.
    round_trip: Option<RoundTrip>,
}

impl Mp3Alone {
    pub fn new(setup: Setup) -> Result<Self, Failure> {
        let told_rate = crate::nearest(&Header::FULL_RATES, setup.rate());
        let speed = setup.rate() / f64::from(told_rate);
        let kbps = (f64::from(setup.total_kbps) / speed).clamp(32.0, 160.0);
        let chosen_rate = Lame::output_rate_for(told_rate, setup.channels, kbps as u32)?
            .max(Header::HALF_RATES[0]);
        let header =
            Header::nearest(&[chosen_rate], chosen_rate.into(), kbps as f32, setup.channels);
        let ratio = f64::from(chosen_rate) / f64::from(told_rate);
        Ok(Self {
            mp3: Mp3::new(setup, setup.rate() * ratio, header, Lame::alone(header)?),
            round_trip: (chosen_rate < told_rate).then(|| RoundTrip::new(setup.channels, ratio)),
        })
    }
}

impl Core for Mp3Alone {
    fn total_kbps(&self) -> f32 {
        self.mp3.total_kbps()
    }

    fn process(
        &mut self,
        input: [&[f32]; 2],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Failure> {
        let Some(round_trip) = &mut self.round_trip else {
            return self.mp3.process(input, loss, output);
        };
        let (mut lowered, mut coded): ([Vec<f32>; 2], Output) = Default::default();
        round_trip.down(&input, &mut lowered);
        self.mp3.process([&lowered[0], &lowered[1]], loss, &mut coded)?;
        round_trip.up(&[&coded.samples[0], &coded.samples[1]], &mut output.samples);
        output.bits += coded.bits;
        output.packets.append(&mut coded.packets);
        Ok(())
    }
}
