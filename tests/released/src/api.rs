// Written by pin_api.py. Do not edit: what fails here fails in users' code too.

mod abi {
use vktally_abi::*;
use crate::any;

const _: () = { use vktally_abi::EXTENSIONS; };
const _: () = { const fn f() { let _: &[Extension] = EXTENSIONS; } };

const _: () = { use vktally_abi::Extension; };
const _: () = { fn f<'it>(it: &'it Extension) -> &'it &'static std::ffi::CStr { &it.name } };
const _: () = { fn f<'it>(it: &'it Extension) -> &'it u32 { &it.version } };
const _: () = { fn f<'it>(it: &'it Extension) -> &'it &'static [&'static str] { &it.commands } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Extension>() } };

const _: () = { use vktally_abi::GPA_INTERFACE; };
const _: () = { const fn f() { let _: Extension = GPA_INTERFACE; } };

const _: () = { use vktally_abi::LAYER_NAME; };
const _: () = { const fn f() { let _: &str = LAYER_NAME; } };

const _: () = { use vktally_abi::PERFORMANCE_QUERY; };
const _: () = { const fn f() { let _: Extension = PERFORMANCE_QUERY; } };

const _: () = { use vktally_abi::SHADER_INFO; };
const _: () = { const fn f() { let _: Extension = SHADER_INFO; } };

const _: () = { use vktally_abi::SHADER_INSTRUMENTATION; };
const _: () = { const fn f() { let _: Extension = SHADER_INSTRUMENTATION; } };

const _: () = { use vktally_abi::arm::ClearMetrics; };
const _: () = { fn f(it: arm::ClearMetrics) -> unsafe extern "system" fn(arm::Dispatchable, arm::Instrumentation) { it } };

const _: () = { use vktally_abi::arm::CmdBegin; };
const _: () = { fn f(it: arm::CmdBegin) -> unsafe extern "system" fn(arm::Dispatchable, arm::Instrumentation) { it } };

const _: () = { use vktally_abi::arm::CmdEnd; };
const _: () = { fn f(it: arm::CmdEnd) -> unsafe extern "system" fn(arm::Dispatchable) { it } };

const _: () = { use vktally_abi::arm::Create; };
const _: () = { fn f(it: arm::Create) -> unsafe extern "system" fn(arm::Dispatchable, *const arm::CreateInfo, *const std::ffi::c_void, *mut arm::Instrumentation) -> i32 { it } };

const _: () = { use vktally_abi::arm::CreateInfo; };
const _: () = { fn f<'it>(it: &'it arm::CreateInfo) -> &'it i32 { &it.s_type } };
const _: () = { fn f<'it>(it: &'it arm::CreateInfo) -> &'it *mut std::ffi::c_void { &it.p_next } };
const _: () = { fn f() -> arm::CreateInfo { arm::CreateInfo { s_type: any(), p_next: any() } } };
const _: () = { const fn f() { let _: i32 = arm::CreateInfo::TYPE; } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<arm::CreateInfo>() } };

const _: () = { use vktally_abi::arm::Destroy; };
const _: () = { fn f(it: arm::Destroy) -> unsafe extern "system" fn(arm::Dispatchable, arm::Instrumentation, *const std::ffi::c_void) { it } };

const _: () = { use vktally_abi::arm::Dispatchable; };
const _: () = { fn f(it: arm::Dispatchable) -> *mut std::ffi::c_void { it } };

const _: () = { use vktally_abi::arm::EnumerateMetrics; };
const _: () = { fn f(it: arm::EnumerateMetrics) -> unsafe extern "system" fn(arm::Dispatchable, *mut u32, *mut arm::MetricDescription) -> i32 { it } };

const _: () = { use vktally_abi::arm::Features; };
const _: () = { fn f<'it>(it: &'it arm::Features) -> &'it i32 { &it.s_type } };
const _: () = { fn f<'it>(it: &'it arm::Features) -> &'it *mut std::ffi::c_void { &it.p_next } };
const _: () = { fn f<'it>(it: &'it arm::Features) -> &'it u32 { &it.shader_instrumentation } };
const _: () = { fn f() -> arm::Features { arm::Features { s_type: any(), p_next: any(), shader_instrumentation: any() } } };
const _: () = { const fn f() { let _: i32 = arm::Features::TYPE; } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<arm::Features>() } };

const _: () = { use vktally_abi::arm::GetValues; };
const _: () = { fn f(it: arm::GetValues) -> unsafe extern "system" fn(arm::Dispatchable, arm::Instrumentation, *mut u32, *mut std::ffi::c_void, u32) -> i32 { it } };

const _: () = { use vktally_abi::arm::Instrumentation; };
const _: () = { fn f<'it>(it: &'it arm::Instrumentation) -> &'it u64 { &it.0 } };
const _: () = { fn f() -> arm::Instrumentation { arm::Instrumentation(any()) } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<arm::Instrumentation>() } };

const _: () = { use vktally_abi::arm::MAX_DESCRIPTION_SIZE; };
const _: () = { const fn f() { let _: usize = arm::MAX_DESCRIPTION_SIZE; } };

const _: () = { use vktally_abi::arm::MetricDataHeader; };
const _: () = { fn f<'it>(it: &'it arm::MetricDataHeader) -> &'it u32 { &it.result_index } };
const _: () = { fn f<'it>(it: &'it arm::MetricDataHeader) -> &'it u32 { &it.result_sub_index } };
const _: () = { fn f<'it>(it: &'it arm::MetricDataHeader) -> &'it u32 { &it.stages } };
const _: () = { fn f<'it>(it: &'it arm::MetricDataHeader) -> &'it u32 { &it.basic_block_index } };
const _: () = { fn f() -> arm::MetricDataHeader { arm::MetricDataHeader { result_index: any(), result_sub_index: any(), stages: any(), basic_block_index: any() } } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<arm::MetricDataHeader>() } };

const _: () = { use vktally_abi::arm::MetricDescription; };
const _: () = { fn f<'it>(it: &'it arm::MetricDescription) -> &'it i32 { &it.s_type } };
const _: () = { fn f<'it>(it: &'it arm::MetricDescription) -> &'it *mut std::ffi::c_void { &it.p_next } };
const _: () = { fn f<'it>(it: &'it arm::MetricDescription) -> &'it [std::ffi::c_char; 256] { &it.name } };
const _: () = { fn f<'it>(it: &'it arm::MetricDescription) -> &'it [std::ffi::c_char; 256] { &it.description } };
const _: () = { fn f() -> arm::MetricDescription { arm::MetricDescription { s_type: any(), p_next: any(), name: any(), description: any() } } };
const _: () = { const fn f() { let _: i32 = arm::MetricDescription::TYPE; } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<arm::MetricDescription>() } };

const _: () = { use vktally_abi::arm::OBJECT_TYPE; };
const _: () = { const fn f() { let _: i32 = arm::OBJECT_TYPE; } };

const _: () = { use vktally_abi::arm::PIPELINE_CREATE_2_INSTRUMENT_SHADERS; };
const _: () = { const fn f() { let _: u64 = arm::PIPELINE_CREATE_2_INSTRUMENT_SHADERS; } };

const _: () = { use vktally_abi::arm::Properties; };
const _: () = { fn f<'it>(it: &'it arm::Properties) -> &'it i32 { &it.s_type } };
const _: () = { fn f<'it>(it: &'it arm::Properties) -> &'it *mut std::ffi::c_void { &it.p_next } };
const _: () = { fn f<'it>(it: &'it arm::Properties) -> &'it u32 { &it.num_metrics } };
const _: () = { fn f<'it>(it: &'it arm::Properties) -> &'it u32 { &it.per_basic_block_granularity } };
const _: () = { fn f() -> arm::Properties { arm::Properties { s_type: any(), p_next: any(), num_metrics: any(), per_basic_block_granularity: any() } } };
const _: () = { const fn f() { let _: i32 = arm::Properties::TYPE; } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<arm::Properties>() } };

const _: () = { use vktally_abi::arm::SHADER_CREATE_INSTRUMENT_SHADER; };
const _: () = { const fn f() { let _: u32 = arm::SHADER_CREATE_INSTRUMENT_SHADER; } };

const _: () = { use vktally_abi::gpa::CmdBeginSample; };
const _: () = { fn f(it: gpa::CmdBeginSample) -> unsafe extern "system" fn(arm::Dispatchable, gpa::Session, *const gpa::SampleBeginInfo, *mut u32) -> i32 { it } };

const _: () = { use vktally_abi::gpa::CmdBeginSession; };
const _: () = { fn f(it: gpa::CmdBeginSession) -> unsafe extern "system" fn(arm::Dispatchable, gpa::Session) -> i32 { it } };

const _: () = { use vktally_abi::gpa::CmdCopySessionResults; };
const _: () = { fn f(it: gpa::CmdCopySessionResults) -> unsafe extern "system" fn(arm::Dispatchable, gpa::Session) { it } };

const _: () = { use vktally_abi::gpa::CmdEndSample; };
const _: () = { fn f(it: gpa::CmdEndSample) -> unsafe extern "system" fn(arm::Dispatchable, gpa::Session, u32) { it } };

const _: () = { use vktally_abi::gpa::CmdEndSession; };
const _: () = { fn f(it: gpa::CmdEndSession) -> unsafe extern "system" fn(arm::Dispatchable, gpa::Session) -> i32 { it } };

const _: () = { use vktally_abi::gpa::CreateSession; };
const _: () = { fn f(it: gpa::CreateSession) -> unsafe extern "system" fn(arm::Dispatchable, *const gpa::SessionCreateInfo, *const std::ffi::c_void, *mut gpa::Session) -> i32 { it } };

const _: () = { use vktally_abi::gpa::DEVICE_CLOCK_MODE_DEFAULT; };
const _: () = { const fn f() { let _: i32 = gpa::DEVICE_CLOCK_MODE_DEFAULT; } };

const _: () = { use vktally_abi::gpa::DEVICE_CLOCK_MODE_MIN_ENGINE; };
const _: () = { const fn f() { let _: i32 = gpa::DEVICE_CLOCK_MODE_MIN_ENGINE; } };

const _: () = { use vktally_abi::gpa::DEVICE_CLOCK_MODE_MIN_MEMORY; };
const _: () = { const fn f() { let _: i32 = gpa::DEVICE_CLOCK_MODE_MIN_MEMORY; } };

const _: () = { use vktally_abi::gpa::DEVICE_CLOCK_MODE_PEAK; };
const _: () = { const fn f() { let _: i32 = gpa::DEVICE_CLOCK_MODE_PEAK; } };

const _: () = { use vktally_abi::gpa::DEVICE_CLOCK_MODE_PROFILING; };
const _: () = { const fn f() { let _: i32 = gpa::DEVICE_CLOCK_MODE_PROFILING; } };

const _: () = { use vktally_abi::gpa::DEVICE_CLOCK_MODE_QUERY; };
const _: () = { const fn f() { let _: i32 = gpa::DEVICE_CLOCK_MODE_QUERY; } };

const _: () = { use vktally_abi::gpa::DestroySession; };
const _: () = { fn f(it: gpa::DestroySession) -> unsafe extern "system" fn(arm::Dispatchable, gpa::Session, *const std::ffi::c_void) { it } };

const _: () = { use vktally_abi::gpa::DeviceClockModeInfo; };
const _: () = { fn f<'it>(it: &'it gpa::DeviceClockModeInfo) -> &'it i32 { &it.s_type } };
const _: () = { fn f<'it>(it: &'it gpa::DeviceClockModeInfo) -> &'it *mut std::ffi::c_void { &it.p_next } };
const _: () = { fn f<'it>(it: &'it gpa::DeviceClockModeInfo) -> &'it i32 { &it.clock_mode } };
const _: () = { fn f<'it>(it: &'it gpa::DeviceClockModeInfo) -> &'it f32 { &it.memory_clock_ratio_to_peak } };
const _: () = { fn f<'it>(it: &'it gpa::DeviceClockModeInfo) -> &'it f32 { &it.engine_clock_ratio_to_peak } };
const _: () = { fn f() -> gpa::DeviceClockModeInfo { gpa::DeviceClockModeInfo { s_type: any(), p_next: any(), clock_mode: any(), memory_clock_ratio_to_peak: any(), engine_clock_ratio_to_peak: any() } } };
const _: () = { const fn f() { let _: i32 = gpa::DeviceClockModeInfo::TYPE; } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::DeviceClockModeInfo>() } };

const _: () = { use vktally_abi::gpa::DeviceGetClockInfo; };
const _: () = { fn f<'it>(it: &'it gpa::DeviceGetClockInfo) -> &'it i32 { &it.s_type } };
const _: () = { fn f<'it>(it: &'it gpa::DeviceGetClockInfo) -> &'it *mut std::ffi::c_void { &it.p_next } };
const _: () = { fn f<'it>(it: &'it gpa::DeviceGetClockInfo) -> &'it f32 { &it.memory_clock_ratio_to_peak } };
const _: () = { fn f<'it>(it: &'it gpa::DeviceGetClockInfo) -> &'it f32 { &it.engine_clock_ratio_to_peak } };
const _: () = { fn f<'it>(it: &'it gpa::DeviceGetClockInfo) -> &'it u32 { &it.memory_clock_frequency } };
const _: () = { fn f<'it>(it: &'it gpa::DeviceGetClockInfo) -> &'it u32 { &it.engine_clock_frequency } };
const _: () = { fn f() -> gpa::DeviceGetClockInfo { gpa::DeviceGetClockInfo { s_type: any(), p_next: any(), memory_clock_ratio_to_peak: any(), engine_clock_ratio_to_peak: any(), memory_clock_frequency: any(), engine_clock_frequency: any() } } };
const _: () = { const fn f() { let _: i32 = gpa::DeviceGetClockInfo::TYPE; } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::DeviceGetClockInfo>() } };

const _: () = { use vktally_abi::gpa::Dispatchable; };
const _: () = { fn f(it: gpa::Dispatchable) -> *mut std::ffi::c_void { it } };

