//! What must hold for any reader of files.

use std::io::Write;

use plusv_files::{AudioReader, Input, OutputKind};

/// A few bytes of a compressed file can rightly stand for hours.
const MAX_BUFFERS: usize = 64;

pub fn check<E>(bytes: &[u8], open: impl FnOnce(&Input) -> Result<AudioReader, E>) {
    plusv_files::quieten_decoder_panics();
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let Ok(mut reader) = open(&Input::open(file.path()).unwrap()) else { return };
    // As an encode at another rate does: markers become chapters, and every place moves.
    let read = reader.tags();
    let mut carried = read.clone();
    carried.fit_into(OutputKind::Mp3);
    for tags in [read, carried.retimed(48_000, Some(48_000))] {
        for written in [tags.to_id3(true), tags.to_vorbis_comments(), tags.to_mp4_items()] {
            written.expect("a tag that was read must not stop an encode");
        }
    }
    let mut buffers = Vec::new();
    for _ in 0..MAX_BUFFERS {
        if !reader.read(&mut buffers).unwrap_or(false) {
            break;
        }
        assert_eq!(buffers.len(), reader.channels());
        assert!(buffers.iter().all(|buffer| buffer.len() == buffers[0].len()));
    }
    reader.warnings();
}
