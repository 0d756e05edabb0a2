//! Ctrl-C and its like end the command, and leave no unfinished file.

use std::sync::LazyLock;

use plusv_files::Unfinished;

pub static UNFINISHED: LazyLock<Unfinished> = LazyLock::new(Unfinished::default);

pub fn clean_up_when_interrupted() {
    // Without a handler the worst that is left is a hidden temporary file.
    let _ = ctrlc::set_handler(|| UNFINISHED.remove_and_exit(130));
}
