//! The built bundles in real hosts, and the built command. Run them with `cargo xtask test`.

#[cfg(target_os = "linux")]
mod browser;
mod command;
mod plugin;
mod released_api;
mod support;
#[cfg(target_os = "linux")]
mod windows;
