//! Gathers what is played into pieces for the keeper.

use std::sync::atomic::Ordering::Relaxed;

use super::keeper::{Order, Piece};
use super::{Link, Take};

const PIECE_SECONDS: f64 = 0.1;
/// Hosts round their position, and that is no jump.
const SLIP_SECONDS: f64 = 0.002;
/// So much silence ahead of a stop means that the piece had ended.
const END_SECONDS: f64 = 0.5;
/// 32 MB. If the disk is further behind, the take gets a gap.
const MAX_WAITING_SAMPLES: usize = 8_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    /// In seconds on the host's timeline.
    At(f64),
    /// A live input, or a host that does not say.
    Unknown,
}

#[derive(Default)]
pub struct Recorder {
    link: Option<Link>,
    run: Option<Run>,
}

/// Audio that follows on without a jump.
struct Run {
    rate: u32,
    /// Of the first sample that has not been sent.
    at: Option<i64>,
    /// It is kept only once sound follows, so a host that rolls on past the end adds nothing.
    silent_frames: usize,
    waiting: Vec<Vec<f32>>,
    has_sent: bool,
}

impl Recorder {
    pub fn connect(&mut self, take: &mut Take) {
        self.link.get_or_insert_with(|| take.link().clone());
    }

    /// Changes whenever the take's findings do.
    pub fn revision(&self) -> u64 {
        self.link.as_ref().map_or(0, |link| link.board.revision.load(Relaxed))
    }

    pub fn add(&mut self, rate: u32, place: Place, audio: &[&[f32]]) {
        let at = match place {
            Place::At(seconds) => Some((seconds * f64::from(rate)).round() as i64),
            Place::Unknown => None,
        };
        if !self.run.as_ref().is_some_and(|run| run.goes_on_with(rate, at, audio.len())) {
            self.end_run();
        }
        let Some(link) = &self.link else { return };
        let waiting = vec![Vec::new(); audio.len()];
        let run =
            self.run.get_or_insert(Run { rate, at, silent_frames: 0, waiting, has_sent: false });
        if audio.iter().copied().flatten().all(|&sample| sample == 0.0) {
            let has_begun = at.is_some() || run.has_sent || !run.waiting[0].is_empty();
            run.silent_frames += if has_begun { audio[0].len() } else { 0 };
            return;
        }
        let silence = vec![0.0; run.piece_frames().min(run.silent_frames)];
        while run.silent_frames > 0 {
            let frames = silence.len().min(run.silent_frames);
            run.silent_frames -= frames;
            run.append(link, &vec![&silence[..frames]; audio.len()]);
        }
        run.append(link, audio);
    }

    /// The next audio does not follow on from the last.
    pub fn end_run(&mut self) {
        let (Some(link), Some(mut run)) = (&self.link, self.run.take()) else { return };
        if !run.waiting[0].is_empty() {
            run.send(link, run.waiting[0].len(), true);
            let is_past_the_end = run.silent_frames as f64 >= END_SECONDS * f64::from(run.rate);
            link.send(Order::Pause { is_past_the_end });
        }
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.end_run();
    }
}

impl Run {
    fn piece_frames(&self) -> usize {
        (PIECE_SECONDS * f64::from(self.rate)).ceil() as usize
    }

    fn goes_on_with(&self, rate: u32, at: Option<i64>, channels: usize) -> bool {
        let is_next = match (self.at, at) {
            (Some(start), Some(at)) => {
                let next = start + (self.waiting[0].len() + self.silent_frames) as i64;
                (at - next).abs() as f64 <= SLIP_SECONDS * f64::from(rate)
            }
            (start, at) => start == at,
        };
        is_next && (self.rate, self.waiting.len()) == (rate, channels)
    }

    /// One piece is always held back, since it may turn out to be the last.
    fn append(&mut self, link: &Link, audio: &[&[f32]]) {
        self.waiting.iter_mut().zip(audio).for_each(|(waiting, new)| waiting.extend(*new));
        while self.waiting[0].len() >= 2 * self.piece_frames() {
            self.send(link, self.piece_frames(), !self.has_sent);
        }
    }

    fn send(&mut self, link: &Link, frames: usize, is_edge: bool) {
        let audio: Vec<Vec<_>> =
            self.waiting.iter_mut().map(|all| all.drain(..frames).collect()).collect();
        let (piece, waiting) =
            (Piece { rate: self.rate, at: self.at, is_edge, audio }, &link.board.waiting_samples);
        if waiting.load(Relaxed) < MAX_WAITING_SAMPLES {
            waiting.fetch_add(piece.samples(), Relaxed);
            link.send(Order::Keep(piece));
        }
        (self.at, self.has_sent) = (self.at.map(|at| at + frames as i64), true);
    }
}
