//! Tags as Ogg, MP4 and WAV's own list store them. Equal tags give equal bytes.

use anyhow::Result;
use lofty::config::WriteOptions;
use lofty::mp4::{Atom, AtomData, AtomIdent, Ilst};
use lofty::ogg::OggPictureStorage;
use lofty::ogg::tag::VorbisComments;
use lofty::picture::{MimeType, Picture, PictureInformation, PictureType};
use lofty::tag::{ItemKey, ItemValue, Tag, TagExt, TagItem, TagType};

use super::names::{MP4_NUMBERS, description_of, key_of};
use super::{ENCODER, INFO_NAMES, Tags};

/// Between the values of a field, where a format has room for one. ID3's own `/` would split AC/DC.
pub const SEPARATOR: &str = "; ";

impl Tags {
    /// The body of a comment header, for Vorbis and Opus.
    pub fn to_vorbis_comments(&self) -> Result<Vec<u8>> {
        let mut comments = VorbisComments::new();
        comments.set_vendor(ENCODER.into());
        for (name, values) in self.lasting_fields() {
            let is_allowed = |letter| matches!(letter, ' '..='}') && letter != '=';
            let name = name.replace(|letter| !is_allowed(letter), "_");
            values.into_iter().for_each(|value| comments.push(name.clone(), value.into()));
        }
        self.chapters_as_fields().into_iter().for_each(|(name, value)| comments.push(name, value));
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
            let own_number = MP4_NUMBERS.iter().find(|(field, _)| *field == name);
            if let Some(((_, kind), number)) = own_number.zip(value.parse::<u16>().ok()) {
                let number = AtomData::SignedInteger(number.into());
                unknown.push(Atom::new(AtomIdent::Fourcc(**kind), number));
                continue;
            }
            let key = match name {
                "BPM" => Some(ItemKey::IntegerBpm),
                "LICENSE" => Some(ItemKey::License),
                _ => key_of(name).filter(|_| own_number.is_none()),
            };
            let is_number =
                ["TRACKNUMBER", "TRACKTOTAL", "DISCNUMBER", "DISCTOTAL", "BPM"].contains(&name);
            let key = key.filter(|_| !is_number || value.parse::<u16>().is_ok());
            if !key.is_some_and(|key| known.push(TagItem::new(key, ItemValue::Text(value.clone()))))
            {
                let (mean, name) =
                    ("com.apple.iTunes".into(), description_of(name).to_owned().into());
                unknown.push(Atom::new(AtomIdent::Freeform { mean, name }, AtomData::UTF8(value)));
            }
        }
        known.insert_text(ItemKey::EncoderSoftware, ENCODER.into());
        let mut items = Ilst::from(known);
        unknown.into_iter().for_each(|atom| items.insert(atom));
        // MP4 has no kinds of picture, so players show the first.
        let mut pictures: Vec<_> = self.pictures.iter().filter(|it| fits_mp4(it)).collect();
        pictures.sort_by_key(|picture| picture.pic_type() != PictureType::CoverFront);
        pictures.into_iter().for_each(|picture| items.insert_picture(picture.clone()));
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
}

pub fn fits_mp4(picture: &Picture) -> bool {
    use MimeType::{Bmp, Gif, Jpeg, Png};
    matches!(picture.mime_type(), Some(Jpeg | Png | Gif | Bmp))
}

fn dump(tag: &impl TagExt) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    tag.dump_to(&mut bytes, WriteOptions::new().preferred_padding(0))?;
    Ok(bytes)
}
