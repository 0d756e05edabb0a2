//! The MP3+V file, under the names that it has had here. New code uses `plusv_codec`.

use id3::{Tag, TagLike, Version};
#[doc(inline)]
pub use plusv_codec::mp3v::{Demuxer, MAX_PADDING, Mp3vDecoder, Mp3vFrame, Mp3vWriter, Probe};

/// An ID3v2.3 tag, or nothing if there is nothing to say.
pub fn id3_tag(title: Option<&str>, artist: Option<&str>, album: Option<&str>) -> Vec<u8> {
    let (mut tag, mut bytes) = (Tag::new(), Vec::new());
    for (id, text) in [("TIT2", title), ("TPE1", artist), ("TALB", album)] {
        if let Some(text) = text.map(|text| text.replace('\0', "")).filter(|text| !text.is_empty())
        {
            tag.set_text(id, text);
        }
    }
    if tag.frames().next().is_some() {
        tag.write_to(&mut bytes, Version::Id3v23)
            .expect("text frames can always be written to memory");
    }
    bytes
}
