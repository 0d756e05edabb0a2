//! What the engine tells a meter or a file writer, in time with what is heard.

use crate::path::BlockReport;

/// Watches the engine. It is called from within [`crate::Engine::process`].
pub trait Observer {
    /// A block has started to play.
    fn block(&mut self, _report: &BlockReport) {}

    /// The next samples of one channel, whatever the monitor plays. Channels come in order.
    fn audio(&mut self, _channel: usize, _original: &[f32], _plusv: &[f32]) {}

    /// Where the next audio lies, from the last reset. That is behind what is heard while a path
    /// that nobody hears is late, and jumps if that path starts again.
    #[doc(hidden)]
    fn position(&mut self, _samples: i64) {}

    /// Whether [`Self::audio`] is to get Core Only in PlusV's place while that is listened to.
    fn sees_core_only(&self) -> bool {
        false
    }
}

impl Observer for () {}
