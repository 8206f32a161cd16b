//! The flags by which pipelines and shader objects opt in to `VK_ARM_shader_instrumentation`.

use vktally_abi::arm;

use crate::engine::Tags;
use crate::entry::objects::Device;
use crate::extensions::instrumentation::{Instrumentation, OPTED_IN};
use crate::vk;
use crate::vulkan::chain::Chain;

/// Takes the flag out of a pipeline's create info, and returns the tag for it. The flag's structure
/// goes too, for drivers that lack it, unless it has flags that the older member cannot hold.
pub fn take_from_pipeline(
    device: &Device,
    chain: &mut Chain,
    old_flags: &mut vk::PipelineCreateFlags,
) -> Tags {
    type Node = vk::PipelineCreateFlags2CreateInfo;
    let Some(node) = device
        .emulation::<Instrumentation>()
        .and_then(|_| chain.find::<Node>())
    else {
        return Tags::NONE;
    };
    let bits = node.flags.bits();
    let others = bits & !arm::PIPELINE_CREATE_2_INSTRUMENT_SHADERS;
    if let Ok(fitting) = i32::try_from(others) {
        // SAFETY: flags may hold any bits. Both kinds agree on the 31 that the older one has.
        *old_flags = unsafe { vk::PipelineCreateFlags::from_bits_unchecked(fitting as u32) };
        let _ = chain.remove::<Node>();
    } else if let Ok(Some(node)) = chain.edit::<Node>() {
        // SAFETY: flags may hold any bits.
        node.flags = unsafe { vk::PipelineCreateFlags2::from_bits_unchecked(others) };
    }
    tags(bits != others)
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
