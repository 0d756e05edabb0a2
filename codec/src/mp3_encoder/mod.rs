//! An MPEG-2 layer III encoder, for 16, 22.05 and 24 kHz, where a frame is one granule.
//!
//! It minimises `weighted error + price * bits`, where the standard runs two nested loops.
//!
//! ```text
//! input ─┬─ filterbank ─┬─ switching ─ rate ─ allocation ─ bitstream
//!        └─ masking ────┘
//!
//! allocation: quantiser ─ trials ─ scalefactors ─ table_plan ─ refinement ─ huffman
//! ```
//!
//! Decoded, its frames are [`crate::mp3v::CODEC_DELAY`] samples late.

mod allocation;
mod bands;
mod bitstream;
mod codebooks;
mod filterbank;
pub mod hearing;
mod huffman;
mod input;
mod masking;
mod maths;
pub mod polyphase;
mod quantiser;
mod rate;
mod refinement;
mod scalefactors;
mod switching;
mod table_plan;
mod trials;

#[cfg(test)]
mod tests;

pub use rate::Room;

use crate::mp3v::frame::{Frame, Header};
use bands::BandTables;
use filterbank::Filterbank;
use input::Input;
use masking::Masking;
use quantiser::Target;
use rate::RateControl;
use switching::{Transformed, Weighted};

/// Samples in a granule, and lines in its spectrum.
const LINES: usize = 576;

type Spectrum = [f32; LINES];
/// The magnitudes that are sent, `ix` in the standard.
type Values = [u16; LINES];

/// The two granules that the encoder sees at a time.
#[derive(Clone, Copy)]
enum Granule {
    Current,
    Next,
}

/// The window of a granule, numbered as `block_type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum BlockType {
    Normal,
    Start,
    Short,
    Stop,
}

impl BlockType {
    const ALL: [Self; 4] = [Self::Normal, Self::Start, Self::Short, Self::Stop];

    /// Those whose window overlaps this one's as it must.
    fn successors(self) -> &'static [Self] {
        match self {
            Self::Normal | Self::Stop => &[Self::Normal, Self::Start],
            Self::Start => &[Self::Short],
            Self::Short => &[Self::Stop, Self::Short],
        }
    }
}

struct Channel {
    input: Input,
    filterbank: Filterbank,
    masking: Masking,
}

impl Channel {
    fn advance(&mut self) {
        let view = self.input.advance();
        self.filterbank.advance(&view);
        self.masking.advance(&view);
    }
}

pub struct Mp3Encoder {
    header: Header,
    bands: BandTables,
    channels: Vec<Channel>,
    /// What the current granule may be. The first follows no other, so it may be anything.
    allowed_block_types: &'static [BlockType],
    rate_control: RateControl,
    has_begun: bool,
}

impl Mp3Encoder {
    /// For frames with this header, which is one of MPEG-2's.
    pub fn new(header: Header) -> Self {
        let channel = |_| Channel {
            input: Input::new(),
            filterbank: Filterbank::new(),
            masking: Masking::new(header.rate()),
        };
        Self {
            header,
            bands: BandTables::new(header.rate()),
            channels: (0..header.channels()).map(channel).collect(),
            allowed_block_types: &BlockType::ALL,
            rate_control: RateControl::new(),
            has_begun: false,
        }
    }

    /// Takes equally many samples for each channel.
    pub fn add_input(&mut self, input: &[&[f32]]) {
        for (channel, samples) in self.channels.iter_mut().zip(input) {
            channel.input.add(samples);
        }
    }

    pub fn has_input_for_a_frame(&self) -> bool {
        self.channels.iter().all(|channel| channel.input.has_a_frame())
    }

    /// The next frame, whose main data fits `room`.
    pub fn encode(&mut self, room: Room) -> Frame {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.channels.iter_mut().for_each(|channel| channel.input.add_lead_in());
            self.channels.iter_mut().for_each(Channel::advance);
        }
        self.channels.iter_mut().for_each(Channel::advance);
        let coming = self.transformed(Granule::Next, BlockType::Normal);
        let coming = coming.as_mid_side().unwrap_or(coming);
        let choice = switching::choose(
            self.allowed_block_types,
            self.rate_control.likely_price(&coming, room),
            |block_type| self.transformed(Granule::Current, block_type),
            |block_type| self.transformed(Granule::Next, block_type),
        );
        self.allowed_block_types = choice.current.block_type.successors();

        let targets = targets(&self.bands, &choice.current);
        let coded = self.rate_control.code(&choice, &targets, room);
        let header =
            if choice.current.is_mid_side { self.header.with_mid_side() } else { self.header };
        bitstream::write_frame(header, &targets, &coded)
    }

    fn transformed(&self, granule: Granule, block_type: BlockType) -> Transformed {
        let weighted = |channel: &Channel| Weighted {
            lines: channel.filterbank.spectrum(granule, block_type),
            weights: channel.masking.weights(granule, block_type),
        };
        let channels = self.channels.iter().map(weighted).collect();
        Transformed { block_type, is_mid_side: false, channels }
    }
}

/// Each channel in the order of the stream, with its bands.
fn targets<'a>(bands: &'a BandTables, granule: &Transformed) -> Vec<Target<'a>> {
    let reordered =
        |spectrum: &Spectrum| std::array::from_fn(|place| spectrum[bands.short_order[place]]);
    let target = |channel: &Weighted| match granule.block_type {
        BlockType::Short => {
            let channel =
                Weighted { lines: reordered(&channel.lines), weights: reordered(&channel.weights) };
            Target::new(&channel, BlockType::Short, &bands.short)
        }
        block_type => Target::new(channel, block_type, &bands.long),
    };
    let mut targets: Vec<_> = granule.channels.iter().map(target).collect();
    if granule.is_mid_side && granule.block_type != BlockType::Short {
        targets[1].treat_as_side();
    }
    targets
}
