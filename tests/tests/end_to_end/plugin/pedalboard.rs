//! The built VST3 bundle in Spotify's pedalboard, a JUCE host that compensates latency itself.

use std::path::{Path, PathBuf};
use std::process::Command;

use plusv_dsp::{Setting, Settings};
use plusv_tests::{Audio, built};
use serde_json::{Map, Value, json};

use crate::support::Scratch;

/// Jobs for one instance. They are run together, because Python is slow to start.
pub struct Pedalboard {
    scratch: Scratch,
    jobs: Vec<Value>,
}

pub struct Played {
    pub audio: Audio,
    /// Each parameter's name, and its value with the unit.
    pub shown: Value,
    #[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "for the tests under Wine"))]
    pub state: Vec<u8>,
}

/// On Windows pedalboard wants the library, not the folder around it.
pub fn library_for_windows(bundle: &Path) -> PathBuf {
    bundle.join("Contents/x86_64-win/PlusV Preview.vst3")
}

impl Pedalboard {
    pub fn new() -> Self {
        Self { scratch: Scratch::new(), jobs: Vec::new() }
    }

    /// The settings are typed in as text.
    pub fn queue(&mut self, input: &Audio, settings: &Settings, buffer_size: usize) {
        let typed = Setting::ALL.iter().map(|&setting| {
            (setting.declaration().name.to_owned(), setting.word(settings.get(setting)).into())
        });
        let file = format!("{}.raw", self.jobs.len());
        self.scratch.write(&file, input.samples().flat_map(f32::to_ne_bytes).collect::<Vec<_>>());
        self.jobs.push(json!({
            "input": file, "output": format!("out-{file}"), "rate": input.rate, "channels": input.channels.len(),
            "buffer": buffer_size, "typed": typed.collect::<Map<_, _>>(),
        }));
    }

    /// The last job gets its settings from this saved state instead.
    #[cfg(target_os = "linux")]
    pub fn load_state(&mut self, state: &[u8]) {
        let file = format!("{}.state", self.jobs.len());
        self.scratch.write(&file, state);
        self.jobs.last_mut().unwrap()["state"] = file.into();
    }

    pub fn play(self) -> impl Iterator<Item = Played> {
        let bundle = built::vst3_bundle();
        self.play_with(
            built::python(),
            if cfg!(windows) { library_for_windows(&bundle) } else { bundle },
        )
    }

    pub fn play_with(self, mut python: Command, plugin: PathBuf) -> impl Iterator<Item = Played> {
        let Self { scratch, jobs } = self;
        scratch.write("jobs.json", json!(jobs).to_string());
        scratch.write("play.py", include_str!("../../../pedalboard/play.py"));
        let printed = scratch.run(python.arg("play.py").arg(plugin).arg("jobs.json")).succeeds();
        let shown: Vec<Value> = serde_json::from_str(&printed).unwrap();
        assert_eq!(shown.len(), jobs.len());

        jobs.into_iter().zip(shown).map(move |(job, shown)| {
            let bytes = scratch.read(job["output"].as_str().unwrap());
            let [rate, channels] = ["rate", "channels"].map(|key| job[key].as_u64().unwrap());
            let state = scratch.read(&format!("{}.state", job["output"].as_str().unwrap()));
            Played {
                audio: Audio::from_planar_bytes(rate as u32, channels as usize, &bytes),
                shown,
                state,
            }
        })
    }
}
