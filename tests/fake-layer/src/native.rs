//! A driver that has all our extensions itself. It prints `fake: got WHAT` for each trace of them
//! that reaches it, and answers with made-up numbers.

use std::ffi::{CStr, c_char, c_void};
use std::{ptr, slice};

use vktally_abi::{
    GPA_INTERFACE, PERFORMANCE_QUERY, SHADER_INFO, SHADER_INSTRUMENTATION, arm, gpa,
};

use crate::vk::{self, Handle};
use crate::{erased, next, rules};

const NAMES: [&CStr; 4] = [
    SHADER_INSTRUMENTATION.name,
    PERFORMANCE_QUERY.name,
    GPA_INTERFACE.name,
    SHADER_INFO.name,
];
/// The handle of every object and query pool of its own.
pub const HANDLE: u64 = 0xfa4e;
const METRICS: u32 = 6;

/// Commands that only print their name, and succeed.
macro_rules! noted {
    ($name:ident: $($command:ident)*) => {
        match $name {
            $(stringify!($command) => {
                extern "system" fn command() -> vk::Result {
                    got(stringify!($command))
                }
                erased(command as _)
            })*
            _ => None,
        }
    };
}
pub(crate) use noted;

pub fn hook(name: &str) -> vk::PFN_vkVoidFunction {
    match name {
        _ if !rules::has("native") => None,
        "vkEnumerateDeviceExtensionProperties" => erased(extensions as _),
        "vkGetPhysicalDeviceProperties2" | "vkGetPhysicalDeviceProperties2KHR" => {
            erased(properties as _)
        }
        "vkEnumeratePhysicalDeviceShaderInstrumentationMetricsARM" => erased(metrics as _),
        "vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR" => erased(counters as _),
        "vkCreateComputePipelines" => erased(create_pipelines as _),
        "vkCreateShaderInstrumentationARM" => erased(create_object as _),
        "vkGetShaderInstrumentationValuesARM" => erased(values as _),
        "vkCreateQueryPool" => erased(create_pool as _),
        "vkDestroyQueryPool" => erased(destroy_pool as _),
        "vkGetQueryPoolResults" => erased(results as _),
        _ => noted!(name:
            vkAcquireProfilingLockKHR vkReleaseProfilingLockKHR vkCmdBeginQuery vkCmdEndQuery
            vkCmdBeginShaderInstrumentationARM vkCmdEndShaderInstrumentationARM
            vkClearShaderInstrumentationMetricsARM vkDestroyShaderInstrumentationARM
            vkGetShaderInfoAMD
        ),
    }
}

pub fn got(what: &str) -> vk::Result {
    eprintln!("fake: got {what}");
    vk::Result::SUCCESS
}

/// # Safety
/// `chain` is valid.
pub unsafe fn find<T>(chain: *const c_void, kind: i32) -> Option<*mut T> {
    let mut node = chain.cast::<vk::BaseOutStructure>().cast_mut();
    // SAFETY: the caller's promise.
    unsafe {
        while node.as_ref()?.s_type.as_raw() != kind {
            node = (*node).next;
        }
    }
    Some(node.cast())
}

/// Notes the extensions whose names and features reach a new device.
///
/// # Safety
/// `info` is valid.
pub unsafe fn note_device(info: &vk::DeviceCreateInfo) {
    let queries = vk::StructureType::PHYSICAL_DEVICE_PERFORMANCE_QUERY_FEATURES_KHR.as_raw();
    let features = [arm::Features::TYPE, queries, gpa::Features::TYPE];
    for (name, kind) in NAMES
        .into_iter()
        .zip(features)
        .filter(|_| rules::has("native"))
    {
        // SAFETY: the caller's promise.
        unsafe {
            let mut enabled = (0..info.enabled_extension_count as usize)
                .map(|index| CStr::from_ptr(*info.enabled_extension_names.add(index)));
            if enabled.any(|enabled| enabled == name) {
                got(&name.to_string_lossy());
            }
            find::<c_void>(info.next, kind).map(|_| got("its features"));
        }
    }
}

unsafe extern "system" fn extensions(
    physical: vk::PhysicalDevice,
    layer: *const c_char,
    count: *mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe { extensions_and(&NAMES, physical, layer, count, out) }
}

