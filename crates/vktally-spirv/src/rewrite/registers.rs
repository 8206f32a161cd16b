//! Keeps an invocation's counters in registers, and flushes them to the slot when it ends.
//!
//! Only a counter without a small limit takes a whole register. The others are fields of a shared
//! one, laid out so that one shift and mask spreads several of them far enough apart to be summed
//! over the subgroup in one reduction.
//!
//! A flush runs under `if (live)`, where helper invocations are inactive: they add nothing to the
//! sums and cannot be elected. It clears `live` if the invocation's counting ends, so a discard or
//! demote in a loop flushes once, even where the driver lets the lane run on as a helper.

use super::editor::{Editor, version};
use super::slot::Slot;
use crate::flow::Stop;
use spirv::{Capability, GroupOperation, Op, Scope, StorageClass};

/// A sum over a subgroup, which has at most 128 invocations, needs this many more bits.
const SUM_BITS: u32 = 7;
/// So many registers share one test for zero and one election. The test also lets the driver drop
/// the batches that an early discard cannot have touched.
const BATCH: usize = 4;

/// How a register is divided.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Packing {
    /// The width of a counter.
    bits: u32,
    /// The width of its sum over the subgroup.
    sum_bits: u32,
}

const WHOLE: Packing = Packing {
    bits: 32,
    sum_bits: 32,
};
/// From the densest.
const PACKINGS: [Packing; 3] = [
    Packing {
        bits: 1,
        sum_bits: 1 + SUM_BITS,
    },
    Packing {
        bits: 8,
        sum_bits: 16,
    },
    WHOLE,
];

impl Packing {
    fn per_register(self) -> usize {
        (32 / self.bits) as usize
    }

    fn per_sum(self) -> usize {
        (32 / self.sum_bits) as usize
    }

    /// The lowest bit of a register's `n`th counter.
    fn shift(self, n: usize) -> u32 {
        (n % self.per_sum()) as u32 * self.sum_bits + (n / self.per_sum()) as u32 * self.bits
    }

    /// The bits of the counters of the first sum.
    fn first_sum_mask(self) -> u32 {
        (0..self.per_sum())
            .map(|n| ones(self.bits) << self.shift(n))
            .sum()
    }
}

fn ones(bits: u32) -> u32 {
    u32::MAX >> (32 - bits)
}

struct Register {
    variable: u32,
    packing: Packing,
    counters: Vec<u32>,
}

/// A value that holds some counters, `bits` apart.
struct Sum<'a> {
    value: u32,
    bits: u32,
    counters: &'a [u32],
}

pub(super) struct Registers {
    /// For each counter, its variable and what one more execution adds to that.
    steps: Vec<(u32, u32)>,
    /// A variable: the invocation is no helper, and its counting has not ended.
    pub live: u32,
    false_constant: u32,
    flush: u32,
}

impl Registers {
    /// `limits` says how often one invocation can add to each counter.
    pub fn new(
        editor: &mut Editor,
        limits: impl Iterator<Item = u32>,
        slot: &Slot,
        subgroups: bool,
    ) -> Self {
        if subgroups {
            editor.require_version(version(3));
            editor.require_capability(Capability::GroupNonUniform);
            editor.require_capability(Capability::GroupNonUniformArithmetic);
            editor.require_capability(Capability::GroupNonUniformVote);
        }
        let (registers, steps) = allocate(editor, limits);
        let true_constant = editor.global(Op::ConstantTrue, editor.bool, &[]);
        let false_constant = editor.global(Op::ConstantFalse, editor.bool, &[]);
        let live = editor.private(editor.bool, true_constant);

        let (flush, []) = editor.begin_function([]);
        let is_live = editor.value(Op::Load, editor.bool, &[live]);
        for batch in registers.chunks(BATCH) {
            flush_batch(editor, batch, is_live, slot, subgroups);
        }
        editor.end_function();
        Self {
            steps,
            live,
            false_constant,
            flush,
        }
    }

    /// Writes code that adds 1 to a counter.
    pub fn increment(&self, editor: &mut Editor, counter: usize) {
        let (variable, step) = self.steps[counter];
        let old = editor.value(Op::Load, editor.uint, &[variable]);
        let new = editor.with_constant(Op::IAdd, editor.uint, old, step);
        editor.emit(Op::Store, &[variable, new]);
    }

    /// Writes code that adds a value to a counter.
    pub fn add(&self, editor: &mut Editor, counter: usize, amount: u32) {
        let (variable, step) = self.steps[counter];
        let amount = editor.with_constant(Op::IMul, editor.uint, amount, step);
        let old = editor.value(Op::Load, editor.uint, &[variable]);
        let new = editor.value(Op::IAdd, editor.uint, &[old, amount]);
        editor.emit(Op::Store, &[variable, new]);
    }

    /// Writes code that moves the registers to the slot.
    pub fn flush(&self, editor: &mut Editor, stop: Stop) {
        editor.value(Op::FunctionCall, editor.void, &[self.flush]);
        if stop == Stop::Always {
            editor.emit(Op::Store, &[self.live, self.false_constant]);
        }
    }
}

