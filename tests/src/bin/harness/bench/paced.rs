//! Callbacks in real time, as from a sound card: the workers get the time that they would have in
//! a host, and the caches go as cold.

use std::time::{Duration, Instant};
use std::{fmt, thread};

use anyhow::{Result, anyhow};
use plusv_tests::Audio;

use super::system;

pub const BUFFER: usize = 64;
/// After each callback the thread only watches the clock for this share of the deadline, which is
/// about what a callback takes. Whatever that takes longer is the machine's doing.
const CONTROL_SHARE: f64 = 0.02;
/// An idle machine wakes a real-time thread well within this. Later than that, it is in a stall.
const PROMPT: Duration = Duration::from_micros(150);

/// Times on the clock, in percent of the deadline.
struct Timing {
    callback: f64,
    control: f64,
    /// How long the machine overslept the callback's start.
    lateness: Duration,
}

pub struct Loads {
    timings: Vec<Timing>,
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
            let started = Instant::now();
            process(&mut [&mut left, &mut right]);
            let ended = Instant::now();
            while ended.elapsed() < period.mul_f64(CONTROL_SHARE) {}
            let percent = |time: Duration| 100.0 * time.div_duration_f64(period);
            let timing = Timing {
                callback: percent(ended - started),
                control: percent(ended.elapsed()),
                lateness: started.saturating_duration_since(due),
            };
            // After a stall a sound card goes on from there. It does not catch up in a burst.
            due = (due + period).max(started);
            timing
        };
        let mut loads = Loads { timings: buffers.map(callback).collect(), whole: None };
        let others = system::other_threads_time().zip(others_before);
        let others = others.map(|(after, before)| after.saturating_sub(before).as_secs_f64());
        loads.whole = others.map(|others| loads.mean() + 100.0 * others / seconds);
        loads
    };
    thread::scope(|scope| scope.spawn(audio_thread).join())
        .map_err(|_| anyhow!("the audio thread failed"))
}

impl Loads {
    pub const HEADING: &str =
        "    mean    99 %  99.9 %   worst  with workers  control  if prompt  latest, ms";

    fn callbacks(&self) -> impl Iterator<Item = f64> {
        self.timings.iter().map(|timing| timing.callback)
    }

    fn mean(&self) -> f64 {
        self.callbacks().sum::<f64>() / self.timings.len() as f64
    }

    pub fn verdict(&self, rate: u32) -> String {
        let aim = if rate > 96_000 { 20.0 } else { 10.0 };
        format!("(99.9 % under {aim}: {})", super::verdict(under(self.callbacks(), 999) < aim))
    }
}

/// What so many in a thousand stay under.
fn under(loads: impl Iterator<Item = f64>, per_thousand: usize) -> f64 {
    let mut loads: Vec<_> = loads.collect();
    loads.sort_by(f64::total_cmp);
    loads[..(loads.len() * per_thousand).div_ceil(1000)].last().copied().unwrap_or(f64::NAN)
}

impl fmt::Display for Loads {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:>8.1}", self.mean())?;
        for per_thousand in [990, 999, 1000] {
            write!(formatter, "{:>8.1}", under(self.callbacks(), per_thousand))?;
        }
        let timings = || self.timings.iter();
        let whole = self.whole.map_or("?".to_owned(), |whole| format!("{whole:.1}"));
        let control = under(timings().map(|timing| timing.control), 999);
        let prompt = timings().filter(|timing| timing.lateness < PROMPT);
        let if_prompt = under(prompt.map(|timing| timing.callback), 999);
        let latest = timings().map(|timing| timing.lateness).max().unwrap_or_default();
        let latest_ms = 1e3 * latest.as_secs_f64();
        write!(formatter, "{whole:>14}{control:>9.1}{if_prompt:>11.1}{latest_ms:>12.1}")
    }
}
