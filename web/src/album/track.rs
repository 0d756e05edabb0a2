//! One file of an album, once it is known to play.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use plusv_codec::NoiseImage;
use plusv_codec::mpeg::{Framer, Piece};
use plusv_files::{AudioReader, CodedFile, DEFAULT_PV_RATE, Input, Tags};

/// A browser holds a file's Base64 as one string, and has none of over 512 MB.
const MAX_BYTES: u64 = 350_000_000;

pub struct Track {
    pub path: PathBuf,
    /// What is wrong with it, though it plays.
    pub warnings: Vec<String>,
    pub(super) input: Input,
    pub(super) title: String,
    pub(super) seconds: f64,
    pub(super) tags: Tags,
    /// Where in the file its cover's bytes stand as they are.
    pub(super) cover_place: Option<Range<usize>>,
}

impl Track {
    /// Plays all of it, so that the listener is not the first to find its damage.
    pub fn read(path: &Path) -> Result<Self> {
        let input = Input::open(path)?;
        AudioReader::keep_for_rereading(&input)?;
        let Ok(coded @ CodedFile::Mp3(_)) = CodedFile::new(&input, Path::new("")) else {
            bail!("not an MP3+V or MP3 file; make one with plusv encode");
        };
        ensure!(input.length() <= Some(MAX_BYTES), "too large for a page; cut it into parts");
        let bytes = input.bytes_at(0, u64::MAX)?;
        expect_one_kind_of_mp3(&bytes)?;

        let mut reader = coded.decode(DEFAULT_PV_RATE, NoiseImage::default())?;
        let mut buffers = Vec::new();
        while reader.read(&mut buffers)? {}
        let tags = reader.tags();
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let place = |cover: &[u8]| {
            let start = bytes.windows(cover.len().max(1)).position(|window| window == cover)?;
            Some(start..start + cover.len())
        };
        Ok(Self {
            path: path.to_owned(),
            warnings: reader.warnings(),
            title: tags.first("TITLE").unwrap_or(&stem).to_owned(),
            seconds: reader.frames_read() as f64 / f64::from(reader.rate()),
            cover_place: tags.cover().and_then(place),
            input,
            tags,
        })
    }

    /// Puts one folder's tracks in the order of their numbers, if each has its own.
    pub fn sort(tracks: &mut [Self]) {
        let place = |track: &Self| {
            let number = |name| track.tags.first(name)?.trim().parse::<u32>().ok();
            let folder = track.path.parent().map(Path::to_owned);
            Some((folder, number("DISCNUMBER"), number("TRACKNUMBER")?))
        };
        if tracks.iter().all(|track| place(track).is_some()) {
            tracks.sort_by_key(place);
        }
    }

    pub(super) fn file_name(&self) -> String {
        let name = Path::new(self.path.file_name().unwrap_or_default());
        name.with_extension("mp3").to_string_lossy().into_owned()
    }
}

/// The command's reader takes more than the browser's does.
fn expect_one_kind_of_mp3(mut bytes: &[u8]) -> Result<()> {
    let (mut framer, mut first) = (Framer::default(), None);
    while let Ok(Some(piece)) = framer.next(bytes, true) {
        if let Piece::Frame { header, starts_file: true } = piece {
            ensure!(
                header.is_layer_3(),
                "not MP3, but another MPEG format; give it to plusv encode"
            );
            let shape = (header.rate, header.channels);
            ensure!(
                *first.get_or_insert(shape) == shape,
                "it is files of different kinds, joined end to end; give each by itself"
            );
        }
        bytes = bytes.get(piece.bytes() as usize..).unwrap_or_default();
    }
    Ok(())
}
