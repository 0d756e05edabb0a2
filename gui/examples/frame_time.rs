//! Prints the editor's own processor time for a frame, with live data from the engine.
//!
//! A frame is layout, painting and tessellation: everything up to the graphics driver. Analysis
//! runs on another thread in the plugin, and is timed apart.
//!
//! ```text
//! cargo run --release --package plusv-gui --example frame_time
//! ```

use std::collections::BTreeMap;
use std::f32::consts::TAU;
use std::time::Duration;

use cpu_time::ThreadTime;
use egui::{Context, Pos2, RawInput, Rect, Vec2};
use plusv_dsp::{BlockReport, Engine, Observer, Settings};
use plusv_gui::{Editor, Folders, Project, Scope};

const RATE: u32 = 48_000;
const FRAME_SAMPLES: usize = RATE as usize / 60;
/// Enough to fill the spectrogram, and the cache of glyphs.
const WARM_UP_FRAMES: usize = 360;
const FRAMES: usize = 600;

fn main() {
    println!("Milliseconds of processor time a frame, at 60 frames a second, 48 kHz stereo");
    println!("{:44}{:>8}{:>8}{:>8}{:>10}", "", "mean", "99 %", "worst", "analysis");
    for (size, scale) in [(Project::default().window_size(), 1.0), ([1920, 1080], 2.0)] {
        for (name, field) in
            [("upper band", ""), ("full range", "full_range"), ("spectrogram", "spectrogram")]
        {
            let mut project =
                Project::from_fields(&BTreeMap::from([(field.into(), "true".into())]));
            project.set_window_size(size);
            let (mut drawing, analysis): (Vec<_>, Vec<_>) = run(project, scale).into_iter().unzip();
            drawing.sort();
            let mean = |times: &[Duration]| times.iter().sum::<Duration>() / FRAMES as u32;
            let [drawn, most, worst, analysed] =
                [mean(&drawing), drawing[FRAMES * 99 / 100], drawing[FRAMES - 1], mean(&analysis)]
                    .map(|time| 1000.0 * time.as_secs_f64());
            let case = format!("{name}, {} x {} at scale {scale}", size[0], size[1]);
            println!("{case:44}{drawn:8.2}{most:8.2}{worst:8.2}{analysed:10.2}");
        }
    }
}

/// The time that each frame took to draw, and to analyse.
fn run(mut project: Project, scale: f32) -> Vec<(Duration, Duration)> {
    let (context, settings) = (Context::default(), Settings::default());
    Editor::prepare(&context);
    let mut editor = Editor::new(Folders { documents: ".".into(), presets: ".".into() });
    let mut engine = Engine::new(RATE, 2).expect("an ordinary track");
    let (mut scope, mut random) = (Scope::default(), fastrand::Rng::with_seed(1));
    let size = Vec2::from(project.window_size().map(|side| side as f32));

    let mut frame = |index: usize| {
        let mut music = |sample: usize| {
            let time = (sample % RATE as usize) as f32 / RATE as f32;
            let hat = (random.f32() - 0.5) * (0.02 + (-30.0 * (time % 0.25)).exp());
            0.4 * hat + 0.3 * (TAU * 220.0 * time).sin() + 0.02 * (TAU * 14_000.0 * time).sin()
        };
        let samples = index * FRAME_SAMPLES..(index + 1) * FRAME_SAMPLES;
        let mut buffers: [Vec<_>; 2] = [(); 2].map(|()| samples.clone().map(&mut music).collect());
        let mut played = Played::default();
        engine.process(&mut buffers, &settings, &mut played);

        let start = ThreadTime::now();
        let [original, plusv] = played.signals.each_ref().map(|[left, right]| [&left[..], right]);
        scope.audio(RATE, &original, &plusv);
        played.reports.iter().for_each(|report| scope.block(report));
        let analysis = start.elapsed();

        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, size));
        let mut input = RawInput { screen_rect, ..RawInput::default() };
        input.viewports.values_mut().for_each(|view| view.native_pixels_per_point = Some(scale));
        let start = ThreadTime::now();
        let mut output = context.run_ui(input, |ui| {
            editor.show(ui, &settings, &mut project, &mut scope);
        });
        output.textures_delta.clear();
        std::hint::black_box(context.tessellate(output.shapes, output.pixels_per_point));
        (start.elapsed(), analysis)
    };
    (0..WARM_UP_FRAMES + FRAMES).map(&mut frame).collect::<Vec<_>>().split_off(WARM_UP_FRAMES)
}

#[derive(Default)]
struct Played {
    signals: [[Vec<f32>; 2]; 2],
    reports: Vec<BlockReport>,
}

impl Observer for Played {
    fn audio(&mut self, channel: usize, original: &[f32], plusv: &[f32]) {
        for (signal, samples) in self.signals.iter_mut().zip([original, plusv]) {
            signal[channel].extend_from_slice(samples);
        }
    }

    fn block(&mut self, report: &BlockReport) {
        self.reports.push(*report);
    }
}
