//! Turns what the user does into edits for the host, with snapshots and undo.

use plusv_dsp::{Setting, Settings, Snapshots};

use crate::project::{Moment, Project, View, exported};

const MAX_UNDO_STEPS: usize = 200;
/// How long a host may take to apply an edit before its own value is shown again.
const ECHO_SECONDS: f64 = 0.5;
const NOTICE_SECONDS: f64 = 6.0;

/// One step of an automation gesture. Every `Set` lies between a `Begin` and its `End`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edit {
    Begin(Setting),
    Set(Setting, f32),
    End(Setting),
}

/// What lasts from one frame to the next.
#[derive(Default)]
pub struct Memory {
    drag: Option<Drag>,
    /// Edits that the host has yet to apply, and when each was sent.
    unechoed: Vec<(Setting, f32, f64)>,
    notice: Option<Notice>,
}

struct Drag {
    setting: Setting,
    /// Not yet snapped, so that slow movements add up.
    exact: f32,
    /// A gesture begins only once the value moves.
    begun: bool,
}

/// A passing message for the status line.
pub struct Notice {
    pub text: String,
    pub is_problem: bool,
    since: f64,
}

/// The settings during one frame.
pub struct Controls<'a> {
    settings: Settings,
    project: &'a mut Project,
    memory: &'a mut Memory,
    now: f64,
    edits: Vec<Edit>,
}

impl<'a> Controls<'a> {
    pub fn new(
        mut settings: Settings,
        project: &'a mut Project,
        memory: &'a mut Memory,
        now: f64,
    ) -> Self {
        memory.unechoed.retain(|&(setting, value, sent)| {
            settings.get(setting) != value && now < sent + ECHO_SECONDS
        });
        memory.unechoed.iter().for_each(|&(setting, value, _)| settings.set(setting, value));
        memory.notice.take_if(|notice| now > notice.since + NOTICE_SECONDS);
        Self { settings, project, memory, now, edits: Vec::new() }
    }

    /// A drag ends with the button's release, even if its control has gone.
    pub fn finish(mut self, is_pointer_down: bool) -> Vec<Edit> {
        if !is_pointer_down {
            self.end_drag();
        }
        self.edits
    }

