//! Assigns the writes of a flush to the lanes of a subgroup.
//!
//! lavapipe runs an atomic as a loop over all lanes, which costs much the same whether one of them
//! writes or all do. So the first lane writes the first word, the second lane the second, and so on.

use super::floats::{self, FloatView};
use super::packed::{self, Carries};
use super::{FloatAtomics, Lavapipe};
use crate::SlotMap;
use crate::rewrite::editor::Editor;
use crate::rewrite::flush::Sum;
use crate::rewrite::slot::{Slot, Word};
use spirv::{Capability, Op};

/// The lanes that share the writes of a flush. Each of them holds all the sums.
#[derive(Clone, Copy)]
pub struct LaneAssignment {
    /// The id of a value: how many of these lanes come before this one.
    pub(super) rank: u32,
    /// The id of a value: how many they are.
    pub(super) size: u32,
    pub(super) subgroup_size: usize,
    /// The shader has no loops, so the flush may have some, and its sums are small.
    pub(super) may_loop: bool,
    pub(super) floats: Option<FloatView>,
}

/// lavapipe 22 allows 65,535 iterations for all loops of a shader together. A shader that adds no
/// more often than this to its counters has no loops of its own, and ours stay well below the limit.
const FEW_ADDITIONS: u32 = 512;

/// The index of a write: known when the twin is made, or the id of a value.
#[derive(Clone, Copy)]
enum Index {
    Known(u32),
    Value(u32),
}

impl Index {
    /// Emits `values[self]`.
    fn pick(self, editor: &mut Editor, values: &[u32]) -> u32 {
        match self {
            Self::Known(index) => values[index as usize],
            Self::Value(index) => (1..)
                .zip(&values[1..])
                .fold(values[0], |other, (n, &value)| {
                    let is_it = editor.with_constant(Op::IEqual, editor.bool, index, n);
                    editor.value(Op::Select, editor.uint, &[is_it, value, other])
                }),
        }
    }

    /// The word `first + self * step`.
    fn word(self, editor: &mut Editor, first: Word, step: u32) -> Word {
        match self {
            Self::Known(index) => first.after(index * step),
            Self::Value(index) => {
                let offset = editor.with_constant(Op::IMul, editor.uint, index, step);
                first.after_value(editor, offset)
            }
        }
    }
}

impl LaneAssignment {
    /// The assignment of an invocation that writes all of its own values. It adds to its counters
    /// at most `additions` times.
    pub(super) fn new(editor: &mut Editor, driver: Lavapipe, slot: &Slot, additions: u32) -> Self {
        // The driver traces rays in loops.
        let rays = [Capability::RayQueryKHR, Capability::RayTracingKHR];
        let has_rays = rays.iter().any(|&it| editor.has_capability(it));
        let may_loop = additions <= FEW_ADDITIONS && !has_rays;
        let carry = (driver.floats).filter(|&it| may_loop || it == FloatAtomics::CarryInBranch);
        Self {
            rank: editor.constant(0),
            size: editor.constant(1),
            subgroup_size: driver.subgroup_size as usize,
            may_loop,
            floats: carry.and_then(|carry| FloatView::new(editor, slot, carry)),
        }
    }

    /// Emits code that adds `sums`, whose words follow each other, to the slot. Counters are packed
    /// only where they outnumber the lanes.
    pub(super) fn add(&self, editor: &mut Editor, sums: &[Sum], slot: &Slot, map: &mut SlotMap) {
        let mut unpacked = 0..0;
        for run in sums.chunk_by(packed::can_join) {
            let counters: u32 = run.iter().map(|sum| sum.counters).sum();
            if counters as usize <= self.subgroup_size || run[0].bits == 32 {
                unpacked.end += run.len();
                continue;
            }
            self.add_unpacked(editor, &sums[unpacked.clone()], slot, map);
            unpacked = unpacked.end + run.len()..unpacked.end + run.len();
            for chunk in run.chunks(self.subgroup_size * packed::halves_per_atomic(slot)) {
                self.add_packed(editor, chunk, slot, map);
            }
        }
        self.add_unpacked(editor, &sums[unpacked], slot, map);
    }

