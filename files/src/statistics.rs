//! Running totals over a stream of blocks.

use std::collections::{BTreeSet, VecDeque};

use anyhow::Result;
use plusv_codec::decoder::{damage_text, expect_sound};
use plusv_codec::mp3v::MAX_PADDING;
use plusv_dsp::BlockReport;
use plusv_dsp::format::{BitCost, Block, Damage, Layout, Shape, StreamItem};

#[derive(Default)]
pub struct Statistics {
    pub rate: u32,
    /// Of the latest file, where several were joined.
    samples: u64,
    earlier: EarlierFiles,
    pub blocks: u64,
    pub fat_blocks: u64,
    pub transition_blocks: u64,
    pub sines: u64,
    pub lost_blocks: u64,
    pub first_damage: Option<(f64, Damage)>,
    pub channels: usize,
    pub bands: BTreeSet<usize>,
    pub rmults: BTreeSet<usize>,
    pub block_lengths: BTreeSet<usize>,
    pub noise_bits: u64,
    pub sine_bits: u64,
    pub overhead_bits: u64,
    /// For an MP3+V file: all its frames, and the part of them that is MP3.
    pub frame_bits: u64,
    pub core_bits: u64,
    /// The length that an MP3+V file states.
    announced_samples: Option<u64>,
    ends_inside_a_block: bool,
    peak_bits: u64,
    /// The start and bits of each block that began within the last second.
    last_second: VecDeque<(u64, u64)>,
    last_second_bits: u64,
}

#[derive(Default)]
struct EarlierFiles {
    seconds: f64,
    recording_seconds: f64,
    is_cut_short: bool,
}

impl Statistics {
    pub fn new(rate: u32) -> Self {
        Self { rate, ..Self::default() }
    }

    /// For each of the MP3+V files that may have been joined end to end.
    pub fn start_file(&mut self, rate: u32, announced_samples: Option<u64>) {
        self.earlier = EarlierFiles {
            seconds: self.seconds(),
            recording_seconds: self.recording_seconds(),
            is_cut_short: self.is_cut_short(),
        };
        (self.rate, self.announced_samples) = (rate, announced_samples);
        (self.samples, self.last_second_bits) = (0, 0);
        self.last_second.clear();
    }

    pub fn add(&mut self, block: &Block, cost: BitCost) {
        self.blocks += 1;
        self.ends_inside_a_block = false;
        self.fat_blocks += u64::from(block.fat);
        self.transition_blocks += u64::from(block.shape != Shape::Ramp);
        self.sines += block.sines().count() as u64;
        self.channels = block.layout.channels;
        self.bands.insert(block.layout.bands);
        self.rmults.insert(block.layout.rmult.step().into());
        self.block_lengths.insert(block.layout.length.samples());
        self.noise_bits += u64::from(cost.noise);
        self.sine_bits += u64::from(cost.sines);
        self.overhead_bits += u64::from(cost.overhead);

        while let Some((_, bits)) = self
            .last_second
            .pop_front_if(|(start, _)| *start + u64::from(self.rate) <= self.samples)
        {
            self.last_second_bits -= bits;
        }
        self.last_second.push_back((self.samples, cost.total().into()));
        self.last_second_bits += u64::from(cost.total());
        self.peak_bits = self.peak_bits.max(self.last_second_bits);
        self.samples += block.layout.length.samples() as u64;
    }

    pub fn add_reports(&mut self, reports: &[BlockReport]) {
        for report in reports {
            self.rate = report.rate;
            self.add(&report.block, report.cost);
        }
    }

    pub fn add_item(&mut self, item: &StreamItem) {
        match *item {
            StreamItem::Block(ref block, cost) => self.add(block, cost),
            StreamItem::Gap { cause, blocks, layout, .. } => self.add_gap(cause, blocks, layout),
        }
    }

    fn add_gap(&mut self, cause: Damage, blocks: usize, layout: Layout) {
        self.first_damage.get_or_insert((self.seconds(), cause));
        self.ends_inside_a_block = cause == Damage::Truncated;
        self.lost_blocks += blocks as u64;
        self.samples += (blocks * layout.length.samples()) as u64;
    }

    pub fn seconds(&self) -> f64 {
        self.earlier.seconds + self.samples as f64 / f64::from(self.rate.max(1))
    }

    pub fn total_bits(&self) -> u64 {
        self.noise_bits + self.sine_bits + self.overhead_bits
    }

    /// Some bits, spread over the whole stream.
    pub fn kbps(&self, bits: u64) -> f64 {
        if self.seconds() == 0.0 { 0.0 } else { bits as f64 / self.seconds() / 1000.0 }
    }

    /// In the dearest second.
    pub fn peak_kbps(&self) -> f64 {
        self.peak_bits as f64 / 1000.0
    }

    /// Without the frames that cover MP3's delay, where the file says so.
    pub fn recording_seconds(&self) -> f64 {
        let fits = |&announced: &u64| (announced..=announced + MAX_PADDING).contains(&self.samples);
        let samples = self.announced_samples.filter(fits).unwrap_or(self.samples);
        self.earlier.recording_seconds + samples as f64 / f64::from(self.rate.max(1))
    }

    pub fn is_cut_short(&self) -> bool {
        self.earlier.is_cut_short
            || self.ends_inside_a_block
            || self.announced_samples.is_some_and(|announced| announced > self.samples)
    }

    pub fn bit_rate_text(&self) -> String {
        let mean = format!("{:.2} kbit/s on average", self.kbps(self.total_bits()));
        if self.seconds() < 1.0 {
            return mean;
        }
        format!("{mean}, {:.2} in the fullest second", self.peak_kbps())
    }

    pub fn damage_text(&self) -> Option<String> {
        self.first_damage.map(|first| damage_text(self.lost_blocks, first))
    }

    /// An error if damage has left next to no block.
    #[doc(hidden)]
    pub fn expect_sound(&self) -> Result<()> {
        Ok(expect_sound(self.blocks, self.lost_blocks, self.first_damage)?)
    }
}
