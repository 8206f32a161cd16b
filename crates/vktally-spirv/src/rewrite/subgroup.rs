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
/// The most lanes whose sum of a bit fits in a nibble.
pub(super) const NARROW: u32 = (1 << NIBBLE) - 1;

#[derive(Clone, Copy)]
pub(super) struct Subgroup {
    /// The sum of a bit fits in a nibble, so two values of bits share a reduction.
    narrow: bool,
    /// Fetch the value of each lane, in place of the driver's own sum, and deal out the writes.
    deal: Option<Deal>,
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
    /// `None` where each invocation must write for itself.
    pub fn new(editor: &mut Editor, options: &Options, deal: Option<Deal>) -> Option<Self> {
        if !options.subgroups {
            return None;
        }
        let needs = match deal {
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
        let narrow = (options.bundles).is_some_and(|it| (1..=NARROW).contains(&it.subgroup_size));
        Some(Self { narrow, deal })
    }

    /// Replaces each value by its sum. No invocation may come with nothing but zeroes.
    pub fn sum(self, editor: &mut Editor, sums: &mut [Sum]) -> Writers {
        let (uint, bool) = (editor.uint, editor.bool);
        let whole = sums.iter().filter(|sum| sum.bits == 32);
        let large = (editor.bitwise_or(whole.map(|sum| sum.value)))
            .map(|bits| editor.with_constant(Op::UGreaterThan, bool, bits, u32::MAX >> SUM_BITS));
        let team = match self.deal {
            Some(deal) => Team::of_small(editor, large, deal),
            None => Team::of_all(editor, large),
        };
        if let ([only], Writers::Dealt(deal)) = (&mut *sums, &team.writers)
            && (only.counters, only.bits) == (1, 1 + SUM_BITS)
        {
            only.value = deal.size;
            return team.writers;
        }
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
    fn of_small(editor: &mut Editor, large: Option<u32>, own: Deal) -> Self {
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
        let rank = unless(editor, large, own.rank, earlier);
        let size = unless(editor, large, own.size, count);
        let is_member = |lane: u32| {
            let bit = editor.extract(bits, 0, 1 << lane);
            editor.is_not_zero(bit)
        };
        Self {
            alone: large,
            members: (0..own.lanes as u32).map(is_member).collect(),
            writers: Writers::Dealt(Deal { rank, size, ..own }),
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
