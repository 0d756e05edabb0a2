//! ID3, APE and MP4 tags, read by lofty.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use anyhow::Result;
use lofty::config::{GlobalOptions, ParseOptions, ParsingMode, apply_global_options};
use lofty::file::AudioFile;
use lofty::id3::v2::{Frame, Id3v2Tag};
use lofty::mp4::{AtomData, AtomIdent, Mp4File};
use lofty::mpeg::MpegFile;
use lofty::tag::{ItemKey, SplitTag, Tag, TagType};

use super::id3_limits::limit_id3v2;
use super::names::{MP4_NUMBERS, name_of};
use super::{Tags, text};
use crate::read::{Input, MAX_OTHER_BYTES};

const ID3V1_BYTES: u64 = 128;
const APE_FOOTER_BYTES: u64 = 32;

/// The tags that any file may have: ID3v2 in its first `start_bytes`, APE and ID3v1 at its end.
pub fn read_tags_around(input: &Input, start_bytes: u64, tags: &mut Tags) -> Result<()> {
    let length = input.length().unwrap_or(0);
    let mut tail_start = length;
    if length >= ID3V1_BYTES && input.bytes_at(length - ID3V1_BYTES, 3)? == b"TAG" {
        tail_start -= ID3V1_BYTES;
    }
    let footer = input.bytes_at(tail_start.saturating_sub(APE_FOOTER_BYTES), APE_FOOTER_BYTES)?;
    if let Some(&[_, _, _, _, a, b, c, d, ..]) = footer.strip_prefix(b"APETAGEX") {
        let size = u64::from(u32::from_le_bytes([a, b, c, d])).min(MAX_OTHER_BYTES);
        tail_start = tail_start.saturating_sub(size + APE_FOOTER_BYTES);
    }
    if start_bytes == 0 && tail_start == length {
        return Ok(());
    }
    read_mp3_tags(input.bytes_at(0, start_bytes)?, &input.bytes_at(tail_start, length)?, tags)
}

/// The ID3v2 tag in a chunk of WAV or AIFF.
pub fn read_id3_chunk(chunk: Vec<u8>, tags: &mut Tags) -> Result<()> {
    read_mp3_tags(chunk, &[], tags)
}

fn read_mp3_tags(mut bytes: Vec<u8>, tail: &[u8], tags: &mut Tags) -> Result<()> {
    let removed = limit_id3v2(&mut bytes);
    let mut found = Tags { is_incomplete: removed.is_incomplete, ..Tags::default() };
    removed.left_out.iter().for_each(|what| found.note_left_out(what));
    for (version, body) in removed.chapters {
        found.is_incomplete |= add_chapter(version, &body, &mut found).is_none();
    }
    tags.fill_from(found);
    let mut file = as_mp3_file(bytes, tail)?;
    if let Some(id3v2) = file.remove_id3v2() {
        tags.fill_from(of_id3v2(id3v2));
    }
    // ID3v1 comes last, since it cuts its fields short.
    for tag in [file.remove_ape().map(Tag::from), file.remove_id3v1().map(Tag::from)] {
        tag.into_iter().for_each(|tag| tags.fill_from(of_known(tag)));
    }
    Ok(())
}

/// lofty reads these tags only from a file, so they become an MP3 file with no sound.
fn as_mp3_file(mut bytes: Vec<u8>, tail: &[u8]) -> Result<MpegFile> {
    bytes.reserve_exact(2 * ID3V1_BYTES as usize + tail.len());
    bytes.extend([b' '; 2 * ID3V1_BYTES as usize].iter().chain(tail));
    read(Cursor::new(bytes))
}

/// A chapter has an ID, its start and three more numbers, and then frames as a tag has them.
fn add_chapter(version: u8, body: &[u8], tags: &mut Tags) -> Option<()> {
    let numbers = &body[body.iter().position(|&byte| byte == 0)? + 1..];
    let (start_ms, frames) = (u32::from_be_bytes(*numbers.first_chunk()?), numbers.get(16..)?);
    let size = [21, 14, 7, 0].map(|shift| (frames.len() >> shift & 0x7f) as u8);
    let mut tag = [&b"ID3"[..], &[version, 0, 0], &size, frames].concat();
    limit_id3v2(&mut tag);
    let own = as_mp3_file(tag, &[]).ok()?.remove_id3v2().map(of_id3v2).unwrap_or_default();
    if !own.pictures.is_empty() {
        tags.note_left_out("the pictures of its chapters");
    }
    tags.add_chapter(
        f64::from(start_ms) / 1000.0,
        own.first("TITLE").unwrap_or(""),
        own.first("URL"),
    );
    Some(())
}

