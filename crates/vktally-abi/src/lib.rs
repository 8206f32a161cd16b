//! The Vulkan types of vktally's extensions that no released binding has.
//!
//! They are laid out as `vk.xml` says, in plain integers and pointers, so that they go with any
//! binding. [`EXTENSIONS`] lists what the layer offers.

#![no_std]

pub mod arm;

use core::ffi::CStr;

/// A device extension that the layer offers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extension {
    /// The name to enable it by.
    pub name: &'static CStr,
    /// The revision of its specification.
    pub version: u32,
    /// Its device-level commands, which a layer's manifest names for the loader.
    pub commands: &'static [&'static str],
}

/// `VK_ARM_shader_instrumentation`.
pub const SHADER_INSTRUMENTATION: Extension = Extension {
    name: c"VK_ARM_shader_instrumentation",
    version: 1,
    commands: &[
        "vkCreateShaderInstrumentationARM",
        "vkDestroyShaderInstrumentationARM",
        "vkCmdBeginShaderInstrumentationARM",
        "vkCmdEndShaderInstrumentationARM",
        "vkGetShaderInstrumentationValuesARM",
        "vkClearShaderInstrumentationMetricsARM",
    ],
};

/// `VK_KHR_performance_query`.
pub const PERFORMANCE_QUERY: Extension = Extension {
    name: c"VK_KHR_performance_query",
    version: 1,
    commands: &["vkAcquireProfilingLockKHR", "vkReleaseProfilingLockKHR"],
};

/// Every extension that the layer offers.
pub const EXTENSIONS: &[Extension] = &[SHADER_INSTRUMENTATION, PERFORMANCE_QUERY];
