//! Makes a program give us SPIR-V, which a twin needs, in place of its cached binaries.
//!
//! Each process sees a different version of the driver's binary formats. So the program finds its
//! cache out of date, as it does after a driver update.

use super::hooks;
use super::objects::{Device, Instance, Steering};
use crate::engine::frames;
use crate::vk;
use crate::vulkan::chain::Chain;
use crate::vulkan::table::call;
use crate::vulkan::{Live, Valid};

hooks! {
    vkGetPipelineKeyKHR: PFN_vkGetPipelineKeyKHR = pipeline_key,
    vkCreatePipelineBinariesKHR: PFN_vkCreatePipelineBinariesKHR = create_binaries,
}

/// Makes a driver's key into one that no other process sees.
fn disguise(key: &mut [u8]) {
    let salt = frames::process().to_le_bytes();
    (key.iter_mut().zip(salt)).for_each(|(byte, salt)| *byte ^= salt);
}

/// Changes the version of shader binaries, in properties that the driver has filled in.
///
/// # Safety
/// `properties` starts a chain that may be written.
pub(super) unsafe fn disguise_properties(
    instance: &Instance,
    properties: *mut vk::PhysicalDeviceProperties2,
) {
    type Node = vk::PhysicalDeviceShaderObjectPropertiesEXT;
    // SAFETY: `properties` is itself the first node of a valid chain.
    let node = unsafe { Chain::new(properties.cast()) }.find_type(Node::default().s_type);
    if let Some(node) = node.filter(|_| Steering::new(&instance.settings).binaries) {
        // SAFETY: the node's `sType` tells its type, and the chain may be written.
        disguise(unsafe { &mut (*node.cast_mut().cast::<Node>()).shader_binary_uuid.0 });
    }
}

/// Without an info, it gives the key that all pipeline binaries depend on.
unsafe extern "system" fn pipeline_key(
    device: Live<vk::Device>,
    info: *const vk::PipelineCreateInfoKHR,
    key: &mut vk::PipelineBinaryKeyKHR,
) -> vk::Result {
    Device::with(device, |state| {
        // SAFETY: these are the program's own arguments.
        let result = unsafe { call!(state.next(), vkGetPipelineKeyKHR(device, info, &mut *key)) };
        if result == vk::Result::SUCCESS && info.is_null() && state.steering.binaries {
            disguise(&mut key.key.0);
        }
        result
    })
}

/// Says that the driver's internal cache lacks the pipeline, which a driver may say at any time.
unsafe extern "system" fn create_binaries(
    device: Live<vk::Device>,
    info: &Valid<vk::PipelineBinaryCreateInfoKHR>,
    allocator: *const vk::AllocationCallbacks,
    out: &mut vk::PipelineBinaryHandlesInfoKHR,
) -> vk::Result {
    Device::with(device, |state| {
        if !state.steering.binaries || info.pipeline_create_info.is_null() {
            // SAFETY: these are the program's own arguments.
            return unsafe {
                call!(
                    state.next(),
                    vkCreatePipelineBinariesKHR(device, info, allocator, out)
                )
            };
        }
        if !out.pipeline_binaries.is_null() {
            // SAFETY: VUID-VkPipelineBinaryHandlesInfoKHR-pPipelineBinaries-parameter. A null handle is zero.
            unsafe {
                out.pipeline_binaries
                    .write_bytes(0, out.pipeline_binary_count as usize)
            };
        }
        out.pipeline_binary_count = 0;
        vk::Result::PIPELINE_BINARY_MISSING_KHR
    })
}
