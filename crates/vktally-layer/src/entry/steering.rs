//! Steers a program from its cached binaries back to SPIR-V, which a twin needs.
//!
//! Each process is shown a driver that it has never met, so its binaries are out of date as they
//! are after any driver update.

use super::hooks;
use super::objects::{Instance, with_device};
use crate::engine::frames;
use crate::settings::Settings;
use crate::vk::{self, Handle};
use crate::vulkan::chain::Chain;
use crate::vulkan::table::call;

hooks! {
    vkGetPipelineKeyKHR: PFN_vkGetPipelineKeyKHR = pipeline_key,
    vkCreatePipelineBinariesKHR: PFN_vkCreatePipelineBinariesKHR = create_binaries,
}

/// What a program is steered away from.
#[derive(Clone, Copy)]
pub struct Steering {
    pub identifiers: bool,
    /// It costs the program its cache, so only a capture asks for it.
    pub binaries: bool,
}

impl Steering {
    pub fn new(settings: &Settings) -> Self {
        Self {
            identifiers: !settings.disabled.steering,
            binaries: !settings.disabled.steering && settings.counts(),
        }
    }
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
    // SAFETY: the caller's promise, and `sType` tells the node's type.
    unsafe {
        let node = Chain::new(properties.cast()).find_type(Node::default().s_type);
        if let Some(node) = node.filter(|_| Steering::new(&instance.settings).binaries) {
            disguise(&mut (*node.cast_mut().cast::<Node>()).shader_binary_uuid.0);
        }
    }
}

/// Without an info, it gives the key that all pipeline binaries depend on.
unsafe extern "system" fn pipeline_key(
    device: vk::Device,
    info: *const vk::PipelineCreateInfoKHR,
    key: *mut vk::PipelineBinaryKeyKHR,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let result = call!(state.next(), vkGetPipelineKeyKHR(device, info, key));
            if result == vk::Result::SUCCESS && info.is_null() && state.steering.binaries {
                disguise(&mut (*key).key.0);
            }
            result
        })
    }
}

/// A look into the driver's own cache may find nothing, at any time.
unsafe extern "system" fn create_binaries(
    device: vk::Device,
    info: *const vk::PipelineBinaryCreateInfoKHR,
    allocator: *const vk::AllocationCallbacks,
    out: *mut vk::PipelineBinaryHandlesInfoKHR,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            if !state.steering.binaries || (*info).pipeline_create_info.is_null() {
                return call!(
                    state.next(),
                    vkCreatePipelineBinariesKHR(device, info, allocator, out)
                );
            }
            let (count, handles) = (&mut (*out).pipeline_binary_count, (*out).pipeline_binaries);
            if !handles.is_null() {
                (0..*count as usize).for_each(|index| handles.add(index).write(Handle::null()));
            }
            *count = 0;
            vk::Result::PIPELINE_BINARY_MISSING_KHR
        })
    }
}
