//! Everything in the layer that is specific to Linux.

use std::ffi::c_void;
use std::io::{self, Read};
use std::mem::MaybeUninit;
use std::os::fd::AsRawFd;
use std::path::PathBuf;
use std::thread::{self, JoinHandle};
use std::{env, ptr};

/// The smallest page of any architecture. Memory is readable, or not, in whole multiples of it.
pub const PAGE: usize = 4096;

/// What separates the entries of `PATH`.
pub const PATH_SEPARATOR: &str = ":";

/// Where the user's programs keep their data.
pub fn data_home() -> Option<PathBuf> {
    let named = env::var_os("XDG_DATA_HOME").filter(|path| !path.is_empty());
    (named.map(PathBuf::from)).or_else(|| Some(env::home_dir()?.join(".local/share")))
}

/// Has `handler` run when the process exits, before all that was registered earlier.
pub fn at_exit(handler: extern "C" fn()) {
    // SAFETY: the layer is linked with `-z nodelete`, so the handler is never unmapped.
    unsafe { libc::atexit(handler) };
}

/// Starts a thread that takes none of the program's signals.
pub fn spawn_quiet(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<JoinHandle<()>> {
    without_signals(|| thread::Builder::new().name(name.into()).spawn(work))
}

/// Runs `there` on such a thread, if one can be had, while this thread runs `here`.
pub fn side_by_side<A, B: Send>(
    here: impl FnOnce() -> A,
    there: impl FnOnce() -> B + Send,
) -> (A, Option<B>) {
    // A driver's compiler may count on the stack of a main thread.
    let builder = thread::Builder::new()
        .name("vktally".into())
        .stack_size(16 << 20);
    thread::scope(|scope| {
        let thread = without_signals(|| builder.spawn_scoped(scope, there));
        (here(), thread.ok().and_then(|thread| thread.join().ok()))
    })
}

/// A new thread inherits the signal mask.
fn without_signals<T>(spawn: impl FnOnce() -> T) -> T {
    let (mut all, mut before) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    // SAFETY: each set is filled in before it is read, and this thread gets its own mask back.
    unsafe {
        libc::sigfillset(all.as_mut_ptr());
        libc::pthread_sigmask(libc::SIG_SETMASK, all.as_ptr(), before.as_mut_ptr());
        let thread = spawn();
        libc::pthread_sigmask(libc::SIG_SETMASK, before.as_ptr(), ptr::null_mut());
        thread
    }
}

/// Copies a page's worth of bytes from `address`, or as many as are readable.
///
/// This is for objects whose size we cannot know. The kernel does the reading, through a pipe,
/// so going past the object is harmless and an unmapped page is an error rather than a fault.
pub fn read_ahead(address: *const c_void, into: &mut [u8; PAGE]) -> io::Result<()> {
    let (mut reader, writer) = io::pipe()?;
    let send = |from: usize, length: usize| {
        // SAFETY: the kernel checks the address. The raw call keeps a sanitizer's `write` from
        // taking this for an overflow.
        let sent = unsafe { libc::syscall(libc::SYS_write, writer.as_raw_fd(), from, length) };
        usize::try_from(sent).map_err(|_| io::Error::last_os_error())
    };
    let start = address.expose_provenance();
    let in_page = send(start, PAGE - start % PAGE)?;
    let beyond = send(start + in_page, PAGE - in_page).unwrap_or(0);
    reader.read_exact(&mut into[..in_page + beyond])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reading_ahead_stops_at_unreadable_memory() {
        // SAFETY: maps two fresh pages, locks the second, and writes only to the first.
        let last_bytes = unsafe {
            let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let access = libc::PROT_READ | libc::PROT_WRITE;
            let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
            let pages = libc::mmap(ptr::null_mut(), 2 * page, access, flags, -1, 0);
            libc::mprotect(pages.add(page), page, libc::PROT_NONE);
            pages.add(page - 16).write_bytes(7, 16);
            pages.add(page - 16)
        };
        let mut copy = [0; PAGE];
        read_ahead(last_bytes, &mut copy).unwrap();
        assert_eq!((&copy[..16], copy[16]), (&[7; 16][..], 0));
    }
}
