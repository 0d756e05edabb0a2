//! The Service menu, and the gain that each snapshot's service takes from the take.

use egui::{Button, ComboBox, Label, RichText, TextWrapMode, Ui};
use plusv_dsp::{Setting, Settings, Snapshots};
use plusv_score::clock;
use plusv_score::figures::signed;
use plusv_score::service::{IMITATION_NOTE, Level, Service, known};

use crate::controls::Controls;
use crate::files::Files;
use crate::take::{Findings, State};
use crate::task::WAITING;
use crate::theme::{FAINT, SMALL, TEXT, WARNING};
use crate::widgets::{button, paragraph};

/// While the music is still being measured, a gain follows only in steps of this size. Each step
/// has the snapshot measured again.
const PROVISIONAL_STEP_DB: f32 = 0.5;
const HELP: &str = "Sets this snapshot's codec, and plays it at the level that a service would.";

/// Call this in every frame.
pub fn follow(controls: &mut Controls, take: &Findings) {
    let original = take.original();
    let Some(levels) = original.figures().map(|figures| &figures.levels) else { return };
    for slot in 0..Snapshots::COUNT {
        let Some(settings) = controls.filled_snapshots().stored[slot] else { continue };
        let wanted =
            controls.service(slot).and_then(|it| it.gain_db(levels, settings.get(Setting::Trim)));
        let is_due = |gain_db: &f32| {
            let step_db = gain_db - settings.get(Setting::PlaybackGain);
            original.state == State::Whole || step_db.abs() >= PROVISIONAL_STEP_DB
        };
        wanted
            .filter(is_due)
            .into_iter()
            .for_each(|gain_db| controls.set_service_gain(slot, gain_db));
    }
}

pub fn menu(ui: &mut Ui, controls: &mut Controls, files: &mut Files) {
    let chosen = controls.service(controls.snapshots().active).cloned();
    let label = chosen.as_ref().map_or("None", |service| &service.label);
    let menu =
        ComboBox::from_id_salt("service").width(ui.available_width()).height(480.0).truncate();
    let shown = menu.selected_text(label).show_ui(ui, |ui| {
        // Close together, so that all fit beside the smallest window's sidebar.
        let spacing = ui.spacing_mut();
        (spacing.item_spacing.y, spacing.button_padding.y, spacing.interact_size.y) =
            (0.0, 1.0, 20.0);
        ui.add(Label::new(RichText::new("Imitated with our encoders").font(SMALL).color(FAINT)));
        let entry = |ui: &mut Ui, label: &str, is_chosen: bool, help: &str| {
            let entry = Button::selectable(is_chosen, label).wrap_mode(TextWrapMode::Extend);
            ui.add(entry).on_hover_text(help).clicked()
        };
        if entry(ui, "No service", chosen.is_none(), "Keeps the codec, at its own level.") {
            controls.choose_service(None);
        }
        for service in known() {
            if entry(ui, &service.label, chosen.as_ref() == Some(service), &about(service)) {
                controls.choose_service(Some(service));
            }
        }
        ui.separator();
        let Some(own) = files.services(ui) else { return paragraph(ui, WAITING) };
        for path in own {
            let name = Service::name_of(&path);
            if entry(ui, &name, name == label, &path.to_string_lossy()) {
                files.load_service(path);
            }
        }
        let help = "Makes a service of your own from this snapshot's codec, and lists it here.";
        if button(ui, "Save as Service…", help).clicked() {
            files.save_service();
        }
    });
    let help = chosen.as_ref().map_or(format!("{HELP} {IMITATION_NOTE}"), about);
    if shown.response.accessible_name("Service").on_hover_text(help).clicked() {
        files.find_presets();
    }
}

/// What stands under the controls while a service is chosen.
pub fn note(ui: &mut Ui, controls: &Controls, take: &Findings) {
    let Some(service) = controls.service(controls.snapshots().active) else { return };
    let original = take.original();
    let measured = original.figures().map(|it| &it.levels).filter(|it| it.loudness_lufs.is_some());
    let gain = match (service.level, measured) {
        (Level::Untouched | Level::Asked(_), _) => "It does not change the level.".to_owned(),
        (_, None) if original.state == State::Whole && take.store.is_some() => {
            "There is no gain to set: the take is silent, or too short to have a loudness."
                .to_owned()
        }
        (_, None) => "The gain is provisional: play the whole song, or load a bounce.".to_owned(),
        (_, Some(levels)) if take.is_whole_piece() => {
            format!("The gain is for the whole piece, {}.", clock(levels.seconds, 0))
        }
        (_, Some(levels)) => format!(
            "The gain is provisional, from {} of music. Play from the start to past the end, or load a bounce.",
            clock(levels.seconds, 0)
        ),
    };
    ui.add_space(4.0);
    let clipping = clipping_without_the_gain(controls.settings(), take).map(|it| (it, WARNING));
    for (words, colour) in
        [(gain, TEXT)].into_iter().chain(clipping).chain([(about(service), FAINT)])
    {
        ui.add(Label::new(RichText::new(words).font(SMALL).color(colour)).wrap());
        ui.add_space(4.0);
    }
}

/// Scores measures after the gain, which hides the overs that some listeners still get.
fn clipping_without_the_gain(settings: &Settings, take: &Findings) -> Option<String> {
    let gain_db = settings.get(Setting::PlaybackGain);
    let peak_dbtp = take.of(settings).figures()?.levels.true_peak_dbtp? - gain_db;
    // Bluetooth's own peaks are none of the service's.
    (gain_db < 0.0 && peak_dbtp > 0.0 && settings.bluetooth().is_none())
        .then(|| format!("With normalisation off it clips, at {} dBTP.", signed(Some(peak_dbtp))))
}

fn about(service: &Service) -> String {
    format!("{} From {}. {IMITATION_NOTE}", service.description(), service.source)
}
