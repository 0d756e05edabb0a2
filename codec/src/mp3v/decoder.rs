//! Plays an MP3+V file at full band.

use std::io::Read;

use nanomp3::{Decoder, MAX_SAMPLES_PER_FRAME};

use super::{DECODER_DELAY, Demuxer, FRAME_SAMPLES, FileReader, MAX_PADDING, Mp3vFrame};
use crate::decoder::Combiner;
use crate::support::level::flush_subnormals;
use crate::{GapFill, NoiseImage};

/// After frames were skipped, so many are decoded before the sound is what it would have been. They
/// cover the reservoir at the lowest bit rate, the filters, and the longest gap that damage makes.
const PRE_ROLL_FRAMES: i64 = 80;
/// Full-rate samples by which the blocks start ahead of the lower band [7.3.3].
const BLOCKS_LEAD: i64 = 2 * (FRAME_SAMPLES - DECODER_DELAY) as i64;

pub struct Mp3vDecoder {
    channels: usize,
    mp3: Box<Decoder>,
    combiner: Combiner,
    /// Half-rate samples that the MP3 decoder has yet to give before the recording starts.
    early: usize,
    /// Full-rate samples that the frames so far cover, and the most that there are to play.
    covered: i64,
    samples: Option<u64>,
    played: u64,
    /// What lies past those: padding, unless more and more comes.
    held: Vec<Vec<f32>>,
    is_skipping: bool,
}

impl Mp3vDecoder {
    pub fn new(demuxer: &Demuxer<impl Read>) -> Self {
        Self::for_file(&demuxer.file)
    }

    pub(crate) fn for_file(file: &FileReader) -> Self {
        // With no tag to say where the recording starts, it starts with the MP3 decoder's first sample.
        let early =
            file.info.map_or(0, |info| info.encoder_delay.min(FRAME_SAMPLES) + DECODER_DELAY);
        let (first_block, channels) = (-2 * early as i64 - BLOCKS_LEAD, file.header.channels());
        Self {
            channels,
            mp3: Box::default(),
            combiner: Combiner::at_rate(2 * file.header.rate(), channels, first_block),
            early,
            covered: first_block,
            samples: file.info.and_then(|info| info.samples),
            played: 0,
            held: vec![Vec::new(); channels],
            is_skipping: false,
        }
    }

    pub fn set_noise_image(&mut self, noise_image: NoiseImage) {
        self.combiner.set_noise_image(noise_image);
    }

    pub fn set_gap_fill(&mut self, gap_fill: GapFill) {
        self.combiner.set_gap_fill(gap_fill);
    }

    /// Replaces each channel of `out` with what `frame` completes. Channels that `out` lacks are dropped.
    pub fn decode(&mut self, frame: &Mp3vFrame, out: &mut [Vec<f32>]) {
        self.resume();
        let mut pcm = [0.0f32; MAX_SAMPLES_PER_FRAME];
        // A frame whose data is missing or damaged is silent, and keeps its time.
        if frame.bytes.is_empty() || self.mp3.decode(&frame.bytes, &mut pcm).1.is_err() {
            pcm.fill(0.0);
        }
        frame
            .items
            .iter()
            .flat_map(|item| item.blocks())
            .for_each(|block| self.combiner.add_block(&block));
        self.count_frame();
        self.add_lower(&pcm, out);
    }

    /// Whether the next frame has no say in the sound at `position` or after it.
    pub(crate) fn can_skip_towards(&self, position: u64) -> bool {
        let pre_roll_end = self.covered + PRE_ROLL_FRAMES * 2 * FRAME_SAMPLES as i64;
        (pre_roll_end as u64) < position
    }

    /// Makes no sound of the frame, but keeps up with its blocks: a sine's phase depends on them all.
    pub(crate) fn skip(&mut self, frame: &Mp3vFrame) {
        self.is_skipping = true;
        frame
            .items
            .iter()
            .flat_map(|item| item.blocks())
            .for_each(|block| self.combiner.skip_block(&block));
        self.early = self.early.saturating_sub(FRAME_SAMPLES);
        self.count_frame();
    }

    fn resume(&mut self) {
        if std::mem::take(&mut self.is_skipping) {
            self.played = self.combiner.resume_at((self.covered + BLOCKS_LEAD).max(0)) as u64;
            self.held.iter_mut().for_each(Vec::clear);
        }
    }

    fn count_frame(&mut self) {
        self.covered += 2 * FRAME_SAMPLES as i64;
        // Files that were joined end to end state the first one's length.
        self.samples.take_if(|samples| self.covered > (*samples + MAX_PADDING) as i64);
    }

    /// The recording's length, if it ends with the frames so far.
    pub(crate) fn length(&self) -> u64 {
        self.samples.unwrap_or(u64::MAX).min(self.covered.max(0) as u64)
    }

    /// Replaces each channel of `out` with the last samples, which the upsampler still holds.
    pub fn finish(&mut self, out: &mut [Vec<f32>]) {
        self.resume();
        self.samples = Some(self.length());
        self.combiner.pad_upper_band();
        self.add_lower(&[0.0; MAX_SAMPLES_PER_FRAME], out);
    }

    /// The samples so far.
    pub fn played(&self) -> u64 {
        self.played
    }

    fn add_lower(&mut self, pcm: &[f32], out: &mut [Vec<f32>]) {
        let skipped = self.early.min(FRAME_SAMPLES);
        self.early -= skipped;
        self.combiner.add_lower(FRAME_SAMPLES - skipped, |channel, lower| {
            let pcm = &pcm[skipped * self.channels..];
            if self.channels == 1 {
                return lower.copy_from_slice(&pcm[..lower.len()]);
            }
            let pairs = lower.iter_mut().zip(pcm.as_chunks().0);
            pairs.for_each(|(lower, &[left, right])| {
                *lower = if channel == 0 { left } else { right }
            });
        });
        self.combiner.take(&mut self.held);
        let left = self.samples.map_or(u64::MAX, |samples| samples.saturating_sub(self.played));
        let len = left.min(self.held[0].len() as u64) as usize;
        let (wanted, unwanted) = self.held.split_at_mut(out.len().min(self.channels));
        for (out, held) in out.iter_mut().zip(wanted) {
            // Nearly always all of it plays, and then nothing is copied.
            std::mem::swap(out, held);
            held.clear();
            held.extend(out.drain(len..));
            flush_subnormals(out);
        }
        unwanted.iter_mut().for_each(|held| drop(held.drain(..len)));
        out.iter_mut().skip(self.channels).for_each(Vec::clear);
        self.played += len as u64;
    }
}
