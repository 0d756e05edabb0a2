//! One sound's way through the take, by the code of `plusv compare`.
//!
//! A pass always runs to its end, so that a host's loop cannot keep it from ever finishing. If the
//! take has changed behind it, another follows.

use std::ops::Range;
use std::sync::Arc;

use plusv_dsp::Settings;
use plusv_score::{EXCERPT_SECONDS, Excerpt, LevelMeter, Measurement, ScoreError, Scorer};

use super::{Standing, State, Store};

/// Where the take has audio, in frames.
#[derive(Default)]
pub struct Shape {
    pub parts: Vec<Range<i64>>,
    pub frames: i64,
    pub excerpt_frames: i64,
    /// Where playback writes next.
    pub head: Option<i64>,
}

impl Shape {
    pub fn of(store: &Store) -> Self {
        let excerpt_frames = EXCERPT_SECONDS as i64 * i64::from(store.rate);
        Self { parts: store.parts.clone(), frames: store.frames(), excerpt_frames, head: None }
    }
}

pub struct Row {
    /// `None` for the original.
    pub settings: Option<Settings>,
    pass: Pass,
    /// The take has changed where the pass has been.
    is_stale: bool,
    latest: Option<Arc<Measurement>>,
}

enum Pass {
    Running {
        meter: Option<Meter>,
        position: i64,
        frames: i64,
    },
    /// The take had so many frames then.
    Ended(i64),
    Failed(ScoreError),
}

const START: Pass = Pass::Running { meter: None, position: i64::MIN, frames: 0 };

impl Row {
    pub fn new(settings: Option<Settings>) -> Self {
        Self { settings, pass: START, is_stale: false, latest: None }
    }

    pub fn is_whole(&self) -> bool {
        matches!(self.pass, Pass::Ended(_)) && !self.is_stale
    }

    pub fn note_change(&mut self, changed: i64) {
        self.is_stale |=
            !matches!(self.pass, Pass::Running { position, .. } if position <= changed);
    }

    /// Its next excerpt. `None` if it has ended, or waits for what is being played.
    pub fn next_frames(&mut self, take: &Shape) -> Option<Range<i64>> {
        // An input that differs each time would otherwise be measured without end while it plays.
        let is_due = |frames| take.head.is_none() || take.frames >= frames + take.excerpt_frames;
        if self.is_stale && matches!(self.pass, Pass::Ended(frames) if is_due(frames)) {
            (self.pass, self.is_stale) = (START, false);
        }
        let Pass::Running { position, meter, .. } = &mut self.pass else { return None };
        let grows = |part: &Range<i64>| take.head == Some(part.end);
        let is_ahead =
            |part: &&Range<i64>| part.end > *position || (part.end == *position && grows(part));
        if let Some(part) = take.parts.iter().find(is_ahead) {
            let start = part.start.max(*position);
            let end = part.end.min(start + take.excerpt_frames);
            return (end - start == take.excerpt_frames || !grows(part)).then_some(start..end);
        }
        let ended = meter.as_mut()?.end_part().map(|()| meter.as_ref().map(Meter::measurement));
        match ended {
            Ok(measurement) => {
                (self.pass, self.latest) = (Pass::Ended(take.frames), measurement.map(Arc::new))
            }
            Err(error) => self.pass = Pass::Failed(error),
        }
        self.next_frames(take)
    }

    pub fn add(&mut self, excerpt: &Arc<Excerpt>, place: &Range<i64>, at_s: f64) {
        let Pass::Running { meter, position, frames } = &mut self.pass else { return };
        let mut add = || {
            let started = meter.take().map_or_else(|| Meter::new(self.settings, excerpt), Ok)?;
            let meter = meter.insert(started);
            if place.start != *position {
                meter.start_part(at_s)?;
            }
            meter.add(excerpt).map(|()| meter.measurement())
        };
        match add() {
            Ok(measurement) => {
                (*position, *frames) = (place.end, *frames + place.end - place.start);
                // A timeline of all the take stays until the new one has caught up with it.
                let seconds = |it: &Measurement| it.levels.seconds;
                if self.latest.as_deref().map_or(0.0, seconds) < seconds(&measurement) {
                    self.latest = Some(Arc::new(measurement));
                }
            }
            Err(error) => self.pass = Pass::Failed(error),
        }
    }

    pub fn standing(&self, take: &Shape) -> Standing {
        let state = match self.pass {
            Pass::Failed(error) => State::Failed(error.to_string()),
            Pass::Ended(_) if self.is_stale => State::Following,
            Pass::Ended(_) => State::Whole,
            Pass::Running { position, .. } if keeps_up(position, take) => State::Following,
            Pass::Running { frames, .. } => {
                State::Measuring(frames as f32 / take.frames.max(1) as f32)
            }
        };
        Standing { state, measurement: self.latest.clone() }
    }
}

fn keeps_up(position: i64, take: &Shape) -> bool {
    let growing = take.parts.iter().find(|part| take.head == Some(part.end));
    growing.is_some_and(|part| position.max(part.start) + 2 * take.excerpt_frames > part.end)
}

enum Meter {
    /// It holds back one excerpt, as a codec does, so that all rows cover the same music.
    Original(Box<LevelMeter>, Option<Arc<Excerpt>>),
    Coded(Box<Scorer>),
}

impl Meter {
    fn new(settings: Option<Settings>, first: &Excerpt) -> Result<Self, ScoreError> {
        Ok(match settings {
            None => Self::Original(Box::new(LevelMeter::new(first)?), None),
            Some(settings) => Self::Coded(Box::new(Scorer::new(first, &settings)?)),
        })
    }

    fn add(&mut self, excerpt: &Arc<Excerpt>) -> Result<(), ScoreError> {
        match self {
            Self::Original(meter, held) => {
                held.replace(excerpt.clone()).map_or(Ok(()), |last| meter.add_original(&last))
            }
            Self::Coded(scorer) => scorer.add(excerpt),
        }
    }

    fn start_part(&mut self, at_s: f64) -> Result<(), ScoreError> {
        self.end_part()?;
        match self {
            Self::Original(meter, _) => meter.start_part(at_s),
            Self::Coded(scorer) => scorer.start_part(at_s)?,
        }
        Ok(())
    }

    fn end_part(&mut self) -> Result<(), ScoreError> {
        match self {
            Self::Original(meter, held) => {
                held.take().map_or(Ok(()), |last| meter.add_original(&last))
            }
            Self::Coded(scorer) => scorer.end_part(),
        }
    }

    fn measurement(&self) -> Measurement {
        match self {
            Self::Original(meter, _) => {
                Measurement { levels: meter.levels(), ..Measurement::default() }
            }
            Self::Coded(scorer) => scorer.measurement(),
        }
    }
}
