//! A core that works alone at a lower sample rate, as its own encoder would at a low bit rate.

use plusv_dsp::RoundTrip;
use plusv_dsp::codec::{Codec, Fault, Output, PacketLoss};

struct Resampled<C> {
    core: C,
    round_trip: RoundTrip,
}

/// `core` runs at the lower rate of `round_trip`.
pub fn resampled(core: impl Codec + 'static, round_trip: RoundTrip) -> Box<dyn Codec> {
    Box::new(Resampled { core, round_trip })
}

impl<C: Codec> Codec for Resampled<C> {
    fn total_kbps(&self) -> f32 {
        self.core.total_kbps()
    }

    fn process(
        &mut self,
        input: &[&[f32]],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault> {
        let (mut lowered, mut coded): ([Vec<f32>; 2], Output) = Default::default();
        self.round_trip.down(input, &mut lowered);
        if !lowered[0].is_empty() {
            self.core.process(&[&lowered[0], &lowered[1]], loss, &mut coded)?;
        }
        self.round_trip.up(&[&coded.samples[0], &coded.samples[1]], &mut output.samples);
        output.bits += coded.bits;
        output.packets.append(&mut coded.packets);
        Ok(())
    }
}
