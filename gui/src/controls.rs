//! Turns what the user does into edits for the host, with snapshots and undo.

use plusv_dsp::{Setting, Settings, Snapshots};
use plusv_score::setup_name;

use crate::history::Moment;
use crate::project::{Project, View, clean_name, in_snapshot};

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
            self.remember_change(setting, value);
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
                self.remember_change(setting, drag.exact);
                self.edits.push(Edit::Begin(setting));
            } else if Setting::EXPORTED.contains(&setting) {
                self.project.history.extend(setting, drag.exact);
            }
            self.send(setting, drag.exact);
        }
        self.memory.drag = Some(drag);
    }

    /// Takes every setting that shapes the stream, and leaves monitoring alone.
    pub fn load(&mut self, settings: Settings) {
        let mut moment = self.moment();
        moment.snapshots.stored[moment.snapshots.active] = Some(in_snapshot(&settings));
        self.go_to(moment);
        self.show_the_core_s_part(Setting::Core);
    }

    /// Trim belongs to the track, so a preset leaves it alone.
    pub fn load_preset(&mut self, mut preset: Settings) {
        preset.set(Setting::Trim, self.get(Setting::Trim));
        self.load(preset);
    }

    pub fn snapshots(&self) -> &Snapshots {
        &self.project.snapshots
    }

    /// What each filled snapshot holds, the active one too.
    pub fn filled_snapshots(&self) -> Snapshots {
        let mut snapshots = self.project.snapshots;
        snapshots.stored[snapshots.active] = Some(in_snapshot(&self.settings));
        snapshots
    }

    /// An empty snapshot starts as a copy of the current one.
    pub fn switch_to_snapshot(&mut self, slot: usize) {
        let mut moment = self.moment();
        moment.snapshots.stored[slot].get_or_insert(in_snapshot(&self.settings));
        moment.snapshots.active = slot;
        self.go_to(moment);
    }

    /// Puts these settings in a snapshot, and switches to it.
    pub fn replace_snapshot(&mut self, slot: usize, settings: &Settings) {
        let mut moment = self.moment();
        if std::mem::replace(&mut moment.snapshots.active, slot) != slot {
            moment.names[slot].clear();
        }
        moment.snapshots.stored[slot] = Some(in_snapshot(settings));
        self.go_to(moment);
    }

    /// The user's name for a snapshot, or else what it holds. `None` if it is empty.
    pub fn snapshot_name(&self, slot: usize) -> Option<String> {
        let (settings, given) = (self.filled_snapshots().stored[slot]?, &self.project.names[slot]);
        Some(if given.is_empty() { setup_name(&settings) } else { given.clone() })
    }

    /// With no name, or the one that it would have anyway, it goes by what it holds.
    pub fn rename_snapshot(&mut self, slot: usize, name: &str) {
        let (mut moment, name) = (self.moment(), clean_name(name));
        let is_usual = moment.snapshots.stored[slot].is_none_or(|held| setup_name(&held) == name);
        moment.names[slot] = if is_usual { String::new() } else { name };
        self.go_to(moment);
    }

    pub fn can_undo(&self) -> bool {
        self.project.history.can_undo()
    }

    pub fn can_redo(&self) -> bool {
        self.project.history.can_redo()
    }

    pub fn undo(&mut self) {
        let now = self.moment();
        let moment = self.project.history.undo(now);
        self.restore(moment);
    }

    pub fn redo(&mut self) {
        let now = self.moment();
        let moment = self.project.history.redo(now);
        self.restore(moment);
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
        Moment { snapshots: self.filled_snapshots(), names: self.project.names.clone() }
    }

    fn go_to(&mut self, moment: Moment) {
        let now = self.moment();
        if moment != now {
            self.project.history.add(now, moment.clone());
            self.restore(moment);
        }
    }

    fn restore(&mut self, Moment { mut snapshots, names }: Moment) {
        let settings = snapshots.stored[snapshots.active].take().unwrap_or(self.settings);
        (self.project.snapshots, self.project.names) = (snapshots, names);
        for &setting in Setting::EXPORTED {
            if settings.get(setting) != self.get(setting) {
                self.send_gesture(setting, settings.get(setting));
            }
        }
    }

    /// Switching what is heard would bury the real changes in the history.
    fn remember_change(&mut self, setting: Setting, value: f32) {
        if Setting::EXPORTED.contains(&setting) {
            let (before, mut after) = (self.moment(), self.moment());
            after.set(setting, value);
            self.project.history.add(before, after);
        }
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
