//! The blind test. It takes over the whole window, because any meter would give X away.

use std::hash::{BuildHasher, RandomState};

use egui::{Align, Align2, Layout, Rect, Response, RichText, Ui, UiBuilder, vec2};
use plusv_dsp::{Setting, Settings};

use crate::theme::{GAP, HUGE, LARGE, MUTED, ORIGINAL, PLUSV, SMALL, TEXT, WARNING};
use crate::widgets::{Segment, card, cut_left, paragraph, text, with_unit};

/// Fixed beforehand: stopping at a lucky moment would flatter the score.
const TRIALS: usize = 16;
const SIGNIFICANT: f64 = 0.05;
const WIDTH: f32 = 480.0;

/// What the plugin plays during a blind test, with loudness matched and no bypass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Blind {
    pub is_plusv: bool,
    /// Changes with every switch, even to the same signal, so that all switches can sound alike.
    pub switches: u8,
}

#[derive(Clone, Copy, PartialEq)]
enum Source {
    A,
    B,
    X,
}

pub struct Abx {
    /// Whether X is PlusV, in each trial.
    secrets: [bool; TRIALS],
    /// Whether each answer so far was right.
    answers: Vec<bool>,
    source: Source,
    switches: u8,
    has_ended: bool,
}

impl Abx {
    pub fn new() -> Self {
        let mut random = fastrand::Rng::with_seed(RandomState::new().hash_one(()));
        Self {
            secrets: std::array::from_fn(|_| random.bool()),
            answers: Vec::new(),
            source: Source::X,
            switches: 0,
            has_ended: false,
        }
    }

    pub fn playing(&self) -> Option<Blind> {
        let secret = *self.secrets.get(self.answers.len()).filter(|_| !self.has_ended)?;
        let is_plusv = self.source == Source::B || (self.source == Source::X && secret);
        Some(Blind { is_plusv, switches: self.switches })
    }

