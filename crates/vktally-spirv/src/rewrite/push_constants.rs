//! Adds the slot's address to an entry point's push constants.
//!
//! An entry point may use only one block, so its own must grow. The block's type may serve other
//! variables and values too, so we leave type and variable alone, declare longer ones, and redirect
//! the variable's uses to ours.

use super::editor::Editor;
use super::layout;
use crate::instruction::Instruction;
use crate::{EntryPoint, Error, Module, flow};
use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{Decoration, Op, StorageClass};

pub(super) struct PushConstants {
    /// Two 32-bit words, since not every device has 64-bit integers.
    pub address_type: u32,
    offset: u32,
    /// Our blocks, by the variable that they replace.
    blocks: FxHashMap<Option<u32>, Block>,
    /// The instructions that were redirected already, for an earlier entry point.
    redirected: FxHashSet<u32>,
}

/// A push constant block whose last member is the address.
#[derive(Clone)]
struct Block {
    variable: u32,
    structure: u32,
    /// The original's type, and the types of its members.
    original: u32,
    members: Vec<u32>,
}

impl PushConstants {
    pub fn new(editor: &mut Editor, offset: u32) -> Result<Self, Error> {
        if !offset.is_multiple_of(8) {
            return Err(Error::Options(
                "the address's offset must be a multiple of 8",
            ));
        }
        let address_type = editor.unique_type(Op::TypeVector, &[editor.uint, 2]);
        Ok(Self {
            address_type,
            offset,
            blocks: FxHashMap::default(),
            redirected: FxHashSet::default(),
        })
    }

    /// Emits a load of the address. Returns the entry point's new block, and the value.
    pub fn load_address(
        &mut self,
        editor: &mut Editor,
        entry: &EntryPoint,
    ) -> Result<(u32, u32), Error> {
        let (original, uses) = find_uses(editor.module, entry)?;
        let block = match self.blocks.get(&original) {
            Some(block) => block.clone(),
            None => self.declare(editor, original)?,
        };
        for instruction in uses.into_iter().filter(|i| self.redirected.insert(i.index)) {
            editor.aside(|editor| block.redirect(editor, instruction));
        }
        let pointer = editor.pointer_type(StorageClass::PushConstant, self.address_type);
        let member = block.members.len() as u32;
        let pointer = editor.with_constant(Op::AccessChain, pointer, block.variable, member);
        Ok((
            block.variable,
            editor.value(Op::Load, self.address_type, &[pointer]),
        ))
    }

    fn declare(&mut self, editor: &mut Editor, variable: Option<u32>) -> Result<Block, Error> {
        let module = editor.module;
        let (original, members) = match variable {
            Some(variable) => self.members(module, variable)?,
            None => (0, &[][..]),
        };
        let structure = editor.new_type(Op::TypeStruct, &[members, &[self.address_type]].concat());
        editor.decorate(structure, Decoration::Block, &[]);
        for decoration in module.globals() {
            if decoration.is(Op::MemberDecorate) && decoration.operand(0) == Some(original) {
                editor.decorate_member(structure, decoration.operands_from(1));
            }
        }
        let offset = [members.len() as u32, Decoration::Offset as u32, self.offset];
        editor.decorate_member(structure, &offset);
        let block = Block {
            variable: editor.variable(StorageClass::PushConstant, structure),
            structure,
            original,
            members: members.to_vec(),
        };
        self.blocks.insert(variable, block.clone());
        Ok(block)
    }

    /// The type of a block and of its members, if they leave room for the address.
    fn members<'a>(&self, module: &'a Module, variable: u32) -> Result<(u32, &'a [u32]), Error> {
        let pointee = module
            .type_of(variable)
            .and_then(|pointer| pointer.operand(1));
        let block = pointee.and_then(|id| {
            let structure = module.definition(id).filter(|ty| ty.is(Op::TypeStruct))?;
            Some((
                id,
                structure.operands(),
                layout::end_of_members(module, id)?,
            ))
        });
        match block {
            Some((id, members, end)) if end <= self.offset => Ok((id, members)),
            Some(_) => Err(Error::PushConstantsFull {
                offset: self.offset,
            }),
            None => Err(unsupported("have a layout that we cannot work out")),
        }
    }
}

impl Block {
    /// Rewrites one of the uses that [`find_uses`] found.
    fn redirect(&self, editor: &mut Editor, instruction: Instruction) {
        let mut operands = instruction.words[1..].to_vec();
        match instruction.op {
            Some(Op::Load) => self.load_original(editor, operands[1]),
            Some(Op::CopyMemory) => {
                let value = editor.id();
                self.load_original(editor, value);
                // Of up to two sets of memory operands, the first is the target's.
                let access = instruction.operand(2).unwrap_or(0) & !MAKE_POINTER_VISIBLE;
                let extra = (access & (ALIGNED | MAKE_POINTER_AVAILABLE)).count_ones() as usize;
                let extra = instruction.operands_from(3).iter().take(extra);
                let store = [operands[0], value, access]
                    .into_iter()
                    .chain(extra.copied());
                editor.emit(Op::Store, &store.collect::<Vec<_>>());
            }
            _ if is_alias(instruction) => {
                let pointer = editor.pointer_type(StorageClass::PushConstant, self.structure);
                editor.emit(Op::CopyObject, &[pointer, operands[1], self.variable]);
            }
            _ => {
                operands[2] = self.variable;
                editor.emit(Op::AccessChain, &operands);
            }
        }
        editor.replace(instruction.index);
    }

