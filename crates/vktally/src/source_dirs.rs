//! Finds source files in the directories that the user named. A path in debug info comes from
//! the program, so it never leads to a file outside those.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::terminal::{WARNING, tell};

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

#[derive(Clone, Default)]
pub struct SourceDirs(Vec<PathBuf>);

impl SourceDirs {
    pub fn new(directories: &[PathBuf]) -> Result<Self> {
        let resolve = |directory: &PathBuf| {
            let name = directory.display();
            let resolved = directory
                .canonicalize()
                .with_context(|| format!("--source-dir {name}"))?;
            ensure!(
                resolved.is_dir(),
                "--source-dir {name}: name a directory, not a file"
            );
            Ok(resolved)
        };
        directories
            .iter()
            .map(resolve)
            .collect::<Result<_>>()
            .map(Self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The file that matches the longest end of `path`, which may be that of another machine.
    pub fn find(&self, path: &str) -> Option<PathBuf> {
        let parts = path.rsplit(SEPARATORS).take(MAX_DEPTH);
        let mut parts: Vec<_> = parts.take_while(|part| *part != "..").collect();
        parts.reverse();
        let mut ends = (0..parts.len()).map(|skipped| PathBuf::from_iter(&parts[skipped..]));
        ends.find_map(|end| self.0.iter().find_map(|root| inside(root, &end)))
    }

    /// The text of the file that [`find`](Self::find) gives.
    pub fn read(&self, path: &str) -> Option<String> {
        let file = self.find(path)?;
        let warn = |error: &anyhow::Error| {
            tell(
                WARNING,
                format_args!("cannot read {}: {error}", file.display()),
            );
        };
        read_text(&file).inspect_err(warn).ok()
    }
}

/// The regular file at `relative`, unless a symbolic link leads out of `root`.
fn inside(root: &Path, relative: &Path) -> Option<PathBuf> {
    let file = root.join(relative).canonicalize().ok()?;
    (file.starts_with(root) && file.is_file()).then_some(file)
}

fn read_text(file: &Path) -> Result<String> {
    ensure!(
        file.metadata()?.len() <= MAX_BYTES,
        "it is over {} MiB",
        MAX_BYTES >> 20
    );
    Ok(String::from_utf8_lossy(&fs::read(file)?).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_end_wins_and_nothing_outside_is_read() -> Result<()> {
        let top = tempfile::tempdir()?;
        let root = top.path().join("shaders");
        fs::create_dir_all(root.join("post"))?;
        fs::write(root.join("a.frag"), "outer")?;
        fs::write(root.join("post/a.frag"), "inner")?;
        let outside = top.path().join("notes.txt");
        fs::write(&outside, "not source")?;
        std::os::unix::fs::symlink(&outside, root.join("link.frag"))?;

        let dirs = SourceDirs::new(&[root])?;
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
