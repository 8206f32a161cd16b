//! Adds to a counter that is kept as float [digits](crate::SlotMap).
//!
//! lavapipe gathers the result of an atomic lane by lane, even if nothing reads it. Without AVX-512
//! it gathers integers through memory, which stalls the CPU in every lane, and floats in a register.
//!
//! Whoever finds a digit at the base or above takes from it, and adds that higher up. So 256 lanes
//! that do so at once keep it well within ±2²⁴, where a float holds every whole number.

use super::editor::Editor;
use super::slot::{Slot, Word};
use crate::slot_map::DIGIT_BITS;
use spirv::{Capability, Op};

/// Writes code that adds `amount` to one digit, which spills into an integer in another word.
pub(super) fn add_to_one(editor: &mut Editor, slot: &Slot, [own, spilt]: [Word; 2], amount: u32) {
    let (float, base) = prepare(editor);
    let (uint, bool) = (editor.uint, editor.bool);
    let element = slot.float_element(editor, own);
    let low = editor.extract(amount, 0, (1 << DIGIT_BITS) - 1);
    let high = editor.value(Op::BitwiseXor, uint, &[amount, low]);
    let low = editor.value(Op::ConvertSToF, float, &[low]);
    let old = slot.add_to_float(editor, element, low);

    let is_full = editor.value(Op::FOrdGreaterThanEqual, bool, &[old, base]);
    let is_large = editor.is_not_zero(high);
    let spills = editor.value(Op::LogicalOr, bool, &[is_full, is_large]);
    // The driver skips a short branch only if it holds another, as an `add` of what we took does.
    editor.when(spills, |editor| {
        let taken = slot.take(editor, own);
        let taken = editor.value(Op::Bitcast, float, &[taken]);
        let taken = editor.value(Op::ConvertFToU, uint, &[taken]);
        slot.add(editor, spilt, taken);
        slot.add(editor, spilt, high);
    });
}

/// Writes a loop that adds `amount`, which is below the base, to four digits in two words.
pub(super) fn add_to_four(editor: &mut Editor, slot: &Slot, words: [Word; 2], amount: u32) {
    let (float, base) = prepare(editor);
    let less_base = editor.value(Op::FNegate, float, &[base]);
    let one = editor.global(Op::Constant, float, &[1_f32.to_bits()]);
    let (uint, bool) = (editor.uint, editor.bool);
    let amount = editor.value(Op::ConvertSToF, float, &[amount]);
    let [low, high] = words.map(|word| slot.float_element(editor, word));
    let first = editor.constant(0);
    // One atomic does it all, for a driver that skips none. Step 2n adds to digit n, and step
    // 2n + 1 takes the base from it.
    editor.repeat(first, |editor, step| {
        let odd = editor.extract(step, 0, 1);
        let takes = editor.is_not_zero(odd);
        let is_carry = editor.is_not_zero(step);
        let added = editor.value(Op::Select, float, &[is_carry, one, amount]);
        let change = editor.value(Op::Select, float, &[takes, less_base, added]);
        let is_low = editor.with_constant(Op::ULessThan, bool, step, 4);
        let word = editor.value(Op::Select, uint, &[is_low, low, high]);
        let half = editor.extract(step, 1, 1);
        let element = editor.value(Op::IAdd, uint, &[word, half]);
        let old = slot.add_to_float(editor, element, change);

        let is_full = editor.value(Op::FOrdGreaterThanEqual, bool, &[old, base]);
        let goes_on = editor.value(Op::LogicalOr, bool, &[takes, is_full]);
        // A slot that nobody reads may hold anything.
        let has_next = editor.with_constant(Op::ULessThan, bool, step, 6);
        let more = editor.value(Op::LogicalAnd, bool, &[goes_on, has_next]);
        (editor.with_constant(Op::IAdd, uint, step, 1), more)
    });
}

/// The type of a digit, and its base.
fn prepare(editor: &mut Editor) -> (u32, u32) {
    editor.require_capability(Capability::AtomicFloat32AddEXT);
    editor.require_extension("SPV_EXT_shader_atomic_float_add");
    let float = editor.unique_type(Op::TypeFloat, &[32]);
    let base = (1 << DIGIT_BITS) as f32;
    (float, editor.global(Op::Constant, float, &[base.to_bits()]))
}
