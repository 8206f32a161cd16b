//! Sums values over the active lanes of a subgroup, and chooses the lanes that write them.
//!
//! A whole register may be so large that a sum could wrap. Its invocation then keeps its values,
//! and writes them itself.

use super::bundles::Sum;
use super::deal::Deal;
use super::editor::{Editor, version};
use crate::Options;
use spirv::{Capability, GroupOperation, Op, Scope};

/// A sum over a subgroup, which has at most 128 invocations, needs this many more bits.
pub(super) const SUM_BITS: u32 = 7;
const NIBBLE: u32 = 4;
const LOW_NIBBLES: u32 = 0x0f0f_0f0f;
/// lavapipe gives all loops of a shader 65,535 rounds between them. A shader that adds no more than
/// this to its counters has no loops of its own, and ours stay well below that.
const FEW_ADDITIONS: u32 = 1024;

#[derive(Clone, Copy)]
pub(super) struct Subgroup {
    /// The sum of a bit fits in a nibble, so two values of bits share a reduction.
    narrow: bool,
    /// Fetch the value of each of so many lanes, in place of the driver's own sum.
    shuffles: Option<u32>,
    /// A deal may have loops.
    loops: bool,
}

/// Who writes the sums.
pub(super) enum Writers {
    /// Each invocation for which this condition holds writes all of its values.
    Whole(u32),
    Dealt(Deal),
}

/// The lanes of one flush.
struct Team {
    /// A condition: this invocation keeps its own values.
    alone: Option<u32>,
    writers: Writers,
    /// For shuffles, a condition for each lane: its values belong in the sums.
    members: Vec<u32>,
}

impl Subgroup {
    /// `None` where each invocation must write for itself. One makes at most so many `additions`
    /// to its counters.
    pub fn new(editor: &mut Editor, options: &Options, additions: u32) -> Option<Self> {
        if !options.subgroups {
            return None;
        }
        let size = options.bundles.map(|bundles| bundles.subgroup_size);
        let narrow = size.filter(|size| (1..1 << NIBBLE).contains(size));
        let shuffles = narrow.filter(|_| options.shuffles);
        let needs = match shuffles {
            Some(_) => [
                Capability::GroupNonUniformShuffle,
                Capability::GroupNonUniformBallot,
            ],
            None => [
                Capability::GroupNonUniformArithmetic,
                Capability::GroupNonUniformVote,
            ],
        };
        editor.require_version(version(3));
        editor.require_capability(Capability::GroupNonUniform);
        for capability in needs {
            editor.require_capability(capability);
        }
        // The driver traces rays in loops.
        let rays = [Capability::RayQueryKHR, Capability::RayTracingKHR];
        let is_brief =
            additions <= FEW_ADDITIONS && !rays.iter().any(|&it| editor.has_capability(it));
        Some(Self {
            narrow: narrow.is_some(),
            shuffles,
            loops: is_brief || options.bundles.is_some_and(|bundles| bundles.loops),
        })
    }

    pub fn deals(self) -> bool {
        self.shuffles.is_some()
    }

    /// Replaces each value by its sum.
    pub fn sum(self, editor: &mut Editor, sums: &mut [Sum]) -> Writers {
        let (uint, bool) = (editor.uint, editor.bool);
        let whole = sums.iter().filter(|sum| sum.bits == 32);
        let large = (editor.bitwise_or(whole.map(|sum| sum.value)))
            .map(|bits| editor.with_constant(Op::UGreaterThan, bool, bits, u32::MAX >> SUM_BITS));
        let team = match self.shuffles {
            Some(lanes) => Team::of_small(editor, large, lanes, self.loops),
            None => Team::of_all(editor, large),
        };
        // Bits come first.
        let bits = sums.partition_point(|sum| self.narrow && sum.bits == 1 + SUM_BITS);
        let (pairs, others) = sums.split_at_mut(bits & !1);
        for [low, high] in pairs.as_chunks_mut().0 {
            let raised = editor.with_constant(Op::ShiftLeftLogical, uint, high.value, NIBBLE);
            let both = editor.value(Op::BitwiseOr, uint, &[low.value, raised]);
            let total = team.total(editor, both);
            for (sum, shift) in [(low, 0), (high, NIBBLE)] {
                let total = editor.extract(total, shift, LOW_NIBBLES);
                sum.value = unless(editor, team.alone, sum.value, total);
            }
        }
        for Sum { value, .. } in others {
            let total = team.total(editor, *value);
            *value = unless(editor, team.alone, *value, total);
        }
        team.writers
    }
}

