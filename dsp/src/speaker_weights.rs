//! How much each channel counts for loudness, by ITU-R BS.1770.

const LFE: u32 = 0x8;
const REAR: u32 = 0x30;
const SIDES: u32 = 0x600;
/// WAV's usual channel mask for each number of channels.
const USUAL_MASKS: [u32; 9] = [0, 0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x70f, 0x63f];

/// Of each channel's energy: 0 for the LFE, 1.41 beside the listener, and otherwise 1. `mask` is
/// WAV's. One that does not fit the channels, such as 0, stands for the usual layout.
pub fn speaker_weights(channels: usize, mask: u32) -> Vec<f64> {
    let usual = USUAL_MASKS.get(channels).copied().unwrap_or(0);
    let mask = if mask.count_ones() as usize == channels { mask } else { usual };
    // The surround pair of 5.1 goes by either name.
    let surround = if mask & SIDES == 0 { REAR } else { SIDES };
    let weight = |speaker: u32| match speaker {
        LFE if channels > 1 => 0.0,
        _ if speaker & surround != 0 && channels > 2 => 1.41,
        _ => 1.0,
    };
    let speakers = (0..u32::BITS).map(|bit| 1 << bit).filter(|speaker| mask & speaker != 0);
    speakers.map(weight).chain(std::iter::repeat(1.0)).take(channels).collect()
}