const _: () = { use vktally_abi::gpa::Features; };
const _: () = { fn f<'it>(it: &'it gpa::Features) -> &'it i32 { &it.s_type } };
const _: () = { fn f<'it>(it: &'it gpa::Features) -> &'it *mut std::ffi::c_void { &it.p_next } };
const _: () = { fn f<'it>(it: &'it gpa::Features) -> &'it u32 { &it.perf_counters } };
const _: () = { fn f<'it>(it: &'it gpa::Features) -> &'it u32 { &it.streaming_perf_counters } };
const _: () = { fn f<'it>(it: &'it gpa::Features) -> &'it u32 { &it.sq_thread_tracing } };
const _: () = { fn f<'it>(it: &'it gpa::Features) -> &'it u32 { &it.clock_modes } };
const _: () = { fn f() -> gpa::Features { gpa::Features { s_type: any(), p_next: any(), perf_counters: any(), streaming_perf_counters: any(), sq_thread_tracing: any(), clock_modes: any() } } };
const _: () = { const fn f() { let _: i32 = gpa::Features::TYPE; } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::Features>() } };

const _: () = { use vktally_abi::gpa::GetDeviceClockInfo; };
const _: () = { fn f(it: gpa::GetDeviceClockInfo) -> unsafe extern "system" fn(arm::Dispatchable, *mut gpa::DeviceGetClockInfo) -> i32 { it } };

const _: () = { use vktally_abi::gpa::GetSessionResults; };
const _: () = { fn f(it: gpa::GetSessionResults) -> unsafe extern "system" fn(arm::Dispatchable, gpa::Session, u32, *mut usize, *mut std::ffi::c_void) -> i32 { it } };

const _: () = { use vktally_abi::gpa::GetSessionStatus; };
const _: () = { fn f(it: gpa::GetSessionStatus) -> unsafe extern "system" fn(arm::Dispatchable, gpa::Session) -> i32 { it } };

const _: () = { use vktally_abi::gpa::OBJECT_TYPE; };
const _: () = { const fn f() { let _: i32 = gpa::OBJECT_TYPE; } };

const _: () = { use vktally_abi::gpa::PERF_BLOCK_SQ; };
const _: () = { const fn f() { let _: i32 = gpa::PERF_BLOCK_SQ; } };

const _: () = { use vktally_abi::gpa::PerfBlockProperties; };
const _: () = { fn f<'it>(it: &'it gpa::PerfBlockProperties) -> &'it i32 { &it.block_type } };
const _: () = { fn f<'it>(it: &'it gpa::PerfBlockProperties) -> &'it u32 { &it.flags } };
const _: () = { fn f<'it>(it: &'it gpa::PerfBlockProperties) -> &'it u32 { &it.instance_count } };
const _: () = { fn f<'it>(it: &'it gpa::PerfBlockProperties) -> &'it u32 { &it.max_event_id } };
const _: () = { fn f<'it>(it: &'it gpa::PerfBlockProperties) -> &'it u32 { &it.max_global_only_counters } };
const _: () = { fn f<'it>(it: &'it gpa::PerfBlockProperties) -> &'it u32 { &it.max_global_shared_counters } };
const _: () = { fn f<'it>(it: &'it gpa::PerfBlockProperties) -> &'it u32 { &it.max_streaming_counters } };
const _: () = { fn f() -> gpa::PerfBlockProperties { gpa::PerfBlockProperties { block_type: any(), flags: any(), instance_count: any(), max_event_id: any(), max_global_only_counters: any(), max_global_shared_counters: any(), max_streaming_counters: any() } } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::PerfBlockProperties>() } };

const _: () = { use vktally_abi::gpa::PerfCounter; };
const _: () = { fn f<'it>(it: &'it gpa::PerfCounter) -> &'it i32 { &it.block_type } };
const _: () = { fn f<'it>(it: &'it gpa::PerfCounter) -> &'it u32 { &it.block_instance } };
const _: () = { fn f<'it>(it: &'it gpa::PerfCounter) -> &'it u32 { &it.event_id } };
const _: () = { fn f() -> gpa::PerfCounter { gpa::PerfCounter { block_type: any(), block_instance: any(), event_id: any() } } };
const _: () = { const fn f(a: u32) -> gpa::PerfCounter { gpa::PerfCounter::of_metric(a) } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::PerfCounter>() } };

const _: () = { use vktally_abi::gpa::Properties; };
const _: () = { fn f<'it>(it: &'it gpa::Properties) -> &'it i32 { &it.s_type } };
const _: () = { fn f<'it>(it: &'it gpa::Properties) -> &'it *mut std::ffi::c_void { &it.p_next } };
const _: () = { fn f<'it>(it: &'it gpa::Properties) -> &'it u32 { &it.flags } };
const _: () = { fn f<'it>(it: &'it gpa::Properties) -> &'it u64 { &it.max_sqtt_se_buffer_size } };
const _: () = { fn f<'it>(it: &'it gpa::Properties) -> &'it u32 { &it.shader_engine_count } };
const _: () = { fn f<'it>(it: &'it gpa::Properties) -> &'it u32 { &it.perf_block_count } };
const _: () = { fn f<'it>(it: &'it gpa::Properties) -> &'it *mut gpa::PerfBlockProperties { &it.p_perf_blocks } };
const _: () = { fn f() -> gpa::Properties { gpa::Properties { s_type: any(), p_next: any(), flags: any(), max_sqtt_se_buffer_size: any(), shader_engine_count: any(), perf_block_count: any(), p_perf_blocks: any() } } };
const _: () = { const fn f() { let _: i32 = gpa::Properties::TYPE; } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::Properties>() } };

const _: () = { use vktally_abi::gpa::Properties2; };
const _: () = { fn f<'it>(it: &'it gpa::Properties2) -> &'it i32 { &it.s_type } };
const _: () = { fn f<'it>(it: &'it gpa::Properties2) -> &'it *mut std::ffi::c_void { &it.p_next } };
const _: () = { fn f<'it>(it: &'it gpa::Properties2) -> &'it u32 { &it.revision_id } };
const _: () = { fn f() -> gpa::Properties2 { gpa::Properties2 { s_type: any(), p_next: any(), revision_id: any() } } };
const _: () = { const fn f() { let _: i32 = gpa::Properties2::TYPE; } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::Properties2>() } };

const _: () = { use vktally_abi::gpa::ResetSession; };
const _: () = { fn f(it: gpa::ResetSession) -> unsafe extern "system" fn(arm::Dispatchable, gpa::Session) -> i32 { it } };

const _: () = { use vktally_abi::gpa::SAMPLE_TYPE_CUMULATIVE; };
const _: () = { const fn f() { let _: i32 = gpa::SAMPLE_TYPE_CUMULATIVE; } };

const _: () = { use vktally_abi::gpa::SAMPLE_TYPE_TIMING; };
const _: () = { const fn f() { let _: i32 = gpa::SAMPLE_TYPE_TIMING; } };

const _: () = { use vktally_abi::gpa::SAMPLE_TYPE_TRACE; };
const _: () = { const fn f() { let _: i32 = gpa::SAMPLE_TYPE_TRACE; } };

const _: () = { use vktally_abi::gpa::SQ_SHADER_STAGE_CS; };
const _: () = { const fn f() { let _: u32 = gpa::SQ_SHADER_STAGE_CS; } };

const _: () = { use vktally_abi::gpa::SQ_SHADER_STAGE_ES; };
const _: () = { const fn f() { let _: u32 = gpa::SQ_SHADER_STAGE_ES; } };

const _: () = { use vktally_abi::gpa::SQ_SHADER_STAGE_GS; };
const _: () = { const fn f() { let _: u32 = gpa::SQ_SHADER_STAGE_GS; } };

const _: () = { use vktally_abi::gpa::SQ_SHADER_STAGE_HS; };
const _: () = { const fn f() { let _: u32 = gpa::SQ_SHADER_STAGE_HS; } };

const _: () = { use vktally_abi::gpa::SQ_SHADER_STAGE_LS; };
const _: () = { const fn f() { let _: u32 = gpa::SQ_SHADER_STAGE_LS; } };

const _: () = { use vktally_abi::gpa::SQ_SHADER_STAGE_PS; };
const _: () = { const fn f() { let _: u32 = gpa::SQ_SHADER_STAGE_PS; } };

const _: () = { use vktally_abi::gpa::SQ_SHADER_STAGE_VS; };
const _: () = { const fn f() { let _: u32 = gpa::SQ_SHADER_STAGE_VS; } };

const _: () = { use vktally_abi::gpa::SampleBeginInfo; };
const _: () = { fn f<'it>(it: &'it gpa::SampleBeginInfo) -> &'it i32 { &it.s_type } };
const _: () = { fn f<'it>(it: &'it gpa::SampleBeginInfo) -> &'it *mut std::ffi::c_void { &it.p_next } };
const _: () = { fn f<'it>(it: &'it gpa::SampleBeginInfo) -> &'it i32 { &it.sample_type } };
const _: () = { fn f<'it>(it: &'it gpa::SampleBeginInfo) -> &'it u32 { &it.sample_internal_operations } };
const _: () = { fn f<'it>(it: &'it gpa::SampleBeginInfo) -> &'it u32 { &it.cache_flush_on_counter_collection } };
const _: () = { fn f<'it>(it: &'it gpa::SampleBeginInfo) -> &'it u32 { &it.sq_shader_mask_enable } };
const _: () = { fn f<'it>(it: &'it gpa::SampleBeginInfo) -> &'it u32 { &it.sq_shader_mask } };
const _: () = { fn f<'it>(it: &'it gpa::SampleBeginInfo) -> &'it u32 { &it.perf_counter_count } };
const _: () = { fn f<'it>(it: &'it gpa::SampleBeginInfo) -> &'it *const gpa::PerfCounter { &it.p_perf_counters } };
const _: () = { fn f<'it>(it: &'it gpa::SampleBeginInfo) -> &'it u32 { &it.streaming_perf_trace_sample_interval } };
const _: () = { fn f<'it>(it: &'it gpa::SampleBeginInfo) -> &'it u64 { &it.perf_counter_device_memory_limit } };
const _: () = { fn f<'it>(it: &'it gpa::SampleBeginInfo) -> &'it u32 { &it.sq_thread_trace_enable } };
const _: () = { fn f<'it>(it: &'it gpa::SampleBeginInfo) -> &'it u32 { &it.sq_thread_trace_suppress_instruction_tokens } };
const _: () = { fn f<'it>(it: &'it gpa::SampleBeginInfo) -> &'it u64 { &it.sq_thread_trace_device_memory_limit } };
const _: () = { fn f<'it>(it: &'it gpa::SampleBeginInfo) -> &'it u32 { &it.timing_pre_sample } };
const _: () = { fn f<'it>(it: &'it gpa::SampleBeginInfo) -> &'it u32 { &it.timing_post_sample } };
const _: () = { fn f() -> gpa::SampleBeginInfo { gpa::SampleBeginInfo { s_type: any(), p_next: any(), sample_type: any(), sample_internal_operations: any(), cache_flush_on_counter_collection: any(), sq_shader_mask_enable: any(), sq_shader_mask: any(), perf_counter_count: any(), p_perf_counters: any(), streaming_perf_trace_sample_interval: any(), perf_counter_device_memory_limit: any(), sq_thread_trace_enable: any(), sq_thread_trace_suppress_instruction_tokens: any(), sq_thread_trace_device_memory_limit: any(), timing_pre_sample: any(), timing_post_sample: any() } } };
const _: () = { const fn f() { let _: i32 = gpa::SampleBeginInfo::TYPE; } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::SampleBeginInfo>() } };

const _: () = { use vktally_abi::gpa::Session; };
const _: () = { fn f<'it>(it: &'it gpa::Session) -> &'it u64 { &it.0 } };
const _: () = { fn f() -> gpa::Session { gpa::Session(any()) } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::Session>() } };

const _: () = { use vktally_abi::gpa::SessionCreateInfo; };
const _: () = { fn f<'it>(it: &'it gpa::SessionCreateInfo) -> &'it i32 { &it.s_type } };
const _: () = { fn f<'it>(it: &'it gpa::SessionCreateInfo) -> &'it *mut std::ffi::c_void { &it.p_next } };
const _: () = { fn f<'it>(it: &'it gpa::SessionCreateInfo) -> &'it gpa::Session { &it.secondary_copy_source } };
const _: () = { fn f() -> gpa::SessionCreateInfo { gpa::SessionCreateInfo { s_type: any(), p_next: any(), secondary_copy_source: any() } } };
const _: () = { const fn f() { let _: i32 = gpa::SessionCreateInfo::TYPE; } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::SessionCreateInfo>() } };

const _: () = { use vktally_abi::gpa::SetDeviceClockMode; };
const _: () = { fn f(it: gpa::SetDeviceClockMode) -> unsafe extern "system" fn(arm::Dispatchable, *mut gpa::DeviceClockModeInfo) -> i32 { it } };

const _: () = { use vktally_abi::settings::CAPTURE; };
const _: () = { const fn f() { let _: settings::Setting = settings::CAPTURE; } };

const _: () = { use vktally_abi::settings::DISABLE; };
const _: () = { const fn f() { let _: settings::Setting = settings::DISABLE; } };

const _: () = { use vktally_abi::settings::DIVERGENCE; };
const _: () = { const fn f() { let _: settings::Setting = settings::DIVERGENCE; } };

const _: () = { use vktally_abi::settings::EMULATE; };
const _: () = { const fn f() { let _: settings::Setting = settings::EMULATE; } };

const _: () = { use vktally_abi::settings::FRAMES; };
const _: () = { const fn f() { let _: settings::Setting = settings::FRAMES; } };

const _: () = { use vktally_abi::settings::HEATMAP; };
const _: () = { const fn f() { let _: settings::Setting = settings::HEATMAP; } };

