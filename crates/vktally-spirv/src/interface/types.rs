//! Reads descriptors and specialization constants from a module's types and decorations.

use super::{Binding, Descriptor};
use crate::constants::Constants;
use crate::{EntryPoint, Error, Module, Specialization, flow};
use spirv::{Decoration, Dim, Op, StorageClass};
use std::collections::{BTreeMap, HashMap};

/// A module's types, with their decorations and the lengths of their arrays.
pub(super) struct Types<'a> {
    pub module: &'a Module,
    pub constants: Constants<'a>,
    /// The first operand, by id, member and decoration.
    decorations: HashMap<(u32, Option<u32>, Decoration), u32>,
}

impl<'a> Types<'a> {
    pub fn new(module: &'a Module, specialization: &Specialization) -> Self {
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

    pub fn decoration(&self, id: u32, member: Option<u32>, decoration: Decoration) -> Option<u32> {
        self.decorations.get(&(id, member, decoration)).copied()
    }

    /// The storage class of a variable, and the type that it holds.
    pub fn variable(&self, id: u32) -> Option<(StorageClass, u32)> {
        let variable = self.module.definition(id)?;
        let held = match variable.op? {
            Op::Variable => self.module.type_of(id)?.operand(1)?,
            Op::UntypedVariableKHR => variable.operand(1)?,
            _ => return None,
        };
        Some((StorageClass::from_u32(variable.operand(0)?)?, held))
    }

    pub fn bindings(&self, entry: &EntryPoint) -> Result<BTreeMap<(u32, u32), Binding>, Error> {
        let mut bindings = BTreeMap::new();
        for variable in flow::variables(self.module, entry)? {
            let id = variable.result_id().unwrap_or_default();
            let [set, number] = [Decoration::DescriptorSet, Decoration::Binding]
                .map(|decoration| self.decoration(id, None, decoration));
            let Some(key) = set.zip(number) else {
                continue;
            };
            let unknown = || Error::Unsupported(format!("descriptor %{id} has an unknown type"));
            let binding = self.binding(id).ok_or_else(unknown)?;
            let shared = bindings.entry(key).or_insert(binding);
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

    pub fn constant_bytes(&self) -> BTreeMap<u32, u32> {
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
