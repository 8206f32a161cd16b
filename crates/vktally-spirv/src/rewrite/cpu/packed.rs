//! Adds to several counters with one atomic, by packing them as bit fields into one word.
//!
//! A field that overflows carries into the next, as the digits of a number do. The atomic returns
//! the old value, so the twin sees each carry, and counts it in the counter's own word. A counter is
//! then its field, plus what it carried out, less what the field below carried in.

use super::Encoding;
use crate::SlotMap;
use crate::rewrite::editor::Editor;
use crate::rewrite::flush::{Sum, add_each};
use crate::rewrite::slot::{Slot, Word};
use spirv::Op;

/// A counter's bit field in a packed word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    packed_word: u32,
    shift: u32,
    bits: u32,
}

impl Field {
    /// The counter whose carries are in the word `own`.
    #[inline]
    pub(super) fn decode(self, own: usize, word: impl Fn(usize) -> u64) -> u64 {
        let field = (word(self.packed_word as usize) >> self.shift) & ((1 << self.bits) - 1);
        let carried_in = if self.shift > 0 { word(own - 1) } else { 0 };
        ((word(own) << self.bits) | field).wrapping_sub(carried_in)
    }
}

/// Adds a packed word to `map`, with a field of this width for each of `words`. Returns its index.
pub(super) fn declare(map: &mut SlotMap, bits: u32, words: std::ops::Range<u32>) -> u32 {
    let packed_word = map.add_word();
    for (word, shift) in words.zip((0..).step_by(bits as usize)) {
        map.set_encoding(
            word,
            Encoding::Packed(Field {
                packed_word,
                shift,
                bits,
            }),
        );
    }
    packed_word
}

/// How the carries out of fields are counted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Carries {
    /// With one atomic in a loop, which is cheapest on a driver that runs code that no lane needs.
    InALoop,
    /// With an atomic for each field, where the twin must not add a loop.
    Unrolled,
}

/// The value that has 1 in each field of `sum`.
pub(super) fn ones(sum: &Sum) -> u32 {
    (0..sum.counters).map(|n| 1 << (n * sum.bits)).sum()
}

/// Whether two values can be the halves of one packed word. No carry may go into an unused field.
pub(super) fn can_join(lower: &Sum, upper: &Sum) -> bool {
    lower.bits == upper.bits && lower.counters * lower.bits == 32
}

/// How many 32-bit values one atomic can add.
pub(super) fn halves_per_atomic(slot: &Slot) -> usize {
    2 / slot.layout.elements as usize
}

/// Emits code that adds `sums`, whose words follow each other, to packed words.
pub(super) fn add(editor: &mut Editor, sums: &[Sum], slot: &Slot, how: Carries, map: &mut SlotMap) {
    // The carries of `bits` values fit in one, which the loop goes through.
    for group in (sums.chunk_by(can_join)).flat_map(|run| run.chunks(run[0].bits as usize)) {
        let mut pending = Vec::new();
        for halves in group.chunks(halves_per_atomic(slot)) {
            pending.extend(add_to_word(editor, halves, slot, map));
            if how == Carries::Unrolled {
                count_carries(editor, &std::mem::take(&mut pending), slot, how);
            }
        }
        count_carries(editor, &pending, slot, how);
    }
}

/// Emits one atomic that adds `amounts` to the halves of a word, low first, and returns each half
/// before and after. A 32-bit atomic carries nothing into the high half.
pub(super) fn add_halves(
    editor: &mut Editor,
    slot: &Slot,
    word: Word,
    amounts: &[u32],
) -> Vec<[u32; 2]> {
    let array = slot.array(editor, slot.layout);
    let element = slot.element(editor, word, slot.layout);
    let ty = slot.layout.element_type;
    let amount = match amounts {
        [low] if ty == editor.uint => *low,
        _ => {
            let high = (amounts.get(1).copied()).unwrap_or_else(|| editor.constant(0));
            let pair = editor.unique_type(Op::TypeVector, &[editor.uint, 2]);
            let pair = editor.value(Op::CompositeConstruct, pair, &[amounts[0], high]);
            editor.value(Op::Bitcast, ty, &[pair])
        }
    };
    let old = array.atomic_add(editor, element, amount);
    let new = editor.value(Op::IAdd, ty, &[old, amount]);
    if ty == editor.uint {
        return vec![[old, new]];
    }
    let [old, new] = [old, new].map(|whole| array.split(editor, whole));
    Vec::from_iter((0..amounts.len()).map(|half| [old[half], new[half]]))
}

