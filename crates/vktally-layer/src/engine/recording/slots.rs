//! Where the counters of a recorded command are.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::engine::chunks::Chunk;
use crate::vulkan::Region;

/// Where a command's counters are among its recording's spans.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slot {
    pub span: u32,
    pub offset: u32,
    /// Whether its [shards](crate::engine::cpu::shards) lie before it.
    pub sharded: bool,
}

/// The part of a chunk that is in use, from its start: slots that lie side by side.
#[derive(Clone)]
pub struct Span {
    pub chunk: Arc<Chunk>,
    pub len: usize,
    pub repeat: Repeat,
}

/// How an execution relates to others that counted into the same span before it could be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeat {
    /// There were none.
    Alone,
    /// A later one has this one's counts.
    Deferred,
    /// It has the counts of the earlier ones too.
    Merged,
}

impl Span {
    pub fn region(&self) -> Region<'_> {
        self.chunk.region(0, self.len)
    }
}

/// For spans that are read at one time, in the order of execution: how each repeats another.
pub fn repeats<'a>(spans: impl Iterator<Item = &'a Span>) -> Vec<Repeat> {
    let mut latest = FxHashMap::default();
    let mut repeats = Vec::new();
    for (index, span) in spans.enumerate() {
        repeats.push(span.repeat);
        if span.repeat != Repeat::Deferred
            && let Some(earlier) = latest.insert(Arc::as_ptr(&span.chunk), index)
        {
            repeats[earlier] = Repeat::Deferred;
            repeats[index] = Repeat::Merged;
        }
    }
    repeats
}