const _: () = { use vktally_abi::settings::Kind; };
const _: () = { fn f() -> settings::Kind { settings::Kind::Switch } };
const _: () = { fn f() -> settings::Kind { settings::Kind::File } };
const _: () = { fn f() -> settings::Kind { settings::Kind::Text } };
const _: () = { fn f<'it>(it: &'it settings::Kind) -> &'it &'static [&'static str] { match it { settings::Kind::OneOf { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> settings::Kind { settings::Kind::OneOf(any()) } };
const _: () = { fn f<'it>(it: &'it settings::Kind) -> &'it &'static [&'static str] { match it { settings::Kind::AnyOf { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> settings::Kind { settings::Kind::AnyOf(any()) } };
const _: () = { fn f(it: settings::Kind) { match it { settings::Kind::Switch { .. } | settings::Kind::File { .. } | settings::Kind::Text { .. } | settings::Kind::OneOf { .. } | settings::Kind::AnyOf { .. } | _ => {} } } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<settings::Kind>() } };

const _: () = { use vktally_abi::settings::LABELS; };
const _: () = { const fn f() { let _: settings::Setting = settings::LABELS; } };

const _: () = { use vktally_abi::settings::MODE; };
const _: () = { const fn f() { let _: settings::Setting = settings::MODE; } };

const _: () = { use vktally_abi::settings::SETTINGS; };
const _: () = { const fn f() { let _: &[settings::Setting] = settings::SETTINGS; } };

const _: () = { use vktally_abi::settings::SHADERS; };
const _: () = { const fn f() { let _: settings::Setting = settings::SHADERS; } };

const _: () = { use vktally_abi::settings::SOURCE_DIR; };
const _: () = { const fn f() { let _: settings::Setting = settings::SOURCE_DIR; } };

const _: () = { use vktally_abi::settings::Setting; };
const _: () = { fn f<'it>(it: &'it settings::Setting) -> &'it &'static str { &it.key } };
const _: () = { fn f<'it>(it: &'it settings::Setting) -> &'it &'static str { &it.variable } };
const _: () = { fn f<'it>(it: &'it settings::Setting) -> &'it settings::Kind { &it.kind } };
const _: () = { fn f<'it>(it: &'it settings::Setting) -> &'it &'static str { &it.description } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<settings::Setting>() } };

const _: () = { use vktally_abi::settings::TIME; };
const _: () = { const fn f() { let _: settings::Setting = settings::TIME; } };
}

mod capture {
use vktally_capture::*;
use crate::any;

const _: () = { use vktally_capture::Analyses; };
const _: () = { fn f<'it>(it: &'it Analyses) -> &'it bool { &it.divergence } };
const _: () = { fn f<'it>(it: &'it Analyses) -> &'it Option<HeatFrame> { &it.heat_maps } };
const _: () = { fn f<'it>(it: &'it Analyses) -> &'it bool { &it.time } };
const _: () = { fn f() -> Analyses { Analyses { divergence: any(), heat_maps: any(), time: any() } } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Analyses>() } };

const _: () = { use vktally_capture::Capture; };
const _: () = { fn f(a: impl AsRef<std::path::Path>) -> std::result::Result<Capture, Error> { Capture::open(a) } };
const _: () = { fn f(a: Vec<u8>) -> std::result::Result<Capture, Error> { Capture::from_bytes(a) } };
const _: () = { fn f<'this>(a: &'this Capture) -> bool { Capture::complete(a) } };
const _: () = { fn f<'this>(a: &'this Capture) -> &'this [Run] { Capture::runs(a) } };
const _: () = { fn f<'this>(a: &'this Capture) -> &'this [Device] { Capture::devices(a) } };
const _: () = { fn f<'this>(a: &'this Capture) -> Analyses { Capture::analyses(a) } };
const _: () = { fn f<'this>(a: &'this Capture) -> &'this [CapturedShader] { Capture::shaders(a) } };
const _: () = { fn f<'this>(a: &'this Capture) -> &'this [CapturedPipeline] { Capture::pipelines(a) } };
const _: () = { fn f<'this>(a: &'this Capture, b: usize) -> Vec<&'this str> { Capture::label_path(a, b) } };
const _: () = { fn f<'this>(a: &'this Capture) -> &'this [String] { Capture::warnings(a) } };
const _: () = { fn f<'this>(a: &'this Capture) -> &'this [(String, String)] { Capture::sources(a) } };
const _: () = { fn f<'this>(a: &'this Capture) -> u64 { Capture::size(a) } };
const _: () = { fn f<'this>(a: &'this Capture) -> Commands<'this> { Capture::commands(a) } };
const _: () = { fn f<'this>(a: &'this Capture, b: u64) -> bool { Capture::presents(a, b) } };
const _: () = { fn f() { fn has<T: Send + Sync + Unpin + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Capture>() } };

const _: () = { use vktally_capture::CapturedPipeline; };
const _: () = { fn f<'it>(it: &'it CapturedPipeline) -> &'it Option<String> { &it.name } };
const _: () = { fn f<'it>(it: &'it CapturedPipeline) -> &'it Vec<usize> { &it.shaders } };
const _: () = { fn f() { fn has<T: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<CapturedPipeline>() } };

const _: () = { use vktally_capture::CapturedShader; };
const _: () = { fn f<'it>(it: &'it CapturedShader) -> &'it vktally_spirv::ShaderId { &it.id } };
const _: () = { fn f<'it>(it: &'it CapturedShader) -> &'it std::sync::Arc<vktally_spirv::Module> { &it.module } };
const _: () = { fn f<'it>(it: &'it CapturedShader) -> &'it vktally_spirv::EntryPoint { &it.entry } };
const _: () = { fn f<'it>(it: &'it CapturedShader) -> &'it Option<String> { &it.name } };
const _: () = { fn f<'it>(it: &'it CapturedShader) -> &'it vktally_spirv::Specialization { &it.specialization } };
const _: () = { fn f<'it>(it: &'it CapturedShader) -> &'it vktally_spirv::BlockMap { &it.map } };
const _: () = { fn f<'it>(it: &'it CapturedShader) -> &'it bool { &it.hidden_fragments } };
const _: () = { fn f<'it>(it: &'it CapturedShader) -> &'it Option<u32> { &it.subgroup_size } };
const _: () = { fn f<'this>(a: &'this CapturedShader) -> std::result::Result<vktally_spirv::Costs, vktally_spirv::Error> { CapturedShader::costs(a) } };
const _: () = { fn f() { fn has<T: Clone + Send + Sync + Unpin + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<CapturedShader>() } };

const _: () = { use vktally_capture::Command; };
const _: () = { fn f<'it>(it: &'it Command) -> &'it u32 { &it.name } };
const _: () = { fn f<'it>(it: &'it Command) -> &'it Option<u32> { &it.pipeline } };
const _: () = { fn f<'it>(it: &'it Command) -> &'it Option<u32> { &it.label } };
const _: () = { fn f<'it>(it: &'it Command) -> &'it Option<u32> { &it.pass } };
const _: () = { fn f<'it>(it: &'it Command) -> &'it Outcome { &it.outcome } };
const _: () = { fn f() -> Command { Command { name: any(), pipeline: any(), label: any(), pass: any(), outcome: any() } } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Command>() } };

