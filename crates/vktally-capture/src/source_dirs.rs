//! Finds source files in the directories that the user named. A path in debug info comes from
//! the program, so it never leads to a file outside those.

mod stale;

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{fs, io};

use vktally_spirv::{File, Module, Source};

use crate::{Record, decode_text};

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
    /// Many shaders share a file, which is compared once and gets one warning.
    done: Arc<Mutex<HashSet<Once>>>,
}

/// What is done only once for the file of some name.
#[derive(Debug, PartialEq, Eq, Hash)]
enum Once {
    /// The length tells apart most versions of a file that a program reloaded.
    Compare {
        name: String,
        length: usize,
    },
    Warn {
        name: String,
    },
}

impl Default for SourceDirs {
    fn default() -> Self {
        Self {
            roots: Vec::new(),
            warn: drop,
            done: Arc::default(),
        }
    }
}

impl SourceDirs {
    /// `warn` is told of each file that is found but cannot be read, or is stale. An error starts
    /// with the directory at fault.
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
            done: Arc::default(),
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
        let mut records = Vec::new();
        for (index, File { name, text, .. }) in source.files().iter().enumerate() {
            if text.is_none()
                && seen.insert(name.clone())
                && let Some(text) = self.read(name)
            {
                self.check_lines(&source, index, &File::new(name, Some(text.clone())));
                let name = name.clone();
                records.push(Record::Source { name, text });
            }
        }
        records
    }

    /// Warns if a file is not what a shader was compiled from. `file` is number `index` of `source`,
    /// with the text that will be shown, be it embedded or found elsewhere.
    pub fn warn_if_stale(&self, source: &Source, index: usize, file: &File) {
        let is_embedded = (source.files().get(index)).is_some_and(|it| it.text.is_some());
        if !is_embedded && file.text.is_some() {
            self.check_lines(source, index, file);
        }
        self.compare_with_disk(file);
    }

    /// Checks that `file` has code on each line that `source` gives to an instruction.
    fn check_lines(&self, source: &Source, index: usize, file: &File) {
        let lines = source.lines().filter(|line| line.file == index);
        let lines = BTreeSet::from_iter(lines.map(|line| line.line));
        let name = &file.name;
        if let Some((line, there)) = stale::first_line_without_code(file, &lines)
            && self.is_first(Once::Warn { name: name.clone() })
        {
            (self.warn)(format!(
                "{name}:{line}: the shader has code on this line, {there}. Counts may be beside \
                 the wrong lines: use the version of the file that the shader was compiled from."
            ));
        }
    }

    fn compare_with_disk(&self, file: &File) {
        let name = &file.name;
        if !self.is_empty()
            && let Some(text) = &file.text
            && self.is_first(Once::Compare { name: name.clone(), length: text.len() })
            && let Some(path) = self.find(name)
            && let Ok(on_disk) = read_text(&path)
            // A module embeds its source undecoded, with any line ends.
            && let captured = File::new(name, decode_text(text.as_bytes()))
            && let Some(line) = stale::first_difference(&captured, &File::new(name, Some(on_disk)))
        {
            (self.warn)(format!(
                "{}:{line}: the file differs from the source in the capture, which the counts \
                 belong to. To count this version, compile it and record again.",
                path.display()
            ));
        }
    }

    fn is_first(&self, task: Once) -> bool {
        self.done.lock().is_ok_and(|mut done| done.insert(task))
    }

    /// The file that matches the longest end of `path`, which may be that of another machine.
    pub fn find(&self, path: &str) -> Option<PathBuf> {
        let parts = path.rsplit(SEPARATORS).take(MAX_DEPTH);
        let mut parts: Vec<_> = parts.take_while(|part| *part != "..").collect();
        parts.reverse();
        let mut ends = (0..parts.len()).map(|skipped| PathBuf::from_iter(&parts[skipped..]));
        ends.find_map(|end| self.roots.iter().find_map(|root| inside(root, &end)))
    }

    /// The [decoded](decode_text) text of the file that [`find`](Self::find) gives.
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
    decode_text(&fs::read(file)?).ok_or_else(|| io::Error::other("it is not text"))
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
