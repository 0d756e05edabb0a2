//! What a host finds in the library.
//!
//! The framework's own export macros would do, but for three faults that can only be mended between
//! it and the host. Its tail reads 0 until audio has played, so a host may cut the delayed sound
//! short. In CLAP it asks for a restart whenever it learns the latency. And it cannot tell the host
//! that saved state has changed.

#![expect(unsafe_code, reason = "FFI")]

mod change_notice;
mod clap;
mod vst3;

pub use change_notice::ChangeNotice;

#[cfg(all(target_os = "macos", feature = "audio-unit"))]
clap_wrapper::export_auv2!();