    /// Defines `result` as the whole block, in its original type.
    fn load_original(&self, editor: &mut Editor, result: u32) {
        let whole = editor.value(Op::Load, self.structure, &[self.variable]);
        let mut operands = vec![self.original, result];
        for (member, &ty) in (0..).zip(&self.members) {
            operands.push(editor.value(Op::CompositeExtract, ty, &[whole, member]));
        }
        editor.emit(Op::CompositeConstruct, &operands);
    }
}

const ALIGNED: u32 = spirv::MemoryAccess::ALIGNED.bits();
const MAKE_POINTER_AVAILABLE: u32 = spirv::MemoryAccess::MAKE_POINTER_AVAILABLE.bits();
const MAKE_POINTER_VISIBLE: u32 = spirv::MemoryAccess::MAKE_POINTER_VISIBLE.bits();

/// The first byte after an entry point's push constants, or 0 if it uses none. `None` if we cannot
/// work that out.
pub fn push_constant_bytes(module: &Module, entry: &EntryPoint) -> Option<u32> {
    let used = flow::variables(module, entry).ok()?;
    (used.filter(|&variable| declares_push_constant(variable))).try_fold(0, |most, variable| {
        let block = match variable.is(Op::Variable) {
            true => module.definition(variable.result_type()?)?.operand(1)?,
            false => variable.operand(1)?,
        };
        Some(most.max(layout::end_of_members(module, block)?))
    })
}

pub(super) fn is_push_constant(module: &Module, id: u32) -> bool {
    module.definition(id).is_some_and(declares_push_constant)
}

fn declares_push_constant(instruction: Instruction) -> bool {
    matches!(instruction.op, Some(Op::Variable | Op::UntypedVariableKHR))
        && instruction.operand(0) == Some(StorageClass::PushConstant as u32)
}

/// Whether a use of a pointer only gives it another name.
fn is_alias(instruction: Instruction) -> bool {
    !instruction.is(Op::Load)
        && instruction.result_id().is_some()
        && instruction.operands().len() == 1
}

/// The push constant variable that an entry point uses, and the instructions that use it.
fn find_uses<'a>(
    module: &'a Module,
    entry: &EntryPoint,
) -> Result<(Option<u32>, Vec<Instruction<'a>>), Error> {
    let variables: Vec<_> = module
        .globals()
        .filter(|&i| declares_push_constant(i))
        .collect();
    let (mut used, mut uses) = (None, Vec::new());
    if variables.is_empty() {
        return Ok((used, uses));
    }
    if variables.iter().any(|i| i.is(Op::UntypedVariableKHR)) {
        return Err(unsupported("are untyped"));
    }
    let ids: FxHashSet<_> = variables.iter().filter_map(|i| i.result_id()).collect();
    let mut aliases = FxHashSet::default();
    for function in flow::reached(module, entry)? {
        for instruction in module.range(module.functions()[function].instructions.clone()) {
            let is_block = |id: &&u32| ids.contains(*id) || aliases.contains(*id);
            let (pointers, understood) = pointer_operands(instruction);
            let Some(&pointer) = pointers.iter().find(is_block) else {
                continue;
            };
            if !understood {
                return Err(unsupported("are passed around by pointer"));
            }
            if !aliases.contains(&pointer) && *used.get_or_insert(pointer) != pointer {
                return Err(Error::Invalid(
                    "an entry point uses two push constant blocks".into(),
                ));
            }
            aliases.extend(instruction.result_id().filter(|_| is_alias(instruction)));
            uses.push(instruction);
        }
    }
    Ok((used, uses))
}

/// The operands that could point to a whole block, and whether [`Block::redirect`] can rewrite them.
fn pointer_operands<'a>(instruction: Instruction<'a>) -> (&'a [u32], bool) {
    let operands = instruction.operands();
    let only = |position| operands.get(position..=position).unwrap_or_default();
    match instruction.op {
        Some(Op::AccessChain | Op::InBoundsAccessChain | Op::Load | Op::CopyObject) => {
            (only(0), true)
        }
        Some(Op::CopyMemory) => (only(1), true),
        Some(Op::UntypedAccessChainKHR | Op::UntypedInBoundsAccessChainKHR) => (only(1), false),
        Some(Op::FunctionCall | Op::Phi | Op::Select | Op::PtrAccessChain) | None => {
            (operands, false)
        }
        Some(_) => (&[], false),
    }
}

fn unsupported(why: &str) -> Error {
    Error::Unsupported(format!(
        "its push constants {why}; pass the slot in a descriptor set"
    ))
}
