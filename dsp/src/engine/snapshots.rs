//! The settings that are kept running beside those that are heard.

use crate::settings::Settings;

/// Each stored snapshot runs unheard, so that a switch to it is instant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Snapshots {
    /// The one that is heard. Its settings come with each buffer, so what it stores is ignored.
    pub active: usize,
    /// Their monitoring does not count.
    pub stored: [Option<Settings>; Self::COUNT],
}

impl Snapshots {
    pub const COUNT: usize = 4;
}
