//! How a twin flushes on drivers that run shaders on the CPU. A GPU's twin uses nothing from here.
//!
//! On a CPU an atomic costs as much as dozens of instructions, and threads contend for its cache
//! line. Each module avoids one such cost, and `docs/rewrite.md` says what it gains.
//!
//! | module | on | does |
//! |---|---|---|
//! | `packed` | both | adds to several counters with one atomic |
//! | `shards` | both | gives each thread its own copy of the counters |
//! | `sum`, `assignment` | lavapipe | sums with shuffles, and lets each lane write another counter |
//! | `floats` | lavapipe | uses float atomics |
//! | `forward` | lavapipe | passes the slot's address from the vertex to the fragment shader |

mod assignment;
mod floats;
mod forward;
mod options;
mod packed;
mod shards;
mod sum;

pub(super) use forward::Forwarding;
pub use options::{Bundles, FloatAtomics, Lavapipe, SwiftShader, Threads};
pub(super) use shards::Shards;
pub use shards::{CACHE_LINE_WORDS, SHARD_FLAG, SHARDS};

use super::editor::Editor;
use super::flush::Sum;
use super::slot::Slot;
use crate::{Flush, Options, SlotMap};
use assignment::LaneAssignment;
use packed::Carries;

/// How a counter is stored, if not as a plain 64-bit integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    Packed(packed::Field),
    Floats(floats::Limbs),
}

impl Encoding {
    /// The counter whose own word is `own`, given the value of each word.
    #[inline]
    pub fn decode(self, own: usize, word: impl Fn(usize) -> u64) -> u64 {
        match self {
            Self::Packed(field) => field.decode(own, word),
            Self::Floats(limbs) => limbs.decode(own, word),
        }
    }
}

/// Emits the flushes of one twin.
pub(super) enum Flusher {
    /// One lane writes all sums, in packed words.
    OneLane {
        subgroup_size: u32,
        carries: Carries,
    },
    /// The lanes share the writes.
    AllLanes(LaneAssignment),
}

impl Flusher {
    /// `None` for a GPU. An invocation adds to its counters at most `additions` times.
    pub fn new(
        editor: &mut Editor,
        options: &Options,
        slot: &Slot,
        additions: u32,
    ) -> Option<Self> {
        let (subgroup_size, carries) = match options.effective_flush() {
            Flush::Gpu => return None,
            Flush::SwiftShader(driver) => (driver.subgroup_size, Carries::InALoop),
            Flush::Lavapipe(driver) if sum::fits_a_nibble(driver.subgroup_size) => {
                let assignment = LaneAssignment::new(editor, driver, slot, additions);
                return Some(Self::AllLanes(assignment));
            }
            // Shuffles would be too many, and lavapipe 22 limits the iterations of loops.
            Flush::Lavapipe(driver) => (driver.subgroup_size, Carries::Unrolled),
        };
        Some(Self::OneLane {
            subgroup_size,
            carries,
        })
    }

    /// How many registers to flush together, if that differs from a GPU's number.
    pub fn registers_per_batch(&self) -> Option<usize> {
        // Every lane should have something to write.
        matches!(self, Self::AllLanes(_)).then_some(8)
    }

    /// Emits code that adds `sums` to the slot, and notes in `map` how their counters are encoded.
    pub fn emit(
        &self,
        editor: &mut Editor,
        sums: &mut [Sum],
        slot: &Slot,
        subgroups: bool,
        map: &mut SlotMap,
    ) {
        match *self {
            Self::OneLane {
                subgroup_size,
                carries,
            } if subgroups => {
                let writes = sum::with_reductions(editor, sums, subgroup_size);
                editor.when(writes, |editor| {
                    packed::add(editor, sums, slot, carries, map)
                });
            }
            Self::OneLane { carries, .. } => packed::add(editor, sums, slot, carries, map),
            Self::AllLanes(alone) if subgroups => {
                sum::with_shuffles(editor, sums, alone).add(editor, sums, slot, map);
            }
            Self::AllLanes(alone) => alone.add(editor, sums, slot, map),
        }
    }
}
