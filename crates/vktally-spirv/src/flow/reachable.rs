//! Which blocks can run once a pipeline's constants are known.
//!
//! This is conditional constant propagation (Wegman and Zadeck, TOPLAS 13, 1991). Unoptimised
//! SPIR-V keeps values in variables and passes arguments in them, so it tracks scalar variables
//! too: one is constant if every store that can run writes the same value.

use super::calls::{self, Calls};
use super::terminator::{Target, Terminator};
use crate::constants::Constants;
use crate::instruction::Instruction;
use crate::{EntryPoint, Error, Module, Specialization};
use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{Decoration, Op, StorageClass};

/// Real shaders settle in a few passes. One that takes more counts as having no constants.
const MAX_PASSES: usize = 32;

/// What is known of a value, from most to least. One that has no entry has not been computed yet.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Value {
    Known(u64),
    /// A driver's compiler can work it out, but we cannot.
    Foldable,
    Varying,
}

impl Value {
    /// What is known of a value that is one of two.
    fn or(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Known(_), Self::Foldable) | (Self::Foldable, Self::Known(_)) => Self::Foldable,
            _ => Self::Varying,
        }
    }
}

/// The blocks of an entry point and its callees that can run.
pub(crate) struct Reachable {
    /// By position in [`Module::blocks`].
    blocks: Vec<bool>,
    /// A driver may find that some of them cannot run after all.
    pub may_be_fewer: bool,
}

impl Reachable {
    /// Without a specialization, any constant that has a `SpecId` may have any value.
    pub fn new(
        module: &Module,
        entry: &EntryPoint,
        specialization: Option<&Specialization>,
    ) -> Result<Self, Error> {
        let functions = Calls::new(module, &[entry])?;
        let blocks_of = |&function: &usize| module.functions()[function].blocks.clone();
        let reached = Vec::from_iter(functions.callers_first.iter().flat_map(blocks_of));
        let mut solver = Solver::new(module, specialization);
        for &function in &functions.callers_first {
            // A callback's arguments come from the driver, so they are not tracked.
            if functions.is_callback[function] || module.functions()[function].id == entry.function
            {
                solver.enter(function, None);
            }
        }
        for _ in 0..MAX_PASSES {
            solver.changed = false;
            for &block in &reached {
                solver.visit(block)?;
            }
            if !solver.changed && std::mem::replace(&mut solver.settled, true) {
                return Ok(solver.reachable);
            }
        }
        let mut reachable = solver.reachable;
        reached
            .iter()
            .for_each(|&block| reachable.blocks[block as usize] = true);
        reachable.may_be_fewer = true;
        Ok(reachable)
    }

    /// The instructions of the blocks that can run.
    pub fn instructions<'a>(&'a self, module: &'a Module) -> impl Iterator<Item = Instruction<'a>> {
        let blocks = module.blocks().iter().zip(&self.blocks);
        (blocks.filter(|(_, reachable)| **reachable))
            .flat_map(|(it, _)| module.range(it.instructions.clone()))
    }
}

struct Solver<'a> {
    module: &'a Module,
    constants: Constants<'a>,
    /// By id. That of a tracked pointer is the content of its variable, and that of a function is
    /// what it returns.
    values: FxHashMap<u32, Value>,
    /// The labels at both ends of each edge that can be taken.
    edges: FxHashSet<(u32, u32)>,
    reachable: Reachable,
    changed: bool,
    /// Nothing more is to be learnt, so a value that is still unknown was never written.
    settled: bool,
}

impl<'a> Solver<'a> {
    fn new(module: &'a Module, specialization: Option<&Specialization>) -> Self {
        let none = Specialization::default();
        let mut solver = Self {
            module,
            constants: Constants::defined(module, specialization.unwrap_or(&none)),
            values: FxHashMap::default(),
            edges: FxHashSet::default(),
            reachable: Reachable {
                blocks: vec![false; module.blocks().len()],
                may_be_fewer: false,
            },
            changed: false,
            settled: false,
        };
        // A group of decorations could hide a `SpecId` from us.
        let grouped = module.globals().any(|i| i.is(Op::GroupDecorate));
        let specialization = specialization.filter(|_| !grouped);
        let mut spec_ids = FxHashMap::default();
        for global in module.globals() {
            const SPEC_ID: u32 = Decoration::SpecId as u32;
            if let (Some(Op::Decorate), &[id, SPEC_ID, number]) = (global.op, global.operands()) {
                spec_ids.insert(id, number);
            } else if global.is(Op::Variable) {
                solver.declare(global);
            } else if let Some(id) = global
                .result_id()
                .filter(|_| global.result_type().is_some())
            {
                let given = specialization.map(|it| it.0.iter().rev());
                let given = given.map(|mut it| it.find(|(n, _)| Some(n) == spec_ids.get(&id)));
                let value = solver.constant(global, given.map(|it| it.map(|&(_, bits)| bits)));
                solver.values.insert(id, value);
            }
        }
        solver
    }

