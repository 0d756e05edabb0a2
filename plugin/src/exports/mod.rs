//! What a host finds in the library.
//!
//! The framework's own export macros would do, but for two faults that can only be mended between
//! it and the host. Its tail reads 0 until audio has played, so a host may cut the delayed sound
//! short. And in CLAP it asks for a restart whenever it learns the latency.

#![expect(unsafe_code, reason = "FFI")]

mod clap;
mod vst3;
