//! Plain MP3 over the full band, by LAME: the rival, and Core Only.

use plusv_codec::mp3v::CODEC_DELAY;
use plusv_codec::mp3v::frame::{Frame, Header};
use plusv_dsp::codec::{Codec, Fault, Output, PacketLoss, Quality, Setup};
use plusv_dsp::{RateMode, RoundTrip};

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
    let quality = setup.kind.quality_near(kbps).filter(|_| setup.rate_mode == RateMode::Variable);
    let asked_vbr = quality.map(|quality| f32::from(quality.step));
    let (chosen_rate, chosen_vbr) = match setup.is_rate_named {
        true => (told_rate, asked_vbr),
        false => Lame::choice_for(told_rate, setup.channels, kbps as u32, asked_vbr)?,
    };
    let is_avoided = |rate| rate == MISREAD_RATE && told_rate != MISREAD_RATE;
    let lowest_rate = if is_avoided(chosen_rate) { 22_050 } else { chosen_rate.min(told_rate) };
    let is_allowed = |&rate: &u32| (lowest_rate..=told_rate).contains(&rate) && !is_avoided(rate);
    for rate in rates.into_iter().filter(is_allowed) {
        let nearest = Header::nearest(&[rate], rate.into(), kbps, setup.channels);
        let ratio = f64::from(rate) / f64::from(told_rate);
        let round_trip =
            (rate < told_rate).then(|| RoundTrip::exact(setup.channels, told_rate, rate));
        let is_in_time = |framing: &Framing| {
            let own_delay = (framing.delay_samples() as f64 / ratio).ceil() as usize;
            own_delay + round_trip.as_ref().map_or(0, RoundTrip::delay_samples)
                <= setup.max_delay_samples()
        };
        let Some(framing) = Framing::best_first(nearest, quality).into_iter().find(is_in_time)
        else {
            continue;
        };
        let vbr = if rate == lowest_rate { chosen_vbr } else { asked_vbr };
        let playback = Playback::new(setup, setup.rate() * ratio);
        let mp3 = Mp3Alone {
            kbps: quality.map_or(playback.real_kbps(nearest), |quality| quality.kbps),
            framing,
            lame: Lame::new(framing.smallest, vbr, framing.has_reservoir)?,
            stream: Splitter::default(),
            playback,
        };
        return Ok(match round_trip {
            Some(round_trip) => resampled(mp3, round_trip),
            None => Box::new(mp3),
        });
    }
    Err(Fault::RefusedSettings)
}

/// What decides how long LAME holds a frame back.
#[derive(Clone, Copy)]
struct Framing {
    smallest: Header,
    largest: Header,
    has_reservoir: bool,
}

impl Framing {
    /// Small frames fill the reservoir slowly. So a variable bit rate goes without the smallest,
    /// as long as the music seldom needs them, and only then without the reservoir.
    fn best_first(nearest: Header, quality: Option<Quality>) -> Vec<Self> {
        let (smallest, largest) = match quality {
            None => (vec![nearest], nearest),
            Some(Quality { kbps, .. }) => {
                let seldom_under = (0.4 * kbps * nearest.channels() as f32).max(32.0);
                let all = nearest.at_every_bit_rate();
                (all.filter(|it| it.kbps() as f32 <= seldom_under).collect(), nearest.largest())
            }
        };
        let framing = |smallest, has_reservoir| Self { smallest, largest, has_reservoir };
        smallest.iter().map(|&it| framing(it, true)).chain([framing(smallest[0], false)]).collect()
    }

    /// LAME writes a frame's header only when the slots ahead of it are full. So a full reservoir
    /// keeps a frame back for as many others as it has whole slots.
    fn delay_samples(self) -> usize {
        let reservoir_bytes = if self.has_reservoir { self.smallest.max_reservoir() } else { 0 };
        let frames_kept_back =
            reservoir_bytes / self.smallest.slot_bytes() + usize::from(self.waits_for_slots());
        CODEC_DELAY + LAME_LOOK_AHEAD + (1 + frames_kept_back) * self.smallest.samples()
    }

    /// Whether main data may be too long for a frame that stands alone. It is then played from the
    /// stream's own frames, which are whole one frame later.
    fn waits_for_slots(self) -> bool {
        let most_bytes = self.largest.slot_bytes() + self.largest.max_reservoir();
        self.has_reservoir && most_bytes > self.largest.largest().slot_bytes()
    }
}

struct Mp3Alone {
    kbps: f32,
    framing: Framing,
    lame: Lame,
    stream: Splitter,
    playback: Playback,
}

impl Codec for Mp3Alone {
    fn total_kbps(&self) -> f32 {
        self.kbps
    }

    fn process(
        &mut self,
        input: &[&[f32]],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault> {
        let mut bytes = Vec::new();
        self.lame.encode(&input[..self.framing.smallest.channels()], &mut bytes)?;
        self.stream.add(&bytes);
        output.packets.extend((!bytes.is_empty()).then_some(bytes));
        if self.framing.waits_for_slots() {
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
