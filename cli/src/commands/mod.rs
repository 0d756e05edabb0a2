//! One module for each command.

pub mod completions;
pub mod decode;
pub mod encode;
pub mod inspect;
pub mod render;
pub mod settings;
pub mod tune;
