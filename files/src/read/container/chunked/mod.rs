//! WAV, RIFX, RF64, Wave64, AIFF and CAF, also when cut short, never finished or written to a pipe.

mod chunks;
mod coding;
mod packets;
mod places;
mod samples;
mod tags;

use std::io::Read;

use anyhow::{Context, Result, bail};

use crate::read::numbers::{big_endian, little_endian};
use crate::read::source::{Findings, Source};
use crate::read::window::Window;
use crate::read::{Input, MAX_OTHER_BYTES};
pub use chunks::Container;
use chunks::{Chunk, Chunks};
use coding::Coding;
pub use coding::wav_codec_name;
use packets::CafPackets;
pub use samples::Samples;
pub use tags::read_tags;

const ENDS_EARLY: &str = "the file ends before its audio starts";

/// What the chunks say about the audio.
#[derive(Default)]
struct Description {
    coding: Option<Coding>,
    audio: Option<Chunk>,
    /// AIFF states this besides the size in bytes.
    frames: Option<u64>,
    is_alac: bool,
    alac_cookie: Option<Vec<u8>>,
    packet_table: Option<Vec<u8>>,
}

impl Description {
    fn read(input: &Input, container: Container) -> Result<Self> {
        let (mut chunks, mut found) = (Chunks::new(input, container), Self::default());
        while !found.is_complete() {
            if found.audio.is_some() {
                // The rest lies beyond the audio.
                input.make_seekable()?;
            }
            let Some(chunk) = chunks.next()? else { break };
            match (&chunk.id, container) {
                (b"SSND", Container::Aiff) => found.audio = Some(chunk),
                (b"COMM", Container::Aiff) => {
                    let (body, is_aifc) = (chunks.body(&chunk)?, input.bytes_at(8, 4)? == b"AIFC");
                    found.coding = Some(Coding::of_aiff(&body, is_aifc)?);
                    found.frames = Some(big_endian(&body, 2, 4)?);
                }
                (_, Container::Aiff) => {}
                (b"data", _) => found.audio = Some(chunk),
                (b"desc", Container::Caf) => match chunks.body(&chunk)? {
                    body if body.get(8..12) == Some(b"alac") => found.is_alac = true,
                    body => found.coding = Some(Coding::of_caf(&body)?),
                },
                (b"kuki", Container::Caf) => found.alac_cookie = Some(chunks.body(&chunk)?),
                (b"pakt", Container::Caf) => found.packet_table = Some(chunks.body(&chunk)?),
                (b"fmt ", _) => {
                    found.coding = Some(Coding::of_wav(&chunks.body(&chunk)?, container)?)
                }
                _ => {}
            }
        }
        Ok(found)
    }

    fn is_complete(&self) -> bool {
        let has_index = self.alac_cookie.is_some() && self.packet_table.is_some();
        self.audio.is_some() && if self.is_alac { has_index } else { self.coding.is_some() }
    }
}

pub fn open(
    input: &Input,
    container: Container,
    findings: &mut Findings,
) -> Result<Box<dyn Source>> {
    let description = Description::read(input, container)?;
    let chunk = description.audio.context(ENDS_EARLY)?;
    let preamble = match container {
        Container::Aiff => {
            8 + big_endian(&input.bytes_at(chunk.start, 4)?, 0, 4).context(ENDS_EARLY)?
        }
        Container::Caf => 4,
        _ => 0,
    };
    let start = chunk.start + preamble;
    if description.is_alac {
        let (Some(cookie), Some(table)) = (description.alac_cookie, description.packet_table)
        else {
            bail!(
                "this ALAC in CAF is cut short or was never finished: it has no table of packets"
            );
        };
        return Ok(Box::new(CafPackets::new(input.at(start), &cookie, table, findings)?));
    }

    let coding = description.coding.context("its header is damaged: the audio is not described")?;
    let mut size = audio_bytes(input, container, &chunk, preamble, findings)?;
    if let (Some(size), Some(frames @ 1..), Coding::Pcm(pcm)) =
        (&mut size, description.frames, coding)
    {
        // Some programs count the chunk's padding as audio.
        if *size == frames * pcm.frame_bytes() as u64 + 1 {
            *size -= 1;
        } else if *size / pcm.frame_bytes() as u64 != frames {
            findings.note(format!(
                "its header states {frames} samples in one place, and not in another"
            ));
        }
    }
    let samples = Samples::new(Window::new(input.at(start)), coding, size)?;
    findings.announced_frames = samples.announced_frames();
    findings.is_length_a_limit = true;
    Ok(Box::new(samples.within(container, start, input.length())))
}

/// `None` if the audio goes on to the end of the file.
fn audio_bytes(
    input: &Input,
    container: Container,
    chunk: &Chunk,
    preamble: u64,
    findings: &mut Findings,
) -> Result<Option<u64>> {
    const WRAP: u64 = 1 << 32;
    let (start, size) = (chunk.start + preamble, chunk.size.saturating_sub(preamble));
    let room = input.length().map(|length| length.saturating_sub(start));
    let ends_after = |size: u64| {
        let following = input.bytes_at(start + size, 32)?;
        let left = room.map_or(MAX_OTHER_BYTES, |room| room.saturating_sub(size));
        let gap = container.gap_after(start + size, &following, left) as usize;
        let is_tag = super::tag_bytes(&following).is_some();
        anyhow::Ok(following.len() <= gap || is_tag || container.is_header(&following[gap..], left))
    };

    // What programs put for the size when they cannot come back to it.
    let is_64_bit = matches!(container, Container::Rf64 | Container::Wave64 | Container::Caf);
    let is_largest = match is_64_bit {
        true => size >= 1 << 62,
        // Near 2 or 4 GiB, less room for the header and rounded to whole frames.
        false => matches!(size, 0x7eff_0000..=0x8001_0000 | 0xffff_0000..),
    };
    if is_largest {
        let is_true = room.is_some_and(|room| room >= size) && ends_after(size)?;
        return Ok(is_true.then_some(size));
    }
    // Others let a size past 4 GiB wrap around.
    if let Some(room) = room.filter(|&room| !is_64_bit && room >= size + WRAP) {
        let unwrapped = size + (room - size) / WRAP * WRAP;
        if room - unwrapped <= MAX_OTHER_BYTES && ends_after(unwrapped)? {
            findings.note("it is too long for its header to state, and was read to its end");
            return Ok(Some(unwrapped));
        }
    }
    if size == 0 && !ends_after(0)? {
        if room.is_some() {
            findings.note("its header states no samples, so it was read to its end");
        }
        return Ok(None);
    }
    Ok(Some(size))
}

/// The samples of a WAV file that ffmpeg is writing.
pub fn piped_wav<R: Read>(pipe: R) -> Result<Samples<R>> {
    let (mut window, mut coding) = (Window::new(pipe), None);
    window.take(12)?;
    loop {
        let header = window.take(8)?.to_vec();
        if header.starts_with(b"data") {
            return Samples::new(window, coding.context(ENDS_EARLY)?, None);
        }
        let size = little_endian(&header, 4, 4).ok().context(ENDS_EARLY)?;
        let body = window.take(size.next_multiple_of(2).min(MAX_OTHER_BYTES) as usize)?;
        if header.starts_with(b"fmt ") {
            coding = Some(Coding::of_wav(body, Container::Wav)?);
        }
    }
}
