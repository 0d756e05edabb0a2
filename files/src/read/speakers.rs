//! Which speaker each channel of a surround file feeds.

const CENTRE: u32 = 0x4;
const FRONT_PAIR: u32 = 0x3;
const FRONT: u32 = FRONT_PAIR | CENTRE;
const LFE: u32 = 0x8;
const REAR: u32 = 0x30;
const BESIDE_CENTRE: u32 = 0xc0;
const REAR_CENTRE: u32 = 0x100;
const SIDES: u32 = 0x600;

/// WAV's channel mask: a bit for each speaker, in the order of the channels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Speakers(pub u32);

impl Speakers {
    pub const UNKNOWN: Self = Self(0);
    const WAV_POSITIONS: u32 = 18;

    /// Other masks start with WAV's, and go on to speakers that WAV cannot name.
    pub(super) fn of_mask(mask: u64) -> Self {
        if mask >> Self::WAV_POSITIONS == 0 { Self(mask as u32) } else { Self::UNKNOWN }
    }

    /// Opus has the same.
    pub(super) fn of_vorbis(channels: usize) -> Self {
        Self(match channels {
            3 => FRONT,
            4 => FRONT_PAIR | REAR,
            5 => FRONT | REAR,
            6 => FRONT | LFE | REAR,
            7 => FRONT | LFE | REAR_CENTRE | SIDES,
            8 => FRONT | LFE | REAR | SIDES,
            _ => 0,
        })
    }

    /// FLAC allows either, but its encoders mean side speakers unless a tag says rear.
    pub(super) fn of_flac(channels: usize) -> Self {
        match channels {
            5 => Self(FRONT | SIDES),
            6 => Self(FRONT | LFE | SIDES),
            _ => Self::of_vorbis(channels),
        }
    }

    pub(super) fn of_alac(channels: usize) -> Self {
        match channels {
            4 => Self(FRONT | REAR_CENTRE),
            8 => Self(FRONT | LFE | BESIDE_CENTRE | SIDES),
            _ => Self::of_vorbis(channels),
        }
    }
}

/// The place in Vorbis's order of a channel in WAV's.
pub fn vorbis_place(channel: usize, channels: usize) -> usize {
    match channels {
        3 | 5 => [0, 2, 1, 3, 4][channel],
        6 => [0, 2, 1, 5, 3, 4][channel],
        7 => [0, 2, 1, 6, 5, 3, 4][channel],
        8 => [0, 2, 1, 7, 5, 6, 3, 4][channel],
        _ => channel,
    }
}
