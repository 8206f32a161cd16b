//! What a pipeline must give a shader: descriptors, attributes, attachments and other stages.

mod companion;
mod locations;
mod relay;

pub use companion::Companion;
pub use locations::{Location, Number};

use crate::cost::constants::Constants;
use crate::{EntryPoint, Error, Module, Specialization, Stage, flow};
use locations::Varyings;
use spirv::{Decoration, Dim, ExecutionMode, Op, StorageClass};
use std::collections::{BTreeMap, HashMap};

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

/// A module's types, with their decorations and the lengths of their arrays.
struct Types<'a> {
    module: &'a Module,
    constants: Constants<'a>,
    /// The first operand, by id, member and decoration.
    decorations: HashMap<(u32, Option<u32>, Decoration), u32>,
}

impl<'a> Types<'a> {
    fn new(module: &'a Module, specialization: &Specialization) -> Self {
        let decorations = module.globals().filter_map(|i| {
            let (id, member, rest) = match (i.op?, i.operands()) {
                (Op::Decorate, [id, rest @ ..]) => (*id, None, rest),
                (Op::MemberDecorate, [id, member, rest @ ..]) => (*id, Some(*member), rest),
                _ => return None,
            };
            let decoration = Decoration::from_u32(*rest.first()?)?;
            Some(((id, member, decoration), *rest.get(1).unwrap_or(&0)))
        });
        Self {
            module,
            constants: Constants::new(module, specialization),
            decorations: decorations.collect(),
        }
    }

    fn decoration(&self, id: u32, member: Option<u32>, decoration: Decoration) -> Option<u32> {
        self.decorations.get(&(id, member, decoration)).copied()
    }

    /// The storage class of a variable, and the type that it holds.
    fn variable(&self, id: u32) -> Option<(StorageClass, u32)> {
        let variable = self.module.definition(id)?;
        let held = match variable.op? {
            Op::Variable => self.module.type_of(id)?.operand(1)?,
            Op::UntypedVariableKHR => variable.operand(1)?,
            _ => return None,
        };
        Some((StorageClass::from_u32(variable.operand(0)?)?, held))
    }

    fn bindings(&self, entry: &EntryPoint) -> Result<BTreeMap<(u32, u32), Binding>, Error> {
        let mut bindings = BTreeMap::new();
        for variable in flow::variables(self.module, entry)? {
            let id = variable.result_id().unwrap_or_default();
            let [set, number] = [Decoration::DescriptorSet, Decoration::Binding]
                .map(|decoration| self.decoration(id, None, decoration));
            let Some(place) = set.zip(number) else {
                continue;
            };
            let unknown = || Error::Unsupported(format!("descriptor %{id} has an unknown type"));
            let binding = self.binding(id).ok_or_else(unknown)?;
            let shared = bindings.entry(place).or_insert(binding);
            // HLSL declares the two halves of a combined descriptor apart.
            if let (Descriptor::Sampler, Descriptor::SampledImage)
            | (Descriptor::SampledImage, Descriptor::Sampler) =
                (shared.descriptor, binding.descriptor)
            {
                shared.descriptor = Descriptor::CombinedImageSampler;
            }
            shared.count = shared.count.zip(binding.count).map(|(a, b)| a.max(b));
        }
        Ok(bindings)
    }

    fn binding(&self, variable: u32) -> Option<Binding> {
        let (class, held) = self.variable(variable)?;
        let outer = self.module.definition(held)?;
        let (element, count) = match (outer.op?, outer.operands()) {
            (Op::TypeArray, &[element, length]) => {
                (element, Some(self.constants.get(length)?.try_into().ok()?))
            }
            (Op::TypeRuntimeArray, &[element]) => (element, None),
            _ => (held, Some(1)),
        };
        let old_storage = self.decoration(element, None, Decoration::BufferBlock);
        let descriptor = match class {
            StorageClass::Uniform if old_storage.is_none() => Descriptor::UniformBuffer,
            StorageClass::Uniform | StorageClass::StorageBuffer => Descriptor::StorageBuffer,
            _ => self.opaque(element)?,
        };
        Some(Binding { descriptor, count })
    }

    fn opaque(&self, id: u32) -> Option<Descriptor> {
        /// The `Sampled` operand of an image that is read and written without a sampler.
        const STORAGE: u32 = 2;
        let ty = self.module.definition(id)?;
        let (image, combined) = match ty.op? {
            Op::TypeSampler => return Some(Descriptor::Sampler),
            Op::TypeAccelerationStructureKHR => return Some(Descriptor::AccelerationStructure),
            Op::TypeSampledImage => (self.module.definition(ty.operand(0)?)?, true),
            Op::TypeImage => (ty, false),
            _ => return None,
        };
        Some(
            match (Dim::from_u32(image.operand(1)?)?, image.operand(5)?) {
                (Dim::DimSubpassData, _) => Descriptor::InputAttachment,
                (Dim::DimBuffer, STORAGE) => Descriptor::StorageTexelBuffer,
                (Dim::DimBuffer, _) => Descriptor::UniformTexelBuffer,
                (_, STORAGE) => Descriptor::StorageImage,
                _ if combined => Descriptor::CombinedImageSampler,
                _ => Descriptor::SampledImage,
            },
        )
    }

    fn constant_bytes(&self) -> BTreeMap<u32, u32> {
        let constants = self.module.globals().filter_map(|constant| {
            let id = constant.result_id()?;
            let spec_id = self.decoration(id, None, Decoration::SpecId)?;
            // A boolean has no width, and is given as 32 bits.
            let bits = self.module.type_of(id)?.operand(0).unwrap_or(32);
            Some((spec_id, bits.div_ceil(8).min(8)))
        });
        constants.collect()
    }
}
