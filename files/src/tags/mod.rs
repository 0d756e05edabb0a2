//! What a file says about its music, in one form for every format.

mod chunks;
mod id3_limits;
mod id3_write;
mod names;
mod read;
mod timed;
mod write;

use lofty::config::ParsingMode;
use lofty::picture::{Picture, PictureType};

use crate::OutputKind;
pub(crate) use chunks::{WavChunk, chunk};
pub(crate) use names::INFO_NAMES;
use names::{STALE_NAMES, usual_name};
pub(crate) use read::{mp4_name, read_id3_chunk, read_mp4_items, read_tags_around};
use timed::Timed;
pub(crate) use timed::{Marker, seconds_of};

/// What our files name as their encoder.
pub(crate) const ENCODER: &str = "PlusV Preview";

#[derive(Clone, Debug, Default)]
pub struct Tags {
    /// Named as in a Vorbis comment. A name comes once for each of its values.
    fields: Vec<Field>,
    pictures: Vec<Picture>,
    pub(crate) timed: Timed,
    /// A WAV file's own, which stay true of a render.
    pub(crate) chunks: Vec<WavChunk>,
    /// What the file has and these do not, in words for the user.
    left_out: Vec<String>,
    /// Something was damaged or past a limit, and has been left out.
    pub(crate) is_incomplete: bool,
}

#[derive(Clone, Debug, PartialEq)]
struct Field {
    name: String,
    value: String,
}

impl Tags {
    pub const MAX_FIELDS: usize = 1000;
    const MAX_PICTURES: usize = 100;

    /// About what they take in a file.
    #[doc(hidden)]
    pub fn bytes(&self) -> u64 {
        let fields = self.fields.iter().map(|field| field.name.len() + field.value.len());
        fields.chain(self.pictures.iter().map(|picture| picture.data().len())).sum::<usize>() as u64
    }

    pub fn first(&self, name: &str) -> Option<&str> {
        self.values(name).first().copied()
    }

    pub fn values(&self, name: &str) -> Vec<&str> {
        let named = self.fields.iter().filter(|field| field.name.eq_ignore_ascii_case(name));
        named.map(|field| &field.value[..]).collect()
    }

    /// The bytes of the front cover, or else of the first picture.
    #[doc(hidden)]
    pub fn cover(&self) -> Option<&[u8]> {
        let front = self.pictures.iter().find(|it| it.pic_type() == PictureType::CoverFront);
        front.or(self.pictures.first()).map(Picture::data)
    }

    pub(crate) fn add(&mut self, name: &str, value: &str) {
        if self.fields.len() >= Self::MAX_FIELDS {
            self.is_incomplete = true;
            return;
        }
        let name = usual_name(name);
        let total_name = match &name[..] {
            "TRACKNUMBER" => Some("TRACKTOTAL"),
            "DISCNUMBER" => Some("DISCTOTAL"),
            _ => None,
        };
        match total_name.zip(value.split_once('/')) {
            Some((total_name, (number, total))) => {
                self.push(name, number.trim());
                self.push(total_name.into(), total.trim());
            }
            None => self.push(name, value),
        }
    }

    fn push(&mut self, name: String, value: &str) {
        // A zero would end the text early in ID3 and in WAV.
        let field = Field { name: name.replace('\0', ""), value: value.replace('\0', "") };
        if !field.name.is_empty() && !field.value.trim().is_empty() && !self.fields.contains(&field)
        {
            self.fields.push(field);
        }
    }

    /// A picture whose container says no more about it. Anything else is passed over.
    pub(crate) fn add_cover(&mut self, bytes: Vec<u8>) {
        if let Ok(picture) = Picture::from_reader(&mut &bytes[..]) {
            self.add_unsorted_picture(picture);
        }
    }

    /// The first is taken for the front cover.
    fn add_unsorted_picture(&mut self, mut picture: Picture) {
        if self.pictures.is_empty() {
            picture.set_pic_type(PictureType::CoverFront);
        }
        self.add_picture(picture);
    }

    fn add_picture(&mut self, picture: Picture) {
        match self.pictures.len() {
            ..Self::MAX_PICTURES => self.pictures.push(picture),
            _ => self.is_incomplete = true,
        }
    }

    pub(crate) fn add_flac_picture(&mut self, block: &[u8]) {
        self.add_picture_block(block, false);
    }

    fn add_picture_block(&mut self, block: &[u8], is_base64: bool) {
        match Picture::from_flac_bytes(block, is_base64, ParsingMode::Relaxed) {
            Ok((picture, _)) => self.add_picture(picture),
            Err(_) => self.is_incomplete = true,
        }
    }

