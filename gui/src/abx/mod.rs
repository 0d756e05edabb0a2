//! The blind test. It takes over the whole window, because any meter would give X away.

mod source;
mod trials;

use egui::{Align, Align2, ComboBox, Layout, Rect, Response, RichText, Ui, UiBuilder, vec2};
use plusv_dsp::{Setting, Settings, Snapshots};

pub use source::Source;

use crate::controls::Controls;
use crate::scope::Scope;
use crate::theme::{GAP, HUGE, LARGE, MUTED, ORIGINAL, PLUSV, SMALL, TEXT, WARNING};
use crate::widgets::{Segment, card, cut_left, paragraph, row, text, with_unit};
use source::Names;
use trials::{TRIALS, Trials};

const WIDTH: f32 = 540.0;

/// What the plugin plays during a blind test, with loudness matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Blind {
    pub source: Source,
    /// Changes with every switch, even to the same signal, so that all switches can sound alike.
    pub switches: u8,
    /// Whether either side is Core Only, which must then be ready before it is switched to.
    pub needs_core_only: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Button {
    One,
    Two,
    X,
}

pub struct Abx {
    /// They go by numbers, since the snapshots have the letters.
    pair: [Source; 2],
    /// As they were at the last trial, for the result.
    snapshots: Snapshots,
    names: Names,
    trials: Trials,
    pressed: Button,
    switches: u8,
    is_copied: bool,
}

impl Abx {
    pub fn new(controls: &Controls) -> Self {
        let snapshots = controls.filled_snapshots();
        Self::of(
            [Source::Original, Source::Snapshot(snapshots.active)],
            snapshots,
            Names::of(controls),
        )
    }

    fn of(pair: [Source; 2], snapshots: Snapshots, names: Names) -> Self {
        Self {
            pair,
            snapshots,
            names,
            trials: Trials::new(),
            pressed: Button::X,
            switches: 0,
            is_copied: false,
        }
    }

    pub fn playing(&self) -> Option<Blind> {
        let x_is_second = self.trials.x_is_second()?;
        let is_second = self.pressed == Button::Two || (self.pressed == Button::X && x_is_second);
        let needs_core_only = self.pair.contains(&Source::CoreOnly);
        Some(Blind {
            source: self.pair[usize::from(is_second)],
            switches: self.switches,
            needs_core_only,
        })
    }

