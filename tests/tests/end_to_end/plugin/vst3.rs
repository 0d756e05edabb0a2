//! The built VST3 bundle in vst3-host.

use anyhow::Result;
use plusv_dsp::Setting;
use plusv_tests::built;
use plusv_tests::host::{Host, Parameter, Track, normalised};
use vst3_host::audio::{AudioBuffers, SpeakerArrangement};
use vst3_host::plugin::{Plugin, ProcessMode};

/// One bit for each speaker, as VST3 numbers them.
const FIVE_ONE: SpeakerArrangement = SpeakerArrangement(0x03f);
const SEVEN_ONE: SpeakerArrangement = SpeakerArrangement(0x63f);

pub struct Vst3Host {
    plugin: Plugin,
    parameters: Vec<vst3_host::Parameter>,
}

impl Vst3Host {
    pub fn new() -> Result<Self> {
        let plugin = vst3_host::Vst3Host::new()?.load_plugin(built::vst3_bundle())?;
        Ok(Self { parameters: plugin.get_parameters()?, plugin })
    }
}

impl Host for Vst3Host {
    fn activate(&mut self, track: Track) -> Result<()> {
        let speakers = [match track.channels {
            1 => SpeakerArrangement::MONO,
            6 => FIVE_ONE,
            8 => SEVEN_ONE,
            _ => SpeakerArrangement::STEREO,
        }];
        self.plugin.stop_processing()?;
        self.plugin.set_bus_arrangements(&speakers, &speakers)?;
        self.plugin.set_process_mode(if track.offline {
            ProcessMode::Offline
        } else {
            ProcessMode::Realtime
        })?;
        self.plugin.reconfigure(track.rate.into(), Track::MAX_BUFFER)?;
        self.plugin.start_processing()?;
        // The host reads the latency again only if the plugin has announced a change.
        self.plugin.service_host_requests()?;
        Ok(())
    }

    fn reset(&mut self) {
        self.plugin.stop_processing().unwrap();
        self.plugin.start_processing().unwrap();
    }

    fn latency_samples(&mut self) -> usize {
        self.plugin.latency_samples() as usize
    }

    fn tail_samples(&mut self) -> usize {
        self.plugin.tail_samples() as usize
    }

    fn parameters(&mut self) -> Vec<Parameter> {
        let describe = |parameter: &vst3_host::Parameter| {
            let value = self.plugin.get_parameter(parameter.id).unwrap();
            let number = self.plugin.format_parameter(parameter.id, value).unwrap();
            Parameter {
                name: parameter.name.clone(),
                text: number + &parameter.unit,
                is_automatable: parameter.can_automate,
                is_bypass: parameter.is_bypass,
            }
        };
        self.parameters.iter().map(describe).collect()
    }

    fn set(&mut self, setting: Setting, value: f32) {
        let name = setting.declaration().name;
        let parameter = self.parameters.iter().find(|parameter| parameter.name == name).unwrap();
        self.plugin.set_parameter(parameter.id, normalised(setting, value)).unwrap();
    }

    fn process(&mut self, buffers: &mut [&mut [f32]]) {
        let frames = buffers[0].len();
        let mut audio = AudioBuffers {
            inputs: buffers.iter().map(|buffer| buffer.to_vec()).collect(),
            outputs: vec![vec![f32::NAN; frames]; buffers.len()],
            sample_rate: self.plugin.sample_rate(),
            block_size: frames,
        };
        self.plugin.process_audio(&mut audio).unwrap();
        buffers
            .iter_mut()
            .zip(audio.outputs)
            .for_each(|(buffer, output)| buffer.copy_from_slice(&output));
    }

    fn save_state(&mut self) -> Vec<u8> {
        const HOST_HEADER_BYTES: usize = 28;
        self.plugin.save_state().unwrap().split_off(HOST_HEADER_BYTES)
    }

    fn load_state(&mut self, state: &[u8]) -> Result<()> {
        Ok(self.plugin.load_state(state)?)
    }
}
