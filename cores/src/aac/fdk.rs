//! Fraunhofer's FDK encoder, through its public interface.

#![expect(unsafe_code, reason = "FFI")]

use std::ffi::c_void;
use std::{mem, ptr};

use fdk_aac_sys::*;
use plusv_dsp::codec::Fault;

/// Hints at the modules and channels to allocate for: all of them, for at most two.
const ALL_MODULES: UINT = 0;
/// SBR is announced so that a decoder without it still plays the lower half.
const COMPATIBLE_SIGNALLING: UINT = 1;

pub struct Config {
    pub has_sbr: bool,
    pub rate: u32,
    pub channels: usize,
    pub kbps: f32,
    /// From 1 to 5. The bit rate then does not count.
    pub vbr_mode: Option<u32>,
    /// `None` leaves it to the encoder.
    pub bandwidth_hz: Option<u32>,
}

pub struct Fdk {
    handle: HANDLE_AACENCODER,
    info: AACENC_InfoStruct,
}

// SAFETY: an encoder's state is all behind its own handle, which we own.
unsafe impl Send for Fdk {}

impl Fdk {
    /// With the slower and better search. `None` if it refuses.
    pub fn new(config: &Config) -> Option<Self> {
        // These types make the same streams as MPEG-4's, but with no noise substitution. Every
        // decoder makes that noise in its own way, so no preview could be what is shipped.
        let object_type = match config.has_sbr {
            true => AUDIO_OBJECT_TYPE_AOT_MP2_SBR,
            false => AUDIO_OBJECT_TYPE_AOT_MP2_AAC_LC,
        };
        let parameters = [
            (AACENC_PARAM_AACENC_AOT, object_type as UINT),
            (AACENC_PARAM_AACENC_SAMPLERATE, config.rate),
            (AACENC_PARAM_AACENC_CHANNELMODE, config.channels as UINT),
            (AACENC_PARAM_AACENC_BITRATE, (1000.0 * config.kbps) as UINT),
            (AACENC_PARAM_AACENC_BITRATEMODE, config.vbr_mode.unwrap_or(0)),
            (AACENC_PARAM_AACENC_BANDWIDTH, config.bandwidth_hz.unwrap_or(0)),
            (AACENC_PARAM_AACENC_AFTERBURNER, 1),
            (AACENC_PARAM_AACENC_TRANSMUX, TRANSPORT_TYPE_TT_MP4_RAW as UINT),
            (AACENC_PARAM_AACENC_SIGNALING_MODE, COMPATIBLE_SIGNALLING),
        ];
        // SAFETY: the information is plain numbers, so zeros are valid. The handle is used only
        // once it is open, and a call with no buffers is how the library is told to start.
        unsafe {
            let mut fdk = Self { handle: ptr::null_mut(), info: mem::zeroed() };
            ok(aacEncOpen(&mut fdk.handle, ALL_MODULES, config.channels as UINT))?;
            for (parameter, value) in parameters {
                ok(aacEncoder_SetParam(fdk.handle, parameter, value))?;
            }
            ok(aacEncEncode(fdk.handle, ptr::null(), ptr::null(), ptr::null(), ptr::null_mut()))?;
            ok(aacEncInfo(fdk.handle, &mut fdk.info))?;
            Some(fdk)
        }
    }

    /// At a constant bit rate: the nearest that it has to what it was asked for.
    pub fn kbps(&self) -> f32 {
        // SAFETY: the handle is a live encoder's.
        unsafe { aacEncoder_GetParam(self.handle, AACENC_PARAM_AACENC_BITRATE) as f32 / 1000.0 }
    }

    pub fn frame_samples(&self) -> usize {
        self.info.frameLength as usize
    }

    /// With the decoder's delay.
    pub fn priming_samples(&self) -> usize {
        self.info.nDelay as usize
    }

    pub fn audio_specific_config(&self) -> Vec<u8> {
        self.info.confBuf[..self.info.confSize as usize].to_vec()
    }

    /// Takes one whole frame, interleaved. A part of one can corrupt the library's memory.
    pub fn encode(&mut self, frame: &mut [i16]) -> Result<Vec<u8>, Fault> {
        if frame.len() != self.frame_samples() * self.info.inputChannels as usize {
            return Err(Fault::RefusedFrame);
        }
        let mut packet = vec![0u8; self.info.maxOutBufBytes as usize];
        let arguments = AACENC_InArgs { numInSamples: frame.len() as INT, numAncBytes: 0 };
        let mut input = Buffer::new(frame, AACENC_BufferIdentifier_IN_AUDIO_DATA);
        let mut output = Buffer::new(&mut packet, AACENC_BufferIdentifier_OUT_BITSTREAM_DATA);
        // SAFETY: the handle is a live encoder's, the buffers outlive the call and are as long as
        // they are said to be, and the result is plain numbers, so zeros are valid.
        let result = unsafe {
            let mut result: AACENC_OutArgs = mem::zeroed();
            let (input, output) = (input.describe(), output.describe());
            ok(aacEncEncode(self.handle, &input, &output, &arguments, &mut result)).map(|()| result)
        };
        let result = result.filter(|result| result.numInSamples == arguments.numInSamples);
        packet.truncate(result.ok_or(Fault::RefusedFrame)?.numOutBytes as usize);
        Ok(packet)
    }
}

impl Drop for Fdk {
    fn drop(&mut self) {
        // SAFETY: the handle is null or a live encoder's, and is not used again.
        unsafe { aacEncClose(&mut self.handle) };
    }
}

/// The library takes a list of buffers as a list for each of these fields.
struct Buffer {
    start: *mut c_void,
    identifier: INT,
    bytes: INT,
    element_bytes: INT,
}

impl Buffer {
    fn new<T>(elements: &mut [T], identifier: AACENC_BufferIdentifier) -> Self {
        Self {
            bytes: size_of_val(elements) as INT,
            start: elements.as_mut_ptr().cast(),
            identifier: identifier as INT,
            element_bytes: size_of::<T>() as INT,
        }
    }

    fn describe(&mut self) -> AACENC_BufDesc {
        AACENC_BufDesc {
            numBufs: 1,
            bufs: &mut self.start,
            bufferIdentifiers: &mut self.identifier,
            bufSizes: &mut self.bytes,
            bufElSizes: &mut self.element_bytes,
        }
    }
}

fn ok(code: AACENC_ERROR) -> Option<()> {
    (code == AACENC_ERROR_AACENC_OK).then_some(())
}
