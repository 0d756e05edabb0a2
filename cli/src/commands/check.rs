//! `plusv check`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;
use plusv_dsp::{Bluetooth, Setting, TypedChoice};
use plusv_files::{AudioReader, Input, OutputKind, WrongCall, is_standard_stream};
use plusv_score::check::{Check, Job, Master, Piece, Row, check};
use plusv_score::figures::{plain, signed};
use plusv_score::service::{IMITATION_NOTE, known, sources};
use plusv_score::{DISTANCE_NOTE, clock, codec_word, setup_name};
use plusv_web::{report, title_of};
use serde_json::{Value, json};

use crate::args::{ForceArgument, all_cores, choice, expect_extension, service};
use crate::batch::{Folder, is_folder};
use crate::table::Align::{Left, Right};
use crate::table::{passage_json, rounded, table};
use crate::{masters, progress};

#[derive(Args)]
pub struct Arguments {
    /// A master, or a folder of them, which is an album
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Check only this one, such as spotify or apple-music, or one from a preset's file. Each is
    /// imitated with our encoders
    #[arg(long, value_name = "NAME")]
    service: Vec<PathBuf>,
    /// Follow each service with this codec of wireless earphones
    #[arg(long, value_name = "CODEC", value_parser = choice::<Bluetooth>(), ignore_case = true, default_value = "off")]
    bluetooth: Bluetooth,
    /// Print one object for programs
    #[arg(long)]
    json: bool,
    /// Also write a page to send to a client
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    force: ForceArgument,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { input, bluetooth, force, .. } = arguments;
    let services = match &arguments.service[..] {
        [] => known().to_vec(),
        typed => typed.iter().map(|typed| service(typed)).collect::<Result<_>>()?,
    };
    let create = |path: &PathBuf| {
        let no_pipe =
            || WrongCall("--report: name a file, since the table goes to standard output".into());
        ensure!(!is_standard_stream(path), no_pipe());
        expect_extension(path, "html")?;
        force.destination(path, OutputKind::Page, std::slice::from_ref(input)).create()
    };
    let page = arguments.report.as_ref().map(create).transpose()?;
    let folder = is_folder(input).then(|| Folder::find(input, None)).transpose()?;
    let Found { title, masters, failures, remarks } = match &folder {
        Some(folder) => Found::in_folder(input, folder),
        None => Found::in_file(input)?,
    };
    let sum_up =
        || folder.iter().try_for_each(|it| it.sum_up(&failures.iter().collect::<Vec<_>>()));
    if masters.is_empty() {
        return sum_up();
    }

    let is_album = folder.is_some();
    let job = Job { services: &services, bluetooth: *bluetooth, is_album, threads: all_cores() };
    let bar = progress::PassBar::new(input);
    let checked = check(&masters, &job, &mut |done| bar.show(1, done))?;
    drop(bar);
    page.map(|page| report::write(page, &title, (&job, &checked), &remarks)).transpose()?;
    let text =
        if arguments.json { as_json(&job, &checked) } else { as_text(&title, &job, &checked) };
    writeln!(io::stdout(), "{text}")?;
    sum_up()
}

struct Found {
    title: String,
    masters: Vec<Master>,
    failures: Vec<PathBuf>,
    /// What a reader of the report must know of the audio.
    remarks: Vec<String>,
}

impl Found {
    fn in_file(path: &Path) -> Result<Self> {
        let input = Input::open(path);
        let again = input.as_ref().ok().cloned();
        let master = masters::measure_one(path, &path.display().to_string(), input)?;
        masters::warn_of(path, &master);
        let reader = again.as_ref().map(AudioReader::new).transpose()?;
        let title = reader.map(|mut reader| title_of(&mut reader, path)).unwrap_or_default();
        let remarks = master.warnings.clone();
        Ok(Self { title, masters: vec![master], failures: Vec::new(), remarks })
    }

