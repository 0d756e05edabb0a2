//! The built CLAP bundle in clack-host.

use std::ffi::CString;
use std::path::Path;
use std::sync::atomic::Ordering;

use anyhow::{Context, Result};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::{ParamInfoBuffer, ParamInfoFlags, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_extensions::tail::{PluginTail, TailLength};
use clack_host::events::event_types::ParamValueEvent;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;
use plusv_dsp::Setting;

use super::clap_callbacks::{ClapCallbacks, MainThread, Requests, as_audio_thread};
use super::{Host, Parameter, Track, normalised};
use crate::{allocations, built};

/// An instance, on its main thread.
pub struct ClapHost {
    /// `Some` while the plugin is active. It may be taken to another thread, and put back.
    pub processor: Option<ClapProcessor>,
    pub instance: PluginInstance<ClapCallbacks>,
    parameters: Vec<ClapParameter>,
}

/// The audio thread's side of an instance.
pub struct ClapProcessor {
    plugin: StartedPluginAudioProcessor<ClapCallbacks>,
    parameters: Vec<ClapParameter>,
    input: Vec<Vec<f32>>,
    input_ports: AudioPorts,
    output_ports: AudioPorts,
    events: EventBuffer,
    /// How often the plugin has allocated or freed on the audio thread, where that is counted.
    pub heap_calls: Option<u64>,
}

#[derive(Clone)]
struct ClapParameter {
    id: ClapId,
    name: String,
    min: f64,
    max: f64,
    flags: ParamInfoFlags,
}

impl ClapHost {
    /// A new instance of the built bundle.
    pub fn new() -> Result<Self> {
        Self::load(&built::clap_bundle())
    }

    pub fn load(bundle: &Path) -> Result<Self> {
        #[expect(unsafe_code, reason = "loading a library runs its code")]
        // SAFETY: the library is our own plugin, which follows the CLAP specification.
        let entry = unsafe { PluginEntry::load(bundle) }?;
        let factory = entry.get_plugin_factory().context("the bundle has no plugin factory")?;
        let id = factory.plugin_descriptors().find_map(|plugin| plugin.id());
        let id = id.context("the bundle has no plugin")?;
        let info = HostInfo::new("PlusV test host", "", "", env!("CARGO_PKG_VERSION"))?;
        let instance =
            PluginInstance::new(|_| Requests::new(), |asked| MainThread(asked), &entry, id, &info)?;

        let mut host = Self { processor: None, instance, parameters: Vec::new() };
        let (params, plugin) = host.extension::<PluginParams>();
        let parameter = |index| {
            let mut buffer = ParamInfoBuffer::new();
            let info = params.get_info(&plugin, index, &mut buffer)?;
            let name = String::from_utf8_lossy(info.name).into_owned();
            Some(ClapParameter {
                id: info.id,
                name,
                min: info.min_value,
                max: info.max_value,
                flags: info.flags,
            })
        };
        host.parameters = (0..params.count(&plugin)).filter_map(parameter).collect();
        Ok(host)
    }

    /// An extension that the plugin must have, and the handle that its calls take.
    pub fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(
        &mut self,
    ) -> (E, PluginMainThreadHandle<'_>) {
        let plugin = self.instance.plugin_handle();
        let extension = plugin.get_extension();
        (extension.unwrap_or_else(|| panic!("the plugin lacks {:?}", E::IDENTIFIERS)), plugin)
    }

    /// Does the work that the plugin has asked the main thread for.
    pub fn idle(&mut self) {
        if self
            .instance
            .access_shared_handler(|asked| asked.callback.swap(false, Ordering::Acquire))
        {
            self.instance.call_on_main_thread_callback();
        }
    }

    pub fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(as_audio_thread(|| processor.plugin.stop_processing()));
        }
    }

    /// Types into a parameter's field. Returns what the field then shows, unless it refuses.
    pub fn type_in(&mut self, setting: Setting, text: &str) -> Option<String> {
        let id = find(&self.parameters, setting).id;
        let (params, plugin) = self.extension::<PluginParams>();
        let value = params.text_to_value(&plugin, id, &CString::new(text).ok()?)?;
        Some(self.text(id, value))
    }

    /// Loads a state with whatever framing it has.
    pub fn load_stream(&mut self, mut stream: &[u8]) -> Result<()> {
        let (state, plugin) = self.extension::<PluginState>();
        Ok(state.load(&plugin, &mut stream)?)
    }

    pub fn active(&mut self) -> &mut ClapProcessor {
        self.processor.as_mut().expect("the plugin is active")
    }

    fn text(&mut self, id: ClapId, value: f64) -> String {
        let (params, plugin) = self.extension::<PluginParams>();
        let mut buffer = [0; 256];
        let text = params.value_to_text(&plugin, id, value, &mut buffer);
        String::from_utf8_lossy(text.expect("every value has a text")).into_owned()
    }

    fn select_channels(&mut self, channels: usize) -> Result<()> {
        let (layouts, plugin) = self.extension::<PluginAudioPortsConfig>();
        let layout = (0..layouts.count(&plugin)).find_map(|index| {
            let mut buffer = AudioPortsConfigBuffer::new();
            let layout = layouts.get(&plugin, index, &mut buffer)?;
            (layout.main_input?.channel_count as usize == channels).then_some(layout.id)
        });
        let layout =
            layout.with_context(|| format!("the plugin takes no {channels}-channel track"))?;
        Ok(layouts.select(&plugin, layout)?)
    }
}

