//! What each service makes of a master or an album: what `plusv check` and Report both run.
//!
//! ```text
//! Master ─ each service's gain ─ each codec, once ─ advice that is tried ─ a Row for each service
//! ```

mod advice;
mod verdict;

use std::num::NonZeroUsize;

use anyhow::{Context, Result, ensure};
use plusv_dsp::{Bluetooth, Setting, Settings};
use plusv_files::{AudioReader, Input, Loudness};

use crate::figures::{DASH, distance, signed};
use crate::service::Service;
use crate::{Entry, Levels, Measurement, Progress, Sound, measure};

/// Of a track's time. The rest goes to trying advice.
const CODING_SHARE: f32 = 0.65;

/// A track that has a loudness.
pub struct Master {
    pub name: String,
    input: Input,
    channels: usize,
    pub levels: Levels,
    pub warnings: Vec<String>,
}

pub struct Job<'a> {
    pub services: &'a [Service],
    pub bluetooth: Bluetooth,
    /// Whether the masters are one album.
    pub is_album: bool,
    pub threads: NonZeroUsize,
}

pub struct Check {
    pub album: Option<Piece>,
    pub tracks: Vec<Piece>,
}

/// A track, or all of an album.
pub struct Piece {
    pub name: String,
    pub levels: Levels,
    pub rows: Vec<Row>,
}

pub struct Row {
    pub service: Service,
    /// `None` for an album whose tracks get different gains.
    pub gain_db: Option<f32>,
    /// `None` where the codec cannot play.
    pub heard: Option<Heard>,
    pub verdict: String,
}

#[derive(Clone)]
pub struct Heard {
    /// `None` for a lossless service.
    pub kbps: Option<f32>,
    /// Of the whole chain.
    pub distance: f32,
    /// As decoded, ahead of the gain. Its timeline has the whole chain's distances.
    pub decoded: Levels,
    pub played_true_peak_dbtp: Option<f32>,
}

impl Row {
    pub const FIGURES: [&str; 5] = ["gain", "dBTP", "overs", "played dBTP", "distance"];

    /// As every table has them.
    pub fn figures(&self) -> [String; Self::FIGURES.len()] {
        let heard = self.heard.as_ref();
        [
            signed(self.gain_db),
            signed(heard.and_then(|heard| heard.decoded.true_peak_dbtp)),
            heard.map_or(DASH.to_owned(), |heard| heard.decoded.overs.to_string()),
            signed(heard.and_then(|heard| heard.played_true_peak_dbtp)),
            distance(heard.map(|heard| heard.distance)),
        ]
    }
}

impl Master {
    pub fn measure(name: &str, input: Input, progress: Progress) -> Result<Self> {
        AudioReader::keep_for_rereading(&input)?;
        let original = [Entry::of(Sound::Original)];
        let mut measured = measure(&input, &original, NonZeroUsize::MIN, progress)?;
        let levels = measured.measurements.remove(0).levels;
        ensure!(levels.seconds >= 0.4, "it is too short to measure: loudness takes 0.4 s");
        ensure!(levels.loudness_lufs.is_some(), "it is silent, so it has no loudness to go by");
        let (name, channels, warnings) = (name.to_owned(), measured.channels, measured.warnings);
        Ok(Self { name, input, channels, levels, warnings })
    }

    /// `album` is that of the tracks around it, if any.
    pub fn gain_db(&self, service: &Service, album: Option<&Levels>, trim_db: f32) -> f32 {
        let levels = album.filter(|_| service.by_album).unwrap_or(&self.levels);
        service.gain_db(levels, trim_db).expect("a master has a loudness")
    }
}

/// Without a timeline.
pub fn album_levels<'a>(tracks: impl Iterator<Item = &'a Levels> + Clone) -> Levels {
    let loudness = Loudness::of_all(tracks.clone().map(|track| &track.loudness));
    Levels {
        seconds: tracks.clone().map(|track| track.seconds).sum(),
        loudness_lufs: loudness.integrated_lufs(),
        range_lu: loudness.range_lu(),
        true_peak_dbtp: tracks.clone().filter_map(|track| track.true_peak_dbtp).reduce(f32::max),
        overs: tracks.map(|track| track.overs).sum(),
        ..Levels::default()
    }
}

/// `progress` is told how much is done, from 0 to 1, and returns whether to go on.
pub fn check(
    masters: &[Master],
    job: &Job,
    progress: &mut dyn FnMut(f32) -> bool,
) -> Result<Check> {
    let all = album_levels(masters.iter().map(|master| &master.levels));
    let (mut tracks, mut done_seconds) = (Vec::new(), 0.0);
    for master in masters {
        let seconds = master.levels.seconds;
        let progress = &mut |part: f32| {
            progress(((done_seconds + f64::from(part) * seconds) / all.seconds) as f32)
        };
        let rows = rows_of(master, job.is_album.then_some(&all), job, progress);
        let rows = rows.with_context(|| master.name.clone())?;
        tracks.push(Piece { name: master.name.clone(), levels: master.levels.clone(), rows });
        done_seconds += seconds;
    }
    let album = job.is_album.then(|| {
        let rows = (0..job.services.len()).map(|index| album_row(&tracks, index, &all)).collect();
        Piece { name: String::new(), levels: all, rows }
    });
    Ok(Check { album, tracks })
}

/// How one service plays one master.
struct Chain {
    codec: Settings,
    played: Settings,
    /// Why it cannot.
    obstacle: Option<&'static str>,
}

