//! Everything that is specific to Linux: signals, processes, file modes, terminals and library names.

pub mod memory;
pub mod processes;

use std::ffi::OsStr;
use std::fs::{self, File, Metadata, Permissions};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::{env, io, mem, ptr};

/// The file name of the layer's library.
pub const LAYER_LIBRARY: &str = "libvktally_layer.so";
/// What separates the entries of the loader's list variables.
pub const LIST_SEPARATOR: &str = ":";
/// How to get a Vulkan loader.
pub const INSTALL_LOADER: &str =
    "sudo apt install libvulkan1 (Fedora: vulkan-loader; Arch: vulkan-icd-loader)";
/// How to get a Vulkan driver, even on a machine with no GPU.
pub const INSTALL_DRIVER: &str =
    "sudo apt install mesa-vulkan-drivers (the same name on Fedora; Arch: vulkan-swrast)";
/// How to get RADV.
pub const INSTALL_RADV: &str =
    "sudo apt install mesa-vulkan-drivers (the same name on Fedora; Arch: vulkan-radeon)";
/// The file name of Mesa's DRM shim for AMD GPUs.
pub const AMD_SHIM_LIBRARY: &str = "libamdgpu_noop_drm_shim.so";
/// How to get that shim.
pub const INSTALL_SHIM: &str =
    "sudo apt install mesa-drm-shim (elsewhere, put its directory in LD_LIBRARY_PATH)";
/// How to get a GLSL compiler.
pub const INSTALL_COMPILER: &str =
    "sudo apt install glslc (the same name on Fedora; Arch: shaderc)";

/// The [status](shell_status) of a program that has outgrown its file size limit.
pub const FILE_TOO_LARGE: u8 = 128 + libc::SIGXFSZ as u8;

/// Keeps a crash that is expected, in this process, from leaving a core file.
pub fn forbid_core_dumps() {
    // SAFETY: this only clears a flag of the process.
    unsafe { libc::prctl(libc::PR_SET_DUMPABLE, 0) };
}

/// Makes `command` load `library` first, after those that the user preloads. If the dynamic linker
/// cannot find it, the program runs without.
pub fn preload(command: &mut Command, library: &str) {
    let mut list = env::var_os("LD_PRELOAD").unwrap_or_default();
    list.extend([" ", library].map(OsStr::new));
    command.env("LD_PRELOAD", list);
}

/// The mode of an ordinary new file, before the umask.
pub fn ordinary_permissions() -> Permissions {
    Permissions::from_mode(0o666)
}

/// The mode of a directory that only its owner may enter.
pub fn private_permissions() -> Permissions {
    Permissions::from_mode(0o700)
}

/// Whether a file belongs to our user.
pub fn is_ours(file: &Metadata) -> bool {
    // SAFETY: this call has no arguments, and cannot fail.
    file.uid() == unsafe { libc::geteuid() }
}

/// Makes `directory` if it is missing, and sees to it that only we can write to it.
pub fn make_private_directory(directory: &Path) -> io::Result<()> {
    fs::create_dir_all(directory)?;
    if !is_ours(&directory.metadata()?) {
        return Err(io::Error::other("it belongs to another user"));
    }
    fs::set_permissions(directory, private_permissions())
}

/// Where the Vulkan loader looks for the user's own layers.
pub fn data_home() -> Option<PathBuf> {
    xdg_directory("XDG_DATA_HOME", ".local/share")
}

fn xdg_directory(variable: &str, in_home: &str) -> Option<PathBuf> {
    let named = env::var_os(variable).map(PathBuf::from);
    (named.filter(|path| path.is_absolute())).or_else(|| Some(env::home_dir()?.join(in_home)))
}

/// The directory for temporary files, or the user's cache if no code may be loaded from there.
pub fn temporary_directory_for_code() -> PathBuf {
    let temporary = env::temp_dir();
    let forbids_code = File::open(&temporary).is_ok_and(|directory| {
        // SAFETY: the call fills in one `statvfs`, for which all zeros is valid.
        unsafe {
            let mut mount: libc::statvfs = mem::zeroed();
            libc::fstatvfs(directory.as_raw_fd(), &mut mount);
            mount.f_flag & libc::ST_NOEXEC != 0
        }
    });
    let cache = xdg_directory("XDG_CACHE_HOME", ".cache");
    let cache = cache.filter(|cache| forbids_code && fs::create_dir_all(cache).is_ok());
    cache.unwrap_or(temporary)
}

