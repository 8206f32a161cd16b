//! The twin's entry points: each opens the slot, calls the original function and flushes.
//!
//! However many returns the original has, there is then one flush, and the subgroup has come
//! together again before it.

use super::editor::{Editor, version};
use super::heat::Pixel;
use super::lanes::Ballots;
use super::loop_limit;
use super::push_constants::is_push_constant;
use super::registers::Registers;
use super::slot::Slot;
use crate::flow::Stop;
use crate::instruction::Instruction;
use crate::{EntryPoint, Error, Module, Stage};
use spirv::{BuiltIn, Capability, Decoration, Op, StorageClass};

/// What a twin keeps while it runs. The simple mode, with nothing more to measure, keeps nothing.
pub(super) struct Probes {
    pub registers: Option<Registers>,
    pub ballots: Option<Ballots>,
    pub pixel: Option<Pixel>,
    /// See [`Twin::cut_word`](crate::Twin::cut_word).
    pub cut_word: Option<u32>,
}

impl Probes {
    /// Writes code that tells each probe whether the invocation counts.
    fn open(&self, editor: &mut Editor, stage: Stage, interface: &mut Vec<u32>) {
        let any = self.registers.is_some() || self.ballots.is_some() || self.pixel.is_some();
        let live = (any && stage == Stage::Fragment).then(|| {
            let helper = is_helper(editor, interface);
            editor.value(Op::LogicalNot, editor.bool, &[helper])
        });
        if let Some((registers, live)) = self.registers.as_ref().zip(live) {
            editor.emit(Op::Store, &[registers.live, live]);
        }
        if let Some((pixel, live)) = self.pixel.as_ref().zip(live) {
            list(interface, pixel.position);
            pixel.open(editor, live);
        }
        if let Some(ballots) = &self.ballots {
            let live = live.unwrap_or_else(|| editor.global(Op::ConstantTrue, editor.bool, &[]));
            ballots.open(editor, live);
        }
    }

    fn flush(&self, editor: &mut Editor) {
        if let Some(registers) = &self.registers {
            registers.flush(editor, Stop::Always);
        }
        if let Some(pixel) = &self.pixel {
            pixel.flush(editor, Stop::Always);
        }
    }
}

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
    probes: &Probes,
) -> Result<u32, Error> {
    let module = editor.module;
    let (head, interface) = declaration(module, entry);
    let mut interface = interface.to_vec();

    let (function, []) = editor.begin_function([]);
    let push_constants = slot.open(editor, entry, &mut interface)?;
    probes.open(editor, entry.stage, &mut interface);
    editor.value(Op::FunctionCall, editor.void, &[entry.function]);
    if let Some(word) = probes.cut_word {
        loop_limit::check(editor, slot, word);
    }
    probes.flush(editor);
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
    let variable = built_in_input(editor, BuiltIn::HelperInvocation, editor.bool, interface);
    list(interface, variable);
    editor.value(Op::Load, editor.bool, &[variable])
}

/// The interface's variable for a built-in, or else a new one.
pub(super) fn built_in_input(
    editor: &mut Editor,
    built_in: BuiltIn,
    ty: u32,
    interface: &[u32],
) -> u32 {
    let own = built_ins(editor.module, built_in).find(|id| interface.contains(id));
    own.unwrap_or_else(|| {
        let variable = editor.variable(StorageClass::Input, ty);
        editor.decorate(variable, Decoration::BuiltIn, &[built_in as u32]);
        variable
    })
}

/// Writes a load of a built-in vector as `ty`, unless the module has it in a block.
pub(super) fn load_built_in(
    editor: &mut Editor,
    built_in: BuiltIn,
    ty: u32,
    interface: &mut Vec<u32>,
) -> Option<u32> {
    let module = editor.module;
    if is_in_a_block(module, built_in) {
        return None;
    }
    let variable = built_in_input(editor, built_in, ty, interface);
    list(interface, variable);
    // The module's own variable may be of signed numbers.
    let pointee = module
        .type_of(variable)
        .and_then(|pointer| pointer.operand(1));
    let value = editor.value(Op::Load, pointee.unwrap_or(ty), &[variable]);
    Some(match pointee.is_some_and(|pointee| pointee != ty) {
        true => editor.value(Op::Bitcast, ty, &[value]),
        false => value,
    })
}

/// Whether a built-in is the member of a structure.
pub(super) fn is_in_a_block(module: &Module, built_in: BuiltIn) -> bool {
    let decoration = [Decoration::BuiltIn as u32, built_in as u32];
    (module.globals()).any(|i| i.is(Op::MemberDecorate) && i.operands_from(2) == decoration)
}

fn list(interface: &mut Vec<u32>, variable: u32) {
    if !interface.contains(&variable) {
        interface.push(variable);
    }
}
