//! Vorbis I, by libvorbis with the aoTuV tuning, at an average bit rate. As a rival it usually
//! aims at the quality that goes with that rate, as `oggenc -b` and streaming services do.

#![expect(unsafe_code, reason = "FFI")]

use std::ffi::{c_int, c_long};
use std::{mem, ptr, slice};

use aotuv_lancer_vorbis_sys::*;
use ogg_next_sys::ogg_packet;
use plusv_dsp::codec::{Codec, Fault, Output, PacketLoss, Quality, Setup};
use plusv_dsp::{RateMode, RoundTrip};

use crate::nearest_first;
use crate::resampled::resampled;

/// At its lowest bit rates Vorbis takes longer blocks than the latency has room for. Alone, it then
/// works at `LOW_RATE`, as `oggenc --resample` would.
const MAX_BLOCK_SAMPLES: c_int = 2048;
const LOW_RATE: f64 = 24_000.0;
/// aoTuV's tuning for lower rates draws too coarse a floor. A pure tone then stands higher over it
/// than the code books reach, and is lost. So a rival borrows this rate's tuning, and its blocks.
const LOWEST_TUNING_HZ: f64 = 16_000.0;
const BORROWED_BLOCK_SAMPLES: c_int = 1024;

struct Vorbis {
    setup: Setup,
    rate: f64,
    core_kbps: f32,
    encoder: Half,
    decoder: Half,
    input_gain: f32,
    headers: Vec<Vec<u8>>,
    position: i64,
}

/// The encoder or the decoder. The structures point to each other, so they live behind a pointer.
struct Half(*mut State);

struct State {
    info: vorbis_info,
    comment: vorbis_comment,
    dsp: vorbis_dsp_state,
    block: vorbis_block,
}

// SAFETY: libvorbis keeps nothing in thread-local or global storage, and we own the state.
unsafe impl Send for Half {}

impl Half {
    fn new() -> Self {
        // SAFETY: all zeros is these C structures' empty state, which the library can also clear.
        unsafe {
            let state: *mut State = Box::into_raw(Box::new(mem::zeroed()));
            vorbis_info_init(&raw mut (*state).info);
            Self(state)
        }
    }

    /// `None` if the library has no mode for this bit rate.
    fn encoder(setup: &Setup, real_rate: f64, tuning_hz: f64, kbps: f32) -> Option<Self> {
        let rate = tuning_hz.round().clamp(8_000.0, 48_000.0) as c_long;
        let half = Self::new();
        let bits_per_second = (f64::from(kbps) * 1000.0 * rate as f64 / real_rate) as c_long;
        let is_constant = setup.rate_mode == RateMode::Constant;
        // SAFETY: the state is valid and ours alone, and the calls come in the documented order.
        unsafe {
            let (info, dsp) = (&raw mut (*half.0).info, &raw mut (*half.0).dsp);
            let channels = setup.channels as c_long;
            ok(match quality(setup, kbps) {
                Some(it) => {
                    vorbis_encode_setup_vbr(info, channels, rate, f32::from(it.step) / 10.0)
                }
                None => {
                    let limit = if is_constant { bits_per_second } else { -1 };
                    vorbis_encode_setup_managed(info, channels, rate, limit, bits_per_second, limit)
                }
            })
            .ok()?;
            if setup.under_plusv {
                // Its own low-pass would leave a hole below PlusV.
                let mut low_pass_khz = 99.0f64;
                ok(vorbis_encode_ctl(
                    info,
                    OV_ECTL_LOWPASS_SET as c_int,
                    (&raw mut low_pass_khz).cast(),
                ))
                .ok()?;
            }
            if setup.is_rival && !is_constant {
                ok(vorbis_encode_ctl(info, OV_ECTL_RATEMANAGE2_SET as c_int, ptr::null_mut()))
                    .ok()?;
            }
            ok(vorbis_encode_setup_init(info)).ok()?;
            ok(vorbis_analysis_init(dsp, info)).ok()?;
            ok(vorbis_block_init(dsp, &raw mut (*half.0).block)).ok()?;
            if tuning_hz > real_rate {
                // The tables are made, so these now go to the header alone.
                let real = |tuned: c_long| (tuned as f64 * real_rate / tuning_hz).round() as c_long;
                let info = &mut *info;
                for field in [
                    &mut info.rate,
                    &mut info.bitrate_lower,
                    &mut info.bitrate_nominal,
                    &mut info.bitrate_upper,
                ] {
                    *field = real(*field);
                }
            }
        }
        Some(half)
    }

