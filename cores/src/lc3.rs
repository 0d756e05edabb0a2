//! LC3, with LC3plus's shorter frames, by liblc3.

#![expect(unsafe_code, reason = "FFI")]

use lc3_sys::*;
use plusv_dsp::codec::{Codec, Fault, Output, PacketLoss, Setup};

use crate::HEADROOM;

const RATES: [i32; 5] = [8_000, 16_000, 24_000, 32_000, 48_000];
const FORMAT: lc3_pcm_format = lc3_pcm_format_LC3_PCM_FORMAT_FLOAT;

pub struct Lc3 {
    setup: Setup,
    channels: Vec<Channel>,
    frame_samples: usize,
    frame_bytes: usize,
    /// The position of the decoder's next sample, which starts its delay ahead of the input.
    position: i64,
}

/// LC3 codes each channel by itself.
struct Channel {
    encoder: Vec<u64>,
    decoder: Vec<u64>,
    input: Vec<f32>,
}

impl Lc3 {
    pub fn new(setup: Setup) -> Result<Self, Fault> {
        let (rate, frame_us) =
            (crate::nearest(&RATES, setup.rate()), (setup.lc3_frame_ms * 1000.0) as i32);
        // SAFETY: these only compute from their arguments.
        let (frame_samples, delay) =
            unsafe { (lc3_frame_samples(frame_us, rate), lc3_delay_samples(frame_us, rate)) };
        let frame_samples = usize::try_from(frame_samples).map_err(|_| Fault::RefusedSettings)?;
        let bytes_per_second =
            f64::from(setup.total_kbps - setup.upper_kbps) * 125.0 / setup.channels as f64;
        let frame_bytes = (bytes_per_second * frame_samples as f64 / setup.rate()) as i32;
        Ok(Self {
            setup,
            channels: (0..setup.channels)
                .map(|_| Channel::new(frame_us, rate))
                .collect::<Option<_>>()
                .ok_or(Fault::RefusedSettings)?,
            frame_samples,
            frame_bytes: frame_bytes.clamp(LC3_MIN_FRAME_BYTES, LC3_MAX_FRAME_BYTES) as usize,
            position: -i64::from(delay),
        })
    }
}

impl Channel {
    fn new(frame_us: i32, rate: i32) -> Option<Self> {
        let memory = |bytes: u32| vec![0u64; bytes.div_ceil(8) as usize];
        // SAFETY: each state gets the memory that the library asks for, aligned for pointers. It
        // lives on the heap, so it stays where it is when `Self` moves.
        unsafe {
            let (mut encoder, mut decoder) = (
                memory(lc3_encoder_size(frame_us, rate)),
                memory(lc3_decoder_size(frame_us, rate)),
            );
            let started = !lc3_setup_encoder(frame_us, rate, 0, encoder.as_mut_ptr().cast())
                .is_null()
                && !lc3_setup_decoder(frame_us, rate, 0, decoder.as_mut_ptr().cast()).is_null();
            started.then_some(Self { encoder, decoder, input: Vec::new() })
        }
    }

    /// Takes one frame of input through `bytes` to `decoded`. The decoder conceals a lost frame.
    fn round_trip(&mut self, bytes: &mut [u8], is_lost: bool, decoded: &mut [f32]) -> bool {
        let input: Vec<f32> = self
            .input
            .drain(..decoded.len())
            .map(|sample| sample.clamp(-4.0, 4.0) / HEADROOM)
            .collect();
        let len = bytes.len() as i32;
        // SAFETY: a state's handle is the start of its memory, `input` and `decoded` hold one
        // frame, and `bytes` holds `len`. A null packet is how the library is told of a loss.
        unsafe {
            let encoded = lc3_encode(
                self.encoder.as_mut_ptr().cast(),
                FORMAT,
                input.as_ptr().cast(),
                1,
                len,
                bytes.as_mut_ptr().cast(),
            );
            let packet = if is_lost { std::ptr::null() } else { bytes.as_ptr().cast() };
            encoded == 0
                && lc3_decode(
                    self.decoder.as_mut_ptr().cast(),
                    packet,
                    len,
                    FORMAT,
                    decoded.as_mut_ptr().cast(),
                    1,
                ) >= 0
        }
    }
}

impl Codec for Lc3 {
    fn total_kbps(&self) -> f32 {
        let frames_per_second = self.setup.rate() / self.frame_samples as f64;
        ((self.frame_bytes * self.channels.len()) as f64 * frames_per_second / 125.0) as f32
            + self.setup.upper_kbps
    }

    fn process(
        &mut self,
        input: &[&[f32]],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault> {
        self.channels
            .iter_mut()
            .zip(input)
            .for_each(|(channel, input)| channel.input.extend(*input));
        while self.channels[0].input.len() >= self.frame_samples {
            let is_lost = loss.drops(
                self.setup
                    .frame_at(self.position + self.frame_samples as i64 / 2, self.setup.rate()),
            );
            let (mut packet, mut decoded) =
                (vec![0; self.frame_bytes * self.channels.len()], vec![0.0; self.frame_samples]);
            let early = (-self.position).clamp(0, self.frame_samples as i64) as usize;
            for ((channel, bytes), out) in self
                .channels
                .iter_mut()
                .zip(packet.chunks_mut(self.frame_bytes))
                .zip(&mut output.samples)
            {
                if !channel.round_trip(bytes, is_lost, &mut decoded) {
                    return Err(Fault::RefusedFrame);
                }
                out.extend(decoded[early..].iter().map(|sample| sample * HEADROOM));
            }
            self.position += self.frame_samples as i64;
            output.bits += 8 * packet.len() as u64;
            output.packets.push(packet);
        }
        Ok(())
    }
}
