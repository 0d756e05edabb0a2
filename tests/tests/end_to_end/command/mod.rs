//! The `plusv` command.

mod audio_files;
mod bad_input;
mod folders;
mod pv;
mod render;
