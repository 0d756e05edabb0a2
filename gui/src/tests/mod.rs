//! The editor, driven as a user would drive it, with the real engine behind it.

mod compare;
mod disk;
mod encode;
mod files;
mod fit;
mod habits;
mod hold;
mod keeping;
mod report;
mod rivals;
mod see;
mod services;
mod share;
mod take;
mod tune;

use std::f64::consts::TAU;

use egui::{Event, Key, MissingGlyphPolicy, Modifiers, PointerButton, Pos2, Vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};
use plusv_dsp::{BlockReport, Engine, Health, Observer, Setting, Settings};
use tempfile::TempDir;

use crate::theme::BODY;
use crate::{Condition, Edit, Editor, Folders, Outcome, Playhead, Project, Scope, Source};

pub use disk::Disk;

const RATE: u32 = 48_000;

/// Stands in for the plugin and its host.
struct Host {
    editor: Editor,
    settings: Settings,
    project: Project,
    scope: Scope,
    outcome: Outcome,
    edits: Vec<Edit>,
    /// Edits up to here have been applied.
    applied: usize,
    /// Edits wait, as they do in a host that applies them with its next buffer.
    is_stalled: bool,
    copied: Option<String>,
}

struct User {
    harness: Harness<'static, Host>,
    folder: TempDir,
    engine: Engine,
    position: u64,
    blocks: Vec<BlockReport>,
}

