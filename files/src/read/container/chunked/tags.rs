//! The tags of WAV, AIFF and CAF, which may lie on either side of the audio.

use anyhow::Result;

use super::chunks::{Chunks, Container};
use crate::Tags;
use crate::read::Input;
use crate::tags::{INFO_NAMES, read_id3_chunk, text};

/// Where the two halves of the time stamp, and the version, lie in a `bext` chunk.
const BROADCAST_NUMBERS: [std::ops::Range<usize>; 3] = [338..342, 342..346, 346..348];

pub fn read_tags(input: &Input, container: Container, tags: &mut Tags) -> Result<()> {
    let (mut chunks, mut plain) = (Chunks::new(input, container), Tags::default());
    let mut is_past_audio = false;
    let mut read_all = || {
        while let Some(chunk) = chunks.next()? {
            let is_text = chunk.id.iter().all(u8::is_ascii) && chunk.id[0] != 0;
            let fits = input.length().is_some_and(|length| chunk.size <= length);
            // An unfinished header leads into the audio.
            if is_past_audio && !(is_text && fits) {
                break;
            }
            is_past_audio |= chunk.is_audio();
            let body = || chunks.body(&chunk);
            match (&chunk.id, container) {
                (b"id3 " | b"ID3 ", _) => read_id3_chunk(body()?, tags)?,
                (b"NAME", Container::Aiff) => plain.add("TITLE", &text(&body()?)),
                (b"AUTH", Container::Aiff) => plain.add("ARTIST", &text(&body()?)),
                (b"(c) ", Container::Aiff) => plain.add("COPYRIGHT", &text(&body()?)),
                (b"ANNO", Container::Aiff) => plain.add("COMMENT", &text(&body()?)),
                (b"info", Container::Caf) => add_caf_strings(&body()?, &mut plain),
                (b"LIST" | b"list", _) => add_info_list(&body()?, container, &mut plain),
                (b"bext", _) => plain.set_broadcast(little_endian_bext(body()?, container)),
                _ => {}
            }
        }
        anyhow::Ok(())
    };
    let result = read_all();
    // ID3 holds more, and says how its text is coded.
    tags.fill_from(plain);
    result
}

fn add_info_list(body: &[u8], container: Container, tags: &mut Tags) {
    let Some(mut list) = body.strip_prefix(b"INFO") else { return };
    while let Ok(size) = container.number(list, 4, 4)
        && let Some((value, rest)) = list[8..].split_at_checked(size as usize)
    {
        if let Some((_, name)) = INFO_NAMES.iter().find(|(id, _)| list.starts_with(*id)) {
            tags.add(name, &text(value));
        }
        // Some programs leave out the padding.
        list = rest.strip_prefix(b"\0").unwrap_or(rest);
    }
}

/// A count, and then names and values in turn.
fn add_caf_strings(body: &[u8], tags: &mut Tags) {
    let mut strings = body.get(4..).unwrap_or_default().split(|&byte| byte == 0).map(text);
    while let (Some(name), Some(value)) = (strings.next(), strings.next()) {
        tags.add(&name, &value);
    }
}

fn little_endian_bext(mut body: Vec<u8>, container: Container) -> Vec<u8> {
    for number in BROADCAST_NUMBERS.into_iter().filter(|_| container.is_big_endian()) {
        body.get_mut(number).into_iter().for_each(<[u8]>::reverse);
    }
    body
}
