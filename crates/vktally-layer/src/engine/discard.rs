//! The slot that nobody reads, for a twin that must run when its counts are not to be had.

use std::sync::{Arc, Mutex};

use super::Reason;
use super::chunks::{Chunk, ChunkPool};
use crate::trouble::lock;

pub struct Discard {
    pool: Arc<ChunkPool>,
    /// Ever longer ones. Recorded commands may use any of them.
    chunks: Mutex<Vec<Arc<Chunk>>>,
}

impl Discard {
    pub(super) fn new(pool: &Arc<ChunkPool>) -> Self {
        Self {
            pool: pool.clone(),
            chunks: Mutex::default(),
        }
    }

    /// Makes it long enough for a new twin. Recording can then rely on it, even out of memory.
    pub(super) fn reserve(&self, counters: usize) -> Result<(), Reason> {
        let mut chunks = lock(&self.chunks);
        if chunks.last().is_none_or(|chunk| chunk.len() < counters) {
            chunks.push(Arc::new(
                self.pool.take(counters).map_err(super::no_memory)?,
            ));
        }
        Ok(())
    }

    pub(super) fn chunk(&self) -> Option<Arc<Chunk>> {
        lock(&self.chunks).last().cloned()
    }

    pub(super) fn clear(&self) {
        lock(&self.chunks).clear();
    }
}