    /// The value of a global. `given` is `None` without a specialization, and else what that gives.
    fn constant(&self, global: Instruction, given: Option<Option<u64>>) -> Value {
        let Some(op) = global.op.filter(|op| op.is_constant()) else {
            return Value::Varying;
        };
        let id = global.result_id().unwrap_or_default();
        let is_fixed = matches!(
            op,
            Op::Constant | Op::ConstantTrue | Op::ConstantFalse | Op::ConstantNull
        );
        let float = || match (op, global.operands()) {
            (Op::Constant | Op::SpecConstant, &[bits]) if self.is_float32(id) => {
                Some(given.flatten().unwrap_or(bits.into()))
            }
            _ => None,
        };
        let known = self.constants.get(id).or_else(float);
        (known.filter(|_| is_fixed || given.is_some())).map_or(Value::Foldable, Value::Known)
    }

    fn is_float32(&self, id: u32) -> bool {
        (self.module.type_of(id)).is_some_and(|ty| ty.is(Op::TypeFloat) && ty.operands() == [32])
    }

    /// Whether `pointer` is a variable or parameter that holds a scalar of one invocation.
    fn is_tracked(&self, pointer: u32) -> bool {
        let module = self.module;
        let holds_scalar = |ty: Instruction| {
            let class = ty.operand(0).and_then(StorageClass::from_u32);
            let pointee = ty.operand(1).and_then(|id| module.definition(id)?.op);
            ty.is(Op::TypePointer)
                && matches!(class, Some(StorageClass::Function | StorageClass::Private))
                && matches!(pointee, Some(Op::TypeBool | Op::TypeInt | Op::TypeFloat))
        };
        let op = module.definition(pointer).and_then(|it| it.op);
        matches!(op, Some(Op::Variable | Op::FunctionParameter))
            && module.type_of(pointer).is_some_and(holds_scalar)
    }

    fn declare(&mut self, variable: Instruction) {
        let id = variable.result_id().unwrap_or_default();
        match variable.operand(1) {
            _ if !self.is_tracked(id) => self.merge(id, Some(Value::Varying)),
            Some(initial) => self.merge(id, self.value(initial)),
            None => {}
        }
    }

    fn value(&self, id: u32) -> Option<Value> {
        // An opcode that we do not know defines it.
        let unknown = || {
            self.module
                .definition(id)
                .is_none()
                .then_some(Value::Varying)
        };
        self.values.get(&id).copied().or_else(unknown)
    }

    /// As [`Self::value`], but in the end a value that nothing has written may be anything.
    fn read(&self, id: u32) -> Option<Value> {
        self.value(id).or(self.settled.then_some(Value::Varying))
    }

    /// Notes that `id` may also be `value`.
    fn merge(&mut self, id: u32, value: Option<Value>) {
        let Some(value) = value else { return };
        let new = self.values.get(&id).map_or(value, |old| old.or(value));
        self.changed |= self.values.insert(id, new) != Some(new);
    }

    fn reach(&mut self, block: usize) {
        self.changed |= !std::mem::replace(&mut self.reachable.blocks[block], true);
    }

    /// Calls a function with these arguments, or with unknown ones.
    fn enter(&mut self, function: usize, arguments: Option<&[u32]>) {
        let module = self.module;
        let function = &module.functions()[function];
        self.reach(function.blocks.start as usize);
        let head = module.range(function.instructions.clone());
        let parameters = head.take_while(|i| !i.is(Op::Label));
        for (at, parameter) in parameters
            .filter(|i| i.is(Op::FunctionParameter))
            .enumerate()
        {
            let id = parameter.result_id().unwrap_or_default();
            let argument = arguments.and_then(|all| all.get(at).copied());
            self.merge(
                id,
                argument.map_or(Some(Value::Varying), |it| self.value(it)),
            );
            // The callee may write to the caller's variable.
            if let Some(argument) = argument.filter(|&it| self.is_tracked(it)) {
                self.merge(argument, self.value(id));
            }
        }
    }