impl Team {
    /// The driver sums over every active lane, so if one is `large`, all are alone.
    fn of_all(editor: &mut Editor, large: Option<u32>) -> Self {
        let (bool, scope) = (editor.bool, editor.constant(Scope::Subgroup as u32));
        let alone = large.map(|large| editor.value(Op::GroupNonUniformAny, bool, &[scope, large]));
        let elected = editor.value(Op::GroupNonUniformElect, bool, &[scope]);
        let either = |alone| editor.value(Op::LogicalOr, bool, &[alone, elected]);
        Self {
            alone,
            writers: Writers::Whole(alone.map_or(elected, either)),
            members: Vec::new(),
        }
    }

    /// One ballot finds the members. A `large` invocation is a team of one.
    fn of_small(editor: &mut Editor, large: Option<u32>, lanes: u32, loops: bool) -> Self {
        let (uint, bool) = (editor.uint, editor.bool);
        let scope = editor.constant(Scope::Subgroup as u32);
        let small = match large {
            Some(large) => editor.value(Op::LogicalNot, bool, &[large]),
            None => editor.global(Op::ConstantTrue, bool, &[]),
        };
        let four = editor.unique_type(Op::TypeVector, &[uint, 4]);
        let ballot = editor.value(Op::GroupNonUniformBallot, four, &[scope, small]);
        let scan = [scope, GroupOperation::ExclusiveScan as u32, ballot];
        let earlier = editor.value(Op::GroupNonUniformBallotBitCount, uint, &scan);
        let bits = editor.value(Op::CompositeExtract, uint, &[ballot, 0]);
        let count = editor.value(Op::BitCount, uint, &[bits]);
        let [rank, size] = [(0, earlier), (1, count)].map(|(own, shared)| {
            let own = editor.constant(own);
            unless(editor, large, own, shared)
        });
        let is_member = |lane: u32| {
            let bit = editor.extract(bits, 0, 1 << lane);
            editor.is_not_zero(bit)
        };
        Self {
            alone: large,
            members: (0..lanes).map(is_member).collect(),
            writers: Writers::Dealt(Deal {
                rank,
                size,
                lanes: lanes as usize,
                loops,
            }),
        }
    }

    fn total(&self, editor: &mut Editor, value: u32) -> u32 {
        let (uint, zero) = (editor.uint, editor.constant(0));
        let scope = editor.constant(Scope::Subgroup as u32);
        if self.members.is_empty() {
            let operands = [scope, GroupOperation::Reduce as u32, value];
            return editor.value(Op::GroupNonUniformIAdd, uint, &operands);
        }
        // What comes from an inactive lane is undefined, and is not selected.
        (0..)
            .zip(&self.members)
            .fold(zero, |total, (lane, &member)| {
                let lane = editor.constant(lane);
                let theirs = editor.value(Op::GroupNonUniformShuffle, uint, &[scope, value, lane]);
                let theirs = editor.value(Op::Select, uint, &[member, theirs, zero]);
                editor.value(Op::IAdd, uint, &[total, theirs])
            })
    }
}

/// Writes `shared`, or `own` in an invocation that is `alone`.
fn unless(editor: &mut Editor, alone: Option<u32>, own: u32, shared: u32) -> u32 {
    match alone {
        Some(alone) => editor.value(Op::Select, editor.uint, &[alone, own, shared]),
        None => shared,
    }
}
