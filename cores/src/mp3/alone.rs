//! Plain MP3 over the full band, by LAME: the rival, and Core Only.

use plusv_codec::mp3v::CODEC_DELAY;
use plusv_codec::mp3v::frame::{Frame, Header};
use plusv_dsp::RoundTrip;
use plusv_dsp::codec::{Codec, Fault, Output, PacketLoss, Setup};

use super::lame::{Lame, MISREAD_RATE};
use super::playback::Playback;
use crate::resampled::resampled;

/// LAME codes a frame when it has this many samples more.
const LAME_LOOK_AHEAD: usize = 224;

/// At the sample rate and with the low-pass that LAME chooses for the bit rate, or at the next rate
/// up that is not too late. We resample in its place, because the way back has to match to the sample.
pub fn new(setup: Setup) -> Result<Box<dyn Codec>, Fault> {
    let rates = [Header::HALF_RATES, Header::FULL_RATES].concat();
    let told_rate = crate::nearest(&rates, setup.rate());
    let kbps =
        (f64::from(setup.total_kbps) * f64::from(told_rate) / setup.rate()).min(320.0) as f32;
    let lowest_rate = match setup.is_rate_named {
        true => told_rate,
        false => Lame::output_rate_for(told_rate, setup.channels, kbps as u32)?.min(told_rate),
    };
    let is_avoided = |rate| rate == MISREAD_RATE && told_rate != MISREAD_RATE;
    let lowest_rate = if is_avoided(lowest_rate) { 22_050 } else { lowest_rate };
    let is_allowed = |&rate: &u32| (lowest_rate..=told_rate).contains(&rate) && !is_avoided(rate);
    for rate in rates.into_iter().filter(is_allowed) {
        let header = Header::nearest(&[rate], rate.into(), kbps, setup.channels);
        let ratio = f64::from(rate) / f64::from(told_rate);
        let round_trip =
            (rate < told_rate).then(|| RoundTrip::exact(setup.channels, told_rate, rate));
        let is_in_time = |has_reservoir| {
            let own_delay = (delay_samples(header, has_reservoir) as f64 / ratio).ceil() as usize;
            own_delay + round_trip.as_ref().map_or(0, RoundTrip::delay_samples)
                <= setup.max_delay_samples()
        };
        if is_in_time(false) {
            let mp3 = Mp3Alone {
                header,
                lame: Lame::new(header, is_in_time(true))?,
                waits_for_slots: is_in_time(true) && can_outgrow_a_frame(header),
                stream: Splitter::default(),
                playback: Playback::new(setup, setup.rate() * ratio),
            };
            return Ok(match round_trip {
                Some(round_trip) => resampled(mp3, round_trip),
                None => Box::new(mp3),
            });
        }
    }
    Err(Fault::RefusedSettings)
}

/// LAME writes a frame's header only when the slots ahead of it are full. So a full reservoir
/// keeps a frame back for as many others as it has whole slots.
fn delay_samples(header: Header, has_reservoir: bool) -> usize {
    let reservoir_bytes = if has_reservoir { header.max_reservoir() } else { 0 };
    let waits_for_slots = has_reservoir && can_outgrow_a_frame(header);
    let frames_kept_back = reservoir_bytes / header.slot_bytes() + usize::from(waits_for_slots);
    CODEC_DELAY + LAME_LOOK_AHEAD + (1 + frames_kept_back) * header.samples()
}

/// Whether main data may be too long for a frame that stands alone. It is then played from the
/// stream's own frames, which are whole one frame later.
fn can_outgrow_a_frame(header: Header) -> bool {
    header.slot_bytes() + header.max_reservoir() > header.largest().slot_bytes()
}

struct Mp3Alone {
    header: Header,
    lame: Lame,
    waits_for_slots: bool,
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
        if self.waits_for_slots {
            while let Some((header, frame)) = self.stream.next_whole_frame() {
                output.bits += 8 * frame.len() as u64;
                self.playback.play_whole(header, frame, loss, output)?;
            }
            return Ok(());
        }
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

    /// For a stream of which no frame is taken early.
    fn next_whole_frame(&mut self) -> Option<(Header, Vec<u8>)> {
        let header =
            Header::parse(&self.bytes).filter(|it| it.frame_bytes() <= self.bytes.len())?;
        Some((header, self.bytes.drain(..header.frame_bytes()).collect()))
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
