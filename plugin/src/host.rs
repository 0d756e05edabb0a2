//! The one host that needs to be known by its name.

use std::sync::LazyLock;

/// Or Mixbus, which is built on it. The first call touches the disk.
pub fn is_ardour() -> bool {
    static IS_ARDOUR: LazyLock<bool> = LazyLock::new(|| {
        let program = std::env::current_exe().unwrap_or_default();
        let name = program.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        name.starts_with("ardour") || name.starts_with("mixbus")
    });
    *IS_ARDOUR
}
