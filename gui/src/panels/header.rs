//! The top bar: undo, presets, the tools and the files.

use std::path::PathBuf;

use egui::{Align2, Popup, Rect, Ui, vec2};
use plusv_dsp::{Setting, Settings};
use plusv_files::encode::extension_for;

use crate::controls::Controls;
use crate::files::Files;
use crate::presets::PRESETS;
use crate::project::{SCALES, Scale};
use crate::task::WAITING;
use crate::theme::{LARGE, MUTED, PANEL, PLUSV, ROW};
use crate::widgets::{
    bold_text, button, button_if, cut_left, paragraph, row, row_from_right, text,
};

pub enum Request {
    AutoTune,
    BlindTest,
    EncodeFile,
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
    if button(right, "About", "What this is, and its licence.").clicked() {
        request = Some(Request::About);
    }
    scale(right, controls);
    right.add_space(8.0);
    let help =
        "Makes a web page on which anyone can compare the filled snapshots, and test them blind.";
    if button(right, "Share", help).clicked() {
        request = Some(Request::Share);
    }
    let help = "Makes this snapshot's file from a bounce, as `plusv encode` would.";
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
        for preset in PRESETS {
            if button(ui, preset.name, preset.help).clicked() {
                controls.load_preset(preset.settings());
                controls.tell(format!("Loaded {}", preset.name));
            }
        }
        ui.separator();
        egui::ScrollArea::vertical().max_height(300.0).show(ui, |ui| {
            let Some(presets) = files.presets(ui) else { return paragraph(ui, WAITING) };
            let is_clicked = |path: &&PathBuf| {
                let name = path.file_stem().unwrap_or_default().to_string_lossy();
                button(ui, &name, &path.to_string_lossy()).clicked()
            };
            if let Some(path) = presets.iter().filter(is_clicked).last().cloned() {
                files.load_preset(path);
            }
        });
        let help = "Saves a settings file in the folder that this menu lists.";
        if button(ui, "Save as Preset…", help).clicked() {
            files.save_preset();
        }
    });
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
            controls.tell(match extension_for(controls.settings()) != "pv" {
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
    let settings = &settings.in_effect();
    let word = |setting: Setting| setting.word(settings.get(setting));
    let extension = extension_for(settings);
    let is_changed = |setting: &&Setting| settings.get(**setting) != setting.declaration().default;
    let changes = Setting::EXPORTED.iter().filter(is_changed);
    changes.fold(format!("plusv encode input.wav output.{extension}"), |command, &setting| {
        format!("{command} --set {}={}", setting.key(), word(setting))
    })
}
