//! Tags as each format stores them. Equal tags give equal bytes.

use anyhow::Result;
use id3::frame::{Comment, Content, ExtendedText, Lyrics, PictureType};
use id3::{Frame, TagLike, Version};
use lofty::config::WriteOptions;
use lofty::mp4::{Atom, AtomData, AtomIdent, Ilst};
use lofty::ogg::OggPictureStorage;
use lofty::ogg::tag::VorbisComments;
use lofty::picture::{MimeType, Picture, PictureInformation};
use lofty::tag::{ItemKey, ItemValue, Tag, TagExt, TagItem, TagType};

use super::{ENCODER, INFO_NAMES, Tags, key_of};

/// Between the values of a field, where a format has room for one. ID3's own `/` would split AC/DC.
const SEPARATOR: &str = "; ";
/// Frames that are not plain text, or that ID3v2.3 lacks and players do not know.
const UNFIT_FRAMES: &[&str] = &["TDEN", "TDOR", "TDRL", "TDTG", "TIPL", "TMOO", "TSST"];
/// Where a `bext` chunk has its version, and from version 2 five figures of loudness.
const BROADCAST_VERSION: usize = 346;
const BROADCAST_LOUDNESS: std::ops::Range<usize> = 412..422;

impl Tags {
    /// An ID3v2.3 tag, which is what every player reads. Nothing if there is nothing to say.
    pub fn to_id3(&self, names_encoder: bool) -> Result<Vec<u8>> {
        let mut tag = id3::Tag::new();
        for (name, values) in self.lasting_fields() {
            self.add_id3_field(&mut tag, name, values.join(SEPARATOR));
        }
        for picture in &self.pictures {
            add_id3_picture(&mut tag, picture);
        }
        if names_encoder {
            tag.set_text("TSSE", ENCODER);
        }
        let mut bytes = Vec::new();
        if tag.frames().next().is_some() {
            tag.write_to(&mut bytes, Version::Id3v23)?;
        }
        Ok(bytes)
    }

    fn add_id3_field(&self, tag: &mut id3::Tag, name: &str, text: String) {
        let with_total =
            |total| self.first(total).map_or(text.clone(), |total| format!("{text}/{total}"));
        let (lang, description) = ("eng".to_owned(), String::new());
        let key = key_of(name).or_else(|| ItemKey::from_key(TagType::Id3v2, name));
        let id = key.and_then(|key| key.map_key(TagType::Id3v2)).unwrap_or(name);
        let is_frame =
            key.is_some() && id.len() == 4 && !UNFIT_FRAMES.contains(&id) && tag.get(id).is_none();
        match name {
            "TRACKNUMBER" => tag.set_text("TRCK", with_total("TRACKTOTAL")),
            "DISCNUMBER" => tag.set_text("TPOS", with_total("DISCTOTAL")),
            "TRACKTOTAL" if self.first("TRACKNUMBER").is_some() => {}
            "DISCTOTAL" if self.first("DISCNUMBER").is_some() => {}
            "TRACKTOTAL" | "DISCTOTAL" => add_id3_text(tag, name, text),
            "DATE" => add_id3_date(tag, text),
            "BPM" => tag.set_text("TBPM", text),
            "COMMENT" => drop(tag.add_frame(Comment { lang, description, text })),
            "LYRICS" => drop(tag.add_frame(Lyrics { lang, description, text })),
            _ if is_frame && id.starts_with('T') => tag.set_text(id, text),
            _ if is_frame && id.starts_with('W') && id != "WORK" && text.is_ascii() => {
                tag.add_frame(Frame::with_content(id, Content::Link(text)));
            }
            _ => add_id3_text(tag, if id.len() > 4 { id } else { name }, text),
        }
    }

    /// The body of a comment header, for Vorbis and Opus.
    pub fn to_vorbis_comments(&self) -> Result<Vec<u8>> {
        let mut comments = VorbisComments::new();
        comments.set_vendor(ENCODER.into());
        for (name, values) in self.lasting_fields() {
            let is_allowed = |letter| matches!(letter, ' '..='}') && letter != '=';
            let name = name.replace(|letter| !is_allowed(letter), "_");
            values.into_iter().for_each(|value| comments.push(name.clone(), value.into()));
        }
        comments.push("ENCODER".into(), ENCODER.into());
        for picture in &self.pictures {
            let size = PictureInformation::from_picture(picture).unwrap_or_default();
            comments.insert_picture(picture.clone(), Some(size))?;
        }
        dump(&comments)
    }