    /// Returns whether the page stays open.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        window: Rect,
        settings: &Settings,
        has_audio: bool,
    ) -> bool {
        let conditions = conditions(settings);
        let height = if self.has_ended { 300.0 } else { 410.0 }
            + if conditions.is_some() { 32.0 } else { 0.0 };
        let place = Rect::from_center_size(window.center(), vec2(WIDTH + 64.0, height));
        let inside = card(ui, place).shrink(20.0);
        let layout = Layout::top_down(Align::Center);
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(inside).layout(layout));
        ui.spacing_mut().item_spacing.y = 14.0;
        ui.heading("Blind Test");
        if let Some(conditions) = conditions {
            ui.colored_label(WARNING, conditions);
        }
        if self.has_ended { self.show_score(ui) } else { self.show_trial(ui, has_audio) }
    }

    fn show_trial(&mut self, ui: &mut Ui, has_audio: bool) -> bool {
        paragraph(
            ui,
            "X is either A or B, drawn anew for each trial. Loop a passage in your host, switch as \
             often as you like, and say which it is. Loudness is matched, and every switch has the \
             same short gap. Look away from the host's own meters.",
        );
        match has_audio {
            true => ui.label(format!("Trial {} of {TRIALS}", self.answers.len() + 1)),
            false => ui.colored_label(WARNING, "No audio yet: start playback in your host."),
        };
        let sources = [
            (Source::A, "A", "Original", ORIGINAL, "Plays the original."),
            (Source::X, "X", "Unknown", TEXT, "Plays this trial's unknown."),
            (Source::B, "B", "PlusV", PLUSV, "Plays PlusV."),
        ];
        for (cell, (source, label, name, colour, help)) in
            cells::<3>(ui, 116.0).into_iter().zip(sources)
        {
            let segment = Segment::new("Play", label, self.source == source);
            let segment = Segment { colour: Some(colour), font: HUGE, ..segment };
            text(ui, cell.center_bottom(), Align2::CENTER_BOTTOM, name, SMALL, MUTED);
            if segment.show(ui, cell.with_max_y(cell.bottom() - 20.0)).on_hover_text(help).clicked()
            {
                self.switch_to(source);
            }
        }
        for (cell, (label, is_plusv)) in
            cells::<2>(ui, 48.0).into_iter().zip([("X is A", false), ("X is B", true)])
        {
            let answer = Segment { font: LARGE, ..Segment::new("", label, false) }.show(ui, cell);
            let answer = answer.on_hover_text("Gives your answer, and starts the next trial.");
            if is_first_click(&answer) {
                self.answer(is_plusv);
            }
        }
        ui.add_space(GAP);
        let [_, middle, _] = cells(ui, 28.0);
        let stop = Segment::new("", "Stop", false).show(ui, middle);
        if stop.on_hover_text("Ends the test early, and scores the trials so far.").clicked() {
            self.has_ended = true;
        }
        !(self.has_ended && self.answers.is_empty())
    }

    fn switch_to(&mut self, source: Source) {
        (self.source, self.switches) = (source, self.switches.wrapping_add(1));
    }

    fn answer(&mut self, is_plusv: bool) {
        self.answers.push(self.secrets[self.answers.len()] == is_plusv);
        self.has_ended = self.answers.len() == TRIALS;
        self.switch_to(Source::X);
    }

    fn show_score(&mut self, ui: &mut Ui) -> bool {
        let (right, trials) =
            (self.answers.iter().filter(|&&right| right).count(), self.answers.len());
        let chance = chance_of_at_least(right, trials);
        ui.add_space(GAP);
        ui.label(RichText::new(format!("{right} of {trials} right")).font(HUGE));
        let decimals = if chance < 0.001 { 6 } else { 4 };
        ui.label(format!(
            "Guessing does this well or better with probability {chance:.decimals$}."
        ));
        paragraph(
            ui,
            match (trials == TRIALS, chance < SIGNIFICANT) {
                (false, _) => {
                    "You stopped early. The probability holds only if you had chosen \
                               this number of trials beforehand."
                }
                (true, true) => "That is below 0.05: good evidence that you hear a difference.",
                (true, false) => {
                    "That is no evidence that you hear a difference in this passage. \
                                  Nor does it prove that there is none."
                }
            },
        );
        ui.add_space(2.0 * GAP);
        let [again, close] = cells(ui, 36.0);
        let again = Segment::new("", "Test Again", false).show(ui, again);
        if is_first_click(&again.on_hover_text("Starts a new test.")) {
            *self = Self::new();
        }
        let close = Segment::new("", "Close", false).show(ui, close);
        !is_first_click(&close.on_hover_text("Back to the editor."))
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
    let all =
        [Setting::Solo, Setting::Channels, Setting::NoiseImage, Setting::LossPercent].into_iter();
    let on: Vec<_> = all.filter(|&setting| settings.get(setting) != 0.0).map(describe).collect();
    (!on.is_empty()).then(|| format!("Tested with {}", on.join(", ")))
}

/// A row of equal rectangles.
fn cells<const N: usize>(ui: &mut Ui, height: f32) -> [Rect; N] {
    let mut row = ui.allocate_space(vec2(WIDTH, height)).1.expand2(vec2(GAP / 2.0, 0.0));
    let width = row.width() / N as f32;
    std::array::from_fn(|_| cut_left(&mut row, width).shrink2(vec2(GAP / 2.0, 0.0)))
}

/// The upper tail of the binomial distribution for a fair coin.
fn chance_of_at_least(right: usize, trials: usize) -> f64 {
    let ways = |hits: usize| (0..hits).fold(1, |ways, taken| ways * (trials - taken) / (taken + 1));
    (right..=trials).map(ways).sum::<usize>() as f64 / (1usize << trials) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_probability_is_the_share_of_all_answer_sheets_that_do_as_well() {
        for trials in 1..=TRIALS {
            for right in 0..=trials {
                let sheets = 0..1u32 << trials;
                let as_good = sheets.clone().filter(|sheet| sheet.count_ones() as usize >= right);
                let share = as_good.count() as f64 / sheets.len() as f64;
                assert_eq!(chance_of_at_least(right, trials), share);
            }
        }
    }
}
