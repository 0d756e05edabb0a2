//! `cargo xtask soak`: one CLAP instance, for a long time, with a host that does everything.

use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use plusv_dsp::{Setting, Settings};
use plusv_tests::host::{ClapHost, Host, Track};
use plusv_tests::{Audio, allocations, built, music, white_noise};

const RATES: [u32; 8] = [8_000, 22_050, 32_000, 44_100, 48_000, 88_200, 96_000, 192_000];
/// Far more than the allocator's own caches hold, and less than one core's leak would soon add.
const MAX_GROWTH_BYTES: usize = 1 << 20;
/// Longer than the latency, a new core's warm-up and the crossfade together.
const SETTLING_SECONDS: f64 = 1.0;
/// Workers free a stopped path in their own time, and their spare buffers once they fall asleep.
const WORKERS_FALL_ASLEEP: Duration = Duration::from_secs(1);

pub fn run(seconds: f64, seed: u64) -> Result<()> {
    println!("Soaking for {seconds} s of audio with seed {seed}");
    let mut soak = Soak {
        host: ClapHost::new()?,
        random: Rng::with_seed(seed),
        states: Vec::new(),
        counts: Counts::default(),
    };
    soak.states = vec![soak.host.save_state(); 8];
    soak.warm_up()?;

    // Drift needs a long stretch with no reset to show.
    let (mut track, mut length) =
        (Track { rate: 48_000, channels: 2, offline: false }, seconds / 2.0);
    let (mut played, mut first_idle_heap) = (0.0, None);
    while played < seconds {
        let context = || format!("seed {seed}, in the stretch from {played:.0} s on {track:?}");
        let playing_growth = soak.stretch(track, length, played > 0.0).with_context(context)?;
        soak.host.deactivate();
        let idle_growth = heap().saturating_sub(*first_idle_heap.get_or_insert_with(heap));
        let growth = playing_growth.max(idle_growth);
        ensure!(growth <= MAX_GROWTH_BYTES, "{}: the heap grew by {growth} bytes", context());
        soak.counts.most_heap_growth_bytes = soak.counts.most_heap_growth_bytes.max(growth);
        played += length;
        println!("{played:>6.0} s  {:>6} Hz, {} channels", track.rate, track.channels);

        let random = &mut soak.random;
        track = Track {
            rate: RATES[random.usize(..RATES.len())],
            channels: [1, 2, 2, 6, 8][random.usize(..5)],
            offline: random.bool(),
        };
        length = seconds * (0.02 + 0.1 * random.f64());
    }
    let Counts { callbacks, changes, resets, state_loads, most_heap_growth_bytes } = soak.counts;
    println!(
        "{callbacks} callbacks, {changes} parameter changes, {resets} resets and {state_loads} state loads: no NaN and no drift."
    );
    match allocations::bytes_in_use() {
        Some(_) => println!(
            "No allocation in a callback. The heap grew by at most {most_heap_growth_bytes} bytes."
        ),
        None => println!("The heap was not watched: that needs glibc."),
    }
    Ok(())
}

fn heap() -> usize {
    allocations::bytes_in_use().unwrap_or(0)
}

struct Soak {
    host: ClapHost,
    random: Rng,
    states: Vec<Vec<u8>>,
    counts: Counts,
}

#[derive(Default)]
struct Counts {
    callbacks: u64,
    changes: u64,
    resets: u64,
    state_loads: u64,
    most_heap_growth_bytes: usize,
}

impl Soak {
    /// Some codecs build tables when they are first used, and keep them. That is no leak.
    fn warm_up(&mut self) -> Result<()> {
        let clip = music(48_000, 2, 0.5);
        for codec in (0..=Setting::Codec.range().1 as u8).rev() {
            self.host.activate(Track::of(&clip))?;
            self.host.set(Setting::Codec, codec.into());
            self.host.play(&clip, &[512]);
        }
        Ok(())
    }

