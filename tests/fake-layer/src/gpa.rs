//! The commands of the GPA interface that [`crate::native`] claims, a watch on timestamps, and
//! a PCI address to find clocks by.

use std::ffi::{c_char, c_void};

use vktally_abi::gpa;

use crate::native::{HANDLE, extensions_and, find, got, noted};
use crate::{erased, next, rules, vk};

pub fn hook(name: &str) -> vk::PFN_vkVoidFunction {
    match name {
        "vkCmdWriteTimestamp" if rules::has("timestamps") => erased(timestamp as _),
        "vkEnumerateDeviceExtensionProperties" if rules::has("pci") => erased(extensions as _),
        "vkGetPhysicalDeviceProperties2" | "vkGetPhysicalDeviceProperties2KHR"
            if rules::has("pci") =>
        {
            erased(pci_address as _)
        }
        _ if !rules::has("native") => None,
        "vkGetPhysicalDeviceFeatures2" | "vkGetPhysicalDeviceFeatures2KHR" => erased(features as _),
        "vkCreateGpaSessionAMD" => erased(create as _),
        "vkGetGpaSessionResultsAMD" => erased(results as _),
        _ => noted!(name:
            vkDestroyGpaSessionAMD vkSetGpaDeviceClockModeAMD vkGetGpaDeviceClockInfoAMD
            vkCmdBeginGpaSessionAMD vkCmdEndGpaSessionAMD vkCmdBeginGpaSampleAMD vkCmdEndGpaSampleAMD
            vkGetGpaSessionStatusAMD vkResetGpaSessionAMD vkCmdCopyGpaSessionResultsAMD
        ),
    }
}

unsafe extern "system" fn timestamp(
    handle: vk::CommandBuffer,
    stage: vk::PipelineStageFlags,
    pool: vk::QueryPool,
    query: u32,
) {
    eprintln!("fake: timestamp at {}", stage.bits());
    // SAFETY: the contract.
    unsafe {
        next::<vk::PFN_vkCmdWriteTimestamp>(c"vkCmdWriteTimestamp")(handle, stage, pool, query)
    }
}

unsafe extern "system" fn extensions(
    physical: vk::PhysicalDevice,
    layer: *const c_char,
    count: *mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe { extensions_and(&[c"VK_EXT_pci_bus_info"], physical, layer, count, out) }
}

unsafe extern "system" fn pci_address(
    physical: vk::PhysicalDevice,
    out: *mut vk::PhysicalDeviceProperties2,
) {
    let kind = vk::StructureType::PHYSICAL_DEVICE_PCI_BUS_INFO_PROPERTIES_EXT.as_raw();
    // SAFETY: the contract.
    unsafe {
        next::<vk::PFN_vkGetPhysicalDeviceProperties2>(c"vkGetPhysicalDeviceProperties2")(
            physical, out,
        );
        if let Some(node) = find::<vk::PhysicalDevicePCIBusInfoPropertiesEXT>(out.cast(), kind) {
            ((*node).pci_domain, (*node).pci_bus) = (1, 0x2b);
            ((*node).pci_device, (*node).pci_function) = (0x1f, 3);
        }
    }
}

unsafe extern "system" fn features(
    physical: vk::PhysicalDevice,
    out: *mut vk::PhysicalDeviceFeatures2,
) {
    // SAFETY: the contract.
    unsafe {
        next::<vk::PFN_vkGetPhysicalDeviceFeatures2>(c"vkGetPhysicalDeviceFeatures2")(
            physical, out,
        );
        if let Some(node) = find::<gpa::Features>(out.cast(), gpa::Features::TYPE) {
            (*node).perf_counters = vk::TRUE;
            (*node).streaming_perf_counters = vk::TRUE;
            (*node).sq_thread_tracing = vk::TRUE;
            (*node).clock_modes = vk::TRUE;
        }
    }
}

extern "system" fn create(_: vk::Device, _: usize, _: usize, out: &mut u64) -> vk::Result {
    *out = HANDLE;
    got("vkCreateGpaSessionAMD")
}

unsafe extern "system" fn results(
    _: vk::Device,
    session: u64,
    _: u32,
    size: &mut usize,
    out: *mut c_void,
) -> vk::Result {
    *size = size_of::<u64>();
    if session == HANDLE && !out.is_null() {
        // SAFETY: callers ask for the size first, so `out` has room.
        unsafe { out.cast::<u64>().write_unaligned(777) };
    }
    got("vkGetGpaSessionResultsAMD")
}
