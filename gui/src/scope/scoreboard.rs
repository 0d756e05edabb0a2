//! Scores every filled snapshot on the stretch, on a thread of its own, as `plusv compare` would.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

use plusv_dsp::{Settings, Snapshots};
use plusv_score::{Score, ScoreError, Scorer, Tally};

use super::stretch::{Entry, Stretch};

type Setups = [Option<Settings>; Snapshots::COUNT];

/// What a snapshot's row shows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Standing {
    /// There is no music yet, or it has not caught up with the others.
    #[default]
    Waiting,
    Scored(Score),
    Failed(ScoreError),
}

#[derive(Default)]
pub struct Scoreboard {
    stretch: Stretch,
    /// All of the stretch, until there is a thread to send it to.
    unsent: Vec<Entry>,
    setups: Setups,
    is_shown: bool,
    judge: Option<(Sender<Order>, JoinHandle<()>)>,
    board: Arc<Board>,
}

#[derive(Default)]
struct Board {
    /// With the settings that each belongs to.
    rows: Mutex<[Option<(Settings, Standing)>; Snapshots::COUNT]>,
    revision: AtomicU64,
}

enum Order {
    Add(Vec<Entry>),
    Forget,
    Score(Box<Setups>),
    Pause,
}

impl Scoreboard {
    pub fn audio(&mut self, rate: u32, original: &[&[f32]]) {
        let entries = self.stretch.add(rate, original);
        self.add(entries);
    }

    pub fn end_take(&mut self) {
        let entries = self.stretch.end_take();
        self.add(entries);
    }

    /// Starts a new stretch.
    pub fn restart(&mut self) {
        self.stretch = Stretch::default();
        self.unsent.clear();
        self.send(Order::Forget);
    }

    /// Scoring takes much of a processor core, so it runs only while it is shown.
    pub fn follow(&mut self, setups: Setups, is_shown: bool) {
        let setups = setups.map(|setup| setup.as_ref().map(Settings::in_effect));
        if is_shown && self.judge.is_none() {
            let ((orders, received), board) = (channel(), self.board.clone());
            let judge = move || Judge::default().run(&received, &board);
            let thread = thread::Builder::new().name("plusv-scores".into()).spawn(judge);
            self.judge = thread.ok().map(|thread| (orders, thread));
            let entries = std::mem::take(&mut self.unsent);
            self.add(entries);
        }
        if (self.setups, self.is_shown) != (setups, is_shown) {
            (self.setups, self.is_shown) = (setups, is_shown);
            self.send(if is_shown { Order::Score(Box::new(setups)) } else { Order::Pause });
        }
    }

    /// Never that of settings which the snapshot no longer has.
    pub fn standing(&self, slot: usize, settings: &Settings) -> Standing {
        let row = self.board.rows.lock().unwrap_or_else(PoisonError::into_inner)[slot];
        row.filter(|(scored, _)| *scored == settings.in_effect())
            .map_or(Standing::Waiting, |(_, it)| it)
    }

    pub fn revision(&self) -> u64 {
        self.board.revision.load(Relaxed)
    }

    fn add(&mut self, entries: Vec<Entry>) {
        match self.judge {
            None => self.unsent.extend(entries),
            Some(_) if entries.is_empty() => {}
            Some(_) => self.send(Order::Add(entries)),
        }
    }

    fn send(&self, order: Order) {
        if let Some((orders, _)) = &self.judge {
            // If the thread has crashed, the rows stay as they are.
            let _ = orders.send(order);
        }
    }
}

impl Drop for Scoreboard {
    fn drop(&mut self) {
        if let Some((orders, thread)) = self.judge.take() {
            drop(orders);
            drop(thread.join());
        }
    }
}

/// The thread's side.
#[derive(Default)]
struct Judge {
    entries: Vec<Entry>,
    rows: [Option<Row>; Snapshots::COUNT],
    is_paused: bool,
    /// How many entries every row that is shown has been judged on.
    shown_entries: usize,
}

impl Judge {
    fn run(mut self, orders: &Receiver<Order>, board: &Board) {
        loop {
            match orders.try_recv() {
                Ok(order) => self.obey(order),
                Err(TryRecvError::Disconnected) => return,
                Err(TryRecvError::Empty) => {
                    let has_worked = self.advance_the_last_row();
                    self.publish(board);
                    if !has_worked {
                        let Ok(order) = orders.recv() else { return };
                        self.obey(order);
                    }
                }
            }
        }
    }

    fn obey(&mut self, order: Order) {
        match order {
            Order::Add(entries) => self.entries.extend(entries),
            Order::Pause => self.is_paused = true,
            Order::Forget => {
                self.entries.clear();
                self.shown_entries = 0;
                self.rows.iter_mut().flatten().for_each(|row| *row = Row::new(row.settings));
            }
            Order::Score(setups) => {
                self.is_paused = false;
                for (row, setup) in self.rows.iter_mut().zip(*setups) {
                    if row.as_ref().map(|row| row.settings) != setup {
                        *row = setup.map(Row::new);
                    }
                }
            }
        }
    }

    /// Returns whether any row had work left.
    fn advance_the_last_row(&mut self) -> bool {
        let working = self.rows.iter_mut().flatten().filter(|row| row.failure.is_none());
        let Some(row) = working.min_by_key(|row| row.tallies.len()) else { return false };
        self.shown_entries = self.shown_entries.max(row.tallies.len());
        let Some(entry) = self.entries.get(row.tallies.len()).filter(|_| !self.is_paused) else {
            return false;
        };
        row.failure = row.judge(entry).err();
        true
    }

    fn publish(&self, board: &Board) {
        let rows = self
            .rows
            .each_ref()
            .map(|row| row.as_ref().map(|row| (row.settings, row.standing(self.shown_entries))));
        let mut shown = board.rows.lock().unwrap_or_else(PoisonError::into_inner);
        if std::mem::replace(&mut *shown, rows) != rows {
            board.revision.fetch_add(1, Relaxed);
        }
    }
}

struct Row {
    settings: Settings,
    /// Of the take that is being judged.
    scorer: Option<Scorer>,
    earlier_takes: Tally,
    /// One after each entry.
    tallies: Vec<Tally>,
    failure: Option<ScoreError>,
}

impl Row {
    fn new(settings: Settings) -> Self {
        Self {
            settings,
            scorer: None,
            earlier_takes: Tally::default(),
            tallies: Vec::new(),
            failure: None,
        }
    }

    fn judge(&mut self, entry: &Entry) -> Result<(), ScoreError> {
        match (entry, self.scorer.take()) {
            (Entry::Excerpt(excerpt), scorer) => {
                let scorer = scorer.map_or_else(|| Scorer::new(excerpt, &self.settings), Ok)?;
                self.scorer.insert(scorer).add(excerpt)?;
            }
            (Entry::EndOfTake, Some(scorer)) => self.earlier_takes += scorer.finish()?,
            (Entry::EndOfTake, None) => {}
        }
        let this_take = self.scorer.as_ref().map(Scorer::tally);
        self.tallies.push(this_take.into_iter().chain([self.earlier_takes]).sum());
        Ok(())
    }

    fn standing(&self, entries: usize) -> Standing {
        let score = entries.checked_sub(1).and_then(|last| self.tallies.get(last)?.score());
        self.failure.map(Standing::Failed).or(score.map(Standing::Scored)).unwrap_or_default()
    }
}
