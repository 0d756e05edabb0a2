//! The About page.

use egui::Ui;
use plusv_dsp::LICENCE_NOTICE;
use plusv_dsp::codec::CodecKind;

use crate::widgets::{dialog, main_button, paragraph};

/// Returns whether the page stays open.
pub fn show(ui: &Ui) -> bool {
    let mut closed = false;
    let dismissed = dialog(ui, "About PlusV Preview", |ui| {
        paragraph(ui, concat!("Version ", env!("CARGO_PKG_VERSION")));
        paragraph(
            ui,
            "PlusV leaves the lower half of the spectrum to an ordinary codec, and describes the \
             upper half with up to seven bands of noise and four sines. This plugin encodes your \
             track, decodes the real bytes, and plays them in time with the original.",
        );
        paragraph(
            ui,
            "Point at any control or reading to have it explained. Double-click resets a control, \
             Shift drags finely, and a click on a value lets you type it.",
        );
        ui.separator();
        ui.label(LICENCE_NOTICE);
        paragraph(
            ui,
            concat!("PlusV Preview's own code is licensed ", env!("CARGO_PKG_LICENSE"), "."),
        );
        paragraph(ui, &credits());
        closed = main_button(ui, "Close", "Back to the editor.").clicked();
    });
    !closed && !dismissed
}

fn credits() -> String {
    let optional = [
        (
            CodecKind::Mp3,
            "Plain MP3 is encoded by LAME (lame.sourceforge.io), under the GNU LGPL. ",
        ),
        (CodecKind::Aac, "AAC is encoded by the Fraunhofer FDK AAC Codec Library. "),
    ];
    let built = optional.into_iter().filter(|&(codec, _)| plusv_cores::missing(codec).is_none());
    let others = "It also contains libvorbis with aoTuV, libopus, liblc3 and Zimtohrli. Their \
                  licences are in THIRD-PARTY-LICENCES.txt.";
    built.map(|(_, credit)| credit).chain([others]).collect()
}