impl Host for ClapHost {
    fn activate(&mut self, track: Track) -> Result<()> {
        self.deactivate();
        self.select_channels(track.channels)?;
        let (render, plugin) = self.extension::<PluginRender>();
        render
            .set(&plugin, if track.offline { RenderMode::Offline } else { RenderMode::Realtime })?;
        let configuration = PluginAudioConfiguration {
            sample_rate: track.rate.into(),
            min_frames_count: 1,
            max_frames_count: Track::MAX_BUFFER as u32,
        };
        let plugin = self.instance.activate(|_, _| (), configuration)?;
        self.processor = Some(ClapProcessor {
            plugin: as_audio_thread(|| plugin.start_processing())
                .ok()
                .context("the plugin does not start")?,
            parameters: self.parameters.clone(),
            input: vec![Vec::new(); track.channels],
            input_ports: AudioPorts::with_capacity(track.channels, 1),
            output_ports: AudioPorts::with_capacity(track.channels, 1),
            events: EventBuffer::new(),
            heap_calls: allocations::calls_on_this_thread().map(|_| 0),
        });
        Ok(())
    }

    fn reset(&mut self) {
        self.active().reset();
    }

    fn latency_samples(&mut self) -> usize {
        let (latency, plugin) = self.extension::<PluginLatency>();
        latency.get(&plugin) as usize
    }

    fn tail_samples(&mut self) -> usize {
        let (tail, _) = self.extension::<PluginTail>();
        match as_audio_thread(|| tail.get(&self.active().plugin.plugin_handle())) {
            TailLength::Finite(samples) => samples as usize,
            TailLength::Infinite => usize::MAX,
        }
    }

    fn parameters(&mut self) -> Vec<Parameter> {
        let listed = self.parameters.clone();
        let describe = |ClapParameter { id, name, flags, .. }| {
            let (params, plugin) = self.extension::<PluginParams>();
            let value = params.get_value(&plugin, id).expect("every parameter has a value");
            Parameter {
                name,
                text: self.text(id, value),
                is_automatable: flags.contains(ParamInfoFlags::IS_AUTOMATABLE),
                is_bypass: flags.contains(ParamInfoFlags::IS_BYPASS),
            }
        };
        listed.into_iter().map(describe).collect()
    }

    fn set(&mut self, setting: Setting, value: f32) {
        self.active().set(setting, value);
    }

    fn process(&mut self, buffers: &mut [&mut [f32]]) {
        self.active().process(buffers);
        self.idle();
    }

    fn save_state(&mut self) -> Vec<u8> {
        let (state, plugin) = self.extension::<PluginState>();
        let mut stream = Vec::new();
        state.save(&plugin, &mut stream).expect("the state can be saved");
        stream.split_off(size_of::<u64>())
    }

    fn load_state(&mut self, state: &[u8]) -> Result<()> {
        self.load_stream(&[&(state.len() as u64).to_le_bytes(), state].concat())
    }
}

impl Drop for ClapHost {
    fn drop(&mut self) {
        self.deactivate();
    }
}

impl ClapProcessor {
    /// Automates a setting, with the next buffer.
    pub fn set(&mut self, setting: Setting, value: f32) {
        let ClapParameter { id, min, max, .. } = *find(&self.parameters, setting);
        let value = min + normalised(setting, value) * (max - min);
        self.events.push(&ParamValueEvent::new(0, id, Pckn::match_all(), value));
    }

    pub fn reset(&mut self) {
        audio_call(&mut self.heap_calls, || self.plugin.reset());
    }

    /// One audio callback, in place.
    pub fn process(&mut self, buffers: &mut [&mut [f32]]) {
        for (input, buffer) in self.input.iter_mut().zip(&mut *buffers) {
            (**buffer).clone_into(input);
            // A sample that the plugin does not write must not pass for the input.
            buffer.fill(f32::NAN);
        }
        let inputs = self.input.iter_mut().map(InputChannel::variable);
        let channels = AudioPortBufferType::f32_input_only(inputs);
        let input = self.input_ports.with_input_buffers([AudioPortBuffer { channels, latency: 0 }]);
        let channels =
            AudioPortBufferType::f32_output_only(buffers.iter_mut().map(|buffer| &mut **buffer));
        let mut output =
            self.output_ports.with_output_buffers([AudioPortBuffer { channels, latency: 0 }]);
        let events = self.events.as_input();
        audio_call(&mut self.heap_calls, || {
            self.plugin.process(&input, &mut output, &events, &mut OutputEvents::void(), None, None)
        })
        .expect("the audio callback succeeds");
        self.events.clear();
    }
}

fn audio_call<T>(heap_calls: &mut Option<u64>, call: impl FnOnce() -> T) -> T {
    let count = || allocations::calls_on_this_thread().unwrap_or(0);
    let before = count();
    let result = as_audio_thread(call);
    *heap_calls = heap_calls.map(|calls| calls + count() - before);
    result
}

fn find(parameters: &[ClapParameter], setting: Setting) -> &ClapParameter {
    let name = setting.declaration().name;
    let found = parameters.iter().find(|parameter| parameter.name == name);
    found.unwrap_or_else(|| panic!("the plugin has no parameter named {name}"))
}
