//! Turns what the user does into edits for the host, with snapshots and undo.

use plusv_dsp::{Setting, Settings, Snapshots};
use plusv_score::service::Service;
use plusv_score::{bluetooth_suffix, setup_name};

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
    /// The gain that each snapshot's service last set. Until that changes, the host may move it.
    service_gains: [Option<f32>; Snapshots::COUNT],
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
            } else if setting.is_in_snapshot() {
                self.project.history.extend(setting, drag.exact);
            }
            self.send(setting, drag.exact);
        }
        self.memory.drag = Some(drag);
    }

    /// Takes every setting that shapes the stream. Monitoring and the listener's earphones stay.
    pub fn load(&mut self, settings: Settings) {
        let mut settings = settings.exported();
        settings.set(Setting::Bluetooth, self.get(Setting::Bluetooth));
        self.load_with(settings, None);
        self.show_the_core_s_part(Setting::Core);
    }

    /// With `None`, the codec stays and plays at its own level.
    pub fn choose_service(&mut self, service: Option<&Service>) {
        match service {
            Some(service) => {
                let settings = service.applied_to(&self.settings, 0.0);
                self.project.view.full_range = true;
                self.load_with(settings, Some(service.clone()));
            }
            None => {
                let mut settings = self.settings;
                settings.set(Setting::PlaybackGain, 0.0);
                settings.switch(Setting::PlaybackLimiter, false);
                self.load_with(settings, None);
            }
        }
    }

    fn load_with(&mut self, settings: Settings, service: Option<Service>) {
        let mut moment = self.moment();
        moment.snapshots.stored[moment.snapshots.active] = Some(in_snapshot(&settings));
        moment.services[moment.snapshots.active] = service;
        self.go_to(moment);
    }

    /// `None` too once the host has changed the snapshot's codec.
    pub fn service(&self, slot: usize) -> Option<&Service> {
        let settings = self.filled_snapshots().stored[slot]?;
        let codec = |settings: &Settings| (settings.exported(), settings.get(Setting::Lossless));
        let service = self.project.services[slot].as_ref()?;
        (codec(&service.applied_to(&settings, 0.0)) == codec(&settings)).then_some(service)
    }

    /// Follows the music, and so is no step to undo.
    pub fn set_service_gain(&mut self, slot: usize, gain_db: f32) {
        let own = self.service(slot).zip(self.filled_snapshots().stored[slot]);
        let Some(played) = own.map(|(service, own)| service.applied_to(&own, gain_db)) else {
            return;
        };
        if self.memory.service_gains[slot].replace(gain_db) == Some(gain_db) {
            return;
        }
        match slot == self.project.snapshots.active {
            true => self.send_differences(&played),
            false => self.project.snapshots.stored[slot] = Some(played),
        }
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
        if moment.snapshots.stored[slot].is_none() {
            moment.snapshots.stored[slot] = Some(in_snapshot(&self.settings));
            moment.services[slot] = moment.services[moment.snapshots.active].clone();
        }
        moment.snapshots.active = slot;
        self.go_to(moment);
    }

    /// Puts these settings in a snapshot, and switches to it.
    pub fn replace_snapshot(&mut self, slot: usize, settings: &Settings) {
        let mut moment = self.moment();
        let is_copy = in_snapshot(settings) == in_snapshot(&self.settings);
        moment.services[slot] =
            moment.services[moment.snapshots.active].clone().filter(|_| is_copy);
        if std::mem::replace(&mut moment.snapshots.active, slot) != slot {
            moment.names[slot].clear();
        }
        moment.snapshots.stored[slot] = Some(in_snapshot(settings));
        self.go_to(moment);
    }

    /// The user's name for a snapshot, or else what it holds. `None` if it is empty.
    pub fn snapshot_name(&self, slot: usize) -> Option<String> {
        let given = &self.project.names[slot];
        self.usual_name(slot).map(|usual| if given.is_empty() { usual } else { given.clone() })
    }

    fn usual_name(&self, slot: usize) -> Option<String> {
        let settings = self.filled_snapshots().stored[slot]?;
        Some(match self.service(slot) {
            Some(service) => service.label.clone() + &bluetooth_suffix(&settings),
            None => setup_name(&settings),
        })
    }

    /// With no name, or the one that it would have anyway, it goes by what it holds.
    pub fn rename_snapshot(&mut self, slot: usize, name: &str) {
        let (mut moment, name) = (self.moment(), clean_name(name));
        let is_usual = self.usual_name(slot).is_none_or(|usual| usual == name);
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
        let Project { names, services, .. } = &*self.project;
        Moment {
            snapshots: self.filled_snapshots(),
            names: names.clone(),
            services: services.clone(),
        }
    }

    fn go_to(&mut self, moment: Moment) {
        let now = self.moment();
        if moment != now {
            self.project.history.add(now, moment.clone());
            self.restore(moment);
        }
    }

    fn restore(&mut self, Moment { mut snapshots, names, services }: Moment) {
        let settings = snapshots.stored[snapshots.active].take().unwrap_or(self.settings);
        (self.project.snapshots, self.project.names) = (snapshots, names);
        (self.project.services, self.memory.service_gains) = (services, Default::default());
        self.send_differences(&settings);
    }

    fn send_differences(&mut self, snapshot: &Settings) {
        for &setting in Setting::ALL.iter().filter(|setting| setting.is_in_snapshot()) {
            if snapshot.get(setting) != self.get(setting) {
                self.send_gesture(setting, snapshot.get(setting));
            }
        }
    }

    /// Switching what is heard would bury the real changes in the history.
    fn remember_change(&mut self, setting: Setting, value: f32) {
        if setting.is_in_snapshot() {
            let before = self.moment();
            // With its codec or its level changed by hand, it is no longer that service.
            if !matches!(setting, Setting::Trim | Setting::Bluetooth) {
                self.project.services[self.project.snapshots.active] = None;
            }
            let mut after = self.moment();
            after.set(setting, value);
            self.project.history.add(before, after);
        }
    }

    fn send_gesture(&mut self, setting: Setting, value: f32) {
        self.end_drag();
        // A value on the way could be heard, such as no gain between two services' gains.
        let is_on_the_way =
            |edits: &[Edit]| edits[0] == Edit::Begin(setting) && edits[2] == Edit::End(setting);
        if let Some(start) = self.edits.windows(3).position(is_on_the_way) {
            self.edits.drain(start..start + 3);
        }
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
