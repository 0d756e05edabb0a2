//! One file that is being decoded, whether it turns out to be MP3+V or an ordinary MP3.

use plusv_codec::{Audio, Decoder, Error};

use crate::ordinary::OrdinaryDecoder;

#[derive(Clone, Copy)]
enum Status {
    Audio,
    NeedsBytes,
    Ended,
    CutShort,
    NoMp3,
    DamagedThroughout,
    /// MP3+V and ordinary MP3, joined end to end.
    Mixed,
}

/// What a step has brought. The script reads it as an array, in this order.
#[derive(Default)]
#[repr(C)]
pub struct Report {
    status: f64,
    /// Of the next byte that is needed.
    offset: f64,
    /// Of the audio, or at the end the file's length.
    position: f64,
    rate: f64,
    channels: f64,
    samples: f64,
    addresses: [f64; 2],
    /// -1 unless the file states it.
    stated_samples: f64,
    is_damaged: f64,
    is_edited: f64,
}

enum Kind {
    PlusV(Box<Decoder>),
    Ordinary(Box<OrdinaryDecoder>),
}

impl Default for Kind {
    fn default() -> Self {
        Self::PlusV(Box::default())
    }
}

#[derive(Default)]
pub struct Session {
    kind: Kind,
    /// Bytes from `offset` on, and how many of them the decoder has taken.
    input: Vec<u8>,
    offset: u64,
    taken: usize,
    has_ended: bool,
    /// Where the last seek went.
    sought: u64,
    report: Report,
}

impl Session {
    pub fn make_room(&mut self, len: usize) -> &mut [u8] {
        self.offset += self.input.len() as u64;
        (self.taken, self.has_ended) = (0, len == 0);
        self.input.resize(len, 0);
        &mut self.input
    }

    pub fn seek(&mut self, position: u64) {
        self.sought = position;
        let offset = match &mut self.kind {
            Kind::PlusV(decoder) => decoder.seek(position),
            Kind::Ordinary(decoder) => decoder.seek(position),
        };
        self.input.clear();
        (self.offset, self.taken, self.has_ended) = (offset, 0, false);
    }

    pub fn step(&mut self) -> &Report {
        self.report.status = f64::from(self.decode() as u8);
        self.report.offset = (self.offset + self.input.len() as u64) as f64;
        let (stated_samples, is_damaged, is_edited) = match &self.kind {
            Kind::PlusV(decoder) => {
                let condition = decoder.condition();
                (decoder.stated_samples(), condition.lost_blocks > 0, condition.is_edited)
            }
            Kind::Ordinary(decoder) => (decoder.stated_samples, decoder.is_damaged, false),
        };
        self.report.stated_samples = stated_samples.map_or(-1.0, |samples| samples as f64);
        (self.report.is_damaged, self.report.is_edited) = (is_damaged.into(), is_edited.into());
        &self.report
    }

    fn decode(&mut self) -> Status {
        let mut bytes = &self.input[self.taken..];
        let outcome = match (&mut self.kind, self.has_ended) {
            (Kind::PlusV(decoder), false) => decoder.push(&mut bytes),
            (Kind::PlusV(decoder), true) => decoder.finish(),
            (Kind::Ordinary(decoder), has_ended) => decoder.push(&mut bytes, has_ended),
        };
        self.taken = self.input.len() - bytes.len();
        let error = match outcome {
            Ok(Some(audio)) => return self.report.point_to(audio),
            Ok(None) if !self.has_ended => return Status::NeedsBytes,
            Ok(None) => None,
            Err(error) => Some(error),
        };
        let (rate, channels, length) = match &self.kind {
            Kind::PlusV(decoder) => decoder.reached(),
            Kind::Ordinary(decoder) => decoder.reached(),
        };
        (self.report.rate, self.report.channels) = (rate.into(), channels as f64);
        self.report.position = length as f64;
        match error {
            None => Status::Ended,
            Some(Error::CutShort) => Status::CutShort,
            Some(Error::Unsupported(_)) if rate == 0 => self.start_again_as_ordinary(),
            Some(Error::Unsupported(_)) => Status::Mixed,
            Some(_) if rate == 0 => Status::NoMp3,
            Some(_) => Status::DamagedThroughout,
        }
    }

    fn start_again_as_ordinary(&mut self) -> Status {
        self.kind = Kind::Ordinary(Box::default());
        self.seek(self.sought);
        Status::NeedsBytes
    }
}

impl Report {
    fn point_to(&mut self, audio: &Audio) -> Status {
        self.position = audio.position as f64;
        self.rate = audio.rate.into();
        self.channels = audio.channels.len() as f64;
        self.samples = audio.channels[0].len() as f64;
        for (address, channel) in self.addresses.iter_mut().zip(&audio.channels) {
            *address = channel.as_ptr().expose_provenance() as f64;
        }
        Status::Audio
    }
}
