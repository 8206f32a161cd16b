//! Finds source files in the directories that the user named. A path in debug info comes from
//! the program, so it never leads to a file outside those.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use vktally_spirv::{Module, Source};

use crate::Record;

/// Far above any real shader source.
const MAX_BYTES: u64 = 64 << 20;
/// The most directories of a path in debug info that are tried.
const MAX_DEPTH: usize = 64;
/// Shaders are compiled on any system.
const SEPARATORS: [char; 2] = ['/', '\\'];

/// The last part of a path in debug info.
pub fn file_name(path: &str) -> &str {
    path.rsplit(SEPARATORS).next().unwrap_or(path)
}

/// The directories that may be searched for source. The default is none.
#[derive(Clone, Debug)]
pub struct SourceDirs {
    roots: Vec<PathBuf>,
    warn: fn(String),
}

impl Default for SourceDirs {
    fn default() -> Self {
        Self {
            roots: Vec::new(),
            warn: drop,
        }
    }
}

impl SourceDirs {
    /// `warn` is told of each file that is found but cannot be read. An error starts with the
    /// directory at fault.
    pub fn new(
        directories: impl IntoIterator<Item = impl AsRef<Path>>,
        warn: fn(String),
    ) -> io::Result<Self> {
        let resolve = |directory: &Path| {
            let fault = |cause| io::Error::other(format!("{}: {cause}", directory.display()));
            match directory.canonicalize() {
                Ok(resolved) if resolved.is_dir() => Ok(resolved),
                Ok(_) => Err(fault("name a directory, not a file".into())),
                Err(error) => Err(fault(error.to_string())),
            }
        };
        let roots = directories.into_iter().map(|path| resolve(path.as_ref()));
        Ok(Self {
            roots: roots.collect::<io::Result<_>>()?,
            warn,
        })
    }

    /// Whether there is nowhere to look.
    pub fn is_empty(&self) -> bool {
        self.roots.is_empty()
    }

    /// A record of each file that `module` names without holding its text, and that is not yet
    /// among `seen`.
    pub fn records(&self, module: &Module, seen: &mut HashSet<String>) -> Vec<Record> {
        if self.is_empty() {
            return Vec::new();
        }
        let source = Source::new(module);
        let missing = source.files().iter().filter(|file| file.text.is_none());
        let names = missing
            .map(|file| file.name.clone())
            .filter(|name| seen.insert(name.clone()));
        let record = |name: String| {
            Some(Record::Source {
                text: self.read(&name)?,
                name,
            })
        };
        names.filter_map(record).collect()
    }

    /// The file that matches the longest end of `path`, which may be that of another machine.
    pub fn find(&self, path: &str) -> Option<PathBuf> {
        let parts = path.rsplit(SEPARATORS).take(MAX_DEPTH);
        let mut parts: Vec<_> = parts.take_while(|part| *part != "..").collect();
        parts.reverse();
        let mut ends = (0..parts.len()).map(|skipped| PathBuf::from_iter(&parts[skipped..]));
        ends.find_map(|end| self.roots.iter().find_map(|root| inside(root, &end)))
    }

    /// The text of the file that [`find`](Self::find) gives.
    pub fn read(&self, path: &str) -> Option<String> {
        let file = self.find(path)?;
        let warn = |error: &_| (self.warn)(format!("cannot read {}: {error}", file.display()));
        read_text(&file).inspect_err(warn).ok()
    }
}

/// The regular file at `relative`, unless a symbolic link leads out of `root`.
fn inside(root: &Path, relative: &Path) -> Option<PathBuf> {
    let file = root.join(relative).canonicalize().ok()?;
    (file.starts_with(root) && file.is_file()).then_some(file)
}

fn read_text(file: &Path) -> io::Result<String> {
    if file.metadata()?.len() > MAX_BYTES {
        return Err(io::Error::other(format!(
            "it is over {} MiB",
            MAX_BYTES >> 20
        )));
    }
    Ok(String::from_utf8_lossy(&fs::read(file)?).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_end_wins_and_nothing_outside_is_read() -> io::Result<()> {
        let top = tempfile::tempdir()?;
        let root = top.path().join("shaders");
        fs::create_dir_all(root.join("post"))?;
        fs::write(root.join("a.frag"), "outer")?;
        fs::write(root.join("post/a.frag"), "inner")?;
        let outside = top.path().join("notes.txt");
        fs::write(&outside, "not source")?;
        std::os::unix::fs::symlink(&outside, root.join("link.frag"))?;

        let dirs = SourceDirs::new([root], drop)?;
        assert_eq!(dirs.read(r"C:\game\post\a.frag").as_deref(), Some("inner"));
        assert_eq!(dirs.read("../src/a.frag").as_deref(), Some("outer"));
        for path in [
            "../notes.txt",
            "link.frag",
            &outside.to_string_lossy(),
            "post",
            "",
        ] {
            assert_eq!(dirs.read(path), None, "{path}");
        }
        Ok(())
    }
}
