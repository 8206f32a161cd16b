//! Writes sums to the slot: one atomic for each counter, or for each [bundle](crate::SlotMap).

use super::editor::Editor;
use super::slot::{Slot, Word};
use crate::{Bundles, SlotMap};
use spirv::Op;

/// A value that holds some counters, `bits` apart.
#[derive(Clone, Copy)]
pub(super) struct Sum {
    pub value: u32,
    pub bits: u32,
    /// The word of its lowest counter. The others follow.
    pub word: Word,
    pub counters: u32,
}

impl Sum {
    /// The value with 1 in each counter.
    pub fn ones(self) -> u32 {
        (0..self.counters).map(|n| 1 << (n * self.bits)).sum()
    }

    /// Writes the value of each counter, and returns them with their words.
    pub fn split(self, editor: &mut Editor) -> Vec<(Word, u32)> {
        Vec::from_iter((0..self.counters).map(|n| self.counter(editor, n)))
    }

    fn counter(self, editor: &mut Editor, n: u32) -> (Word, u32) {
        let value = editor.extract(self.value, n * self.bits, u32::MAX >> (32 - self.bits));
        (self.word.after(n), value)
    }

    /// Whether `upper` can follow in one bundle. No carry may vanish into an unused field.
    pub fn joins(&self, upper: &Self) -> bool {
        self.bits == upper.bits && self.counters * self.bits == 32
    }
}

pub(super) fn write_each(editor: &mut Editor, sums: &[Sum], slot: &Slot) {
    for sum in sums {
        for n in 0..sum.counters {
            let (word, amount) = sum.counter(editor, n);
            slot.add(editor, word, amount);
        }
    }
}

/// The words of `sums` follow each other.
pub(super) fn write_bundled(
    editor: &mut Editor,
    sums: &[Sum],
    slot: &Slot,
    bundles: Bundles,
    map: &mut SlotMap,
) {
    // The carries of so many sums fit in one value.
    let runs = sums.chunk_by(Sum::joins);
    for group in runs.flat_map(|run| run.chunks(run[0].bits as usize)) {
        let mut uncounted = Vec::new();
        for halves in group.chunks(slot.halves_in_an_atomic()) {
            let carries = add_to_bundle(editor, halves, slot, map);
            if bundles.loops {
                uncounted.extend(carries);
            } else {
                let values = Vec::from_iter(carries.iter().map(|half| half.value));
                editor.when_any(&values, |editor| write_each(editor, &carries, slot));
            }
        }
        count_in_a_loop(editor, &uncounted, slot);
    }
}

/// Returns, for each half, a sum with 1 in each field that carried.
fn add_to_bundle(editor: &mut Editor, halves: &[Sum], slot: &Slot, map: &mut SlotMap) -> Vec<Sum> {
    let (low, counters) = (
        halves[0],
        halves.iter().map(|half| half.counters).sum::<u32>(),
    );
    if counters == 1 {
        write_each(editor, halves, slot);
        return Vec::new();
    }
    let bundle = map.bundle(low.bits, low.word.index..low.word.index + counters);
    let amounts = Vec::from_iter(halves.iter().map(|half| half.value));
    let changes = slot.add_halves(editor, bundle.into(), &amounts);
    let carried = |(&half, change): (&Sum, _)| {
        let fields = editor.constant(half.ones());
        let value = carries(editor, half.value, change, half.bits, fields);
        Sum { value, ..half }
    };
    halves.iter().zip(changes).map(carried).collect()
}

/// Writes a value with 1 in each field that carried when `amount` took `old` to `new`. The value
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

/// Counts carries with one atomic in all, which goes round for each.
pub(super) fn count_in_a_loop(editor: &mut Editor, carries: &[Sum], slot: &Slot) {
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
