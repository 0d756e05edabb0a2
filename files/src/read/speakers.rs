//! Which speaker each channel of a surround file feeds.

use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_ALAC, CODEC_ID_FLAC, CODEC_ID_VORBIS};
use symphonia::core::meta::Tag;

const FRONT: u64 = 0x7;
const LFE: u64 = 0x8;
const BESIDE_CENTRE: u64 = 0xc0;
const REAR_CENTRE: u64 = 0x100;
const SIDES: u64 = 0x600;

/// WAV's channel mask: a bit for each speaker, in the order of the channels.
#[derive(Clone, Copy)]
pub struct Speakers(pub u32);

impl Speakers {
    pub const UNKNOWN: Self = Self(0);
    /// Symphonia's positions start with WAV's, and go on to speakers that WAV cannot name.
    const WAV_POSITIONS: u32 = 18;

    /// What a compressed stream states. For other codecs Symphonia guesses from the channel count.
    pub fn of_codec(decoder: &dyn AudioDecoder, tags: &[Tag]) -> Self {
        let channels = decoder.last_decoded().spec().channels().clone();
        let standard = match (decoder.codec_params().codec, channels.count(), channels) {
            // FLAC allows either, but its encoders mean side speakers unless a tag says rear.
            (CODEC_ID_FLAC, 5, _) => Some(FRONT | SIDES),
            (CODEC_ID_FLAC, 6, _) => Some(FRONT | LFE | SIDES),
            // Symphonia orders these channels for side speakers, but names rear ones.
            (CODEC_ID_ALAC, 7, _) => Some(FRONT | LFE | REAR_CENTRE | SIDES),
            (CODEC_ID_ALAC, 8, _) => Some(FRONT | LFE | BESIDE_CENTRE | SIDES),
            (
                CODEC_ID_ALAC | CODEC_ID_FLAC | CODEC_ID_VORBIS,
                _,
                Channels::Positioned(positions),
            ) => Some(positions.bits()),
            _ => None,
        };
        let mask = tagged_mask(tags).or(standard).filter(|mask| mask >> Self::WAV_POSITIONS == 0);
        mask.map_or(Self::UNKNOWN, |mask| Self(mask as u32))
    }
}

/// FLAC has a tag for a layout that is not its standard one.
fn tagged_mask(tags: &[Tag]) -> Option<u64> {
    let is_mask =
        |tag: &&Tag| tag.raw.key.eq_ignore_ascii_case("WAVEFORMATEXTENSIBLE_CHANNEL_MASK");
    let text = tags.iter().find(is_mask)?.raw.value.to_string().to_ascii_lowercase();
    u64::from_str_radix(text.strip_prefix("0x")?, 16).ok()
}
