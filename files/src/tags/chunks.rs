//! The chunks that a WAV file has beside its sound and its tags.

use super::{Marker, Tags};

/// Where a `bext` chunk has its version, and from version 2 five figures of loudness.
const BROADCAST_VERSION: usize = 346;
const BROADCAST_LOUDNESS: std::ops::Range<usize> = 412..422;

/// Little-endian, as in a plain WAV file.
#[derive(Clone, Debug)]
pub struct WavChunk {
    pub id: [u8; 4],
    pub body: Vec<u8>,
}

impl WavChunk {
    /// `None` for markers and loops, which other files hold in other ways.
    pub fn in_words(&self) -> Option<String> {
        match &self.id {
            b"cue " | b"LIST" | b"smpl" => None,
            b"bext" => Some("its Broadcast WAV description and time stamp".to_owned()),
            id => Some(format!("its {} chunk", id.escape_ascii())),
        }
    }

    /// Without the old file's loudness.
    fn to_bytes(&self) -> Vec<u8> {
        const NOT_MEASURED: [u8; 2] = 0x7fffu16.to_le_bytes();
        let mut body = self.body.clone();
        if &self.id == b"bext"
            && body.get(BROADCAST_VERSION).is_some_and(|&version| version >= 2)
            && let Some(loudness) = body.get_mut(BROADCAST_LOUDNESS)
        {
            loudness.as_chunks_mut().0.fill(NOT_MEASURED);
        }
        chunk(&self.id, &body)
    }
}

impl Tags {
    /// Those that go ahead of the audio, and those that follow it.
    pub(crate) fn wav_chunks(&self) -> [Vec<u8>; 2] {
        let (front, back): (Vec<_>, Vec<_>) = self.chunks.iter().partition(|it| &it.id == b"bext");
        let [front, mut back] = [front, back]
            .map(|all| all.into_iter().flat_map(WavChunk::to_bytes).collect::<Vec<_>>());
        let lacks = |id| self.chunks.iter().all(|chunk| &chunk.id != id);
        if lacks(b"cue ") && !self.timed.markers.is_empty() {
            back.extend(cue_chunks(&self.timed.markers));
        }
        if lacks(b"smpl") {
            back.extend(self.sampler_chunk());
        }
        [front, back]
    }

    fn sampler_chunk(&self) -> Vec<u8> {
        const MIDDLE_C: u64 = 60;
        let tagged = self.tagged_loop().filter(|_| self.timed.loops.is_empty());
        let loops: Vec<_> = self.timed.loops.iter().chain(&tagged).collect();
        if loops.is_empty() {
            return Vec::new();
        }
        let period_ns = 1_000_000_000 / u64::from(self.timed.rate.max(1));
        let header = [0, 0, period_ns, MIDDLE_C, 0, 0, 0, loops.len() as u64, 0];
        // A loop's last sample is part of it.
        let entries = loops.iter().flat_map(|it| [0, 0, it.start, it.end.saturating_sub(1), 0, 0]);
        chunk(b"smpl", &words(header.into_iter().chain(entries)))
    }
}

fn cue_chunks(markers: &[Marker]) -> Vec<u8> {
    let in_data = u32::from_le_bytes(*b"data").into();
    let points = (1..).zip(markers).flat_map(|(id, it)| [id, it.at, in_data, 0, 0, it.at]);
    let label = |(id, marker): (u64, &Marker)| {
        chunk(b"labl", &[&words([id]), marker.label.as_bytes(), b"\0"].concat())
    };
    let labels: Vec<_> = (1..).zip(markers).flat_map(label).collect();
    let points = words([markers.len() as u64].into_iter().chain(points));
    [chunk(b"cue ", &points), chunk(b"LIST", &[b"adtl", &labels[..]].concat())].concat()
}

pub fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [&id[..], &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

fn words(words: impl IntoIterator<Item = u64>) -> Vec<u8> {
    words.into_iter().flat_map(|word| (word.min(u32::MAX.into()) as u32).to_le_bytes()).collect()
}