    /// A decoder for this encoder's stream, and the three header packets.
    fn decoder(&self) -> Result<(Self, Vec<Vec<u8>>), Fault> {
        let half = Self::new();
        // SAFETY: both states are valid. The packets point into the encoder, which outlives them.
        unsafe {
            let [mut first, mut second, mut third]: [ogg_packet; 3] = mem::zeroed();
            ok(vorbis_analysis_headerout(
                &raw mut (*self.0).dsp,
                &raw mut (*self.0).comment,
                &mut first,
                &mut second,
                &mut third,
            ))?;
            let (info, dsp, mut headers) =
                (&raw mut (*half.0).info, &raw mut (*half.0).dsp, Vec::new());
            for mut packet in [first, second, third] {
                ok(vorbis_synthesis_headerin(info, &raw mut (*half.0).comment, &mut packet))?;
                headers.push(slice::from_raw_parts(packet.packet, packet.bytes as usize).to_vec());
            }
            ok(vorbis_synthesis_init(dsp, info))?;
            ok(vorbis_block_init(dsp, &raw mut (*half.0).block))?;
            Ok((half, headers))
        }
    }

    fn long_block_samples(&self) -> c_int {
        // SAFETY: the state is valid, and this only reads it.
        unsafe { vorbis_info_blocksize(&raw mut (*self.0).info, 1) }
    }

    /// aoTuV turns its input down at low bit rates, by a factor that it does not tell. That would
    /// bias every comparison: the louder signal wins.
    fn measure_attenuation(self) -> Result<f32, Fault> {
        // SAFETY: the library returns a buffer for each channel, and scales it in place. It moves
        // them only when more are asked for.
        unsafe {
            let dsp = &raw mut (*self.0).dsp;
            let sample = *vorbis_analysis_buffer(dsp, 1);
            *sample = 1.0;
            ok(vorbis_analysis_wrote(dsp, 1))?;
            Ok(*sample)
        }
    }

    fn write(&mut self, input: &[&[f32]], gain: f32) -> Result<(), Fault> {
        let len = input[0].len();
        // SAFETY: the library returns one buffer of at least `len` samples for each channel.
        unsafe {
            let buffers = vorbis_analysis_buffer(&raw mut (*self.0).dsp, len as c_int);
            for (channel, input) in input.iter().enumerate() {
                let buffer = slice::from_raw_parts_mut(*buffers.add(channel), len);
                buffer
                    .iter_mut()
                    .zip(*input)
                    .for_each(|(out, sample)| *out = gain * sample.clamp(-4.0, 4.0));
            }
            ok(vorbis_analysis_wrote(&raw mut (*self.0).dsp, len as c_int))
        }
    }

    /// The next packet, and whether it is a long block.
    fn next_packet(&mut self) -> Result<Option<(Vec<u8>, bool)>, Fault> {
        // SAFETY: the state is valid, and the packet is copied before the next call.
        unsafe {
            let (dsp, block, mut packet) =
                (&raw mut (*self.0).dsp, &raw mut (*self.0).block, mem::zeroed());
            if vorbis_analysis_blockout(dsp, block) != 1 {
                return Ok(None);
            }
            ok(vorbis_analysis(block, ptr::null_mut()))?;
            ok(vorbis_bitrate_addblock(block))?;
            ok(vorbis_bitrate_flushpacket(dsp, &mut packet) - 1)?;
            Ok(Some((
                slice::from_raw_parts(packet.packet, packet.bytes as usize).to_vec(),
                (*block).W != 0,
            )))
        }
    }

    /// Appends the samples that `bytes` completes to each channel.
    fn decode(&mut self, bytes: &mut [u8], out: &mut [Vec<f32>]) -> Result<usize, Fault> {
        // SAFETY: the state is valid, the packet points to `bytes`, and the library returns one
        // buffer of `len` samples for each channel.
        unsafe {
            let (dsp, block, mut buffers) =
                (&raw mut (*self.0).dsp, &raw mut (*self.0).block, ptr::null_mut());
            let mut packet = ogg_packet {
                packet: bytes.as_mut_ptr(),
                bytes: bytes.len() as c_long,
                granulepos: -1,
                ..mem::zeroed()
            };
            packet.packetno = (*dsp).sequence + 1;
            ok(vorbis_synthesis(block, &mut packet))?;
            ok(vorbis_synthesis_blockin(dsp, block))?;
            let len = vorbis_synthesis_pcmout(dsp, &mut buffers);
            for (channel, out) in out.iter_mut().enumerate().filter(|_| len > 0) {
                out.extend(slice::from_raw_parts(*buffers.add(channel), len as usize));
            }
            ok(vorbis_synthesis_read(dsp, len)).map(|()| len as usize)
        }
    }
}

