//! The window: where each part goes.

use std::sync::Arc;
use std::time::Duration;

use egui::{Context, Event, Key, Rect, SurrenderFocusOn, Ui, vec2};
use plusv_dsp::{Settings, Snapshots};

use crate::abx::{Abx, Blind};
use crate::auto_tune::AutoTune;
use crate::controls::{Controls, Edit, Memory};
use crate::encode_file::EncodeFile;
use crate::files::{Files, Folders};
use crate::fit::Fit;
use crate::from_bounce::FromBounce;
use crate::load_bounce::LoadBounce;
use crate::panels::header::Request;
use crate::panels::snapshots::Tabs;
use crate::panels::{
    bands, bit_rate, bounce, header, image, loudness, monitor, scores, service, sidebar, status,
};
use crate::passage::{ChosenPassage, Loop};
use crate::plot::{Plot, toggle};
use crate::project::{Page, Project};
use crate::report::Report;
use crate::scope::Scope;
use crate::share::Share;
use crate::take::{Findings, Take};
use crate::theme::{self, BACKGROUND, GAP};
use crate::trim_overs::TrimSearch;
use crate::widgets::{card, cut_bottom, cut_right, cut_top};
use crate::{about, fonts};

/// One open window. Dropping it ends a blind test and a loop.
pub struct Editor {
    memory: Memory,
    plot: Plot,
    files: Files,
    tabs: Tabs,
    abx: Option<Abx>,
    passage: ChosenPassage,
    shows_about: bool,
    /// Hand it on to the next window.
    pub work: Work,
}

