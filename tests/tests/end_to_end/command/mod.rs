//! The `plusv` command.

mod audio_files;
mod bad_input;
mod compare;
mod folders;
#[cfg(target_os = "linux")]
mod limits;
mod mp3v;
mod pv;
mod recordings;
mod released;
mod render;
mod tune;
