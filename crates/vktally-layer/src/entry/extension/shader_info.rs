//! The entry point of `VK_AMD_shader_info`, and what it needs of pipelines.

use std::ffi::c_void;
use std::ptr;
use std::sync::Arc;

use super::definition::{Extension, no_hooks};
use crate::engine::Want;

use crate::entry::hooks;
use crate::entry::objects::Device;
use crate::extensions::shader_info::{ShaderInfo, cut};
use crate::trouble::guard;
use crate::vk;
use crate::vulkan::Live;
use crate::vulkan::chain::Chain;

pub(super) const EXTENSION: Extension = Extension {
    offer: vktally_abi::SHADER_INFO,
    wants: Want::OwnShaders,
    structures: &[],
    objects: &[],
    fill: |_, _| {},
    physical: no_hooks,
    own,
    wrapped: no_hooks,
    start: |start| Arc::new(ShaderInfo::new(start.physical, start.messengers)),
};

hooks! {
    as own;
    vkGetShaderInfoAMD: vk::PFN_vkGetShaderInfoAMD = get,
}

/// Has the driver keep a new pipeline's statistics and code.
pub fn prepare_pipeline(device: &Device, chain: &mut Chain, flags: &mut vk::PipelineCreateFlags) {
    use vk::{PipelineCreateFlags as Old, PipelineCreateFlags2 as New};
    if !(device.emulation::<ShaderInfo>()).is_some_and(|it| it.has_executables) {
        return;
    }
    match chain.edit::<vk::PipelineCreateFlags2CreateInfo>() {
        Ok(Some(node)) => {
            node.flags |= New::CAPTURE_STATISTICS_KHR | New::CAPTURE_INTERNAL_REPRESENTATIONS_KHR;
        }
        Ok(None) => {
            *flags |= Old::CAPTURE_STATISTICS_KHR | Old::CAPTURE_INTERNAL_REPRESENTATIONS_KHR
        }
        Err(_) => {}
    }
}

unsafe extern "system" fn get(
    device: Live<vk::Device>,
    pipeline: vk::Pipeline,
    stage: vk::ShaderStageFlags,
    kind: vk::ShaderInfoTypeAMD,
    size: *mut usize,
    out: *mut c_void,
) -> vk::Result {
    Device::with(device, |state| {
        let Some(emulation) = state.emulation::<ShaderInfo>() else {
            return vk::Result::ERROR_EXTENSION_NOT_PRESENT;
        };
        // SAFETY: VUID-vkGetShaderInfoAMD-pInfoSize-parameter, unless it is null.
        let Some(size) = (unsafe { size.as_mut() }) else {
            return emulation.violation("pInfoSize", "pInfoSize is null");
        };
        // Without a buffer, the size may be uninitialised.
        let room = if out.is_null() { None } else { Some(*size) };
        // RenderDoc uses the size whatever the result is.
        *size = 0;
        // SAFETY: the emulation asks only if the feature is on, and only of a live pipeline that
        // `prepare_pipeline` has given the capture flags.
        let executable = || unsafe { state.driver.executable(pipeline, stage) };
        let ask = || emulation.get(pipeline, stage, kind, executable);
        let answer = match guard("describing a shader", ask) {
            Some(Ok(answer)) => answer,
            Some(Err(failure)) => return failure,
            None => return vk::Result::ERROR_UNKNOWN,
        };
        let whole = answer.len();
        let answer = cut(answer, kind, room.unwrap_or(whole));
        *size = answer.len();
        if room.is_some() {
            // SAFETY: VUID-vkGetShaderInfoAMD-pInfo-parameter, and the answer is cut to fit.
            unsafe { ptr::copy_nonoverlapping(answer.as_ptr(), out.cast(), answer.len()) };
        }
        match answer.len() < whole {
            true => vk::Result::INCOMPLETE,
            false => vk::Result::SUCCESS,
        }
    })
}
