//! MP3+V files, one after the other.

use super::Output;
use crate::Error;
use crate::mp3v::{FileReader, FrameSync, Mp3vDecoder, RawFrame};
use crate::support::inflow::Inflow;

#[derive(Default)]
pub struct Mp3vStream {
    sync: FrameSync,
    file: Option<File>,
    /// The first frame of the file after that.
    next_file: Option<RawFrame>,
    files: u64,
    /// The samples of the files before the one that plays.
    pub file_start: u64,
    pub stated_samples: Option<u64>,
    is_cut_short: bool,
}

struct File {
    reader: FileReader,
    /// `None` until it is known to hold PlusV.
    decoder: Option<Mp3vDecoder>,
}

impl Mp3vStream {
    /// Replaces the output's audio, perhaps with none. Returns false if that takes more bytes.
    pub fn make_audio(&mut self, inflow: &mut Inflow, output: &mut Output) -> Result<bool, Error> {
        while !self.play(output)? {
            let Some(raw) = self.next_file.take().or_else(|| self.sync.next(inflow)) else {
                match &mut self.file {
                    _ if !inflow.has_ended => return Ok(false),
                    Some(file) => file.reader.has_ended = true,
                    None => return self.expect_whole(output).map(|()| false),
                }
                continue;
            };
            match &mut self.file {
                Some(file) if raw.starts_file => {
                    (file.reader.has_ended, self.next_file) = (true, Some(raw))
                }
                Some(file) => file.reader.add(raw),
                None => self.start_file(raw)?,
            }
        }
        Ok(true)
    }

    fn start_file(&mut self, first: RawFrame) -> Result<(), Error> {
        let reader = FileReader::new(first).ok_or_else(ordinary_mp3)?;
        let earlier = if self.files == 0 { Some(0) } else { self.stated_samples };
        self.stated_samples = earlier
            .zip(reader.info.and_then(|info| info.samples))
            .map(|(a, b)| a.saturating_add(b));
        self.files += 1;
        self.file = Some(File { reader, decoder: None });
        Ok(())
    }

    /// Returns false if the file needs another frame, or there is none.
    fn play(&mut self, output: &mut Output) -> Result<bool, Error> {
        let Some(File { reader, decoder }) = &mut self.file else { return Ok(false) };
        let decoder = match (decoder, reader.has_plusv()) {
            (Some(decoder), _) => decoder,
            (empty, Some(true)) => empty.insert(Mp3vDecoder::for_file(reader)),
            (_, Some(false)) => return Err(ordinary_mp3()),
            (_, None) => return Ok(false),
        };
        let (rate, wanted) =
            (2 * reader.header.rate(), output.wanted.saturating_sub(self.file_start));
        output.reshape(rate, reader.header.channels());
        decoder.set_noise_image(output.choices.noise_image);
        decoder.set_gap_fill(output.choices.gap_fill);
        let has_ended = loop {
            let Some(frame) = reader.next_frame() else {
                if !reader.has_ended {
                    return Ok(false);
                }
                decoder.finish(&mut output.audio.channels);
                break true;
            };
            frame.items.iter().for_each(|item| output.condition.add(item, rate));
            if !decoder.can_skip_towards(wanted) {
                decoder.decode(&frame, &mut output.audio.channels);
                break false;
            }
            decoder.skip(&frame);
        };
        output.audio.position =
            self.file_start + decoder.played() - output.audio.channels[0].len() as u64;
        output.condition.is_edited |= reader.is_edited;
        if has_ended {
            output.condition.played += reader.played_frames;
            output.condition.silenced += reader.silenced_frames;
            self.is_cut_short |= reader.info.and_then(|info| info.samples) > Some(decoder.length());
            self.file_start += decoder.length();
            self.file = None;
        }
        Ok(true)
    }

    fn expect_whole(&self, output: &Output) -> Result<(), Error> {
        if self.files == 0 {
            return Err(Error::Malformed("not an MP3 file: it has no whole MP3 frame".into()));
        }
        output.condition.expect_sound()?;
        if self.is_cut_short { Err(Error::CutShort) } else { Ok(()) }
    }
}

fn ordinary_mp3() -> Error {
    Error::Unsupported("an ordinary MP3 with no PlusV in it".into())
}