    /// Returns whether the page stays open.
    pub fn show(&mut self, ui: &mut Ui, window: Rect, controls: &Controls, scope: &Scope) -> bool {
        let conditions = conditions(controls.settings());
        let height = if self.trials.has_ended { 340.0 } else { 420.0 }
            + if conditions.is_some() { 32.0 } else { 0.0 };
        let place = Rect::from_center_size(window.center(), vec2(WIDTH + 64.0, height));
        let inside = card(ui, place).shrink(20.0);
        let layout = Layout::top_down(Align::Center);
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(inside).layout(layout));
        ui.spacing_mut().item_spacing.y = 14.0;
        ui.heading("Blind Test");
        if let Some(conditions) = &conditions {
            ui.colored_label(WARNING, conditions);
        }
        if self.trials.has_ended {
            return self.show_score(ui, conditions);
        }
        (self.snapshots, self.names) = (controls.filled_snapshots(), Names::of(controls));
        self.show_trial(ui, self.obstacle(controls, scope), scope.is_sounding())
    }

    /// Why answers would mean nothing now.
    fn obstacle(&self, controls: &Controls, scope: &Scope) -> Option<String> {
        if controls.settings().is_on(Setting::Bypass) {
            return Some("The plugin is bypassed, so 1, 2 and X all play the input.".to_owned());
        }
        let fault =
            self.pair.iter().find_map(|side| side.obstacle(&self.snapshots, scope.channels()));
        fault.map(|fault| format!("One side cannot play: {}.", fault.message()))
    }

    fn show_trial(&mut self, ui: &mut Ui, obstacle: Option<String>, has_audio: bool) -> bool {
        paragraph(
            ui,
            "X is either 1 or 2, drawn anew for each trial. Loop a passage, switch as \
             often as you like, and say which it is. Loudness is matched, and every switch has the \
             same short gap. Look away from the host's own meters.",
        );
        match &obstacle {
            Some(obstacle) => ui.colored_label(WARNING, obstacle),
            None if has_audio => {
                ui.label(format!("Trial {} of {TRIALS}", self.trials.answered() + 1))
            }
            None => {
                ui.colored_label(WARNING, "Nothing is playing: start your host, or loop a passage.")
            }
        };
        self.show_buttons(ui);
        for (cell, (label, x_is_second)) in
            cells::<2>(ui, 48.0).into_iter().zip([("X is 1", false), ("X is 2", true)])
        {
            let answer = Segment { font: LARGE, ..Segment::new("", label, false) }.show(ui, cell);
            let answer = answer.on_hover_text("Gives your answer, and starts the next trial.");
            if is_first_click(&answer) && obstacle.is_none() {
                self.trials.answer(x_is_second);
                self.press(Button::X);
            }
        }
        ui.add_space(GAP);
        let [_, middle, _] = cells(ui, 28.0);
        let stop = Segment::new("", "Stop", false).show(ui, middle);
        if stop.on_hover_text("Ends the test early, and scores the trials so far.").clicked() {
            self.trials.has_ended = true;
        }
        !(self.trials.has_ended && self.trials.answered() == 0)
    }

    fn show_buttons(&mut self, ui: &mut Ui) {
        let buttons = [
            (Button::One, "1", Some(0), ORIGINAL, "Plays the first."),
            (Button::X, "X", None, TEXT, "Plays this trial's unknown."),
            (Button::Two, "2", Some(1), PLUSV, "Plays the second."),
        ];
        for (cell, (button, label, side, colour, help)) in
            cells::<3>(ui, 126.0).into_iter().zip(buttons)
        {
            let segment = Segment::new("Play", label, self.pressed == button);
            let segment = Segment { colour: Some(colour), font: HUGE, ..segment };
            let (top, below) = cell.split_top_bottom_at_y(cell.bottom() - 30.0);
            if segment.show(ui, top).on_hover_text(help).clicked() {
                self.press(button);
            }
            match side {
                Some(side) => {
                    self.choose_side(&mut row(ui, below.with_min_y(below.top() + 6.0)), side, label)
                }
                None => {
                    text(ui, below.center(), Align2::CENTER_CENTER, "Unknown", SMALL, MUTED);
                }
            }
        }
    }

    /// The pair can be changed until the first answer.
    fn choose_side(&mut self, ui: &mut Ui, side: usize, label: &str) {
        if self.trials.answered() > 0 {
            ui.disable();
        }
        let menu = ComboBox::from_id_salt(("side", side)).width(ui.available_width()).truncate();
        let shown = menu.selected_text(self.pair[side].name(&self.names)).show_ui(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            for source in Source::all(&self.snapshots) {
                if ui
                    .selectable_label(source == self.pair[side], source.name(&self.names))
                    .clicked()
                {
                    self.set_side(side, source);
                }
            }
        });
        let help =
            "The original, any filled snapshot, or Core Only. Choose before your first answer.";
        shown
            .response
            .accessible_name(format!("Side {label}"))
            .on_hover_text(help)
            .on_disabled_hover_text(help);
    }

    fn set_side(&mut self, side: usize, source: Source) {
        if self.pair[1 - side] == source {
            self.pair.reverse();
        }
        self.pair[side] = source;
        // What was heard of X must not carry over, and a path that is starting must not be X.
        self.trials = Trials::new();
        self.press([Button::One, Button::Two][side]);
    }

    fn press(&mut self, button: Button) {
        (self.pressed, self.switches) = (button, self.switches.wrapping_add(1));
    }

    fn show_score(&mut self, ui: &mut Ui, conditions: Option<String>) -> bool {
        let [score, chance, verdict] = self.trials.result();
        let [a, b] = self.pair.map(|side| side.name(&self.names));
        ui.colored_label(MUTED, format!("{a} against {b}"));
        ui.label(RichText::new(score).font(HUGE));
        ui.label(chance);
        paragraph(ui, &verdict);
        ui.add_space(2.0 * GAP);
        let [again, copy, close] = cells(ui, 36.0);
        let label = if self.is_copied { "Copied" } else { "Copy Result" };
        let copy = Segment::new("", label, false).show(ui, copy);
        if is_first_click(&copy.on_hover_text("Copies the score and both setups as text.")) {
            ui.ctx().copy_text(self.report(conditions));
            self.is_copied = true;
        }
        let again = Segment::new("", "Test Again", false).show(ui, again);
        if is_first_click(&again.on_hover_text("Starts a new test.")) {
            *self = Self::of(self.pair, self.snapshots, self.names.clone());
        }
        let close = Segment::new("", "Close", false).show(ui, close);
        !is_first_click(&close.on_hover_text("Back to the editor."))
    }

    fn report(&self, conditions: Option<String>) -> String {
        let [a, b] = self.pair.map(|side| side.description(&self.snapshots, &self.names));
        let title = concat!(
            "Blind test (ABX) in PlusV Preview ",
            env!("CARGO_PKG_VERSION"),
            ", loudness matched"
        );
        let setups = [title.to_owned(), format!("1: {a}"), format!("2: {b}")];
        let lines: Vec<_> =
            setups.into_iter().chain(conditions).chain(self.trials.result()).collect();
        lines.join("\n")
    }
}

/// The rest of a double-click would answer a trial unheard, or dismiss the score unread.
fn is_first_click(response: &Response) -> bool {
    response.clicked() && !response.double_clicked() && !response.triple_clicked()
}

/// Monitoring that stays on, and so changes what the score means.
fn conditions(settings: &Settings) -> Option<String> {
    let describe = |setting: Setting| {
        format!("{} {}", setting.declaration().name, with_unit(setting, settings.get(setting)))
    };
    use Setting::{Channels, GapFill, LossPercent, NoiseImage, Solo};
    let on: Vec<_> = [Solo, Channels, NoiseImage, GapFill, LossPercent]
        .into_iter()
        .filter(|&setting| settings.get(setting) != setting.declaration().default)
        .map(describe)
        .collect();
    (!on.is_empty()).then(|| format!("Tested with {}", on.join(", ")))
}

/// A row of equal rectangles.
fn cells<const N: usize>(ui: &mut Ui, height: f32) -> [Rect; N] {
    let mut row = ui.allocate_space(vec2(WIDTH, height)).1.expand2(vec2(GAP / 2.0, 0.0));
    let width = row.width() / N as f32;
    std::array::from_fn(|_| cut_left(&mut row, width).shrink2(vec2(GAP / 2.0, 0.0)))
}
