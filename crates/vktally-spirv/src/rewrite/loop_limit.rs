//! Finds out whether the driver has ended a shader's loops early.
//!
//! Lavapipe 22 allows 65,535 iterations for all loops of a subgroup together. After that, every
//! loop ends after its first iteration. So when the original has returned, the twin runs a loop that
//! needs four.

use super::editor::Editor;
use super::slot::Slot;
use spirv::Op;

/// The number goes 1, 2, 5, 26. Compilers cannot work out such a loop's trip count, so they keep
/// it. They may compute the next iteration's values early, so two iterations would not do.
const LAST: u32 = 26;

/// Emits that loop, and adds 1 to `word` of the slot if it did not finish.
pub(super) fn check(editor: &mut Editor, slot: &Slot, word: u32) {
    let (uint, [zero, one]) = (editor.uint, [0, 1].map(|it| editor.constant(it)));
    let reached = editor.private(uint, zero);
    editor.repeat(one, |editor, number| {
        editor.emit(Op::Store, &[reached, number]);
        let square = editor.value(Op::IMul, uint, &[number, number]);
        let next = editor.with_constant(Op::IAdd, uint, square, 1);
        (
            next,
            editor.with_constant(Op::ULessThanEqual, editor.bool, next, LAST),
        )
    });
    let reached = editor.value(Op::Load, uint, &[reached]);
    let was_cut = editor.with_constant(Op::INotEqual, editor.bool, reached, LAST);
    let amount = editor.value(Op::Select, uint, &[was_cut, one, zero]);
    slot.add(editor, word.into(), amount);
}