fn of_id3v2(tag: Id3v2Tag) -> Tags {
    let (unknown, known) = tag.split_tag();
    let mut tags = of_known(known);
    for frame in &*unknown {
        let (name, values) = match frame {
            Frame::UserText(frame) => (&frame.description[..], &frame.content),
            Frame::UserUrl(frame) => ("URL", &frame.content),
            // lofty has taken the roles that it knows. The others are instruments.
            Frame::KeyValue(list) => {
                for (role, person) in list.key_value_pairs.iter() {
                    tags.add("PERFORMER", &format!("{person} ({role})"));
                }
                continue;
            }
            // A track such as "A1", or a date in words.
            Frame::Text(text) => match frame.id_str() {
                "TRCK" => ("TRACKNUMBER", &text.value),
                "TPOS" => ("DISCNUMBER", &text.value),
                id => (id, &text.value),
            },
            _ => continue,
        };
        values.split('\0').for_each(|value| tags.add(name, &mended(value)));
    }
    tags
}

pub fn read_mp4_items(input: &Input, tags: &mut Tags) -> Result<()> {
    let Some(items) = read::<Mp4File>(input.at(0))?.remove_ilst() else { return Ok(()) };
    let (unknown, known) = items.split_tag();
    let mut found = of_known(known);
    for atom in &*unknown {
        let own_number =
            MP4_NUMBERS.iter().find(|(_, id)| *atom.ident() == AtomIdent::Fourcc(**id));
        for data in atom.data() {
            match (atom.ident(), data, own_number) {
                (AtomIdent::Freeform { name, .. }, AtomData::UTF8(value), _) => {
                    found.add(name, value)
                }
                (_, AtomData::SignedInteger(number), Some((name, _))) => {
                    found.add(name, &number.to_string())
                }
                _ => {}
            }
        }
    }
    tags.fill_from(found);
    Ok(())
}

/// Our name for an MP4 or QuickTime box with text.
pub fn mp4_name(kind: &[u8]) -> Option<&'static str> {
    let kind: String = kind.iter().copied().map(char::from).collect();
    name_of(ItemKey::from_key(TagType::Mp4Ilst, &kind)?, TagType::Mp4Ilst)
}

fn of_known(mut tag: Tag) -> Tags {
    let mut tags = Tags::default();
    for item in tag.items() {
        let value = item.value().text().or(item.value().locator());
        // iTunes keeps its own data in comments.
        let name =
            name_of(item.key(), tag.tag_type()).filter(|_| !item.description().starts_with("iTun"));
        match name.zip(value) {
            Some((name, value)) if tag.tag_type() == TagType::Mp4Ilst => tags.add(name, value),
            Some((name, values)) => {
                values.split('\0').for_each(|value| tags.add(name, &mended(value)))
            }
            None => {}
        }
    }
    while tag.picture_count() > 0 {
        match tag.tag_type() {
            TagType::Mp4Ilst => tags.add_unsorted_picture(tag.remove_picture(0)),
            _ => tags.add_picture(tag.remove_picture(0)),
        }
    }
    tags
}

/// ID3 text that claims to be Latin-1 is often UTF-8 or Windows-1252.
fn mended(value: &str) -> String {
    let bytes: Result<Vec<u8>, _> = value.chars().map(u8::try_from).collect();
    bytes.map_or_else(|_| value.to_owned(), |bytes| text(&bytes))
}

fn read<F: AudioFile>(source: impl Read + Seek) -> Result<F> {
    // These options belong to the thread.
    apply_global_options(GlobalOptions::new().allocation_limit(MAX_OTHER_BYTES as usize));
    let options = ParseOptions::new().read_properties(false).parsing_mode(ParsingMode::Relaxed);
    Ok(F::read_from(&mut Rationed { source, reads_left: Rationed::<()>::READS }, options)?)
}

/// lofty has no limit on the number of fields, and each costs many times its bytes.
struct Rationed<R> {
    source: R,
    reads_left: u32,
}

impl<R> Rationed<R> {
    const READS: u32 = 50_000;
}

impl<R: Read> Read for Rationed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reads_left =
            self.reads_left.checked_sub(1).ok_or(io::Error::other("too many tags"))?;
        self.source.read(buffer)
    }
}

impl<R: Seek> Seek for Rationed<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.source.seek(to)
    }
}
