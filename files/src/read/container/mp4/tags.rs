//! The tags of MP4, and QuickTime's older ones.

use anyhow::Result;

use super::boxes::{children, find};
use super::chapters::read_chapters;
use super::movie_box;
use crate::Tags;
use crate::read::Input;
use crate::read::numbers::{big_endian, field};
use crate::tags::{mp4_name, read_mp4_items, text};

/// The body of `ilst`.
pub fn item_list(movie: &[u8]) -> Option<&[u8]> {
    let meta = find(movie, "udta/meta")?;
    // MP4 gives this box a version, and QuickTime does not.
    find(meta.get(4..)?, "ilst").or_else(|| find(meta, "ilst"))
}

pub fn read_tags(input: &Input, tags: &mut Tags) -> Result<()> {
    let (movie, _) = movie_box(input)?;
    let mut old = Tags::default();
    for (kind, body) in children(find(&movie, "udta").unwrap_or_default()).take(Tags::MAX_FIELDS) {
        // A length, a language and the text.
        let value = big_endian(body, 0, 2).and_then(|length| field(body, 4, length as usize));
        if let (Some(name), Ok(value), 0xa9) = (mp4_name(kind), value, kind[0]) {
            old.add(name, &text(value));
        }
    }
    tags.is_incomplete |= read_chapters(input, &movie, tags).is_err();
    let items = item_list(&movie).map(|items| children(items).count());
    drop(movie);
    let result = match items {
        Some(1..) => read_mp4_items(input, tags),
        _ => Ok(()),
    };
    tags.fill_from(old);
    result
}
