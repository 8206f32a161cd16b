//! Restores the lines that glslang and naga leave out.
//!
//! A line ends with its block, and glslang does not always repeat it when a statement goes on in
//! the next. So the branch after `a && b` and the store after `?:` have none. Such a block takes
//! its line from the header of the construct that it merges, or else from its one predecessor.
//! naga's guard against endless loops has none either, and so goes to the line of its loop.
//!
//! This never raises a line's execution count, as the block runs no more often than they do.

use super::{Debug, Line, debug_info};
use crate::Module;
use crate::extended::Sets;
use crate::instruction::Instruction;
use spirv::Op;

/// Where a block may take its line from.
#[derive(Clone, Copy)]
enum Origin {
    Unseen,
    Header(Option<Line>),
    Predecessor(usize, Option<Line>),
    Several,
}

pub(super) fn carry_into_blocks(module: &Module, sets: &Sets, lines: &mut [Option<Line>]) {
    let mut origins = vec![Origin::Unseen; module.blocks().len()];
    for (index, block) in module.blocks().iter().enumerate() {
        let instructions = module.range(block.instructions.clone());
        // A loop's header also runs after its back edge, which we have not seen yet.
        if let Origin::Header(Some(line)) | Origin::Predecessor(_, Some(line)) = origins[index]
            && !instructions.clone().any(|i| i.is(Op::LoopMerge))
        {
            for instruction in instructions.clone().take_while(|&i| !sets_line(sets, i)) {
                lines[instruction.index as usize].get_or_insert(line);
            }
        }
        for instruction in instructions {
            let line = lines[instruction.index as usize];
            let is_merge = matches!(instruction.op, Some(Op::SelectionMerge | Op::LoopMerge));
            for target in targets(module, instruction) {
                origins[target] = match origins[target] {
                    _ if is_merge => Origin::Header(line),
                    Origin::Unseen => Origin::Predecessor(index, line),
                    Origin::Predecessor(other, _) if other != index => Origin::Several,
                    same => same,
                };
            }
        }
    }
}

fn sets_line(sets: &Sets, instruction: Instruction) -> bool {
    let extended = debug_info(sets, instruction).map(|(op, _)| op);
    matches!(instruction.op, Some(Op::Line | Op::NoLine))
        || matches!(extended, Some(Debug::DebugLine | Debug::DebugNoLine))
}

/// The blocks that an instruction branches to, or declares as its merge block.
fn targets(module: &Module, instruction: Instruction) -> impl Iterator<Item = usize> {
    let (skip, step, count) = match instruction.op {
        Some(Op::Branch | Op::SelectionMerge | Op::LoopMerge) => (0, 1, 1),
        Some(Op::BranchConditional) => (1, 1, 2),
        Some(Op::Switch) => {
            let selector = instruction.operand(0).and_then(|id| module.type_of(id));
            let wide = selector.is_some_and(|int| int.operand(0) == Some(64));
            (1, if wide { 3 } else { 2 }, usize::MAX)
        }
        _ => (0, 1, 0),
    };
    let labels = instruction.operands_from(skip).iter().step_by(step);
    (labels.take(count)).filter_map(|&label| module.block_index(label))
}
