//! The entry points of `VK_KHR_performance_query`. Those that it shares with other queries are in
//! [`super::query`].

use std::sync::Arc;

use super::physical::{answer, enumerate};
use super::{Extension, Start};
use crate::engine::Want;
use crate::entry::hooks;
use crate::entry::objects::{Device, with_device};
use crate::extensions::Emulation;
use crate::extensions::performance::{Counter, Features, Performance};
use crate::vk::{self, StructureType as Type};
use crate::vulkan::Physical;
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
/// `node` is what its `sType` says.
unsafe fn fill(_: Physical, node: *mut vk::BaseOutStructure) {
    // SAFETY: the caller's promise.
    unsafe {
        match (*node).s_type {
            Type::PHYSICAL_DEVICE_PERFORMANCE_QUERY_FEATURES_KHR => {
                let features = node.cast::<vk::PhysicalDevicePerformanceQueryFeaturesKHR>();
                (*features).performance_counter_query_pools = vk::TRUE;
                (*features).performance_counter_multiple_query_pools = vk::TRUE;
            }
            // Values are derived on the host, so the device has none to copy.
            Type::PHYSICAL_DEVICE_PERFORMANCE_QUERY_PROPERTIES_KHR => {
                let properties = node.cast::<vk::PhysicalDevicePerformanceQueryPropertiesKHR>();
                (*properties).allow_command_buffer_query_copies = vk::FALSE;
            }
            _ => {}
        }
    }
}

unsafe extern "system" fn counters(
    handle: vk::PhysicalDevice,
    family: u32,
    count: *mut u32,
    counters: *mut vk::PerformanceCounterKHR,
    descriptions: *mut vk::PerformanceCounterDescriptionKHR,
) -> vk::Result {
    // SAFETY: the contract. RenderDoc leaves `sType` and `pNext` unset, so they are never read.
    unsafe {
        let describe = |index, counter: Counter| {
            if !counters.is_null() {
                let out = counters.add(index);
                (*out).unit = counter.unit();
                (*out).scope = vk::PerformanceCounterScopeKHR::COMMAND;
                (*out).storage = vk::PerformanceCounterStorageKHR::UINT64;
                (*out).uuid = counter.uuid().into();
            }
            if !descriptions.is_null() {
                let out = descriptions.add(index);
                (*out).flags = counter.flags();
                [(*out).name, (*out).category, (*out).description] =
                    (counter.texts()).map(|text| vk::StringArray::from_bytes(text.as_bytes()));
            }
        };
        answer(
            &EXTENSION,
            handle,
            c"vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR",
            |native: vk::PFN_vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR| {
                native(handle, family, count, counters, descriptions)
            },
            |_, physical| {
                let offered = physical.families().get(family as usize).map(Counter::of);
                let has_array = !counters.is_null() || !descriptions.is_null();
                enumerate(
                    offered.unwrap_or_default().into_iter(),
                    count,
                    has_array,
                    describe,
                )
            },
        )
    }
}

unsafe extern "system" fn passes(
    handle: vk::PhysicalDevice,
    info: *const vk::QueryPoolPerformanceCreateInfoKHR,
    passes: *mut u32,
) {
    // SAFETY: the contract.
    unsafe {
        answer(
            &EXTENSION,
            handle,
            c"vkGetPhysicalDeviceQueueFamilyPerformanceQueryPassesKHR",
            |native: vk::PFN_vkGetPhysicalDeviceQueueFamilyPerformanceQueryPassesKHR| {
                native(handle, info, passes)
            },
            |_, _| passes.write(1),
        );
    }
}

/// Never waits, so the time-out does not matter.
unsafe extern "system" fn acquire(
    device: vk::Device,
    _: *const vk::AcquireProfilingLockInfoKHR,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let acquired = state.emulation().map(Performance::acquire_lock);
            acquired.map_or(vk::Result::ERROR_UNKNOWN, |()| vk::Result::SUCCESS)
        })
    }
}

unsafe extern "system" fn release(device: vk::Device) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            state.emulation().map_or((), Performance::release_lock)
        })
    }
}

pub(super) fn check_submit(device: &Device, chain: &Chain) {
    let node = chain.find::<vk::PerformanceQuerySubmitInfoKHR>();
    if node.is_some_and(|node| node.counter_pass_index > 0)
        && device.emulation::<Performance>().is_some()
    {
        device.messengers.broken(
            "VUID-VkPerformanceQuerySubmitInfoKHR-counterPassIndex-03221",
            "every query takes one pass, so the pass index must be 0",
        );
    }
}