    /// Gives each lane one counter at a time.
    fn add_unpacked(&self, editor: &mut Editor, sums: &[Sum], slot: &Slot, map: &mut SlotMap) {
        let counters = sums
            .iter()
            .flat_map(|sum| (0..sum.counters).map(move |n| (sum, n)));
        let writes = Vec::from_iter(counters.map(|(sum, n)| sum.counter(editor, n)));
        for chunk in writes.chunks(self.subgroup_size) {
            let (first, amounts) = (
                chunk[0].0,
                Vec::from_iter(chunk.iter().map(|write| write.1)),
            );
            let words = first.index..first.index + chunk.len() as u32;
            let floats = (self.floats).map(|view| (view, floats::declare(map, view.carry, words)));
            self.distribute(editor, chunk.len(), |editor, index| {
                let (word, amount) = (index.word(editor, first, 1), index.pick(editor, &amounts));
                match floats {
                    Some((view, first_upper)) => {
                        let upper = index.word(editor, first_upper.into(), 1);
                        view.add(editor, slot, [word, upper], amount);
                    }
                    None => slot.add(editor, word, amount),
                }
            });
        }
    }

    /// Gives each lane one packed word. `sums` have fields of one width, and all but the last are full.
    fn add_packed(&self, editor: &mut Editor, sums: &[Sum], slot: &Slot, map: &mut SlotMap) {
        let (first, halves) = (sums[0], packed::halves_per_atomic(slot));
        let packed_words = Vec::from_iter(sums.chunks(halves));
        let first_packed = Word::from(map.words() as u32);
        for parts in &packed_words {
            let counters: u32 = parts.iter().map(|half| half.counters).sum();
            packed::declare(
                map,
                first.bits,
                parts[0].word.index..parts[0].word.index + counters,
            );
        }
        let zero = editor.constant(0);
        self.distribute(editor, packed_words.len(), |editor, index| {
            let pick = |editor: &mut Editor, half: usize, part: fn(&mut Editor, &Sum) -> u32| {
                let of = |parts: &&[Sum]| parts.get(half).map_or(zero, |sum| part(editor, sum));
                let values = Vec::from_iter(packed_words.iter().map(of));
                index.pick(editor, &values)
            };
            let amounts = Vec::from_iter((0..halves).map(|n| pick(editor, n, |_, sum| sum.value)));
            let packed_word = index.word(editor, first_packed, 1);
            let changes = packed::add_halves(editor, slot, packed_word, &amounts);
            let word = index.word(editor, first.word, first.counters * halves as u32);
            let carried = changes.into_iter().enumerate().map(|(half, change)| {
                let fields = pick(editor, half, |editor, sum| {
                    editor.constant(packed::ones(sum))
                });
                Sum {
                    value: packed::carries(editor, amounts[half], change, first.bits, fields),
                    word: word.after(half as u32 * first.counters),
                    ..first
                }
            });
            let carried = Vec::from_iter(carried);
            let how = if self.may_loop {
                Carries::InALoop
            } else {
                Carries::Unrolled
            };
            packed::count_carries(editor, &carried, slot, how);
        });
    }

    /// Emits code that runs `body` once for each index below `count`, each time in one of the lanes.
    fn distribute(&self, editor: &mut Editor, count: usize, body: impl Fn(&mut Editor, Index)) {
        let (bool, count) = (editor.bool, count as u32);
        let has_work = editor.with_constant(Op::ULessThan, bool, self.rank, count);
        editor.when(has_work, |editor| match count {
            1 => body(editor, Index::Known(0)),
            _ if self.may_loop => editor.repeat(self.rank, |editor, index| {
                body(editor, Index::Value(index));
                let next = editor.value(Op::IAdd, editor.uint, &[index, self.size]);
                (next, editor.with_constant(Op::ULessThan, bool, next, count))
            }),
            _ => {
                body(editor, Index::Value(self.rank));
                self.make_up_for_missing_lanes(editor, count, body);
            }
        });
    }

    /// Emits code in which the first lane does the writes for which there are too few lanes.
    fn make_up_for_missing_lanes(
        &self,
        editor: &mut Editor,
        count: u32,
        body: impl Fn(&mut Editor, Index),
    ) {
        let bool = editor.bool;
        let leads = editor.with_constant(Op::IEqual, bool, self.rank, 0);
        let too_few = editor.with_constant(Op::ULessThan, bool, self.size, count);
        let needed = editor.value(Op::LogicalAnd, bool, &[leads, too_few]);
        editor.when(needed, |editor| {
            for index in 1..count {
                let is_left = editor.with_constant(Op::ULessThanEqual, bool, self.size, index);
                editor.when(is_left, |editor| body(editor, Index::Known(index)));
            }
        });
    }
}
