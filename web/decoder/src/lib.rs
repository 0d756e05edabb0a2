//! The decoder as WebAssembly. Its only caller is `script/decoder/instance.js`.
//!
//! The script writes bytes to where [`input`] points, and calls [`step`] until that asks for more.
//! Numbers past 32 bits cross as `f64`.

// Exporting a name is FFI. None of these names is also one of C's.
#![allow(unsafe_code)]

mod ordinary;
mod session;

use std::cell::RefCell;

use session::{Report, Session};

thread_local! {
    static SESSIONS: RefCell<Vec<Option<Box<Session>>>> = const { RefCell::new(Vec::new()) };
}

fn with<T>(handle: usize, work: impl FnOnce(&mut Session) -> T) -> T {
    SESSIONS.with_borrow_mut(|sessions| work(sessions[handle].as_mut().expect("it is open")))
}

/// Returns the handle that the other functions take.
#[unsafe(no_mangle)]
extern "C" fn open_session() -> usize {
    SESSIONS.with_borrow_mut(|sessions| {
        let handle = sessions.iter().position(Option::is_none).unwrap_or(sessions.len());
        sessions.resize_with(sessions.len().max(handle + 1), || None);
        sessions[handle] = Some(Box::default());
        handle
    })
}

#[unsafe(no_mangle)]
extern "C" fn close_session(handle: usize) {
    SESSIONS.with_borrow_mut(|sessions| sessions[handle] = None);
}

/// Room for the next `len` bytes of the file. A length of 0 says that it has ended.
#[unsafe(no_mangle)]
extern "C" fn input(handle: usize, len: usize) -> *mut u8 {
    with(handle, |session| session.make_room(len).as_mut_ptr())
}

/// The report, and the samples that it points to, last until the next call.
#[unsafe(no_mangle)]
extern "C" fn step(handle: usize) -> *const Report {
    with(handle, |session| std::ptr::from_ref(session.step()))
}

#[unsafe(no_mangle)]
extern "C" fn seek(handle: usize, position: f64) {
    with(handle, |session| session.seek(position as u64));
}
