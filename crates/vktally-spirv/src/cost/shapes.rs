//! How large a value of each type is, in components and in bytes.

use super::constants::Constants;
use crate::instruction::Instruction;
use crate::{EntryPoint, Module};
use spirv::{BuiltIn, Decoration, ExecutionMode, Op, Scope};
use std::collections::HashMap;

/// The size of one invocation's value.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub components: u64,
    /// Without padding: the bytes that are asked for.
    pub bytes: u64,
    /// The inner dimension when the value is the left factor of a product.
    pub columns: u64,
}

impl Shape {
    const EMPTY: Self = Self {
        components: 0,
        bytes: 0,
        columns: 0,
    };

    fn scalar(bytes: u32) -> Self {
        Self {
            components: 1,
            bytes: bytes.into(),
            columns: 1,
        }
    }

    fn repeated(self, count: u64) -> Self {
        Self {
            components: self.components.saturating_mul(count),
            bytes: self.bytes.saturating_mul(count),
            columns: count,
        }
    }

    fn joined(self, other: Self) -> Self {
        Self {
            components: self.components.saturating_add(other.components),
            bytes: self.bytes.saturating_add(other.bytes),
            columns: 1,
        }
    }
}

/// The shapes of a module's types. Opaque types and runtime arrays have none.
pub(super) struct Shapes<'a> {
    pub constants: Constants<'a>,
    by_type: HashMap<u32, Shape>,
    subgroup_size: u64,
    workgroup_size: Option<u64>,
}

impl<'a> Shapes<'a> {
    /// Types are defined before use, so one pass sizes them all.
    pub fn new(
        module: &Module,
        entry: &EntryPoint,
        constants: Constants<'a>,
        subgroup_size: u32,
    ) -> Self {
        let mut shapes = Self {
            workgroup_size: workgroup_size(module, entry, &constants),
            subgroup_size: subgroup_size.into(),
            by_type: HashMap::new(),
            constants,
        };
        for instruction in module.globals() {
            // A forward pointer has no result: it names the type in its first operand.
            let id = instruction.result_id().or(instruction.operand(0));
            let shape = shapes.measure(instruction);
            shapes.by_type.extend(id.zip(shape));
        }
        shapes
    }

    pub fn get(&self, type_id: u32) -> Option<Shape> {
        self.by_type.get(&type_id).copied()
    }

    fn measure(&self, declaration: Instruction) -> Option<Shape> {
        let element = || self.get(declaration.operand(0)?);
        let constant = |position| self.constants.get(declaration.operand(position)?);
        Some(match declaration.op? {
            Op::TypeBool => Shape::scalar(4),
            Op::TypeInt | Op::TypeFloat => Shape::scalar(declaration.operand(0)?.div_ceil(8)),
            Op::TypePointer | Op::TypeForwardPointer | Op::TypeUntypedPointerKHR => {
                Shape::scalar(8)
            }
            Op::TypeVector | Op::TypeMatrix => element()?.repeated(declaration.operand(1)?.into()),
            Op::TypeArray | Op::TypeVectorIdEXT => element()?.repeated(constant(1)?),
            Op::TypeStruct => (declaration.operands().iter())
                .try_fold(Shape::EMPTY, |sum, &id| Some(sum.joined(self.get(id)?)))?,
            Op::TypeCooperativeMatrixKHR | Op::TypeCooperativeMatrixNV => {
                let (sharers, columns) = (self.invocations(constant(1)?)?, constant(3)?);
                let share = constant(2)?.saturating_mul(columns).div_ceil(sharers);
                Shape {
                    columns,
                    ..element()?.repeated(share)
                }
            }
            _ => return None,
        })
    }

    /// How many invocations share a cooperative matrix of this scope.
    fn invocations(&self, scope: u64) -> Option<u64> {
        let size = match Scope::from_u32(scope.try_into().ok()?)? {
            Scope::Subgroup => self.subgroup_size,
            Scope::Workgroup => self.workgroup_size?,
            _ => return None,
        };
        Some(size.max(1))
    }
}

/// A constant decorated as `WorkgroupSize` comes later than the execution mode, and overrides it.
fn workgroup_size(module: &Module, entry: &EntryPoint, constants: &Constants) -> Option<u64> {
    const BUILT_IN: u32 = Decoration::BuiltIn as u32;
    const WORKGROUP_SIZE: u32 = BuiltIn::WorkgroupSize as u32;
    let sides = |i: Instruction| match (i.op?, i.operands()) {
        (Op::Decorate, &[id, BUILT_IN, WORKGROUP_SIZE]) => {
            Some([0, 1, 2].map(|axis| constants.extract(id, &[axis])))
        }
        (Op::ExecutionMode | Op::ExecutionModeId, &[function, mode, x, y, z])
            if function == entry.function =>
        {
            match ExecutionMode::from_u32(mode)? {
                ExecutionMode::LocalSize => Some([x, y, z].map(|side| Some(side.into()))),
                ExecutionMode::LocalSizeId => Some([x, y, z].map(|id| constants.get(id))),
                _ => None,
            }
        }
        _ => None,
    };
    let [x, y, z] = module.globals().filter_map(sides).last()?;
    x?.checked_mul(y?)?.checked_mul(z?)
}
