//! Keeps an invocation's counters in registers, and flushes them to the slot when it ends.
//!
//! Only a counter without a small limit takes a whole register. The others are fields of a shared
//! one, laid out so that one shift and mask spreads several of them far enough apart to be summed
//! over the subgroup in one reduction.
//!
//! A flush runs under `if (live)`, where helper invocations are inactive: they add nothing to the
//! sums and cannot be elected. It clears `live` if the invocation's counting ends, so a discard or
//! demote in a loop flushes once, even where the driver lets the lane run on as a helper.

use super::cpu;
use super::editor::Editor;
use super::flush::{self, SUM_BITS, Sum};
use super::slot::Slot;
use crate::flow::Stop;
use crate::{Options, SlotMap};
use spirv::{Op, StorageClass};

/// So many registers share one test for zero and one election. The test also lets the driver drop
/// the batches that an early discard cannot have touched.
const BATCH: usize = 4;

/// How a register is divided into bit fields.
#[derive(Clone, Copy, PartialEq, Eq)]
struct FieldWidth {
    /// The width of a counter.
    bits: u32,
    /// The width of its sum over the subgroup.
    sum_bits: u32,
}

const BIT: FieldWidth = FieldWidth {
    bits: 1,
    sum_bits: 1 + SUM_BITS,
};
const WHOLE: FieldWidth = FieldWidth {
    bits: 32,
    sum_bits: 32,
};
/// From the narrowest to the widest.
const WIDTHS: [FieldWidth; 3] = [
    BIT,
    FieldWidth {
        bits: 8,
        sum_bits: 16,
    },
    WHOLE,
];

impl FieldWidth {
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

    /// The bits of the counters that are summed first.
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
    width: FieldWidth,
    counters: Vec<u32>,
    /// The word of its first counter. The others follow.
    word: u32,
}

pub(super) struct Registers {
    /// For each counter, its variable and what one more execution adds to that.
    steps: Vec<(u32, u32)>,
    /// The id of a boolean variable: the invocation is no helper, and its counting has not ended.
    pub live: u32,
    pub slot_map: SlotMap,
    false_constant: u32,
    flush: u32,
}

impl Registers {
    /// `limits` says how often one invocation can add to each counter.
    pub fn new(
        editor: &mut Editor,
        limits: impl Iterator<Item = u32>,
        slot: &Slot,
        options: &Options,
    ) -> Self {
        let mut additions = 0_u32;
        let limits = limits.inspect(|&limit| additions = additions.saturating_add(limit));
        let (mut registers, steps) = allocate(editor, limits);
        let cpu = cpu::Flusher::new(editor, options, slot, additions);
        let batch = (cpu.as_ref().and_then(|it| it.registers_per_batch())).unwrap_or(BATCH);
        let mut slot_map = assign_words(&mut registers, batch, steps.len());
        let true_constant = editor.global(Op::ConstantTrue, editor.bool, &[]);
        let false_constant = editor.global(Op::ConstantFalse, editor.bool, &[]);
        let live = editor.private(editor.bool, true_constant);

        let (flush, []) = editor.begin_function([]);
        let is_live = editor.value(Op::Load, editor.bool, &[live]);
        for batch in registers.chunks(batch) {
            flush_batch(editor, batch, is_live, |editor, sums| match &cpu {
                None => flush::emit(editor, sums, slot, options.subgroups),
                Some(cpu) => cpu.emit(editor, sums, slot, options.subgroups, &mut slot_map),
            });
        }
        editor.end_function();
        Self {
            steps,
            live,
            slot_map,
            false_constant,
            flush,
        }
    }

    /// Emits code that adds 1 to a counter.
    pub fn increment(&self, editor: &mut Editor, counter: usize) {
        let (variable, step) = self.steps[counter];
        let old = editor.value(Op::Load, editor.uint, &[variable]);
        let new = editor.with_constant(Op::IAdd, editor.uint, old, step);
        editor.emit(Op::Store, &[variable, new]);
    }

