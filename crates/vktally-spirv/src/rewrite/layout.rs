//! How far the members of a block reach in memory.

use crate::Module;
use crate::instruction::Instruction;
use spirv::{Decoration, Op};
use std::collections::{HashMap, HashSet};
use std::ops::Range;

/// In bytes. The size of an aggregate includes its padding, where no member may follow it.
#[derive(Clone, Copy)]
struct Extent {
    size: u32,
    alignment: u32,
}

struct Layouts<'a> {
    module: &'a Module,
    /// The first operand of each decoration, by target, member and decoration.
    decorations: HashMap<(u32, Option<u32>, u32), u32>,
    extents: HashMap<u32, Extent>,
}

/// The size of the largest block that a module declares at one of `bindings` of a descriptor set,
/// or 0 if it declares none. `None` if we cannot work out the layout of one.
pub fn block_bytes(module: &Module, set: u32, bindings: Range<u32>) -> Option<u32> {
    let decorated = |decoration: Decoration, values: Range<u32>| {
        let decorations = module.globals().filter(|i| i.is(Op::Decorate));
        decorations.filter_map(move |i| match *i.operands() {
            [id, kind, value] if kind == decoration as u32 && values.contains(&value) => Some(id),
            _ => None,
        })
    };
    let in_set: HashSet<_> =
        decorated(Decoration::DescriptorSet, set..set.saturating_add(1)).collect();
    let mut variables = decorated(Decoration::Binding, bindings).filter(|id| in_set.contains(id));
    variables.try_fold(0, |most, variable| {
        let block = module.definition(module.type_of(variable)?.operand(1)?)?;
        Some(match block.is(Op::TypeStruct) {
            true => most.max(end_of_members(module, block.result_id()?)?),
            false => most,
        })
    })
}

/// The first byte after a structure's members, unless their layout is missing or unknown to us.
pub(super) fn end_of_members(module: &Module, structure: u32) -> Option<u32> {
    let mut layouts = Layouts {
        module,
        decorations: HashMap::new(),
        extents: HashMap::new(),
    };
    // Decorations come before types, and types before their uses, so one pass needs no recursion.
    for instruction in module.globals() {
        let (key, rest) = match (instruction.op, instruction.operands()) {
            (Some(Op::Decorate), &[id, kind, ref rest @ ..]) => ((id, None, kind), rest),
            (Some(Op::MemberDecorate), &[id, n, kind, ref rest @ ..]) => {
                ((id, Some(n), kind), rest)
            }
            _ if instruction.result_id() == Some(structure) => {
                return Some(layouts.members(instruction)?.size);
            }
            _ => {
                let extent = instruction.result_id().zip(layouts.extent(instruction));
                layouts.extents.extend(extent);
                continue;
            }
        };
        layouts
            .decorations
            .insert(key, rest.first().copied().unwrap_or(0));
    }
    None
}

impl Layouts<'_> {
    fn decoration(&self, id: u32, member: Option<u32>, decoration: Decoration) -> Option<u32> {
        self.decorations
            .get(&(id, member, decoration as u32))
            .copied()
    }

    /// The extent of an earlier type, or of a pointer, which may be declared ahead of its definition.
    fn known(&self, id: u32) -> Option<Extent> {
        let pointer = || {
            self.module
                .definition(id)
                .filter(|ty| ty.is(Op::TypePointer))
        };
        (self.extents.get(&id).copied()).or_else(|| self.extent(pointer()?))
    }

    fn extent(&self, ty: Instruction) -> Option<Extent> {
        let scalar = |size| {
            Some(Extent {
                size,
                alignment: size,
            })
        };
        let inner = || self.known(ty.operand(0)?);
        match ty.op? {
            Op::TypeInt | Op::TypeFloat => scalar(ty.operand(0)? / 8),
            Op::TypePointer | Op::TypeUntypedPointerKHR => scalar(8),
            Op::TypeVector => {
                let (component, count) = (inner()?.size, ty.operand(1)?);
                let alignment = component.saturating_mul(if count == 2 { 2 } else { 4 });
                Some(Extent {
                    size: component.saturating_mul(count),
                    alignment,
                })
            }
            // Its size depends on the member that it is.
            Op::TypeMatrix => inner(),
            Op::TypeArray => {
                // A specialized length is for the pipeline layout to keep clear of the address.
                let length = self.module.definition(ty.operand(1)?)?;
                let length = if length.is(Op::SpecConstantOp) {
                    1
                } else {
                    length.operand(0)?
                };
                let stride = self.decoration(ty.result_id()?, None, Decoration::ArrayStride)?;
                Some(Extent {
                    size: stride.saturating_mul(length),
                    ..inner()?
                })
            }
            Op::TypeStruct => {
                let Extent { size, alignment } = self.members(ty)?;
                Some(Extent {
                    size: size.checked_next_multiple_of(alignment)?,
                    alignment,
                })
            }
            _ => None,
        }
    }

    fn members(&self, structure: Instruction) -> Option<Extent> {
        let id = structure.result_id()?;
        let mut all = Extent {
            size: 0,
            alignment: 1,
        };
        for (member, &ty) in (0..).zip(structure.operands()) {
            let decoration = |decoration| self.decoration(id, Some(member), decoration);
            let mut extent = self.known(ty)?;
            let ty = self.module.definition(ty)?;
            if ty.is(Op::TypeMatrix) {
                let vectors = match decoration(Decoration::RowMajor) {
                    Some(_) => self.module.definition(ty.operand(0)?)?.operand(1)?,
                    None => ty.operand(1)?,
                };
                extent.size = decoration(Decoration::MatrixStride)?.saturating_mul(vectors);
            }
            all.size = all
                .size
                .max(decoration(Decoration::Offset)?.saturating_add(extent.size));
            all.alignment = all.alignment.max(extent.alignment);
        }
        Some(all)
    }
}
