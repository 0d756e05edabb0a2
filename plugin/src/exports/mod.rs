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

/// What each format does when its host loads the library. `false` declines.
fn start() -> bool {
    nice_plug::wrapper::setup_logger::<crate::PlusVPreview>();
    // baseview asks its view for a display link. Before macOS 14 that would crash the host.
    #[cfg(target_os = "macos")]
    if !objc2::available!(macos = 14.0) {
        nice_plug::nice_warn!("{} needs macOS 14 or later", crate::NAME);
        return false;
    }
    true
}
