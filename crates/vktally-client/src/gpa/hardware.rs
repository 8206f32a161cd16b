//! The blocks of a GPU, and the events that they count.

use vktally_abi::gpa;

use crate::extensions::Chained;
use crate::{Extension, Profiler, Result};

/// A `VkGpaPerfBlockAMD`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlockType(pub i32);

impl BlockType {
    /// The shader sequencer.
    pub const SQ: Self = Self(gpa::PERF_BLOCK_SQ);
}

/// A kind of hardware block that has counters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// Which kind.
    pub kind: BlockType,
    /// How many of them the device has.
    pub instances: u32,
    /// The highest [`Event::id`].
    pub max_event: u32,
    /// The most events of one instance in a [`Cumulative`](super::Cumulative) sample.
    pub max_cumulative: u32,
    /// The most in a [`Trace`](super::Trace).
    pub max_streaming: u32,
}

impl Block {
    /// All those of a device.
    pub fn all(profiler: &Profiler) -> Result<Vec<Self>> {
        profiler.extensions().require(Extension::GpaInterface)?;
        let mut properties = Chained::<gpa::Properties>::default();
        profiler.properties(&mut properties);
        let room = properties.0.perf_block_count as usize;
        let mut blocks = vec![gpa::PerfBlockProperties::default(); room];
        properties.0.p_perf_blocks = blocks.as_mut_ptr();
        profiler.properties(&mut properties);
        blocks.truncate(properties.0.perf_block_count as usize);
        Ok(Vec::from_iter(blocks.iter().map(|block| Self {
            kind: BlockType(block.block_type),
            instances: block.instance_count,
            max_event: block.max_event_id,
            max_cumulative: block.max_global_shared_counters,
            max_streaming: block.max_streaming_counters,
        })))
    }

    pub(super) fn has(&self, event: &Event) -> bool {
        event.block == self.kind && event.instance < self.instances && event.id <= self.max_event
    }
}

/// Something that a block counts. The extension has no names for events: their ids are in the
/// implementation's manual. vktally's are its metric ids, in the one instance of [`BlockType::SQ`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Event {
    /// The kind of block.
    pub block: BlockType,
    /// Which of those blocks.
    pub instance: u32,
    /// What to count there.
    pub id: u32,
}