/// Makes `command` search `directory` for configuration, before the system's directories.
pub fn add_config_directory(command: &mut Command, directory: &Path) {
    let users = env::var_os("XDG_CONFIG_DIRS").filter(|list| !list.is_empty());
    let list = [directory.into(), users.unwrap_or_else(|| "/etc/xdg".into())];
    command.env("XDG_CONFIG_DIRS", list.join(OsStr::new(LIST_SEPARATOR)));
}

/// A program's status as a shell gives it: 128 + N for signal N.
pub fn shell_status(status: ExitStatus) -> u8 {
    let code = status.code().or(status.signal().map(|signal| 128 + signal));
    code.map_or(u8::MAX, |code| code as u8)
}

/// The signal that was sent to us and has yet to be passed on, or 0.
static PENDING: AtomicI32 = AtomicI32::new(0);
/// Whether any signal has asked us to stop, from the keyboard too.
static CAUGHT: AtomicBool = AtomicBool::new(false);

extern "C" fn note_signal(signal: i32, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    if signal == libc::SIGXFSZ {
        return;
    }
    CAUGHT.store(true, Ordering::Relaxed);
    // SAFETY: the kernel gives a handler installed with SA_SIGINFO a valid `info`.
    let from_terminal = unsafe { (*info).si_code } == libc::SI_KERNEL;
    // The keyboard signals the whole process group, so the program has those already.
    if !from_terminal || signal == libc::SIGHUP {
        PENDING.store(signal, Ordering::Relaxed);
    }
}

/// While this lives, the signals that would end us are meant for the program instead, and a file
/// size limit only fails our write.
pub struct SignalRelay {
    previous: Vec<(i32, libc::sigaction)>,
}

impl SignalRelay {
    /// Starts catching signals. One that we inherited as ignored, as under `nohup`, stays
    /// ignored, so that the program inherits it too.
    pub fn install() -> Self {
        let mut previous = Vec::new();
        for signal in [
            libc::SIGINT,
            libc::SIGTERM,
            libc::SIGHUP,
            libc::SIGQUIT,
            libc::SIGXFSZ,
        ] {
            // SAFETY: all zeros is a valid `sigaction`, and the handler only stores atomics.
            unsafe {
                let mut old: libc::sigaction = mem::zeroed();
                libc::sigaction(signal, ptr::null(), &mut old);
                if old.sa_sigaction != libc::SIG_IGN {
                    let mut new: libc::sigaction = mem::zeroed();
                    new.sa_sigaction = note_signal as *const () as usize;
                    new.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
                    libc::sigaction(signal, &new, ptr::null_mut());
                    previous.push((signal, old));
                }
            }
        }
        Self { previous }
    }

    /// Whether a signal has asked us to stop since the last call.
    pub fn take_caught(&self) -> bool {
        CAUGHT.swap(false, Ordering::Relaxed)
    }

    /// Passes a caught signal on to `child`, and gives its status if it has ended.
    pub fn poll(&self, child: &mut Child) -> io::Result<Option<ExitStatus>> {
        let status = child.try_wait()?;
        let signal = PENDING.swap(0, Ordering::Relaxed);
        if status.is_none() && signal != 0 {
            // SAFETY: the child has not been reaped, so the id is still its own.
            unsafe { libc::kill(child.id() as libc::pid_t, signal) };
        }
        Ok(status)
    }
}

impl Drop for SignalRelay {
    fn drop(&mut self) {
        for (signal, old) in &self.previous {
            // SAFETY: `old` is what `sigaction` gave for this signal.
            unsafe { libc::sigaction(*signal, old, ptr::null_mut()) };
        }
    }
}

/// The size of a terminal, in characters.
#[derive(Clone, Copy, PartialEq)]
pub struct TerminalSize {
    pub rows: usize,
    pub columns: usize,
}

/// The size of the terminal behind `stream`, if there is one.
pub fn terminal_size(stream: &impl AsFd) -> Option<TerminalSize> {
    // SAFETY: TIOCGWINSZ fills in one `winsize`, for which all zeros is valid.
    let size = unsafe {
        let mut size: libc::winsize = mem::zeroed();
        libc::ioctl(stream.as_fd().as_raw_fd(), libc::TIOCGWINSZ, &mut size);
        size
    };
    (size.ws_row > 0 && size.ws_col > 0).then_some(TerminalSize {
        rows: size.ws_row.into(),
        columns: size.ws_col.into(),
    })
}

/// Whether `stream` is a terminal that has us as its foreground job.
pub fn in_foreground(stream: &impl AsFd) -> bool {
    // SAFETY: neither call touches memory.
    unsafe { libc::tcgetpgrp(stream.as_fd().as_raw_fd()) == libc::getpgrp() }
}
