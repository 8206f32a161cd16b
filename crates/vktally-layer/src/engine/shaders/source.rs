//! What the rewriter is given for each stage, and where in a slot its counters may go.

use std::sync::Arc;

use vktally_spirv::{DepthInputs, Specialization};

use super::ShaderModule;
use crate::engine::Tags;
use crate::vk;

/// The counters that the shaders of all execution sets may have between them. A set may gain
/// members after a command was recorded, so each such command's slot is this long.
pub const INDIRECT_COUNTERS: usize = 32 * 1024;
/// The longest stride between the counters of an interleaved shader.
pub(super) const LONGEST_STRIDE: usize = 8;

/// One stage, as the program gave it.
#[derive(Clone)]
pub struct StageSource {
    pub module: Arc<ShaderModule>,
    pub entry: String,
    pub stage: vk::ShaderStageFlags,
    pub specialization: Specialization,
    pub required_subgroup_size: Option<u32>,
    /// Those of a fragment shader.
    pub depth_inputs: DepthInputs,
    pub tags: Tags,
}

/// How shaders that run in one command keep their counters apart. Except in arenas, the offsets
/// follow from the shaders alone, so the driver's caches hit on the next run.
#[derive(Clone, Copy, PartialEq)]
pub enum CounterLayout {
    /// One after the other. For shaders that are all known.
    Packed,
    /// Interleaved by stage. For graphics shaders that are linked or bound to others later.
    Interleaved,
    /// In the arena of ray tracing libraries.
    Rays,
    /// Interleaved, in their stage's arena. For members of execution sets, which may meet shaders that are not.
    Indirect,
}

impl CounterLayout {
    /// The most counters that a command may need, if it runs shaders that need `own`.
    pub(super) fn longest_slot(self, own: usize) -> usize {
        if self == Self::Indirect {
            INDIRECT_COUNTERS.max(own)
        } else {
            own
        }
    }
}
