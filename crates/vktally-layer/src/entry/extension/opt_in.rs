//! The flags by which pipelines and shader objects opt in to `VK_ARM_shader_instrumentation`.

use std::ffi::c_void;

use vktally_abi::arm;

use crate::engine::Tags;
use crate::entry::objects::Device;
use crate::extensions::instrumentation::{Instrumentation, OPTED_IN};
use crate::vk;
use crate::vulkan::chain::Chain;

/// Whether a pipeline opted in, and the chain that its create info now points at.
pub struct OptIn<'a> {
    pub tags: Tags,
    _chain: Chain<'a>,
}

/// Takes the flag out of a pipeline's create info. The flag's structure goes too, for drivers
/// that lack it, unless it has flags that the older field cannot hold.
///
/// # Safety
/// `next` is a chain that is valid for `'a`.
pub unsafe fn take_from_pipeline<'a>(
    device: &Device,
    next: &mut *const c_void,
    old_flags: &mut vk::PipelineCreateFlags,
) -> OptIn<'a> {
    type Node = vk::PipelineCreateFlags2CreateInfo;
    // SAFETY: the caller's promise.
    let mut chain = unsafe { Chain::new(*next) };
    let node = device
        .emulation::<Instrumentation>()
        .and_then(|_| chain.find::<Node>());
    let bits = node.map(|node| node.flags.bits());
    if let Some(others) = bits.map(|bits| bits & !arm::PIPELINE_CREATE_2_INSTRUMENT_SHADERS) {
        // SAFETY: flags may hold any bits. Both kinds agree on the 31 that the older one has.
        unsafe {
            if let Ok(fitting) = i32::try_from(others) {
                *old_flags = vk::PipelineCreateFlags::from_bits_unchecked(fitting as u32);
                let _ = chain.remove::<Node>();
            } else if let Ok(Some(node)) = chain.edit::<Node>() {
                node.flags = vk::PipelineCreateFlags2::from_bits_unchecked(others);
            }
        }
        *next = chain.head();
    }
    OptIn {
        tags: tags(bits.is_some_and(|bits| bits & arm::PIPELINE_CREATE_2_INSTRUMENT_SHADERS != 0)),
        _chain: chain,
    }
}

/// Takes the flag out of a shader object's flags, and returns the tag for it.
pub fn take_from_shader(device: &Device, flags: &mut vk::ShaderCreateFlagsEXT) -> Tags {
    // SAFETY: flags may hold any bits.
    let flag = unsafe {
        vk::ShaderCreateFlagsEXT::from_bits_unchecked(arm::SHADER_CREATE_INSTRUMENT_SHADER)
    };
    let opted_in = flags.contains(flag) && device.emulation::<Instrumentation>().is_some();
    if opted_in {
        flags.remove(flag);
    }
    tags(opted_in)
}

fn tags(opted_in: bool) -> Tags {
    if opted_in { OPTED_IN } else { Tags::NONE }
}
