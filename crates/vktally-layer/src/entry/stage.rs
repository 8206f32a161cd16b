//! Reads a shader stage from the create info of a pipeline or of a shader object.

use std::sync::Arc;

use vktally_abi::Reason;
use vktally_spirv::{DepthInputs, Specialization};

use crate::engine::shaders::{ShaderModule, StageSource};
use crate::engine::{Engine, NotCounted, Tags};
use crate::vk;
use crate::vulkan::Valid;
use crate::vulkan::chain::Chain;

pub fn read_stage(
    engine: &Engine,
    stage: &Valid<vk::PipelineShaderStageCreateInfo>,
    tags: Tags,
) -> Result<StageSource, NotCounted> {
    let inline = || {
        let info = stage.chain().find::<vk::ShaderModuleCreateInfo>()?;
        Some(Arc::new(ShaderModule::new(info.code())))
    };
    let module = engine.shaders.modules.get(stage.module).or_else(inline);
    Ok(StageSource {
        module: module.ok_or_else(|| {
            NotCounted::new(
                Reason::NoSpirv,
                "it was made from a module identifier, without SPIR-V",
            )
        })?,
        entry: stage.name().unwrap_or_default().into_owned(),
        stage: stage.stage,
        specialization: read_specialization(stage.specialization_info()),
        required_subgroup_size: required_subgroup_size(stage.chain()),
        depth_inputs: DepthInputs::Any,
        tags,
    })
}

pub fn required_subgroup_size(chain: Chain) -> Option<u32> {
    let node = chain.find::<vk::PipelineShaderStageRequiredSubgroupSizeCreateInfo>()?;
    Some(node.required_subgroup_size)
}

pub fn read_specialization(info: Option<&Valid<vk::SpecializationInfo>>) -> Specialization {
    let (entries, data) = info
        .map(|it| (it.map_entries(), it.data()))
        .unwrap_or_default();
    let constant = |entry: &vk::SpecializationMapEntry| {
        let bytes = data.get(entry.offset as usize..)?.get(..entry.size)?;
        let mut bits = [0; 8];
        bits.get_mut(..bytes.len())?.copy_from_slice(bytes);
        Some((entry.constant_id, u64::from_le_bytes(bits)))
    };
    Specialization(entries.iter().filter_map(constant).collect())
}
