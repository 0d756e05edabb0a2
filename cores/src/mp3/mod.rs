//! MP3, by LAME and nanomp3. Under PlusV its stream is the MP3+V file's.

mod lame;
mod packer;

use std::collections::VecDeque;

use nanomp3::{Decoder, MAX_SAMPLES_PER_FRAME};
use plusv_dsp::core::{Core, Failure, Output, PacketLoss, Setup};
use plusv_dsp::format::{Block, BlockReader, BlockWriter, EMPTY_FRAMES};

use crate::mp3v::CODEC_DELAY;
use crate::mp3v::frame::{Frame, Header};
use crate::resampled::resampled;
use lame::Lame;
use packer::Packer;

/// LAME codes its first frame when it has this many samples more than a frame.
const LAME_LOOK_AHEAD: usize = 224;

pub fn new(setup: Setup) -> Result<Box<dyn Core>, Failure> {
    if !setup.under_plusv {
        return alone(setup);
    }
    let header =
        Header::nearest(&Header::HALF_RATES, setup.rate(), setup.total_kbps, setup.channels);
    Ok(Box::new(Mp3::new(setup, setup.rate(), header, Lame::under_plusv(header)?)))
}

/// At the sample rate and with the low-pass that LAME chooses for the bit rate. We resample in its
/// place, because the way back has to match to the sample. Below half the rate it would be too late.
fn alone(setup: Setup) -> Result<Box<dyn Core>, Failure> {
    let told_rate = crate::nearest(&Header::FULL_RATES, setup.rate());
    let kbps =
        (f64::from(setup.total_kbps) * f64::from(told_rate) / setup.rate()).clamp(32.0, 160.0);
    let chosen_rate =
        Lame::output_rate_for(told_rate, setup.channels, kbps as u32)?.max(told_rate / 2);
    let header = Header::nearest(&[chosen_rate], chosen_rate.into(), kbps as f32, setup.channels);
    let ratio = f64::from(chosen_rate) / f64::from(told_rate);
    let mp3 = Mp3::new(setup, setup.rate() * ratio, header, Lame::alone(header)?);
    Ok(resampled(mp3, setup.channels, ratio))
}

struct Mp3 {
    setup: Setup,
    /// The real rate of its samples, which the header may only be near.
    rate: f64,
    header: Header,
    lame: Lame,
    input: [Vec<f32>; 2],
    /// The blocks of each coming frame.
    blocks: VecDeque<Vec<u8>>,
    packer: Packer,
    decoder: Box<Decoder>,
    frames: usize,
    /// The main data that has arrived since the last loss.
    bytes_since_loss: usize,
}

impl Mp3 {
    fn new(setup: Setup, rate: f64, header: Header, lame: Lame) -> Self {
        let (input, blocks, decoder) = Default::default();
        Self {
            setup,
            rate,
            header,
            lame,
            input,
            blocks,
            packer: Packer::new(header),
            decoder,
            frames: 0,
            bytes_since_loss: 0,
        }
    }

    fn code_frame(
        &mut self,
        samples: usize,
        blocks: &[u8],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Failure> {
        let (slot, reservoir) = (self.packer.next_slot_bytes(), self.packer.reservoir());
        let room = slot
            .checked_sub(blocks.len())
            .ok_or("PlusV does not fit into MP3 frames at this bit rate")?;
        // The decoder here gets each frame whole, so none may outgrow the largest that there is.
        let usable = reservoir.min(self.header.largest().slot_bytes().saturating_sub(room));
        let input: Vec<_> =
            self.input[..self.setup.channels].iter().map(|input| &input[..samples]).collect();
        let mut frame = self.lame.encode_frame(&input, self.header, room, usable)?;
        if frame.main_data.len() > room + usable {
            frame = Frame::silent(frame.header);
        }
        self.input.iter_mut().for_each(|input| drop(input.drain(..samples.min(input.len()))));
        self.packer.add(&frame, blocks, &mut output.packets);
        output.bits += 8 * (self.header.head_bytes() + room) as u64;

        // A frame is also lost if its data began in one that was.
        let start = (self.frames * self.header.samples()) as i64 - (EMPTY_FRAMES * 576) as i64;
        let is_lost = loss.drops(self.setup.frame_at(start, self.rate));
        let is_playable = !is_lost && reservoir <= self.bytes_since_loss;
        self.bytes_since_loss = if is_lost {
            0
        } else {
            (self.bytes_since_loss + slot).min(self.header.max_reservoir())
        };
        self.decode(&if is_playable { frame } else { Frame::silent(frame.header) }, output)
    }

    fn decode(&mut self, frame: &Frame, output: &mut Output) -> Result<(), Failure> {
        let (mut pcm, samples, channels) =
            ([0.0f32; MAX_SAMPLES_PER_FRAME], self.header.samples(), self.setup.channels);
        self.decoder
            .decode(&frame.standing_alone(), &mut pcm)
            .1
            .map_err(|_| "the MP3 decoder refused a frame")?;
        let early = CODEC_DELAY.saturating_sub(self.frames * samples);
        for (channel, out) in output.samples.iter_mut().enumerate().take(channels) {
            out.extend(
                pcm[..samples * channels]
                    .chunks_exact(channels)
                    .skip(early)
                    .map(|samples| samples[channel]),
            );
        }
        self.frames += 1;
        Ok(())
    }
}

impl Core for Mp3 {
    fn total_kbps(&self) -> f32 {
        (f64::from(self.header.kbps()) * self.rate / f64::from(self.header.rate())) as f32
    }

    fn process(
        &mut self,
        input: [&[f32]; 2],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Failure> {
        self.input
            .iter_mut()
            .zip(input)
            .take(self.setup.channels)
            .for_each(|(waiting, input)| waiting.extend(input));
        loop {
            let samples =
                self.header.samples() + if self.frames == 0 { LAME_LOOK_AHEAD } else { 0 };
            if self.input[0].len() < samples || (self.setup.under_plusv && self.blocks.is_empty()) {
                return Ok(());
            }
            let blocks = self.blocks.pop_front().unwrap_or_default();
            self.code_frame(samples, &blocks, loss, output)?;
        }
    }

    fn carry(&mut self, blocks: &[u8]) {
        if self.frames == 0 && self.blocks.is_empty() {
            self.blocks.extend(empty_frames(blocks));
        }
        self.blocks.push_back(blocks.to_vec());
    }
}

/// The frames that cover MP3's delay [7.3.3], in the layout of the first real one.
fn empty_frames(first_blocks: &[u8]) -> Vec<Vec<u8>> {
    let Ok((Block { layout, .. }, _)) = BlockReader::default().read(first_blocks) else {
        return Vec::new();
    };
    let (mut writer, mut frames) = (BlockWriter::default(), vec![Vec::new(); EMPTY_FRAMES]);
    for index in 0..EMPTY_FRAMES * layout.length.per_frame() {
        let mut block = Block::silent(layout);
        block.fat = index == 0;
        frames[index / layout.length.per_frame()].extend(writer.write(&block));
    }
    frames
}