    /// The vendor, a count, and that many entries, each after its length.
    pub(crate) fn add_vorbis_comments(&mut self, mut bytes: &[u8]) {
        fn number(bytes: &mut &[u8]) -> Option<usize> {
            Some(u32::from_le_bytes(*bytes.split_off(..4)?.first_chunk()?) as usize)
        }
        fn string<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
            let length = number(bytes)?;
            bytes.split_off(..length)
        }
        let mut add_all = || {
            string(&mut bytes)?;
            let count = number(&mut bytes)?;
            for _ in 0..count.min(Self::MAX_FIELDS) {
                let mut parts = string(&mut bytes)?.splitn(2, |&byte| byte == b'=');
                let (name, value) = (text(parts.next()?), parts.next().unwrap_or_default());
                if name.eq_ignore_ascii_case("METADATA_BLOCK_PICTURE") {
                    self.add_picture_block(value, true);
                } else {
                    self.add(&name, &text(value));
                }
            }
            (count <= Self::MAX_FIELDS).then_some(())
        };
        self.is_incomplete |= add_all().is_none();
    }

    pub(crate) fn note_left_out(&mut self, what: &str) {
        const MAX_NOTES: usize = 12;
        if self.left_out.len() < MAX_NOTES && !self.left_out.iter().any(|noted| noted == what) {
            self.left_out.push(what.to_owned());
        }
    }

    /// Makes them fit for a kind of file, and returns a warning if it has no place for some.
    #[doc(hidden)]
    pub fn fit_into(&mut self, kind: OutputKind) -> Option<String> {
        if kind != OutputKind::Wav {
            self.do_without_chunks();
            for chunk in std::mem::take(&mut self.chunks) {
                chunk.in_words().into_iter().for_each(|words| self.note_left_out(&words));
            }
        }
        if kind == OutputKind::Mp4 {
            if !self.pictures.iter().all(write::fits_mp4) {
                self.note_left_out("pictures that are not JPEG, PNG, GIF or BMP");
            }
            if self.timed.chapters.iter().any(|chapter| chapter.link.is_some()) {
                self.note_left_out("the links of its chapters");
            }
        }
        let left_out = self.left_out.join("; ");
        (!left_out.is_empty()).then(|| format!("not carried into {kind}: {left_out}"))
    }

    /// Takes what `other` has and these lack.
    pub(crate) fn fill_from(&mut self, mut other: Self) {
        other.fields.retain(|field| self.first(&field.name).is_none());
        self.fields.append(&mut other.fields);
        if self.pictures.is_empty() {
            self.pictures = other.pictures;
        }
        if self.timed.chapters.is_empty() {
            self.timed.chapters = other.timed.chapters;
        }
        other.left_out.iter().for_each(|what| self.note_left_out(what));
        self.is_incomplete |= other.is_incomplete;
    }

    /// Each name that is to be written, once, with its values.
    fn lasting_fields(&self) -> Vec<(&str, Vec<&str>)> {
        let mut lasting: Vec<(&str, Vec<&str>)> = Vec::new();
        for Field { name, value } in &self.fields {
            let upper = name.to_ascii_uppercase();
            // ffmpeg stores a comment as the description, and some programs a date as the year.
            let name = match &upper[..] {
                _ if STALE_NAMES.iter().any(|stale| upper.starts_with(stale)) => continue,
                "DESCRIPTION" if self.first("COMMENT").is_none() => "COMMENT",
                "YEAR" if self.first("DATE").is_none() => "DATE",
                _ => name,
            };
            match lasting.iter_mut().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
                Some((_, values)) => values.push(value),
                None => lasting.push((name, vec![value])),
            }
        }
        lasting
    }
}

/// Text that does not say how it is coded, up to its first zero: UTF-8, or else Windows-1252.
pub(crate) fn text(bytes: &[u8]) -> String {
    /// Where Windows-1252 differs from Latin-1.
    const FROM_0X80: [char; 32] = [
        '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž',
        '\u{8f}', '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}',
        'ž', 'Ÿ',
    ];
    let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    let character = |&byte: &u8| match byte {
        0x80..0xa0 => FROM_0X80[usize::from(byte) - 0x80],
        _ => char::from(byte),
    };
    match str::from_utf8(bytes) {
        Ok(text) => text.trim_start_matches('\u{feff}').to_owned(),
        Err(_) => bytes.iter().map(character).collect(),
    }
}
