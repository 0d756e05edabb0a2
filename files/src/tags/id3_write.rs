//! An ID3v2.3 tag, which is what every player reads. Each field goes where Picard puts it.

use anyhow::Result;
use id3::frame::{
    Chapter, Comment, Content, ExtendedLink, ExtendedText, InvolvedPeopleList,
    InvolvedPeopleListItem, Lyrics, PictureType, TableOfContents, UniqueFileIdentifier, Unknown,
};
use id3::{Frame, TagLike, Version};
use lofty::picture::{MimeType, Picture};
use lofty::tag::{ItemKey, TagType};

use super::names::{ROLES, description_of, key_of};
use super::write::SEPARATOR;
use super::{ENCODER, Tags};

/// Frames that are not plain text, or that ID3v2.3 lacks and taggers do not look for.
const UNFIT_FRAMES: &[&str] = &["TDEN", "TDTG", "TIPL"];

impl Tags {
    /// Nothing if there is nothing to say.
    pub fn to_id3(&self, names_encoder: bool) -> Result<Vec<u8>> {
        let (mut tag, mut people) = (id3::Tag::new(), Vec::new());
        for (name, values) in self.lasting_fields() {
            match values.iter().map(|value| person(name, value)).collect::<Option<Vec<_>>>() {
                Some(more) => people.extend(more),
                None => self.add_id3_field(&mut tag, name, values.join(SEPARATOR)),
            }
        }
        if !people.is_empty() {
            let list = Content::InvolvedPeopleList(InvolvedPeopleList { items: people });
            tag.add_frame(Frame::with_content("IPLS", list));
        }
        self.pictures.iter().for_each(|picture| add_id3_picture(&mut tag, picture));
        self.add_id3_chapters(&mut tag);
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
            "MOVEMENT" => add_apple_text(tag, "MVIN", &with_total("MOVEMENTTOTAL")),
            "MOVEMENTNAME" => add_apple_text(tag, "MVNM", &text),
            "TRACKTOTAL" if self.first("TRACKNUMBER").is_some() => {}
            "DISCTOTAL" if self.first("DISCNUMBER").is_some() => {}
            "MOVEMENTTOTAL" if self.first("MOVEMENT").is_some() => {}
            "TRACKTOTAL" | "DISCTOTAL" => add_id3_text(tag, name, text),
            "PUBLISHER" if self.first("LABEL").is_some() => add_id3_text(tag, name, text),
            "DATE" => add_id3_date(tag, text),
            "ORIGINALDATE" if text.len() == 4 => tag.set_text("TORY", text),
            "BPM" => tag.set_text("TBPM", text),
            "COMMENT" => drop(tag.add_frame(Comment { lang, description, text })),
            "LYRICS" => drop(tag.add_frame(Lyrics { lang, description, text })),
            "MUSICBRAINZ_TRACKID" => {
                let owner_identifier = "http://musicbrainz.org".to_owned();
                tag.add_frame(UniqueFileIdentifier { owner_identifier, identifier: text.into() });
            }
            _ if is_frame && id.starts_with('T') => tag.set_text(id, text),
            _ if is_frame && id.starts_with('W') && id != "WORK" && is_link(&text) => {
                tag.add_frame(Frame::with_content(id, Content::Link(text)));
            }
            _ if key.is_some() && id.len() > 4 => add_id3_text(tag, id, text),
            _ => add_id3_text(tag, description_of(name), text),
        }
    }

    fn add_id3_chapters(&self, tag: &mut id3::Tag) {
        const NO_OFFSET: u32 = u32::MAX;
        let (chapters, ms) =
            (&self.timed.chapters, |seconds: f64| (1000.0 * seconds).round() as u32);
        let ids: Vec<_> = (0..chapters.len()).map(|index| format!("ch{index}")).collect();
        for (index, chapter) in chapters.iter().enumerate() {
            let end_s = chapters.get(index + 1).map(|next| next.start_s).or(self.timed.length_s);
            let link =
                chapter.link.clone().map(|link| ExtendedLink { description: "".into(), link });
            let title = Frame::text("TIT2", &chapter.title);
            tag.add_frame(Chapter {
                element_id: ids[index].clone(),
                start_time: ms(chapter.start_s),
                end_time: ms(end_s.unwrap_or(0.0).max(chapter.start_s)),
                start_offset: NO_OFFSET,
                end_offset: NO_OFFSET,
                frames: [title].into_iter().chain(link.map(Frame::from)).collect(),
            });
        }
        // A table counts its entries in one byte, so more chapters take a table of tables.
        let parts = ids.chunks(u8::MAX.into());
        let part_ids: Vec<_> = (0..parts.len()).map(|index| format!("toc{index}")).collect();
        let mut add_table = |element_id: &str, top_level, elements: &[String]| {
            let (element_id, elements, frames) = (element_id.into(), elements.into(), Vec::new());
            tag.add_frame(TableOfContents {
                element_id,
                top_level,
                ordered: true,
                elements,
                frames,
            });
        };
        parts.zip(&part_ids).for_each(|(part, id)| add_table(id, part_ids.len() == 1, part));
        if part_ids.len() > 1 {
            add_table("toc", true, &part_ids);
        }
    }
}

/// `None` for a field that names nobody by a role. A performer is written as "Name (instrument)".
fn person(name: &str, value: &str) -> Option<InvolvedPeopleListItem> {
    let (involvee, role) = match name {
        "PERFORMER" => value.strip_suffix(')')?.rsplit_once(" (")?,
        _ => (value, ROLES.iter().find(|(field, _)| *field == name)?.1),
    };
    Some(InvolvedPeopleListItem { involvement: role.into(), involvee: involvee.into() })
}

fn is_link(text: &str) -> bool {
    text.is_ascii() && !text.contains(' ')
}

/// The id3 crate takes text only in the standard's own frames. This is in UTF-16.
fn add_apple_text(tag: &mut id3::Tag, id: &str, text: &str) {
    let data = [1, 0xff, 0xfe].into_iter().chain(text.encode_utf16().flat_map(u16::to_le_bytes));
    let content = Content::Unknown(Unknown { data: data.collect(), version: Version::Id3v23 });
    tag.add_frame(Frame::with_content(id, content));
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
