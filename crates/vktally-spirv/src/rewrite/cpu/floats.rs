//! Adds to counters with float atomics.
//!
//! lavapipe gathers the result of an atomic lane by lane, even if nothing reads it. Without AVX-512
//! it gathers integers through memory, which stalls the CPU in every lane, and floats in a register.
//!
//! A float holds every integer only up to 2²⁴. So a counter is a multi-precision number, whose limbs
//! are floats in base 2¹⁵. An invocation that finds a limb at the base or above carries out of it.
//! Even if 256 lanes do so at once, the limb stays well within ±2²⁴, though it may turn negative.

use super::{Encoding, FloatAtomics};
use crate::SlotMap;
use crate::rewrite::array::Layout;
use crate::rewrite::editor::Editor;
use crate::rewrite::slot::{Slot, Word};
use spirv::{Capability, Decoration, Op};
use std::ops::Range;

/// The base is 2 to this power.
const LIMB_BITS: u32 = 15;

/// A counter whose own word holds its two lowest limbs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limbs {
    /// With `CarryInLoop` this word holds two more limbs. With `CarryInBranch` only the lowest limb
    /// is used, and this word is an integer that holds all that was carried out of it.
    upper_word: u32,
    carry: FloatAtomics,
}

impl Limbs {
    #[inline]
    pub(super) fn decode(self, own: usize, word: impl Fn(usize) -> u64) -> u64 {
        let limb = |bits: u64| (f32::from_bits(bits as u32) as i64).cast_unsigned();
        let pair = |word: u64| limb(word).wrapping_add(limb(word >> 32) << LIMB_BITS);
        let upper = word(self.upper_word as usize);
        pair(word(own)).wrapping_add(match self.carry {
            FloatAtomics::CarryInLoop => pair(upper) << (2 * LIMB_BITS),
            FloatAtomics::CarryInBranch => upper,
        })
    }
}

/// Adds an upper word to `map` for each of `words`, and returns the first.
pub(super) fn declare(map: &mut SlotMap, carry: FloatAtomics, words: Range<u32>) -> u32 {
    let first = map.words() as u32;
    for word in words {
        let upper_word = map.add_word();
        map.set_encoding(word, Encoding::Floats(Limbs { upper_word, carry }));
    }
    first
}

/// The slot, seen as an array of floats.
#[derive(Clone, Copy)]
pub struct FloatView {
    layout: Layout,
    pub(super) carry: FloatAtomics,
}

impl FloatView {
    /// `None` unless the slot is reached by address, since a descriptor's variable has only one type.
    pub(super) fn new(editor: &mut Editor, slot: &Slot, carry: FloatAtomics) -> Option<Self> {
        slot.has_address().then(|| {
            let float = editor.unique_type(Op::TypeFloat, &[32]);
            let layout = Layout::of(editor, float, 32, slot.layout.scope);
            editor.decorate(layout.structure, Decoration::Block, &[]);
            Self { layout, carry }
        })
    }

    /// Emits code that adds `amount` to the counter that has this own word and this upper word.
    pub(super) fn add(self, editor: &mut Editor, slot: &Slot, words: [Word; 2], amount: u32) {
        editor.when_any(&[amount], |editor| match self.carry {
            FloatAtomics::CarryInBranch => self.add_with_branch(editor, slot, words, amount),
            FloatAtomics::CarryInLoop => self.add_with_loop(editor, slot, words, amount),
        });
    }

    /// Emits an atomic that adds to a float, and returns its old value.
    fn atomic_add(self, editor: &mut Editor, slot: &Slot, element: u32, amount: u32) -> u32 {
        (slot.array(editor, self.layout)).atomic(editor, Op::AtomicFAddEXT, element, amount)
    }

