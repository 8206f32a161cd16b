//! Deals the writes of a flush out among the lanes of a subgroup.
//!
//! lavapipe runs an atomic as a loop over all lanes, which costs much the same whether one of them
//! writes or all do. So the first lane takes the first word, the second lane the second, and so on.

use super::bundles::{Sum, carries, count_in_a_loop, write_each};
use super::digits;
use super::editor::Editor;
use super::slot::{Slot, Word};
use super::subgroup::NARROW;
use crate::{Options, SlotMap};
use spirv::{Capability, Op};

/// The lanes that share some writes. Each knows all the sums.
#[derive(Clone, Copy)]
pub(super) struct Deal {
    /// A value: how many of them come before this one.
    pub rank: u32,
    /// A value: how many they are.
    pub size: u32,
    /// The most that they can be.
    pub lanes: usize,
    /// The shader has no loops, so we may write some, and its sums are small.
    pub is_brief: bool,
    /// See [`Options::skips`].
    pub skips: bool,
}

/// lavapipe gives all loops of a shader 65,535 rounds between them. A shader that adds no more than
/// this to its counters has no loops of its own, and ours stay well below that.
const FEW_ADDITIONS: u32 = 512;

/// Which of some writes a lane is at.
#[derive(Clone, Copy)]
enum Turn {
    Known(u32),
    Value(u32),
}

impl Turn {
    fn pick(self, editor: &mut Editor, values: &[u32]) -> u32 {
        match self {
            Self::Known(turn) => values[turn as usize],
            Self::Value(turn) => (1..)
                .zip(&values[1..])
                .fold(values[0], |other, (n, &value)| {
                    let is_it = editor.with_constant(Op::IEqual, editor.bool, turn, n);
                    editor.value(Op::Select, editor.uint, &[is_it, value, other])
                }),
        }
    }

    /// The word that lies `step` words after `first` for each turn.
    fn word(self, editor: &mut Editor, first: Word, step: u32) -> Word {
        match self {
            Self::Known(turn) => first.after(turn * step),
            Self::Value(turn) => {
                let offset = editor.with_constant(Op::IMul, editor.uint, turn, step);
                first.after_value(editor, offset)
            }
        }
    }
}

impl Deal {
    /// The deal of an invocation that writes for itself, if `options` ask for deals. It makes at
    /// most so many `additions` to its counters.
    pub fn alone(editor: &mut Editor, options: &Options, additions: u32) -> Option<Self> {
        let lanes = options.bundles.filter(|_| options.shuffles)?.subgroup_size;
        // The driver traces rays in loops.
        let rays = [Capability::RayQueryKHR, Capability::RayTracingKHR];
        let has_rays = rays.iter().any(|&it| editor.has_capability(it));
        (1..=NARROW).contains(&lanes).then(|| Self {
            rank: editor.constant(0),
            size: editor.constant(1),
            lanes: lanes as usize,
            is_brief: additions <= FEW_ADDITIONS && !has_rays,
            skips: options.skips,
        })
    }

    /// The words of `sums` follow each other. Counters are bundled only if they outnumber the lanes.
    pub fn write(&self, editor: &mut Editor, sums: &[Sum], slot: &Slot, map: &mut SlotMap) {
        let is_few = |sums: &[Sum]| {
            sums.iter().map(|sum| sum.counters as usize).sum::<usize>() <= self.lanes
        };
        let mut unbundled = 0..0;
        for run in sums.chunk_by(Sum::joins) {
            if is_few(run) || run[0].bits == 32 {
                unbundled.end += run.len();
                continue;
            }
            self.write_counters(editor, &sums[unbundled.clone()], slot, map);
            unbundled = unbundled.end + run.len()..unbundled.end + run.len();
            for hand in run.chunks(self.lanes * slot.halves_in_an_atomic()) {
                self.write_bundles(editor, hand, slot, map);
            }
        }
        self.write_counters(editor, &sums[unbundled], slot, map);
    }

