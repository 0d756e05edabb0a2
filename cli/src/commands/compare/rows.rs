//! What was measured of each setup, and how it is printed.

use anyhow::Result;
use plusv_files::size_text;
use plusv_score::figures::{DASH, plain, signed};
use plusv_score::{
    DISTANCE_NOTE, Entry, Levels, MAX_PASSAGES, Measurement, Moment, Passage, Score, Sound, Tally,
    clock, file_bytes, setup_pairs,
};
use serde_json::{Value, json};

use crate::music::Music;
use crate::table::Align::{Left, Right};
use crate::table::{passage_json, rounded, table};

/// The table has room for so many of each setup.
const LISTED_PASSAGES: usize = 3;

pub struct Row {
    pub entry: Entry,
    /// Those of a folder have their names.
    tracks: Vec<(Option<String>, Measurement)>,
}

impl Row {
    pub fn measure(music: &mut Music, entries: Vec<Entry>) -> Result<Vec<Self>> {
        let tracks = music.measure(&entries)?;
        let mut rows: Vec<_> =
            entries.into_iter().map(|entry| Self { entry, tracks: Vec::new() }).collect();
        for track in tracks {
            for (row, measurement) in rows.iter_mut().zip(track.measured.measurements) {
                row.tracks.push((track.name.clone(), measurement));
            }
        }
        Ok(rows)
    }

    pub fn score(&self) -> Option<Score> {
        self.tracks.iter().map(|(_, track)| track.tally).sum::<Tally>().score()
    }

    /// There must be a track.
    pub fn first_levels(&self) -> &Levels {
        &self.tracks[0].1.levels
    }

    fn bytes(&self) -> Option<u64> {
        match &self.entry.sound {
            Sound::Coded(settings) => {
                let scores = self.tracks.iter().filter_map(|(_, track)| track.tally.score());
                scores.map(|score| file_bytes(settings, &score)).sum()
            }
            Sound::File(path) => path.metadata().ok().map(|file| file.len()),
            Sound::Original | Sound::Metered(_) => None,
        }
    }

    fn passages(&self) -> Vec<(Option<&str>, Passage)> {
        let of_tracks = self.tracks.iter().flat_map(|(name, track)| {
            track.levels.worst_passages().into_iter().map(|passage| (name.as_deref(), passage))
        });
        let mut passages: Vec<_> = of_tracks.collect();
        passages.sort_by(|a, b| b.1.distance.total_cmp(&a.1.distance));
        passages.truncate(MAX_PASSAGES);
        passages
    }

    fn timeline(&self) -> impl Iterator<Item = (Option<&str>, &Moment)> {
        self.tracks.iter().flat_map(|(name, track)| {
            track.levels.timeline.iter().map(|moment| (name.as_deref(), moment))
        })
    }
}

pub fn as_json(rows: &[Row], with_timeline: bool) -> String {
    let in_file = |file: Option<&str>, mut object: Value| {
        file.into_iter().for_each(|file| object["file"] = file.into());
        object
    };
    let moment_json = |moment: &Moment| {
        json!({
            "at_s": rounded(moment.at_s),
            "distance": rounded(moment.distance),
            "loudness_lufs": moment.loudness_lufs.map(rounded),
            "overs": moment.overs,
        })
    };
    let object = |row: &Row| {
        let score = row.score()?;
        let passages = row.passages().into_iter().map(|(file, it)| in_file(file, passage_json(it)));
        let levels = Some(row.first_levels()).filter(|_| row.tracks.len() == 1);
        let mut object = json!({
            "name": row.entry.name,
            "kbps": rounded(score.kbps),
            "distance": rounded(score.distance),
            "loudness_change_db": score.loudness_change_db.map(rounded),
            "true_peak_dbtp": score.true_peak_dbtp.map(rounded),
            "overs": score.overs,
            "loudness_lufs": levels.and_then(|levels| levels.loudness_lufs).map(rounded),
            "loudness_range_lu": levels.and_then(|levels| levels.range_lu).map(rounded),
            "bytes": row.bytes(),
            "passages": passages.collect::<Value>(),
        });
        if let Sound::Coded(settings) = &row.entry.sound {
            object["setup"] = setup_pairs(settings).into();
        }
        if with_timeline {
            object["timeline"] =
                row.timeline().map(|(file, it)| in_file(file, moment_json(it))).collect();
        }
        Some(object)
    };
    format!("{:#}", rows.iter().filter_map(object).collect::<Value>())
}

pub fn as_table(rows: &[Row], with_timeline: bool) -> String {
    let columns = [
        ("setup", Left),
        ("kbit/s", Right),
        ("size", Right),
        ("distance", Right),
        ("loudness", Right),
        ("dBTP", Right),
        ("overs", Right),
        ("worst passages", Left),
    ];
    let line = |row: &Row| {
        let score = row.score()?;
        let passage = |(file, passage): (Option<&str>, Passage)| {
            format!("{} ({:.2})", after_name(file, passage.span()), passage.distance)
        };
        let passages: Vec<_> =
            row.passages().into_iter().take(LISTED_PASSAGES).map(passage).collect();
        Some(vec![
            row.entry.name.clone(),
            plain(Some(score.kbps).filter(|&kbps| kbps > 0.0)),
            row.bytes().map_or(DASH.to_owned(), size_text),
            format!("{:.2}", score.distance),
            signed(score.loudness_change_db),
            signed(score.true_peak_dbtp),
            score.overs.to_string(),
            passages.join(", "),
        ])
    };
    let seconds = rows[0].score().map_or(0.0, |score| score.seconds);
    let timelines = rows.iter().filter(|_| with_timeline).map(timeline_table);
    let ending = [
        table(&columns, rows.iter().filter_map(line)),
        format!("{seconds:.1} s of audio. {DISTANCE_NOTE}"),
    ];
    timelines.chain(ending).collect::<Vec<_>>().join("\n\n")
}

fn timeline_table(row: &Row) -> String {
    let columns =
        [(&row.entry.name[..], Left), ("distance", Right), ("LUFS", Right), ("overs", Right)];
    let line = |(file, moment): (Option<&str>, &Moment)| {
        let (at, distance) =
            (after_name(file, clock(moment.at_s, 0)), format!("{:.2}", moment.distance));
        vec![at, distance, plain(moment.loudness_lufs), moment.overs.to_string()]
    };
    table(&columns, row.timeline().map(line))
}

fn after_name(file: Option<&str>, time: String) -> String {
    file.map(|file| format!("{file} {time}")).unwrap_or(time)
}
