//! Module identifiers and pipeline binaries for compute, on drivers that have neither. Both are
//! the handle of a module that is still there.

use std::ffi::c_void;
use std::{fs, ptr, slice};

use crate::vk::{self, Handle, StructureType as Kind};
use crate::{erased, next, rules};

pub fn hook(name: &str) -> vk::PFN_vkVoidFunction {
    match name {
        "vkCreateComputePipelines" => erased(create_pipeline as _),
        "vkCreatePipelineBinariesKHR" => erased(create_binary as _),
        "vkGetPipelineKeyKHR" => erased(key as _),
        "vkGetShaderModuleIdentifierEXT" => erased(identifier as _),
        _ => None,
    }
}

/// The first node of a chain, if it is of that kind.
///
/// # Safety
/// `chain` is valid, and `T` goes with `kind`.
unsafe fn first<'a, T>(chain: *const c_void, kind: Kind) -> Option<&'a T> {
    // SAFETY: the caller's promise.
    unsafe { (*chain.cast::<Kind>().as_ref()? == kind).then(|| &*chain.cast()) }
}

unsafe extern "system" fn identifier(
    _: vk::Device,
    module: vk::ShaderModule,
    out: *mut vk::ShaderModuleIdentifierEXT,
) {
    // SAFETY: the contract.
    let out = unsafe { &mut *out };
    out.identifier_size = 8;
    out.identifier.0[..8].copy_from_slice(&module.as_raw().to_ne_bytes());
}

unsafe extern "system" fn key(
    _: vk::Device,
    _: *const vk::PipelineCreateInfoKHR,
    out: *mut vk::PipelineBinaryKeyKHR,
) -> vk::Result {
    // SAFETY: the contract.
    let out = unsafe { &mut *out };
    (out.key_size, out.key.0) = (32, [7; 32]);
    vk::Result::SUCCESS
}

/// Finds every pipeline in the driver's own cache.
unsafe extern "system" fn create_binary(
    _: vk::Device,
    info: *const vk::PipelineBinaryCreateInfoKHR,
    _: *const vk::AllocationCallbacks,
    out: *mut vk::PipelineBinaryHandlesInfoKHR,
) -> vk::Result {
    // SAFETY: the contract, and the tests give a compute info and room for one handle.
    unsafe {
        let info = (*(*info).pipeline_create_info).next;
        let module = (*info.cast::<vk::ComputePipelineCreateInfo>()).stage.module;
        *(*out).pipeline_binaries = Handle::from_raw(module.as_raw());
    }
    vk::Result::SUCCESS
}

/// The module that an info's identifier or binary stands for, if it has either.
///
/// # Safety
/// `info` is valid.
unsafe fn cached(info: &vk::ComputePipelineCreateInfo) -> Option<u64> {
    type Identifier = vk::PipelineShaderStageModuleIdentifierCreateInfoEXT;
    // SAFETY: the caller's promise.
    unsafe {
        let identifier = first::<Identifier>(info.stage.next, Identifier::default().s_type);
        let binary = first::<vk::PipelineBinaryInfoKHR>(info.next, Kind::PIPELINE_BINARY_INFO_KHR);
        (identifier.map(|node| node.identifier.cast::<u64>().read_unaligned()))
            .or(binary.map(|node| (*node.pipeline_binaries).as_raw()))
    }
}

unsafe extern "system" fn create_pipeline(
    device: vk::Device,
    cache: vk::PipelineCache,
    count: u32,
    infos: *const vk::ComputePipelineCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    out: *mut vk::Pipeline,
) -> vk::Result {
    if let Some(failure) = rules::failure("vkCreateComputePipelines") {
        return failure;
    }
    // A twin is made beside its original, so only its thread tells them apart.
    let is_twin = || fs::read("/proc/thread-self/comm").is_ok_and(|name| name == b"vktally\n");
    if rules::has("refuse-twins") && is_twin() {
        return vk::Result::ERROR_UNKNOWN;
    }
    // SAFETY: the contract.
    unsafe {
        let mut infos = slice::from_raw_parts(infos, count as usize).to_vec();
        for info in &mut infos {
            match cached(info) {
                None => {}
                Some(0) => {
                    out.write_bytes(0, count as usize);
                    return vk::Result::PIPELINE_COMPILE_REQUIRED;
                }
                Some(module) => {
                    info.stage.module = Handle::from_raw(module);
                    (info.next, info.stage.next) = (ptr::null(), ptr::null());
                    info.flags = vk::PipelineCreateFlags::empty();
                }
            }
        }
        let create = next::<vk::PFN_vkCreateComputePipelines>(c"vkCreateComputePipelines");
        create(device, cache, count, infos.as_ptr(), allocator, out)
    }
}
