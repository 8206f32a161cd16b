//! The choices that were measured on one driver, and are made only there.

use vktally_spirv::{Bundles, Threads};

use crate::engine::Tuning;
use crate::settings::Disabled;
use crate::vk::{self, DriverId};
use crate::vulkan::Physical;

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
    Tuning {
        bundles: (!disabled.bundles).then_some(bundles),
        shuffles: lavapipe && can_shuffle && !disabled.shuffles,
        threads: (!disabled.copies).then_some(threads),
        relay: lavapipe && !disabled.relay,
    }
}