    /// A whole `ilst` box.
    pub fn to_mp4_items(&self) -> Result<Vec<u8>> {
        let (mut known, mut unknown) = (Tag::new(TagType::Mp4Ilst), Vec::new());
        for (name, values) in self.lasting_fields() {
            let value = values.join(SEPARATOR);
            let key = if name == "BPM" { Some(ItemKey::IntegerBpm) } else { key_of(name) };
            let is_number =
                ["TRACKNUMBER", "TRACKTOTAL", "DISCNUMBER", "DISCTOTAL", "BPM"].contains(&name);
            let key = key.filter(|_| !is_number || value.parse::<u16>().is_ok());
            if !key.is_some_and(|key| known.push(TagItem::new(key, ItemValue::Text(value.clone()))))
            {
                let mean = "com.apple.iTunes".into();
                let ident = AtomIdent::Freeform { mean, name: name.to_owned().into() };
                unknown.push(Atom::new(ident, AtomData::UTF8(value)));
            }
        }
        known.insert_text(ItemKey::EncoderSoftware, ENCODER.into());
        let mut items = Ilst::from(known);
        unknown.into_iter().for_each(|atom| items.insert(atom));
        let fits = |picture: &&Picture| {
            matches!(
                picture.mime_type(),
                Some(MimeType::Jpeg | MimeType::Png | MimeType::Gif | MimeType::Bmp)
            )
        };
        self.pictures.iter().filter(fits).for_each(|picture| items.insert_picture(picture.clone()));
        dump(&items)
    }

    /// The entries of an `INFO` list, in UTF-8.
    pub(crate) fn info_entries(&self) -> Vec<(&'static [u8; 4], String)> {
        let entry = |(name, values): (&str, Vec<&str>)| {
            let (id, _) = INFO_NAMES.iter().find(|(_, known)| *known == name)?;
            Some((*id, values.join(SEPARATOR)))
        };
        self.lasting_fields().into_iter().filter_map(entry).collect()
    }

    /// The body of a `bext` chunk, without the old file's loudness.
    pub(crate) fn broadcast_chunk(&self) -> Option<Vec<u8>> {
        const NOT_MEASURED: [u8; 2] = 0x7fffu16.to_le_bytes();
        let mut chunk = self.broadcast.clone()?;
        if chunk.get(BROADCAST_VERSION).is_some_and(|&version| version >= 2)
            && let Some(loudness) = chunk.get_mut(BROADCAST_LOUDNESS)
        {
            loudness.as_chunks_mut().0.fill(NOT_MEASURED);
        }
        Some(chunk)
    }
}

fn dump(tag: &impl TagExt) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    tag.dump_to(&mut bytes, WriteOptions::new().preferred_padding(0))?;
    Ok(bytes)
}

fn add_id3_text(tag: &mut id3::Tag, name: &str, value: String) {
    tag.add_frame(ExtendedText { description: name.to_owned(), value });
}

/// ID3v2.3 has a frame for the year and one for the day. Any other date is also kept as it is.
fn add_id3_date(tag: &mut id3::Tag, date: String) {
    let digits = |range| {
        date.get(range).filter(|part: &&str| part.bytes().all(|byte| byte.is_ascii_digit()))
    };
    let Some(year) = digits(0..4) else { return add_id3_text(tag, "DATE", date) };
    tag.set_text("TYER", year);
    let day = digits(5..7).zip(digits(8..10));
    if let Some((month, day)) = day {
        tag.set_text("TDAT", format!("{day}{month}"));
    }
    if date.len() != if day.is_some() { 10 } else { 4 } {
        add_id3_text(tag, "DATE", date);
    }
}

fn add_id3_picture(tag: &mut id3::Tag, picture: &Picture) {
    // A picture replaces any other of its kind, so a second takes a number that none has.
    let is_free = |kind: &u8| tag.pictures().all(|other| u8::from(other.picture_type) != *kind);
    let mut kinds = [picture.pic_type().as_u8(), 0].into_iter().chain(5..=u8::MAX);
    let Some(kind) = kinds.find(is_free) else { return };
    tag.add_frame(id3::frame::Picture {
        mime_type: picture.mime_type().map_or("image/", MimeType::as_str).replace('\0', ""),
        picture_type: PictureType::Undefined(kind),
        description: picture.description().unwrap_or_default().replace('\0', ""),
        data: picture.data().to_vec(),
    });
}
