//! The plugin as the framework sees it.

use std::sync::Arc;

use nice_plug::prelude::*;
use plusv_gui::Playhead;

use crate::meters::Meters;
use crate::params::HostParams;
use crate::processor::Processor;
use crate::{editor, host, state, tail_samples};

pub struct PlusVPreview {
    params: Arc<HostParams>,
    meters: Arc<Meters>,
    /// `None` until the host says what it will play.
    processor: Option<Processor>,
    /// Ardour gives the position of our output, which is behind the input by the latency.
    position_lag_samples: i64,
    /// The standalone program says that it is always playing, but has only a live input.
    has_transport: bool,
}

impl Default for PlusVPreview {
    fn default() -> Self {
        Self {
            params: Arc::new(HostParams::new()),
            meters: Arc::default(),
            processor: None,
            position_lag_samples: 0,
            has_transport: true,
        }
    }
}

const fn layout(name: &'static str, channels: u32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(channels),
        main_output_channels: NonZeroU32::new(channels),
        names: PortNames { layout: Some(name), ..PortNames::const_default() },
        ..AudioIOLayout::const_default()
    }
}

impl Plugin for PlusVPreview {
    const NAME: &str = crate::NAME;
    const VENDOR: &str = "PlusV Preview developers";
    const URL: &str = "";
    const EMAIL: &str = "";
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &[AudioIOLayout] =
        &[layout("Stereo", 2), layout("Mono", 1), layout("5.1", 6), layout("7.1", 8)];

    type Editor = editor::Editor;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn editor(&mut self, _executor: AsyncExecutor<Self>) -> Option<Self::Editor> {
        editor::create(self.params.clone(), self.meters.clone())
    }

    fn filter_state(state: &mut PluginState) {
        state::clean(state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let channels = layout.main_output_channels.map_or(0, NonZeroU32::get) as usize;
        let processor = Processor::new(
            config.sample_rate.round() as u32,
            channels,
            self.params.clone(),
            self.meters.clone(),
        );
        self.processor = processor.inspect_err(|error| nice_error!("cannot start: {error}")).ok();
        let Some(processor) = &self.processor else { return false };
        context.set_latency_samples(processor.latency_samples());
        self.position_lag_samples =
            if host::is_ardour() { processor.latency_samples().into() } else { 0 };
        self.has_transport = context.plugin_api() != PluginApi::Standalone;
        true
    }

    fn reset(&mut self) {
        if let Some(processor) = &mut self.processor {
            processor.reset();
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(processor) = &mut self.processor else { return ProcessStatus::Normal };
        let transport = context.transport();
        let playhead = match transport.pos_samples() {
            _ if !transport.playing || !self.has_transport => Playhead::Stopped,
            Some(samples) => Playhead::At(
                (samples + self.position_lag_samples) as f64 / f64::from(transport.sample_rate),
            ),
            None => Playhead::Somewhere,
        };
        processor.process(buffer.as_slice(), playhead);
        ProcessStatus::Tail(tail_samples(processor.latency_samples()))
    }

    fn deactivate(&mut self) {
        self.processor = None;
    }
}

impl ClapPlugin for PlusVPreview {
    const CLAP_ID: &str = "plusv-preview.preview";
    const CLAP_DESCRIPTION: Option<&str> =
        Some("Hear a mix through the PlusV codec, and tune its encoder");
    const CLAP_MANUAL_URL: Option<&str> = None;
    const CLAP_SUPPORT_URL: Option<&str> = None;
    const CLAP_FEATURES: &[ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Mastering,
        ClapFeature::Utility,
        ClapFeature::Stereo,
        ClapFeature::Mono,
        ClapFeature::Surround,
    ];
}

impl Vst3Plugin for PlusVPreview {
    const VST3_CLASS_ID: [u8; 16] = *b"PlusVPreviewFx01";
    const VST3_SUBCATEGORIES: &[Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Mastering, Vst3SubCategory::Tools];
}
