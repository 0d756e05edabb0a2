//! The window: where each part goes.

use std::time::Duration;

use egui::{Context, Event, Key, Rect, SurrenderFocusOn, Ui, vec2};
use plusv_dsp::{Settings, Snapshots};

use crate::abx::{Abx, Blind};
use crate::auto_tune::AutoTune;
use crate::controls::{Controls, Edit, Memory};
use crate::encode_file::EncodeFile;
use crate::files::{Files, Folders};
use crate::panels::header::Request;
use crate::panels::snapshots::Tabs;
use crate::panels::{
    bands, bit_rate, bounce, header, image, loudness, monitor, scores, sidebar, status,
};
use crate::plot::{Plot, toggle};
use crate::project::Project;
use crate::scope::Scope;
use crate::theme::{self, BACKGROUND, GAP};
use crate::widgets::{card, cut_bottom, cut_right, cut_top};
use crate::{about, fonts};

/// One open window. Dropping it ends a blind test.
pub struct Editor {
    memory: Memory,
    plot: Plot,
    files: Files,
    tabs: Tabs,
    abx: Option<Abx>,
    shows_about: bool,
    /// Hand it on to the next window.
    pub work: Work,
}

/// What goes on, or waits, while there is no window. Dropping it cancels it.
#[derive(Default)]
pub struct Work {
    auto_tune: AutoTune,
    encode_file: EncodeFile,
}

/// What one frame asks of the plugin.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    pub edits: Vec<Edit>,
    /// What is to run. The active one stores the settings that the edits lead to.
    pub snapshots: Snapshots,
    /// What a blind test plays, whatever the settings say.
    pub blind: Option<Blind>,
    /// A text field is in use. At any other time the keyboard is the host's.
    pub is_typing: bool,
}

impl Editor {
    /// Call this once for a new window, before its first frame.
    pub fn prepare(context: &Context) {
        theme::install(context);
        // A text field is done with before the click that left it takes effect.
        context.options_mut(|options| {
            options.input_options.surrender_focus_on = SurrenderFocusOn::Presses
        });
    }

    pub fn new(folders: Folders) -> Self {
        Self {
            memory: Memory::default(),
            plot: Plot::default(),
            files: Files::new(folders),
            tabs: Tabs::default(),
            abx: None,
            shows_about: false,
            work: Work::default(),
        }
    }

    /// Draws one frame over all of `ui`.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        settings: &Settings,
        project: &mut Project,
        scope: &mut Scope,
    ) -> Outcome {
        if !ui.ctx().text_edit_focused() {
            // The space bar starts the host's transport, and must not press a button as well.
            let is_space = |event: &Event| matches!(event, Event::Key { key: Key::Space, .. });
            ui.input_mut(|input| input.events.retain(|event| !is_space(event)));
        }
        let window = ui.max_rect();
        ui.painter().rect_filled(window, 0, BACKGROUND);
        scope.follow(settings);
        let mut memory = std::mem::take(&mut self.memory);
        let mut controls =
            Controls::new(*settings, project, &mut memory, ui.input(|input| input.time));
        match &mut self.abx {
            Some(abx) => {
                if !abx.show(ui, window, &controls, scope) {
                    self.abx = None;
                }
            }
            None => self.show_main_page(ui, window, &mut controls, scope),
        }
        if controls.is_waiting() {
            ui.ctx().request_repaint_after(Duration::from_millis(250));
        }
        let snapshots = controls.filled_snapshots();
        scope.scoreboard.follow(snapshots.stored, controls.view().scores);
        let edits = controls.finish(ui.input(|input| input.pointer.any_down()));
        self.memory = memory;
        fonts::add_missing(ui.ctx());
        Outcome {
            edits,
            snapshots,
            blind: self.abx.as_ref().and_then(Abx::playing),
            is_typing: ui.ctx().text_edit_focused(),
        }
    }

    fn show_main_page(
        &mut self,
        ui: &mut Ui,
        mut rest: Rect,
        controls: &mut Controls,
        scope: &mut Scope,
    ) {
        let header = cut_top(&mut rest, 46.0);
        let status = cut_bottom(&mut rest, 26.0);
        monitor::show(ui, cut_bottom(&mut rest, 70.0), controls, scope);
        rest = rest.shrink(GAP);
        sidebar::show(ui, cut_right(&mut rest, 312.0), controls, scope);
        cut_right(&mut rest, GAP);

        show_meters(ui, cut_bottom(&mut rest, 140.0), controls, scope);
        cut_bottom(&mut rest, GAP);

        let tabs = cut_top(&mut rest, 26.0);
        cut_top(&mut rest, GAP / 2.0);

        ui.painter().rect_filled(rest, theme::RADIUS + 2, theme::WELL);
        if scope.shows_plusv() {
            image::show(ui, cut_bottom(&mut rest, 34.0), controls, scope);
            bands::show(ui, cut_bottom(&mut rest, 58.0), controls, scope);
        }
        self.plot.show(ui, rest, controls, scope);
        // After the controls, so that a click here finds a half-typed value already taken.
        self.tabs.show(ui, tabs, controls);
        match header::show(ui, header, controls, &mut self.files) {
            Some(Request::AutoTune) => self.work.auto_tune.start(scope),
            Some(Request::BlindTest) => self.abx = Some(Abx::new(controls)),
            Some(Request::EncodeFile) => self.work.encode_file.start(self.files.folder()),
            Some(Request::About) => self.shows_about = true,
            None => {}
        }
        self.work.auto_tune.show(ui, rest, controls, scope);
        bounce::show(ui, rest, scope);
        status::show(ui, status, controls, scope);
        self.files.show(ui, controls);
        self.work.encode_file.show(ui, controls.settings(), self.files.folder());
        self.shows_about = self.shows_about && about::show(ui);
    }
}

fn show_meters(ui: &mut Ui, mut rect: Rect, controls: &mut Controls, scope: &mut Scope) {
    let loudness_width = (0.4 * rect.width()).round().max(286.0);
    loudness::show(ui, cut_right(&mut rect, loudness_width), controls, scope);
    cut_right(&mut rect, GAP);

    let inside = card(ui, rect);
    let tabs = [
        ("Bit Rate", "What the stream spends."),
        ("Scores", "Every filled snapshot, judged on the same music."),
    ];
    let place = Rect::from_min_size(inside.min, vec2(124.0, 20.0));
    toggle(ui, place, "Meter", tabs, &mut controls.view().scores);
    if controls.view().scores {
        scores::show(ui, inside, controls, scope);
    } else {
        bit_rate::show(ui, inside, controls, scope);
    }
}
