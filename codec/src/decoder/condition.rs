//! What a decoder has found wrong with its file.

use crate::Error;
use crate::bitstream::{Damage, StreamItem};

/// What was wrong with a file that could still be played, as far as it has been read.
///
/// Damage becomes silence, so that the rest stays in time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Condition {
    /// Blocks of the upper band, each 8 to 18 ms long, that could not be played.
    pub lost_blocks: u64,
    /// A program such as MP3Gain has changed its frames, so their checksums are not heeded.
    pub is_edited: bool,
    #[doc(hidden)]
    pub first_damage: Option<(f64, Damage)>,
    /// The time that all blocks so far cover.
    #[doc(hidden)]
    pub seconds: f64,
    /// MP3 frames with sound, or with no MP3 the blocks.
    #[doc(hidden)]
    pub played: u64,
    pub(super) silenced: u64,
}

impl Condition {
    #[doc(hidden)]
    pub const EDITED: &str = "its checksums fail throughout, so a program such as MP3Gain has changed \
        its frames; it is played unchecked, and a change of gain reaches only its lower band";

    /// The same in words for a user, a line each. A sound file has none.
    pub fn warnings(&self) -> impl Iterator<Item = String> + use<> {
        let edited = self.is_edited.then(|| Self::EDITED.to_owned());
        let damage = self.first_damage.map(|first| damage_text(self.lost_blocks, first));
        edited.into_iter().chain(damage)
    }

    pub(super) fn add(&mut self, item: &StreamItem, rate: u32) {
        let (blocks, layout) = match *item {
            StreamItem::Block(ref block, _) => (1, block.layout),
            StreamItem::Gap { cause, blocks, layout, .. } => {
                self.first_damage.get_or_insert((self.seconds, cause));
                self.lost_blocks += blocks as u64;
                (blocks, layout)
            }
        };
        self.seconds += (blocks * layout.length.samples()) as f64 / f64::from(rate);
    }

    /// Adds that of a file which is joined on.
    #[doc(hidden)]
    pub fn append(&mut self, later: Self) {
        let later_damage = later.first_damage.map(|(at, cause)| (self.seconds + at, cause));
        self.first_damage = self.first_damage.or(later_damage);
        self.lost_blocks += later.lost_blocks;
        self.is_edited |= later.is_edited;
        self.seconds += later.seconds;
        self.played += later.played;
        self.silenced += later.silenced;
    }

    #[doc(hidden)]
    pub fn expect_sound(&self) -> Result<(), Error> {
        expect_sound(self.played, self.silenced, self.first_damage)
    }
}

pub fn damage_text(lost_blocks: u64, (seconds, cause): (f64, Damage)) -> String {
    format!("{lost_blocks} blocks cannot be played and are silent; at {seconds:.2} s {cause}")
}

/// One damaged frame in 256 passes its checksum, so a few that play are no sound.
pub fn expect_sound(
    played: u64,
    lost: u64,
    first_damage: Option<(f64, Damage)>,
) -> Result<(), Error> {
    if 50 * played >= lost {
        return Ok(());
    }
    let cause = first_damage.map_or(String::new(), |(_, cause)| format!(": {cause}"));
    Err(Error::Malformed(format!("it is damaged throughout, and nothing can be played{cause}")))
}
