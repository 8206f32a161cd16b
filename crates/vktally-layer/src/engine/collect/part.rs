//! The layout of the host memory that some command buffers of a submit are read back to.

use std::ops::Range;
use std::sync::Arc;

use crate::engine::chunks::Chunk;
use crate::engine::clock::TimestampQuery;
use crate::engine::recording::{Recording, Repeat, Span};

/// What the host puts where the device is yet to copy a counter or timestamp. It has no pattern,
/// because equal counters that share a word have one: eight of 255 set every bit.
pub(super) const UNWRITTEN: u64 = 0xf1d3_6b97_c42e_85a0;

/// Command buffers whose counters are read at one time.
pub(super) struct Part {
    pub recordings: Vec<Arc<Recording>>,
    /// Where each span of each recording goes in `memory`.
    pub span_copies: Vec<SpanCopy>,
    /// The number of counters in all of those.
    pub len: usize,
    /// The counters, then the timestamps, then a flag that is raised when all are there.
    pub memory: Option<Chunk>,
}

/// Where one span is copied to.
pub(super) struct SpanCopy {
    pub offset: usize,
    pub repeat: Repeat,
    pub invalid: bool,
}

/// Where a checkpoint's values are in a part's `memory`.
pub(super) struct Checkpoint {
    /// The offset of its flag. The timestamps that it copied come next.
    pub at: usize,
    /// Where those belong. `None` if it may lack an earlier timestamp, which makes it useless.
    pub stamps: Option<Range<usize>>,
}

impl Part {
    pub fn new(spans: &[&Span], repeats: Vec<Repeat>) -> Self {
        let mut len = 0;
        let span_copy = |(span, repeat): (&&Span, Repeat)| {
            let offset = len;
            len += if repeat == Repeat::Deferred {
                0
            } else {
                span.len
            };
            let invalid = span.chunk.is_invalid();
            SpanCopy {
                offset,
                repeat,
                invalid,
            }
        };
        Self {
            recordings: Vec::new(),
            span_copies: spans.iter().zip(repeats).map(span_copy).collect(),
            len,
            memory: None,
        }
    }

    pub fn stamps(&self) -> impl Iterator<Item = &TimestampQuery> {
        self.recordings
            .iter()
            .flat_map(|recording| &recording.stamps)
    }

    /// Where the flag is in `memory`.
    pub fn flag(&self) -> usize {
        self.len
            + self
                .recordings
                .iter()
                .map(|recording| recording.stamps.len())
                .sum::<usize>()
    }

    pub fn checkpoints(&self) -> Vec<Checkpoint> {
        let (mut checkpoints, mut span_copies) = (Vec::new(), &self.span_copies[..]);
        let (untimed, mut after_stamps) = (self.flag() == self.len, false);
        for recording in &self.recordings {
            for (slot, own) in recording.checkpoints() {
                let span_copy = &span_copies[slot.span as usize];
                let stamps = own.filter(|_| !after_stamps).or(untimed.then_some(0..0));
                checkpoints.extend((span_copy.repeat != Repeat::Deferred).then(|| Checkpoint {
                    at: span_copy.offset + slot.offset as usize,
                    stamps: stamps.map(|own| self.len + own.start..self.len + own.end),
                }));
            }
            span_copies = &span_copies[recording.spans.len()..];
            after_stamps |= !recording.stamps.is_empty();
        }
        checkpoints
    }
}
