//! The choices that were measured on one driver, and are made only there.

use std::ffi::CStr;

use vktally_spirv::{Bundles, Threads};

use crate::engine::Tuning;
use crate::settings::Disabled;
use crate::vk::{self, DriverId};
use crate::vulkan::Physical;

/// What [`Tuning::floats`] needs.
pub const FLOATS: &CStr = c"VK_EXT_shader_atomic_float";

pub fn of(physical: Physical, disabled: Disabled) -> Tuning {
    let driver = physical.properties_of::<vk::PhysicalDeviceDriverProperties>();
    let subgroups = physical.properties_of::<vk::PhysicalDeviceSubgroupProperties>();
    let (lavapipe, threads) = match driver.driver_id {
        DriverId::MESA_LLVMPIPE => (true, Threads::Contiguous),
        DriverId::GOOGLE_SWIFTSHADER => (false, Threads::Interleaved),
        _ => return Tuning::default(),
    };
    // Both have one size of subgroup.
    let bundles = Bundles {
        subgroup_size: subgroups.subgroup_size,
        loops: !lavapipe,
    };
    let can_shuffle = (subgroups.supported_operations).contains(vk::SubgroupFeatureFlags::SHUFFLE);
    let shuffles = lavapipe && can_shuffle && !disabled.shuffles && !disabled.bundles;
    let adds_floats = || {
        let features = physical.features_of::<vk::PhysicalDeviceShaderAtomicFloatFeaturesEXT>();
        features.shader_buffer_float32_atomic_add == vk::TRUE
    };
    Tuning {
        bundles: (!disabled.bundles).then_some(bundles),
        shuffles,
        floats: shuffles && !disabled.floats && physical.has_extension(FLOATS) && adds_floats(),
        // Its driver version is always the same, but Mesa 25 was the first with Vulkan 1.4.
        skips: lavapipe && physical.properties().api_version >= vk::make_version(1, 4, 0),
        threads: (!disabled.copies).then_some(threads),
        relay: lavapipe && !disabled.relay,
    }
}