impl User {
    /// In the smallest window, where a control is likeliest to be out of reach.
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let host = Host {
            editor: Editor::new(Folders {
                documents: folder.path().to_owned(),
                presets: folder.path().join("presets"),
            }),
            settings: Settings::default(),
            project: Project::default(),
            scope: Scope::default(),
            outcome: Outcome::default(),
            edits: Vec::new(),
            applied: 0,
            is_stalled: false,
            copied: None,
        };
        // The harness draws a margin of its own.
        let size = Vec2::from(Project::MIN_WINDOW_SIZE.map(|side| side as f32 + 16.0));
        let builder = Harness::builder().with_size(size).with_step_dt(0.02);
        let harness = builder.with_context_setup(Editor::prepare).build_ui_state(Host::frame, host);
        Self {
            harness,
            folder,
            engine: Engine::new(RATE, 2).unwrap(),
            position: 0,
            blocks: Vec::new(),
        }
    }

    fn with_live_meters() -> Self {
        let mut user = Self::new();
        user.click("Meter Live");
        user
    }

    /// One whose engine plays the cores and the rivals too.
    fn with_codecs() -> Self {
        Self { engine: plusv_cores::offline_engine(RATE, 2).unwrap().0, ..Self::new() }
    }

    fn host(&mut self) -> &mut Host {
        self.harness.state_mut()
    }

    /// Closes the window and opens a new one, as a host that destroys it does.
    fn reopen(&mut self) {
        let folder = self.folder.path();
        let mut editor = Editor::new(Folders { documents: folder.into(), presets: folder.into() });
        let host = self.host();
        editor.work = std::mem::take(&mut host.editor.work);
        (host.editor, host.scope) = (editor, Scope::default());
        self.wait();
    }

    /// Waits for a thread of the editor's, which shows these words while it works.
    fn wait_while(&mut self, words: &str) {
        self.harness.run_steps(2);
        while self.sees(words) {
            std::thread::sleep(std::time::Duration::from_millis(20));
            self.harness.step();
        }
        self.wait();
    }

    /// For what another thread does with nothing to show for it. Two minutes are never.
    #[track_caller]
    fn wait_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        let is_done = (0..12_000).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(10));
            self.harness.step();
            is_done(self)
        });
        assert!(is_done, "it never happened");
    }

    /// Stops the host, and waits until every snapshot has been measured on all that was played.
    fn stop_and_measure(&mut self) {
        self.host().scope.playhead(Playhead::Stopped);
        self.play(0.01, |_| 0.0);
        self.wait_until_measured();
    }

    fn wait_until_measured(&mut self) {
        self.wait_until(|user| {
            let Host { editor, outcome, .. } = user.harness.state();
            let take = editor.work.take.findings();
            let rows = outcome.snapshots.stored.iter().flatten().map(|settings| take.of(settings));
            rows.chain([take.original()]).all(|row| row.state == crate::take::State::Whole)
        });
        self.wait();
    }

    /// At any other time, the harness panics at a character that it would draw as a box.
    fn with_time_for_fonts(&mut self, text: &str, show_it: impl FnOnce(&mut Self)) {
        self.harness.ctx.set_missing_glyph_policy(MissingGlyphPolicy::Tofu);
        show_it(self);
        self.wait_until(|user| user.harness.ctx.fonts_mut(|fonts| fonts.has_glyphs(&BODY, text)));
        self.harness.ctx.set_missing_glyph_policy(MissingGlyphPolicy::Panic);
    }

    fn is_disabled(&self, name: &str) -> bool {
        self.harness.get_by_label(name).accesskit_node().is_disabled()
    }

    fn word(&self, setting: Setting) -> String {
        setting.word(self.harness.state().settings.get(setting))
    }

    /// As automation would.
    fn automate(&mut self, setting: Setting, word: &str) {
        self.host().settings.set(setting, setting.parse(word).unwrap());
        self.wait();
    }

    /// Long enough that the next click is not a double one.
    fn wait(&mut self) {
        self.harness.run_steps(35);
        while self.sees(crate::task::WAITING) && !Disk::of_this_test().is_held() {
            std::thread::sleep(std::time::Duration::from_millis(5));
            self.harness.run_steps(35);
        }
    }

    fn place(&self, name: &str) -> Pos2 {
        self.harness.get_by_label(name).rect().center()
    }

    fn button(&mut self, pos: Pos2, button: PointerButton, pressed: bool) {
        self.harness.event(Event::PointerButton {
            pos,
            button,
            pressed,
            modifiers: Modifiers::NONE,
        });
    }

    fn clicks(&mut self, name: &str, button: PointerButton, count: usize) {
        let pos = self.place(name);
        self.harness.hover_at(pos);
        for pressed in [true, false].repeat(count) {
            self.button(pos, button, pressed);
        }
        self.harness.event(Event::PointerGone);
        self.wait();
    }

    fn click(&mut self, name: &str) {
        self.clicks(name, PointerButton::Primary, 1);
    }

    fn double_click(&mut self, name: &str) {
        self.clicks(name, PointerButton::Primary, 2);
    }

    fn drag(&mut self, name: &str, by: Vec2, modifiers: Modifiers) {
        let from = self.place(name);
        self.harness.event(Event::ModifiersChanged(modifiers));
        self.harness.hover_at(from);
        self.button(from, PointerButton::Primary, true);
        // Each step must be long enough to count as a drag.
        (1..=4).for_each(|step| self.harness.hover_at(from + by * step as f32 / 4.0));
        self.button(from + by, PointerButton::Primary, false);
        self.harness.event(Event::ModifiersChanged(Modifiers::NONE));
        self.harness.event(Event::PointerGone);
        self.wait();
    }

    fn type_value(&mut self, setting: Setting, text: &str, last_key: Key) {
        self.click(&self.find(&format!("{}: ", setting.declaration().name)).unwrap());
        self.harness.event(Event::Text(text.to_owned()));
        self.harness.key_press(last_key);
        self.wait();
    }

    fn texts(&self) -> impl Iterator<Item = String> {
        let nodes = self.harness.root().children_recursive().map(|node| node.accesskit_node());
        nodes.flat_map(|node| [node.label(), node.value()]).flatten()
    }

    fn find(&self, start: &str) -> Option<String> {
        self.texts().find(|text| text.starts_with(start))
    }

    fn sees(&self, words: &str) -> bool {
        self.texts().any(|text| text.contains(words))
    }

    #[track_caller]
    fn reading(&self, name: &str) -> f32 {
        let text = self.find(name).unwrap_or_else(|| panic!("{name} is not shown"));
        let number = text[name.len()..].trim_start_matches([':', ' ']).split(' ').next().unwrap();
        number.parse().unwrap_or_else(|_| panic!("{text} is no number"))
    }

    /// Plays a stereo signal, given as a function of the time in seconds.
    fn play(&mut self, seconds: f64, mut signal: impl FnMut(f64) -> f32) {
        let Host { settings, scope, .. } = self.harness.state_mut();
        scope.follow(settings);
        for _ in 0..(seconds * 100.0).round() as usize {
            let times = (self.position..).take(480).map(|at| at as f64 / f64::from(RATE));
            let mut buffers: [Vec<_>; 2] =
                [(); 2].map(|()| times.clone().map(&mut signal).collect());
            self.position += 480;
            let mut heard = Heard::default();
            self.engine.process(&mut buffers, settings, &mut heard);
            if let [original, plusv] =
                heard.audio.each_ref().map(|signal| signal.each_ref().map(Vec::as_slice))
                && !original[0].is_empty()
            {
                scope.audio(RATE, &original, &plusv);
            }
            let Health { fault, alone, match_gains, .. } = self.engine.health();
            if alone.is_some() || match_gains.is_some() {
                scope.condition(Condition {
                    channels: 2,
                    fault,
                    is_overloaded: false,
                    alone,
                    match_gains,
                });
            }
            heard.blocks.iter().for_each(|report| scope.block(report));
            self.blocks.extend(heard.blocks);
        }
        self.harness.run_steps(3);
    }
}

