//! Which cells hold each id, and which steps an instruction becomes.
//!
//! Shuffles, composites and loads of variables only give new names to cells. An id that is in no
//! frame is a constant or a resource, and takes no register.

use super::program::{CONSTANT, Cell, CellId, Program};
use crate::constants::Constants;
use crate::cost::shapes::Shapes;
use crate::instruction::Instruction;
use crate::{Costs, EntryPoint, Error, Module, Specialization, Stage, grammar};
use spirv::{Op, StorageClass};
use std::collections::HashMap;

/// A value with more components than this lives in memory: no GPU has the registers.
const MAX_CELLS: u64 = 1024;
/// So does an array of more than this many, when its index is not a constant.
const MAX_INDEXED_CELLS: usize = 64;
/// The most cells that one instruction reads, as it may name a large value thousands of times.
const MAX_OPERAND_CELLS: usize = 8 * MAX_CELLS as usize;

#[derive(Clone)]
pub(super) enum Value {
    /// Data, or the indices that make up a pointer into memory.
    Cells(Vec<CellId>),
    /// A pointer to these cells of a variable.
    Variable(Vec<CellId>),
    /// A pointer to some of these cells, as the indices decide.
    Indexed {
        cells: Vec<CellId>,
        indices: Vec<CellId>,
    },
}

impl Value {
    pub fn size(&self) -> usize {
        match self {
            Self::Cells(cells) | Self::Variable(cells) => cells.len(),
            Self::Indexed { cells, indices } => cells.len() + indices.len(),
        }
    }
}

/// The values of one inlined call, by id.
pub(super) type Frame = HashMap<u32, Value>;

pub(super) struct Values<'a> {
    pub module: &'a Module,
    pub program: Program,
    shapes: Shapes<'a>,
    globals: Frame,
    /// Outputs wait in registers until the shader ends.
    outputs: Vec<CellId>,
}

impl<'a> Values<'a> {
    pub fn new(
        module: &'a Module,
        entry: &EntryPoint,
        specialization: &Specialization,
    ) -> Result<Self, Error> {
        let constants = Constants::new(module, specialization);
        let mut values = Self {
            module,
            program: Program::new(),
            shapes: Shapes::new(module, entry, constants, Costs::DEFAULT_SUBGROUP_SIZE),
            globals: Frame::new(),
            outputs: Vec::new(),
        };
        let exports = matches!(
            entry.stage,
            Stage::Vertex | Stage::TessellationEvaluation | Stage::Fragment
        );
        for variable in module.globals().filter(|i| i.is(Op::Variable)) {
            let class = variable.operand(0).and_then(StorageClass::from_u32);
            let output = exports && class == Some(StorageClass::Output);
            if output || class == Some(StorageClass::Private) {
                let cells = values.variable(variable);
                values.outputs.extend(cells.iter().filter(|_| output));
                values
                    .globals
                    .extend(variable.result_id().zip(Some(Value::Variable(cells))));
                values.program.grow(1)?;
            }
        }
        Ok(values)
    }

    pub fn finish(mut self) -> Program {
        self.program.compute(self.outputs, Vec::new());
        self.program
    }

    pub fn get<'f>(&'f self, frame: &'f Frame, id: u32) -> Option<&'f Value> {
        frame.get(&id).or_else(|| self.globals.get(&id))
    }

    /// The cells of an id. Each component of a constant is [`CONSTANT`].
    pub fn cells(&self, frame: &Frame, id: u32) -> Vec<CellId> {
        match self.get(frame, id) {
            Some(Value::Cells(cells) | Value::Variable(cells)) => cells.clone(),
            Some(Value::Indexed { cells, indices }) => [&cells[..], indices].concat(),
            None => vec![CONSTANT; self.count(self.type_id(id))],
        }
    }

    pub fn operands(&self, frame: &Frame, instruction: Instruction) -> Vec<CellId> {
        self.gather(frame, instruction.ids())
    }

    fn gather(&self, frame: &Frame, ids: impl Iterator<Item = u32>) -> Vec<CellId> {
        let cells = ids.flat_map(|id| self.cells(frame, id));
        cells.take(MAX_OPERAND_CELLS).collect()
    }

