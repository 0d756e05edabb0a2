//! The `plusv` command.

mod audio_files;
mod bad_input;
mod folders;
#[cfg(target_os = "linux")]
mod limits;
mod pv;
mod render;
