//! The boxes that the sound's track and the chapters' have in common.

pub const UNITY: u32 = 0x1_0000;
pub const UNITY_MATRIX: [u32; 9] = [UNITY, 0, 0, 0, UNITY, 0, 0, 0, 0x4000_0000];
pub const FULL_VOLUME: u32 = 0x0100_0000;

/// All its samples lie in one chunk.
pub struct Track<'a> {
    pub id: u32,
    /// Only sound is played. Chapters are not.
    pub is_sound: bool,
    /// In the movie's time.
    pub duration: u32,
    /// Its edits, and its references to other tracks.
    pub extras: Vec<u8>,
    pub ticks_per_second: u32,
    pub media_header: Vec<u8>,
    pub description: Vec<u8>,
    /// Runs of samples: how many, and the ticks of each.
    pub durations: Vec<[u32; 2]>,
    pub sizes: &'a [u32],
    pub offset: u32,
    pub more_tables: Vec<u8>,
}

impl Track<'_> {
    pub fn to_box(&self) -> Vec<u8> {
        const IS_ENABLED: u32 = 1;
        const IS_IN_MOVIE: u32 = 2;
        const NO_LANGUAGE: u32 = 0x55c4_0000;
        let (handler, flags, volume) = match self.is_sound {
            true => (b"soun", IS_ENABLED | IS_IN_MOVIE, FULL_VOLUME),
            false => (b"text", IS_IN_MOVIE, 0),
        };
        let start = words([flags, 0, 0, self.id, 0, self.duration, 0, 0, 0, volume]);
        let header = atom(b"tkhd", &[&start, &words(UNITY_MATRIX), &words([0, 0])]);
        let ticks = self.durations.iter().map(|[count, ticks]| count * ticks).sum();
        let in_this_file = atom(b"dref", &[&words([0, 1]), &atom(b"url ", &[&words([1])])]);
        let media = [
            atom(b"mdhd", &[&words([0, 0, 0, self.ticks_per_second, ticks, NO_LANGUAGE])]),
            atom(b"hdlr", &[&words([0, 0]), handler, &[0; 13]]),
            atom(b"minf", &[&self.media_header, &atom(b"dinf", &[&in_this_file]), &self.tables()]),
        ];
        atom(b"trak", &[&header, &self.extras, &atom(b"mdia", &[&media.concat()])])
    }

    fn tables(&self) -> Vec<u8> {
        let (samples, runs) = (self.sizes.len() as u32, self.durations.len() as u32);
        let tables = [
            atom(b"stsd", &[&words([0, 1]), &self.description]),
            atom(b"stts", &[&words([0, runs]), &words(self.durations.concat())]),
            atom(b"stsc", &[&words([0, 1, 1, samples, 1])]),
            atom(b"stsz", &[&words([0, 0, samples]), &words(self.sizes.iter().copied())]),
            atom(b"stco", &[&words([0, 1, self.offset])]),
        ];
        atom(b"stbl", &[&tables.concat(), &self.more_tables])
    }
}

pub fn atom(name: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&(body.len() as u32 + 8).to_be_bytes()[..], name, &body].concat()
}

pub fn words(words: impl IntoIterator<Item = u32>) -> Vec<u8> {
    words.into_iter().flat_map(u32::to_be_bytes).collect()
}
