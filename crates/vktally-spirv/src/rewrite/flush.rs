//! The flush on a GPU: sum each counter over the subgroup, and let one lane add the sums to the slot.
//!
//! A 32-bit counter may be so large that its sum would wrap. The invocations then skip the sum, and
//! each adds its own values.

use super::editor::{Editor, version};
use super::slot::{Slot, Word};
use spirv::{Capability, GroupOperation, Op, Scope};

/// A sum over a subgroup, which has at most 128 invocations, needs this many more bits.
pub(super) const SUM_BITS: u32 = 7;

/// A 32-bit value that holds counters in bit fields, each wide enough for its sum over a subgroup.
#[derive(Clone, Copy)]
pub(super) struct Sum {
    /// The value's id.
    pub value: u32,
    /// The width of each field.
    pub bits: u32,
    /// The word of the counter in the lowest field. The words of the others follow it.
    pub word: Word,
    /// How many fields are in use.
    pub counters: u32,
}

impl Sum {
    /// Emits code that extracts the `n`th counter. Returns its word and its value.
    pub fn counter(self, editor: &mut Editor, n: u32) -> (Word, u32) {
        let value = editor.extract(self.value, n * self.bits, u32::MAX >> (32 - self.bits));
        (self.word.after(n), value)
    }
}

/// Emits code that adds `sums` to the slot. Without `subgroups`, every invocation adds its own.
pub(super) fn emit(editor: &mut Editor, sums: &mut [Sum], slot: &Slot, subgroups: bool) {
    if !subgroups {
        return add_each(editor, sums, slot);
    }
    let reduction = Reduction::new(editor, sums);
    for Sum { value, .. } in sums.iter_mut() {
        let total = subgroup_add(editor, *value);
        *value = own_or_shared(editor, reduction.skipped, *value, total);
    }
    editor.when(reduction.writes, |editor| add_each(editor, sums, slot));
}

/// Emits one atomic for each counter of `sums`.
pub(super) fn add_each(editor: &mut Editor, sums: &[Sum], slot: &Slot) {
    for sum in sums {
        for n in 0..sum.counters {
            let (word, amount) = sum.counter(editor, n);
            slot.add(editor, word, amount);
        }
    }
}

/// The conditions of a sum over the subgroup's active lanes.
pub(super) struct Reduction {
    /// True if a sum could wrap, so that each invocation keeps its own values. `None` if none can.
    pub skipped: Option<u32>,
    /// True in the invocations that write to the slot: the elected one, or all if `skipped`.
    pub writes: u32,
}

impl Reduction {
    pub fn new(editor: &mut Editor, sums: &[Sum]) -> Self {
        use Capability::{GroupNonUniformArithmetic, GroupNonUniformVote};
        require_subgroups(editor, [GroupNonUniformArithmetic, GroupNonUniformVote]);
        let (bool, scope) = (editor.bool, editor.constant(Scope::Subgroup as u32));
        let skipped = is_too_large(editor, sums)
            .map(|large| editor.value(Op::GroupNonUniformAny, bool, &[scope, large]));
        let elected = editor.value(Op::GroupNonUniformElect, bool, &[scope]);
        let either = |skipped| editor.value(Op::LogicalOr, bool, &[skipped, elected]);
        let writes = skipped.map_or(elected, either);
        Self { skipped, writes }
    }
}

/// Declares SPIR-V 1.3, basic subgroup operations and these `capabilities`.
pub(super) fn require_subgroups<const N: usize>(
    editor: &mut Editor,
    capabilities: [Capability; N],
) {
    editor.require_version(version(3));
    editor.require_capability(Capability::GroupNonUniform);
    for capability in capabilities {
        editor.require_capability(capability);
    }
}

/// Emits the sum of `value` over the active lanes.
pub(super) fn subgroup_add(editor: &mut Editor, value: u32) -> u32 {
    let scope = editor.constant(Scope::Subgroup as u32);
    let operands = [scope, GroupOperation::Reduce as u32, value];
    editor.value(Op::GroupNonUniformIAdd, editor.uint, &operands)
}

/// Emits a test of whether one of this invocation's values could make a sum wrap. Only 32-bit
/// counters can, so it returns `None` if `sums` has none.
pub(super) fn is_too_large(editor: &mut Editor, sums: &[Sum]) -> Option<u32> {
    let whole = sums.iter().filter(|sum| sum.bits == 32);
    let bits = editor.bitwise_or(whole.map(|sum| sum.value))?;
    Some(editor.with_constant(Op::UGreaterThan, editor.bool, bits, u32::MAX >> SUM_BITS))
}

/// Emits `skipped ? own : shared`.
pub(super) fn own_or_shared(
    editor: &mut Editor,
    skipped: Option<u32>,
    own: u32,
    shared: u32,
) -> u32 {
    match skipped {
        Some(skipped) => editor.value(Op::Select, editor.uint, &[skipped, own, shared]),
        None => shared,
    }
}
