//! A slot that nobody reads. A twin that has to run needs somewhere to count, even if its command
//! gets no slot of its own.

use std::sync::{Arc, Mutex};

use super::NotCounted;
use super::chunks::{Chunk, ChunkPool};
use crate::trouble::lock;

pub struct DiscardSlot {
    pool: Arc<ChunkPool>,
    /// Each is longer than the last. Recorded commands may use any of them.
    chunks: Mutex<Vec<Arc<Chunk>>>,
}

impl DiscardSlot {
    pub(super) fn new(pool: &Arc<ChunkPool>) -> Self {
        Self {
            pool: pool.clone(),
            chunks: Mutex::default(),
        }
    }

    /// Makes it long enough for a new twin. Recording can then rely on it, even out of memory.
    pub(super) fn reserve(&self, counters: usize) -> Result<(), NotCounted> {
        let mut chunks = lock(&self.chunks);
        if chunks.last().is_none_or(|chunk| chunk.len() < counters) {
            chunks.push(Arc::new(
                self.pool.take(counters).map_err(NotCounted::no_memory)?,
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