const _: () = { use vktally_capture::Commands; };
const _: () = { fn f<'this, 'a>(a: &'this Commands<'a>) -> u64 { Commands::position(a) } };
const _: () = { fn f<'this, 'a>(a: &'this mut Commands<'a>) -> std::result::Result<Option<Executed<'this>>, Error> { Commands::next_command(a) } };
const _: () = { fn f() { fn has<T: Send + Sync + Unpin + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Commands<'static>>() } };

const _: () = { use vktally_capture::Device; };
const _: () = { fn f<'it>(it: &'it Device) -> &'it u64 { &it.process } };
const _: () = { fn f<'it>(it: &'it Device) -> &'it String { &it.program } };
const _: () = { fn f<'it>(it: &'it Device) -> &'it String { &it.name } };
const _: () = { fn f<'it>(it: &'it Device) -> &'it String { &it.driver } };
const _: () = { fn f<'it>(it: &'it Device) -> &'it u32 { &it.api_version } };
const _: () = { fn f() -> Device { Device { process: any(), program: any(), name: any(), driver: any(), api_version: any() } } };
const _: () = { fn f() { fn has<T: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Device>() } };

const _: () = { use vktally_capture::Error; };
const _: () = { fn f<'it>(it: &'it Error) -> &'it std::io::Error { match it { Error::Io { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::Io(any()) } };
const _: () = { fn f() -> Error { Error::NotACapture } };
const _: () = { fn f() -> Error { Error::Empty } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it u32 { match it { Error::Newer { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::Newer(any()) } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it u64 { match it { Error::Damaged { offset: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it String { match it { Error::Damaged { cause: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::Damaged { offset: any(), cause: any() } } };
const _: () = { fn f(it: Error) { match it { Error::Io { .. } | Error::NotACapture { .. } | Error::Empty { .. } | Error::Newer { .. } | Error::Damaged { .. } | _ => {} } } };
const _: () = { fn f() { fn has<T: From<std::io::Error> + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display>() {} has::<Error>() } };

const _: () = { use vktally_capture::Executed; };
const _: () = { fn f<'it, 'a>(it: &'it Executed<'a>) -> &'it usize { &it.device } };
const _: () = { fn f<'it, 'a>(it: &'it Executed<'a>) -> &'it u64 { &it.frame } };
const _: () = { fn f<'it, 'a>(it: &'it Executed<'a>) -> &'it u64 { &it.submit } };
const _: () = { fn f<'it, 'a>(it: &'it Executed<'a>) -> &'it u32 { &it.queue } };
const _: () = { fn f<'it, 'a>(it: &'it Executed<'a>) -> &'it Option<u32> { &it.pass } };
const _: () = { fn f<'it, 'a>(it: &'it Executed<'a>) -> &'it &'a str { &it.name } };
const _: () = { fn f<'it, 'a>(it: &'it Executed<'a>) -> &'it Option<usize> { &it.label } };
const _: () = { fn f<'it, 'a>(it: &'it Executed<'a>) -> &'it Option<usize> { &it.pipeline } };
const _: () = { fn f<'it, 'a>(it: &'it Executed<'a>) -> &'it Outcome<&'a str> { &it.outcome } };
const _: () = { fn f<'it, 'a>(it: &'it Executed<'a>) -> &'it Option<Time> { &it.time } };
const _: () = { fn f<'it, 'a>(it: &'it Executed<'a>) -> &'it Option<Time> { &it.pass_time } };
const _: () = { fn f<'it, 'a>(it: &'it Executed<'a>) -> &'it Option<&'a std::sync::Arc<HeatMap>> { &it.heat_map } };
const _: () = { fn f<'this, 'a>(a: &'this Executed<'a>) -> impl Iterator<Item = (usize, &'a [u64])> + use<'a> { Executed::shaders(a) } };
const _: () = { fn f() { fn has<T: Clone + Copy + Send + Sync + Unpin + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Executed<'static>>() } };

const _: () = { use vktally_capture::Follower; };
const _: () = { fn f(a: impl Into<std::path::PathBuf>) -> Follower { Follower::new(a) } };
const _: () = { fn f<'this>(a: &'this mut Follower) -> std::result::Result<Progress, Error> { Follower::poll(a) } };
const _: () = { fn f() { fn has<T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Follower>() } };

const _: () = { use vktally_capture::Frames; };
const _: () = { fn f(a: Frames, b: u64) -> bool { Frames::contains(a, b) } };
const _: () = { fn f(a: Frames, b: u64) -> bool { Frames::end_before(a, b) } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe + std::str::FromStr<Err = &'static str>>() {} has::<Frames>() } };

const _: () = { use vktally_capture::HeatFrame; };
const _: () = { fn f() -> HeatFrame { HeatFrame::First } };
const _: () = { fn f<'it>(it: &'it HeatFrame) -> &'it u64 { match it { HeatFrame::Number { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> HeatFrame { HeatFrame::Number(any()) } };
const _: () = { fn f(it: HeatFrame) { match it { HeatFrame::First { .. } | HeatFrame::Number { .. } => {} } } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<HeatFrame>() } };

const _: () = { use vktally_capture::HeatMap; };
const _: () = { fn f<'it>(it: &'it HeatMap) -> &'it u64 { &it.submit } };
const _: () = { fn f<'it>(it: &'it HeatMap) -> &'it u32 { &it.pass } };
const _: () = { fn f<'it>(it: &'it HeatMap) -> &'it [u32; 2] { &it.origin } };
const _: () = { fn f<'it>(it: &'it HeatMap) -> &'it [u32; 2] { &it.size } };
const _: () = { fn f<'it>(it: &'it HeatMap) -> &'it Option<String> { &it.missing } };
const _: () = { const fn f() { let _: u64 = HeatMap::MAX_PIXELS; } };
const _: () = { fn f(a: u64, b: u32, c: [u32; 2], d: [u32; 2], e: impl Iterator<Item = Pixel>) -> HeatMap { HeatMap::new(a, b, c, d, e) } };
const _: () = { fn f<'this>(a: &'this HeatMap) -> bool { HeatMap::has_pixels(a) } };
const _: () = { fn f<'this>(a: &'this HeatMap) -> impl Iterator<Item = Pixel> { HeatMap::pixels(a) } };
const _: () = { fn f() { fn has<T: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<HeatMap>() } };

const _: () = { use vktally_capture::MAGIC; };
const _: () = { const fn f() { let _: [u8; _] = MAGIC; } };

const _: () = { use vktally_capture::Outcome; };
const _: () = { fn f<Text>() -> Outcome<Text> { Outcome::Counted } };
const _: () = { fn f<Text>() -> Outcome<Text> { Outcome::Merged } };
const _: () = { fn f<Text>() -> Outcome<Text> { Outcome::Deferred } };
const _: () = { fn f<'it, Text>(it: &'it Outcome<Text>) -> &'it Text { match it { Outcome::Uncounted { reason: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<Text>() -> Outcome<Text> { Outcome::Uncounted { reason: any() } } };
const _: () = { fn f<Text>(it: Outcome<Text>) { match it { Outcome::Counted { .. } | Outcome::Merged { .. } | Outcome::Deferred { .. } | Outcome::Uncounted { .. } => {} } } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Outcome<u32>>() } };

const _: () = { use vktally_capture::Pipeline; };
const _: () = { fn f<'it>(it: &'it Pipeline) -> &'it Option<String> { &it.name } };
const _: () = { fn f<'it>(it: &'it Pipeline) -> &'it Vec<u32> { &it.shaders } };
const _: () = { fn f() -> Pipeline { Pipeline { name: any(), shaders: any() } } };
const _: () = { fn f() { fn has<T: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Pipeline>() } };

const _: () = { use vktally_capture::Pixel; };
const _: () = { fn f<'it>(it: &'it Pixel) -> &'it u64 { &it.ops } };
const _: () = { fn f<'it>(it: &'it Pixel) -> &'it u64 { &it.fragments } };
const _: () = { fn f() -> Pixel { Pixel { ops: any(), fragments: any() } } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Pixel>() } };

const _: () = { use vktally_capture::Progress; };
const _: () = { fn f<'it>(it: &'it Progress) -> &'it u64 { &it.commands } };
const _: () = { fn f<'it>(it: &'it Progress) -> &'it u64 { &it.submits } };
const _: () = { fn f<'it>(it: &'it Progress) -> &'it u64 { &it.frames } };
const _: () = { fn f<'it>(it: &'it Progress) -> &'it u64 { &it.shaders } };
const _: () = { fn f<'it>(it: &'it Progress) -> &'it u64 { &it.bytes } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Progress>() } };

const _: () = { use vktally_capture::Record; };
const _: () = { fn f<'it>(it: &'it Record) -> &'it Vec<String> { match it { Record::Run { command: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it u64 { match it { Record::Run { started: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it String { match it { Record::Run { version: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Record { Record::Run { command: any(), started: any(), version: any() } } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it i32 { match it { Record::Exit { status: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Record { Record::Exit { status: any() } } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it Device { match it { Record::Begin { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Record { Record::Begin(any()) } };
const _: () = { fn f() -> Record { Record::End } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it Vec<u32> { match it { Record::Module { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Record { Record::Module(any()) } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it Shader { match it { Record::Shader { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Record { Record::Shader(any()) } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it Pipeline { match it { Record::Pipeline { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Record { Record::Pipeline(any()) } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it String { match it { Record::Text { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Record { Record::Text(any()) } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it Option<u32> { match it { Record::Label { parent: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it u32 { match it { Record::Label { text: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Record { Record::Label { parent: any(), text: any() } } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it Submit { match it { Record::Submit { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Record { Record::Submit(any()) } };
const _: () = { fn f() -> Record { Record::Presented } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it String { match it { Record::Warning { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Record { Record::Warning(any()) } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it String { match it { Record::Source { name: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it String { match it { Record::Source { text: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Record { Record::Source { name: any(), text: any() } } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it u32 { match it { Record::SubgroupSize { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Record { Record::SubgroupSize(any()) } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it Option<Frames> { match it { Record::Narrowed { frames: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it String { match it { Record::Narrowed { to: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Record { Record::Narrowed { frames: any(), to: any() } } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it Analyses { match it { Record::Analyses { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Record { Record::Analyses(any()) } };
const _: () = { fn f<'it>(it: &'it Record) -> &'it HeatMap { match it { Record::HeatMap { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Record { Record::HeatMap(any()) } };
const _: () = { fn f(it: Record) { match it { Record::Run { .. } | Record::Exit { .. } | Record::Begin { .. } | Record::End { .. } | Record::Module { .. } | Record::Shader { .. } | Record::Pipeline { .. } | Record::Text { .. } | Record::Label { .. } | Record::Submit { .. } | Record::Presented { .. } | Record::Warning { .. } | Record::Source { .. } | Record::SubgroupSize { .. } | Record::Narrowed { .. } | Record::Analyses { .. } | Record::HeatMap { .. } | _ => {} } } };
const _: () = { fn f() { fn has<T: Clone + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Record>() } };

const _: () = { use vktally_capture::Run; };
const _: () = { fn f<'it>(it: &'it Run) -> &'it Vec<String> { &it.command } };
const _: () = { fn f<'it>(it: &'it Run) -> &'it u64 { &it.started } };
const _: () = { fn f<'it>(it: &'it Run) -> &'it String { &it.version } };
const _: () = { fn f<'it>(it: &'it Run) -> &'it Option<i32> { &it.status } };
const _: () = { fn f() { fn has<T: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Run>() } };

const _: () = { use vktally_capture::Shader; };
const _: () = { fn f<'it>(it: &'it Shader) -> &'it u32 { &it.module } };
const _: () = { fn f<'it>(it: &'it Shader) -> &'it String { &it.entry } };
const _: () = { fn f<'it>(it: &'it Shader) -> &'it vktally_spirv::Stage { &it.stage } };
const _: () = { fn f<'it>(it: &'it Shader) -> &'it Option<String> { &it.name } };
const _: () = { fn f<'it>(it: &'it Shader) -> &'it vktally_spirv::Specialization { &it.specialization } };
const _: () = { fn f<'it>(it: &'it Shader) -> &'it vktally_spirv::BlockMap { &it.map } };
const _: () = { fn f<'it>(it: &'it Shader) -> &'it bool { &it.hidden_fragments } };
const _: () = { fn f() -> Shader { Shader { module: any(), entry: any(), stage: any(), name: any(), specialization: any(), map: any(), hidden_fragments: any() } } };
const _: () = { fn f() { fn has<T: Clone + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Shader>() } };

const _: () = { use vktally_capture::SourceDirs; };
const _: () = { fn f(a: impl IntoIterator<Item = impl AsRef<std::path::Path>>, b: fn(String)) -> std::io::Result<SourceDirs> { SourceDirs::new(a, b) } };
const _: () = { fn f<'this>(a: &'this SourceDirs) -> bool { SourceDirs::is_empty(a) } };
const _: () = { fn f<'this>(a: &'this SourceDirs, b: &vktally_spirv::Module, c: &mut std::collections::HashSet<String>) -> Vec<Record> { SourceDirs::records(a, b, c) } };
const _: () = { fn f<'this>(a: &'this SourceDirs, b: &str) -> Option<std::path::PathBuf> { SourceDirs::find(a, b) } };
const _: () = { fn f<'this>(a: &'this SourceDirs, b: &str) -> Option<String> { SourceDirs::read(a, b) } };
const _: () = { fn f() { fn has<T: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<SourceDirs>() } };

const _: () = { use vktally_capture::Submit; };
const _: () = { fn f<'it>(it: &'it Submit) -> &'it u64 { &it.index } };
const _: () = { fn f<'it>(it: &'it Submit) -> &'it u64 { &it.presents } };
const _: () = { fn f<'it>(it: &'it Submit) -> &'it u32 { &it.queue } };
const _: () = { fn f<'it>(it: &'it Submit) -> &'it Vec<Command> { &it.commands } };
const _: () = { fn f<'it>(it: &'it Submit) -> &'it Vec<u64> { &it.counters } };
const _: () = { fn f() -> Submit { Submit { index: any(), presents: any(), queue: any(), commands: any(), counters: any() } } };
const _: () = { fn f<'this>(a: &'this mut Submit, b: Option<Time>, c: Option<Time>) { Submit::push_times(a, b, c) } };
const _: () = { fn f() { fn has<T: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Submit>() } };

const _: () = { use vktally_capture::Time; };
const _: () = { fn f<'it>(it: &'it Time) -> &'it u64 { &it.start } };
const _: () = { fn f<'it>(it: &'it Time) -> &'it u64 { &it.duration } };
const _: () = { fn f() -> Time { Time { start: any(), duration: any() } } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Time>() } };

const _: () = { use vktally_capture::Writer; };
const _: () = { fn f(a: impl AsRef<std::path::Path>) -> std::io::Result<Writer> { Writer::append(a) } };
const _: () = { fn f<'this>(a: &'this mut Writer, b: u64, c: &Record) { Writer::write(a, b, c) } };
const _: () = { fn f<'this>(a: &'this Writer) -> usize { Writer::pending(a) } };
const _: () = { fn f<'this>(a: &'this mut Writer) -> std::io::Result<()> { Writer::flush(a) } };
const _: () = { fn f() { fn has<T: Send + Sync + Unpin + std::fmt::Debug>() {} has::<Writer>() } };

const _: () = { use vktally_capture::file_name; };
const _: () = { fn f(a: &str) -> &str { file_name(a) } };
}

mod client {
use vktally_client::*;
use crate::any;

const _: () = { use vktally_client::Counts; };
const _: () = { fn f<'this>(a: &'this Counts, b: &str) -> Option<Value> { Counts::get(a, b) } };
const _: () = { fn f<'this>(a: &'this Counts) -> impl Iterator<Item = (&'this Metric, Value)> { Counts::iter(a) } };
const _: () = { fn f() { fn has<T: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::ops::Index<&'static str, Output = Value> + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Counts>() } };

const _: () = { use vktally_client::Error; };
const _: () = { fn f<'it>(it: &'it Error) -> &'it &'static str { match it { Error::Vulkan { command: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it ash::vk::Result { match it { Error::Vulkan { result: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::Vulkan { command: any(), result: any() } } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it Extension { match it { Error::MissingExtension { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::MissingExtension(any()) } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it &'static str { match it { Error::MissingFeature { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::MissingFeature(any()) } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it String { match it { Error::UnknownCounter { name: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it Vec<String> { match it { Error::UnknownCounter { offered: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::UnknownCounter { name: any(), offered: any() } } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it &'static str { match it { Error::Uncounted { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::Uncounted(any()) } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it &'static str { match it { Error::Usage { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::Usage(any()) } };
const _: () = { fn f(it: Error) { match it { Error::Vulkan { .. } | Error::MissingExtension { .. } | Error::MissingFeature { .. } | Error::UnknownCounter { .. } | Error::Uncounted { .. } | Error::Usage { .. } | _ => {} } } };
const _: () = { fn f() { fn has<T: Clone + Eq + PartialEq + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Error>() } };

const _: () = { use vktally_client::Extension; };
const _: () = { fn f() -> Extension { Extension::PerformanceQuery } };
const _: () = { fn f() -> Extension { Extension::ShaderInstrumentation } };
const _: () = { fn f() -> Extension { Extension::GpaInterface } };
const _: () = { fn f() -> Extension { Extension::ShaderInfo } };
const _: () = { fn f(it: Extension) { match it { Extension::PerformanceQuery { .. } | Extension::ShaderInstrumentation { .. } | Extension::GpaInterface { .. } | Extension::ShaderInfo { .. } | _ => {} } } };
const _: () = { assert!(Extension::PerformanceQuery as i64 == 0); };
const _: () = { assert!(Extension::ShaderInstrumentation as i64 == 1); };
const _: () = { assert!(Extension::GpaInterface as i64 == 2); };
const _: () = { assert!(Extension::ShaderInfo as i64 == 3); };
const _: () = { const fn f() { let _: &[Extension] = Extension::ALL; } };
const _: () = { fn f(a: Extension) -> &'static std::ffi::CStr { Extension::name(a) } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Extension>() } };

const _: () = { use vktally_client::Extensions; };
const _: () = { unsafe fn f(a: &ash::Instance, b: ash::vk::PhysicalDevice) -> Result<Extensions> { Extensions::offered(a, b) } };
const _: () = { fn f(a: Extensions, b: &[Extension]) -> Result<Extensions> { Extensions::only(a, b) } };
const _: () = { fn f(a: Extensions) -> Extensions { Extensions::without_traces(a) } };
const _: () = { fn f<'this>(a: &'this Extensions, b: Extension) -> bool { Extensions::contains(a, b) } };
const _: () = { unsafe fn f<'this>(a: &'this Extensions, b: &ash::Instance, c: &ash::vk::DeviceCreateInfo<'_>) -> Result<ash::Device> { Extensions::create_device(a, b, c) } };
const _: () = { fn f() { fn has<T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Extensions>() } };

const _: () = { use vktally_client::Meter; };
const _: () = { unsafe fn f(a: &Profiler, b: u32, c: ash::vk::Queue, d: &[&str]) -> Result<Meter> { Meter::new(a, b, c, d) } };
const _: () = { fn f<'this>(a: &'this mut Meter, b: impl FnOnce(ash::vk::CommandBuffer)) -> Result<Counts> { Meter::count(a, b) } };
const _: () = { fn f() { fn has<T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Meter>() } };

const _: () = { use vktally_client::Metric; };
const _: () = { fn f<'it>(it: &'it Metric) -> &'it String { &it.name } };
const _: () = { fn f<'it>(it: &'it Metric) -> &'it String { &it.description } };
const _: () = { fn f<'it>(it: &'it Metric) -> &'it ash::vk::PerformanceCounterUnitKHR { &it.unit } };
const _: () = { fn f() { fn has<T: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Metric>() } };

const _: () = { use vktally_client::Profiler; };
const _: () = { unsafe fn f(a: &ash::Entry, b: &ash::Instance, c: &ash::Device, d: &Extensions) -> Profiler { Profiler::new(a, b, c, d) } };
const _: () = { fn f<'this>(a: &'this Profiler) -> &'this Extensions { Profiler::extensions(a) } };
const _: () = { fn f() { fn has<T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Profiler>() } };

const _: () = { use vktally_client::Result; };
const _: () = { fn f<T>(it: Result<T>) -> std::result::Result<T, Error> { it } };

const _: () = { use vktally_client::Scope; };
const _: () = { fn f<'a>(a: Scope<'a>) { Scope::end(a) } };
const _: () = { fn f() { fn has<T: Unpin>() {} has::<Scope<'static>>() } };
const _: () = { fn f() { fn has<T: std::fmt::Debug>() {} has::<Scope<'static>>() } };

const _: () = { use vktally_client::Tap; };
const _: () = { unsafe fn f(a: Meter) -> Result<(Tap, ash::Device)> { Tap::new(a) } };
const _: () = { fn f<'this>(a: &'this mut Tap, b: impl FnOnce()) -> Result<Counts> { Tap::count(a, b) } };
const _: () = { fn f() { fn has<T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Tap>() } };

const _: () = { use vktally_client::Value; };
const _: () = { fn f<'it>(it: &'it Value) -> &'it u64 { match it { Value::Unsigned { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Value { Value::Unsigned(any()) } };
const _: () = { fn f<'it>(it: &'it Value) -> &'it i64 { match it { Value::Signed { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Value { Value::Signed(any()) } };
const _: () = { fn f<'it>(it: &'it Value) -> &'it f64 { match it { Value::Real { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Value { Value::Real(any()) } };
const _: () = { fn f(it: Value) { match it { Value::Unsigned { .. } | Value::Signed { .. } | Value::Real { .. } => {} } } };
const _: () = { fn f(a: Value) -> Option<u64> { Value::as_u64(a) } };
const _: () = { fn f(a: Value) -> f64 { Value::as_f64(a) } };
const _: () = { fn f() { fn has<T: Clone + Copy + PartialEq + PartialEq<f64> + PartialEq<u64> + PartialOrd<f64> + PartialOrd<u64> + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Value>() } };

const _: () = { use vktally_client::ash; };

const _: () = { use vktally_client::gpa::Block; };
const _: () = { fn f<'it>(it: &'it gpa::Block) -> &'it gpa::BlockType { &it.kind } };
const _: () = { fn f<'it>(it: &'it gpa::Block) -> &'it u32 { &it.instances } };
const _: () = { fn f<'it>(it: &'it gpa::Block) -> &'it u32 { &it.max_event } };
const _: () = { fn f<'it>(it: &'it gpa::Block) -> &'it u32 { &it.max_cumulative } };
const _: () = { fn f<'it>(it: &'it gpa::Block) -> &'it u32 { &it.max_streaming } };
const _: () = { fn f(a: &Profiler) -> Result<Vec<gpa::Block>> { gpa::Block::all(a) } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::Block>() } };

const _: () = { use vktally_client::gpa::BlockType; };
const _: () = { fn f<'it>(it: &'it gpa::BlockType) -> &'it i32 { &it.0 } };
const _: () = { fn f() -> gpa::BlockType { gpa::BlockType(any()) } };
const _: () = { const fn f() { let _: gpa::BlockType = gpa::BlockType::SQ; } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::BlockType>() } };

const _: () = { use vktally_client::gpa::ClockMode; };
const _: () = { fn f() -> gpa::ClockMode { gpa::ClockMode::Profiling } };
const _: () = { fn f() -> gpa::ClockMode { gpa::ClockMode::MinMemory } };
const _: () = { fn f() -> gpa::ClockMode { gpa::ClockMode::MinEngine } };
const _: () = { fn f() -> gpa::ClockMode { gpa::ClockMode::Peak } };
const _: () = { fn f(it: gpa::ClockMode) { match it { gpa::ClockMode::Profiling { .. } | gpa::ClockMode::MinMemory { .. } | gpa::ClockMode::MinEngine { .. } | gpa::ClockMode::Peak { .. } | _ => {} } } };
const _: () = { assert!(gpa::ClockMode::Profiling as i64 == 2); };
const _: () = { assert!(gpa::ClockMode::MinMemory as i64 == 3); };
const _: () = { assert!(gpa::ClockMode::MinEngine as i64 == 4); };
const _: () = { assert!(gpa::ClockMode::Peak as i64 == 5); };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::ClockMode>() } };

const _: () = { use vktally_client::gpa::Clocks; };
const _: () = { fn f<'it>(it: &'it gpa::Clocks) -> &'it u32 { &it.engine_megahertz } };
const _: () = { fn f<'it>(it: &'it gpa::Clocks) -> &'it u32 { &it.memory_megahertz } };
const _: () = { fn f<'it>(it: &'it gpa::Clocks) -> &'it f32 { &it.engine_share_of_peak } };
const _: () = { fn f<'it>(it: &'it gpa::Clocks) -> &'it f32 { &it.memory_share_of_peak } };
const _: () = { fn f(a: &Profiler) -> Result<gpa::Clocks> { gpa::Clocks::read(a) } };
const _: () = { fn f() { fn has<T: Clone + Copy + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::Clocks>() } };

const _: () = { use vktally_client::gpa::Cumulative; };
const _: () = { fn f<'it>(it: &'it gpa::Cumulative) -> &'it Vec<gpa::Event> { &it.events } };
const _: () = { fn f<'it>(it: &'it gpa::Cumulative) -> &'it Option<gpa::Stages> { &it.stages } };
const _: () = { fn f<'it>(it: &'it gpa::Cumulative) -> &'it bool { &it.internal_operations } };
const _: () = { fn f<'it>(it: &'it gpa::Cumulative) -> &'it bool { &it.flush_caches } };
const _: () = { fn f() -> gpa::Cumulative { gpa::Cumulative { events: any(), stages: any(), internal_operations: any(), flush_caches: any() } } };
const _: () = { fn f() { fn has<T: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe + gpa::SampleKind<Output = Vec<u64>>>() {} has::<gpa::Cumulative>() } };

const _: () = { use vktally_client::gpa::Event; };
const _: () = { fn f<'it>(it: &'it gpa::Event) -> &'it gpa::BlockType { &it.block } };
const _: () = { fn f<'it>(it: &'it gpa::Event) -> &'it u32 { &it.instance } };
const _: () = { fn f<'it>(it: &'it gpa::Event) -> &'it u32 { &it.id } };
const _: () = { fn f() -> gpa::Event { gpa::Event { block: any(), instance: any(), id: any() } } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::Event>() } };

const _: () = { use vktally_client::gpa::HeldClocks; };
const _: () = { fn f(a: &Profiler, b: gpa::ClockMode) -> Result<gpa::HeldClocks> { gpa::HeldClocks::new(a, b) } };
const _: () = { fn f() { fn has<T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::HeldClocks>() } };

const _: () = { use vktally_client::gpa::Recording; };
const _: () = { fn f<'this, Kind: gpa::SampleKind>(a: &'this gpa::Recording<'static>, b: &Kind, c: impl FnOnce()) -> Result<gpa::Sample<Kind>> { gpa::Recording::sample(a, b, c) } };
const _: () = { unsafe fn f<'this>(a: &'this gpa::Recording<'static>, b: ash::vk::CommandBuffer) { gpa::Recording::continue_in(a, b) } };
const _: () = { fn f(a: gpa::Recording<'static>) -> Result<()> { gpa::Recording::end(a) } };
const _: () = { fn f() { fn has<T: Send + Unpin + std::fmt::Debug>() {} has::<gpa::Recording<'static>>() } };

const _: () = { use vktally_client::gpa::Sample; };
const _: () = { fn f() { fn has<T: Clone + Copy + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::Sample<gpa::Cumulative>>() } };

const _: () = { use vktally_client::gpa::SampleKind; };
const _: () = { fn f<T: gpa::SampleKind>(_: T::Output) {} };
const _: () = { fn f<T: gpa::SampleKind>() { let _ = T::read; } };

const _: () = { use vktally_client::gpa::Session; };
const _: () = { fn f(a: &Profiler) -> Result<gpa::Session> { gpa::Session::new(a) } };
const _: () = { fn f<'this>(a: &'this gpa::Session) -> Result<gpa::Session> { gpa::Session::new_copy(a) } };
const _: () = { unsafe fn f<'this>(a: &'this mut gpa::Session, b: ash::vk::CommandBuffer) -> Result<gpa::Recording<'this>> { gpa::Session::begin(a, b) } };
const _: () = { unsafe fn f<'this>(a: &'this mut gpa::Session, b: ash::vk::CommandBuffer) -> Result<()> { gpa::Session::copy_results(a, b) } };
const _: () = { fn f<'this, Kind: gpa::SampleKind>(a: &'this gpa::Session, b: gpa::Sample<Kind>) -> Result<Option<Kind::Output>> { gpa::Session::results(a, b) } };
const _: () = { fn f() { fn has<T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::Session>() } };

const _: () = { use vktally_client::gpa::Stages; };
const _: () = { const fn f() { let _: gpa::Stages = gpa::Stages::PS; } };
const _: () = { const fn f() { let _: gpa::Stages = gpa::Stages::VS; } };
const _: () = { const fn f() { let _: gpa::Stages = gpa::Stages::GS; } };
const _: () = { const fn f() { let _: gpa::Stages = gpa::Stages::ES; } };
const _: () = { const fn f() { let _: gpa::Stages = gpa::Stages::HS; } };
const _: () = { const fn f() { let _: gpa::Stages = gpa::Stages::LS; } };
const _: () = { const fn f() { let _: gpa::Stages = gpa::Stages::CS; } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::ops::BitOr<Output = gpa::Stages> + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<gpa::Stages>() } };

const _: () = { use vktally_client::gpa::Timing; };
const _: () = { fn f<'it>(it: &'it gpa::Timing) -> &'it ash::vk::PipelineStageFlags { &it.from } };
const _: () = { fn f<'it>(it: &'it gpa::Timing) -> &'it ash::vk::PipelineStageFlags { &it.to } };
const _: () = { fn f() -> gpa::Timing { gpa::Timing { from: any(), to: any() } } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe + gpa::SampleKind<Output = std::time::Duration>>() {} has::<gpa::Timing>() } };

const _: () = { use vktally_client::gpa::Trace; };
const _: () = { fn f<'it>(it: &'it gpa::Trace) -> &'it Vec<gpa::Event> { &it.events } };
const _: () = { fn f<'it>(it: &'it gpa::Trace) -> &'it u32 { &it.interval } };
const _: () = { fn f<'it>(it: &'it gpa::Trace) -> &'it u64 { &it.max_event_bytes } };
const _: () = { fn f<'it>(it: &'it gpa::Trace) -> &'it bool { &it.threads } };
const _: () = { fn f<'it>(it: &'it gpa::Trace) -> &'it bool { &it.instructions } };
const _: () = { fn f<'it>(it: &'it gpa::Trace) -> &'it u64 { &it.max_thread_bytes } };
const _: () = { fn f<'it>(it: &'it gpa::Trace) -> &'it Option<gpa::Stages> { &it.stages } };
const _: () = { fn f() -> gpa::Trace { gpa::Trace { events: any(), interval: any(), max_event_bytes: any(), threads: any(), instructions: any(), max_thread_bytes: any(), stages: any() } } };
const _: () = { fn f() { fn has<T: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe + gpa::SampleKind<Output = Vec<u8>>>() {} has::<gpa::Trace>() } };

const _: () = { use vktally_client::instrumentation::Block; };
const _: () = { fn f<'it>(it: &'it instrumentation::Block) -> &'it u32 { &it.command } };
const _: () = { fn f<'it>(it: &'it instrumentation::Block) -> &'it u32 { &it.part } };
const _: () = { fn f<'it>(it: &'it instrumentation::Block) -> &'it ash::vk::ShaderStageFlags { &it.stages } };
const _: () = { fn f<'it>(it: &'it instrumentation::Block) -> &'it u32 { &it.index } };
const _: () = { fn f<'it>(it: &'it instrumentation::Block) -> &'it Counts { &it.counts } };
const _: () = { fn f() { fn has<T: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<instrumentation::Block>() } };

const _: () = { use vktally_client::instrumentation::Instrumentation; };
const _: () = { fn f(a: &Profiler) -> Result<instrumentation::Instrumentation> { instrumentation::Instrumentation::new(a) } };
const _: () = { fn f<'this>(a: &'this instrumentation::Instrumentation) -> &'this [Metric] { instrumentation::Instrumentation::metrics(a) } };
const _: () = { fn f<'this>(a: &'this instrumentation::Instrumentation) -> bool { instrumentation::Instrumentation::per_block(a) } };
const _: () = { unsafe fn f<'this>(a: &'this mut instrumentation::Instrumentation, b: ash::vk::CommandBuffer) -> Scope<'this> { instrumentation::Instrumentation::begin(a, b) } };
const _: () = { fn f<'this>(a: &'this instrumentation::Instrumentation) -> Result<Vec<instrumentation::Block>> { instrumentation::Instrumentation::blocks(a) } };
const _: () = { fn f<'this>(a: &'this instrumentation::Instrumentation, b: impl FnMut(&instrumentation::Block) -> bool) -> Result<Counts> { instrumentation::Instrumentation::total(a, b) } };
const _: () = { fn f<'this>(a: &'this mut instrumentation::Instrumentation) { instrumentation::Instrumentation::clear(a) } };
const _: () = { fn f() { fn has<T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<instrumentation::Instrumentation>() } };

const _: () = { use vktally_client::instrumentation::PIPELINE_FLAG; };
const _: () = { const fn f() { let _: ash::vk::PipelineCreateFlags2KHR = instrumentation::PIPELINE_FLAG; } };

const _: () = { use vktally_client::instrumentation::SHADER_FLAG; };
const _: () = { const fn f() { let _: ash::vk::ShaderCreateFlagsEXT = instrumentation::SHADER_FLAG; } };

const _: () = { use vktally_client::query::Counter; };
const _: () = { fn f<'it>(it: &'it query::Counter) -> &'it Metric { &it.metric } };
const _: () = { fn f<'it>(it: &'it query::Counter) -> &'it String { &it.category } };
const _: () = { fn f<'it>(it: &'it query::Counter) -> &'it ash::vk::PerformanceCounterScopeKHR { &it.scope } };
const _: () = { fn f<'it>(it: &'it query::Counter) -> &'it ash::vk::PerformanceCounterDescriptionFlagsKHR { &it.flags } };
const _: () = { fn f<'it>(it: &'it query::Counter) -> &'it [u8; 16] { &it.uuid } };
const _: () = { fn f(a: &Profiler, b: u32) -> Result<Vec<query::Counter>> { query::Counter::all(a, b) } };
const _: () = { fn f() { fn has<T: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<query::Counter>() } };

const _: () = { use vktally_client::query::Meter; };
const _: () = { unsafe fn f(a: &Profiler, b: u32, c: ash::vk::Queue, d: &[&str]) -> Result<Meter> { query::Meter::new(a, b, c, d) } };
const _: () = { fn f<'this>(a: &'this mut Meter, b: impl FnOnce(ash::vk::CommandBuffer)) -> Result<Counts> { query::Meter::count(a, b) } };
const _: () = { fn f() { fn has<T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Meter>() } };

const _: () = { use vktally_client::query::ProfilingLock; };
const _: () = { fn f(a: &Profiler, b: std::time::Duration) -> Result<query::ProfilingLock> { query::ProfilingLock::acquire(a, b) } };
const _: () = { fn f() { fn has<T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<query::ProfilingLock>() } };

const _: () = { use vktally_client::query::QueryPool; };
const _: () = { fn f(a: &Profiler, b: u32, c: &[&str], d: u32) -> Result<query::QueryPool> { query::QueryPool::new(a, b, c, d) } };
const _: () = { fn f<'this>(a: &'this query::QueryPool) -> ash::vk::QueryPool { query::QueryPool::handle(a) } };
const _: () = { fn f<'this>(a: &'this query::QueryPool) -> &'this [query::Counter] { query::QueryPool::counters(a) } };
const _: () = { fn f<'this>(a: &'this query::QueryPool) -> u32 { query::QueryPool::passes(a) } };
const _: () = { unsafe fn f<'this>(a: &'this query::QueryPool, b: ash::vk::CommandBuffer) { query::QueryPool::reset(a, b) } };
const _: () = { unsafe fn f<'this, 'a>(a: &'a query::QueryPool, b: &'a query::ProfilingLock, c: ash::vk::CommandBuffer, d: u32) -> Result<Scope<'a>> { query::QueryPool::begin(a, b, c, d) } };
const _: () = { fn f<'this>(a: &'this query::QueryPool, b: u32) -> Result<Option<Counts>> { query::QueryPool::results(a, b) } };
const _: () = { fn f() { fn has<T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<query::QueryPool>() } };

const _: () = { use vktally_client::query::Tap; };
const _: () = { unsafe fn f(a: Meter) -> Result<(Tap, ash::Device)> { query::Tap::new(a) } };
const _: () = { fn f<'this>(a: &'this mut Tap, b: impl FnOnce()) -> Result<Counts> { query::Tap::count(a, b) } };
const _: () = { fn f() { fn has<T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Tap>() } };

const _: () = { use vktally_client::shader_info::Registers; };
const _: () = { fn f<'it>(it: &'it shader_info::Registers) -> &'it u32 { &it.used } };
const _: () = { fn f<'it>(it: &'it shader_info::Registers) -> &'it u32 { &it.available } };
const _: () = { fn f<'it>(it: &'it shader_info::Registers) -> &'it u32 { &it.physical } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<shader_info::Registers>() } };

const _: () = { use vktally_client::shader_info::Shader; };
const _: () = { unsafe fn f<'a>(a: &'a Profiler, b: ash::vk::Pipeline, c: ash::vk::ShaderStageFlags) -> Result<shader_info::Shader<'a>> { shader_info::Shader::new(a, b, c) } };
const _: () = { fn f<'this, 'a>(a: &'this shader_info::Shader<'a>) -> Result<Option<shader_info::Statistics>> { shader_info::Shader::statistics(a) } };
const _: () = { fn f<'this, 'a>(a: &'this shader_info::Shader<'a>) -> Result<Option<String>> { shader_info::Shader::disassembly(a) } };
const _: () = { fn f<'this, 'a>(a: &'this shader_info::Shader<'a>) -> Result<Option<Vec<u8>>> { shader_info::Shader::binary(a) } };
const _: () = { fn f() { fn has<T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<shader_info::Shader<'static>>() } };

const _: () = { use vktally_client::shader_info::Statistics; };
const _: () = { fn f<'it>(it: &'it shader_info::Statistics) -> &'it ash::vk::ShaderStageFlags { &it.stages } };
const _: () = { fn f<'it>(it: &'it shader_info::Statistics) -> &'it shader_info::Registers { &it.vector_registers } };
const _: () = { fn f<'it>(it: &'it shader_info::Statistics) -> &'it shader_info::Registers { &it.scalar_registers } };
const _: () = { fn f<'it>(it: &'it shader_info::Statistics) -> &'it u64 { &it.shared_bytes } };
const _: () = { fn f<'it>(it: &'it shader_info::Statistics) -> &'it u64 { &it.max_shared_bytes } };
const _: () = { fn f<'it>(it: &'it shader_info::Statistics) -> &'it u64 { &it.scratch_bytes } };
const _: () = { fn f<'it>(it: &'it shader_info::Statistics) -> &'it [u32; 3] { &it.workgroup_size } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<shader_info::Statistics>() } };
}

mod perfetto {
use vktally_perfetto::*;
use crate::any;

const _: () = { use vktally_perfetto::Argument; };
const _: () = { fn f<'a>(it: Argument<'a>) -> (&'a str, Value<'a>) { it } };

const _: () = { use vktally_perfetto::Counter; };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Counter>() } };

const _: () = { use vktally_perfetto::Trace; };
const _: () = { fn f() -> Trace { Trace::new() } };
const _: () = { fn f<'this>(a: &'this mut Trace, b: &str, c: Option<Track>) -> Track { Trace::track(a, b, c) } };
const _: () = { fn f<'this>(a: &'this mut Trace, b: Track, c: u64, d: &str, e: &[Argument<'_>]) { Trace::begin(a, b, c, d, e) } };
const _: () = { fn f<'this>(a: &'this mut Trace, b: Track, c: u64, d: &[Argument<'_>]) { Trace::end(a, b, c, d) } };
const _: () = { fn f<'this>(a: &'this mut Trace, b: Track, c: std::ops::Range<u64>, d: &str, e: &[Argument<'_>]) { Trace::slice(a, b, c, d, e) } };
const _: () = { fn f<'this>(a: &'this mut Trace, b: Track, c: u64, d: &str, e: &[Argument<'_>]) { Trace::instant(a, b, c, d, e) } };
const _: () = { fn f<'this>(a: &'this mut Trace, b: &str, c: &str, d: u64) -> Counter { Trace::counter(a, b, c, d) } };
const _: () = { fn f<'this>(a: &'this mut Trace, b: u64, c: impl IntoIterator<Item = (Counter, u64)>) { Trace::count(a, b, c) } };
const _: () = { fn f<'this>(a: &'this mut Trace, b: usize, c: impl FnOnce(&mut Trace)) -> bool { Trace::within(a, b, c) } };
const _: () = { fn f<'this>(a: &'this Trace) -> usize { Trace::size(a) } };
const _: () = { fn f<'this>(a: &'this mut Trace, b: &mut (impl std::io::Write + ?Sized)) -> std::io::Result<()> { Trace::drain_into(a, b) } };
const _: () = { fn f(a: Trace) -> Vec<u8> { Trace::into_bytes(a) } };
const _: () = { fn f() { fn has<T: Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Trace>() } };

const _: () = { use vktally_perfetto::Track; };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Track>() } };

const _: () = { use vktally_perfetto::Value; };
const _: () = { fn f<'it, 'a>(it: &'it Value<'a>) -> &'it bool { match it { Value::Flag { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<'a>() -> Value<'a> { Value::Flag(any()) } };
const _: () = { fn f<'it, 'a>(it: &'it Value<'a>) -> &'it u64 { match it { Value::Count { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<'a>() -> Value<'a> { Value::Count(any()) } };
const _: () = { fn f<'it, 'a>(it: &'it Value<'a>) -> &'it f64 { match it { Value::Real { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<'a>() -> Value<'a> { Value::Real(any()) } };
const _: () = { fn f<'it, 'a>(it: &'it Value<'a>) -> &'it &'a str { match it { Value::Text { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<'a>() -> Value<'a> { Value::Text(any()) } };
const _: () = { fn f<'a>(it: Value<'a>) { match it { Value::Flag { .. } | Value::Count { .. } | Value::Real { .. } | Value::Text { .. } => {} } } };
const _: () = { fn f() { fn has<T: Clone + Copy + From<&'static str> + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Value<'static>>() } };
const _: () = { fn f() { fn has<T: From<bool> + From<f64> + From<u64>>() {} has::<Value<'static>>() } };
}

mod spirv {
use vktally_spirv::*;
use crate::any;

const _: () = { use vktally_spirv::BasicBlock; };
const _: () = { fn f<'it>(it: &'it BasicBlock) -> &'it u32 { &it.label } };
const _: () = { fn f<'it>(it: &'it BasicBlock) -> &'it std::ops::Range<u32> { &it.instructions } };
const _: () = { fn f<'it>(it: &'it BasicBlock) -> &'it Option<String> { &it.function } };
const _: () = { fn f<'it>(it: &'it BasicBlock) -> &'it Vec<Line> { &it.lines } };
const _: () = { fn f() { fn has<T: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<BasicBlock>() } };

const _: () = { use vktally_spirv::Binding; };
const _: () = { fn f<'it>(it: &'it Binding) -> &'it Descriptor { &it.descriptor } };
const _: () = { fn f<'it>(it: &'it Binding) -> &'it Option<u32> { &it.count } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Binding>() } };

const _: () = { use vktally_spirv::BlockMap; };
const _: () = { fn f(a: &Module, b: &EntryPoint) -> std::result::Result<BlockMap, Error> { BlockMap::without_counters(a, b) } };
const _: () = { fn f<'this>(a: &'this BlockMap) -> usize { BlockMap::counters(a) } };
const _: () = { fn f<'this>(a: &'this BlockMap) -> bool { BlockMap::has_lanes(a) } };
const _: () = { fn f<'this>(a: &'this BlockMap) -> &'this [Segment] { BlockMap::segments(a) } };
const _: () = { fn f<'this>(a: &'this BlockMap, b: &[u64]) -> std::result::Result<Vec<u64>, Error> { BlockMap::derive(a, b) } };
const _: () = { fn f<'this>(a: &'this BlockMap, b: &[u64], c: &mut Vec<u64>) -> std::result::Result<(), Error> { BlockMap::check(a, b, c) } };
const _: () = { fn f<'this>(a: &'this BlockMap, b: &[u64]) -> std::result::Result<Vec<Lanes>, Error> { BlockMap::lanes(a, b) } };
const _: () = { fn f<'this>(a: &'this BlockMap, b: &[u64]) -> Vec<u64> { BlockMap::weights(a, b) } };
const _: () = { fn f() { fn has<T: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<BlockMap>() } };

const _: () = { use vktally_spirv::Bundles; };
const _: () = { fn f<'it>(it: &'it Bundles) -> &'it u32 { &it.subgroup_size } };
const _: () = { fn f<'it>(it: &'it Bundles) -> &'it bool { &it.loops } };
const _: () = { fn f() -> Bundles { Bundles { subgroup_size: any(), loops: any() } } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Bundles>() } };

const _: () = { use vktally_spirv::Companion; };
const _: () = { fn f<'it>(it: &'it Companion) -> &'it Stage { &it.stage } };
const _: () = { fn f<'it>(it: &'it Companion) -> &'it Vec<u32> { &it.words } };
const _: () = { fn f<'it>(it: &'it Companion) -> &'it std::collections::BTreeMap<u32, Location> { &it.inputs } };
const _: () = { fn f() { fn has<T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Companion>() } };

const _: () = { use vktally_spirv::Compiler; };
const _: () = { fn f<'it>(it: &'it Compiler) -> &'it &'static str { &it.name } };
const _: () = { fn f<'it>(it: &'it Compiler) -> &'it Option<&'static str> { &it.flag } };
const _: () = { fn f<'it>(it: &'it Compiler) -> &'it Option<(&'static str, &'static str)> { &it.library } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Compiler>() } };

const _: () = { use vktally_spirv::ControlFlow; };
const _: () = { fn f(a: &Module, b: &EntryPoint) -> std::result::Result<ControlFlow, Error> { ControlFlow::new(a, b) } };
const _: () = { fn f<'this>(a: &'this ControlFlow) -> usize { ControlFlow::segments(a) } };
const _: () = { fn f<'this>(a: &'this ControlFlow) -> impl Iterator<Item = std::ops::Range<usize>> { ControlFlow::functions(a) } };
const _: () = { fn f<'this>(a: &'this ControlFlow, b: usize) -> Vec<usize> { ControlFlow::successors(a, b) } };
const _: () = { fn f<'this>(a: &'this ControlFlow, b: &[u64]) -> Vec<Vec<Option<u64>>> { ControlFlow::edge_counts(a, b) } };
const _: () = { fn f() { fn has<T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<ControlFlow>() } };

const _: () = { use vktally_spirv::Costs; };
const _: () = { const fn f() { let _: u32 = Costs::DEFAULT_SUBGROUP_SIZE; } };
const _: () = { fn f(a: &Module, b: &EntryPoint, c: &BlockMap, d: &Specialization) -> std::result::Result<Costs, Error> { Costs::new(a, b, c, d) } };
const _: () = { fn f(a: &Module, b: &EntryPoint, c: &BlockMap, d: &Specialization, e: u32) -> std::result::Result<Costs, Error> { Costs::with_subgroup_size(a, b, c, d, e) } };
const _: () = { fn f<'this>(a: &'this Costs, b: u32) -> Metrics { Costs::instruction(a, b) } };
const _: () = { fn f<'this>(a: &'this Costs, b: usize) -> &'this Metrics { Costs::segment(a, b) } };
const _: () = { fn f<'this>(a: &'this Costs, b: &[u64]) -> Metrics { Costs::total(a, b) } };
const _: () = { fn f<'this>(a: &'this Costs) -> &'this [String] { Costs::unpriced(a) } };
const _: () = { fn f() { fn has<T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Costs>() } };

const _: () = { use vktally_spirv::Descriptor; };
const _: () = { fn f() -> Descriptor { Descriptor::Sampler } };
const _: () = { fn f() -> Descriptor { Descriptor::CombinedImageSampler } };
const _: () = { fn f() -> Descriptor { Descriptor::SampledImage } };
const _: () = { fn f() -> Descriptor { Descriptor::StorageImage } };
const _: () = { fn f() -> Descriptor { Descriptor::UniformTexelBuffer } };
const _: () = { fn f() -> Descriptor { Descriptor::StorageTexelBuffer } };
const _: () = { fn f() -> Descriptor { Descriptor::UniformBuffer } };
const _: () = { fn f() -> Descriptor { Descriptor::StorageBuffer } };
const _: () = { fn f() -> Descriptor { Descriptor::InputAttachment } };
const _: () = { fn f() -> Descriptor { Descriptor::AccelerationStructure } };
const _: () = { fn f(it: Descriptor) { match it { Descriptor::Sampler { .. } | Descriptor::CombinedImageSampler { .. } | Descriptor::SampledImage { .. } | Descriptor::StorageImage { .. } | Descriptor::UniformTexelBuffer { .. } | Descriptor::StorageTexelBuffer { .. } | Descriptor::UniformBuffer { .. } | Descriptor::StorageBuffer { .. } | Descriptor::InputAttachment { .. } | Descriptor::AccelerationStructure { .. } | _ => {} } } };
const _: () = { assert!(Descriptor::Sampler as i64 == 0); };
const _: () = { assert!(Descriptor::CombinedImageSampler as i64 == 1); };
const _: () = { assert!(Descriptor::SampledImage as i64 == 2); };
const _: () = { assert!(Descriptor::StorageImage as i64 == 3); };
const _: () = { assert!(Descriptor::UniformTexelBuffer as i64 == 4); };
const _: () = { assert!(Descriptor::StorageTexelBuffer as i64 == 5); };
const _: () = { assert!(Descriptor::UniformBuffer as i64 == 6); };
const _: () = { assert!(Descriptor::StorageBuffer as i64 == 7); };
const _: () = { assert!(Descriptor::InputAttachment as i64 == 8); };
const _: () = { assert!(Descriptor::AccelerationStructure as i64 == 9); };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Descriptor>() } };

const _: () = { use vktally_spirv::EntryPoint; };
const _: () = { fn f<'it>(it: &'it EntryPoint) -> &'it String { &it.name } };
const _: () = { fn f<'it>(it: &'it EntryPoint) -> &'it Stage { &it.stage } };
const _: () = { fn f() { fn has<T: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<EntryPoint>() } };

const _: () = { use vktally_spirv::Error; };
const _: () = { fn f<'it>(it: &'it Error) -> &'it &'static str { match it { Error::NotSpirv { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::NotSpirv(any()) } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it String { match it { Error::Invalid { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::Invalid(any()) } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it &'static str { match it { Error::TooLarge { what: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it u64 { match it { Error::TooLarge { found: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it u64 { match it { Error::TooLarge { limit: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::TooLarge { what: any(), found: any(), limit: any() } } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it String { match it { Error::Unsupported { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::Unsupported(any()) } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it String { match it { Error::NoEntryPoint { name: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it Stage { match it { Error::NoEntryPoint { stage: x, .. } => x, _ => panic!() } } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it String { match it { Error::NoEntryPoint { available: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::NoEntryPoint { name: any(), stage: any(), available: any() } } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it u32 { match it { Error::PushConstantsFull { offset: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::PushConstantsFull { offset: any() } } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it &'static str { match it { Error::Options { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::Options(any()) } };
const _: () = { fn f<'it>(it: &'it Error) -> &'it &'static str { match it { Error::BadMap { 0: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Error { Error::BadMap(any()) } };
const _: () = { fn f() -> Error { Error::ImpossibleCounts } };
const _: () = { fn f(it: Error) { match it { Error::NotSpirv { .. } | Error::Invalid { .. } | Error::TooLarge { .. } | Error::Unsupported { .. } | Error::NoEntryPoint { .. } | Error::PushConstantsFull { .. } | Error::Options { .. } | Error::BadMap { .. } | Error::ImpossibleCounts { .. } | _ => {} } } };
const _: () = { fn f() { fn has<T: Clone + Eq + PartialEq + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Error>() } };

const _: () = { use vktally_spirv::File; };
const _: () = { fn f<'it>(it: &'it File) -> &'it String { &it.name } };
const _: () = { fn f<'it>(it: &'it File) -> &'it Option<String> { &it.text } };
const _: () = { fn f(a: impl Into<String>, b: Option<String>) -> File { File::new(a, b) } };
const _: () = { fn f<'this>(a: &'this File, b: u32) -> Option<&'this str> { File::line_text(a, b) } };
const _: () = { fn f<'this>(a: &'this File) -> impl Iterator<Item = (u32, &'this str)> { File::lines(a) } };
const _: () = { fn f() { fn has<T: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<File>() } };

const _: () = { use vktally_spirv::Heat; };
const _: () = { fn f<'it>(it: &'it Heat) -> &'it Specialization { &it.specialization } };
const _: () = { fn f<'it>(it: &'it Heat) -> &'it u32 { &it.subgroup_size } };
const _: () = { fn f() -> Heat { Heat { specialization: any(), subgroup_size: any() } } };
const _: () = { const fn f() { let _: u32 = Heat::HEADER_WORDS; } };
const _: () = { const fn f() { let _: u32 = Heat::PIXEL_WORDS; } };
const _: () = { fn f() { fn has<T: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Heat>() } };

const _: () = { use vktally_spirv::Interface; };
const _: () = { fn f<'it>(it: &'it Interface) -> &'it std::collections::BTreeMap<(u32, u32), Binding> { &it.bindings } };
const _: () = { fn f<'it>(it: &'it Interface) -> &'it std::collections::BTreeMap<u32, Location> { &it.inputs } };
const _: () = { fn f<'it>(it: &'it Interface) -> &'it std::collections::BTreeMap<u32, Location> { &it.outputs } };
const _: () = { fn f<'it>(it: &'it Interface) -> &'it std::collections::BTreeMap<u32, u32> { &it.constant_bytes } };
const _: () = { fn f<'this>(a: &'this Interface) -> Vec<Companion> { Interface::companions(a) } };
const _: () = { fn f(a: &Module, b: &EntryPoint, c: &Specialization) -> std::result::Result<Interface, Error> { Interface::new(a, b, c) } };
const _: () = { fn f<'this>(a: &'this Interface) -> u32 { Interface::primitive_vertices(a) } };
const _: () = { fn f() { fn has<T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Interface>() } };

const _: () = { use vktally_spirv::Lanes; };
const _: () = { fn f<'it>(it: &'it Lanes) -> &'it u64 { &it.active } };
const _: () = { fn f<'it>(it: &'it Lanes) -> &'it u64 { &it.present } };
const _: () = { fn f() -> Lanes { Lanes { active: any(), present: any() } } };
const _: () = { fn f(a: Lanes) -> Option<f64> { Lanes::share(a) } };
const _: () = { fn f(a: Lanes) -> u64 { Lanes::idle(a) } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::ops::AddAssign + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Lanes>() } };

const _: () = { use vktally_spirv::Line; };
const _: () = { fn f<'it>(it: &'it Line) -> &'it usize { &it.file } };
const _: () = { fn f<'it>(it: &'it Line) -> &'it u32 { &it.line } };
const _: () = { fn f() -> Line { Line { file: any(), line: any() } } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Line>() } };

const _: () = { use vktally_spirv::Location; };
const _: () = { fn f<'it>(it: &'it Location) -> &'it Number { &it.number } };
const _: () = { fn f<'it>(it: &'it Location) -> &'it u32 { &it.bits } };
const _: () = { fn f<'it>(it: &'it Location) -> &'it bool { &it.patch } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Location>() } };

const _: () = { use vktally_spirv::Loop; };
const _: () = { fn f<'it>(it: &'it Loop) -> &'it u32 { &it.header } };
const _: () = { fn f<'it>(it: &'it Loop) -> &'it u32 { &it.blocks } };
const _: () = { fn f<'it>(it: &'it Loop) -> &'it Option<Metrics> { &it.shortest } };
const _: () = { fn f<'it>(it: &'it Loop) -> &'it Option<Metrics> { &it.longest } };
const _: () = { fn f() { fn has<T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Loop>() } };

const _: () = { use vktally_spirv::MAX_ID_BOUND; };
const _: () = { const fn f() { let _: u32 = MAX_ID_BOUND; } };

const _: () = { use vktally_spirv::MAX_WORDS; };
const _: () = { const fn f() { let _: usize = MAX_WORDS; } };

const _: () = { use vktally_spirv::Metric; };
const _: () = { fn f() -> Metric { Metric::Executions } };
const _: () = { fn f() -> Metric { Metric::Invocations } };
const _: () = { fn f() -> Metric { Metric::Ops } };
const _: () = { fn f() -> Metric { Metric::Float } };
const _: () = { fn f() -> Metric { Metric::Int } };
const _: () = { fn f() -> Metric { Metric::Special } };
const _: () = { fn f() -> Metric { Metric::Convert } };
const _: () = { fn f() -> Metric { Metric::Load } };
const _: () = { fn f() -> Metric { Metric::Store } };
const _: () = { fn f() -> Metric { Metric::Atomic } };
const _: () = { fn f() -> Metric { Metric::Texture } };
const _: () = { fn f() -> Metric { Metric::Varying } };
const _: () = { fn f() -> Metric { Metric::Branch } };
const _: () = { fn f() -> Metric { Metric::Sync } };
const _: () = { fn f() -> Metric { Metric::Matrix } };
const _: () = { fn f() -> Metric { Metric::Ray } };
const _: () = { fn f() -> Metric { Metric::LoadBytes } };
const _: () = { fn f() -> Metric { Metric::StoreBytes } };
const _: () = { fn f(it: Metric) { match it { Metric::Executions { .. } | Metric::Invocations { .. } | Metric::Ops { .. } | Metric::Float { .. } | Metric::Int { .. } | Metric::Special { .. } | Metric::Convert { .. } | Metric::Load { .. } | Metric::Store { .. } | Metric::Atomic { .. } | Metric::Texture { .. } | Metric::Varying { .. } | Metric::Branch { .. } | Metric::Sync { .. } | Metric::Matrix { .. } | Metric::Ray { .. } | Metric::LoadBytes { .. } | Metric::StoreBytes { .. } | _ => {} } } };
const _: () = { assert!(Metric::Executions as i64 == 0); };
const _: () = { assert!(Metric::Invocations as i64 == 1); };
const _: () = { assert!(Metric::Ops as i64 == 2); };
const _: () = { assert!(Metric::Float as i64 == 3); };
const _: () = { assert!(Metric::Int as i64 == 4); };
const _: () = { assert!(Metric::Special as i64 == 5); };
const _: () = { assert!(Metric::Convert as i64 == 6); };
const _: () = { assert!(Metric::Load as i64 == 7); };
const _: () = { assert!(Metric::Store as i64 == 8); };
const _: () = { assert!(Metric::Atomic as i64 == 9); };
const _: () = { assert!(Metric::Texture as i64 == 10); };
const _: () = { assert!(Metric::Varying as i64 == 11); };
const _: () = { assert!(Metric::Branch as i64 == 12); };
const _: () = { assert!(Metric::Sync as i64 == 13); };
const _: () = { assert!(Metric::Matrix as i64 == 14); };
const _: () = { assert!(Metric::Ray as i64 == 15); };
const _: () = { assert!(Metric::LoadBytes as i64 == 16); };
const _: () = { assert!(Metric::StoreBytes as i64 == 17); };
const _: () = { const fn f() { let _: usize = Metric::COUNT; } };
const _: () = { const fn f() { let _: [Metric; _] = Metric::ALL; } };
const _: () = { const fn f(a: Metric) -> &'static str { Metric::name(a) } };
const _: () = { const fn f(a: Metric) -> &'static str { Metric::description(a) } };
const _: () = { const fn f(a: Metric) -> u32 { Metric::id(a) } };
const _: () = { fn f(a: u32) -> Option<Metric> { Metric::from_id(a) } };
const _: () = { fn f(a: &str) -> Option<Metric> { Metric::from_name(a) } };
const _: () = { fn f(a: Metric) -> bool { Metric::is_op(a) } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Metric>() } };
const _: () = { fn f() { fn has<T: std::ops::Index<Metric, Output = u64> + std::ops::IndexMut<Metric>>() {} has::<Metrics>() } };

const _: () = { use vktally_spirv::Metrics; };
const _: () = { fn f<'this>(a: &'this mut Metrics, b: &Metrics, c: u64) { Metrics::add_scaled(a, b, c) } };
const _: () = { fn f<'this>(a: &'this Metrics) -> impl Iterator<Item = (Metric, u64)> + use<> { Metrics::iter(a) } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::ops::AddAssign + std::ops::AddAssign<&'static Metrics> + std::ops::Index<Metric, Output = u64> + std::ops::IndexMut<Metric> + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Metrics>() } };

const _: () = { use vktally_spirv::Mode; };
const _: () = { fn f() -> Mode { Mode::Tuned } };
const _: () = { fn f() -> Mode { Mode::Simple } };
const _: () = { fn f(it: Mode) { match it { Mode::Tuned { .. } | Mode::Simple { .. } => {} } } };
const _: () = { assert!(Mode::Tuned as i64 == 0); };
const _: () = { assert!(Mode::Simple as i64 == 1); };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Mode>() } };

const _: () = { use vktally_spirv::Module; };
const _: () = { fn f<'this>(a: &'this Module, b: u32) -> Vec<u32> { Module::successors(a, b) } };
const _: () = { fn f<'this>(a: &'this Module, b: u32) -> Option<u32> { Module::function_start(a, b) } };
const _: () = { fn f(a: Vec<u32>) -> std::result::Result<Module, Error> { Module::parse(a) } };
const _: () = { fn f<'this>(a: &'this Module) -> &'this [u32] { Module::words(a) } };
const _: () = { fn f<'this>(a: &'this Module) -> &'this [EntryPoint] { Module::entry_points(a) } };
const _: () = { fn f<'this>(a: &'this Module, b: &str, c: Stage) -> std::result::Result<&'this EntryPoint, Error> { Module::entry_point(a, b, c) } };
const _: () = { fn f<'this>(a: &'this Module) -> u64 { Module::hash(a) } };
const _: () = { fn f<'this>(a: &'this Module, b: &EntryPoint) -> ShaderId { Module::shader_id(a, b) } };
const _: () = { fn f() { fn has<T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Module>() } };

const _: () = { use vktally_spirv::Number; };
const _: () = { fn f() -> Number { Number::Float } };
const _: () = { fn f() -> Number { Number::Signed } };
const _: () = { fn f() -> Number { Number::Unsigned } };
const _: () = { fn f(it: Number) { match it { Number::Float { .. } | Number::Signed { .. } | Number::Unsigned { .. } => {} } } };
const _: () = { assert!(Number::Float as i64 == 0); };
const _: () = { assert!(Number::Signed as i64 == 1); };
const _: () = { assert!(Number::Unsigned as i64 == 2); };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Number>() } };

const _: () = { use vktally_spirv::Options; };
const _: () = { fn f<'it>(it: &'it Options) -> &'it Mode { &it.mode } };
const _: () = { fn f<'it>(it: &'it Options) -> &'it Route { &it.route } };
const _: () = { fn f<'it>(it: &'it Options) -> &'it u32 { &it.first } };
const _: () = { fn f<'it>(it: &'it Options) -> &'it u32 { &it.stride } };
const _: () = { fn f<'it>(it: &'it Options) -> &'it bool { &it.subgroups } };
const _: () = { fn f<'it>(it: &'it Options) -> &'it bool { &it.atomics64 } };
const _: () = { fn f<'it>(it: &'it Options) -> &'it Option<Bundles> { &it.bundles } };
const _: () = { fn f<'it>(it: &'it Options) -> &'it bool { &it.shuffles } };
const _: () = { fn f<'it>(it: &'it Options) -> &'it bool { &it.floats } };
const _: () = { fn f<'it>(it: &'it Options) -> &'it bool { &it.skips } };
const _: () = { fn f<'it>(it: &'it Options) -> &'it Option<Threads> { &it.threads } };
const _: () = { fn f<'it>(it: &'it Options) -> &'it Option<u32> { &it.relay } };
const _: () = { fn f<'it>(it: &'it Options) -> &'it bool { &it.early_tests } };
const _: () = { fn f<'it>(it: &'it Options) -> &'it Option<Specialization> { &it.specialization } };
const _: () = { fn f<'it>(it: &'it Options) -> &'it bool { &it.divergence } };
const _: () = { fn f<'it>(it: &'it Options) -> &'it Option<Heat> { &it.heat } };
const _: () = { fn f() { fn has<T: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Options>() } };

const _: () = { use vktally_spirv::Outline; };
const _: () = { fn f<'it>(it: &'it Outline) -> &'it Vec<OutlineBlock> { &it.blocks } };
const _: () = { fn f<'it>(it: &'it Outline) -> &'it Vec<Loop> { &it.loops } };
const _: () = { fn f<'it>(it: &'it Outline) -> &'it Option<Metrics> { &it.shortest } };
const _: () = { fn f<'it>(it: &'it Outline) -> &'it Option<Metrics> { &it.longest } };
const _: () = { fn f<'it>(it: &'it Outline) -> &'it Vec<String> { &it.unpriced } };
const _: () = { fn f(a: &Module, b: &EntryPoint, c: &Specialization) -> std::result::Result<Outline, Error> { Outline::new(a, b, c) } };
const _: () = { fn f() { fn has<T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Outline>() } };

const _: () = { use vktally_spirv::OutlineBlock; };
const _: () = { fn f<'it>(it: &'it OutlineBlock) -> &'it u32 { &it.number } };
const _: () = { fn f<'it>(it: &'it OutlineBlock) -> &'it std::ops::Range<u32> { &it.instructions } };
const _: () = { fn f<'it>(it: &'it OutlineBlock) -> &'it Option<u32> { &it.first_priced } };
const _: () = { fn f<'it>(it: &'it OutlineBlock) -> &'it Metrics { &it.metrics } };
const _: () = { fn f<'it>(it: &'it OutlineBlock) -> &'it u32 { &it.depth } };
const _: () = { fn f() { fn has<T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<OutlineBlock>() } };

const _: () = { use vktally_spirv::RegisterEstimate; };
const _: () = { fn f<'it>(it: &'it RegisterEstimate) -> &'it u32 { &it.vector } };
const _: () = { fn f<'it>(it: &'it RegisterEstimate) -> &'it u32 { &it.scalar } };
const _: () = { fn f(a: &Module, b: &EntryPoint, c: &Specialization) -> std::result::Result<RegisterEstimate, Error> { RegisterEstimate::new(a, b, c) } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<RegisterEstimate>() } };

const _: () = { use vktally_spirv::Route; };
const _: () = { fn f<'it>(it: &'it Route) -> &'it u32 { match it { Route::Address { offset: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Route { Route::Address { offset: any() } } };
const _: () = { fn f<'it>(it: &'it Route) -> &'it u32 { match it { Route::Descriptor { set: x, .. } => x, _ => panic!() } } };
const _: () = { fn f() -> Route { Route::Descriptor { set: any() } } };
const _: () = { fn f(it: Route) { match it { Route::Address { .. } | Route::Descriptor { .. } => {} } } };
const _: () = { fn f() { fn has<T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Route>() } };

const _: () = { use vktally_spirv::Segment; };
const _: () = { fn f<'it>(it: &'it Segment) -> &'it u32 { &it.block } };
const _: () = { fn f<'it>(it: &'it Segment) -> &'it std::ops::Range<u32> { &it.instructions } };
const _: () = { fn f() -> Segment { Segment { block: any(), instructions: any() } } };
const _: () = { fn f() { fn has<T: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Segment>() } };

const _: () = { use vktally_spirv::ShaderId; };
const _: () = { fn f<'it>(it: &'it ShaderId) -> &'it u64 { &it.0 } };
const _: () = { fn f() -> ShaderId { ShaderId(any()) } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<ShaderId>() } };

const _: () = { use vktally_spirv::SlotMap; };
const _: () = { fn f<'this>(a: &'this SlotMap) -> usize { SlotMap::words(a) } };
const _: () = { fn f<'this>(a: &'this SlotMap, b: impl Fn(usize) -> u64) -> impl Iterator<Item = u64> { SlotMap::counters(a, b) } };
const _: () = { fn f<'this>(a: &'this SlotMap, b: usize, c: impl Fn(usize) -> u64) -> u64 { SlotMap::counter(a, b, c) } };
const _: () = { fn f() { fn has<T: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<SlotMap>() } };

const _: () = { use vktally_spirv::Source; };
const _: () = { fn f(a: &Module) -> Source { Source::new(a) } };
const _: () = { fn f<'this>(a: &'this Source) -> &'this [File] { Source::files(a) } };
const _: () = { fn f<'this>(a: &'this Source, b: u32) -> Option<Line> { Source::line(a, b) } };
const _: () = { fn f<'this>(a: &'this Source, b: u32) -> Option<&'this str> { Source::function_name(a, b) } };
const _: () = { fn f<'this>(a: &'this Source) -> Compiler { Source::compiler(a) } };
const _: () = { fn f() { fn has<T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Source>() } };

const _: () = { use vktally_spirv::Specialization; };
const _: () = { fn f<'it>(it: &'it Specialization) -> &'it Vec<(u32, u64)> { &it.0 } };
const _: () = { fn f() -> Specialization { Specialization(any()) } };
const _: () = { fn f() { fn has<T: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Specialization>() } };

const _: () = { use vktally_spirv::Stage; };
const _: () = { fn f() -> Stage { Stage::Vertex } };
const _: () = { fn f() -> Stage { Stage::TessellationControl } };
const _: () = { fn f() -> Stage { Stage::TessellationEvaluation } };
const _: () = { fn f() -> Stage { Stage::Geometry } };
const _: () = { fn f() -> Stage { Stage::Fragment } };
const _: () = { fn f() -> Stage { Stage::Compute } };
const _: () = { fn f() -> Stage { Stage::Task } };
const _: () = { fn f() -> Stage { Stage::Mesh } };
const _: () = { fn f() -> Stage { Stage::RayGeneration } };
const _: () = { fn f() -> Stage { Stage::Intersection } };
const _: () = { fn f() -> Stage { Stage::AnyHit } };
const _: () = { fn f() -> Stage { Stage::ClosestHit } };
const _: () = { fn f() -> Stage { Stage::Miss } };
const _: () = { fn f() -> Stage { Stage::Callable } };
const _: () = { fn f(it: Stage) { match it { Stage::Vertex { .. } | Stage::TessellationControl { .. } | Stage::TessellationEvaluation { .. } | Stage::Geometry { .. } | Stage::Fragment { .. } | Stage::Compute { .. } | Stage::Task { .. } | Stage::Mesh { .. } | Stage::RayGeneration { .. } | Stage::Intersection { .. } | Stage::AnyHit { .. } | Stage::ClosestHit { .. } | Stage::Miss { .. } | Stage::Callable { .. } => {} } } };
const _: () = { assert!(Stage::Vertex as i64 == 0); };
const _: () = { assert!(Stage::TessellationControl as i64 == 1); };
const _: () = { assert!(Stage::TessellationEvaluation as i64 == 2); };
const _: () = { assert!(Stage::Geometry as i64 == 3); };
const _: () = { assert!(Stage::Fragment as i64 == 4); };
const _: () = { assert!(Stage::Compute as i64 == 5); };
const _: () = { assert!(Stage::Task as i64 == 6); };
const _: () = { assert!(Stage::Mesh as i64 == 7); };
const _: () = { assert!(Stage::RayGeneration as i64 == 8); };
const _: () = { assert!(Stage::Intersection as i64 == 9); };
const _: () = { assert!(Stage::AnyHit as i64 == 10); };
const _: () = { assert!(Stage::ClosestHit as i64 == 11); };
const _: () = { assert!(Stage::Miss as i64 == 12); };
const _: () = { assert!(Stage::Callable as i64 == 13); };
const _: () = { const fn f() { let _: [Stage; _] = Stage::ALL; } };
const _: () = { fn f(a: Stage) -> bool { Stage::traces_rays(a) } };
const _: () = { fn f(a: Stage) -> &'static str { Stage::name(a) } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + serde::Deserialize<'static> + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Stage>() } };

const _: () = { use vktally_spirv::Threads; };
const _: () = { fn f() -> Threads { Threads::Contiguous } };
const _: () = { fn f() -> Threads { Threads::Interleaved } };
const _: () = { fn f(it: Threads) { match it { Threads::Contiguous { .. } | Threads::Interleaved { .. } | _ => {} } } };
const _: () = { assert!(Threads::Contiguous as i64 == 0); };
const _: () = { assert!(Threads::Interleaved as i64 == 1); };
const _: () = { const fn f() { let _: u32 = Threads::COPIES; } };
const _: () = { const fn f() { let _: u32 = Threads::FLAG; } };
const _: () = { const fn f() { let _: u32 = Threads::LINE_WORDS; } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Threads>() } };

const _: () = { use vktally_spirv::Twin; };
const _: () = { fn f<'it>(it: &'it Twin) -> &'it Vec<u32> { &it.words } };
const _: () = { fn f<'it>(it: &'it Twin) -> &'it BlockMap { &it.map } };
const _: () = { fn f<'it>(it: &'it Twin) -> &'it SlotMap { &it.slot_map } };
const _: () = { fn f<'it>(it: &'it Twin) -> &'it Option<u32> { &it.copy_words } };
const _: () = { fn f<'it>(it: &'it Twin) -> &'it bool { &it.hidden_fragments } };
const _: () = { fn f() { fn has<T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Twin>() } };

const _: () = { use vktally_spirv::Workgroup; };
const _: () = { fn f<'it>(it: &'it Workgroup) -> &'it Option<[u32; 3]> { &it.size } };
const _: () = { fn f<'it>(it: &'it Workgroup) -> &'it Option<u64> { &it.shared_bytes } };
const _: () = { fn f(a: &Module, b: &EntryPoint, c: &Specialization) -> Workgroup { Workgroup::new(a, b, c) } };
const _: () = { fn f() { fn has<T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<Workgroup>() } };

const _: () = { use vktally_spirv::basic_blocks; };
const _: () = { fn f(a: &Module, b: &Source) -> Vec<BasicBlock> { basic_blocks(a, b) } };

const _: () = { use vktally_spirv::blame_branches; };
const _: () = { fn f(a: &Module, b: &EntryPoint, c: &BlockMap, d: &Costs, e: &[Lanes]) -> std::result::Result<std::collections::BTreeMap<u32, u64>, Error> { blame_branches(a, b, c, d, e) } };

const _: () = { use vktally_spirv::disassemble; };
const _: () = { fn f(a: &Module) -> Vec<String> { disassemble(a) } };

const _: () = { use vktally_spirv::free_location; };
const _: () = { fn f(a: &Module, b: &EntryPoint, c: &Specialization) -> Option<u32> { free_location(a, b, c) } };

const _: () = { use vktally_spirv::instrument; };
const _: () = { fn f(a: &Module, b: &EntryPoint, c: &Options) -> std::result::Result<Twin, Error> { instrument(a, b, c) } };

const _: () = { use vktally_spirv::instrument_all; };
const _: () = { fn f(a: &Module, b: &Options) -> std::result::Result<Vec<u32>, Error> { instrument_all(a, b) } };

const _: () = { use vktally_spirv::words; };
const _: () = { fn f(a: &[u8]) -> std::result::Result<Vec<u32>, Error> { words(a) } };
}