    /// Emits code that adds a value to a counter.
    pub fn add(&self, editor: &mut Editor, counter: usize, amount: u32) {
        let (variable, step) = self.steps[counter];
        let amount = editor.with_constant(Op::IMul, editor.uint, amount, step);
        let old = editor.value(Op::Load, editor.uint, &[variable]);
        let new = editor.value(Op::IAdd, editor.uint, &[old, amount]);
        editor.emit(Op::Store, &[variable, new]);
    }

    /// Emits code that moves the registers to the slot.
    pub fn flush(&self, editor: &mut Editor, stop: Stop) {
        editor.value(Op::FunctionCall, editor.void, &[self.flush]);
        if stop == Stop::Always {
            editor.emit(Op::Store, &[self.live, self.false_constant]);
        }
    }
}

/// Gives each counter a field of the narrowest width that holds its limit.
fn allocate(
    editor: &mut Editor,
    limits: impl Iterator<Item = u32>,
) -> (Vec<Register>, Vec<(u32, u32)>) {
    let zero = editor.constant(0);
    let (mut registers, mut steps) = (Vec::new(), Vec::new());
    // For each width, the register that has room.
    let mut open = [None; WIDTHS.len()];
    for (counter, limit) in (0..).zip(limits) {
        let kind = WIDTHS.partition_point(|width| ones(width.bits) < limit);
        let width = WIDTHS[kind];
        let index = *open[kind].get_or_insert_with(|| {
            let variable = editor.private(editor.uint, zero);
            registers.push(Register {
                variable,
                width,
                counters: Vec::new(),
                word: 0,
            });
            registers.len() - 1
        });
        let register = &mut registers[index];
        steps.push((register.variable, 1 << width.shift(register.counters.len())));
        register.counters.push(counter);
        if register.counters.len() == width.per_register() {
            open[kind] = None;
        }
    }
    (registers, steps)
}

/// Within a batch, the counters of one width get words side by side, in the order of their fields.
fn assign_words(registers: &mut [Register], batch: usize, counters: usize) -> SlotMap {
    let (mut own, mut next) = (vec![0; counters], 0);
    for batch in registers.chunks_mut(batch) {
        batch.sort_by_key(|register| register.width.bits);
        for register in batch {
            register.word = next;
            for &counter in &register.counters {
                own[counter as usize] = next;
                next += 1;
            }
        }
    }
    SlotMap::new(own)
}

fn flush_batch(
    editor: &mut Editor,
    batch: &[Register],
    is_live: u32,
    write: impl FnOnce(&mut Editor, &mut [Sum]),
) {
    let zero = editor.constant(0);
    let pointer = editor.pointer_type(StorageClass::Private, editor.uint);
    let take = |register: &Register| {
        // The copy keeps `spirv-opt` from turning the variable into phis. SwiftShader runs it, and
        // in a loop pays more for a phi at every merge than for a variable. Mesa sees through it.
        let pointer = match register.width {
            WHOLE => editor.value(Op::CopyObject, pointer, &[register.variable]),
            _ => register.variable,
        };
        let value = editor.value(Op::Load, editor.uint, &[pointer]);
        editor.emit(Op::Store, &[pointer, zero]);
        value
    };
    let values: Vec<u32> = batch.iter().map(take).collect();
    let any = editor.bitwise_or(values.iter().copied()).unwrap_or(zero);
    let any = editor.is_not_zero(any);
    let needed = editor.value(Op::LogicalAnd, editor.bool, &[is_live, any]);
    editor.when(needed, |editor| {
        let mut sums = Vec::new();
        for (register, &value) in batch.iter().zip(&values) {
            spread(editor, register, value, &mut sums);
        }
        write(editor, &mut sums);
    });
}

/// Splits a register into values whose counters have room to be summed.
fn spread(editor: &mut Editor, register: &Register, value: u32, sums: &mut Vec<Sum>) {
    let width = register.width;
    for (n, counters) in (0..).zip(register.counters.chunks(width.per_sum())) {
        let value = editor.extract(value, n * width.bits, width.first_sum_mask());
        sums.push(Sum {
            value,
            bits: width.sum_bits,
            word: (register.word + n * width.per_sum() as u32).into(),
            counters: counters.len() as u32,
        });
    }
}
