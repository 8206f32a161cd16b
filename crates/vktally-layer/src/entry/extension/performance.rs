//! The entry points of `VK_KHR_performance_query`. Those that it shares with other queries are in
//! [`super::query`].

use std::ffi::CStr;
use std::sync::Arc;

use super::answer::{Answerer, answer, enumerate};
use super::definition::{Extension, Start};
use crate::engine::Want;
use crate::entry::hooks;
use crate::entry::objects::Device;
use crate::extensions::Emulation;
use crate::extensions::performance::{Counter, Features, Performance};
use crate::vk::{self, StructureType as Type};
use crate::vulkan::Live;
use crate::vulkan::chain::Chain;

pub(super) const EXTENSION: Extension = Extension {
    offer: vktally_abi::PERFORMANCE_QUERY,
    wants: Want::Counts,
    structures: &[
        Type::PHYSICAL_DEVICE_PERFORMANCE_QUERY_FEATURES_KHR,
        Type::PHYSICAL_DEVICE_PERFORMANCE_QUERY_PROPERTIES_KHR,
        Type::PERFORMANCE_QUERY_SUBMIT_INFO_KHR,
    ],
    objects: &[],
    fill,
    physical,
    own,
    wrapped: super::query::hook,
    start,
};

hooks! {
    as physical;
    vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR:
        vk::PFN_vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR = counters,
    vkGetPhysicalDeviceQueueFamilyPerformanceQueryPassesKHR:
        vk::PFN_vkGetPhysicalDeviceQueueFamilyPerformanceQueryPassesKHR = passes,
}

hooks! {
    as own;
    vkAcquireProfilingLockKHR: vk::PFN_vkAcquireProfilingLockKHR = acquire,
    vkReleaseProfilingLockKHR: vk::PFN_vkReleaseProfilingLockKHR = release,
}

fn start(start: &Start) -> Arc<dyn Emulation> {
    let enabled = start
        .chain
        .find::<vk::PhysicalDevicePerformanceQueryFeaturesKHR>();
    let enabled = enabled.map(|it| **it).unwrap_or_default();
    let features = Features {
        pools: enabled.performance_counter_query_pools != vk::FALSE,
        multiple_pools: enabled.performance_counter_multiple_query_pools != vk::FALSE,
    };
    Arc::new(Performance::new(
        start.messengers,
        start.physical.families(),
        features,
    ))
}

/// # Safety
/// `node` points to a valid structure of type `s_type`, which may be written.
unsafe fn fill(s_type: vk::StructureType, node: *mut vk::BaseOutStructure) {
    match s_type {
        Type::PHYSICAL_DEVICE_PERFORMANCE_QUERY_FEATURES_KHR => {
            // SAFETY: `s_type` tells the type of the node.
            let features =
                unsafe { &mut *node.cast::<vk::PhysicalDevicePerformanceQueryFeaturesKHR>() };
            features.performance_counter_query_pools = vk::TRUE;
            features.performance_counter_multiple_query_pools = vk::TRUE;
        }
        // Values are derived on the host, so the device has none to copy.
        Type::PHYSICAL_DEVICE_PERFORMANCE_QUERY_PROPERTIES_KHR => {
            // SAFETY: `s_type` tells the type of the node.
            let properties =
                unsafe { &mut *node.cast::<vk::PhysicalDevicePerformanceQueryPropertiesKHR>() };
            properties.allow_command_buffer_query_copies = vk::FALSE;
        }
        _ => {}
    }
}

unsafe extern "system" fn counters(
    handle: Live<vk::PhysicalDevice>,
    family: u32,
    count: &mut u32,
    counters: *mut vk::PerformanceCounterKHR,
    descriptions: *mut vk::PerformanceCounterDescriptionKHR,
) -> vk::Result {
    type Command = vk::PFN_vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR;
    const NAME: &CStr = c"vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR";
    // RenderDoc leaves `sType` and `pNext` unset, so they are never read.
    let describe = |index, counter: Counter| {
        if !counters.is_null() {
            // SAFETY: the array has `count` elements, and the index is below that.
            let out = unsafe { &mut *counters.wrapping_add(index) };
            out.unit = counter.unit();
            out.scope = vk::PerformanceCounterScopeKHR::COMMAND;
            out.storage = vk::PerformanceCounterStorageKHR::UINT64;
            out.uuid = counter.uuid().into();
        }
        if !descriptions.is_null() {
            // SAFETY: as above.
            let out = unsafe { &mut *descriptions.wrapping_add(index) };
            out.flags = counter.flags();
            [out.name, out.category, out.description] =
                (counter.texts()).map(|text| vk::StringArray::from_bytes(text.as_bytes()));
        }
    };
    let reply = |answerer: Answerer<Command>| match answerer {
        // SAFETY: these are the program's own arguments.
        Answerer::Native(next) => unsafe {
            next(handle.handle(), family, count, counters, descriptions)
        },
        Answerer::Emulation(physical) => {
            let offered = physical.families().get(family as usize).map(Counter::of);
            let has_array = !counters.is_null() || !descriptions.is_null();
            enumerate(
                offered.unwrap_or_default().into_iter(),
                count,
                has_array,
                describe,
            )
        }
    };
    // SAFETY: `Command` is the type of `NAME`.
    unsafe { answer(&EXTENSION, handle, NAME, reply) }
}

unsafe extern "system" fn passes(
    handle: Live<vk::PhysicalDevice>,
    info: *const vk::QueryPoolPerformanceCreateInfoKHR,
    passes: &mut u32,
) {
    type Command = vk::PFN_vkGetPhysicalDeviceQueueFamilyPerformanceQueryPassesKHR;
    const NAME: &CStr = c"vkGetPhysicalDeviceQueueFamilyPerformanceQueryPassesKHR";
    let reply = |answerer: Answerer<Command>| match answerer {
        // SAFETY: these are the program's own arguments.
        Answerer::Native(next) => unsafe { next(handle.handle(), info, passes) },
        Answerer::Emulation(_) => *passes = 1,
    };
    // SAFETY: `Command` is the type of `NAME`.
    unsafe { answer(&EXTENSION, handle, NAME, reply) };
}

/// Never waits, so the time-out does not matter.
extern "system" fn acquire(
    device: Live<vk::Device>,
    _: *const vk::AcquireProfilingLockInfoKHR,
) -> vk::Result {
    Device::with(device, |state| {
        let acquired = state.emulation().map(Performance::acquire_lock);
        acquired.map_or(vk::Result::ERROR_UNKNOWN, |()| vk::Result::SUCCESS)
    })
}

extern "system" fn release(device: Live<vk::Device>) {
    Device::with(device, |state| {
        state.emulation().map_or((), Performance::release_lock)
    });
}

pub(super) fn check_submit(device: &Device, chain: &Chain) {
    let node = chain.find::<vk::PerformanceQuerySubmitInfoKHR>();
    if node.is_some_and(|node| node.counter_pass_index > 0)
        && device.emulation::<Performance>().is_some()
    {
        device.messengers.violation(
            "VUID-VkPerformanceQuerySubmitInfoKHR-counterPassIndex-03221",
            "every query takes one pass, so the pass index must be 0",
        );
    }
}
