//! The call graph: which functions entry points reach, and which of them may not return.

use super::terminator::{self, Terminator};
use crate::instruction::Instruction;
use crate::{EntryPoint, Error, Module};
use spirv::Op;
use std::collections::VecDeque;

/// Functions are named by their index in [`Module::functions`].
pub(super) struct Calls {
    /// The functions that are reached, each before all that it calls.
    pub callers_first: Vec<usize>,
    /// Whether the invocation's counting may end inside a call of the function.
    pub may_stop: Vec<bool>,
}

impl Calls {
    pub fn new(module: &Module, entries: &[&EntryPoint]) -> Result<Self, Error> {
        let count = module.functions().len();
        let roots = entries
            .iter()
            .filter_map(|entry| module.function_index(entry.function));
        let mut roots: Vec<usize> = roots.collect();
        roots.sort_unstable();
        roots.dedup();

        let mut callees = vec![Vec::new(); count];
        let mut may_stop = vec![false; count];
        let mut callers = vec![0_usize; count];
        // In the order of the calls, which tends to be that of memory.
        let mut pending = VecDeque::from(roots.clone());
        while let Some(function) = pending.pop_front() {
            may_stop[function] = scan(module, function, &mut callees[function])?;
            for &callee in &callees[function] {
                if roots.binary_search(&callee).is_ok() {
                    return Err(Error::Invalid("an entry point is also called".into()));
                }
                callers[callee] += 1;
                pending.extend((callers[callee] == 1).then_some(callee));
            }
        }

        let callers_first = sort(roots, &callees, callers)?;
        for &function in callers_first.iter().rev() {
            may_stop[function] |= callees[function].iter().any(|&callee| may_stop[callee]);
        }
        Ok(Self {
            callers_first,
            may_stop,
        })
    }
}

/// Kahn's topological sort. `callers` holds the number of calls to each function.
fn sort(
    mut order: Vec<usize>,
    callees: &[Vec<usize>],
    mut callers: Vec<usize>,
) -> Result<Vec<usize>, Error> {
    let mut next = 0;
    while let Some(&function) = order.get(next) {
        for &callee in &callees[function] {
            callers[callee] -= 1;
            order.extend((callers[callee] == 0).then_some(callee));
        }
        next += 1;
    }
    if callers.iter().any(|&left| left > 0) {
        return Err(Error::Invalid("a function is recursive".into()));
    }
    Ok(order)
}

/// Collects a function's callees, and says whether its own instructions may end the counting.
fn scan(module: &Module, function: usize, callees: &mut Vec<usize>) -> Result<bool, Error> {
    let function = &module.functions()[function];
    let unsupported = |why| {
        Err(Error::Unsupported(format!(
            "function %{} {why}",
            function.id
        )))
    };
    if function.blocks.is_empty() {
        return unsupported("has no body; link the module first, with `spirv-link`");
    }
    let (mut stops, mut is_plain) = (false, true);
    for instruction in module.select(function.instructions.clone(), may_matter) {
        if instruction.is(Op::FunctionCall) {
            let missing = || Error::Invalid("a call names no function".into());
            callees.push(callee(module, instruction).ok_or_else(missing)?);
        } else if passes_function(module, instruction) {
            return unsupported("passes a function to a cooperative matrix operation");
        }
        stops |= terminator::stop(instruction.op).is_some();
        is_plain &= !matches!(instruction.op, None | Some(Op::Switch));
    }
    // A terminator that we cannot read may stop too.
    for block in function.blocks.clone().filter(|_| !is_plain) {
        stops |= Terminator::of(module, block)?.site.stop.is_some();
    }
    Ok(stops)
}

/// Whether an operation could call or stop.
pub(super) fn may_matter(op: Option<Op>) -> bool {
    let may_call = matches!(
        op,
        None | Some(
            Op::FunctionCall
                | Op::CooperativeMatrixPerElementOpNV
                | Op::CooperativeMatrixReduceNV
                | Op::CooperativeMatrixLoadTensorNV
        )
    );
    may_call || op == Some(Op::Switch) || terminator::stop(op).is_some()
}

/// The function that an instruction calls.
pub(super) fn callee(module: &Module, instruction: Instruction) -> Option<usize> {
    let id = instruction
        .operand(0)
        .filter(|_| instruction.is(Op::FunctionCall))?;
    module.function_index(id)
}

/// The driver runs such a function as often as it likes, so no count of it would be exact.
fn passes_function(module: &Module, instruction: Instruction) -> bool {
    match instruction.op {
        Some(Op::CooperativeMatrixPerElementOpNV | Op::CooperativeMatrixReduceNV) => true,
        // The decode function is the last operand, after two masks.
        Some(Op::CooperativeMatrixLoadTensorNV) => {
            let last = instruction.operands_from(5).last();
            last.is_some_and(|&id| module.function_index(id).is_some())
        }
        _ => false,
    }
}
