//! `VK_AMD_gpa_interface`. A structure's default has its `sType` set.

use core::ffi::c_void;
use core::ptr;

pub use crate::arm::Dispatchable;

/// `VK_OBJECT_TYPE_GPA_SESSION_AMD`.
pub const OBJECT_TYPE: i32 = 1_000_133_000;

/// `VK_GPA_PERF_BLOCK_SQ_AMD`, the one block that vktally has. Its events are the metric ids.
pub const PERF_BLOCK_SQ: i32 = 6;

/// `VK_GPA_SAMPLE_TYPE_CUMULATIVE_AMD`: a `u64` for each counter.
pub const SAMPLE_TYPE_CUMULATIVE: i32 = 0;
/// `VK_GPA_SAMPLE_TYPE_TRACE_AMD`: from vktally, a Perfetto trace.
pub const SAMPLE_TYPE_TRACE: i32 = 1;
/// `VK_GPA_SAMPLE_TYPE_TIMING_AMD`: two `u64` timestamps, in the device's ticks.
pub const SAMPLE_TYPE_TIMING: i32 = 2;

/// `VK_GPA_SQ_SHADER_STAGE_PS_BIT_AMD`: fragment shaders.
pub const SQ_SHADER_STAGE_PS: u32 = 1 << 0;
/// `VK_GPA_SQ_SHADER_STAGE_VS_BIT_AMD`: vertex shaders.
pub const SQ_SHADER_STAGE_VS: u32 = 1 << 1;
/// `VK_GPA_SQ_SHADER_STAGE_GS_BIT_AMD`: geometry, task and mesh shaders.
pub const SQ_SHADER_STAGE_GS: u32 = 1 << 2;
/// `VK_GPA_SQ_SHADER_STAGE_ES_BIT_AMD`: tessellation evaluation shaders.
pub const SQ_SHADER_STAGE_ES: u32 = 1 << 3;
/// `VK_GPA_SQ_SHADER_STAGE_HS_BIT_AMD`: tessellation control shaders.
pub const SQ_SHADER_STAGE_HS: u32 = 1 << 4;
/// `VK_GPA_SQ_SHADER_STAGE_LS_BIT_AMD`, which selects nothing in vktally.
pub const SQ_SHADER_STAGE_LS: u32 = 1 << 5;
/// `VK_GPA_SQ_SHADER_STAGE_CS_BIT_AMD`: compute and ray tracing shaders.
pub const SQ_SHADER_STAGE_CS: u32 = 1 << 6;

/// `VK_GPA_DEVICE_CLOCK_MODE_DEFAULT_AMD`.
pub const DEVICE_CLOCK_MODE_DEFAULT: i32 = 0;
/// `VK_GPA_DEVICE_CLOCK_MODE_QUERY_AMD`.
pub const DEVICE_CLOCK_MODE_QUERY: i32 = 1;
/// `VK_GPA_DEVICE_CLOCK_MODE_PROFILING_AMD`.
pub const DEVICE_CLOCK_MODE_PROFILING: i32 = 2;
/// `VK_GPA_DEVICE_CLOCK_MODE_MIN_MEMORY_AMD`.
pub const DEVICE_CLOCK_MODE_MIN_MEMORY: i32 = 3;
/// `VK_GPA_DEVICE_CLOCK_MODE_MIN_ENGINE_AMD`.
pub const DEVICE_CLOCK_MODE_MIN_ENGINE: i32 = 4;
/// `VK_GPA_DEVICE_CLOCK_MODE_PEAK_AMD`.
pub const DEVICE_CLOCK_MODE_PEAK: i32 = 5;

/// `VkGpaSessionAMD`. The default is the null handle.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Session(pub u64);

