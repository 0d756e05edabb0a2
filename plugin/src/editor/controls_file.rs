//! Lets a test find the controls in a real host's window, by the names that they have for screen
//! readers. Each frame is written to the file that `PLUSV_CONTROLS_FILE` names, if it is set.
//!
//! The first line is the frame's number. Each other has a control's left, top, right and bottom in
//! pixels, `on` or `off` for whether it can be used, and its text.

use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

use egui::{Context, FullOutput, Plugin};

struct ControlsFile(PathBuf);

pub fn keep_if_asked(context: &Context) {
    if let Some(path) = env::var_os("PLUSV_CONTROLS_FILE") {
        context.enable_accesskit();
        context.add_plugin(ControlsFile(path.into()));
    }
}

impl Plugin for ControlsFile {
    fn debug_name(&self) -> &'static str {
        "controls file"
    }

    fn output_hook(&mut self, context: &Context, output: &mut FullOutput) {
        let mut text = format!("{}\n", context.cumulative_frame_nr());
        let nodes = output.platform_output.accesskit_update.iter().flat_map(|tree| &tree.nodes);
        for (_, node) in nodes {
            let (Some(rect), Some(words)) = (node.bounds(), node.label().or(node.value())) else {
                continue;
            };
            for side in [rect.x0, rect.y0, rect.x1, rect.y1] {
                let _ = write!(text, "{:.0} ", side * f64::from(output.pixels_per_point));
            }
            let state = if node.is_disabled() { "off" } else { "on" };
            let _ = writeln!(text, "{state} {}", words.replace('\n', " "));
        }
        // A reader must never see half a frame.
        let partial = self.0.with_added_extension("part");
        if let Err(error) = fs::write(&partial, text).and_then(|()| fs::rename(&partial, &self.0)) {
            nice_plug::nice_warn!("cannot write {}: {error}", self.0.display());
        }
    }
}