impl Drop for Half {
    fn drop(&mut self) {
        // SAFETY: each part is cleared before the one that it points to, and the pointer is the box's.
        unsafe {
            vorbis_block_clear(&raw mut (*self.0).block);
            vorbis_dsp_clear(&raw mut (*self.0).dsp);
            vorbis_comment_clear(&raw mut (*self.0).comment);
            vorbis_info_clear(&raw mut (*self.0).info);
            drop(Box::from_raw(self.0));
        }
    }
}

fn quality(setup: &Setup, kbps: f32) -> Option<Quality> {
    setup.kind.quality_near(kbps).filter(|_| setup.rate_mode == RateMode::Variable)
}

fn ok(code: c_int) -> Result<(), Fault> {
    if code == 0 { Ok(()) } else { Err(Fault::RefusedFrame) }
}

pub fn new(setup: Setup) -> Result<Box<dyn Codec>, Fault> {
    if setup.under_plusv {
        return Ok(Box::new(Vorbis::new(setup, setup.rate(), MAX_BLOCK_SAMPLES / 2)?));
    }
    if setup.is_rival {
        // The encoder waits for nearly two of its long blocks.
        let max_block_samples = setup.max_delay_samples() * 8 / 15;
        return Ok(Box::new(Vorbis::new(setup, setup.rate(), max_block_samples as c_int)?));
    }
    let vorbis = Vorbis::new(setup, setup.rate(), c_int::MAX)?;
    if vorbis.encoder.long_block_samples() <= MAX_BLOCK_SAMPLES {
        return Ok(Box::new(vorbis));
    }
    let ratio = (LOW_RATE / setup.rate()).clamp(0.5, 1.0);
    let vorbis = Vorbis::new(setup, setup.rate() * ratio, MAX_BLOCK_SAMPLES / 2)?;
    Ok(match ratio < 1.0 {
        true => resampled(vorbis, RoundTrip::new(setup.channels, ratio)),
        false => Box::new(vorbis),
    })
}

impl Vorbis {
    /// At the nearest bit rate whose blocks are short enough.
    fn new(setup: Setup, rate: f64, max_block_samples: c_int) -> Result<Self, Fault> {
        let wanted = setup.total_kbps - setup.upper_kbps;
        let can_borrow = setup.is_rival && max_block_samples >= BORROWED_BLOCK_SAMPLES;
        let tuning_hz = if can_borrow { rate.max(LOWEST_TUNING_HZ) } else { rate };
        let encoder_at = |kbps| Half::encoder(&setup, rate, tuning_hz, kbps);
        let mut encoders = nearest_first(wanted).filter_map(|kbps| Some((kbps, encoder_at(kbps)?)));
        let (core_kbps, encoder) = encoders
            .find(|(_, encoder)| encoder.long_block_samples() <= max_block_samples)
            .ok_or(Fault::RefusedSettings)?;
        let (decoder, headers) = encoder.decoder()?;
        let twin = encoder_at(core_kbps).ok_or(Fault::RefusedFrame)?;
        let input_gain = twin.measure_attenuation()?.recip();
        let core_kbps = quality(&setup, core_kbps).map_or(core_kbps, |quality| quality.kbps);
        Ok(Self { setup, rate, core_kbps, encoder, decoder, input_gain, headers, position: 0 })
    }
}

impl Codec for Vorbis {
    fn total_kbps(&self) -> f32 {
        self.core_kbps + self.setup.upper_kbps
    }

    fn process(
        &mut self,
        input: &[&[f32]],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault> {
        output.packets.append(&mut self.headers);
        self.encoder.write(&input[..self.setup.channels], self.input_gain)?;
        while let Some((packet, is_long)) = self.encoder.next_packet()? {
            let mut received = packet.clone();
            if loss.drops(self.setup.frame_at(self.position, self.rate)) {
                // Vorbis has no concealment. Its window bits alone make a silent block that keeps time.
                received = vec![packet[0] & if is_long { 0x0f } else { 0x03 }];
            }
            self.position +=
                self.decoder.decode(&mut received, &mut output.samples[..self.setup.channels])?
                    as i64;
            output.bits += 8 * packet.len() as u64;
            output.packets.push(packet);
        }
        Ok(())
    }
}
