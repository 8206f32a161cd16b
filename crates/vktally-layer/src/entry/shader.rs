//! What pipelines are made of: modules and stages.

use std::ffi::c_void;
use std::sync::Arc;

use vktally_abi::Reason;
use vktally_spirv::{DepthInputs, Specialization};

use super::hooks;
use super::objects::with_device;
use crate::engine::shaders::{ShaderModule, StageSource};
use crate::engine::{Engine, NotCounted, Tags};
use crate::vk;
use crate::vulkan::chain::Chain;
use crate::vulkan::raw;
use crate::vulkan::table::call;

hooks! {
    vkCreateShaderModule: PFN_vkCreateShaderModule = create_module,
    vkDestroyShaderModule: PFN_vkDestroyShaderModule = destroy_module,
}

/// # Safety
/// `info` is valid.
unsafe fn read_module(info: &vk::ShaderModuleCreateInfo) -> ShaderModule {
    // SAFETY: the caller's promise.
    ShaderModule::new(unsafe { raw::slice(info.code, (info.code_size / 4) as u32) })
}

/// # Safety
/// `stage` is valid.
pub(super) unsafe fn read_stage(
    engine: &Engine,
    stage: &vk::PipelineShaderStageCreateInfo,
    tags: Tags,
) -> Result<StageSource, NotCounted> {
    // SAFETY: the caller's promise.
    unsafe {
        let inline = || {
            Chain::new(stage.next)
                .find::<vk::ShaderModuleCreateInfo>()
                .map(|info| Arc::new(read_module(info)))
        };
        let module = engine.shaders.modules.get(stage.module).or_else(inline);
        Ok(StageSource {
            module: module.ok_or_else(|| {
                NotCounted::new(
                    Reason::NoSpirv,
                    "it was made from a module identifier, without SPIR-V",
                )
            })?,
            entry: raw::text(stage.name).unwrap_or_default().into_owned(),
            stage: stage.stage,
            specialization: read_specialization(stage.specialization_info),
            required_subgroup_size: required_subgroup_size(stage.next),
            depth_inputs: DepthInputs::Any,
            tags,
        })
    }
}

/// # Safety
/// `chain` is that of a stage or a shader object.
pub(super) unsafe fn required_subgroup_size(chain: *const c_void) -> Option<u32> {
    // SAFETY: the caller's promise.
    let chain = unsafe { Chain::new(chain) };
    let node = chain.find::<vk::PipelineShaderStageRequiredSubgroupSizeCreateInfo>()?;
    Some(node.required_subgroup_size)
}

/// # Safety
/// `info` is null or valid.
pub(super) unsafe fn read_specialization(info: *const vk::SpecializationInfo) -> Specialization {
    // SAFETY: the caller's promise.
    let (entries, data) = unsafe {
        let info = info.as_ref().copied().unwrap_or_default();
        let data = raw::slice(info.data.cast::<u8>(), info.data_size as u32);
        (raw::slice(info.map_entries, info.map_entry_count), data)
    };
    let constant = |entry: &vk::SpecializationMapEntry| {
        let bytes = data.get(entry.offset as usize..)?.get(..entry.size)?;
        let mut bits = [0; 8];
        bits.get_mut(..bytes.len())?.copy_from_slice(bytes);
        Some((entry.constant_id, u64::from_le_bytes(bits)))
    };
    Specialization(entries.iter().filter_map(constant).collect())
}

unsafe extern "system" fn create_module(
    device: vk::Device,
    info: *const vk::ShaderModuleCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    module: *mut vk::ShaderModule,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let result = call!(
                state.next(),
                vkCreateShaderModule(device, info, allocator, module)
            );
            if result == vk::Result::SUCCESS {
                state.track("reading a shader module", |engine| {
                    engine.shaders.modules.insert(*module, read_module(&*info));
                });
            }
            result
        })
    }
}

unsafe extern "system" fn destroy_module(
    device: vk::Device,
    module: vk::ShaderModule,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            state.track("forgetting a shader module", |engine| {
                engine.shaders.modules.remove(module)
            });
            call!(
                state.next(),
                vkDestroyShaderModule(device, module, allocator)
            );
        });
    }
}