/// Gives each counter a field of the densest packing that holds its limit.
fn allocate(
    editor: &mut Editor,
    limits: impl Iterator<Item = u32>,
) -> (Vec<Register>, Vec<(u32, u32)>) {
    let zero = editor.constant(0);
    let (mut registers, mut steps) = (Vec::new(), Vec::new());
    // For each packing, the register that has room.
    let mut open = [None; PACKINGS.len()];
    for (counter, limit) in (0..).zip(limits) {
        let kind = PACKINGS.partition_point(|packing| ones(packing.bits) < limit);
        let packing = PACKINGS[kind];
        let index = *open[kind].get_or_insert_with(|| {
            let variable = editor.private(editor.uint, zero);
            registers.push(Register {
                variable,
                packing,
                counters: Vec::new(),
            });
            registers.len() - 1
        });
        let register = &mut registers[index];
        steps.push((
            register.variable,
            1 << packing.shift(register.counters.len()),
        ));
        register.counters.push(counter);
        if register.counters.len() == packing.per_register() {
            open[kind] = None;
        }
    }
    (registers, steps)
}

fn flush_batch(
    editor: &mut Editor,
    batch: &[Register],
    is_live: u32,
    slot: &Slot,
    subgroups: bool,
) {
    let zero = editor.constant(0);
    let pointer = editor.pointer_type(StorageClass::Private, editor.uint);
    let take = |register: &Register| {
        // The copy keeps `spirv-opt` from turning the variable into phis. SwiftShader runs it, and
        // pays more for a phi at every merge than for a variable. Mesa sees through it.
        let pointer = editor.value(Op::CopyObject, pointer, &[register.variable]);
        let value = editor.value(Op::Load, editor.uint, &[pointer]);
        editor.emit(Op::Store, &[pointer, zero]);
        value
    };
    let values: Vec<u32> = batch.iter().map(take).collect();
    let any = bitwise_or(editor, values.iter().copied()).unwrap_or(zero);
    let any = editor.is_not_zero(any);
    let needed = editor.value(Op::LogicalAnd, editor.bool, &[is_live, any]);
    editor.when(needed, |editor| {
        let mut sums = Vec::new();
        for (register, &value) in batch.iter().zip(&values) {
            spread(editor, register, value, &mut sums);
        }
        if subgroups {
            let writes = sum_over_subgroup(editor, &mut sums);
            editor.when(writes, |editor| write(editor, &sums, slot));
        } else {
            write(editor, &sums, slot);
        }
    });
}

/// Splits a register into values whose counters have room to be summed.
fn spread<'a>(editor: &mut Editor, register: &'a Register, value: u32, sums: &mut Vec<Sum<'a>>) {
    let packing = register.packing;
    for (n, counters) in (0..).zip(register.counters.chunks(packing.per_sum())) {
        let value = extract(editor, value, n * packing.bits, packing.first_sum_mask());
        sums.push(Sum {
            value,
            bits: packing.sum_bits,
            counters,
        });
    }
}

/// Replaces each value by its sum over the subgroup. Returns whether this invocation writes them.
///
/// If the sum of a whole register could wrap, every invocation keeps and writes its own values.
fn sum_over_subgroup(editor: &mut Editor, sums: &mut [Sum]) -> u32 {
    let scope = editor.constant(Scope::Subgroup as u32);
    let whole = sums.iter().filter(|sum| sum.bits == WHOLE.sum_bits);
    let could_wrap = bitwise_or(editor, whole.map(|sum| sum.value)).map(|bits| {
        let large = editor.with_constant(Op::UGreaterThan, editor.bool, bits, ones(32 - SUM_BITS));
        editor.value(Op::GroupNonUniformAny, editor.bool, &[scope, large])
    });
    for Sum { value, .. } in sums {
        let operands = [scope, GroupOperation::Reduce as u32, *value];
        let total = editor.value(Op::GroupNonUniformIAdd, editor.uint, &operands);
        *value = match could_wrap {
            Some(could_wrap) => editor.value(Op::Select, editor.uint, &[could_wrap, *value, total]),
            None => total,
        };
    }
    let elected = editor.value(Op::GroupNonUniformElect, editor.bool, &[scope]);
    match could_wrap {
        Some(could_wrap) => editor.value(Op::LogicalOr, editor.bool, &[could_wrap, elected]),
        None => elected,
    }
}

fn write(editor: &mut Editor, sums: &[Sum], slot: &Slot) {
    for sum in sums {
        for (n, &counter) in (0..).zip(sum.counters) {
            let amount = extract(editor, sum.value, n * sum.bits, ones(sum.bits));
            slot.add(editor, counter, amount);
        }
    }
}

/// Writes `(value >> shift) & mask`.
fn extract(editor: &mut Editor, mut value: u32, shift: u32, mask: u32) -> u32 {
    if shift > 0 {
        value = editor.with_constant(Op::ShiftRightLogical, editor.uint, value, shift);
    }
    if mask != u32::MAX >> shift {
        value = editor.with_constant(Op::BitwiseAnd, editor.uint, value, mask);
    }
    value
}

fn bitwise_or(editor: &mut Editor, values: impl Iterator<Item = u32>) -> Option<u32> {
    values.reduce(|a, b| editor.value(Op::BitwiseOr, editor.uint, &[a, b]))
}
