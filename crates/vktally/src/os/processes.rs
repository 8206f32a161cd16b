//! What `/proc` tells about other processes. Any of them may end between two questions.

use std::collections::{BTreeSet, HashMap};
use std::fs::{self, File};
use std::io::{ErrorKind, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{mem, ptr};

use xxhash_rust::xxh3::xxh3_64;

/// A process, by its id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Process(pub u32);

pub struct State {
    /// The start of its program's name.
    pub name: String,
    pub parent: Process,
    /// Whether it has ended, and its parent has yet to collect its status.
    pub ended: bool,
    /// The CPU time that it has used, in some unit.
    pub ticks: u64,
    /// The size of its address space, which changes as it loads a library.
    pub size: u64,
}

/// Makes us the parent of each descendant whose own parent ends, so that none gets out of sight.
pub fn adopt_orphans() {
    // SAFETY: this only sets a flag of the process.
    unsafe { libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1) };
}

/// The CPU time that this thread has used.
pub fn own_cpu_time() -> Duration {
    // SAFETY: the call fills in one `timespec`, for which all zeros is valid.
    let time = unsafe {
        let mut time: libc::timespec = mem::zeroed();
        libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time);
        time
    };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

pub fn all() -> BTreeSet<Process> {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    let ids = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    ids.map(Process).collect()
}

/// Whether the file is a program for 32-bit addresses.
pub fn is_32_bit(program: &Path) -> bool {
    let mut start = [0; 5];
    let read = |mut file: File| file.read_exact(&mut start);
    program.is_file() && File::open(program).and_then(read).is_ok() && start == *b"\x7fELF\x01"
}

/// Stands for this process in the names of its temporary files.
pub fn own_tag() -> String {
    format!("{}.{}", std::process::id(), id_scope())
}

/// Whether the process with this [tag](own_tag) has ended. `None` if it ran on another machine or in
/// another container, where its id means nothing to us.
pub fn has_ended(tag: &str) -> Option<bool> {
    let (id, scope) = tag.split_once('.')?;
    let process = Process(id.parse().ok()?);
    let visible = scope == id_scope() && Process::own().state().is_some();
    visible.then(|| process.state().is_none_or(|state| state.ended))
}

fn id_scope() -> String {
    let host = fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
    let namespace = fs::read_link("/proc/self/ns/pid").unwrap_or_default();
    let hash = xxh3_64(format!("{host}{}", namespace.display()).as_bytes());
    format!("{:08x}", hash as u32)
}

impl Process {
    pub fn own() -> Self {
        Self(std::process::id())
    }

    fn path(self, name: &str) -> PathBuf {
        format!("/proc/{}/{name}", self.0).into()
    }

    fn read(self, name: &str) -> Option<String> {
        Some(String::from_utf8_lossy(&fs::read(self.path(name)).ok()?).into())
    }

    pub fn state(self) -> Option<State> {
        let stat = self.read("stat")?;
        // The name may hold spaces and parentheses. Fields are numbered as in proc_pid_stat(5).
        let (name, rest) = stat.split_once('(')?.1.rsplit_once(')')?;
        let fields: Vec<_> = rest.split_whitespace().collect();
        let number = |field: usize| fields.get(field - 3)?.parse::<u64>().ok();
        Some(State {
            name: name.into(),
            parent: Self(number(4)? as u32),
            // A process whose first thread has ended shows as a zombie too.
            ended: *fields.first()? == "Z" && number(20)? <= 1,
            ticks: number(14)? + number(15)?,
            size: number(23)?,
        })
    }

    /// Collects the status of a child of ours that has ended, so that it goes away.
    pub fn reap(self) {
        // SAFETY: the call takes plain values, and writes nothing.
        unsafe { libc::waitpid(self.0 as libc::pid_t, ptr::null_mut(), libc::WNOHANG) };
    }

    /// The file that it runs. For a script, that is the interpreter.
    pub fn executable(self) -> Option<PathBuf> {
        fs::read_link(self.path("exe")).ok()
    }

    pub fn is_32_bit(self) -> bool {
        is_32_bit(&self.path("exe"))
    }

    /// The [names](library_name) of the shared libraries that it has loaded.
    pub fn libraries(self) -> BTreeSet<String> {
        let maps = self.read("maps").unwrap_or_default();
        let names: BTreeSet<_> = (maps.lines())
            .filter(|line| line.contains(" r-xp "))
            .filter_map(library_name)
            .collect();
        names.into_iter().map(String::from).collect()
    }

    /// The environment that it started with. `None` if it has written over that, as programs do that
    /// set their own title.
    pub fn environment(self) -> Option<HashMap<String, String>> {
        let text = self.read("environ")?;
        let variables = text.split_terminator('\0').map(|entry| {
            let (name, value) = entry.split_once('=')?;
            Some((name.into(), value.into()))
        });
        // The environment of a process that is ending reads as empty, as does its command line.
        let variables = variables.collect::<Option<_>>()?;
        (!self.read("cmdline")?.is_empty()).then_some(variables)
    }

    /// The path by which we reach what it calls `path`.
    pub fn resolve(self, path: &Path) -> PathBuf {
        match path.strip_prefix("/") {
            Ok(relative) => self.path("root").join(relative),
            Err(_) => self.path("cwd").join(path),
        }
    }

    /// Whether it is known to find nothing at a path where we have a file.
    pub fn lacks(self, path: &Path) -> bool {
        let found = self.resolve(path).metadata();
        found.is_err_and(|error| error.kind() == ErrorKind::NotFound)
            && path.exists()
            && self.path("root").exists()
    }

    /// Whether it runs as a user who cannot enter our private directory.
    pub fn is_shut_out_of(self, directory: &Path) -> bool {
        let user = || {
            let status = self.read("status")?;
            let ids = status.lines().find_map(|line| line.strip_prefix("Uid:"))?;
            ids.split_whitespace().last()?.parse::<u32>().ok()
        };
        let owner = directory.metadata().ok().map(|it| it.uid());
        (user().zip(owner)).is_some_and(|(user, owner)| user != 0 && user != owner)
    }
}

/// The name of the shared library at the end of `path`, without its suffix and version.
pub fn library_name(path: &str) -> Option<&str> {
    Some(path.rsplit('/').next()?.split_once(".so")?.0)
}
