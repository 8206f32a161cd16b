//! Everything in the layer that is specific to Linux.

use std::ffi::c_void;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::thread::{self, JoinHandle};
use std::{env, mem, ptr, slice};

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

/// Runs `there` on a thread that takes none of the program's signals, while this thread runs `here`.
/// The second result is `None` if no thread could be started, or if it panicked.
pub fn in_parallel<A, B: Send>(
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

/// The signals that a thread brings on itself. Blocking one kills the process when it comes, though
/// a handler may be waiting for it: gfxreconstruct guards mapped memory with SIGSEGV.
const FAULTS: [i32; 6] = [
    libc::SIGSEGV,
    libc::SIGBUS,
    libc::SIGFPE,
    libc::SIGILL,
    libc::SIGTRAP,
    libc::SIGSYS,
];

/// Runs `spawn` with all signals but [`FAULTS`] blocked. A new thread inherits that mask.
fn without_signals<T>(spawn: impl FnOnce() -> T) -> T {
    let mut blocked = signal_set(&[]);
    // SAFETY: the set is valid.
    unsafe { libc::sigfillset(&mut blocked) };
    for signal in FAULTS {
        // SAFETY: the set is valid.
        unsafe { libc::sigdelset(&mut blocked, signal) };
    }
    with_mask(libc::SIG_SETMASK, &blocked, spawn)
}

/// Runs `write` so that a file size limit or a closed pipe gives an error, and sends the program no
/// signal.
pub fn write_quietly<T>(write: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    let blocked = signal_set(&[libc::SIGXFSZ, libc::SIGPIPE]);
    with_mask(libc::SIG_BLOCK, &blocked, || {
        write().inspect_err(|error| {
            let raised = match error.kind() {
                ErrorKind::FileTooLarge => libc::SIGXFSZ,
                ErrorKind::BrokenPipe => libc::SIGPIPE,
                _ => return,
            };
            let now = libc::timespec {
                tv_sec: 0,
                tv_nsec: 0,
            };
            // SAFETY: the set and the time-out are valid. The call only takes the pending signal.
            unsafe { libc::sigtimedwait(&signal_set(&[raised]), ptr::null_mut(), &now) };
        })
    })
}

/// The most bytes that this process may have in a file.
pub fn file_size_limit() -> u64 {
    let (rlim_cur, rlim_max) = (libc::RLIM_INFINITY, libc::RLIM_INFINITY);
    let mut limit = libc::rlimit { rlim_cur, rlim_max };
    // SAFETY: the call only fills in `limit`.
    unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit) };
    limit.rlim_cur
}

fn signal_set(signals: &[i32]) -> libc::sigset_t {
    // SAFETY: a set is made of integers, which may be zero.
    let mut set = unsafe { mem::zeroed() };
    // SAFETY: the set may be written.
    unsafe { libc::sigemptyset(&mut set) };
    for &signal in signals {
        // SAFETY: the set is valid.
        unsafe { libc::sigaddset(&mut set, signal) };
    }
    set
}

/// Runs `work` with this thread's signal mask changed as `how` says.
fn with_mask<T>(how: i32, set: &libc::sigset_t, work: impl FnOnce() -> T) -> T {
    struct Restore(libc::sigset_t);
    impl Drop for Restore {
        fn drop(&mut self) {
            // SAFETY: this thread gets its own mask back.
            unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.0, ptr::null_mut()) };
        }
    }
    let mut before = Restore(signal_set(&[]));
    // SAFETY: both sets are valid.
    unsafe { libc::pthread_sigmask(how, set, &mut before.0) };
    work()
}

/// Maps a file that other processes map too, for the rest of this one's life.
pub fn map_shared(path: &Path) -> io::Result<&'static [AtomicU64]> {
    let file = File::options().read(true).write(true).open(path)?;
    let bytes = file.metadata()?.len() as usize;
    let (access, file) = (libc::PROT_READ | libc::PROT_WRITE, file.as_raw_fd());
    // SAFETY: the kernel chooses the address, so the mapping replaces nothing.
    match unsafe { libc::mmap(ptr::null_mut(), bytes, access, libc::MAP_SHARED, file, 0) } {
        libc::MAP_FAILED => Err(io::Error::last_os_error()),
        // SAFETY: the mapping is aligned to a page and never unmapped. Atomics may hold any bits, and
        // may be changed by others.
        start => Ok(unsafe { slice::from_raw_parts(start.cast(), bytes / 8) }),
    }
}