    fn in_folder(path: &Path, folder: &Folder) -> Self {
        let real = path.canonicalize().unwrap_or(path.into());
        let title = real.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let mut found =
            Self { title, masters: Vec::new(), failures: Vec::new(), remarks: Vec::new() };
        for (track, master) in masters::measure_folder(folder) {
            let name = folder.name_of(track);
            match master.inspect_err(progress::error) {
                Ok(master) => {
                    masters::warn_of(track, &master);
                    found.remarks.extend(master.warnings.iter().map(|it| format!("{name}: {it}")));
                    found.masters.push(master);
                }
                Err(error) => {
                    found.remarks.push(format!("{name} is left out: {}", error.root_cause()));
                    found.failures.push(track.clone());
                }
            }
        }
        found
    }
}

fn as_json(job: &Job, Check { album, tracks }: &Check) -> String {
    let row = |Row { service, gain_db, heard, verdict }: &Row| {
        let heard = heard.as_ref();
        let passages = heard.map(|heard| heard.decoded.worst_passages()).unwrap_or_default();
        json!({
            "name": service.name,
            "codec": codec_word(&service.settings),
            "setup": setup_name(&service.settings),
            "kbps": heard.and_then(|heard| heard.kbps).map(rounded),
            "gain_db": gain_db.map(rounded),
            "distance": heard.map(|heard| rounded(heard.distance)),
            "true_peak_dbtp": heard.and_then(|heard| heard.decoded.true_peak_dbtp).map(rounded),
            "overs": heard.map(|heard| heard.decoded.overs),
            "played_true_peak_dbtp": heard.and_then(|heard| heard.played_true_peak_dbtp).map(rounded),
            "verdict": verdict,
            "passages": passages.into_iter().map(passage_json).collect::<Value>(),
            "source": service.source,
        })
    };
    let piece = |Piece { levels, rows, .. }: &Piece| {
        json!({
            "seconds": rounded(levels.seconds),
            "loudness_lufs": levels.loudness_lufs.map(rounded),
            "loudness_range_lu": levels.range_lu.map(rounded),
            "true_peak_dbtp": levels.true_peak_dbtp.map(rounded),
            "services": rows.iter().map(row).collect::<Value>(),
        })
    };
    let mut whole = piece(album.as_ref().unwrap_or(&tracks[0]));
    whole["bluetooth"] = Setting::Bluetooth.word(job.bluetooth.index()).into();
    whole["note"] = IMITATION_NOTE.into();
    if album.is_some() {
        let track = |track: &Piece| {
            let mut object = piece(track);
            object["file"] = track.name.clone().into();
            object
        };
        whole["tracks"] = tracks.iter().map(track).collect();
    }
    format!("{whole:#}")
}

fn as_text(title: &str, job: &Job, Check { album, tracks }: &Check) -> String {
    let figures = Row::FIGURES.map(|title| (title, Right));
    let columns =
        [&[("service", Left), ("codec", Left)], &figures[..], &[("verdict", Left)]].concat();
    let line = |row: &Row| {
        let start = [row.service.name.clone(), setup_name(&row.service.settings)];
        [&start[..], &row.figures(), std::slice::from_ref(&row.verdict)].concat()
    };
    let piece = |name: &str, Piece { levels, rows, .. }: &Piece| {
        format!(
            "{}: {} LUFS, range {} LU, true peak {} dBTP, length {}\n\n{}",
            progress::one_line(name),
            plain(levels.loudness_lufs),
            plain(levels.range_lu),
            signed(levels.true_peak_dbtp),
            clock(levels.seconds, 0),
            table(&columns, rows.iter().map(line)),
        )
    };
    let earphones = (job.bluetooth != Bluetooth::Off).then(|| {
        format!("The played peak and the distance are after Bluetooth's {}.", job.bluetooth.label())
    });
    let notes =
        ["dBTP and overs are as decoded, ahead of the gain.", DISTANCE_NOTE, IMITATION_NOTE];
    let notes = earphones.into_iter().chain(notes.map(String::from)).chain(sources(job.services));
    let pieces = tracks.iter().map(|track| piece(&track.name, track));
    let album = album.iter().map(|album| piece(&format!("{title}, as an album"), album));
    let notes = notes.map(progress::one_line).collect::<Vec<_>>().join("\n");
    pieces.chain(album).chain([notes]).collect::<Vec<_>>().join("\n\n")
}
