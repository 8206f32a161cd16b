//! Sums over the small subgroups of a CPU driver.
//!
//! With at most 15 lanes, the sum of a 1-bit counter fits in four bits. So two values of such
//! counters are interleaved and summed as one.

use super::assignment::LaneAssignment;
use crate::rewrite::editor::Editor;
use crate::rewrite::flush::{
    Reduction, SUM_BITS, Sum, is_too_large, own_or_shared, require_subgroups, subgroup_add,
};
use spirv::{Capability, GroupOperation, Op, Scope};

const NIBBLE: u32 = 4;
const LOW_NIBBLES: u32 = 0x0f0f_0f0f;

/// Whether the sum of one bit over so many lanes fits in four bits.
pub(super) fn fits_a_nibble(lanes: u32) -> bool {
    (1..1 << NIBBLE).contains(&lanes)
}

/// Replaces each value by its sum, with `OpGroupNonUniformIAdd`. Returns the condition under which
/// an invocation writes them.
pub(super) fn with_reductions(editor: &mut Editor, sums: &mut [Sum], subgroup_size: u32) -> u32 {
    let reduction = Reduction::new(editor, sums);
    let in_pairs = fits_a_nibble(subgroup_size);
    replace_by_totals(editor, sums, in_pairs, reduction.skipped, subgroup_add);
    reduction.writes
}

/// Replaces each value by its sum, and returns the lanes that share the writes.
///
/// It sums with shuffles, because lavapipe runs `OpGroupNonUniformIAdd` as a loop over lanes. An
/// invocation whose values could make a sum wrap takes no part, and keeps the assignment `alone`.
/// Every invocation that runs this code must have a counter that is not zero.
pub(super) fn with_shuffles(
    editor: &mut Editor,
    sums: &mut [Sum],
    alone: LaneAssignment,
) -> LaneAssignment {
    use Capability::{GroupNonUniformBallot, GroupNonUniformShuffle};
    require_subgroups(editor, [GroupNonUniformShuffle, GroupNonUniformBallot]);
    let (uint, bool) = (editor.uint, editor.bool);
    let (scope, zero) = (editor.constant(Scope::Subgroup as u32), editor.constant(0));
    let large = is_too_large(editor, sums);
    let takes_part = match large {
        Some(large) => editor.value(Op::LogicalNot, bool, &[large]),
        None => editor.global(Op::ConstantTrue, bool, &[]),
    };
    let uvec4 = editor.unique_type(Op::TypeVector, &[uint, 4]);
    let ballot = editor.value(Op::GroupNonUniformBallot, uvec4, &[scope, takes_part]);
    let scan = [scope, GroupOperation::ExclusiveScan as u32, ballot];
    let earlier = editor.value(Op::GroupNonUniformBallotBitCount, uint, &scan);
    let mask = editor.value(Op::CompositeExtract, uint, &[ballot, 0]);
    let count = editor.value(Op::BitCount, uint, &[mask]);
    let assignment = LaneAssignment {
        rank: own_or_shared(editor, large, alone.rank, earlier),
        size: own_or_shared(editor, large, alone.size, count),
        ..alone
    };
    // A lone 1-bit counter is 1 in every lane that is here.
    if let [only] = sums
        && (only.counters, only.bits) == (1, 1 + SUM_BITS)
    {
        only.value = assignment.size;
        return assignment;
    }

    let in_ballot = Vec::from_iter((0..alone.subgroup_size as u32).map(|lane| {
        let bit = editor.extract(mask, 0, 1 << lane);
        editor.is_not_zero(bit)
    }));
    replace_by_totals(editor, sums, true, large, |editor, value| {
        (0..)
            .zip(&in_ballot)
            .fold(zero, |total, (lane, &takes_part)| {
                let lane = editor.constant(lane);
                let theirs = editor.value(Op::GroupNonUniformShuffle, uint, &[scope, value, lane]);
                // A shuffle from an inactive lane is undefined, and is not selected.
                let theirs = editor.value(Op::Select, uint, &[takes_part, theirs, zero]);
                editor.value(Op::IAdd, uint, &[total, theirs])
            })
    });
    assignment
}

/// Replaces each value by its `total`, unless the condition `skipped` holds.
fn replace_by_totals(
    editor: &mut Editor,
    sums: &mut [Sum],
    in_pairs: bool,
    skipped: Option<u32>,
    total: impl Fn(&mut Editor, u32) -> u32,
) {
    let uint = editor.uint;
    // The values with 1-bit counters come first.
    let of_bits = sums.partition_point(|sum| in_pairs && sum.bits == 1 + SUM_BITS);
    let (pairs, others) = sums.split_at_mut(of_bits & !1);
    for [low, high] in pairs.as_chunks_mut().0 {
        let raised = editor.with_constant(Op::ShiftLeftLogical, uint, high.value, NIBBLE);
        let both = editor.value(Op::BitwiseOr, uint, &[low.value, raised]);
        let total = total(editor, both);
        for (sum, shift) in [(low, 0), (high, NIBBLE)] {
            let total = editor.extract(total, shift, LOW_NIBBLES);
            sum.value = own_or_shared(editor, skipped, sum.value, total);
        }
    }
    for Sum { value, .. } in others {
        let total = total(editor, *value);
        *value = own_or_shared(editor, skipped, *value, total);
    }
}