    fn add_with_branch(
        self,
        editor: &mut Editor,
        slot: &Slot,
        [own, upper]: [Word; 2],
        amount: u32,
    ) {
        let (float, base) = prepare(editor);
        let (uint, bool) = (editor.uint, editor.bool);
        let element = slot.element(editor, own, self.layout);
        let low = editor.extract(amount, 0, (1 << LIMB_BITS) - 1);
        let high = editor.value(Op::BitwiseXor, uint, &[amount, low]);
        let low = editor.value(Op::ConvertSToF, float, &[low]);
        let old = self.atomic_add(editor, slot, element, low);

        let is_full = editor.value(Op::FOrdGreaterThanEqual, bool, &[old, base]);
        let is_large = editor.is_not_zero(high);
        let carries = editor.value(Op::LogicalOr, bool, &[is_full, is_large]);
        // lavapipe skips a short branch only if it contains another branch, as `Slot::add` does.
        editor.when(carries, |editor| {
            let taken = take(editor, slot, own);
            let taken = editor.value(Op::Bitcast, float, &[taken]);
            let taken = editor.value(Op::ConvertFToU, uint, &[taken]);
            slot.add(editor, upper, taken);
            slot.add(editor, upper, high);
        });
    }

    /// `amount` must be below the base.
    fn add_with_loop(self, editor: &mut Editor, slot: &Slot, words: [Word; 2], amount: u32) {
        let (float, base) = prepare(editor);
        let less_base = editor.value(Op::FNegate, float, &[base]);
        let one = editor.global(Op::Constant, float, &[1_f32.to_bits()]);
        let (uint, bool) = (editor.uint, editor.bool);
        let amount = editor.value(Op::ConvertSToF, float, &[amount]);
        let [low, high] = words.map(|word| slot.element(editor, word, self.layout));
        let first = editor.constant(0);
        // The loop has a single atomic, since lavapipe 22 pays for each one in the code. Step 2n adds to
        // limb n, and step 2n + 1 subtracts the base from it.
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
            let old = self.atomic_add(editor, slot, element, change);

            let is_full = editor.value(Op::FOrdGreaterThanEqual, bool, &[old, base]);
            let goes_on = editor.value(Op::LogicalOr, bool, &[takes, is_full]);
            // A slot that is never read may hold anything, so the loop needs a bound.
            let has_next = editor.with_constant(Op::ULessThan, bool, step, 6);
            let more = editor.value(Op::LogicalAnd, bool, &[goes_on, has_next]);
            (editor.with_constant(Op::IAdd, uint, step, 1), more)
        });
    }
}

/// Emits an atomic that clears the low half of a word whose high half is 0, and returns that half.
fn take(editor: &mut Editor, slot: &Slot, word: Word) -> u32 {
    let array = slot.array(editor, slot.layout);
    let (element, ty) = (
        slot.element(editor, word, slot.layout),
        slot.layout.element_type,
    );
    let zero = editor.global(Op::ConstantNull, ty, &[]);
    let old = array.atomic(editor, Op::AtomicExchange, element, zero);
    match ty == editor.uint {
        true => old,
        false => editor.value(Op::UConvert, editor.uint, &[old]),
    }
}

/// Declares what float atomics need. Returns the type of a limb, and the base as a constant.
fn prepare(editor: &mut Editor) -> (u32, u32) {
    editor.require_capability(Capability::AtomicFloat32AddEXT);
    editor.require_extension("SPV_EXT_shader_atomic_float_add");
    let float = editor.unique_type(Op::TypeFloat, &[32]);
    let base = (1 << LIMB_BITS) as f32;
    (float, editor.global(Op::Constant, float, &[base.to_bits()]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limbs_may_be_negative_or_above_the_base() {
        let pair = |low: f32, high: f32| u64::from(low.to_bits()) | u64::from(high.to_bits()) << 32;
        let read = |carry, words: [u64; 2]| {
            let mut map = SlotMap::new(vec![0]);
            assert_eq!(declare(&mut map, carry, 0..1), 1);
            map.counter(0, |word| words[word])
        };
        assert_eq!(
            read(FloatAtomics::CarryInBranch, [pair(5.0, 0.0), 1 << 55]),
            (1 << 55) + 5
        );
        assert_eq!(
            read(
                FloatAtomics::CarryInLoop,
                [pair(40_000.0, -2.0), pair(-1.0, 3.0)]
            ),
            (3 << 45) - (1 << 30) - (2 << 15) + 40_000
        );
    }
}
