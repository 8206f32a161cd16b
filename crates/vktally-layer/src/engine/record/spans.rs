//! The memory that a command buffer's commands count into.
//!
//! A slot's address is recorded with its command, so every execution counts into the same slot.
//! Each is given its own counts by moving the counters out in between. The one place where that
//! cannot be done is inside a render pass.

use std::sync::Arc;

use crate::engine::NotCounted;
use crate::engine::chunks::{Chunk, ChunkPool};
use crate::engine::cpu::shards;
use crate::engine::recording::{Recording, Repeat, Slot, Span, repeats};
use crate::vulkan::{Commands, Refused};

/// Chunks double from the smallest up to this many counters, so long recordings need few.
const LARGEST_CHUNK: usize = 32 * 1024;

/// The spans of a recording in progress.
#[derive(Default)]
pub struct Spans {
    spans: Vec<Span>,
    /// The span that new slots go to.
    open: Option<usize>,
    /// Spans of secondaries that may be executed again.
    shared: Vec<usize>,
    /// See [`Recording::moved`].
    moved: Vec<Arc<Chunk>>,
}

impl Spans {
    /// A new slot of `len` counters that starts at a multiple of `alignment`, and its chunk.
    #[inline]
    pub fn slot(
        &mut self,
        pool: &Arc<ChunkPool>,
        len: usize,
        alignment: usize,
    ) -> Result<(Slot, &Chunk), NotCounted> {
        let start = |span: &Span| span.len.next_multiple_of(alignment);
        let has_room = |span: &Span| start(span) + len <= span.chunk.len();
        let index = match self.open {
            Some(open) if has_room(&self.spans[open]) => open,
            _ => self.open_span(pool, len).map_err(NotCounted::no_memory)?,
        };
        let span = &mut self.spans[index];
        let offset = start(span);
        span.len = offset + len;
        let slot = Slot {
            span: index as u32,
            offset: offset as u32,
            sharded: false,
        };
        Ok((slot, &span.chunk))
    }

    /// A new slot of `len` counters, after `before` words for its shards.
    #[inline]
    pub fn sharded_slot(
        &mut self,
        pool: &Arc<ChunkPool>,
        len: usize,
        before: usize,
    ) -> Result<(Slot, &Chunk), NotCounted> {
        let (mut slot, chunk) = self.slot(pool, before + len, shards::ALIGNMENT)?;
        (slot.offset, slot.sharded) = (slot.offset + before as u32, true);
        Ok((slot, chunk))
    }

    #[cold]
    fn open_span(&mut self, pool: &Arc<ChunkPool>, at_least: usize) -> Result<usize, Refused> {
        let last = self.open.map_or(0, |open| self.spans[open].chunk.len());
        self.spans.push(Span {
            chunk: Arc::new(pool.take((2 * last).min(LARGEST_CHUNK).max(at_least))?),
            len: 0,
            repeat: Repeat::Alone,
        });
        Ok(*self.open.insert(self.spans.len() - 1))
    }

    /// Adds the spans of an executed secondary, and returns the position of the first.
    pub fn include(&mut self, secondary: &Recording) -> u32 {
        let first = self.spans.len();
        self.spans.extend_from_slice(&secondary.spans);
        self.moved.extend_from_slice(&secondary.moved);
        if secondary.shared {
            self.shared.extend(first..self.spans.len());
        }
        first as u32
    }

    /// Moves the counters of shared spans to spans of our own.
    pub fn claim_shared(&mut self, pool: &Arc<ChunkPool>, commands: Commands) {
        let shared = std::mem::take(&mut self.shared);
        let repeats = repeats(shared.iter().map(|&index| &self.spans[index]));
        let mut moves = Vec::new();
        for (index, repeat) in shared.into_iter().zip(repeats) {
            let span = &mut self.spans[index];
            span.repeat = repeat;
            if repeat == Repeat::Deferred || span.chunk.is_invalid() {
                continue;
            }
            match pool.take(span.len) {
                Ok(chunk) => {
                    let from = span.clone();
                    span.chunk = Arc::new(chunk);
                    self.moved.push(from.chunk.clone());
                    moves.push((from, span.clone()));
                }
                // It is read later, and any execution in between is reported as a repeat.
                Err(_) => self.shared.push(index),
            }
        }
        let regions: Vec<_> = moves
            .iter()
            .map(|(from, to)| (from.region(), to.region()))
            .collect();
        commands.move_counters(&regions);
    }

    pub fn finish(self, recording: &mut Recording) {
        recording.shared |= !self.shared.is_empty();
        recording.spans = self.spans;
        recording.moved = self.moved;
    }
}
