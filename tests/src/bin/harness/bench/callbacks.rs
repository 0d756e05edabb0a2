//! How much of its deadline the audio callback takes, and how much of a processor the whole plugin.

use std::path::Path;

use anyhow::Result;
use plusv_dsp::Setting;
use plusv_tests::host::{ClapHost, Host, Track};
use plusv_tests::{Audio, built};

use super::paced::{self, BUFFER, Loads};

pub const SECONDS: f64 = 10.0;
pub const RATES: [u32; 4] = [44_100, 48_000, 96_000, 192_000];

/// `beside` is another build's CLAP bundle.
pub fn run(audio_at: impl Fn(u32) -> Result<Audio>, beside: Option<&Path>) -> Result<()> {
    println!("\nThe stereo CLAP in buffers of {BUFFER}, for {SECONDS} s each, {}", paced::manner());
    println!("  core        rate  {}  heap calls", Loads::HEADING);
    for rate in RATES {
        let audio = audio_at(rate)?;
        for core in built::cores() {
            let (loads, heap_calls) = measure(&built::clap_bundle(), &core, &audio)?;
            println!("  {core:9}{rate:>7}  {loads}{heap_calls:>12}  {}", loads.verdict(rate));
            if let Some(bundle) = beside {
                let (loads, heap_calls) = measure(bundle, &core, &audio)?;
                println!("    the other build {loads}{heap_calls:>12}");
            }
        }
    }
    Ok(())
}

fn measure(bundle: &Path, core: &str, audio: &Audio) -> Result<(Loads, String)> {
    let mut host = ClapHost::load(bundle)?;
    host.activate(Track::of(audio))?;
    host.set(Setting::Core, Setting::Core.parse(core)?);
    let processor = host.active();
    let loads = paced::play(audio, SECONDS, |buffers| processor.process(buffers))?;
    Ok((loads, processor.heap_calls.map_or("?".to_owned(), |calls| calls.to_string())))
}
