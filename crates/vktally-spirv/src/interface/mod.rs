//! What a pipeline must give a shader: descriptors, attributes, attachments and other stages.

mod builder;
mod companion;
mod locations;
mod types;

pub use companion::Companion;
pub use locations::{Location, Number};

use crate::{EntryPoint, Error, Module, Specialization, Stage};
use locations::Varyings;
use spirv::{ExecutionMode, Op};
use std::collections::{BTreeMap, HashMap};
use types::Types;

/// What a shader expects of its pipeline, as far as the shader itself tells.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Interface {
    /// The descriptors that it uses, by set and binding.
    pub bindings: BTreeMap<(u32, u32), Binding>,
    /// Its inputs, by location. Built-in ones have none.
    pub inputs: BTreeMap<u32, Location>,
    /// Its outputs, by location.
    pub outputs: BTreeMap<u32, Location>,
    /// The bytes of each specialization constant, by its `SpecId`.
    pub constant_bytes: BTreeMap<u32, u32>,
    stage: Stage,
    /// Each execution mode, with its first operand.
    modes: HashMap<ExecutionMode, u32>,
}

/// One binding of a descriptor set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Binding {
    /// What it holds.
    pub descriptor: Descriptor,
    /// How many. `None` for an array without a length.
    pub count: Option<u32>,
}

/// A type of descriptor. A shader cannot tell a dynamic or an inline buffer from a plain one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the variants are Vulkan's names")]
pub enum Descriptor {
    Sampler,
    CombinedImageSampler,
    SampledImage,
    StorageImage,
    UniformTexelBuffer,
    StorageTexelBuffer,
    UniformBuffer,
    StorageBuffer,
    InputAttachment,
    AccelerationStructure,
}

impl Interface {
    /// Reads the interface of one entry point.
    ///
    /// # Errors
    /// When its control flow is invalid, or it uses a descriptor of a type that we do not know.
    pub fn new(
        module: &Module,
        entry: &EntryPoint,
        specialization: &Specialization,
    ) -> Result<Self, Error> {
        let types = Types::new(module, specialization);
        let Varyings {
            inputs, outputs, ..
        } = locations::read(&types, entry);
        let modes = module.globals().filter_map(|i| match i.operands() {
            [function, mode, rest @ ..]
                if i.is(Op::ExecutionMode) && *function == entry.function =>
            {
                Some((ExecutionMode::from_u32(*mode)?, *rest.first().unwrap_or(&0)))
            }
            _ => None,
        });
        Ok(Self {
            bindings: types.bindings(entry)?,
            inputs,
            outputs,
            constant_bytes: types.constant_bytes(),
            stage: entry.stage,
            modes: modes.collect(),
        })
    }

    /// The vertices in each primitive that the pipeline must assemble: those of a patch, or of a
    /// geometry shader's input with its adjacent ones, and otherwise 3.
    pub fn primitive_vertices(&self) -> u32 {
        let sizes = [
            (ExecutionMode::InputPoints, 1),
            (ExecutionMode::InputLines, 2),
            (ExecutionMode::InputLinesAdjacency, 4),
            (ExecutionMode::InputTrianglesAdjacency, 6),
            (ExecutionMode::Quads, 4),
            (ExecutionMode::Isolines, 2),
        ];
        let patch = self.modes.get(&ExecutionMode::OutputVertices).copied();
        let patch = patch.filter(|_| self.is_tessellation());
        let declared = sizes.iter().find(|(mode, _)| self.modes.contains_key(mode));
        patch.or(declared.map(|&(_, size)| size)).unwrap_or(3)
    }

    fn is_tessellation(&self) -> bool {
        matches!(
            self.stage,
            Stage::TessellationControl | Stage::TessellationEvaluation
        )
    }
}

/// The first location after all that a shader shares with its neighbour: after the inputs of a
/// fragment shader, and after the outputs of any other. `None` if we cannot lay them all out.
pub fn free_location(
    module: &Module,
    entry: &EntryPoint,
    specialization: &Specialization,
) -> Option<u32> {
    let varyings = locations::read(&Types::new(module, specialization), entry);
    let shared = match entry.stage {
        Stage::Fragment => varyings.inputs,
        _ => varyings.outputs,
    };
    let after = shared.last_key_value().map_or(0, |(last, _)| last + 1);
    let grouped = module
        .globals()
        .any(|i| matches!(i.op, Some(Op::DecorationGroup)));
    (varyings.complete && !grouped).then_some(after)
}
