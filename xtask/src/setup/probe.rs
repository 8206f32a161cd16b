//! Finding out what the machine has, on any distribution and without a package manager.

use crate::shell::{self, command};
use std::fs;
use std::path::{Path, PathBuf};

/// Where Chromium and Chrome keep SwiftShader.
const BROWSERS: &[&str] = &[
    "/usr/lib/chromium",
    "/usr/lib64/chromium-browser",
    "/opt/google/chrome",
    "/snap/chromium/current/usr/lib/chromium-browser",
];

/// The name of SwiftShader's driver manifest.
pub const SWIFTSHADER: &str = "vk_swiftshader_icd.json";

/// A sign that a package is installed.
pub enum Probe {
    /// A program on `PATH`.
    Program(&'static str),
    /// A library that the dynamic linker knows.
    Library(&'static str),
    /// A file under `/usr/share` whose path starts like this.
    Shared(&'static str),
    /// A module of the system's Python.
    PythonModule(&'static str),
    /// A browser's copy of SwiftShader.
    SwiftShader,
}

impl Probe {
    pub fn found(&self) -> bool {
        match self {
            Self::Program(name) => shell::on_path(name),
            Self::Library(name) => shell::read(&mut command("/sbin/ldconfig", &["-p"]))
                .is_ok_and(|known| known.split_whitespace().any(|word| word == *name)),
            Self::Shared(start) => !starting_with(&Path::new("/usr/share").join(start)).is_empty(),
            Self::PythonModule(name) => {
                shell::read(command(python(), &["-c"]).arg(format!("import {name}"))).is_ok()
            }
            Self::SwiftShader => swiftshader().is_some(),
        }
    }
}

/// The system's own Python where it has one: that is the one its packages extend.
pub fn python() -> &'static str {
    let system = "/usr/bin/python3";
    if Path::new(system).exists() {
        system
    } else {
        "python3"
    }
}

/// The manifest of an installed browser's SwiftShader.
pub fn swiftshader() -> Option<PathBuf> {
    let mut manifests = BROWSERS
        .iter()
        .map(|folder| Path::new(folder).join(SWIFTSHADER));
    manifests.find(|manifest| manifest.exists())
}

/// The entries of a folder whose names start with the last part of `start`, sorted.
pub fn starting_with(start: &Path) -> Vec<PathBuf> {
    let prefix = start.as_os_str().as_encoded_bytes();
    let entries = start.parent().and_then(|folder| fs::read_dir(folder).ok());
    let mut paths: Vec<_> = entries
        .into_iter()
        .flatten()
        .flatten()
        .map(|e| e.path())
        .collect();
    paths.retain(|path| path.as_os_str().as_encoded_bytes().starts_with(prefix));
    paths.sort();
    paths
}

/// The distributions that set-up treats differently.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum System {
    /// Debian 12, which has both versions of lavapipe that the tests name.
    Bookworm,
    Debian,
    /// Ubuntu, or another system with apt. Chromium may be a snap there.
    OtherApt,
    Other,
}

impl System {
    pub fn detect() -> Self {
        Self::from_os_release(&fs::read_to_string("/etc/os-release").unwrap_or_default())
    }

    fn from_os_release(text: &str) -> Self {
        let value = |key| {
            let value = text
                .lines()
                .find_map(|line| line.strip_prefix(key)?.strip_prefix('='));
            value.unwrap_or_default().trim_matches(['"', '\''])
        };
        let mut family = value("ID_LIKE").split(' ').chain([value("ID")]);
        match (value("ID"), value("VERSION_CODENAME")) {
            ("debian", "bookworm") => Self::Bookworm,
            ("debian", _) => Self::Debian,
            _ if family.any(|id| id == "debian" || id == "ubuntu") => Self::OtherApt,
            _ => Self::Other,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn systems_are_told_apart() {
        for (text, system) in [
            (
                "VERSION_ID=\"12\"\nVERSION_CODENAME=bookworm\nID=debian",
                System::Bookworm,
            ),
            ("VERSION_CODENAME=trixie\nID=debian", System::Debian),
            (
                "ID_LIKE=debian\nID=ubuntu\nVERSION_CODENAME=noble",
                System::OtherApt,
            ),
            ("ID=linuxmint\nID_LIKE=\"ubuntu debian\"", System::OtherApt),
            ("ID=fedora", System::Other),
            ("", System::Other),
        ] {
            assert_eq!(System::from_os_release(text), system, "{text}");
        }
    }

    #[test]
    fn probes_tell_present_from_missing() {
        assert!(Probe::Library("libc.so.6").found());
        assert!(!Probe::Library("libc.s").found());
        assert!(!Probe::Shared("no-such-folder/file").found());
        assert!(!Probe::PythonModule("no_such_module").found());
        let here = Path::new(env!("CARGO_MANIFEST_DIR"));
        assert_eq!(
            starting_with(&here.join("Cargo.t")),
            [here.join("Cargo.toml")]
        );
    }
}