/// `VkGpaPerfBlockPropertiesAMD`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PerfBlockProperties {
    /// A `VkGpaPerfBlockAMD`, such as [`PERF_BLOCK_SQ`].
    pub block_type: i32,
    /// Reserved.
    pub flags: u32,
    /// How many such blocks the device has.
    pub instance_count: u32,
    /// Its highest event.
    pub max_event_id: u32,
    /// Counters that only cumulative samples can use.
    pub max_global_only_counters: u32,
    /// The most counters in one cumulative sample.
    pub max_global_shared_counters: u32,
    /// The most counters in one trace sample.
    pub max_streaming_counters: u32,
}

/// `VkGpaPerfCounterAMD`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct PerfCounter {
    /// A `VkGpaPerfBlockAMD`.
    pub block_type: i32,
    /// Which of those blocks.
    pub block_instance: u32,
    /// What to count there.
    pub event_id: u32,
}

impl PerfCounter {
    /// The counter of vktally's metric with this id.
    pub const fn of_metric(id: u32) -> Self {
        Self {
            block_type: PERF_BLOCK_SQ,
            block_instance: 0,
            event_id: id,
        }
    }
}

structure! {
    /// `VkPhysicalDeviceGpaFeaturesAMD`. Each field is a `VkBool32`.
    Features = 1_000_133_000 {
        /// Cumulative samples.
        perf_counters: u32 = 0,
        /// Counters in trace samples.
        streaming_perf_counters: u32 = 0,
        /// Thread traces in trace samples.
        sq_thread_tracing: u32 = 0,
        /// Setting the device's clocks.
        clock_modes: u32 = 0,
    }
}

structure! {
    /// `VkPhysicalDeviceGpaPropertiesAMD`.
    Properties = 1_000_133_001 {
        /// Reserved.
        flags: u32 = 0,
        /// The most bytes in a thread trace.
        max_sqtt_se_buffer_size: u64 = 0,
        /// How many shader engines the device has.
        shader_engine_count: u32 = 0,
        /// The room in `p_perf_blocks`; then the number written, or the number that there are.
        perf_block_count: u32 = 0,
        /// Where the blocks go, or null to ask for their number.
        p_perf_blocks: *mut PerfBlockProperties = ptr::null_mut(),
    }
}

structure! {
    /// `VkGpaSampleBeginInfoAMD`.
    SampleBeginInfo = 1_000_133_002 {
        /// One of the `SAMPLE_TYPE` constants.
        sample_type: i32 = SAMPLE_TYPE_CUMULATIVE,
        /// A `VkBool32`: whether the driver's own work counts.
        sample_internal_operations: u32 = 0,
        /// A `VkBool32`: whether barriers go around the sample.
        cache_flush_on_counter_collection: u32 = 0,
        /// A `VkBool32`: whether only the stages of `sq_shader_mask` count.
        sq_shader_mask_enable: u32 = 0,
        /// `SQ_SHADER_STAGE` bits.
        sq_shader_mask: u32 = 0,
        /// The length of `p_perf_counters`.
        perf_counter_count: u32 = 0,
        /// What to count.
        p_perf_counters: *const PerfCounter = ptr::null(),
        /// The least time between two values of a trace's counters, in the device's ticks.
        streaming_perf_trace_sample_interval: u32 = 0,
        /// The most bytes for a trace's counters.
        perf_counter_device_memory_limit: u64 = 0,
        /// A `VkBool32`: whether a trace has a thread trace.
        sq_thread_trace_enable: u32 = 0,
        /// A `VkBool32`: whether the thread trace leaves out the counts of blocks.
        sq_thread_trace_suppress_instruction_tokens: u32 = 0,
        /// The most bytes for the thread trace; 0 for as many as there can be.
        sq_thread_trace_device_memory_limit: u64 = 0,
        /// The `VkPipelineStageFlags` of a timing sample's first timestamp.
        timing_pre_sample: u32 = 0,
        /// Those of its second.
        timing_post_sample: u32 = 0,
    }
}

