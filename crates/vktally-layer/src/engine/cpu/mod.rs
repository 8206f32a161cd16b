//! What the layer does only for drivers that run shaders on the CPU. `vktally_spirv::cpu` has the
//! shaders' side of it, and `docs/rewrite.md` says what each part gains.

pub mod forward;
pub mod shards;

use std::ffi::CStr;

use vktally_spirv::Flush;
use vktally_spirv::cpu::{FloatAtomics, Lavapipe, SwiftShader};

use crate::vk::{self, DriverId};
use crate::vulkan::Physical;

pub const FLOAT_ATOMICS: &CStr = c"VK_EXT_shader_atomic_float";

/// The fastest way to flush on a device.
pub fn flush_for(physical: Physical) -> Flush {
    let driver = physical.properties_of::<vk::PhysicalDeviceDriverProperties>();
    // Each of these drivers has only one size of subgroup.
    let subgroups = physical.properties_of::<vk::PhysicalDeviceSubgroupProperties>();
    let size = subgroups.subgroup_size;
    let can_shuffle = (subgroups.supported_operations).contains(vk::SubgroupFeatureFlags::SHUFFLE);
    match driver.driver_id {
        DriverId::GOOGLE_SWIFTSHADER => Flush::SwiftShader(SwiftShader::new(size)),
        DriverId::MESA_LLVMPIPE if can_shuffle => {
            Flush::Lavapipe(Lavapipe::new(size, float_atomics(physical)))
        }
        _ => Flush::Gpu,
    }
}

/// Whether the device must be made with [`FLOAT_ATOMICS`] and `shaderBufferFloat32AtomicAdd`.
pub fn needs_float_atomics(flush: Flush) -> bool {
    matches!(flush, Flush::Lavapipe(driver) if driver.floats.is_some())
}

fn float_atomics(lavapipe: Physical) -> Option<FloatAtomics> {
    let features = || lavapipe.features_of::<vk::PhysicalDeviceShaderAtomicFloatFeaturesEXT>();
    let offered = lavapipe.has_extension(FLOAT_ATOMICS)
        && features().shader_buffer_float32_atomic_add == vk::TRUE;
    // Its driver version is always the same, but Mesa 25 was the first with Vulkan 1.4.
    let is_25_or_later = lavapipe.properties().api_version >= vk::make_version(1, 4, 0);
    offered.then_some(match is_25_or_later {
        true => FloatAtomics::CarryInBranch,
        false => FloatAtomics::CarryInLoop,
    })
}
