//! The tags of WAV, AIFF and CAF, which may lie on either side of the audio.

use anyhow::Result;

use super::chunks::{Chunks, Container};
use super::places::Places;
use crate::Tags;
use crate::read::Input;
use crate::tags::{INFO_NAMES, WavChunk, read_id3_chunk, text};

/// Where the two halves of the time stamp, and the version, lie in a `bext` chunk.
const BROADCAST_NUMBERS: [std::ops::Range<usize>; 3] = [338..342, 342..346, 346..348];
/// WAV's chunks that stay true of another sound with the same rate, length and channels.
const LASTING: &[&[u8; 4]] = &[
    b"cue ", b"LIST", b"smpl", b"inst", b"plst", b"acid", b"iXML", b"axml", b"chna", b"cart",
    b"_PMX", b"DISP",
];
/// Those that describe or pad the old samples, or hold an editor's picture of them.
const OF_THE_OLD_FILE: &[&[u8; 4]] = &[
    b"fmt ", b"data", b"fact", b"ds64", b"JUNK", b"junk", b"PAD ", b"FLLR", b"PEAK", b"levl",
    b"MD5 ", b"minf", b"elm1", b"regn", b"ovwf", b"umid", b"DGDA", b"LGWV",
];

pub fn read_tags(input: &Input, container: Container, tags: &mut Tags) -> Result<()> {
    let (mut chunks, mut plain) = (Chunks::new(input, container), Tags::default());
    let (mut places, mut is_past_audio) = (Places::default(), false);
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
                (b"MARK", Container::Aiff) => places.add_aiff_markers(&body()?)?,
                (b"INST", Container::Aiff) => places.add_aiff_loops(&body()?)?,
                (b"mark" | b"regn", Container::Caf) => tags.note_left_out("its markers"),
                (_, Container::Aiff | Container::Caf) => {}
                (b"LIST" | b"list", _) if !body()?.starts_with(b"adtl") => {
                    add_info_list(&body()?, container, &mut plain)
                }
                (b"bext", _) => {
                    let body = little_endian_bext(body()?, container);
                    tags.chunks.push(WavChunk { id: chunk.id, body });
                }
                (id, _) if LASTING.contains(&id) => {
                    let chunk = WavChunk { id: *id, body: body()? };
                    places.add_wav_chunk(&chunk, container)?;
                    match matches!(container, Container::Wav | Container::Rf64) {
                        true => tags.chunks.push(chunk),
                        false => chunk.in_words().iter().for_each(|it| tags.note_left_out(it)),
                    }
                }
                (id, _) if OF_THE_OLD_FILE.contains(&id) || !is_text => {}
                (id, _) => tags.note_left_out(&format!("its {} chunk", id.escape_ascii())),
            }
        }
        anyhow::Ok(())
    };
    let result = read_all();
    // ID3 holds more, and says how its text is coded.
    tags.fill_from(plain);
    places.give_to(tags);
    result
}

fn add_info_list(body: &[u8], container: Container, tags: &mut Tags) {
    for (id, value) in container.list(body.strip_prefix(b"INFO").unwrap_or_default()) {
        if let Some((_, name)) = INFO_NAMES.iter().find(|(known, _)| id == *known) {
            tags.add(name, &text(value));
        }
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
