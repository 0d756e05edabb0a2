//! The same with four snapshots, one for each core, and a switch every two seconds.
//!
//! Snapshots run only under an open editor. So this plays the plugin's engine, without its wrapper.

use anyhow::Result;
use plusv_dsp::{Settings, Snapshots};
use plusv_tests::{Audio, built};

use super::callbacks::{RATES, SECONDS};
use super::paced::{self, BUFFER, Loads};
use super::verdict;

const SWITCH_SECONDS: f64 = 2.0;
/// Long enough for a rare wait to show.
const LONG_SECONDS: f64 = 600.0;
const LONG_RATE: u32 = 48_000;

pub fn run(audio_at: impl Fn(u32) -> Result<Audio>) -> Result<()> {
    println!("\nThe engine with four snapshots in buffers of {BUFFER}, {}", paced::manner());
    println!("  seconds     rate  {}       waits", Loads::HEADING);
    let mut stored = [Some(Settings::default()); Snapshots::COUNT];
    for (settings, core) in stored.iter_mut().flatten().zip(&built::cores()[1..]) {
        settings.assign("core", core)?;
    }
    for rate in RATES {
        let seconds = if rate == LONG_RATE { LONG_SECONDS } else { SECONDS };
        let audio = audio_at(rate)?;
        let (mut engine, mut position) = (plusv_cores::live_engine(rate, 2)?, 0);
        let loads = paced::play(&audio, seconds, |buffers| {
            let active = position / audio.frames_in(SWITCH_SECONDS) % Snapshots::COUNT;
            engine.set_snapshots(&Snapshots { active, stored });
            engine.process(buffers, &stored[active].unwrap_or_default(), &mut ());
            position += BUFFER;
        })?;
        let waits = engine.health().waits;
        let verdicts = format!("{} (no wait: {})", loads.verdict(rate), verdict(waits == 0));
        println!("  {seconds:<9}{rate:>7}  {loads}{waits:>12}  {verdicts}");
    }
    Ok(())
}
