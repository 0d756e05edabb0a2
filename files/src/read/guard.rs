//! A decoder or a tag reader may panic on a damaged file. This makes that an error like the others.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use anyhow::{Result, anyhow};

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Keeps those panics from the panic hook. It is the whole program's, so a plugin leaves it alone.
pub fn quieten_decoder_panics() {
    static QUIETEN: Once = Once::new();
    QUIETEN.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_GUARDED.get() {
                report(panic);
            }
        }));
    });
}

/// After a panic, whatever `call` used must not be used again.
pub fn guarded<T>(call: impl FnOnce() -> Result<T>) -> Result<T> {
    IS_GUARDED.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(call));
    IS_GUARDED.set(false);
    result.unwrap_or_else(|_| Err(anyhow!("the file is damaged (its decoder gave up)")))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_a_refusal() {
        let refusal = super::guarded::<()>(|| panic!("out of bounds")).unwrap_err();
        assert_eq!(refusal.to_string(), "the file is damaged (its decoder gave up)");
    }
}