/// Copies a page's worth of bytes from `address`, or as many as are readable.
///
/// This is for Vulkan structures that are newer than our `vk.xml`, whose size we cannot know. The
/// kernel does the reading, so going past the structure is harmless, and an unmapped page is an
/// error rather than a fault.
pub fn copy_readable(address: *const c_void, into: &mut [u8; PAGE]) -> io::Result<()> {
    let start = address.expose_provenance();
    let in_page = PAGE - start % PAGE;
    // Sandboxes forbid `process_vm_readv` more often than pipes, so it is only for a process that has
    // no file descriptor left.
    let Ok((mut reader, writer)) = io::pipe() else {
        let (first, rest) = into.split_at_mut(in_page);
        read_own_memory(start, first)?;
        return read_own_memory(start + in_page, rest).or(Ok(()));
    };
    let send = |from: usize, length: usize| {
        // SAFETY: the kernel checks the address. The raw call keeps a sanitizer's `write` from
        // taking this for an overflow.
        let sent = unsafe { libc::syscall(libc::SYS_write, writer.as_raw_fd(), from, length) };
        usize::try_from(sent).map_err(|_| io::Error::last_os_error())
    };
    let in_page = send(start, in_page)?;
    let beyond = send(start + in_page, PAGE - in_page).unwrap_or(0);
    reader.read_exact(&mut into[..in_page + beyond])
}

/// Reads from within one page.
fn read_own_memory(from: usize, into: &mut [u8]) -> io::Result<()> {
    let iov_len = into.len();
    let [to, from] = [into.as_mut_ptr().cast(), ptr::without_provenance_mut(from)]
        .map(|iov_base| libc::iovec { iov_base, iov_len });
    let process = std::process::id() as libc::pid_t;
    // SAFETY: the kernel checks `from`, and `to` is the whole of `into`.
    match unsafe { libc::process_vm_readv(process, &to, 1, &from, 1, 0) } {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn our_threads_take_their_own_faults_and_no_other_signal() {
        let blocked = |signal| {
            let mut mask = signal_set(&[]);
            // SAFETY: the call only fills in the set.
            unsafe { libc::pthread_sigmask(libc::SIG_BLOCK, ptr::null(), &mut mask) };
            // SAFETY: the set is valid.
            unsafe { libc::sigismember(&mask, signal) == 1 }
        };
        let signals = [libc::SIGSEGV, libc::SIGBUS, libc::SIGSYS, libc::SIGINT];
        let (here, there) = in_parallel(|| signals.map(blocked), || signals.map(blocked));
        assert_eq!(
            (here, there),
            ([false; 4], Some([false, false, false, true]))
        );
    }

    #[test]
    fn a_copy_stops_at_unreadable_memory() {
        // SAFETY: the call only reads a setting.
        let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: the kernel chooses the address, so the mapping replaces nothing.
        let pages = unsafe { libc::mmap(ptr::null_mut(), 2 * page, access, flags, -1, 0) };
        // SAFETY: nothing uses the second page.
        unsafe { libc::mprotect(pages.wrapping_add(page), page, libc::PROT_NONE) };
        let last_bytes = pages.wrapping_add(page - 16);
        // SAFETY: they are the end of the first page.
        unsafe { last_bytes.write_bytes(7, 16) };
        let mut copy = [0; PAGE];
        copy_readable(last_bytes, &mut copy).unwrap();
        assert_eq!((&copy[..16], copy[16]), (&[7; 16][..], 0));

        // The way without a pipe.
        let (start, mut copy) = (last_bytes.expose_provenance(), [0; 16]);
        read_own_memory(start, &mut copy).unwrap();
        assert_eq!(copy, [7; 16]);
        assert!(read_own_memory(start + 16, &mut copy).is_err());
    }
}
