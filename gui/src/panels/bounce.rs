//! The warning that a preview has ended up in a bounce. It stays until it has been seen.

use egui::{Align2, Area, Frame, Id, Rect, RichText, Ui};

use crate::scope::Scope;
use crate::theme::{LARGE, WARNING};
use crate::widgets::{main_button, paragraph};

pub fn show(ui: &Ui, plot: Rect, scope: &mut Scope) {
    if !scope.was_bounced {
        return;
    }
    let area = Area::new(Id::unique("bounce")).pivot(Align2::CENTER_CENTER);
    area.fixed_pos(plot.center()).show(ui.ctx(), |ui| {
        Frame::window(ui.style()).stroke((1.5, WARNING)).show(ui, |ui| {
            ui.set_width(380.0);
            ui.label(RichText::new("⚠ The preview is in your bounce").font(LARGE).color(WARNING));
            paragraph(
                ui,
                "The host has rendered audio while this plugin was not playing the plain input. What \
                 you heard is in that file. For a master, turn Bypass on and bounce again.",
            );
            scope.was_bounced = !main_button(ui, "Dismiss", "Hides this warning.").clicked();
        })
    });
}
