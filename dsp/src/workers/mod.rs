//! Where paths run: each on a thread of its own, or within the caller's call.
//!
//! The engine's threads are all here. A worker gives the same samples either way.

mod inline;
mod thread;
mod threaded;
mod worker;

pub(crate) use inline::Inline;
pub(crate) use threaded::Threaded;
pub(crate) use worker::{Input, Wanted, Worker};