    fn visit(&mut self, block: u32) -> Result<(), Error> {
        let module = self.module;
        if !self.reachable.blocks[block as usize] {
            return Ok(());
        }
        let mut label = 0;
        for instruction in module.range(module.blocks()[block as usize].instructions.clone()) {
            let result = instruction.result_id().unwrap_or_default();
            match (instruction.op, instruction.operands()) {
                (Some(Op::Label), _) => label = result,
                (Some(Op::Variable), _) => self.declare(instruction),
                (Some(Op::Load), &[pointer, ..]) if self.is_tracked(pointer) => {
                    self.merge(result, self.read(pointer));
                }
                (Some(Op::Store), &[pointer, value, ..]) if !self.is_tracked(value) => {
                    self.merge(pointer, self.value(value));
                }
                (Some(Op::FunctionCall), &[id, ref arguments @ ..]) => {
                    if let Some(callee) = calls::callee(module, instruction) {
                        self.enter(callee, Some(arguments));
                    }
                    self.merge(result, self.value(id));
                }
                (Some(Op::ReturnValue), &[value]) if !self.is_tracked(value) => {
                    let function = module.function_start(block);
                    let id = function.and_then(|index| module.instruction(index)?.result_id());
                    self.merge(id.unwrap_or_default(), self.value(value));
                }
                (Some(Op::Phi), pairs) if !self.is_pointer(result) => {
                    for &[value, parent] in pairs.as_chunks().0 {
                        if self.edges.contains(&(parent, label)) {
                            let implied = self.implied(value, parent, label);
                            self.merge(result, implied.or(self.value(value)));
                        }
                    }
                }
                _ => self.compute(instruction),
            }
        }
        self.branch(block, label)
    }

    /// The value of `id` on an edge, if it is the condition that chooses that edge. That is how a
    /// short-circuit operator passes its left side on.
    fn implied(&self, id: u32, from: u32, to: u32) -> Option<Value> {
        let block = self.module.block_index(from)? as u32;
        let branch = Terminator::of(self.module, block).ok()?.instruction;
        match (branch.op?, branch.operands()) {
            (Op::BranchConditional, &[condition, yes, no, ..]) if condition == id && yes != no => {
                Some(Value::Known((to == yes).into()))
            }
            _ => None,
        }
    }

    fn is_pointer(&self, id: u32) -> bool {
        (self.module.type_of(id)).is_some_and(|ty| ty.is(Op::TypePointer))
    }

    /// Any other instruction. It may write to the variables that it names.
    fn compute(&mut self, instruction: Instruction) {
        let module = self.module;
        let result_type = instruction
            .result_type()
            .and_then(|id| module.definition(id));
        // Debug information names variables, and has no result.
        if instruction.is(Op::ExtInst) && result_type.is_some_and(|ty| ty.is(Op::TypeVoid)) {
            return;
        }
        let ids = match instruction.op {
            Some(_) => Vec::from_iter(instruction.ids()),
            None => instruction.operands().to_vec(),
        };
        for &id in &ids {
            if self.is_tracked(id) {
                self.merge(id, Some(Value::Varying));
            }
        }
        if instruction.is(Op::ReturnValue) {
            let functions = module.functions().iter();
            functions.for_each(|function| self.merge(function.id, Some(Value::Varying)));
        } else if let Some(result) = instruction.result_id() {
            let value = self.operation(instruction, &ids);
            self.merge(result, value);
        }
    }

