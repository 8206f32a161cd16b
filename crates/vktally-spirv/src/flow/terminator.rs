//! How a block ends, and which instructions end an invocation.

use super::{Site, Stop};
use crate::instruction::Instruction;
use crate::{Error, Module};
use spirv::Op;

/// Where a terminator sends control.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Target<'a> {
    /// To every `step`th of these words, from the first.
    Labels { words: &'a [u32], step: usize },
    /// Out of the function.
    Exit,
    /// Anywhere, for all we know.
    Unknown,
}

/// The end of a block.
#[derive(Debug)]
pub(super) struct Terminator<'a> {
    pub instruction: Instruction<'a>,
    pub target: Target<'a>,
    pub site: Site,
    /// The merge block's label, if the block heads a loop.
    pub after_loop: Option<u32>,
}

impl<'a> Terminator<'a> {
    pub fn of(module: &'a Module, block: u32) -> Result<Self, Error> {
        let instructions = module.blocks()[block as usize].instructions.clone();
        // Debug information may trail the terminator.
        let mut backwards = module
            .range(instructions)
            .rev()
            .filter(|i| !matches!(i.op, Some(Op::Line | Op::NoLine | Op::ExtInst)));
        let last = backwards.next().filter(|last| !last.is(Op::Label));
        let Some((last, target)) = last.and_then(|last| Some((last, target(module, last)?))) else {
            return Err(Error::Invalid(format!("block {block} lacks a terminator")));
        };
        let merge = backwards.next();
        let merge = merge.filter(|i| matches!(i.op, Some(Op::LoopMerge | Op::SelectionMerge)));
        let stop = match target {
            Target::Unknown => Some(Stop::Maybe),
            _ => stop(last.op),
        };
        Ok(Self {
            instruction: last,
            target,
            site: Site {
                before: merge.unwrap_or(last).index,
                stop,
            },
            after_loop: merge
                .filter(|i| i.is(Op::LoopMerge))
                .and_then(|i| i.operand(0)),
        })
    }

    pub fn labels(&self) -> impl Iterator<Item = u32> {
        let (words, step) = match self.target {
            Target::Labels { words, step } => (words, step),
            Target::Exit | Target::Unknown => (&[][..], 1),
        };
        words.iter().copied().step_by(step)
    }
}

/// `None` if the instruction is no terminator, or is cut short.
fn target<'a>(module: &Module, last: Instruction<'a>) -> Option<Target<'a>> {
    let labels = |range, step| {
        Some(Target::Labels {
            words: last.operands().get(range)?,
            step,
        })
    };
    match last.op {
        None => Some(Target::Unknown),
        Some(Op::Branch) => labels(0..1, 1),
        Some(Op::BranchConditional) => labels(1..3, 1),
        Some(Op::Switch) => {
            // Each case's literal is as wide as the selector, which an unknown opcode may define.
            let selector = module
                .type_of(last.operand(0)?)
                .filter(|ty| ty.is(Op::TypeInt));
            match selector.and_then(|ty| ty.operand(0)) {
                Some(bits) => labels(
                    1..last.operands().len().max(2),
                    1 + bits.div_ceil(32) as usize,
                ),
                None => Some(Target::Unknown),
            }
        }
        Some(Op::Return | Op::ReturnValue | Op::Unreachable) => Some(Target::Exit),
        Some(_) => stop(last.op).map(|_| Target::Exit),
    }
}

/// Whether an operation ends the invocation's counting.
pub(super) fn stop(op: Option<Op>) -> Option<Stop> {
    match op? {
        Op::Kill
        | Op::TerminateInvocation
        | Op::DemoteToHelperInvocation
        | Op::IgnoreIntersectionKHR
        | Op::IgnoreIntersectionNV
        | Op::TerminateRayKHR
        | Op::TerminateRayNV
        | Op::EmitMeshTasksEXT => Some(Stop::Always),
        // The any-hit shader that it runs may terminate the ray, and this invocation with it.
        Op::ReportIntersectionKHR => Some(Stop::Maybe),
        _ => None,
    }
}
