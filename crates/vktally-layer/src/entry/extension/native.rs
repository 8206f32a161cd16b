//! The next layer's own versions of the physical device commands that we offer too.

use std::ffi::CStr;

use crate::vk;

pub const TOOLS: &CStr = c"vkGetPhysicalDeviceToolProperties";
pub const TOOLS_EXT: &CStr = c"vkGetPhysicalDeviceToolPropertiesEXT";

/// The commands that we may pass on.
const PASSED_ON: [&CStr; 5] = [
    TOOLS,
    TOOLS_EXT,
    c"vkEnumeratePhysicalDeviceShaderInstrumentationMetricsARM",
    c"vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR",
    c"vkGetPhysicalDeviceQueueFamilyPerformanceQueryPassesKHR",
];

/// They must be found while the instance is made: asked later, the
/// loader answers with the top of the chain, which leads back to us.
pub struct Native([vk::PFN_vkVoidFunction; PASSED_ON.len()]);

impl Native {
    pub fn load(find: impl FnMut(&CStr) -> vk::PFN_vkVoidFunction) -> Self {
        Self(PASSED_ON.map(find))
    }

    pub(super) fn get(&self, name: &CStr) -> vk::PFN_vkVoidFunction {
        self.0[PASSED_ON.iter().position(|&known| known == name)?]
    }
}
