//! The engine with no core, or with a stand-in. The cores' crate repeats this with the real ones.

mod changes;
mod faults;
mod promises;
mod turns;
