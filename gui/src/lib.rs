//! The editor of PlusV Preview. It draws plain data and returns edits, so it needs no host.
//!
//! ```text
//! engine ─ audio and blocks ─ Scope ─┐
//! host ───────────────── Settings ───┼─ Editor::show ─ Outcome ─ host
//! saved state ─────────── Project ───┘
//! ```

#![forbid(unsafe_code)]

mod about;
mod abx;
mod auto_tune;
mod chooser;
mod controls;
mod editor;
mod encode_file;
mod files;
mod fit;
mod fonts;
mod from_bounce;
mod history;
mod load_bounce;
mod panels;
mod passage;
mod plot;
mod presets;
mod project;
mod report;
mod scope;
mod share;
mod take;
mod task;
mod theme;
mod trim_overs;
mod widgets;

#[cfg(test)]
mod tests;

pub use abx::{Blind, Source};
pub use controls::Edit;
pub use editor::{Editor, Outcome, Work};
pub use files::Folders;
pub use project::Project;
pub use scope::{Condition, Playhead, Scope};
#[doc(hidden)]
pub use {passage::Loop, task::wait_for_threads};
