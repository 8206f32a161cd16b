//! An output file that takes the place of an earlier one only once it is known to be good.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, bail};
use tempfile::{NamedTempFile, TempPath};

use crate::{leftovers, os};

/// A temporary file beside its target. Dropping it leaves the target as it was.
pub struct OutputFile {
    temporary: TempPath,
    target: PathBuf,
}

impl OutputFile {
    /// Fails at once if `target` could not be written later.
    pub fn create(target: &Path) -> Result<Self> {
        Self::beside(target).map_err(|cause| {
            let target = target.display();
            anyhow::anyhow!("cannot write {target}: {cause:#}\nName another file with -o.")
        })
    }

    /// Writes a whole file.
    pub fn write(target: &Path, content: &[u8]) -> Result<()> {
        Self::stream(target, |out| Ok(out.write_all(content)?))
    }

    /// Lets `fill` write a file. A device or pipe, such as `/dev/stdout`, is written to directly.
    pub fn stream<T>(
        target: &Path,
        fill: impl FnOnce(&mut BufWriter<File>) -> Result<T>,
    ) -> Result<T> {
        let direct = target.metadata().is_ok_and(|existing| !existing.is_file());
        let output = (!direct).then(|| Self::create(target)).transpose()?;
        let _removed = (output.as_ref()).map(|it| os::memory::RemovedWhenFull::new(it.path()));
        let write = || {
            let mut out = BufWriter::new(File::create(output.as_ref().map_or(target, Self::path))?);
            let result = fill(&mut out)?;
            out.flush()?;
            anyhow::Ok(result)
        };
        let result = write().with_context(|| format!("cannot write {}", target.display()))?;
        output.map(Self::commit).transpose()?;
        Ok(result)
    }

    fn beside(target: &Path) -> Result<Self> {
        let target = resolve(target)?;
        let directory = target.parent().context("it is not a file")?;
        if !directory.is_dir() {
            bail!("there is no directory {}", directory.display());
        }
        let temporary = tempfile::Builder::new()
            .prefix(&leftovers::output_prefix())
            .suffix(leftovers::OUTPUT_SUFFIX)
            .permissions(os::ordinary_permissions())
            .tempfile_in(directory)
            .map_err(|error| anyhow::anyhow!("{} in {}", error.kind(), directory.display()))?
            .into_temp_path();
        Ok(Self { temporary, target })
    }

    /// The absolute path to write to.
    pub fn path(&self) -> &Path {
        &self.temporary
    }

    /// Whether [`commit`](Self::commit) would replace an earlier file.
    pub fn would_replace(&self) -> bool {
        self.target
            .metadata()
            .is_ok_and(|earlier| earlier.len() > 0)
    }

    /// Moves the earlier file out of the way of [`commit`](Self::commit), and returns its new path.
    pub fn set_earlier_aside(&self) -> io::Result<PathBuf> {
        let aside = self.target.with_added_extension("previous");
        fs::rename(&self.target, &aside).map(|()| aside)
    }

    /// Gives the file its name. If that fails it stays under its temporary one.
    pub fn commit(mut self) -> Result<()> {
        self.temporary.disable_cleanup(true);
        if let Ok(earlier) = self.target.metadata() {
            // Some file systems have no modes, which is no reason to lose the output.
            let _ = fs::set_permissions(&self.temporary, earlier.permissions());
        }
        fs::rename(&self.temporary, &self.target).with_context(|| {
            let (target, kept) = (self.target.display(), self.temporary.display());
            format!("cannot write {target}; the output is kept as {kept}")
        })
    }
}

/// Puts a new file at `path` in one step. Whatever was there is not followed or written to.
pub fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = NamedTempFile::new_in(path.parent().unwrap_or(path))?;
    file.write_all(content)?;
    file.persist(path)?;
    Ok(())
}

/// The absolute path of the regular file that `target` names, through any symbolic links.
fn resolve(target: &Path) -> Result<PathBuf> {
    match target.metadata() {
        Ok(existing) if existing.is_dir() => bail!("it is a directory"),
        Ok(existing) if !existing.is_file() => bail!("it is not a regular file"),
        Ok(_) => {
            OpenOptions::new().append(true).open(target)?;
            Ok(target.canonicalize()?)
        }
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error.into()),
        Err(_) if target.to_string_lossy().ends_with(path::is_separator) => {
            bail!("it names a directory")
        }
        Err(_) => match target.read_link() {
            Ok(link) => resolve(&target.with_file_name(link)),
            Err(_) => Ok(path::absolute(target)?),
        },
    }
}
