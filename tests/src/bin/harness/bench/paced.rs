//! Callbacks in real time, as from a sound card: the workers get the time that they would have in
//! a host, and the caches go as cold.

use std::time::{Duration, Instant};
use std::{fmt, thread};

use anyhow::{Result, anyhow};
use plusv_tests::Audio;

use super::system;

pub const BUFFER: usize = 64;

pub struct Loads {
    /// Each one's own processor time, in percent of its deadline.
    callbacks: Vec<f64>,
    /// The callbacks and all other threads, in percent of one processor.
    whole: Option<f64>,
}

pub fn manner() -> &'static str {
    match thread::spawn(system::take_real_time_priority).join().unwrap_or(false) {
        true => "paced, at real-time priority, in % of the deadline",
        false => "paced, at normal priority, in % of the deadline",
    }
}

/// Loops stereo `audio` through `process`, on a thread of its own.
pub fn play(
    audio: &Audio,
    seconds: f64,
    mut process: impl FnMut(&mut [&mut [f32]]) + Send,
) -> Result<Loads> {
    let period = Duration::from_secs_f64(BUFFER as f64 / f64::from(audio.rate));
    let [left, right] = &audio.channels[..] else { unreachable!("the music is stereo") };
    let buffers = left.as_chunks::<BUFFER>().0.iter().zip(right.as_chunks::<BUFFER>().0).cycle();
    let buffers = buffers.take(audio.frames_in(seconds) / BUFFER);
    let audio_thread = move || {
        system::take_real_time_priority();
        let (others_before, mut due) = (system::other_threads_time(), Instant::now());
        let callback = |(&(mut left), &(mut right)): (&[f32; BUFFER], &[f32; BUFFER])| {
            thread::sleep(due.saturating_duration_since(Instant::now()));
            // After a stall a sound card goes on from there. It does not catch up in a burst.
            due = (due + period).max(Instant::now());
            let before = system::own_thread_time();
            process(&mut [&mut left, &mut right]);
            100.0 * (system::own_thread_time() - before).div_duration_f64(period)
        };
        let mut loads = Loads { callbacks: buffers.map(callback).collect(), whole: None };
        let others = system::other_threads_time().zip(others_before);
        let others = others.map(|(after, before)| after.saturating_sub(before).as_secs_f64());
        loads.whole = others.map(|others| loads.mean() + 100.0 * others / seconds);
        loads
    };
    thread::scope(|scope| scope.spawn(audio_thread).join())
        .map_err(|_| anyhow!("the audio thread failed"))
}

impl Loads {
    pub const HEADING: &str = "    mean    99 %  99.9 %   worst  with workers";

    fn mean(&self) -> f64 {
        self.callbacks.iter().sum::<f64>() / self.callbacks.len() as f64
    }

    /// What so many in a thousand stay under.
    fn under(&self, per_thousand: usize) -> f64 {
        let mut loads = self.callbacks.clone();
        loads.sort_by(f64::total_cmp);
        loads[..(loads.len() * per_thousand).div_ceil(1000)].last().copied().unwrap_or(f64::NAN)
    }

    pub fn verdict(&self, rate: u32) -> String {
        let aim = if rate > 96_000 { 20.0 } else { 10.0 };
        format!("(99.9 % under {aim}: {})", super::verdict(self.under(999) < aim))
    }
}

impl fmt::Display for Loads {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:>8.1}", self.mean())?;
        for per_thousand in [990, 999, 1000] {
            write!(formatter, "{:>8.1}", self.under(per_thousand))?;
        }
        let whole = self.whole.map_or("?".to_owned(), |whole| format!("{whole:.1}"));
        write!(formatter, "{whole:>14}")
    }
}