/// What goes on, or waits, while there is no window. Dropping it cancels it.
#[derive(Default)]
pub struct Work {
    auto_tune: AutoTune,
    pub(crate) take: Take,
    load_bounce: LoadBounce,
    trim_search: Option<TrimSearch>,
    encode_file: FromBounce<EncodeFile>,
    fit: Fit,
    report: FromBounce<Report>,
    share: FromBounce<Share>,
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
    #[doc(hidden)]
    pub looping: Option<Arc<Loop>>,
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
            passage: ChosenPassage::default(),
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
        scope.recorder.connect(&mut self.work.take);
        let take = &self.work.take.findings();
        let mut memory = std::mem::take(&mut self.memory);
        let mut controls =
            Controls::new(*settings, project, &mut memory, ui.input(|input| input.time));
        let mut rest = window;
        let mut status = cut_bottom(&mut rest, 26.0).shrink2(vec2(14.0, 0.0));
        match &mut self.abx {
            Some(abx) => {
                if !abx.show(ui, window, &controls, scope) {
                    self.abx = None;
                }
                self.passage.show(ui, &mut status, window);
            }
            None => {
                self.show_main_page(ui, rest, &mut controls, scope, take);
                self.passage.show(ui, &mut status, window);
                status::show(ui, status, &controls, scope, take);
            }
        }
        self.passage.follow(ui, &mut controls, scope, take);
        self.follow_trim_search(ui, &mut controls, take);
        // A level that moved would tell a blind test's sides apart.
        if self.abx.is_none() {
            service::follow(&mut controls, take);
        }
        if controls.is_waiting() {
            ui.ctx().request_repaint_after(Duration::from_millis(250));
        }
        let snapshots = controls.filled_snapshots();
        let trying = self.work.trim_search.as_ref().map(|search| search.trying);
        self.work.take.measure(snapshots.stored.into_iter().chain([trying]).flatten());
        let edits = controls.finish(ui.input(|input| input.pointer.any_down()));
        self.memory = memory;
        fonts::add_missing(ui.ctx());
        Outcome {
            edits,
            snapshots,
            blind: self.abx.as_ref().and_then(Abx::playing),
            is_typing: ui.ctx().text_edit_focused(),
            looping: self.passage.playing(),
        }
    }

    fn follow_trim_search(&mut self, ui: &Ui, controls: &mut Controls, take: &Findings) {
        let Some(search) = self.work.trim_search.take() else { return };
        let tried = search.trying;
        self.work.trim_search = search.go_on(controls, take);
        if self.work.trim_search.as_ref().is_none_or(|search| search.trying != tried) {
            ui.ctx().request_repaint();
        }
    }

    fn show_main_page(
        &mut self,
        ui: &mut Ui,
        mut rest: Rect,
        controls: &mut Controls,
        scope: &mut Scope,
        take: &Findings,
    ) {
        let header = cut_top(&mut rest, 46.0);
        monitor::show(ui, cut_bottom(&mut rest, 70.0), controls, scope);
        rest = rest.shrink(GAP);
        sidebar::show(ui, cut_right(&mut rest, 312.0), controls, (scope, take), &mut self.files);
        cut_right(&mut rest, GAP);

        self.show_meters(ui, cut_bottom(&mut rest, 158.0), controls, scope, take);
        cut_bottom(&mut rest, GAP);

        let tabs = cut_top(&mut rest, 26.0);
        cut_top(&mut rest, GAP / 2.0);

        ui.painter().rect_filled(rest, theme::RADIUS + 2, theme::WELL);
        if scope.shows_plusv() && controls.view().page != Page::Timeline {
            if scope.channels() > 1 {
                image::show(ui, cut_bottom(&mut rest, 34.0), controls, scope);
            }
            bands::show(ui, cut_bottom(&mut rest, 48.0), controls, scope);
        }
        self.plot.show(ui, rest, controls, scope, take, &mut self.passage);
        // After the controls, so that a click here finds a half-typed value already taken.
        self.tabs.show(ui, tabs, controls);
        match header::show(ui, header, controls, &mut self.files) {
            Some(Request::AutoTune) => self.work.auto_tune.start(),
            Some(Request::BlindTest) => self.abx = Some(Abx::new(controls)),
            Some(Request::Fit) => self.work.fit.start(),
            Some(Request::EncodeFile) => self.work.encode_file.start(self.files.folder(), None),
            Some(Request::Report) => {
                self.work.report.start(self.files.folder(), take.as_source(None))
            }
            Some(Request::Share) => {
                let source = take.as_source(self.passage.seconds.as_ref());
                self.work.share.start(self.files.folder(), source);
            }
            Some(Request::About) => self.shows_about = true,
            None => {}
        }
        self.work.auto_tune.show(ui, rest, controls, take, self.passage.seconds.as_ref());
        bounce::show(ui, rest, scope);
        self.files.show(ui, controls);
        self.work.load_bounce.show(ui, self.files.folder(), controls, &mut self.work.take);
        let folder = self.files.folder();
        self.work.encode_file.show(ui, folder, |it| it.take_settings(controls.settings()));
        self.work.report.show(ui, folder, |it| it.take_services(controls));
        self.work.fit.show(ui, controls, take);
        self.work.share.show(ui, folder, |it| it.take_snapshots(controls));
        self.shows_about = self.shows_about && about::show(ui);
    }

    fn show_meters(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        controls: &mut Controls,
        scope: &mut Scope,
        take: &Findings,
    ) {
        let mut inside = card(ui, rect);
        let tabs = [
            ("Scores", "Every filled snapshot, measured on all that you have played."),
            ("Live", "The bit rate and the loudness of what is playing now."),
        ];
        toggle(
            ui,
            Rect::from_min_size(inside.min, vec2(112.0, 20.0)),
            "Meter",
            tabs,
            &mut controls.view().live,
        );
        if controls.view().live {
            loudness::show(ui, cut_right(&mut inside, 170.0), scope);
            cut_right(&mut inside, 4.0 * GAP);
            return bit_rate::show(ui, inside, controls, scope);
        }
        let Work { take: kept, load_bounce, trim_search, .. } = &mut self.work;
        let trying = trim_search.as_ref().map(|search| &search.trying);
        match scores::show(ui, inside, controls, take, &mut self.passage, trying) {
            Some(scores::Request::TrimOvers) => {
                *trim_search = Some(TrimSearch::new(controls.settings()))
            }
            Some(scores::Request::StopTrimming) => *trim_search = None,
            Some(scores::Request::LoadBounce) => load_bounce.start(self.files.folder()),
            Some(scores::Request::Clear) => kept.replace(None),
            None => {}
        }
    }
}
