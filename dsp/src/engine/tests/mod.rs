//! The engine with no core, or with a stand-in. The cores' crate repeats this with the real ones.

mod changes;
mod faults;
// Under an emulator, the faults would be the emulator's.
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod pages;
mod promises;
mod turns;
mod unheard;
