//! Reads the counters of a part that the device may still be working on.
//!
//! A program can learn that its shaders are done before our commands have moved their counters:
//! from an event, a semaphore with a narrow stage mask, or its own fence. Waiting for ours could
//! be a deadlock, so we look at the slots themselves. On a device with an extension of ours, they
//! are therefore in memory that the host can read. That memory is slow to read on a discrete card,
//! so they are read only once a checkpoint has been passed, unless the consumer asks for all.
//!
//! A slot is zeroed only after it was copied, and the copy starts out [`UNWRITTEN`]. So if
//! we read the slot first and find the copy unwritten afterwards, the slot's value was good.

use std::sync::Arc;
use std::sync::atomic::{Ordering, fence};

use rustc_hash::FxHashSet;

use super::part::{Checkpoint, Part, SpanCopy, UNWRITTEN};
use crate::engine::chunks::Chunk;
use crate::engine::recording::{Repeat, Span};
use crate::vulkan::FLAG_SET;

/// Takes parts in the order of their submission.
pub(super) struct UnfinishedReader {
    /// Whether to read slots before any checkpoint has been passed.
    all: bool,
    /// Chunks whose present values belong to an earlier execution that has not finished.
    taken: FxHashSet<*const Chunk>,
}

impl UnfinishedReader {
    pub fn new(all: bool) -> Self {
        let taken = FxHashSet::default();
        Self { all, taken }
    }

    /// What `memory` would hold if the part ended now.
    pub fn read(&mut self, part: &Part, memory: &Chunk) -> Vec<u64> {
        let done = memory.word(part.flag()) == FLAG_SET;
        let mut values = vec![0; part.len];
        values.resize(part.flag(), UNWRITTEN);
        let flags = match done {
            true => Vec::new(),
            false => self.read_in_place(part, &mut values),
        };
        fence(Ordering::SeqCst);
        for (value, copy) in values.iter_mut().zip(memory.read(part.flag())) {
            if copy != UNWRITTEN {
                *value = copy;
            }
        }
        // A flag that was copied just now says nothing of what was read before it.
        flags.into_iter().for_each(|(at, flag)| values[at] = flag);
        values.push(if done { FLAG_SET } else { 0 });
        values
    }

    /// Returns the offset of each checkpoint, and [`FLAG_SET`] if `values` are final up to it.
    fn read_in_place(&mut self, part: &Part, values: &mut [u64]) -> Vec<(usize, u64)> {
        let spans = part
            .recordings
            .iter()
            .flat_map(|recording| &recording.spans);
        let ours: Vec<_> = (spans.zip(&part.span_copies))
            .filter(|(_, span_copy)| span_copy.repeat != Repeat::Deferred)
            .filter(|(span, _)| self.taken.insert(Arc::as_ptr(&span.chunk)))
            .collect();
        let is_passed = |checkpoint: &Checkpoint| {
            let holds_flag = |(span, span_copy): &(&Span, &SpanCopy)| {
                let at = checkpoint.at.checked_sub(span_copy.offset);
                at.is_some_and(|at| at < span.len && span.chunk.word(at) == FLAG_SET)
            };
            checkpoint.stamps.is_some() && ours.iter().any(holds_flag)
        };
        let (passed, ahead): (Vec<_>, Vec<_>) = part.checkpoints().into_iter().partition(is_passed);
        // Only what is read after a raised flag is final.
        fence(Ordering::SeqCst);
        if self.all || !passed.is_empty() {
            for (span, span_copy) in &ours {
                values[span_copy.offset..][..span.len].copy_from_slice(&span.chunk.read(span.len));
            }
        }
        let mut flags: Vec<_> = ahead.iter().map(|checkpoint| (checkpoint.at, 0)).collect();
        for Checkpoint { at, stamps } in passed {
            let stamps = stamps.unwrap_or_default();
            values.copy_within(at + 1..at + 1 + stamps.len(), stamps.start);
            flags.push((at, FLAG_SET));
        }
        flags
    }
}
