//! The LAME encoder, through its public interface.

#![expect(unsafe_code, reason = "FFI")]

use std::ffi::c_int;

use mp3lame_sys::*;
use plusv_dsp::codec::Fault;

use plusv_codec::mp3v::frame::Header;

/// Far over full scale, and short of what overflows LAME's quantiser.
const LOUDEST: f32 = 2.0;

/// At this rate ffmpeg has one band edge wrong, and misreads a granule whose Huffman regions meet there.
pub const MISREAD_RATE: u32 = 24_000;

pub struct Lame(lame_t);

// SAFETY: an encoder's state is all behind its own pointer, which we own.
unsafe impl Send for Lame {}

impl Lame {
    /// The sample rate that `lame` codes at, and the quality that it takes there in place of `vbr`.
    pub fn choice_for(
        rate: u32,
        channels: usize,
        kbps: u32,
        vbr: Option<f32>,
    ) -> Result<(u32, Option<f32>), Fault> {
        let lame = Self::unstarted(rate, channels, kbps, vbr)?.start()?;
        // SAFETY: the pointer is a live encoder's.
        let (rate, quality) =
            unsafe { (lame_get_out_samplerate(lame.0), lame_get_VBR_quality(lame.0)) };
        Ok((rate as u32, vbr.and(Some(quality))))
    }

    /// As `lame -b` sets it up, but at unity gain. With `vbr` as `lame -V` does, and the header's
    /// bit rate is then the lowest that a frame may have.
    pub fn new(header: Header, vbr: Option<f32>, has_reservoir: bool) -> Result<Self, Fault> {
        // Its presets turn the input down by up to 5 %, and tell by how much once they have started.
        let twin = Self::at_scale(header, vbr, has_reservoir, 1.0)?;
        // SAFETY: the pointer is a live encoder's.
        let preset_scale = unsafe { lame_get_scale(twin.0) };
        Self::at_scale(header, vbr, has_reservoir, preset_scale.recip())
    }

    fn at_scale(
        header: Header,
        vbr: Option<f32>,
        has_reservoir: bool,
        scale: f32,
    ) -> Result<Self, Fault> {
        let lame = Self::unstarted(header.rate(), header.channels(), header.kbps(), vbr)?;
        // SAFETY: the pointer is a live encoder's.
        unsafe {
            lame_set_scale(lame.0, scale);
            if header.rate() == MISREAD_RATE {
                // `-q 5` seldom lets the regions meet there, and scores no worse.
                lame_set_quality(lame.0, 5);
            }
            if vbr.is_some() {
                lame_set_VBR_min_bitrate_kbps(lame.0, header.kbps() as c_int);
                lame_set_VBR_hard_min(lame.0, 1);
            }
            lame_set_out_samplerate(lame.0, header.rate() as c_int);
            lame_set_disable_reservoir(lame.0, (!has_reservoir).into());
        }
        lame.start()
    }

    fn unstarted(rate: u32, channels: usize, kbps: u32, vbr: Option<f32>) -> Result<Self, Fault> {
        // SAFETY: the pointer is checked before it is used.
        unsafe {
            let lame = Some(lame_init())
                .filter(|lame| !lame.is_null())
                .map(Self)
                .ok_or(Fault::RefusedSettings)?;
            lame_set_in_samplerate(lame.0, rate as c_int);
            lame_set_num_channels(lame.0, channels as c_int);
            if let Some(quality) = vbr {
                lame_set_VBR(lame.0, vbr_mode::vbr_default);
                lame_set_VBR_quality(lame.0, quality);
            } else {
                lame_set_brate(lame.0, kbps as c_int);
            }
            lame_set_bWriteVbrTag(lame.0, 0);
            Ok(lame)
        }
    }

    fn start(self) -> Result<Self, Fault> {
        // LAME fills some global tables here without a lock of its own.
        static STARTING: std::sync::Mutex<()> = std::sync::Mutex::new(());
        let _alone = STARTING.lock();
        // SAFETY: the pointer is a live encoder's.
        let started = unsafe { lame_init_params(self.0) } >= 0;
        started.then_some(self).ok_or(Fault::RefusedSettings)
    }

    /// Takes one slice for each channel, and appends to `stream` all that LAME has written.
    pub fn encode(&mut self, input: &[&[f32]], stream: &mut Vec<u8>) -> Result<(), Fault> {
        let limited = |samples: &[f32]| -> Vec<f32> {
            samples.iter().map(|sample| sample.clamp(-LOUDEST, LOUDEST)).collect()
        };
        let (left, right) = (limited(input[0]), limited(input[input.len() - 1]));
        // The worst case, by LAME's manual.
        let mut bytes = vec![0; left.len() * 5 / 4 + 7200];
        // SAFETY: the encoder is live, both inputs hold the samples that are announced, and
        // `bytes` is as long as it is said to be.
        let written = unsafe {
            lame_encode_buffer_ieee_float(
                self.0,
                left.as_ptr(),
                right.as_ptr(),
                left.len().min(right.len()) as c_int,
                bytes.as_mut_ptr(),
                bytes.len() as c_int,
            )
        };
        let written = usize::try_from(written).map_err(|_| Fault::RefusedFrame)?;
        stream.extend(&bytes[..written]);
        Ok(())
    }
}

impl Drop for Lame {
    fn drop(&mut self) {
        // SAFETY: the pointer is a live encoder's, and is not used again.
        unsafe { lame_close(self.0) };
    }
}