    /// One activation. Returns how much the heap grew over its second half.
    fn stretch(&mut self, track: Track, seconds: f64, may_reset: bool) -> Result<usize> {
        self.host.activate(track)?;
        let clip = music(track.rate, track.channels, 4.0);
        let latency = self.host.latency_samples();
        let mut heaps = [0; 2];
        for settled_heap in &mut heaps {
            self.play_wildly(&clip, clip.frames_in(seconds / 2.0), may_reset)?;
            self.check_alignment(track)?;
            thread::sleep(WORKERS_FALL_ASLEEP);
            *settled_heap = heap();
        }
        ensure!(self.host.latency_samples() == latency, "the latency moved");
        let heap_calls = self.host.active().heap_calls.unwrap_or(0);
        ensure!(heap_calls == 0, "the audio thread allocated or freed {heap_calls} times");
        Ok(heaps[1].saturating_sub(heaps[0]))
    }

    fn play_wildly(&mut self, clip: &Audio, frames: usize, may_reset: bool) -> Result<()> {
        let mut position = 0;
        while position < frames {
            let longest = 1 << self.random.u32(..=13);
            let (start, size) = (position % clip.frames(), self.random.usize(..=longest));
            let seconds = size as f64 / f64::from(clip.rate);
            self.disturb(seconds, may_reset)?;
            let mut buffer = clip.excerpt(start..start + size);
            self.host.process(
                &mut buffer.channels.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(),
            );
            ensure!(buffer.samples().all(f32::is_finite), "the output is not finite");
            self.counts.callbacks += 1;
            position += size;
        }
        Ok(())
    }

    /// Does what may happen in this many seconds.
    fn disturb(&mut self, seconds: f64, may_reset: bool) -> Result<()> {
        let mut chance = self.random.fork();
        let mut happens = |per_second: f64| chance.f64() < per_second * seconds;
        for &setting in Setting::ALL {
            if happens(if setting.step() < 1.0 { 2.0 } else { 0.5 }) {
                // The default is likelier, or most of the time would pass in bypass or a solo.
                let (min, max) = setting.range();
                let anywhere = setting.snap(min + (max - min) * self.random.f32());
                let is_monitoring = !Setting::EXPORTED.contains(&setting);
                let value = if is_monitoring && self.random.bool() {
                    setting.declaration().default
                } else {
                    anywhere
                };
                self.host.set(setting, value);
                self.counts.changes += 1;
            }
        }
        if happens(0.3) {
            let [saved, loaded] = [(); 2].map(|()| self.random.usize(..self.states.len()));
            self.states[saved] = self.host.save_state();
            self.host.load_state(&self.states[loaded])?;
            self.counts.state_loads += 1;
        }
        if may_reset && happens(0.5) {
            self.host.reset();
            self.counts.resets += 1;
        }
        Ok(())
    }

    /// With no reset, the original and a core are still in time. It ends on the default settings.
    fn check_alignment(&mut self, track: Track) -> Result<()> {
        let noise = white_noise(track.rate, track.channels, SETTLING_SECONDS, 1);
        let core = self.random.choice(built::cores().split_off(1)).unwrap_or_default();
        let mut settings = Settings::default();
        for (core, bypass) in [(core.as_str(), 0.0), ("none", 1.0), ("none", 0.0)] {
            settings.assign("core", core)?;
            settings.set(Setting::Bypass, bypass);
            self.host.set_all(&settings);
            let end = noise.frames() * 3 / 4..noise.frames();
            let (played, noise) =
                (self.host.play_aligned(&noise, &[512]).excerpt(end.clone()), noise.excerpt(end));
            let lag = played.lag_behind(&noise, 16);
            ensure!(lag == 0, "core {core} has drifted by {lag} samples");
            ensure!(bypass == 0.0 || played.channels == noise.channels, "bypass does not null");
        }
        Ok(())
    }
}
