//! Which blocks are fat, and the layout that each fat block sets [5.2, 7.4].

use crate::core::Setup;
use crate::format::{BlockLength, GENERATORS, Layout, MAX_BANDS};
use crate::settings::{Setting, Settings};

/// What holds for a whole MP3 frame of blocks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Frame {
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
    pub fn new(channels: usize, rate: u32, settings: &Settings) -> Self {
        let (recommended_bands, recommended_length) = match rate {
            ..38_000 => (MAX_BANDS, BlockLength::Short),
            38_000..46_000 => (6, BlockLength::Long),
            _ => (5, BlockLength::Long),
        };
        let length = settings.block_length().unwrap_or(recommended_length);
        let frames_per_fat =
            (settings.get(Setting::FatInterval) as usize / length.per_frame()).max(1);
        let core = Setup::new(settings, rate.into(), channels);
        let upper_kbps = core.map_or(settings.get(Setting::UpperKbps), |core| core.upper_kbps);
        let tenths_of_kbps = (upper_kbps * 10.0).round() as usize;
        let with_bands = |bands| Self {
            layout: Layout { channels, bands, rmult: settings.rmult(), length },
            fat_interval: frames_per_fat * length.per_frame(),
            blocks_per_second: (rate as usize).div_ceil(length.samples()),
            ceiling_bytes: tenths_of_kbps * 100 / 8 * channels.div_ceil(2),
            max_bytes: core.map_or(usize::MAX, |core| core.max_frame_bytes()),
        };
        let most_that_fit =
            || (0..=recommended_bands).rev().find(|&bands| with_bands(bands).fits());
        with_bands(settings.bands().or_else(most_that_fit).unwrap_or(0))
    }

    /// The bytes of the dearest second in which nothing changes.
    pub fn steady_second_bytes(&self, sines: usize) -> usize {
        let fat_blocks = self.blocks_per_second.div_ceil(self.fat_interval);
        fat_blocks * self.layout.steady_bytes(true, sines)
            + (self.blocks_per_second - fat_blocks) * self.layout.steady_bytes(false, sines)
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
}

impl Schedule {
    pub fn new(channels: usize, rate: u32) -> Self {
        Self { channels, rate, last: None }
    }

    /// The frame that the next block belongs to. Settings wait for the current one to end.
    pub fn frame(&self, settings: &Settings) -> Frame {
        match self.last {
            Some(last)
                if (last.blocks_since_fat + 1) % last.frame.layout.length.per_frame() != 0 =>
            {
                last.frame
            }
            _ => Frame::new(self.channels, self.rate, settings),
        }
    }

    pub fn next_length(&self, settings: &Settings) -> BlockLength {
        self.frame(settings).layout.length
    }

    pub fn advance(&mut self, settings: &Settings) -> Place {
        let frame = self.frame(settings);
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
