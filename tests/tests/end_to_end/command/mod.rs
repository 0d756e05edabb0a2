//! The `plusv` command.

mod audio_files;
mod bad_input;
mod chapters;
mod check;
mod compare;
mod examples;
mod fit;
mod folders;
mod levels;
#[cfg(target_os = "linux")]
mod limits;
#[cfg(not(windows))]
mod matrix;
mod mp3v;
mod parts;
mod pipes;
mod player;
mod pv;
mod reading;
mod recordings;
mod released;
mod render;
mod replacing;
mod rivals;
mod share;
mod tags;
mod true_peak;
mod tune;
mod verdict;
mod wishes;
