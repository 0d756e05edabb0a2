//! Fills the pages that play PlusV in a browser, and reads what their listeners send back.
//!
//! Their markup and style are in `pages/`, and their scripts in `script/`, bundled into `built/`.
//! Only the command and the editor use this crate, so nothing in it is a promise.

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod album;
mod page;
#[doc(hidden)]
pub mod share;
#[doc(hidden)]
pub mod verdict;

/// The player and the decoder, for the user's own site.
#[doc(hidden)]
pub const PLUSV_JS: &str = include_str!("../built/plusv.js");
