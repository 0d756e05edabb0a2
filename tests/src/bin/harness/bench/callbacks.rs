//! How much of its deadline the audio callback takes.
//!
//! Callbacks come in real time, as from a sound card: the cores' worker gets the time that it
//! would have in a host, and the caches go as cold.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use plusv_dsp::Setting;
use plusv_tests::host::{ClapHost, ClapProcessor, Host, Track};
use plusv_tests::{Audio, built};

use super::{system, verdict};

pub const SECONDS: f64 = 15.0;

pub fn run(audio_at: impl Fn(u32) -> Result<Audio>) -> Result<()> {
    let has_priority = thread::spawn(system::take_real_time_priority).join().unwrap_or(false);
    let priority = if has_priority { "real-time" } else { "normal" };
    println!(
        "\nStereo CLAP callbacks in % of their deadline, {SECONDS} s each, paced, at {priority} priority"
    );
    println!(
        "  core        rate  buffer    mean    99 %  99.9 %   worst  heap calls  aim for 99.9 %"
    );

    let plain = [44_100, 48_000, 96_000, 192_000].map(|rate| ("none".to_owned(), rate, 64));
    let with_cores = built::cores()
        .into_iter()
        .skip(1)
        .flat_map(|core| [(core.clone(), 48_000, 128), (core, 96_000, 64)]);
    for (core, rate, buffer) in plain.into_iter().chain(with_cores) {
        let audio = audio_at(rate)?;
        let mut host = ClapHost::new()?;
        host.activate(Track::of(&audio))?;
        host.set(Setting::Core, Setting::Core.parse(&core)?);
        let processor = host.active();
        let loads =
            thread::scope(|scope| scope.spawn(|| play_paced(processor, audio, buffer)).join());
        let mut loads = loads.map_err(|_| anyhow!("the audio thread failed"))?;
        loads.sort_by(f64::total_cmp);

        let mean = loads.iter().sum::<f64>() / loads.len() as f64;
        let [usual, rare, worst] =
            [990, 999, 1000].map(|share| loads[(loads.len() * share).div_ceil(1000) - 1]);
        let aim = match (core.as_str(), rate) {
            ("none", 48_000 | 96_000) => format!("under 25, {}", verdict(rare < 25.0)),
            ("none", _) | (_, 96_000) => String::new(),
            _ => format!("under 50, {}", verdict(rare < 50.0)),
        };
        let heap_calls = host.active().heap_calls.map_or("?".to_owned(), |calls| calls.to_string());
        println!(
            "  {core:9}{rate:>7}{buffer:>8}{mean:>8.1}{usual:>8.1}{rare:>8.1}{worst:>8.1}{heap_calls:>12}  {aim}"
        );
    }
    Ok(())
}

/// Each callback's time on the clock, in percent of its deadline.
fn play_paced(processor: &mut ClapProcessor, mut audio: Audio, buffer: usize) -> Vec<f64> {
    system::take_real_time_priority();
    let period = Duration::from_secs_f64(buffer as f64 / f64::from(audio.rate));
    let [left, right] = &mut audio.channels[..] else { unreachable!("the music is stereo") };
    let mut due = Instant::now();
    let callback = |(left, right)| {
        thread::sleep(due.saturating_duration_since(Instant::now()));
        let started = Instant::now();
        processor.process(&mut [left, right]);
        // After a stall a sound card goes on from there. It does not catch up in a burst.
        due = (due + period).max(started);
        100.0 * started.elapsed().div_duration_f64(period)
    };
    left.chunks_exact_mut(buffer).zip(right.chunks_exact_mut(buffer)).map(callback).collect()
}