    fn operation(&mut self, instruction: Instruction, ids: &[u32]) -> Option<Value> {
        // The specification's sections on composite, conversion, arithmetic, relational and bit
        // instructions.
        let pure = [
            Op::VectorExtractDynamic as u32..=Op::Transpose as u32,
            Op::ConvertFToU as u32..=Op::BitCount as u32,
        ];
        let is_pure =
            |&op: &Op| op == Op::ExtInst || pure.iter().any(|it| it.contains(&(op as u32)));
        let Some(op) = instruction.op.filter(is_pure) else {
            return Some(Value::Varying);
        };
        // The first id of an extended instruction is its set.
        let ids = &ids[usize::from(op == Op::ExtInst).min(ids.len())..];
        let values = ids.iter().map(|&id| self.value(id));
        let mut values = values.collect::<Option<Vec<_>>>()?;
        if let (Op::Select, &[condition, yes, no]) = (op, ids) {
            // Optimisers write `a && b` as `a ? b : a`, and `a || b` likewise.
            for (at, id, implied) in [(1, yes, 1), (2, no, 0)] {
                if id == condition {
                    values[at] = Value::Known(implied);
                }
            }
        }
        match (op, &values[..]) {
            (Op::LogicalAnd, _) if values.contains(&Value::Known(0)) => {
                return Some(Value::Known(0));
            }
            (Op::LogicalOr, _) if values.contains(&Value::Known(1)) => {
                return Some(Value::Known(1));
            }
            (Op::Select, &[Value::Known(condition), yes, no]) => {
                return Some(if condition != 0 { yes } else { no });
            }
            // What the driver folds may decide these, whatever their other operands are.
            (Op::LogicalAnd | Op::LogicalOr, _) if values.contains(&Value::Foldable) => {
                return Some(Value::Foldable);
            }
            (Op::Select, [Value::Foldable, ..]) => return Some(Value::Foldable),
            (Op::Select, &[_, yes, no]) => return Some(yes.or(no)),
            _ if values.contains(&Value::Varying) => return Some(Value::Varying),
            _ => {}
        }
        let bits = |value: &Value| match value {
            Value::Known(bits) => Some(*bits),
            _ => None,
        };
        let result = match values.iter().map(bits).collect::<Option<Vec<_>>>() {
            Some(bits) if ids.iter().all(|&id| self.is_float32(id)) => compare_floats(op, &bits),
            Some(bits) => self.constants.evaluate(instruction, &bits),
            None => None,
        };
        Some(result.map_or(Value::Foldable, Value::Known))
    }

    /// Takes the edges that a block's terminator can take.
    fn branch(&mut self, block: u32, from: u32) -> Result<(), Error> {
        let module = self.module;
        let terminator = Terminator::of(module, block)?;
        let mut labels = Vec::from_iter(terminator.labels());
        let last = terminator.instruction;
        if terminator.target == Target::Unknown {
            let function = module
                .functions()
                .iter()
                .find(|it| it.blocks.contains(&block));
            let blocks = function.into_iter().flat_map(|it| it.blocks.clone());
            let starts = blocks.map(|block| module.blocks()[block as usize].instructions.start);
            labels.extend(starts.filter_map(|index| module.instruction(index)?.result_id()));
        } else if let (Some(Op::BranchConditional | Op::Switch), Some(id)) =
            (last.op, last.operand(0))
        {
            match self.read(id) {
                None => labels.clear(),
                Some(Value::Known(value)) => {
                    let only = super::decided::target(last, value, self.constants.width(id));
                    labels.retain(|&label| only.is_none_or(|only| only == label));
                }
                Some(Value::Foldable) => self.reachable.may_be_fewer = true,
                Some(Value::Varying) => {}
            }
        }
        for label in labels {
            self.changed |= self.edges.insert((from, label));
            module
                .block_index(label)
                .into_iter()
                .for_each(|next| self.reach(next));
        }
        Ok(())
    }
}

/// The result of a comparison, if it is the same at any precision that a driver may choose.
fn compare_floats(op: Op, bits: &[u64]) -> Option<u64> {
    let [a, b] = <[u64; 2]>::try_from(bits)
        .ok()?
        .map(|it| f32::from_bits(it as u32));
    let fits_half = |x: f32| x == 0.0 || (1e-4..1e4).contains(&x.abs());
    let apart = a == b || (a - b).abs() > 0.01 * a.abs().max(b.abs());
    let result = match op {
        Op::FOrdEqual | Op::FUnordEqual => a == b,
        Op::FOrdNotEqual | Op::FUnordNotEqual => a != b,
        Op::FOrdLessThan | Op::FUnordLessThan => a < b,
        Op::FOrdLessThanEqual | Op::FUnordLessThanEqual => a <= b,
        Op::FOrdGreaterThan | Op::FUnordGreaterThan => a > b,
        Op::FOrdGreaterThanEqual | Op::FUnordGreaterThanEqual => a >= b,
        _ => return None,
    };
    (fits_half(a) && fits_half(b) && apart).then_some(result.into())
}
