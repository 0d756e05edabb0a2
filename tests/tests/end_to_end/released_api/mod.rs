//! Code that was written against a release, and uses nothing newer. Never change it, only add more.

mod exports_of_0_2;
mod program_of_0_1;
mod program_of_0_2;