    fn write_counters(&self, editor: &mut Editor, sums: &[Sum], slot: &Slot, map: &mut SlotMap) {
        let writes = Vec::from_iter(sums.iter().flat_map(|sum| sum.split(editor)));
        for hand in writes.chunks(self.lanes) {
            let (first, amounts) = (hand[0].0, Vec::from_iter(hand.iter().map(|write| write.1)));
            let words = first.index..first.index + hand.len() as u32;
            let in_floats = slot.has_floats() && (self.skips || self.is_brief);
            let upper = in_floats.then(|| map.digits(words, !self.skips).into());
            self.take_turns(editor, hand.len(), |editor, turn| {
                let (word, amount) = (turn.word(editor, first, 1), turn.pick(editor, &amounts));
                let Some(upper) = upper.map(|upper| turn.word(editor, upper, 1)) else {
                    return slot.add(editor, word, amount);
                };
                editor.when_any(&[amount], |editor| match self.skips {
                    true => digits::add_to_one(editor, slot, [word, upper], amount),
                    false => digits::add_to_four(editor, slot, [word, upper], amount),
                });
            });
        }
    }

    /// `sums` are of one width, and all but the last are full.
    fn write_bundles(&self, editor: &mut Editor, sums: &[Sum], slot: &Slot, map: &mut SlotMap) {
        let (first, halves) = (sums[0], slot.halves_in_an_atomic());
        let bundles = Vec::from_iter(sums.chunks(halves));
        let first_bundle = Word::from(map.words() as u32);
        for bundle in &bundles {
            let counters: u32 = bundle.iter().map(|half| half.counters).sum();
            map.bundle(
                first.bits,
                bundle[0].word.index..bundle[0].word.index + counters,
            );
        }
        let zero = editor.constant(0);
        self.take_turns(editor, bundles.len(), |editor, turn| {
            let pick = |editor: &mut Editor, half: usize, part: fn(&mut Editor, &Sum) -> u32| {
                let of = |bundle: &&[Sum]| bundle.get(half).map_or(zero, |sum| part(editor, sum));
                let parts = Vec::from_iter(bundles.iter().map(of));
                turn.pick(editor, &parts)
            };
            let amounts = Vec::from_iter((0..halves).map(|n| pick(editor, n, |_, sum| sum.value)));
            let bundle = turn.word(editor, first_bundle, 1);
            let changes = slot.add_halves(editor, bundle, &amounts);
            let word = turn.word(editor, first.word, first.counters * halves as u32);
            let carried = changes.into_iter().enumerate().map(|(half, change)| {
                let fields = pick(editor, half, |editor, sum| editor.constant(sum.ones()));
                Sum {
                    value: carries(editor, amounts[half], change, first.bits, fields),
                    word: word.after(half as u32 * first.counters),
                    ..first
                }
            });
            let carried = Vec::from_iter(carried);
            if self.is_brief {
                count_in_a_loop(editor, &carried, slot);
            } else {
                let values = Vec::from_iter(carried.iter().map(|half| half.value));
                editor.when_any(&values, |editor| write_each(editor, &carried, slot));
            }
        });
    }

    /// Writes code in which one lane or another runs `body` for each of so many turns.
    fn take_turns(&self, editor: &mut Editor, turns: usize, body: impl Fn(&mut Editor, Turn)) {
        let (bool, turns) = (editor.bool, turns as u32);
        let has_a_turn = editor.with_constant(Op::ULessThan, bool, self.rank, turns);
        editor.when(has_a_turn, |editor| match turns {
            1 => body(editor, Turn::Known(0)),
            _ if self.is_brief => editor.repeat(self.rank, |editor, turn| {
                body(editor, Turn::Value(turn));
                let next = editor.value(Op::IAdd, editor.uint, &[turn, self.size]);
                (next, editor.with_constant(Op::ULessThan, bool, next, turns))
            }),
            _ => {
                body(editor, Turn::Value(self.rank));
                self.make_up_for_missing_lanes(editor, turns, body);
            }
        });
    }

    /// Writes code in which the first lane takes the turns that are left over.
    fn make_up_for_missing_lanes(
        &self,
        editor: &mut Editor,
        turns: u32,
        body: impl Fn(&mut Editor, Turn),
    ) {
        let bool = editor.bool;
        let leads = editor.with_constant(Op::IEqual, bool, self.rank, 0);
        let too_few = editor.with_constant(Op::ULessThan, bool, self.size, turns);
        let needed = editor.value(Op::LogicalAnd, bool, &[leads, too_few]);
        editor.when(needed, |editor| {
            for turn in 1..turns {
                let is_left = editor.with_constant(Op::ULessThanEqual, bool, self.size, turn);
                editor.when(is_left, |editor| body(editor, Turn::Known(turn)));
            }
        });
    }
}
