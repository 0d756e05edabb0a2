//! Watches the heap of a loaded plugin, its C code included.
//!
//! A bundle has a Rust allocator of its own, so a counting allocator here would see nothing. With
//! glibc a program can replace `malloc` for every library that it loads. Elsewhere nothing is
//! measured, and the answer is `None`.

use std::cell::Cell;

thread_local! {
    static CALLS: Cell<u64> = const { Cell::new(0) };
}

/// How often this thread has allocated or freed so far.
pub fn calls_on_this_thread() -> Option<u64> {
    cfg!(all(target_os = "linux", target_env = "gnu")).then(|| CALLS.get())
}

/// What all threads have allocated and not freed.
pub fn bytes_in_use() -> Option<usize> {
    cfg_select! {
        all(target_os = "linux", target_env = "gnu") => Some(glibc::bytes_in_use()),
        _ => None,
    }
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "stands in for the C library's allocator")]
mod glibc {
    use std::ffi::{c_int, c_void};

    use super::CALLS;

    pub fn bytes_in_use() -> usize {
        // SAFETY: it takes no arguments and only reads the allocator's counters.
        let info = unsafe { libc::mallinfo2() };
        info.uordblks + info.hblkhd
    }

    macro_rules! counted {
        ($($name:ident = $real:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
            #[unsafe(no_mangle)]
            unsafe extern "C" fn $name($($argument: $type),*) -> $result {
                unsafe extern "C" {
                    fn $real($($argument: $type),*) -> $result;
                }
                CALLS.set(CALLS.get() + 1);
                // SAFETY: this is glibc's other name for the function that the caller asked for.
                unsafe { $real($($argument),*) }
            }
        )*};
    }

    counted! {
        malloc = __libc_malloc(size: usize) -> *mut c_void;
        calloc = __libc_calloc(count: usize, size: usize) -> *mut c_void;
        realloc = __libc_realloc(old: *mut c_void, size: usize) -> *mut c_void;
        memalign = __libc_memalign(alignment: usize, size: usize) -> *mut c_void;
        free = __libc_free(old: *mut c_void) -> ();
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn aligned_alloc(alignment: usize, size: usize) -> *mut c_void {
        // SAFETY: the two functions ask the same of their callers.
        unsafe { memalign(alignment, size) }
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn posix_memalign(
        out: *mut *mut c_void,
        alignment: usize,
        size: usize,
    ) -> c_int {
        // SAFETY: the caller gives a valid alignment, and a place for the result.
        unsafe {
            *out = memalign(alignment, size);
            if (*out).is_null() { libc::ENOMEM } else { 0 }
        }
    }
}
