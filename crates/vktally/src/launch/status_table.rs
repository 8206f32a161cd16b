//! The launcher's side of the [status table](vktally_abi::status).

use std::fs;
use std::path::{Path, PathBuf};

use vktally_abi::status::{Status, WORDS};

/// So many devices can be live, or have ended badly. More are counted all the same.
const CELLS: usize = 1024;

pub struct StatusTable {
    pub path: PathBuf,
}

impl StatusTable {
    /// Makes the table in a private directory.
    pub fn create(directory: &Path) -> Self {
        let path = directory.join("status");
        // Real zeros, since a store to a hole in a full disk would kill the program. Under a file
        // size limit, the cells that fit will do.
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