/// Lists the driver's extensions, and then `names`.
///
/// # Safety
/// The contract.
pub unsafe fn extensions_and(
    names: &[&CStr],
    physical: vk::PhysicalDevice,
    layer: *const c_char,
    count: *mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    // SAFETY: the contract. Callers ask for the count first, so `out` has room for all.
    unsafe {
        let result = next::<vk::PFN_vkEnumerateDeviceExtensionProperties>(
            c"vkEnumerateDeviceExtensionProperties",
        )(physical, layer, count, out);
        for name in names {
            if !out.is_null() {
                out.add(*count as usize).write(vk::ExtensionProperties {
                    extension_name: vk::ExtensionName::from_cstr(name),
                    spec_version: 1,
                });
            }
            *count += 1;
        }
        result
    }
}

unsafe extern "system" fn properties(
    physical: vk::PhysicalDevice,
    out: *mut vk::PhysicalDeviceProperties2,
) {
    // SAFETY: the contract.
    unsafe {
        next::<vk::PFN_vkGetPhysicalDeviceProperties2>(c"vkGetPhysicalDeviceProperties2")(
            physical, out,
        );
        if let Some(node) = find::<arm::Properties>(out.cast(), arm::Properties::TYPE) {
            (*node).num_metrics = METRICS;
        }
    }
}

extern "system" fn metrics(_: vk::PhysicalDevice, count: &mut u32) -> vk::Result {
    *count = METRICS;
    vk::Result::SUCCESS
}

extern "system" fn counters(_: vk::PhysicalDevice, _: u32, count: &mut u32) -> vk::Result {
    *count = 1;
    vk::Result::SUCCESS
}

unsafe extern "system" fn create_pipelines(
    device: vk::Device,
    cache: vk::PipelineCache,
    count: u32,
    infos: *const vk::ComputePipelineCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    out: *mut vk::Pipeline,
) -> vk::Result {
    let kind = vk::StructureType::PIPELINE_CREATE_FLAGS_2_CREATE_INFO.as_raw();
    // SAFETY: the contract.
    unsafe {
        let mut infos = slice::from_raw_parts(infos, count as usize).to_vec();
        for info in &mut infos {
            let node = find::<vk::PipelineCreateFlags2CreateInfo>(info.next, kind);
            if node.is_some_and(|node| {
                (*node).flags.bits() == arm::PIPELINE_CREATE_2_INSTRUMENT_SHADERS
            }) {
                got("the pipeline flag");
                info.next = ptr::null();
            }
        }
        next::<vk::PFN_vkCreateComputePipelines>(c"vkCreateComputePipelines")(
            device,
            cache,
            count,
            infos.as_ptr(),
            allocator,
            out,
        )
    }
}

extern "system" fn create_object(_: vk::Device, _: usize, _: usize, out: &mut u64) -> vk::Result {
    *out = HANDLE;
    got("vkCreateShaderInstrumentationARM")
}

extern "system" fn values(_: vk::Device, object: u64, count: &mut u32) -> vk::Result {
    *count = if object == HANDLE { 99 } else { 0 };
    got("vkGetShaderInstrumentationValuesARM")
}

unsafe extern "system" fn create_pool(
    device: vk::Device,
    info: &vk::QueryPoolCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    out: &mut vk::QueryPool,
) -> vk::Result {
    if info.query_type == vk::QueryType::PERFORMANCE_QUERY_KHR {
        *out = Handle::from_raw(HANDLE);
        return got("a performance query pool");
    }
    // SAFETY: the contract.
    unsafe { next::<vk::PFN_vkCreateQueryPool>(c"vkCreateQueryPool")(device, info, allocator, out) }
}

unsafe extern "system" fn destroy_pool(
    device: vk::Device,
    pool: vk::QueryPool,
    allocator: *const vk::AllocationCallbacks,
) {
    if pool.as_raw() != HANDLE {
        // SAFETY: the contract.
        unsafe {
            next::<vk::PFN_vkDestroyQueryPool>(c"vkDestroyQueryPool")(device, pool, allocator)
        }
    }
}

extern "system" fn results(
    _: vk::Device,
    _: u64,
    _: u32,
    _: u32,
    _: usize,
    out: &mut u64,
) -> vk::Result {
    *out = 777;
    vk::Result::SUCCESS
}