structure! {
    /// `VkGpaSessionCreateInfoAMD`.
    SessionCreateInfo = 1_000_133_003 {
        /// The session whose results the new one takes copies of, or null.
        secondary_copy_source: Session = Session(0),
    }
}

structure! {
    /// `VkGpaDeviceClockModeInfoAMD`.
    DeviceClockModeInfo = 1_000_133_004 {
        /// One of the `DEVICE_CLOCK_MODE` constants.
        clock_mode: i32 = DEVICE_CLOCK_MODE_DEFAULT,
        /// What a query finds of the memory's clock.
        memory_clock_ratio_to_peak: f32 = 0.0,
        /// What a query finds of the engine's clock.
        engine_clock_ratio_to_peak: f32 = 0.0,
    }
}

structure! {
    /// `VkPhysicalDeviceGpaProperties2AMD`.
    Properties2 = 1_000_133_005 {
        /// The revision of an AMD GPU; 0 from vktally.
        revision_id: u32 = 0,
    }
}

structure! {
    /// `VkGpaDeviceGetClockInfoAMD`.
    DeviceGetClockInfo = 1_000_133_006 {
        /// The memory's clock as a share of its highest.
        memory_clock_ratio_to_peak: f32 = 0.0,
        /// The engine's clock as a share of its highest.
        engine_clock_ratio_to_peak: f32 = 0.0,
        /// In MHz.
        memory_clock_frequency: u32 = 0,
        /// In MHz.
        engine_clock_frequency: u32 = 0,
    }
}

/// `vkCreateGpaSessionAMD`.
pub type CreateSession = unsafe extern "system" fn(
    device: Dispatchable,
    info: *const SessionCreateInfo,
    allocator: *const c_void,
    session: *mut Session,
) -> i32;

/// `vkDestroyGpaSessionAMD`.
pub type DestroySession =
    unsafe extern "system" fn(device: Dispatchable, session: Session, allocator: *const c_void);

/// `vkSetGpaDeviceClockModeAMD`.
pub type SetDeviceClockMode =
    unsafe extern "system" fn(device: Dispatchable, info: *mut DeviceClockModeInfo) -> i32;

/// `vkGetGpaDeviceClockInfoAMD`.
pub type GetDeviceClockInfo =
    unsafe extern "system" fn(device: Dispatchable, info: *mut DeviceGetClockInfo) -> i32;

/// `vkCmdBeginGpaSessionAMD`.
pub type CmdBeginSession =
    unsafe extern "system" fn(command_buffer: Dispatchable, session: Session) -> i32;

/// `vkCmdEndGpaSessionAMD`.
pub type CmdEndSession =
    unsafe extern "system" fn(command_buffer: Dispatchable, session: Session) -> i32;

/// `vkCmdBeginGpaSampleAMD`.
pub type CmdBeginSample = unsafe extern "system" fn(
    command_buffer: Dispatchable,
    session: Session,
    info: *const SampleBeginInfo,
    sample_id: *mut u32,
) -> i32;

/// `vkCmdEndGpaSampleAMD`.
pub type CmdEndSample =
    unsafe extern "system" fn(command_buffer: Dispatchable, session: Session, sample_id: u32);

/// `vkGetGpaSessionStatusAMD`.
pub type GetSessionStatus =
    unsafe extern "system" fn(device: Dispatchable, session: Session) -> i32;

/// `vkGetGpaSessionResultsAMD`.
pub type GetSessionResults = unsafe extern "system" fn(
    device: Dispatchable,
    session: Session,
    sample_id: u32,
    size: *mut usize,
    data: *mut c_void,
) -> i32;

/// `vkResetGpaSessionAMD`.
pub type ResetSession = unsafe extern "system" fn(device: Dispatchable, session: Session) -> i32;

/// `vkCmdCopyGpaSessionResultsAMD`.
pub type CmdCopySessionResults =
    unsafe extern "system" fn(command_buffer: Dispatchable, session: Session);
