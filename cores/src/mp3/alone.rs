//! Plain MP3 over the full band, by LAME: Core Only.

use plusv_dsp::codec::{Codec, Fault, Output, PacketLoss, Setup};

use super::lame::Lame;
use super::playback::Playback;
use crate::mp3v::CODEC_DELAY;
use crate::mp3v::frame::{Frame, Header};
use crate::resampled::resampled;

/// LAME codes a frame when it has this many samples more.
const LAME_LOOK_AHEAD: usize = 224;

/// At the sample rate and with the low-pass that LAME chooses for the bit rate. We resample in its
/// place, because the way back has to match to the sample. Below half the rate it would be too late.
pub fn new(setup: Setup) -> Result<Box<dyn Codec>, Fault> {
    let told_rate = crate::nearest(&Header::FULL_RATES, setup.rate());
    let kbps =
        (f64::from(setup.total_kbps) * f64::from(told_rate) / setup.rate()).clamp(32.0, 160.0);
    let chosen_rate =
        Lame::output_rate_for(told_rate, setup.channels, kbps as u32)?.max(told_rate / 2);
    let header = Header::nearest(&[chosen_rate], chosen_rate.into(), kbps as f32, setup.channels);
    let ratio = f64::from(chosen_rate) / f64::from(told_rate);
    let has_reservoir =
        chosen_rate == told_rate && delay_with_reservoir(header) <= setup.max_delay_samples();
    let mp3 = Mp3Alone {
        header,
        lame: Lame::new(header, has_reservoir)?,
        stream: Splitter::default(),
        playback: Playback::new(setup, setup.rate() * ratio),
    };
    Ok(resampled(mp3, setup.channels, ratio))
}

/// LAME writes a frame's header only when the slots ahead of it are full. So a full reservoir
/// keeps a frame back for as many others as it has whole slots.
fn delay_with_reservoir(header: Header) -> usize {
    let frames_kept_back = header.max_reservoir() / header.slot_bytes();
    CODEC_DELAY + LAME_LOOK_AHEAD + (1 + frames_kept_back) * header.samples()
}

struct Mp3Alone {
    header: Header,
    lame: Lame,
    stream: Splitter,
    playback: Playback,
}

impl Codec for Mp3Alone {
    fn total_kbps(&self) -> f32 {
        self.playback.real_kbps(self.header)
    }

    fn process(
        &mut self,
        input: &[&[f32]],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault> {
        let mut bytes = Vec::new();
        self.lame.encode(&input[..self.header.channels()], &mut bytes)?;
        self.stream.add(&bytes);
        output.packets.extend((!bytes.is_empty()).then_some(bytes));
        while let Some(frame) = self.stream.next_frame() {
            output.bits += 8 * frame.header.frame_bytes() as u64;
            let main_data_begin = frame.header.main_data_begin(&frame.side_info);
            self.playback.play(&frame, main_data_begin, loss, output)?;
        }
        Ok(())
    }
}

/// Gives each frame of a stream as soon as its main data is there, though its slot is not full.
#[derive(Default)]
struct Splitter {
    /// From the header of the last frame that was given.
    bytes: Vec<u8>,
    /// Where the next header is.
    next: usize,
    /// The end of the slots ahead of those bytes.
    earlier_slots: Vec<u8>,
}

impl Splitter {
    fn add(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
    }

    fn next_frame(&mut self) -> Option<Frame> {
        self.pass_last_frame()?;
        let header = Header::parse(&self.bytes)?;
        let side_info = self.bytes.get(header.side_info_start()..header.head_bytes())?.to_vec();
        let start = self.earlier_slots.len().checked_sub(header.main_data_begin(&side_info))?;
        let data = [&self.earlier_slots[start..], &self.bytes[header.head_bytes()..]].concat();
        let main_data = data.get(..header.main_data_bytes(&side_info))?.to_vec();
        self.next = header.frame_bytes();
        Some(Frame { header, side_info, main_data })
    }

    /// `None` while its slot is not full.
    fn pass_last_frame(&mut self) -> Option<()> {
        if self.next > 0 {
            let header = Header::parse(&self.bytes)?;
            self.earlier_slots.extend(self.bytes.get(header.head_bytes()..self.next)?);
            let out_of_reach = self.earlier_slots.len().saturating_sub(header.max_reservoir());
            self.earlier_slots.drain(..out_of_reach);
            self.bytes.drain(..std::mem::take(&mut self.next));
        }
        Some(())
    }
}
