//! `plusv player`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use plusv_files::{OutputKind, Survey, WrongCall, extension};
use plusv_web::PLUSV_JS;
use plusv_web::album::{Album, Track};
use rayon::prelude::*;

use crate::args::{ForceArgument, expect_extension};
use crate::progress;

#[derive(Args)]
pub struct Arguments {
    /// MP3+V or MP3 files, or folders of them, in the order in which they play. With none, the
    /// output is plusv.js, the same player for your own site
    #[arg(value_name = "FILE_OR_FOLDER")]
    inputs: Vec<PathBuf>,
    /// The .html file to write, or the .js file; - for standard output
    #[arg(long, value_name = "PAGE")]
    out: PathBuf,
    #[command(flatten)]
    force: ForceArgument,
}

pub fn run(Arguments { inputs, out, force }: &Arguments) -> Result<()> {
    if inputs.is_empty() {
        let no_tracks =
            || WrongCall("name the files or the folder that the page is to play".into());
        ensure!(extension(out, &["html"]).is_none(), no_tracks());
        expect_extension(out, "js")?;
        let mut script = force.destination(out, OutputKind::Script, &[]).create()?;
        script.write(PLUSV_JS.as_bytes())?;
        return script.finish();
    }
    expect_extension(out, "html")?;
    let groups = inputs.iter().map(|input| files_of(input)).collect::<Result<Vec<_>>>()?;
    let files = groups.concat();
    let output = force.destination(out, OutputKind::Page, &files).create()?;

    let bar = progress::bar(out, Some(files.len() as u64));
    let read = |path: &PathBuf| {
        Track::read(path).inspect(|_| bar.inc(1)).with_context(|| path.display().to_string())
    };
    let mut tracks = Vec::new();
    for group in groups {
        let mut group = group.par_iter().map(read).collect::<Result<Vec<_>>>()?;
        Track::sort(&mut group);
        tracks.append(&mut group);
    }
    for Track { path, warnings, .. } in &tracks {
        warnings.iter().for_each(|warning| progress::warn(path, warning));
    }
    let album = Album::new(tracks, name_of_album(inputs, out));
    album.warnings.iter().for_each(|warning| progress::warn(out, warning));
    let megabytes = album.write(output)? as f64 / 1e6;
    let count = if files.len() == 1 { "1 track".into() } else { format!("{} tracks", files.len()) };
    let minutes = album.seconds() / 60.0;
    progress::say(format_args!("{}: {count}, {minutes:.1} min, {megabytes:.1} MB", out.display()));
    Ok(())
}

/// A folder may hold the masters beside what was made of them.
fn files_of(input: &Path) -> Result<Vec<PathBuf>> {
    if !input.is_dir() {
        return Ok(vec![input.to_owned()]);
    }
    let Survey { album, hidden, .. } = Survey::of(input, None)?;
    let (mut files, others): (Vec<_>, Vec<_>) = [album.tracks, album.earlier_outputs]
        .concat()
        .into_iter()
        .partition(|path| extension(path, &["mp3"]).is_some());
    ensure!(
        !files.is_empty(),
        "{}: the folder has no MP3+V or MP3 files; make them with plusv encode",
        input.display()
    );
    let has_mp3 = |other: &&PathBuf| files.iter().any(|it| it.file_stem() == other.file_stem());
    for other in others.iter().filter(|other| !has_mp3(other)) {
        progress::warn(other, "left out, since it is not MP3+V or MP3");
    }
    hidden.iter().for_each(|file| progress::warn(file, "left out, since it is hidden"));
    files.sort();
    Ok(files)
}

/// For tracks whose tags name no album.
fn name_of_album(inputs: &[PathBuf], out: &Path) -> String {
    let folder = match inputs {
        [only] => only.canonicalize().ok(),
        _ => None,
    };
    let name = folder.as_deref().and_then(Path::file_name).or(out.file_stem());
    name.unwrap_or_default().to_string_lossy().into_owned()
}