    /// The cells of an instruction's result, which are made when they are first asked for.
    pub fn result(&mut self, frame: &mut Frame, instruction: Instruction) -> Vec<CellId> {
        let Some(id) = instruction.result_id() else {
            return Vec::new();
        };
        let new = || Value::Cells(self.new_cells(instruction.result_type()));
        frame.entry(id).or_insert_with(new);
        self.cells(frame, id)
    }

    pub fn add(&mut self, frame: &mut Frame, instruction: Instruction) {
        if let Some(value) = self.rename(frame, instruction) {
            self.program.size += value.size();
            frame.extend(instruction.result_id().zip(Some(value)));
            return;
        }
        match (instruction.op, instruction.operands()) {
            (Some(Op::Phi), _) => {}
            // Debug information has no result, and keeps nothing alive.
            (Some(Op::ExtInst), _) if self.count(instruction.result_type()) == 0 => {}
            (Some(Op::Store | Op::CopyMemory), &[pointer, value, ..]) => {
                self.store(frame, pointer, self.cells(frame, value));
            }
            _ => self.compute(frame, instruction),
        }
    }

    /// The result of an instruction that computes nothing.
    fn rename(&mut self, frame: &Frame, instruction: Instruction) -> Option<Value> {
        Some(match (instruction.op?, instruction.operands()) {
            (Op::Variable, [_, initializer @ ..]) => {
                let cells = self.variable(instruction);
                if !initializer.is_empty() {
                    self.program.copy(&[], &cells);
                }
                Value::Variable(cells)
            }
            (Op::Load, &[pointer, ..]) => match self.get(frame, pointer)? {
                Value::Variable(cells) => Value::Cells(cells.clone()),
                _ => return None,
            },
            (Op::AccessChain | Op::InBoundsAccessChain, [base, indices @ ..]) => {
                self.access(frame, *base, indices)
            }
            (Op::CopyObject | Op::CopyLogical, &[id]) => self.get(frame, id)?.clone(),
            (Op::CompositeConstruct, _) => Value::Cells(self.operands(frame, instruction)),
            (Op::CompositeExtract, [whole, path @ ..]) => {
                let part = self.part(self.type_id(*whole)?, path)?;
                Value::Cells(self.cells(frame, *whole).get(part)?.to_vec())
            }
            (Op::CompositeInsert, [value, whole, path @ ..]) => {
                let part = self.part(self.type_id(*whole)?, path)?;
                let mut cells = self.cells(frame, *whole);
                cells.get(part.clone())?;
                cells.splice(part, self.cells(frame, *value));
                Value::Cells(cells)
            }
            (Op::VectorShuffle, [a, b, picks @ ..]) => {
                let both = [self.cells(frame, *a), self.cells(frame, *b)].concat();
                let pick = |&pick: &u32| both.get(pick as usize).copied().unwrap_or(CONSTANT);
                Value::Cells(picks.iter().map(pick).collect())
            }
            _ => return None,
        })
    }

    fn access(&self, frame: &Frame, base: u32, indices: &[u32]) -> Value {
        let constant = |&id: &u32| self.shapes.constants.get(id)?.try_into().ok();
        let path: Vec<u32> = indices.iter().map_while(constant).collect();
        let mut indices = self.gather(frame, indices[path.len()..].iter().copied());
        match self.get(frame, base) {
            Some(Value::Variable(whole)) => {
                let part = self.pointee(base).and_then(|ty| self.part(ty, &path));
                let cells = part
                    .and_then(|part| whole.get(part))
                    .unwrap_or_default()
                    .to_vec();
                if indices.is_empty() {
                    Value::Variable(cells)
                } else if cells.len() <= MAX_INDEXED_CELLS {
                    Value::Indexed { cells, indices }
                } else {
                    Value::Cells(indices)
                }
            }
            Some(Value::Indexed {
                cells,
                indices: outer,
            }) => {
                indices.extend(outer);
                Value::Indexed {
                    cells: cells.clone(),
                    indices,
                }
            }
            Some(Value::Cells(address)) => Value::Cells([&address[..], &indices].concat()),
            None => Value::Cells(indices),
        }
    }

