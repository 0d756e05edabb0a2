//! Auto-tune: searches the take or the chosen passage on a thread of its own, and offers the result.

use std::ops::Range;

use egui::{Align2, Area, Checkbox, Frame, Grid, Id, Rect, RichText, Ui, vec2};
use plusv_dsp::tune::Material;
use plusv_dsp::{Setting, Settings};
use plusv_score::{Aim, DISTANCE_NOTE, Offer, tune};

use crate::controls::Controls;
use crate::passage::span;
use crate::project::SNAPSHOT_NAMES;
use crate::take::{Findings, SharedStore};
use crate::task::{Task, background_threads};
use crate::theme::{LARGE, MUTED, PLUSV, WARNING};
use crate::widgets::{button, button_if, main_button, paragraph, with_unit};

/// Less than this says little about a piece of music.
const MIN_SECONDS: f64 = 2.0;

#[derive(Default)]
pub enum AutoTune {
    #[default]
    Closed,
    Asking(Aim),
    Searching(Search),
    Offering(Box<Offer>),
    Failed(String),
}

impl AutoTune {
    pub fn start(&mut self) {
        if !matches!(self, Self::Asking(_) | Self::Searching(_)) {
            *self = Self::Asking(Aim::UpperBand);
        }
    }

    /// Floats over the plot, so that everything else can be used meanwhile.
    pub fn show(
        &mut self,
        ui: &Ui,
        plot: Rect,
        controls: &mut Controls,
        take: &Findings,
        passage: Option<&Range<f64>>,
    ) {
        if matches!(self, Self::Closed) {
            return;
        }
        let area = Area::new(Id::unique("auto-tune")).pivot(Align2::RIGHT_TOP);
        area.fixed_pos(plot.right_top() + vec2(-12.0, 8.0)).show(ui.ctx(), |ui| {
            Frame::window(ui.style()).show(ui, |ui| {
                ui.set_width(330.0);
                ui.spacing_mut().item_spacing.y = 9.0;
                ui.label(RichText::new("Auto-tune").font(LARGE));
                let next = match self {
                    Self::Closed => None,
                    Self::Asking(aim) => ask(ui, controls, take, passage, aim),
                    Self::Searching(search) => searching(ui, search),
                    Self::Offering(tuned) => offer(ui, controls, tuned),
                    Self::Failed(why) => {
                        ui.colored_label(WARNING, format!("Cannot tune: {why}"));
                        close_button(ui, "Close")
                    }
                };
                if let Some(next) = next {
                    *self = next;
                    ui.ctx().request_repaint();
                }
            })
        });
    }
}

fn close_button(ui: &mut Ui, label: &str) -> Option<AutoTune> {
    button(ui, label, "Leaves the settings as they are.").clicked().then_some(AutoTune::Closed)
}

fn ask(
    ui: &mut Ui,
    controls: &Controls,
    take: &Findings,
    passage: Option<&Range<f64>>,
    aim: &mut Aim,
) -> Option<AutoTune> {
    let seconds = passage.map_or(take.seconds(), |passage| passage.end - passage.start);
    ui.label(match passage {
        Some(passage) => format!("For the passage {}", span(passage)),
        None if seconds < MIN_SECONDS => "Play your song, or load a bounce".to_owned(),
        None => format!("For the take: {:.0} s of music", seconds.floor()),
    });
    if passage.is_none() {
        paragraph(ui, "To tune for one passage, choose it on the timeline.");
    }
    choose_aim(ui, controls.settings(), aim);
    let help = "Searches for the settings that suit this music best. It needs 2 s of it at least.";
    let buttons = ui.horizontal(|ui| {
        (button_if(ui, seconds >= MIN_SECONDS, "Tune", help).clicked(), close_button(ui, "Cancel"))
    });
    match (buttons.inner, take.store.clone()) {
        ((true, _), Some(store)) => {
            let seconds = passage.cloned().unwrap_or(0.0..f64::INFINITY);
            Some(AutoTune::Searching(start_search(
                store,
                seconds,
                controls.settings().exported(),
                *aim,
            )))
        }
        ((_, cancelled), _) => cancelled,
    }
}

