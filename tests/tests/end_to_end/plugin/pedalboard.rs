//! The built VST3 bundle in Spotify's pedalboard, a JUCE host that compensates latency itself.

use std::fs::File;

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

    pub fn play(self) -> impl Iterator<Item = Played> {
        let Self { scratch, jobs } = self;
        scratch.write("jobs.json", json!(jobs).to_string());
        let mut python = built::python();
        python.args(["-c", include_str!("../../../pedalboard/play.py")]).arg(built::vst3_bundle());
        let printed =
            scratch.run(python.stdin(File::open(scratch.path("jobs.json")).unwrap())).succeeds();
        let shown: Vec<Value> = serde_json::from_str(&printed).unwrap();
        assert_eq!(shown.len(), jobs.len());

        jobs.into_iter().zip(shown).map(move |(job, shown)| {
            let bytes = scratch.read(job["output"].as_str().unwrap());
            let samples: Vec<_> =
                bytes.as_chunks().0.iter().copied().map(f32::from_ne_bytes).collect();
            let [rate, channels] = ["rate", "channels"].map(|key| job[key].as_u64().unwrap());
            let channels =
                samples.chunks(samples.len() / channels as usize).map(Vec::from).collect();
            Played { audio: Audio { rate: rate as u32, channels }, shown }
        })
    }
}
