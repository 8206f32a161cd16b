//! Readable names for ids: debug names, or else ones made from types, constants and built-ins.

use super::operands::number;
use crate::Module;
use crate::instruction::Instruction;
use spirv::{BuiltIn, Decoration, Op, StorageClass};
use std::collections::{HashMap, HashSet};

/// Names are cut here. Those of nested types would otherwise grow with their depth.
const MAX_NAME: usize = 48;

#[derive(Default)]
pub(super) struct Names {
    by_id: HashMap<u32, String>,
    taken: HashSet<String>,
}

impl Names {
    pub fn new(module: &Module) -> Self {
        let mut names = Self::default();
        for instruction in module.globals() {
            if let Some((id, name)) = names.suggest(module, instruction) {
                names.add(id, &name);
            }
        }
        for entry in module.entry_points() {
            names.add(entry.function, &entry.name);
        }
        names
    }

    /// The name of an id, without `%`.
    pub fn get(&self, id: u32) -> String {
        self.by_id
            .get(&id)
            .cloned()
            .unwrap_or_else(|| id.to_string())
    }

    /// The first suggestion for an id wins. Names are unique, and never look like numbers.
    fn add(&mut self, id: u32, suggestion: &str) {
        let plain = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
        let unmangled = suggestion.chars().take_while(|&c| c != '(');
        let mut name: String = unmangled.take(MAX_NAME).map(plain).collect();
        if self.by_id.contains_key(&id) || name.bytes().all(|byte| byte.is_ascii_digit()) {
            return;
        }
        while !self.taken.insert(name.clone()) {
            name = format!("{name}_{id}");
        }
        self.by_id.insert(id, name);
    }

    fn suggest(&self, module: &Module, instruction: Instruction) -> Option<(u32, String)> {
        match (instruction.op?, instruction.operands()) {
            (Op::Name, &[id, ..]) => Some((id, instruction.string(1).0)),
            (Op::Decorate, &[id, decoration, which])
                if decoration == Decoration::BuiltIn as u32 =>
            {
                Some((id, format!("{:?}", BuiltIn::from_u32(which)?)))
            }
            _ => Some((
                instruction.result_id()?,
                self.describe(module, instruction)?,
            )),
        }
    }

    fn describe(&self, module: &Module, instruction: Instruction) -> Option<String> {
        let name = |id| self.get(id);
        Some(match (instruction.op?, instruction.operands()) {
            (Op::ExtInstImport, _) => instruction.string(0).0,
            (Op::TypeVoid, _) => "void".into(),
            (Op::TypeBool, _) => "bool".into(),
            (Op::TypeInt, [32, 0]) => "uint".into(),
            (Op::TypeInt, [32, _]) => "int".into(),
            (Op::TypeInt, [width, 0]) => format!("uint{width}"),
            (Op::TypeInt, [width, _]) => format!("int{width}"),
            (Op::TypeFloat, [16]) => "half".into(),
            (Op::TypeFloat, [32]) => "float".into(),
            (Op::TypeFloat, [64]) => "double".into(),
            (Op::TypeVector, &[scalar, count]) => format!("v{count}{}", name(scalar)),
            (Op::TypeMatrix, &[column, count]) => format!("mat{count}{}", name(column)),
            (Op::TypeArray, &[element, count]) => format!("arr_{}_{}", name(element), name(count)),
            (Op::TypeRuntimeArray, &[element]) => format!("arr_{}", name(element)),
            (Op::TypePointer, &[class, pointee]) => {
                format!("ptr_{:?}_{}", StorageClass::from_u32(class)?, name(pointee))
            }
            (Op::TypeStruct, _) => format!("struct_{}", instruction.result_id()?),
            (Op::TypeImage, _) => "image".into(),
            (Op::TypeSampler, _) => "sampler".into(),
            (Op::TypeSampledImage, _) => "sampled_image".into(),
            (Op::ConstantTrue, _) => "true".into(),
            (Op::ConstantFalse, _) => "false".into(),
            (Op::ConstantNull, _) => format!("{}_null", name(instruction.result_type()?)),
            (Op::Constant, words) => {
                let scalar = instruction.result_type()?;
                let value = number(module.definition(scalar)?, words)?;
                let value = value.trim_end_matches(".0").replace('-', "n");
                format!("{}_{value}", name(scalar))
            }
            _ => return None,
        })
    }
}
