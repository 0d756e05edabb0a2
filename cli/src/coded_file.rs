//! Tells a `.pv` file, an MP3+V file and an ordinary MP3 apart by their content.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use plusv_cores::mp3v::{Demuxer, Mp3vFrame, Probe};
use plusv_dsp::format::BlockReader;
use plusv_files::extension;

use crate::progress;

pub enum CodedFile {
    Pv,
    Mp3v(Box<Demuxer<File>>),
    OrdinaryMp3,
}

impl CodedFile {
    pub fn open(path: &Path) -> Result<Self> {
        Self::probe(path).with_context(|| path.display().to_string())
    }

    fn probe(path: &Path) -> Result<Self> {
        ensure!(!path.is_dir(), "is a folder; name one file");
        // A pipe cannot be read twice, so only its name can tell.
        if !std::fs::metadata(path)?.is_file() && extension(path, &["mp3"]).is_none() {
            return Ok(Self::Pv);
        }
        let (mut file, mut start) = (File::open(path)?, Vec::new());
        if file.metadata()?.is_file() {
            file.by_ref()
                .take(plusv_dsp::format::MAX_BLOCK_BYTES as u64)
                .read_to_end(&mut start)?;
            file.rewind()?;
        }
        let may_be_pv = extension(path, &["mp3"]).is_none();
        if may_be_pv && BlockReader::default().read(&start).is_ok() {
            return Ok(Self::Pv);
        }
        Ok(match Demuxer::open(file)? {
            Probe::PlusV(demuxer) => Self::Mp3v(demuxer),
            Probe::OrdinaryMp3 => Self::OrdinaryMp3,
            Probe::NoMp3 if may_be_pv => Self::Pv,
            Probe::NoMp3 => bail!("not an MP3 file: it has no whole MP3 frame"),
        })
    }
}

/// Hands every frame of an MP3+V file to `take`.
pub fn read_mp3v(
    path: &Path,
    demuxer: &mut Demuxer<File>,
    mut take: impl FnMut(&Mp3vFrame) -> Result<()>,
) -> Result<()> {
    let bar = progress::bar(path, std::fs::metadata(path).ok().map(|metadata| metadata.len()));
    while let Some(frame) = demuxer.next_frame().with_context(|| path.display().to_string())? {
        take(&frame)?;
        bar.set_position(frame.offset);
    }
    Ok(())
}
