//! Turns an entry point into a [`Program`]: blocks, calls, phis and returns.

use super::program::{CellId, Program};
use super::values::{Frame, Value, Values};
use crate::instruction::Instruction;
use crate::module::check_limit;
use crate::{EntryPoint, Error, Module, Specialization, flow};
use spirv::Op;
use std::collections::HashMap;
use std::ops::Range;

const MAX_DEPTH: u64 = 100;
/// SPIR-V's own limit.
const MAX_ARGUMENTS: usize = 255;

pub(super) fn entry_point(
    module: &Module,
    entry: &EntryPoint,
    specialization: &Specialization,
) -> Result<Program, Error> {
    let function = flow::reached(module, entry)?[0];
    let mut values = Values::new(module, entry, specialization)?;
    values.program.add_block(Vec::new());
    // Not recursion: the layer runs this on the program's threads, whose stacks may be small.
    let mut calls = vec![Call::new(&values, function, Frame::new(), Vec::new())];
    while let Some(mut call) = calls.pop() {
        match call.resume(&mut values)? {
            Some(inner) => calls.extend([call, inner]),
            None => call.finish(&mut values.program),
        }
        check_limit("depth of calls", calls.len() as u64, MAX_DEPTH + 1)?;
    }
    Ok(values.finish())
}

/// A function that is being inlined.
struct Call {
    frame: Frame,
    result: Vec<CellId>,
    /// The module's blocks that are still to be entered.
    blocks: Range<u32>,
    /// The block that is entered, and its instructions that are still to come.
    current: Option<u32>,
    rest: Range<u32>,
    /// The program's block that leads to the first.
    caller: Option<usize>,
    /// By label, the program's block at which each of the module's starts.
    heads: HashMap<u32, usize>,
    edges: Vec<(usize, u32)>,
    returns: Vec<usize>,
}

impl Call {
    fn new(values: &Values, function: usize, frame: Frame, result: Vec<CellId>) -> Self {
        Self {
            frame,
            result,
            blocks: values.module.functions()[function].blocks.clone(),
            current: None,
            rest: 0..0,
            caller: Some(values.program.blocks.len() - 1),
            heads: HashMap::new(),
            edges: Vec::new(),
            returns: Vec::new(),
        }
    }

    /// Appends the function's body up to its next call, which it returns, or else to its end.
    fn resume(&mut self, values: &mut Values) -> Result<Option<Self>, Error> {
        let module = values.module;
        loop {
            let Some(instruction) = self.rest.next().and_then(|i| module.instruction(i)) else {
                self.leave_block(values)?;
                let Some(block) = self.blocks.next() else {
                    return Ok(None);
                };
                self.enter_block(values, block);
                continue;
            };
            values.program.grow(1)?;
            match instruction.op {
                Some(Op::FunctionCall) => {
                    if let Some(inner) = self.callee(values, instruction) {
                        return Ok(Some(inner));
                    }
                }
                Some(Op::Return | Op::ReturnValue) => {
                    let value = values.operands(&self.frame, instruction);
                    values.program.copy(&value, &self.result);
                    self.returns.push(values.program.blocks.len() - 1);
                }
                _ => values.add(&mut self.frame, instruction),
            }
        }
    }

    fn enter_block(&mut self, values: &mut Values, block: u32) {
        let head = values.program.add_block(Vec::from_iter(self.caller.take()));
        self.heads.insert(label(values.module, block), head);
        let Range { start, end } = values.module.blocks()[block as usize].instructions;
        (self.current, self.rest) = (Some(block), start + 1..end);
    }

    fn leave_block(&mut self, values: &mut Values) -> Result<(), Error> {
        let Some(block) = self.current.take() else {
            return Ok(());
        };
        for target in flow::targets(values.module, block)? {
            self.edges.push((values.program.blocks.len() - 1, target));
            feed_phis(values, &mut self.frame, label(values.module, block), target)?;
        }
        Ok(())
    }

    fn callee(&mut self, values: &mut Values, call: Instruction) -> Option<Self> {
        let module = values.module;
        let callee = module.function_index(call.operand(0)?)?;
        let parameters = module
            .range(module.functions()[callee].instructions.clone())
            .take_while(|i| !i.is(Op::Label))
            .filter(|i| i.is(Op::FunctionParameter))
            .filter_map(Instruction::result_id);
        let arguments: Frame = parameters
            .zip(call.operands_from(1).iter().take(MAX_ARGUMENTS))
            .filter_map(|(parameter, &id)| Some((parameter, values.get(&self.frame, id)?.clone())))
            .collect();
        values.program.size += arguments.values().map(Value::size).sum::<usize>();
        let result = values.result(&mut self.frame, call);
        Some(Self::new(values, callee, arguments, result))
    }

    /// Links the function's blocks, and starts the block that follows its returns.
    fn finish(self, program: &mut Program) {
        for (tail, target) in self.edges {
            if let Some(&head) = self.heads.get(&target) {
                program.blocks[head].predecessors.push(tail);
            }
        }
        program.add_block(self.returns);
    }
}

fn label(module: &Module, block: u32) -> u32 {
    let first = module.instruction(module.blocks()[block as usize].instructions.start);
    first.and_then(Instruction::result_id).unwrap_or_default()
}

/// A phi is a variable that each predecessor writes as it leaves.
fn feed_phis(values: &mut Values, frame: &mut Frame, from: u32, target: u32) -> Result<(), Error> {
    let module = values.module;
    let Some(block) = module.block_index(target) else {
        return Ok(());
    };
    let body = module.range(module.blocks()[block].instructions.clone());
    for phi in body.filter(|i| i.is(Op::Phi)) {
        let (pairs, _) = phi.operands().as_chunks::<2>();
        if let Some(&[value, _]) = pairs.iter().find(|[_, parent]| *parent == from) {
            let (value, merged) = (values.cells(frame, value), values.result(frame, phi));
            values.program.copy(&value, &merged);
        }
        values.program.grow(1)?;
    }
    Ok(())
}