    /// Whether something will change with time alone.
    pub fn is_waiting(&self) -> bool {
        self.memory.notice.is_some() || !self.memory.unechoed.is_empty()
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn get(&self, setting: Setting) -> f32 {
        self.settings.get(setting)
    }

    pub fn view(&mut self) -> &mut View {
        &mut self.project.view
    }

    pub fn set(&mut self, setting: Setting, value: f32) {
        if setting.snap(value) != self.get(setting) {
            self.remember_before_changing(setting);
            self.send_gesture(setting, value);
            self.show_the_core_s_part(setting);
        }
    }

    /// A core does most of the damage, and all of it below the upper band.
    fn show_the_core_s_part(&mut self, changed: Setting) {
        self.project.view.full_range |= changed == Setting::Core && self.settings.core().is_some();
    }

    pub fn reset(&mut self, setting: Setting) {
        self.set(setting, setting.declaration().default);
    }

    /// Moves a setting as part of one gesture, which is one step to undo.
    pub fn drag(&mut self, setting: Setting, change: f32) {
        if self.memory.drag.as_ref().is_some_and(|drag| drag.setting != setting) {
            self.end_drag();
        }
        let fresh = Drag { setting, exact: self.get(setting), begun: false };
        let (mut drag, (min, max)) = (self.memory.drag.take().unwrap_or(fresh), setting.range());
        drag.exact = (drag.exact + change).clamp(min, max);
        if setting.snap(drag.exact) != self.get(setting) {
            if !std::mem::replace(&mut drag.begun, true) {
                self.remember_before_changing(setting);
                self.edits.push(Edit::Begin(setting));
            }
            self.send(setting, drag.exact);
        }
        self.memory.drag = Some(drag);
    }

    /// Takes every setting that shapes the stream, and leaves monitoring alone.
    pub fn load(&mut self, settings: &Settings) {
        self.go_to(Moment { settings: exported(settings), snapshots: self.project.snapshots });
        self.show_the_core_s_part(Setting::Core);
    }

    pub fn snapshots(&self) -> &Snapshots {
        &self.project.snapshots
    }

    /// What each filled snapshot holds, the active one too.
    pub fn filled_snapshots(&self) -> Snapshots {
        let mut snapshots = self.project.snapshots;
        snapshots.stored[snapshots.active] = Some(exported(&self.settings));
        snapshots
    }

    /// An empty snapshot starts as a copy of the current one.
    pub fn switch_to_snapshot(&mut self, slot: usize) {
        let stored = self.project.snapshots.stored[slot];
        // A second snapshot is the start of a comparison.
        let is_second =
            self.project.snapshots.stored == [None; _] && slot != self.project.snapshots.active;
        self.project.view.scores |= is_second;
        self.replace_snapshot(slot, &stored.unwrap_or(self.settings));
    }

    /// Puts these settings in a snapshot, and switches to it.
    pub fn replace_snapshot(&mut self, slot: usize, settings: &Settings) {
        let Moment { settings: current, mut snapshots } = self.moment();
        snapshots.stored[snapshots.active] = Some(current);
        snapshots.stored[slot] = None;
        snapshots.active = slot;
        self.go_to(Moment { settings: exported(settings), snapshots });
    }

    pub fn can_undo(&self) -> bool {
        !self.project.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.project.future.is_empty()
    }

    pub fn undo(&mut self) {
        if let Some(moment) = self.project.past.pop() {
            self.project.future.push(self.moment());
            self.restore(moment);
        }
    }

    pub fn redo(&mut self) {
        if let Some(moment) = self.project.future.pop() {
            self.project.past.push(self.moment());
            self.restore(moment);
        }
    }

    pub fn notice(&self) -> Option<&Notice> {
        self.memory.notice.as_ref()
    }

    pub fn tell(&mut self, text: String) {
        self.memory.notice = Some(Notice { text, is_problem: false, since: self.now });
    }

    pub fn complain(&mut self, text: String) {
        self.memory.notice = Some(Notice { text, is_problem: true, since: self.now });
    }

    fn moment(&self) -> Moment {
        Moment { settings: exported(&self.settings), snapshots: self.project.snapshots }
    }

    fn go_to(&mut self, moment: Moment) {
        if moment != self.moment() {
            self.remember();
            self.restore(moment);
        }
    }

    fn restore(&mut self, moment: Moment) {
        self.project.snapshots = moment.snapshots;
        for &setting in Setting::EXPORTED {
            if moment.settings.get(setting) != self.get(setting) {
                self.send_gesture(setting, moment.settings.get(setting));
            }
        }
    }

    /// Switching what is heard would bury the real changes in the history.
    fn remember_before_changing(&mut self, setting: Setting) {
        if Setting::EXPORTED.contains(&setting) {
            self.remember();
        }
    }

    fn remember(&mut self) {
        if self.project.past.len() == MAX_UNDO_STEPS {
            self.project.past.remove(0);
        }
        self.project.past.push(self.moment());
        self.project.future.clear();
    }

    fn send_gesture(&mut self, setting: Setting, value: f32) {
        self.end_drag();
        self.edits.push(Edit::Begin(setting));
        self.send(setting, value);
        self.edits.push(Edit::End(setting));
    }

    fn send(&mut self, setting: Setting, value: f32) {
        self.settings.set(setting, value);
        self.memory.unechoed.retain(|&(other, ..)| other != setting);
        self.memory.unechoed.push((setting, self.get(setting), self.now));
        self.edits.push(Edit::Set(setting, self.get(setting)));
    }

    fn end_drag(&mut self) {
        let ended = self.memory.drag.take().filter(|drag| drag.begun);
        self.edits.extend(ended.map(|drag| Edit::End(drag.setting)));
    }
}
