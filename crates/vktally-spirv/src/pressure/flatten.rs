//! Turns an entry point into a [`Program`]: blocks, calls, phis and returns.

use super::program::{CellId, Program};
use super::values::{Frame, Values};
use crate::instruction::Instruction;
use crate::module::check_limit;
use crate::{EntryPoint, Error, Module, Specialization, flow};
use spirv::Op;
use std::collections::HashMap;

const MAX_DEPTH: u64 = 100;
const MAX_SIZE: u64 = 4_000_000;

pub(super) fn entry_point(
    module: &Module,
    entry: &EntryPoint,
    specialization: &Specialization,
) -> Result<Program, Error> {
    let function = flow::reached(module, entry)?[0];
    let mut values = Values::new(module, entry, specialization);
    values.program.add_block(Vec::new());
    inline(&mut values, function, Frame::new(), &[], 0)?;
    Ok(values.finish())
}

/// Appends a function's body, and starts the block that follows its returns.
fn inline(
    values: &mut Values,
    function: usize,
    mut frame: Frame,
    result: &[CellId],
    depth: u64,
) -> Result<(), Error> {
    check_limit("depth of calls", depth, MAX_DEPTH)?;
    let module = values.module;
    let mut caller = Some(values.program.blocks.len() - 1);
    let (mut heads, mut edges, mut returns) = (HashMap::new(), Vec::new(), Vec::new());
    for block in module.functions()[function].blocks.clone() {
        let mut body = module.range(module.blocks()[block as usize].instructions.clone());
        let label = body.next().and_then(Instruction::result_id);
        heads.insert(
            label,
            values
                .program
                .add_block(caller.take().into_iter().collect()),
        );
        for instruction in body {
            values.program.size += 1;
            check_limit("inlined size", values.program.size as u64, MAX_SIZE)?;
            match instruction.op {
                Some(Op::FunctionCall) => call(values, &mut frame, instruction, depth)?,
                Some(Op::Return | Op::ReturnValue) => {
                    let value = values.operands(&frame, instruction);
                    values.program.copy(&value, result);
                    returns.push(values.program.blocks.len() - 1);
                }
                _ => values.add(&mut frame, instruction),
            }
        }
        for target in flow::targets(module, block)? {
            edges.push((values.program.blocks.len() - 1, target));
            feed_phis(values, &mut frame, label, target);
        }
    }
    for (tail, target) in edges {
        if let Some(&head) = heads.get(&Some(target)) {
            values.program.blocks[head].predecessors.push(tail);
        }
    }
    values.program.add_block(returns);
    Ok(())
}

fn call(
    values: &mut Values,
    frame: &mut Frame,
    call: Instruction,
    depth: u64,
) -> Result<(), Error> {
    let module = values.module;
    let Some(callee) = call.operand(0).and_then(|id| module.function_index(id)) else {
        return Ok(());
    };
    let parameters = module
        .range(module.functions()[callee].instructions.clone())
        .take_while(|i| !i.is(Op::Label))
        .filter(|i| i.is(Op::FunctionParameter))
        .filter_map(Instruction::result_id);
    let arguments = parameters
        .zip(call.operands_from(1))
        .filter_map(|(parameter, &id)| Some((parameter, values.get(frame, id)?.clone())))
        .collect();
    let result = values.result(frame, call);
    inline(values, callee, arguments, &result, depth + 1)
}

/// A phi is a variable that each predecessor writes as it leaves.
fn feed_phis(values: &mut Values, frame: &mut Frame, from: Option<u32>, target: u32) {
    let module = values.module;
    let Some(block) = module.block_index(target) else {
        return;
    };
    let body = module.range(module.blocks()[block].instructions.clone());
    for phi in body.filter(|i| i.is(Op::Phi)) {
        let (pairs, _) = phi.operands().as_chunks::<2>();
        if let Some(&[value, _]) = pairs.iter().find(|[_, parent]| Some(*parent) == from) {
            let (value, merged) = (values.cells(frame, value), values.result(frame, phi));
            values.program.copy(&value, &merged);
        }
    }
}
