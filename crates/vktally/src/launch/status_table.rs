//! The launcher's side of the [status table](vktally_abi::status).

use std::fs;
use std::path::{Path, PathBuf};

use vktally_abi::status::{Status, WORDS};

/// A device holds a cell while it lives, and keeps it if work was lost. Further devices are still
/// counted, but the launcher does not know their status.
const CELLS: usize = 1024;

pub struct StatusTable {
    pub path: PathBuf,
}

impl StatusTable {
    /// Makes the table in a private directory.
    pub fn create(directory: &Path) -> Self {
        let path = directory.join("status");
        // Write every byte: on a full disk, a store to a mapped sparse file raises SIGBUS in the
        // program. Under a file size limit the write fails, and the table is only shorter.
        let _ = fs::write(&path, vec![0; CELLS * WORDS * 8]);
        Self { path }
    }

    /// The streams that have not ended, or have had more work since.
    pub fn read(&self) -> Vec<Status> {
        let bytes = fs::read(&self.path).unwrap_or_default();
        let words = bytes.as_chunks().0.iter().copied().map(u64::from_ne_bytes);
        let words: Vec<_> = words.collect();
        let cells = words.as_chunks().0.iter().copied();
        cells.filter_map(Status::from_words).collect()
    }
}