    fn store(&mut self, frame: &Frame, pointer: u32, value: Vec<CellId>) {
        let writes = match self.get(frame, pointer).cloned() {
            Some(Value::Variable(cells)) => return self.program.copy(&value, &cells),
            Some(Value::Indexed { cells, .. }) => cells,
            _ => Vec::new(),
        };
        self.program
            .compute([self.cells(frame, pointer), value].concat(), writes);
    }

    fn compute(&mut self, frame: &mut Frame, instruction: Instruction) {
        let reads = self.operands(frame, instruction);
        let writes = self.result(frame, instruction);
        let vector = self.needs_vector(instruction);
        for &cell in writes.iter().filter(|&&cell| cell != CONSTANT) {
            self.program.cells[cell].vector |= vector;
        }
        let comparisons = Op::IEqual as u16..=Op::SLessThanEqual as u16;
        for &cell in &reads {
            self.program.cells[cell].compared |= comparisons.contains(&instruction.opcode());
        }
        let grammar = grammar::lookup(instruction.opcode());
        // An atomic has an effect even if nothing reads its result.
        if grammar.is_some_and(|entry| entry.opname.starts_with("Atomic")) {
            self.program.compute(reads.clone(), Vec::new());
        }
        self.program.compute(reads, writes);
    }

    /// Scalar units load from buffers and do integer arithmetic, and little else.
    fn needs_vector(&self, instruction: Instruction) -> bool {
        if instruction.is(Op::Load) {
            let pointer = instruction
                .operand(0)
                .and_then(|id| self.module.type_of(id));
            let class = pointer.and_then(|ty| StorageClass::from_u32(ty.operand(0)?));
            return !matches!(
                class,
                Some(
                    StorageClass::Uniform
                        | StorageClass::PushConstant
                        | StorageClass::StorageBuffer
                )
            );
        }
        let within =
            |first: Op, last: Op| (first as u16..=last as u16).contains(&instruction.opcode());
        let arithmetic = within(Op::UConvert, Op::BitCount);
        !arithmetic || self.scalar(instruction.result_type()) == Some(Op::TypeFloat)
    }

    fn variable(&mut self, variable: Instruction) -> Vec<CellId> {
        self.new_cells(variable.result_id().and_then(|id| self.pointee(id)))
    }

    fn new_cells(&mut self, ty: Option<u32>) -> Vec<CellId> {
        let count = self.count(ty);
        let bytes = ty.and_then(|ty| self.shapes.get(ty)?.bytes.checked_div(count as u64));
        let cell = Cell {
            bytes: bytes.unwrap_or(0).min(8) as u8,
            mask: self.scalar(ty) == Some(Op::TypeBool),
            ..Cell::default()
        };
        self.program.add_cells(cell, count)
    }

    /// The cells that a value of this type has.
    fn count(&self, ty: Option<u32>) -> usize {
        let components = ty.and_then(|ty| Some(self.shapes.get(ty)?.components));
        components.filter(|&count| count <= MAX_CELLS).unwrap_or(0) as usize
    }

    /// The cells that a path of indices selects in a value of this type.
    fn part(&self, mut ty: u32, path: &[u32]) -> Option<std::ops::Range<usize>> {
        let mut start = 0_usize;
        for &index in path {
            let (outer, index) = (self.module.definition(ty)?, index as usize);
            let before = if outer.is(Op::TypeStruct) {
                ty = outer.operand(index)?;
                outer.operands()[..index]
                    .iter()
                    .map(|&ty| self.count(Some(ty)))
                    .sum()
            } else {
                ty = outer.operand(0)?;
                index.checked_mul(self.count(Some(ty)))?
            };
            start = start.checked_add(before)?;
        }
        Some(start..start.checked_add(self.count(Some(ty)))?)
    }

    /// The opcode of a scalar type, or of a vector's or matrix's components.
    fn scalar(&self, ty: Option<u32>) -> Option<Op> {
        let mut ty = self.module.definition(ty?)?;
        for outer in [Op::TypeMatrix, Op::TypeVector] {
            if ty.is(outer) {
                ty = self.module.definition(ty.operand(0)?)?;
            }
        }
        ty.op
    }

    fn type_id(&self, id: u32) -> Option<u32> {
        self.module.definition(id)?.result_type()
    }

    fn pointee(&self, pointer: u32) -> Option<u32> {
        self.module.type_of(pointer)?.operand(1)
    }
}
