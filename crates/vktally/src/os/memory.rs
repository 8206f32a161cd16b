//! Ends the command with a message and status 2 when memory runs out. Rust would abort it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

const MESSAGE: &str = "vktally: out of memory\n         \
    Allow vktally more memory, or record less with --frames, --shaders or --labels.\n";

#[global_allocator]
static ALLOCATOR: ExitWhenFull = ExitWhenFull;

/// See [`RemovedWhenFull`].
static UNFINISHED_FILE: Mutex<Option<CString>> = Mutex::new(None);

/// While this lives, running out of memory removes a file. No destructor runs then to do it.
pub struct RemovedWhenFull(());

impl RemovedWhenFull {
    pub fn new(path: &Path) -> Self {
        set_unfinished_file(CString::new(path.as_os_str().as_bytes()).ok());
        Self(())
    }
}

impl Drop for RemovedWhenFull {
    fn drop(&mut self) {
        set_unfinished_file(None);
    }
}

fn set_unfinished_file(path: Option<CString>) {
    *(UNFINISHED_FILE.lock()).unwrap_or_else(PoisonError::into_inner) = path;
}

/// The system's allocator, except that it never returns null.
struct ExitWhenFull;

// SAFETY: every call goes to the system's allocator unchanged, and its result is returned unchanged.
unsafe impl GlobalAlloc for ExitWhenFull {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller promises that the size is not zero.
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller promises that the size is not zero.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: `System` gave the block with this layout, and the caller promises a valid size.
        or_exit(unsafe { System.realloc(pointer, layout, size) })
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `System` gave the block with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[inline]
fn or_exit(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        exit();
    }
    block
}

/// Nothing here may allocate, or wait for a lock that this thread may hold.
#[cold]
fn exit() -> ! {
    if let Ok(Some(path)) = UNFINISHED_FILE.try_lock().as_deref() {
        // SAFETY: the path ends in a zero, and the lock keeps it alive.
        unsafe { libc::unlink(path.as_ptr()) };
    }
    // SAFETY: the pointer and the length are those of one string.
    unsafe { libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len()) };
    // SAFETY: this ends the process at once, and runs none of its code.
    unsafe { libc::_exit(crate::BAD_INPUT.into()) }
}
