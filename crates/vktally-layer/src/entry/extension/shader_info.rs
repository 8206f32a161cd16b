//! The entry point of `VK_AMD_shader_info`, and what it needs of devices and pipelines.

use std::ffi::c_void;
use std::sync::Arc;
use std::{io, ptr};

use super::{Extension, no_hooks};
use crate::engine::Want;
use crate::entry::features::DeviceRequest;
use crate::entry::hooks;
use crate::entry::objects::{Device, with_device};
use crate::extensions::shader_info::{ShaderInfo, cut};
use crate::trouble::guard;
use crate::vk;
use crate::vulkan::Physical;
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

/// Turns pipeline executables on, where we stand in and the driver has them.
pub fn prepare_device(
    request: &mut DeviceRequest,
    physical: Physical,
    emulated: &[&Extension],
) -> io::Result<()> {
    let stands_in = emulated.iter().any(|row| row.offer == EXTENSION.offer);
    match stands_in && physical.has_executables() {
        true => request.enable_executables(),
        false => Ok(()),
    }
}

/// Has the driver keep a new pipeline's statistics and code. What is returned must outlive the
/// pipeline's create info.
///
/// # Safety
/// `next` is a chain that is valid for `'a`.
pub unsafe fn prepare_pipeline<'a>(
    device: &Device,
    next: &mut *const c_void,
    flags: &mut vk::PipelineCreateFlags,
) -> Option<Chain<'a>> {
    use vk::{PipelineCreateFlags as Old, PipelineCreateFlags2 as New};
    device
        .emulation::<ShaderInfo>()
        .filter(|it| it.has_executables)?;
    // SAFETY: the caller's promise.
    let mut chain = unsafe { Chain::new(*next) };
    match chain.edit::<vk::PipelineCreateFlags2CreateInfo>().ok()? {
        Some(node) => {
            node.flags |= New::CAPTURE_STATISTICS_KHR | New::CAPTURE_INTERNAL_REPRESENTATIONS_KHR;
        }
        None => *flags |= Old::CAPTURE_STATISTICS_KHR | Old::CAPTURE_INTERNAL_REPRESENTATIONS_KHR,
    }
    *next = chain.head();
    Some(chain)
}

unsafe extern "system" fn get(
    device: vk::Device,
    pipeline: vk::Pipeline,
    stage: vk::ShaderStageFlags,
    kind: vk::ShaderInfoTypeAMD,
    size: *mut usize,
    out: *mut c_void,
) -> vk::Result {
    // SAFETY: the contract. Without a buffer, the size may be uninitialised. `prepare_pipeline`
    // has seen every pipeline that the emulation knows.
    unsafe {
        with_device(device, |state| {
            let Some(emulation) = state.emulation::<ShaderInfo>() else {
                return vk::Result::ERROR_EXTENSION_NOT_PRESENT;
            };
            if size.is_null() {
                return emulation.broken("pInfoSize", "pInfoSize is null");
            }
            let room = (!out.is_null()).then(|| *size);
            // RenderDoc uses the size whatever the result is.
            size.write(0);
            let executable = || state.driver.executable(pipeline, stage);
            let ask = || emulation.get(pipeline, stage, kind, executable);
            let answer = match guard("describing a shader", ask) {
                Some(Ok(answer)) => answer,
                Some(Err(failure)) => return failure,
                None => return vk::Result::ERROR_UNKNOWN,
            };
            let whole = answer.len();
            let answer = cut(answer, kind, room.unwrap_or(whole));
            size.write(answer.len());
            if room.is_some() {
                ptr::copy_nonoverlapping(answer.as_ptr(), out.cast(), answer.len());
            }
            match answer.len() < whole {
                true => vk::Result::INCOMPLETE,
                false => vk::Result::SUCCESS,
            }
        })
    }
}
