//! The tags, the chapters and the cover of a Matroska file, which may lie on either side of the audio.

use anyhow::Result;

use super::elements::{Header, SEGMENT, all, find, number};
use crate::Tags;
use crate::read::{Input, limit_other_bytes};
use crate::tags::text;

const INFO: u64 = 0x1549_a966;
const TITLE: u64 = 0x7ba9;
const TAGS: u64 = 0x1254_c367;
const TAG: u64 = 0x7373;
const TARGETS: u64 = 0x63c0;
const TARGET_TYPE_VALUE: u64 = 0x68ca;
const CHAPTER_UID: u64 = 0x63c4;
const SIMPLE_TAG: u64 = 0x67c8;
const TAG_NAME: u64 = 0x45a3;
const TAG_STRING: u64 = 0x4487;
const ATTACHMENTS: u64 = 0x1941_a469;
const ATTACHED_FILE: u64 = 0x61a7;
const FILE_DATA: u64 = 0x465c;
const CHAPTERS: u64 = 0x1043_a770;
const EDITION_ENTRY: u64 = 0x45b9;
const CHAPTER_ATOM: u64 = 0xb6;
const CHAPTER_TIME_START: u64 = 0x91;
const CHAPTER_DISPLAY: u64 = 0x80;
const CHAP_STRING: u64 = 0x85;
/// The level of an album. A track's is lower.
const ALBUM_LEVEL: u64 = 50;
/// Days of audio have fewer clusters.
const MAX_ELEMENTS: usize = 200_000;

pub fn read_tags(input: &Input, tags: &mut Tags) -> Result<()> {
    let (mut position, mut bytes_read, mut title) = (0u64, 0u64, Tags::default());
    for _ in 0..MAX_ELEMENTS {
        let Some(header) = Header::parse(&input.bytes_at(position, Header::MAX_BYTES as u64)?)
        else {
            break;
        };
        position += header.bytes as u64;
        let Some(size) = header.size.filter(|_| header.id != SEGMENT) else { continue };
        if matches!(header.id, INFO | TAGS | ATTACHMENTS | CHAPTERS) {
            bytes_read += size;
            limit_other_bytes(bytes_read)?;
            let body = input.bytes_at(position, size)?;
            find(&body, TITLE).into_iter().for_each(|found| title.add("TITLE", &text(found)));
            add_tags(&body, tags);
            add_chapters(&body, tags);
            let files = all(&body, ATTACHED_FILE).filter_map(|file| find(file, FILE_DATA));
            files.take(Tags::MAX_FIELDS).for_each(|file| tags.add_cover(file.to_vec()));
        }
        position = position.saturating_add(size);
    }
    tags.fill_from(title);
    Ok(())
}

fn add_tags(body: &[u8], tags: &mut Tags) {
    let target = |tag, id| number(find(tag, TARGETS)?, id);
    let has_levels = all(body, TAG)
        .any(|tag| target(tag, TARGET_TYPE_VALUE).is_some_and(|level| level < ALBUM_LEVEL));
    for tag in all(body, TAG).filter(|tag| target(tag, CHAPTER_UID).unwrap_or(0) == 0) {
        let is_album =
            has_levels && target(tag, TARGET_TYPE_VALUE).unwrap_or(ALBUM_LEVEL) >= ALBUM_LEVEL;
        for simple in all(tag, SIMPLE_TAG) {
            let [name, value] =
                [TAG_NAME, TAG_STRING].map(|id| text(find(simple, id).unwrap_or_default()));
            match (&name[..], is_album) {
                ("TITLE", true) => tags.add("ALBUM", &value),
                ("ARTIST", true) => tags.add("ALBUMARTIST", &value),
                ("PART_NUMBER", true) => tags.add("DISCNUMBER", &value),
                _ => tags.add(&name, &value),
            }
        }
    }
}

fn add_chapters(body: &[u8], tags: &mut Tags) {
    for chapter in all(find(body, EDITION_ENTRY).unwrap_or_default(), CHAPTER_ATOM) {
        let title = find(chapter, CHAPTER_DISPLAY).and_then(|display| find(display, CHAP_STRING));
        let start_ns = number(chapter, CHAPTER_TIME_START).unwrap_or(0);
        tags.add_chapter(start_ns as f64 / 1e9, &text(title.unwrap_or_default()), None);
        if find(chapter, CHAPTER_ATOM).is_some() {
            tags.note_left_out("the chapters within its chapters");
        }
    }
}
