//! Adds the ops of each fragment to its pixel of a heat map, whose layout [`Heat`] describes.
//!
//! The ops are summed apart from the counters, so each can be checked against the other.

use super::built_ins::{built_in_input, is_in_a_block};
use super::editor::Editor;
use super::slot::Slot;
use crate::flow::{Flow, Stop};
use crate::{Costs, Error, Heat, Metric};
use spirv::{BuiltIn, Op};

pub(super) struct Pixel {
    /// The id of a variable: the ops that are not in the map yet.
    ops: u32,
    /// The id of a variable: the invocation is no helper, and its counting has not ended.
    live: u32,
    flush: u32,
    /// The variable of the fragment's position, which the entry point must list.
    pub position: u32,
}

impl Pixel {
    pub fn new(editor: &mut Editor, slot: &Slot, interface: &[u32]) -> Result<Self, Error> {
        if is_in_a_block(editor.module, BuiltIn::FragCoord) {
            let why = "it has FragCoord in a block; record it without a heat map";
            return Err(Error::Unsupported(why.into()));
        }
        let float = editor.unique_type(Op::TypeFloat, &[32]);
        let vector = editor.unique_type(Op::TypeVector, &[float, 4]);
        let position = built_in_input(editor, BuiltIn::FragCoord, vector, interface);
        let (zero, one) = (editor.constant(0), editor.constant(1));
        let no = editor.global(Op::ConstantFalse, editor.bool, &[]);
        let ops = editor.private(editor.uint, zero);
        let fragments = editor.private(editor.uint, one);
        let live = editor.private(editor.bool, no);

        let (flush, []) = editor.begin_function([]);
        let is_live = editor.value(Op::Load, editor.bool, &[live]);
        editor.when(is_live, |editor| {
            slot.with_heat_map(editor, |editor, map| {
                let position = editor.value(Op::Load, vector, &[position]);
                let [x, y] = [0, 1].map(|axis| {
                    let at = editor.value(Op::CompositeExtract, float, &[position, axis]);
                    editor.value(Op::ConvertFToU, editor.uint, &[at])
                });
                let [left, top] = map.halves(editor, 0);
                let [width, height] = map.halves(editor, 1);
                let column = within(editor, x, left, width);
                let row = within(editor, y, top, height);
                let row = editor.value(Op::IMul, editor.uint, &[row, width]);
                let pixel = editor.value(Op::IAdd, editor.uint, &[row, column]);
                let first = editor.with_constant(Op::IMul, editor.uint, pixel, Heat::PIXEL_WORDS);
                for (offset, variable) in (Heat::HEADER_WORDS..).zip([ops, fragments]) {
                    let word = editor.with_constant(Op::IAdd, editor.uint, first, offset);
                    let amount = editor.value(Op::Load, editor.uint, &[variable]);
                    editor.emit(Op::Store, &[variable, zero]);
                    map.add_to_word(editor, word, amount);
                }
            });
        });
        editor.end_function();
        Ok(Self {
            ops,
            live,
            flush,
            position,
        })
    }

    /// Emits the entry point's prologue. `live` says that the invocation is no helper.
    pub fn prologue(&self, editor: &mut Editor, live: u32) {
        editor.emit(Op::Store, &[self.live, live]);
    }

    /// Makes every segment add its price, and flush where the invocation may end.
    pub fn add_prices(&self, editor: &mut Editor, flow: &Flow, costs: &Costs) {
        for (segment, site) in flow.sites.iter().enumerate() {
            let price = costs.segment(segment)[Metric::Ops] as u32;
            if price > 0 {
                let old = editor.value(Op::Load, editor.uint, &[self.ops]);
                let new = editor.with_constant(Op::IAdd, editor.uint, old, price);
                editor.emit(Op::Store, &[self.ops, new]);
            }
            if let Some(stop) = site.stop {
                self.flush(editor, stop);
            }
            editor.insert_before(site.before);
        }
    }

    /// Emits code that moves the sums to the map, if the command has one.
    pub fn flush(&self, editor: &mut Editor, stop: Stop) {
        editor.value(Op::FunctionCall, editor.void, &[self.flush]);
        if stop == Stop::Always {
            let no = editor.global(Op::ConstantFalse, editor.bool, &[]);
            editor.emit(Op::Store, &[self.live, no]);
        }
    }
}

/// Emits `at - start`, held within `0..length`. The centre of a coarse fragment may lie outside
/// the render area, and so may a fragment of a program that breaks the rules.
fn within(editor: &mut Editor, at: u32, start: u32, length: u32) -> u32 {
    let before = editor.value(Op::ULessThan, editor.bool, &[at, start]);
    let at = editor.value(Op::Select, editor.uint, &[before, start, at]);
    let offset = editor.value(Op::ISub, editor.uint, &[at, start]);
    let last = editor.with_constant(Op::ISub, editor.uint, length, 1);
    let inside = editor.value(Op::ULessThan, editor.bool, &[offset, length]);
    editor.value(Op::Select, editor.uint, &[inside, offset, last])
}
