//! Musepack SV7, by `oxideav-musepack`.
//!
//! The crate quantises every subband with one step and has no rate control. So each subband is
//! scaled to the step that it should get, and its scale factors are moved back afterwards.

mod filterbank;
mod holes;
mod weights;

use oxideav_musepack::analysis::ANALYSIS_SYNTHESIS_DELAY;
use oxideav_musepack::cns::CnsPrng;
use oxideav_musepack::frame_reconstruct::SubbandMatrix;
use oxideav_musepack::huffman::Sv7BitReader;
use oxideav_musepack::ms_stereo::undo_ms_stereo_pinned;
use oxideav_musepack::requant::SCF_STEP_RATIO;
use oxideav_musepack::sv7_bitwriter::Sv7BitWriter;
use oxideav_musepack::sv7_file_encode::{SV7_FRAME_LENGTH_PREFIX_BITS, Sv7EncStereoFrame};
use oxideav_musepack::sv7_frame_build::{
    SV7_SCF_MAX, SV7_SCF_MIN, Sv7FrameBuildSettings, build_sv7_stereo_frame,
};
use oxideav_musepack::sv7_frame_encode::Sv7EncBand;
use oxideav_musepack::sv7_stereo_frame::{Sv7ScfMemory, decode_sv7_stereo_frame};
use oxideav_musepack::sv7_stereo_frame_encode::encode_sv7_stereo_frame;
use plusv_dsp::codec::{Codec, Fault, Output, PacketLoss, Setup};

use crate::HEADROOM;
use filterbank::{Analysis, Synthesis};
use weights::{SubbandWeights, Weigher};

const FRAME_SAMPLES: usize = 1152;
const FULL_SCALE: f64 = 32_768.0 / HEADROOM as f64;
/// The step that the crate is told, in the middle of what its scale factors reach.
const NOMINAL_STEP: f64 = 64.0;
/// A subband that would peak below this many steps is sent as noise, which leaves no hole.
const NOISE_PEAK_STEPS: f64 = 0.75;
/// Finer than this, a scaled subband would outgrow the scale factors.
const MAX_PEAK_STEPS: f64 = 256.0;
/// Puts the usual coarseness near 2.
const STEP_AT_UNIT_WEIGHT: f64 = 32.0;
/// Frames over which bits that were overspent or saved are made good.
const PAYBACK_FRAMES: f64 = 8.0;

pub struct Musepack {
    setup: Setup,
    top_subband: u8,
    input: [Vec<f64>; 2],
    analysis: [Analysis; 2],
    weigher: Weigher,
    /// Of the frame that is being coded.
    weights: SubbandWeights,
    /// The logarithm of every step, before each subband's weight is counted in.
    coarseness: f64,
    saved_bits: f64,
    encoder_scale_factors: Sv7ScfMemory,
    decoder_scale_factors: Sv7ScfMemory,
    noise: CnsPrng,
    synthesis: [Synthesis; 2],
    /// The position of the decoder's next sample.
    position: i64,
}

impl Musepack {
    pub fn new(setup: Setup) -> Self {
        // By itself it low-passes, as Musepack's own encoder does at a low bit rate.
        let top_hz = if setup.under_plusv {
            f64::MAX
        } else {
            5000.0 + 200.0 * f64::from(setup.total_kbps) / setup.channels as f64
        };
        Self {
            setup,
            top_subband: (64.0 * top_hz / setup.rate()).clamp(4.0, 31.0) as u8,
            input: Default::default(),
            analysis: Default::default(),
            weigher: Weigher::new(setup.rate(), setup.channels),
            weights: [1.0; _],
            coarseness: 2.0,
            saved_bits: 0.0,
            encoder_scale_factors: Sv7ScfMemory::new(),
            decoder_scale_factors: Sv7ScfMemory::new(),
            noise: CnsPrng::new(),
            synthesis: Default::default(),
            position: -(ANALYSIS_SYNTHESIS_DELAY as i64),
        }
    }

    /// SV7 is always stereo. Mono goes in both channels, whose difference then costs nothing.
    fn analyse(&mut self) -> [SubbandMatrix; 2] {
        self.weights = self.weigher.weigh(&self.input);
        let mut subbands = (0..self.setup.channels).map(|channel| {
            let samples = std::array::from_fn(|index| self.input[channel][index]);
            self.input[channel].drain(..FRAME_SAMPLES);
            self.analysis[channel].split(&samples)
        });
        let left = subbands
            .next()
            .unwrap_or_else(oxideav_musepack::frame_reconstruct::zero_subband_matrix);
        [left, subbands.next().unwrap_or(left)]
    }

    /// Tries a few coarsenesses for the one that spends this frame's share of the bits.
    fn encode(&mut self, subbands: &[SubbandMatrix; 2]) -> oxideav_musepack::Result<Sv7BitWriter> {
        let share =
            f64::from(self.total_kbps() - self.setup.upper_kbps) * 1000.0 * FRAME_SAMPLES as f64
                / self.setup.rate();
        let wanted = share + self.saved_bits / PAYBACK_FRAMES;
        let mut gain = 1.0;
        for attempts_left in (0..6).rev() {
            let (frame, mut scale_factors) =
                (self.quantise(subbands)?, self.encoder_scale_factors.clone());
            let mut body = Sv7BitWriter::new();
            encode_sv7_stereo_frame(
                &mut body,
                &frame.left,
                &frame.right,
                &frame.ms_flags,
                true,
                &mut scale_factors,
            )?;
            let bits = (body.bit_len() + u64::from(SV7_FRAME_LENGTH_PREFIX_BITS)) as f64;
            let excess = (bits / wanted).ln();
            if (-0.1..0.15).contains(&excess) || attempts_left == 0 {
                self.saved_bits = (self.saved_bits + share - bits).clamp(-4.0 * share, 2.0 * share);
                self.encoder_scale_factors = scale_factors;
                return Ok(body);
            }
            self.coarseness = (self.coarseness + gain * excess.clamp(-1.0, 1.0)).clamp(-4.0, 8.0);
            gain *= 0.85;
        }
        unreachable!("the last attempt is always taken")
    }