impl Chain {
    /// A gain alone changes no figure but by its own size.
    fn needs_playing(&self) -> bool {
        self.played.is_on(Setting::PlaybackLimiter) || self.played.bluetooth().is_some()
    }
}

fn rows_of(
    master: &Master,
    album: Option<&Levels>,
    job: &Job,
    progress: &mut dyn FnMut(f32) -> bool,
) -> Result<Vec<Row>> {
    let mut listener = Settings::default();
    listener.choose(job.bluetooth);
    let chain = |service: &Service| {
        let played = service.applied_to(&listener, master.gain_db(service, album, 0.0));
        let obstacle = plusv_cores::obstacle(&played, master.channels).map(|it| it.message());
        Chain { codec: service.settings, played, obstacle }
    };
    let chains: Vec<_> = job.services.iter().map(chain).collect();
    let playable = || chains.iter().filter(|chain| chain.obstacle.is_none());

    // Services that share a codec share the work, and a distance is wanted only at a chain's end.
    let ends =
        playable().map(|it| Sound::Coded(if it.needs_playing() { it.played } else { it.codec }));
    let (mut settings, mut entries) = (Vec::new(), Vec::new());
    for sound in ends.chain(playable().map(|chain| Sound::Metered(chain.codec))) {
        if let Sound::Coded(own) | Sound::Metered(own) = sound
            && !settings.contains(&own)
        {
            settings.push(own);
            entries.push(Entry::of(sound));
        }
    }
    let coding = &mut |done: Option<f32>| progress(CODING_SHARE * done.unwrap_or(0.0));
    let measurements = measure(&master.input, &entries, job.threads, coding)?.measurements;
    let found = |wanted: &Settings| -> &Measurement {
        &measurements[settings.iter().position(|own| own == wanted).expect("each was measured")]
    };
    let peaks = playable().map(|chain| (chain.codec, found(&chain.codec).levels.true_peak_dbtp));
    let advising = &mut |done| progress(CODING_SHARE + (1.0 - CODING_SHARE) * done);
    let advice = advice::try_out(&master.input, peaks, job.threads, advising)?;

    let row = |(service, chain): (&Service, &Chain)| {
        let gain_db = chain.played.get(Setting::PlaybackGain);
        let heard = chain.obstacle.is_none().then(|| {
            Heard::new(
                found(&chain.codec),
                chain.needs_playing().then(|| found(&chain.played)),
                gain_db,
            )
        });
        let lower_by_db = advice.iter().find(|(codec, _)| *codec == chain.codec).map(|(_, db)| *db);
        let goes_by = album.filter(|_| service.by_album);
        let findings = [
            Some(verdict::level(
                service,
                goes_by.unwrap_or(&master.levels),
                gain_db,
                goes_by.is_some(),
            )),
            chain.obstacle.map(|why| format!("its codec is not imitated: {why}")),
            heard.as_ref().map(|heard| verdict::clipping(heard, gain_db)),
            lower_by_db.map(|db| format!("lower the ceiling by {db:.1} dB")),
        ];
        Row {
            service: service.clone(),
            gain_db: Some(gain_db),
            heard,
            verdict: verdict::of(findings),
        }
    };
    Ok(job.services.iter().zip(&chains).map(row).collect())
}

impl Heard {
    fn new(codec: &Measurement, played: Option<&Measurement>, gain_db: f32) -> Self {
        let (mut decoded, end) = (codec.levels.clone(), played.unwrap_or(codec));
        for (moment, at_the_end) in decoded.timeline.iter_mut().zip(&end.levels.timeline) {
            moment.distance = at_the_end.distance;
        }
        Self {
            kbps: codec.tally.score().map(|score| score.kbps).filter(|&kbps| kbps > 0.0),
            distance: end.tally.score().map_or(0.0, |score| score.distance),
            played_true_peak_dbtp: match played {
                Some(played) => played.levels.true_peak_dbtp,
                None => decoded.true_peak_dbtp.map(|dbtp| dbtp + gain_db),
            },
            decoded,
        }
    }
}

fn album_row(tracks: &[Piece], index: usize, album: &Levels) -> Row {
    let rows = || tracks.iter().map(|track| &track.rows[index]);
    let (service, gains) =
        (&tracks[0].rows[index].service, || rows().filter_map(|row| row.gain_db));
    let [least, most] = [f32::min, f32::max].map(|pick| gains().reduce(pick).unwrap_or(0.0));
    let heard = rows().map(|row| row.heard.as_ref()).collect::<Option<Vec<_>>>().map(|all| {
        let mean = |figure: fn(&Heard) -> Option<f32>| {
            let share =
                |it: &&Heard| Some(figure(it)? * (it.decoded.seconds / album.seconds) as f32);
            all.iter().map(share).sum::<Option<f32>>()
        };
        Heard {
            kbps: mean(|heard| heard.kbps),
            distance: mean(|heard| Some(heard.distance)).unwrap_or(0.0),
            decoded: album_levels(all.iter().map(|heard| &heard.decoded)),
            played_true_peak_dbtp: all
                .iter()
                .filter_map(|it| it.played_true_peak_dbtp)
                .reduce(f32::max),
        }
    });
    let findings = [
        Some(match least == most {
            true => verdict::level(service, album, most, service.by_album),
            false => format!("each track gets its own gain, from {least:+.1} to {most:+.1} dB"),
        }),
        Some(
            heard
                .as_ref()
                .map_or("its codec is not imitated".into(), |it| verdict::clipping(it, least)),
        ),
    ];
    let gain_db = (least == most).then_some(most);
    Row { service: service.clone(), gain_db, heard, verdict: verdict::of(findings) }
}
