//! `--source-dir`: the only directories from which source is ever read.

use std::path::PathBuf;

use anyhow::{Result, anyhow};
pub use vktally_capture::{SourceDirs, file_name};

use crate::terminal::{WARNING, tell};

pub fn open(directories: &[PathBuf]) -> Result<SourceDirs> {
    SourceDirs::new(directories, |message| tell(WARNING, message))
        .map_err(|error| anyhow!("--source-dir {error}"))
}
