//! Prices one instruction: its row of the table, plus what it reads and writes through pointers.

use super::formula::evaluate;
use super::shapes::{Shape, Shapes};
use super::table::Row;
use crate::extended::Sets;
use crate::instruction::Instruction;
use crate::{Metric, Metrics, Module, grammar};
use spirv::{Op, StorageClass};
use std::collections::HashMap;

#[derive(Clone, Copy, PartialEq)]
enum Access {
    Read,
    Write,
}

pub(super) struct Pricer<'a> {
    module: &'a Module,
    shapes: Shapes<'a>,
    sets: &'a Sets,
    /// The table is searched once for each name.
    rows: HashMap<&'static str, Option<&'static Row>>,
}

impl<'a> Pricer<'a> {
    pub fn new(module: &'a Module, sets: &'a Sets, shapes: Shapes<'a>) -> Self {
        Self {
            module,
            shapes,
            sets,
            rows: HashMap::new(),
        }
    }

    /// The price of one execution, or else a name for the instruction that we cannot price.
    pub fn price(&mut self, instruction: Instruction) -> Result<Metrics, String> {
        let Some((set, number, arguments)) = self.sets.call(instruction) else {
            let opcode = instruction.opcode();
            let entry = grammar::lookup(opcode).ok_or_else(|| format!("opcode {opcode}"))?;
            let price = self.by_name(entry.opname, instruction, instruction.operands());
            return price.ok_or_else(|| format!("Op{}", entry.opname));
        };
        if set.is_debug() {
            return Ok(Metrics::default());
        }
        let unknown = || format!("{} instruction {number}", set.name.escape_debug());
        let name = set.grammar(number).ok_or_else(unknown)?.opname;
        let price = self.by_name(name, instruction, arguments);
        price.ok_or_else(|| format!("{} {name}", set.name))
    }

    fn by_name(
        &mut self,
        name: &'static str,
        instruction: Instruction,
        operands: &[u32],
    ) -> Option<Metrics> {
        let row = (*self.rows.entry(name).or_insert_with(|| Row::find(name)))?;
        let mut price = Metrics::default();
        // Inliners wrap a function in a switch without cases, so that a return can be a `break`.
        if let ("Switch", [_selector, _default]) = (name, operands) {
            return Some(price);
        }
        for &(metric, formula) in row.price {
            let variable = |letter| self.variable(letter, instruction, operands);
            price[metric] = evaluate(formula, variable)?;
        }
        price += self.accesses(name, instruction, operands)?;
        let ops = price.iter().filter(|(metric, _)| metric.is_op());
        price[Metric::Ops] = ops.fold(0, |sum, (_, value)| sum.saturating_add(value));
        Some(price)
    }

    /// `n` is the result and `a` to `d` are operands: components in lower case, bytes in upper.
    fn variable(&self, letter: char, instruction: Instruction, operands: &[u32]) -> Option<u64> {
        let shape = match letter.to_ascii_lowercase() {
            'k' => return self.inner_dimension(instruction, operands),
            'n' => self.shapes.get(instruction.result_type()?)?,
            operand => self.shape_of(*operands.get("abcd".find(operand)?)?)?,
        };
        Some(match letter {
            'a'..='z' => shape.components,
            _ => shape.bytes,
        })
    }

    fn inner_dimension(&self, instruction: Instruction, operands: &[u32]) -> Option<u64> {
        let constant = |position: usize| self.shapes.constants.get(*operands.get(position)?);
        match instruction.op? {
            Op::CooperativeVectorMatrixMulNV => constant(6),
            Op::CooperativeVectorMatrixMulAddNV => constant(9),
            // Only integer dot products take a scalar: four bytes, packed.
            _ if self.module.type_of(*operands.first()?)?.is(Op::TypeInt) => Some(4),
            _ => Some(self.shape_of(*operands.first()?)?.columns),
        }
    }

    fn shape_of(&self, value: u32) -> Option<Shape> {
        self.shapes
            .get(self.module.definition(value)?.result_type()?)
    }

    fn pointee(&self, pointer: u32) -> Option<Shape> {
        self.shapes.get(self.module.type_of(pointer)?.operand(1)?)
    }

    fn accesses(&self, name: &str, instruction: Instruction, operands: &[u32]) -> Option<Metrics> {
        match (name, operands) {
            ("Load", &[pointer, ..]) => {
                let shape = self.shapes.get(instruction.result_type()?);
                self.access(Access::Read, pointer, shape)
            }
            ("Store", &[pointer, value, ..]) => {
                let shape = self.pointee(pointer).or_else(|| self.shape_of(value));
                self.access(Access::Write, pointer, shape)
            }
            ("CopyMemory", &[target, source, ..]) => {
                let shape = self.pointee(target).or_else(|| self.pointee(source));
                let mut price = self.access(Access::Read, source, shape)?;
                price += self.access(Access::Write, target, shape)?;
                Some(price)
            }
            ("Modf" | "Frexp", &[_, pointer]) => {
                self.access(Access::Write, pointer, self.pointee(pointer))
            }
            _ => Some(Metrics::default()),
        }
    }

    /// A pointer's type has its storage class, whatever chains, calls and phis it came through.
    fn access(&self, access: Access, pointer: u32, shape: Option<Shape>) -> Option<Metrics> {
        use StorageClass as Class;
        let mut price = Metrics::default();
        match Class::from_u32(self.module.type_of(pointer)?.operand(0)?)? {
            Class::Function | Class::Private | Class::PushConstant | Class::UniformConstant => {}
            Class::Output if access == Access::Read => {}
            Class::Input
            | Class::Output
            | Class::RayPayloadKHR
            | Class::IncomingRayPayloadKHR
            | Class::CallableDataKHR
            | Class::IncomingCallableDataKHR
            | Class::HitAttributeKHR
            | Class::HitObjectAttributeNV
            | Class::HitObjectAttributeEXT => price[Metric::Varying] = shape?.components,
            // Handles of images in these classes are not data.
            Class::TileImageEXT | Class::TileAttachmentQCOM => {}
            _ => {
                let (count, bytes) = match access {
                    Access::Read => (Metric::Load, Metric::LoadBytes),
                    Access::Write => (Metric::Store, Metric::StoreBytes),
                };
                price[count] = 1;
                price[bytes] = shape?.bytes;
            }
        }
        Some(price)
    }
}