/// Emits the atomic of one packed word. Returns, for each half, a value with 1 in each field that
/// carried.
fn add_to_word(editor: &mut Editor, halves: &[Sum], slot: &Slot, map: &mut SlotMap) -> Vec<Sum> {
    let (low, counters) = (
        halves[0],
        halves.iter().map(|half| half.counters).sum::<u32>(),
    );
    if counters == 1 {
        add_each(editor, halves, slot);
        return Vec::new();
    }
    let packed_word = declare(map, low.bits, low.word.index..low.word.index + counters);
    let amounts = Vec::from_iter(halves.iter().map(|half| half.value));
    let changes = add_halves(editor, slot, packed_word.into(), &amounts);
    let carried = |(&half, change): (&Sum, _)| {
        let fields = editor.constant(ones(&half));
        let value = carries(editor, half.value, change, half.bits, fields);
        Sum { value, ..half }
    };
    halves.iter().zip(changes).map(carried).collect()
}

/// Emits a value with 1 in each field that carried when `amount` took `old` to `new`. The value
/// `fields` has 1 in each field that is in use.
pub(super) fn carries(
    editor: &mut Editor,
    amount: u32,
    [old, new]: [u32; 2],
    bits: u32,
    fields: u32,
) -> u32 {
    let uint = editor.uint;
    // A bit carries if both addends have it, or if one has it and the sum does not.
    let both = editor.value(Op::BitwiseAnd, uint, &[old, amount]);
    let either = editor.value(Op::BitwiseOr, uint, &[old, amount]);
    let cleared = editor.value(Op::Not, uint, &[new]);
    let lost = editor.value(Op::BitwiseAnd, uint, &[either, cleared]);
    let carries = editor.value(Op::BitwiseOr, uint, &[both, lost]);
    let lowered = editor.with_constant(Op::ShiftRightLogical, uint, carries, bits - 1);
    editor.value(Op::BitwiseAnd, uint, &[lowered, fields])
}

/// Emits code that adds each carry to its counter's own word.
pub(super) fn count_carries(editor: &mut Editor, carries: &[Sum], slot: &Slot, how: Carries) {
    if how == Carries::Unrolled {
        let values = Vec::from_iter(carries.iter().map(|half| half.value));
        return editor.when_any(&values, |editor| add_each(editor, carries, slot));
    }
    let Some(&Sum { bits, word, .. }) = carries.first() else {
        return;
    };
    let uint = editor.uint;
    let shift =
        |(n, sum): (u32, &Sum)| editor.with_constant(Op::ShiftLeftLogical, uint, sum.value, n);
    let shifted = Vec::from_iter((0..).zip(carries).map(shift));
    let all = editor.bitwise_or(shifted.into_iter());
    editor.for_each_bit(all.unwrap_or_default(), |editor, bit| {
        let sum = editor.extract(bit, 0, bits - 1);
        let field = editor.with_constant(Op::ShiftRightLogical, uint, bit, bits.ilog2());
        let offset = editor.with_constant(Op::IMul, uint, sum, 32 / bits);
        let offset = editor.value(Op::IAdd, uint, &[offset, field]);
        let (word, one) = (word.after_value(editor, offset), editor.constant(1));
        slot.add(editor, word, one);
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counters_equal_plain_sums_of_what_was_added() {
        let mut random = fastrand::Rng::with_seed(1);
        for (bits, fields) in [(8, 8), (8, 3), (16, 4), (32, 2)] {
            // Word 0 is not packed, and the counters are the words in reverse.
            let mut map = SlotMap::new((0..=fields).rev().collect());
            let packed = declare(&mut map, bits, 1..fields + 1) as usize;
            let (mut words, mut sums) = (vec![0; map.words()], vec![0; packed]);
            (words[0], sums[0]) = (7, 7);
            let mut values = vec![0_u64; fields as usize];
            for _ in 0..1000 {
                let mut carry = 0;
                for (value, word) in values.iter_mut().zip(1..) {
                    let amount = random.u64(..1 << bits);
                    sums[word] += amount;
                    let sum = *value + amount + carry;
                    (*value, carry) = (sum % (1 << bits), sum >> bits);
                    words[word] += carry;
                }
            }
            words[packed] = (0..)
                .zip(values)
                .map(|(n, value)| value << (n * bits))
                .sum();
            sums.reverse();
            assert_eq!(Vec::from_iter(map.counters(|word| words[word])), sums);
        }
    }
}