/// A rival has no upper band, so there is only the whole of it to tune.
fn choose_aim(ui: &mut Ui, settings: &Settings, aim: &mut Aim) {
    let is_rival = settings.exported().rival().is_some();
    let mut is_whole = is_rival || *aim == Aim::WholeCodec;
    let help = "Also searches the sample rate and the split of the bits, within the same total, by \
                the distance over the full band. It takes several times as long.";
    let switch = ui.add_enabled(!is_rival, Checkbox::new(&mut is_whole, "Whole codec"));
    switch.on_hover_text(help).on_disabled_hover_text(help);
    *aim = if is_whole { Aim::WholeCodec } else { Aim::UpperBand };
}

fn offer(ui: &mut Ui, controls: &mut Controls, tuned: &Offer) -> Option<AutoTune> {
    let Offer { before, after, .. } = *tuned;
    let error_help = "The upper band's mean difference in level from the original, in time and in \
                      frequency, as far as it is not masked. Lower is better, but let your ears decide.";
    let (name, unit, help) = match tuned.aim {
        Aim::UpperBand => ("Error", " dB", error_help),
        Aim::WholeCodec => ("Distance", "", DISTANCE_NOTE),
    };
    if tuned.settings == tuned.start {
        ui.label(format!("{name} {before:.2}{unit}. Nothing measured better.")).on_hover_text(help);
        return close_button(ui, "Close");
    }
    ui.label(format!("{name} {before:.2}{unit} before, {after:.2}{unit} after"))
        .on_hover_text(help);
    // What was edited since the search began stays, unless the search has changed it too.
    let mut result = *controls.settings();
    Grid::new("changes").spacing(vec2(18.0, 0.0)).min_row_height(18.0).show(ui, |ui| {
        for &setting in Setting::EXPORTED {
            let (old, new) = (tuned.start.get(setting), tuned.settings.get(setting));
            if old != new {
                result.set(setting, new);
                ui.colored_label(MUTED, setting.declaration().name);
                ui.colored_label(MUTED, with_unit(setting, old));
                ui.colored_label(PLUSV, with_unit(setting, new));
                ui.end_row();
            }
        }
    });
    tuned.remarks().iter().for_each(|remark| paragraph(ui, remark));
    let buttons = ui.horizontal(|ui| match keep_in(ui, controls, &result) {
        true => Some(AutoTune::Closed),
        false => close_button(ui, "Discard"),
    });
    buttons.inner
}

/// A button for each snapshot. Returns whether `result` has gone into one.
pub fn keep_in(ui: &mut Ui, controls: &mut Controls, result: &Settings) -> bool {
    let snapshots = *controls.snapshots();
    ui.label("Keep in");
    for (slot, name) in SNAPSHOT_NAMES.into_iter().enumerate() {
        let response = match slot != snapshots.active && snapshots.stored[slot].is_none() {
            true => main_button(ui, name, "Puts the result in this empty snapshot, and plays it."),
            false => button(ui, name, "Replaces this snapshot with the result, and plays it."),
        };
        if response.accessible_name(format!("Keep in {name}")).clicked() {
            controls.replace_snapshot(slot, result);
            return true;
        }
    }
    ui.add_space(12.0);
    false
}

type Search = Task<Offer>;

fn start_search(store: SharedStore, seconds: Range<f64>, start: Settings, aim: Aim) -> Search {
    Task::start("plusv-tune", move |progress| {
        let (mut material, (rate, _)) = (Material::default(), store.format());
        let read = store.play(&seconds, |starts_part, audio| {
            if starts_part {
                material.end_recording();
            }
            material.add(rate, &audio);
            Ok(())
        });
        read.map_err(|error| error.to_string())?;
        tune(&material, &start, &[], aim, background_threads(), |done| progress.report(0, done))
            .map_err(|error| error.to_string())
    })
}

fn searching(ui: &mut Ui, search: &mut Search) -> Option<AutoTune> {
    if let Some(outcome) = search.outcome(ui.ctx()) {
        return Some(
            outcome.map_or_else(AutoTune::Failed, |tuned| AutoTune::Offering(Box::new(tuned))),
        );
    }
    search.show(ui, "Searching");
    close_button(ui, "Cancel")
}
