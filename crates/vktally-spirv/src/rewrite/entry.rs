//! The twin's entry points: each opens the slot, calls the original function and flushes.
//!
//! However many returns the original has, there is then one flush, and the subgroup has come
//! together again before it.

use super::editor::{Editor, version};
use super::push_constants::is_push_constant;
use super::registers::Registers;
use super::slot::Slot;
use crate::flow::Stop;
use crate::instruction::Instruction;
use crate::{EntryPoint, Error, Module, Stage};
use spirv::{BuiltIn, Capability, Decoration, Op, StorageClass};

/// Removes the module's own entry points and their execution modes.
pub(super) fn remove_all(editor: &mut Editor) {
    for instruction in editor.module.globals() {
        if matches!(
            instruction.op,
            Some(Op::EntryPoint | Op::ExecutionMode | Op::ExecutionModeId)
        ) {
            editor.replace(instruction.index);
        }
    }
}

/// Declares an entry point that stands in for `entry`, and returns its function.
pub(super) fn wrap(
    editor: &mut Editor,
    entry: &EntryPoint,
    slot: &mut Slot,
    registers: Option<&Registers>,
) -> Result<u32, Error> {
    let module = editor.module;
    let (head, interface) = declaration(module, entry);
    let mut interface = interface.to_vec();

    let (function, []) = editor.begin_function([]);
    let push_constants = slot.open(editor, entry)?;
    if let Some(registers) = registers.filter(|_| entry.stage == Stage::Fragment) {
        let helper = is_helper(editor, &mut interface);
        let live = editor.value(Op::LogicalNot, editor.bool, &[helper]);
        editor.emit(Op::Store, &[registers.live, live]);
    }
    editor.value(Op::FunctionCall, editor.void, &[entry.function]);
    if let Some(registers) = registers {
        registers.flush(editor, Stop::Always);
    }
    editor.end_function();

    // Before SPIR-V 1.4 the interface lists only inputs and outputs.
    if module.version() >= version(4) {
        if let Some(block) = push_constants {
            interface.retain(|&id| !is_push_constant(module, id));
            interface.push(block);
        }
        interface.extend(&editor.shared_variables);
    }
    let mut operands = [head, &interface].concat();
    operands[1] = function;
    editor.entry_point(&operands);
    for (op, mode) in execution_modes(module, entry) {
        editor.execution_mode(op, &[&[function], mode].concat());
    }
    Ok(function)
}

/// The operands of an `OpEntryPoint`: its model, function and name, and then its interface.
pub(super) fn declaration<'a>(module: &'a Module, entry: &EntryPoint) -> (&'a [u32], &'a [u32]) {
    let split = |i: Instruction<'a>| {
        i.operands()
            .split_at(i.operands().len() - i.string(2).1.len())
    };
    module
        .instruction(entry.instruction)
        .map(split)
        .unwrap_or_default()
}

/// The opcode of each execution mode of an entry point, and its operands from the mode on.
pub(super) fn execution_modes<'a>(
    module: &'a Module,
    entry: &EntryPoint,
) -> impl Iterator<Item = (Op, &'a [u32])> {
    module.globals().filter_map(|i| {
        let op =
            i.op.filter(|op| matches!(op, Op::ExecutionMode | Op::ExecutionModeId))?;
        (i.operand(0) == Some(entry.function)).then(|| (op, i.operands_from(1)))
    })
}

/// The variables that are decorated as a built-in.
pub(super) fn built_ins(module: &Module, built_in: BuiltIn) -> impl Iterator<Item = u32> {
    let decoration = [Decoration::BuiltIn as u32, built_in as u32];
    let decorates = move |i: &Instruction| i.is(Op::Decorate) && i.operands_from(1) == decoration;
    module
        .globals()
        .filter(decorates)
        .filter_map(|i| i.operand(0))
}

/// Writes a test of whether this is a helper invocation, adding to the interface if it must.
fn is_helper(editor: &mut Editor, interface: &mut Vec<u32>) -> u32 {
    // With this capability the built-in would have to be volatile.
    if editor.has_capability(Capability::DemoteToHelperInvocation) {
        return editor.value(Op::IsHelperInvocationEXT, editor.bool, &[]);
    }
    let own = built_ins(editor.module, BuiltIn::HelperInvocation).find(|id| interface.contains(id));
    let variable = own.unwrap_or_else(|| {
        let variable = editor.variable(StorageClass::Input, editor.bool);
        editor.decorate(
            variable,
            Decoration::BuiltIn,
            &[BuiltIn::HelperInvocation as u32],
        );
        interface.push(variable);
        variable
    });
    editor.value(Op::Load, editor.bool, &[variable])
}
