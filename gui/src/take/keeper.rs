//! The thread that writes the take, and measures it an excerpt at a time.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, TryRecvError};

use plusv_dsp::Settings;
use plusv_score::Cutter;

use super::row::{Row, Shape};
use super::{Board, Findings, MAX_MINUTES, SharedStore, Store};

/// So many that no snapshot has any more are kept, for Undo.
const SPARE_ROWS: usize = 8;

pub enum Order {
    Keep(Piece),
    /// Playback has stopped or jumped.
    Pause {
        /// It had run on into silence.
        is_past_the_end: bool,
    },
    Replace(Option<Store>),
    Measure(Vec<Settings>),
}

pub struct Piece {
    pub rate: u32,
    /// `None` where the host does not say.
    pub at: Option<i64>,
    /// Hosts fade the ends of what they play, so these replace nothing.
    pub is_edge: bool,
    pub audio: Vec<Vec<f32>>,
}

impl Piece {
    pub fn samples(&self) -> usize {
        self.audio.len() * self.audio[0].len()
    }
}

pub struct Keeper {
    board: Arc<Board>,
    store: Option<SharedStore>,
    shape: Shape,
    /// Whether the host has said where its audio lies. A live input is then no part of the song.
    is_placed: bool,
    /// Where the music last gave way to silence.
    end: Option<i64>,
    problem: Option<String>,
    /// The original's comes first.
    rows: Vec<Row>,
    /// Those of a take that has not changed since.
    spare_rows: Vec<Row>,
}

impl Keeper {
    pub fn new(board: Arc<Board>) -> Self {
        Self {
            board,
            store: None,
            shape: Shape::default(),
            is_placed: false,
            end: None,
            problem: None,
            rows: vec![Row::new(None)],
            spare_rows: Vec::new(),
        }
    }

    pub fn run(mut self, orders: &Receiver<Order>) {
        give_way_to_the_audio();
        loop {
            let order = match orders.try_recv() {
                Err(TryRecvError::Empty) => {
                    let has_worked = self.advance().unwrap_or_else(|error| self.give_up(&error));
                    self.publish();
                    if has_worked {
                        continue;
                    }
                    orders.recv().ok()
                }
                order => order.ok(),
            };
            match order {
                Some(order) => self.obey(order),
                None => return,
            }
        }
    }

    fn obey(&mut self, order: Order) {
        match order {
            Order::Keep(piece) => {
                self.board.waiting_samples.fetch_sub(piece.samples(), Relaxed);
                if let Err(error) = self.keep(piece) {
                    self.problem = Some(format!("What is played cannot be kept: {error}"));
                }
            }
            Order::Pause { is_past_the_end } => {
                self.end = self.shape.head.take().filter(|_| is_past_the_end).or(self.end)
            }
            Order::Replace(store) => self.replace(store),
            Order::Measure(setups) => self.measure(&setups),
        }
    }

    fn replace(&mut self, store: Option<Store>) {
        self.shape = store.as_ref().map(Shape::of).unwrap_or_default();
        (self.store, self.is_placed, self.problem) = (store.map(SharedStore::new), false, None);
        self.rows.iter_mut().for_each(|row| *row = Row::new(row.settings));
        self.spare_rows.clear();
    }

