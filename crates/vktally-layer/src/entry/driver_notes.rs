//! Driver behaviour that affects a twin's counts, and that no feature or limit reveals.

use crate::engine::shaders::Hazard;
use crate::vk::{self, DriverId, ShaderStageFlags as Stages};

const BINNING: &str = "on Adreno, the stages before the rasterizer run once for binning and again \
    for each tile. Their counts include those repeats, and change when the driver tiles a pass \
    differently";

const HIDDEN_SURFACES: &str = "on this GPU, counting turns hidden surface removal off, so fragment \
    counts include fragments that a later draw covers, which are not shaded without vktally";

/// The stages whose counts differ, and what a report must say of them.
pub fn note(driver: DriverId) -> Option<(Stages, &'static str)> {
    match driver {
        DriverId::MESA_TURNIP | DriverId::QUALCOMM_PROPRIETARY => {
            Some((Stages::ALL_GRAPHICS - Stages::FRAGMENT, BINNING))
        }
        DriverId::MESA_PANVK | DriverId::ARM_PROPRIETARY | DriverId::MESA_HONEYKRISP => {
            Some((Stages::FRAGMENT, HIDDEN_SURFACES))
        }
        _ => None,
    }
}

/// See [`vktally_spirv::Options::limited_loops`]. Lavapipe 25, the first with Vulkan 1.4, has no limit.
pub fn limits_loops(driver: DriverId, api_version: u32) -> bool {
    driver == DriverId::MESA_LLVMPIPE && api_version < vk::make_version(1, 4, 0)
}

/// Lavapipe writes depth early even when the shader samples it in a feedback loop.
pub fn ignored_hazard(driver: DriverId) -> Option<Hazard> {
    (driver == DriverId::MESA_LLVMPIPE).then_some(Hazard::FeedbackLoop)
}
