//! Which blocks are fat, and the layout that each fat block sets [5.2, 7.4].

use crate::bitstream::{BlockLength, GENERATORS, Layout, MAX_BANDS, Shape};
use crate::encoder::Options;

/// What a band of music wants in a lean block, beyond the bits that hold its level. With fewer,
/// the top band takes more from the others than it gives.
const CHANGE_BITS: u32 = 2;
/// What an attack costs in one band of one channel. Padding cannot be saved up for that.
const ATTACK_BITS: usize = 7;
/// Attacks in a second: the least that is worth having a band for, and what busy music has.
const FEW_ATTACKS: usize = 4;
const MANY_ATTACKS: usize = 14;
/// Up to this many, another band is worth more than a sine or many attacks.
const ESSENTIAL_BANDS: usize = 2;

/// What holds for a whole MP3 frame of blocks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    pub layout: Layout,
    /// Blocks from one fat block to the next.
    pub fat_interval: usize,
    /// The most blocks that can start within one second.
    pub blocks_per_second: usize,
    /// The most bytes that those blocks may take.
    pub ceiling_bytes: usize,
    /// The most bytes that this frame may take, so that it fits into the core's.
    pub max_bytes: usize,
}

impl Frame {
    pub fn new(channels: usize, rate: u32, options: &Options) -> Self {
        let (recommended_bands, recommended_length) = match rate {
            ..38_000 => (MAX_BANDS, BlockLength::Short),
            38_000..46_000 => (6, BlockLength::Long),
            _ => (5, BlockLength::Long),
        };
        let fat_interval = options.fat_interval;
        let tenths_of_kbps = (options.allowed_upper_kbps() * 10.0).round() as usize;
        let with = |bands, length: BlockLength| Self {
            layout: Layout { channels, bands, rmult: options.rmult, length },
            fat_interval: (fat_interval / length.per_frame()).max(1) * length.per_frame(),
            blocks_per_second: (rate as usize).div_ceil(length.samples()),
            ceiling_bytes: tenths_of_kbps * 100 / 8 * channels.div_ceil(2),
            max_bytes: options.max_frame_bytes(rate),
        };

        // When bits are short, what is on Auto gives way: first the short blocks, then the bands.
        let most_bands = options.bands.unwrap_or(recommended_bands);
        let fewest_bands = options.bands.unwrap_or(0);
        let best = with(most_bands, options.block_length.unwrap_or(recommended_length));
        let cheap_length = options.block_length.unwrap_or(BlockLength::Long);
        let cheaper = (fewest_bands..=most_bands).rev().map(|bands| with(bands, cheap_length));
        let mut choices = std::iter::once(best).chain(cheaper);
        choices.find(Self::is_affordable).unwrap_or_else(|| with(fewest_bands, cheap_length))
    }

    /// The bytes of the dearest second in which nothing changes.
    pub fn steady_second_bytes(&self, sines: usize) -> usize {
        self.fat_blocks() * self.layout.steady_bytes(true, sines)
            + self.lean_blocks() * self.layout.steady_bytes(false, sines)
    }

    /// Whether the ceiling can be met at all.
    pub fn fits(&self) -> bool {
        self.steady_second_bytes(0) <= self.ceiling_bytes
    }

    /// Whether a bit is to spare for each band of each block.
    pub fn has_room_for_changes(&self) -> bool {
        let bands = self.blocks_per_second * self.layout.channels * self.layout.bands;
        self.steady_second_bytes(0) + bands / 8 <= self.ceiling_bytes
    }

    /// The most sines that leave `spare_bytes` a second for changes.
    pub fn affordable_sines(&self, spare_bytes: usize) -> usize {
        let fits =
            |&sines: &usize| self.steady_second_bytes(sines) + spare_bytes <= self.ceiling_bytes;
        (1..=GENERATORS).take_while(fits).count()
    }

    /// The most sines that may sound. Where a single one would freeze the bands, there are none.
    pub fn most_sines(&self) -> usize {
        if self.leaves_attacks(FEW_ATTACKS, 1) { self.affordable_sines(0) } else { 0 }
    }

    /// Whether the ceiling pays for this layout and for the music too.
    fn is_affordable(&self) -> bool {
        let layout = self.layout;
        let band_bits = (layout.energy_bits(false, 0, 0) + CHANGE_BITS) as usize;
        // Not rounded up, as changes may use the padding. In a fat block they are free.
        let lean_bits = layout.header_bits(false, Shape::Ramp) as usize
            + layout.channels * layout.bands * band_bits;
        let fat_bytes = self.fat_blocks() * layout.steady_bytes(true, 0);
        let follows_music = fat_bytes + self.lean_blocks() * lean_bits / 8 <= self.ceiling_bytes;
        let has_reserve = match layout.bands {
            ..=ESSENTIAL_BANDS => self.leaves_attacks(FEW_ATTACKS, 0),
            _ => self.leaves_attacks(MANY_ATTACKS, 0) && self.most_sines() > 0,
        };
        follows_music && has_reserve
    }

    fn leaves_attacks(&self, attacks: usize, sines: usize) -> bool {
        let bits = attacks * ATTACK_BITS * self.layout.channels * self.layout.bands;
        self.steady_second_bytes(sines) + bits / 8 <= self.ceiling_bytes
    }

    /// In the dearest second.
    fn fat_blocks(&self) -> usize {
        self.blocks_per_second.div_ceil(self.fat_interval)
    }

    fn lean_blocks(&self) -> usize {
        self.blocks_per_second - self.fat_blocks()
    }
}

/// A block's place in the stream.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub frame: Frame,
    pub blocks_since_fat: usize,
}

impl Place {
    pub fn is_fat(&self) -> bool {
        self.blocks_since_fat == 0
    }
}

pub(super) struct Schedule {
    channels: usize,
    rate: u32,
    last: Option<Place>,
    /// The frame that some options last led to, since this is asked at every step.
    known: Option<(Options, Frame)>,
}

impl Schedule {
    pub fn new(channels: usize, rate: u32) -> Self {
        Self { channels, rate, last: None, known: None }
    }

    /// The frame that the next block belongs to. Options wait for the current one to end.
    pub fn frame(&mut self, options: &Options) -> Frame {
        match self.last {
            Some(last)
                if (last.blocks_since_fat + 1) % last.frame.layout.length.per_frame() != 0 =>
            {
                last.frame
            }
            _ => self.new_frame(options),
        }
    }

    fn new_frame(&mut self, options: &Options) -> Frame {
        self.known.take_if(|(known, _)| known != options);
        let work_out = || (*options, Frame::new(self.channels, self.rate, options));
        self.known.get_or_insert_with(work_out).1
    }

    pub fn next_length(&mut self, options: &Options) -> BlockLength {
        self.frame(options).layout.length
    }

    pub fn advance(&mut self, options: &Options) -> Place {
        let frame = self.frame(options);
        let blocks_since_fat = match self.last {
            Some(last)
                if last.frame.layout == frame.layout
                    && last.blocks_since_fat + 1 < frame.fat_interval =>
            {
                last.blocks_since_fat + 1
            }
            _ => 0,
        };
        *self.last.insert(Place { frame, blocks_since_fat })
    }
}
