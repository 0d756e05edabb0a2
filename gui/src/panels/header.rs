//! The top bar: undo, presets, the tools and the files.

use egui::{Align2, Popup, Rect, RichText, Ui, vec2};
use plusv_dsp::{Setting, Settings};
use plusv_files::encode::extension_for;

use crate::controls::Controls;
use crate::files::Files;
use crate::presets::PRESETS;
use crate::project::{SCALES, Scale};
use crate::task::WAITING;
use crate::theme::{FAINT, LARGE, MUTED, PANEL, PLUSV, ROW, SMALL};
use crate::widgets::{
    bold_text, button, button_if, cut_left, paragraph, row, row_from_right, text,
};

pub enum Request {
    AutoTune,
    Fit,
    BlindTest,
    EncodeFile,
    Report,
    Share,
    About,
}

pub fn show(
    ui: &mut Ui,
    rect: Rect,
    controls: &mut Controls,
    files: &mut Files,
) -> Option<Request> {
    ui.painter().rect_filled(rect, 0, PANEL);
    let mut rest = rect.shrink2(vec2(16.0, (rect.height() - ROW) / 2.0));
    let title = cut_left(&mut rest, 150.0).left_center();
    let name = bold_text(ui, title, Align2::LEFT_CENTER, "PlusV", LARGE, PLUSV);
    text(ui, name.right_center() + vec2(6.0, 0.0), Align2::LEFT_CENTER, "Preview", LARGE, MUTED);

    let left = &mut row(ui, rest);
    if button_if(left, controls.can_undo(), "Undo", "Takes back the last change.").clicked() {
        controls.undo();
    }
    if button_if(left, controls.can_redo(), "Redo", "Makes the undone change again.").clicked() {
        controls.redo();
    }
    left.add_space(8.0);
    presets(left, controls, files);

    let (right, mut request) = (&mut row_from_right(ui, rest), None);
    right.spacing_mut().item_spacing.x = 4.0;
    right.spacing_mut().button_padding.x = 7.0;
    if button(right, "?", "What this is, and its licence.").accessible_name("About").clicked() {
        request = Some(Request::About);
    }
    scale(right, controls);
    right.add_space(8.0);
    let help =
        "Makes a web page on which anyone can compare the filled snapshots, and test them blind.";
    if button(right, "Share", help).clicked() {
        request = Some(Request::Share);
    }
    let help = "Makes a web page that says what each streaming service will do to this music.";
    if button(right, "Report", help).clicked() {
        request = Some(Request::Report);
    }
    let help =
        "Makes this snapshot's file from a bounce, or a folder's files, as `plusv encode` would.";
    if button(right, "Encode File", help).clicked() {
        request = Some(Request::EncodeFile);
    }
    export(right, controls, files);
    if button(right, "Import", "Loads a settings file into this snapshot.").clicked() {
        files.import();
    }
    right.add_space(8.0);
    let help = "An ABX test: find out whether you really can tell two of your sounds apart.";
    if button(right, "Blind Test", help).clicked() {
        request = Some(Request::BlindTest);
    }
    let help = "Finds the smallest file that is good enough, or the best that is small enough.";
    if button(right, "Fit", help).clicked() {
        request = Some(Request::Fit);
    }
    let help = "Searches for the settings that suit your song best.";
    if button(right, "Auto-tune", help).clicked() {
        request = Some(Request::AutoTune);
    }
    request
}

fn scale(ui: &mut Ui, controls: &mut Controls) {
    let opener =
        button(ui, "Scale", "Makes everything larger or smaller, as far as the screen allows.");
    Popup::menu(&opener).gap(4.0).show(|ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        for percent in SCALES {
            ui.selectable_value(&mut controls.view().scale, Scale(percent), format!("{percent} %"));
        }
    });
}

fn presets(ui: &mut Ui, controls: &mut Controls, files: &mut Files) {
    let opener = button(ui, "Presets", "Starting points for common uses, and your own.");
    if opener.clicked() {
        files.find_presets();
    }
    Popup::menu(&opener).gap(4.0).show(|ui| {
        ui.set_min_width(190.0);
        ui.spacing_mut().item_spacing.y = 1.0;
        for (title, presets) in PRESETS {
            group_title(ui, title);
            for preset in *presets {
                if button(ui, preset.name, preset.help).clicked() {
                    controls.load_preset(preset.settings());
                    controls.tell(format!("Loaded {}", preset.name));
                }
            }
        }
        group_title(ui, "Your own");
        egui::ScrollArea::vertical().max_height(140.0).show(ui, |ui| {
            let Some(presets) = files.presets(ui) else { return paragraph(ui, WAITING) };
            for path in presets {
                let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
                if button(ui, &name, &path.to_string_lossy()).clicked() {
                    files.load_preset(path);
                }
            }
        });
        let help = "Saves a settings file in the folder that this menu lists.";
        if button(ui, "Save as Preset…", help).clicked() {
            files.save_preset();
        }
    });
}

fn group_title(ui: &mut Ui, title: &str) {
    ui.add_space(4.0);
    ui.label(RichText::new(title.to_uppercase()).font(SMALL).color(FAINT));
}

fn export(ui: &mut Ui, controls: &mut Controls, files: &mut Files) {
    let opener = button(ui, "Export", "Hands these settings to the plusv command.");
    Popup::menu(&opener).gap(4.0).show(|ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        let help = "Writes a file for `plusv encode --settings`. Monitoring is left out.";
        if button(ui, "Settings File…", help).clicked() {
            files.export();
        }
        let command = command_line(controls.settings());
        if button(ui, "Copy Command Line", &command).clicked() {
            controls.tell(match extension_for(&controls.settings().exported()) != "pv" {
                true => format!("Copied: {command}"),
                false => {
                    "Copied. It writes the upper band alone: only Core MP3 makes a whole file."
                        .into()
                }
            });
            ui.ctx().copy_text(command);
        }
    });
}

/// Keys and values hold nothing that a shell would read, so nothing is quoted.
fn command_line(settings: &Settings) -> String {
    let settings = &settings.exported().in_effect();
    let word = |setting: Setting| setting.word(settings.get(setting));
    let extension = extension_for(settings);
    let is_changed = |setting: &&Setting| settings.get(**setting) != setting.declaration().default;
    let changes = Setting::EXPORTED.iter().filter(is_changed);
    changes.fold(format!("plusv encode input.wav output.{extension}"), |command, &setting| {
        format!("{command} --set {}={}", setting.key(), word(setting))
    })
}