impl Host {
    fn frame(ui: &mut egui::Ui, host: &mut Self) {
        host.outcome = host.editor.show(ui, &host.settings, &mut host.project, &mut host.scope);
        host.edits.extend(&host.outcome.edits);
        while !host.is_stalled && host.applied < host.edits.len() {
            if let Edit::Set(setting, value) = host.edits[host.applied] {
                host.settings.set(setting, value);
            }
            host.applied += 1;
        }
        for command in ui.ctx().output(|output| output.commands.clone()) {
            if let egui::OutputCommand::CopyText(text) = command {
                host.copied = Some(text);
            }
        }
    }
}

#[derive(Default)]
struct Heard {
    /// The original and PlusV, by channel.
    audio: [[Vec<f32>; 2]; 2],
    blocks: Vec<BlockReport>,
}

impl Observer for Heard {
    fn block(&mut self, report: &BlockReport) {
        self.blocks.push(*report);
    }

    fn audio(&mut self, channel: usize, original: &[f32], plusv: &[f32]) {
        self.audio[0][channel].extend(original);
        self.audio[1][channel].extend(plusv);
    }

    fn sees_core_only(&self) -> bool {
        true
    }
}

fn tone(hz: f64, amplitude: f64) -> impl Fn(f64) -> f32 {
    move |time| (amplitude * (TAU * hz * time).sin()) as f32
}

/// -23 LUFS in mono, with one peak at 1 s that is too short to add much to that.
fn quiet_with_peak(peak: f64) -> impl Fn(f64) -> f32 {
    move |time| {
        let swell = (-((time - 1.0) * 1000.0).powi(2)).exp();
        (1.0 - swell as f32) * tone(997.0, 0.1)(time) + (peak * swell) as f32
    }
}

fn hiss(amplitude: f32) -> impl FnMut(f64) -> f32 {
    let mut random = fastrand::Rng::with_seed(3);
    move |_| amplitude * (2.0 * random.f32() - 1.0)
}

/// Decaying bursts of noise, four a second.
fn hats() -> impl FnMut(f64) -> f32 {
    let mut hiss = hiss(0.3);
    move |time| hiss(time) * (-30.0 * (time % 0.25)).exp() as f32
}
