//! The LAME encoder.

#![expect(unsafe_code, reason = "FFI")]

use std::ffi::c_int;

use mp3lame_sys::*;
use plusv_dsp::core::Failure;

use crate::mp3v::frame::{Frame, Header};

const REFUSED: Failure = "LAME refused its settings";

unsafe extern "C" {
    fn plusv_lame_take_control(lame: lame_t, keep_last_band: c_int) -> c_int;
    fn plusv_lame_set_budget(lame: lame_t, kbps: c_int, reservoir: c_int);
    fn plusv_lame_last_header(lame: lame_t) -> *const u8;
}

pub struct Lame(lame_t);

// SAFETY: an encoder's state is all behind its own pointer, which we own.
unsafe impl Send for Lame {}

impl Lame {
    /// The sample rate that `lame -b` codes at.
    pub fn output_rate_for(rate: u32, channels: usize, kbps: u32) -> Result<u32, Failure> {
        let lame = Self::unstarted(rate, channels, kbps)?.start()?;
        // SAFETY: the pointer is a live encoder's.
        Ok(unsafe { lame_get_out_samplerate(lame.0) } as u32)
    }

    /// As `lame -b` sets it up, but at unity gain.
    pub fn alone(header: Header) -> Result<Self, Failure> {
        Self::unstarted_for(header)?.start()?.take_control(false)
    }

    /// With nothing cut off below PlusV.
    pub fn under_plusv(header: Header) -> Result<Self, Failure> {
        let lame = Self::unstarted_for(header)?;
        // SAFETY: the pointer is a live encoder's.
        unsafe {
            lame_set_lowpassfreq(lame.0, -1);
            // The higher qualities refine only the worst bands, and empty the others.
            lame_set_quality(lame.0, 4);
        }
        lame.start()?.take_control(true)
    }

    /// From here on, [`Self::encode_frame`] says what each frame may cost.
    fn take_control(self, keep_last_band: bool) -> Result<Self, Failure> {
        // SAFETY: the encoder is live, and the shim checks its structures before it writes to them.
        let is_ours = unsafe { plusv_lame_take_control(self.0, keep_last_band.into()) } == 1;
        is_ours.then_some(self).ok_or("LAME is not the version that this was built for")
    }

    fn unstarted_for(header: Header) -> Result<Self, Failure> {
        let lame = Self::unstarted(header.rate(), header.channels(), header.kbps())?;
        // SAFETY: the pointer is a live encoder's.
        unsafe { lame_set_out_samplerate(lame.0, header.rate() as c_int) };
        Ok(lame)
    }

    fn unstarted(rate: u32, channels: usize, kbps: u32) -> Result<Self, Failure> {
        // SAFETY: the pointer is checked before it is used.
        unsafe {
            let lame = Some(lame_init()).filter(|lame| !lame.is_null()).map(Self).ok_or(REFUSED)?;
            lame_set_in_samplerate(lame.0, rate as c_int);
            lame_set_num_channels(lame.0, channels as c_int);
            lame_set_brate(lame.0, kbps as c_int);
            lame_set_bWriteVbrTag(lame.0, 0);
            // Its presets turn the input down by 5 % up to 160 kbit/s.
            lame_set_scale(lame.0, 1.0 / 0.95);
            Ok(lame)
        }
    }

    fn start(self) -> Result<Self, Failure> {
        // LAME fills some global tables here without a lock of its own.
        static STARTING: std::sync::Mutex<()> = std::sync::Mutex::new(());
        let _alone = STARTING.lock();
        // SAFETY: the pointer is a live encoder's.
        let started = unsafe { lame_init_params(self.0) } >= 0;
        started.then_some(self).ok_or(REFUSED)
    }

    /// Takes the samples that complete exactly one frame, whose main data may fill `bytes` and
    /// `reservoir` more.
    pub fn encode_frame(
        &mut self,
        input: &[&[f32]],
        header: Header,
        bytes: usize,
        reservoir: usize,
    ) -> Result<Frame, Failure> {
        let whole = |kbps: usize| header.granules() * 72_000 * kbps / header.rate() as usize;
        let kbps =
            (1..=400).rev().find(|&kbps| whole(kbps) <= header.head_bytes() + bytes).unwrap_or(1);
        let kbps = (kbps..).find(|&kbps| whole(kbps) >= header.head_bytes()).unwrap_or(kbps);
        let reservoir = (reservoir + header.head_bytes() + bytes)
            .saturating_sub(whole(kbps))
            .min(header.max_reservoir());

        let [left, right] = [0, input.len() - 1]
            .map(|channel| input[channel].iter().map(|x| x.clamp(-2.0, 2.0)).collect::<Vec<_>>());
        let mut stream = vec![0; 4096];
        // SAFETY: the encoder is live, both inputs hold the samples that are announced, and
        // `stream` holds more than any frame. The header is copied before the next call.
        let (written, head) = unsafe {
            plusv_lame_set_budget(self.0, kbps as c_int, reservoir as c_int);
            let len = left.len() as c_int;
            let written = lame_encode_buffer_ieee_float(
                self.0,
                left.as_ptr(),
                right.as_ptr(),
                len,
                stream.as_mut_ptr(),
                stream.len() as c_int,
            );
            (
                written,
                std::slice::from_raw_parts(plusv_lame_last_header(self.0), header.head_bytes())
                    .to_vec(),
            )
        };
        const FAILED: Failure = "LAME refused a frame";
        stream.truncate(usize::try_from(written).map_err(|_| FAILED)?);
        // LAME writes the header where the reservoir ends, in the middle of the main data.
        stream.drain(reservoir.min(stream.len())..(reservoir + head.len()).min(stream.len()));
        Frame::from_parts(header.with_stereo_mode_of(&head), &head[4..], &stream, reservoir)
            .ok_or(FAILED)
    }
}

impl Drop for Lame {
    fn drop(&mut self) {
        // SAFETY: the pointer is a live encoder's, and is not used again.
        unsafe { lame_close(self.0) };
    }
}
