//! Picks a copy of the counters that only this thread of a CPU driver is likely to use.
//!
//! Any copy gives the same counts, so a wrong guess at the thread costs only time.

use super::editor::Editor;
use super::entry::load_built_in;
use crate::{Stage, Threads};
use spirv::{BuiltIn, Op};

/// Writes a number below [`Threads::COPIES`], for the stages that a driver spreads over threads.
pub(super) fn choose(
    editor: &mut Editor,
    threads: Threads,
    stage: Stage,
    interface: &mut Vec<u32>,
) -> Option<u32> {
    let number = match stage {
        Stage::Fragment => by_pixel(editor, threads, interface)?,
        Stage::Compute => by_workgroup(editor, threads, interface)?,
        _ => return None,
    };
    Some(editor.extract(number, 0, Threads::COPIES - 1))
}

fn by_pixel(editor: &mut Editor, threads: Threads, interface: &mut Vec<u32>) -> Option<u32> {
    let (uint, float) = (editor.uint, editor.unique_type(Op::TypeFloat, &[32]));
    let vector = editor.unique_type(Op::TypeVector, &[float, 4]);
    let position = load_built_in(editor, BuiltIn::FragCoord, vector, interface)?;
    let mut shifted = |axis, bits| {
        let at = editor.value(Op::CompositeExtract, float, &[position, axis]);
        floor(editor, at, bits)
    };
    Some(match threads {
        Threads::Interleaved => shifted(1, 1),
        Threads::Contiguous => {
            // Threads take tiles row by row, so the ends of two rows should differ too.
            let [column, row] = [shifted(0, 6), shifted(1, 6)];
            let row = editor.with_constant(Op::IMul, uint, row, 7);
            editor.value(Op::IAdd, uint, &[row, column])
        }
    })
}

fn by_workgroup(editor: &mut Editor, threads: Threads, interface: &mut Vec<u32>) -> Option<u32> {
    let (uint, float) = (editor.uint, editor.unique_type(Op::TypeFloat, &[32]));
    let vector = editor.unique_type(Op::TypeVector, &[uint, 3]);
    let [id, count] = [BuiltIn::WorkgroupId, BuiltIn::NumWorkgroups].map(|built_in| {
        let all = load_built_in(editor, built_in, vector, interface)?;
        Some([0, 1, 2].map(|axis| editor.value(Op::CompositeExtract, uint, &[all, axis])))
    });
    let (id, count) = (id?, count?);
    if threads == Threads::Interleaved {
        return Some(position(editor, [Op::IMul, Op::IAdd], uint, id, count));
    }
    // In floats, which do not wrap and which a CPU divides in all lanes at once.
    let [id, count] = [id, count].map(|v| v.map(|n| editor.value(Op::ConvertSToF, float, &[n])));
    let position = position(editor, [Op::FMul, Op::FAdd], float, id, count);
    let copies = editor.global(Op::Constant, float, &[(Threads::COPIES as f32).to_bits()]);
    let all = (count.into_iter()).reduce(|a, b| editor.value(Op::FMul, float, &[a, b]))?;
    let scaled = editor.value(Op::FMul, float, &[position, copies]);
    let share = editor.value(Op::FDiv, float, &[scaled, all]);
    Some(floor(editor, share, 0))
}

/// Writes a number whose low bits are those of the float `value`, rounded down and shifted right.
///
/// lavapipe 25 converts a float lane by lane. But adding 2¹⁶ leaves its whole part in the mantissa.
fn floor(editor: &mut Editor, value: u32, shift: u32) -> u32 {
    const WHOLE_BITS: u32 = 16;
    let float = editor.unique_type(Op::TypeFloat, &[32]);
    let offset = ((1 << WHOLE_BITS) as f32).to_bits();
    let offset = editor.global(Op::Constant, float, &[offset]);
    let sum = editor.value(Op::FAdd, float, &[value, offset]);
    let bits = editor.value(Op::Bitcast, editor.uint, &[sum]);
    let fraction_bits = f32::MANTISSA_DIGITS - 1 - WHOLE_BITS;
    editor.extract(bits, fraction_bits + shift, Threads::COPIES - 1)
}

/// Writes a workgroup's place in the order of its dispatch.
fn position(
    editor: &mut Editor,
    [times, plus]: [Op; 2],
    ty: u32,
    [x, y, z]: [u32; 3],
    [width, height, _]: [u32; 3],
) -> u32 {
    [(height, y), (width, x)]
        .into_iter()
        .fold(z, |outer, (length, inner)| {
            let start = editor.value(times, ty, &[outer, length]);
            editor.value(plus, ty, &[start, inner])
        })
}
