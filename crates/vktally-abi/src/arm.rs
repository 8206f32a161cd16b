//! `VK_ARM_shader_instrumentation`. A structure's default has its `sType` set.

use core::ffi::{c_char, c_void};

/// `VK_OBJECT_TYPE_SHADER_INSTRUMENTATION_ARM`.
pub const OBJECT_TYPE: i32 = 1_000_607_000;
/// `VK_PIPELINE_CREATE_2_INSTRUMENT_SHADERS_BIT_ARM`.
pub const PIPELINE_CREATE_2_INSTRUMENT_SHADERS: u64 = 1 << 39;
/// `VK_SHADER_CREATE_INSTRUMENT_SHADER_BIT_ARM`.
pub const SHADER_CREATE_INSTRUMENT_SHADER: u32 = 1 << 11;
/// `VK_MAX_DESCRIPTION_SIZE`.
pub const MAX_DESCRIPTION_SIZE: usize = 256;

/// `VkShaderInstrumentationARM`. The default is the null handle.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Instrumentation(pub u64);

structure! {
    /// `VkPhysicalDeviceShaderInstrumentationFeaturesARM`.
    Features = 1_000_607_000 {
        /// A `VkBool32`: whether shaders can be instrumented.
        shader_instrumentation: u32 = 0,
    }
}

structure! {
    /// `VkPhysicalDeviceShaderInstrumentationPropertiesARM`.
    Properties = 1_000_607_001 {
        /// How many values follow each [`MetricDataHeader`].
        num_metrics: u32 = 0,
        /// A `VkBool32`: whether each basic block has values of its own.
        per_basic_block_granularity: u32 = 0,
    }
}

structure! {
    /// `VkShaderInstrumentationCreateInfoARM`.
    CreateInfo = 1_000_607_002 {}
}

structure! {
    /// `VkShaderInstrumentationMetricDescriptionARM`.
    MetricDescription = 1_000_607_003 {
        /// Null-terminated UTF-8.
        name: [c_char; MAX_DESCRIPTION_SIZE] = [0; _],
        /// Null-terminated UTF-8.
        description: [c_char; MAX_DESCRIPTION_SIZE] = [0; _],
    }
}

/// `VkShaderInstrumentationMetricDataHeaderARM`. A `u64` for each metric follows it.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MetricDataHeader {
    /// The command's number among those recorded while the object was active.
    pub result_index: u32,
    /// Tells apart the parts of one command.
    pub result_sub_index: u32,
    /// The `VkShaderStageFlags` of the shader.
    pub stages: u32,
    /// The basic block of the shader.
    pub basic_block_index: u32,
}

/// A `VkPhysicalDevice`, `VkDevice` or `VkCommandBuffer`.
pub type Dispatchable = *mut c_void;

/// `vkEnumeratePhysicalDeviceShaderInstrumentationMetricsARM`.
pub type EnumerateMetrics = unsafe extern "system" fn(
    physical_device: Dispatchable,
    count: *mut u32,
    descriptions: *mut MetricDescription,
) -> i32;

/// `vkCreateShaderInstrumentationARM`.
pub type Create = unsafe extern "system" fn(
    device: Dispatchable,
    info: *const CreateInfo,
    allocator: *const c_void,
    instrumentation: *mut Instrumentation,
) -> i32;

/// `vkDestroyShaderInstrumentationARM`.
pub type Destroy = unsafe extern "system" fn(
    device: Dispatchable,
    instrumentation: Instrumentation,
    allocator: *const c_void,
);

/// `vkCmdBeginShaderInstrumentationARM`.
pub type CmdBegin =
    unsafe extern "system" fn(command_buffer: Dispatchable, instrumentation: Instrumentation);

/// `vkCmdEndShaderInstrumentationARM`.
pub type CmdEnd = unsafe extern "system" fn(command_buffer: Dispatchable);

/// `vkGetShaderInstrumentationValuesARM`.
pub type GetValues = unsafe extern "system" fn(
    device: Dispatchable,
    instrumentation: Instrumentation,
    block_count: *mut u32,
    values: *mut c_void,
    flags: u32,
) -> i32;

/// `vkClearShaderInstrumentationMetricsARM`.
pub type ClearMetrics =
    unsafe extern "system" fn(device: Dispatchable, instrumentation: Instrumentation);
