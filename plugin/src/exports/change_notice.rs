//! Tells the host that the state which it saves has changed. The framework has no call for that.

use std::cell::Cell;
use std::sync::Arc;

thread_local! {
    static FOR_NEW_INSTANCE: Cell<Option<ChangeNotice>> = const { Cell::new(None) };
}

/// The way to one instance's host.
#[derive(Clone)]
pub struct ChangeNotice(Arc<dyn Fn() + Send + Sync>);

impl ChangeNotice {
    /// The framework makes the plugin and its editor with no arguments. So the notice lies ready
    /// for as long as that takes.
    pub(super) fn while_creating<T>(
        give: impl Fn() + Send + Sync + 'static,
        create: impl FnOnce() -> T,
    ) -> T {
        FOR_NEW_INSTANCE.set(Some(Self(Arc::new(give))));
        let instance = create();
        FOR_NEW_INSTANCE.take();
        instance
    }

    /// `None` where there is no host.
    pub fn of_new_instance() -> Option<Self> {
        FOR_NEW_INSTANCE.take()
    }

    /// Call this on the host's main thread.
    pub fn give(&self) {
        (self.0)();
    }
}