    /// Every subband gets the same weighted noise: `step = coarseness / sqrt(weight)`.
    fn quantise(
        &self,
        subbands: &[SubbandMatrix; 2],
    ) -> oxideav_musepack::Result<Sv7EncStereoFrame> {
        let mut scaled = *subbands;
        let shifts: [i32; 32] = std::array::from_fn(|band| {
            let samples = subbands.iter().flat_map(|channel| channel[band]);
            let peak = samples.map(f64::abs).fold(0.0, f64::max);
            let usual_step = STEP_AT_UNIT_WEIGHT / f64::from(self.weights[band]).sqrt();
            let step = (self.coarseness.exp() * usual_step)
                .min(peak / (0.85 * NOISE_PEAK_STEPS))
                .max(peak / MAX_PEAK_STEPS)
                .max(0.1);
            let shift = ((step / NOMINAL_STEP).ln() / SCF_STEP_RATIO.ln()).round() as i32;
            scaled
                .iter_mut()
                .flat_map(|channel| &mut channel[band])
                .for_each(|x| *x /= SCF_STEP_RATIO.powi(shift));
            shift
        });
        let settings = Sv7FrameBuildSettings {
            step_target: NOMINAL_STEP,
            stream_ms: true,
            pns_threshold: NOISE_PEAK_STEPS * NOMINAL_STEP,
            quality: None,
        };
        let mut frame =
            build_sv7_stereo_frame(&scaled[0], &scaled[1], self.top_subband, &settings)?;
        holes::fill(&mut frame, &scaled);
        for (band, shift) in
            frame.left.iter_mut().zip(shifts).chain(frame.right.iter_mut().zip(shifts))
        {
            if let Sv7EncBand::Coded { scf, .. } | Sv7EncBand::Cns { scf } = band {
                *scf = scf.map(|index| (index + shift).clamp(SV7_SCF_MIN, SV7_SCF_MAX));
            }
        }
        Ok(frame)
    }

    /// Musepack has no concealment, so a lost frame is silent.
    fn decode(
        &mut self,
        mut body: Vec<u8>,
        is_lost: bool,
    ) -> oxideav_musepack::Result<[SubbandMatrix; 2]> {
        // The reader peeks past the end.
        body.extend([0; 4]);
        let mut reader = Sv7BitReader::new(&body);
        let mut frame = decode_sv7_stereo_frame(
            &mut reader,
            self.top_subband,
            true,
            &mut self.decoder_scale_factors,
            &mut self.noise,
        )?;
        undo_ms_stereo_pinned(&mut frame.channels, &frame.ms_flags)?;
        if is_lost {
            frame.channels.as_flattened_mut().as_flattened_mut().fill(0.0);
        }
        Ok(frame.channels)
    }
}

impl Codec for Musepack {
    /// Below this, the subbands' scale factors alone cost more.
    fn total_kbps(&self) -> f32 {
        let frames_per_second = self.setup.rate() as f32 / FRAME_SAMPLES as f32;
        let least_bits = f32::from(self.top_subband + 1) * (8 + 12 * self.setup.channels) as f32;
        self.setup.total_kbps.max(least_bits * frames_per_second / 1000.0 + self.setup.upper_kbps)
    }

    fn process(
        &mut self,
        input: &[&[f32]],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault> {
        for (waiting, input) in self.input.iter_mut().zip(input).take(self.setup.channels) {
            waiting.extend(
                input.iter().map(|&sample| f64::from(sample.clamp(-4.0, 4.0)) * FULL_SCALE),
            );
        }
        while self.input[0].len() >= FRAME_SAMPLES {
            let subbands = self.analyse();
            let body = self.encode(&subbands).map_err(|_| Fault::RefusedFrame)?;
            let mut packet = Sv7BitWriter::new();
            packet.write_bits(body.bit_len() as u32, SV7_FRAME_LENGTH_PREFIX_BITS);
            packet.append(&body);
            output.bits += packet.bit_len();
            output.packets.push(packet.finish());

            let is_lost = loss.drops(
                self.setup
                    .frame_at(self.position + FRAME_SAMPLES as i64 * 3 / 4, self.setup.rate()),
            );
            let decoded = self.decode(body.finish(), is_lost).map_err(|_| Fault::RefusedFrame)?;
            for (channel, out) in output.samples.iter_mut().enumerate().take(self.setup.channels) {
                let samples = self.synthesis[channel].join(&decoded[channel]);
                let samples = &samples[(-self.position).max(0) as usize..];
                out.extend(samples.iter().map(|sample| (sample / FULL_SCALE) as f32));
            }
            self.position += FRAME_SAMPLES as i64;
        }
        Ok(())
    }
}