    fn keep(&mut self, Piece { rate, at, is_edge, mut audio }: Piece) -> io::Result<()> {
        let is_loaded = self.store.as_ref().is_some_and(|store| store.lock().source.is_some());
        if is_loaded || (self.is_placed && at.is_none()) {
            return Ok(());
        }
        let fits = self.store.as_ref().is_some_and(|store| store.format() == (rate, audio.len()));
        if !fits || self.is_placed != at.is_some() {
            self.replace(Some(Store::new(rate, audio.len())?));
            self.is_placed = at.is_some();
        }
        let Some(mut store) = self.store.as_ref().map(SharedStore::lock) else { return Ok(()) };
        let at = at.unwrap_or(store.frames());
        // A count-in lies ahead of the song.
        let early = ((-at).max(0) as usize).min(audio[0].len());
        audio.iter_mut().for_each(|samples| drop(samples.drain(..early)));
        let write = if is_edge { Store::fill_gaps } else { Store::write };
        let changed = write(&mut store, at.max(0), &audio)?;
        self.shape = Shape { head: Some(at.max(0) + audio[0].len() as i64), ..Shape::of(&store) };
        if let Some(position) = changed {
            self.rows.iter_mut().for_each(|row| row.note_change(position));
            self.spare_rows.clear();
        }
        Ok(())
    }

    fn measure(&mut self, setups: &[Settings]) {
        let is_wanted = |row: &Row| row.settings.is_none_or(|settings| setups.contains(&settings));
        let unwanted = self.rows.extract_if(.., |row| !is_wanted(row));
        self.spare_rows.extend(unwanted.filter(Row::is_whole));
        self.rows.extend(self.spare_rows.extract_if(.., |row| is_wanted(row)));
        self.spare_rows.drain(..self.spare_rows.len().saturating_sub(SPARE_ROWS));
        for &settings in setups {
            if self.rows.iter().all(|row| row.settings != Some(settings)) {
                self.rows.push(Row::new(Some(settings)));
            }
        }
    }

    /// Gives the rows that are furthest behind their next excerpt. Returns whether there were any.
    fn advance(&mut self) -> io::Result<bool> {
        let Some(store) = &self.store else { return Ok(false) };
        let wishes: Vec<_> = self.rows.iter_mut().map(|row| row.next_frames(&self.shape)).collect();
        let Some(frames) = wishes.iter().flatten().min_by_key(|frames| frames.start) else {
            return Ok(false);
        };
        let mut store = store.lock();
        let (audio, at_s) = (store.read(frames.clone())?, store.seconds(frames.start));
        let mut cutter = Cutter::for_speakers(store.rate, store.channels, store.speakers);
        drop(store);
        let Some(excerpt) = cutter.add(&audio).pop().or(cutter.finish()) else { return Ok(false) };
        for (row, _) in
            self.rows.iter_mut().zip(&wishes).filter(|(_, wish)| wish.as_ref() == Some(frames))
        {
            row.add(&excerpt, frames, at_s);
        }
        Ok(true)
    }

    fn give_up(&mut self, error: &io::Error) -> bool {
        self.replace(None);
        self.problem = Some(format!("What was played cannot be read again: {error}"));
        false
    }

    fn publish(&self) {
        let standing = |row: &Row| (row.settings, row.standing(&self.shape));
        let mut findings = Findings {
            rows: self.rows.iter().chain(&self.spare_rows).map(standing).collect(),
            problem: self.problem.clone(),
            ..Findings::default()
        };
        if let Some(shared) = self.store.as_ref().filter(|_| !self.shape.parts.is_empty()) {
            let store = shared.lock();
            let full =
                store.is_full.then(|| format!("Only {MAX_MINUTES} minutes are kept and measured."));
            findings.parts = store
                .parts
                .iter()
                .map(|it| store.seconds(it.start)..store.seconds(it.end))
                .collect();
            (findings.file, findings.problem) = (store.source.clone(), findings.problem.or(full));
            findings.reaches_the_end =
                self.end.is_some() && self.end == store.parts.last().map(|it| it.end);
            findings.store = Some(shared.clone());
        }
        self.board.publish(findings);
    }
}

fn give_way_to_the_audio() {
    // The tests wait for this thread, on a machine that they keep busy.
    if let Some(low) = 25u8.try_into().ok().filter(|_| !cfg!(test)) {
        // At the usual priority it is only a little more in the way.
        let _ = thread_priority::set_current_thread_priority(
            thread_priority::ThreadPriority::Crossplatform(low),
        );
    }
}
