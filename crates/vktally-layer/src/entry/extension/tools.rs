//! `vkGetPhysicalDeviceToolProperties`: vktally, followed by the tools below it.

use std::ffi::CStr;
use std::{mem, ptr};

use super::answer::enumerate;
use super::native::{TOOLS, TOOLS_EXT};
use crate::entry::hooks;
use crate::entry::objects::Instance;
use crate::vk::{self, PhysicalDeviceToolProperties as Tool, ToolPurposeFlags as Purposes};
use crate::vulkan::Live;

hooks! {
    vkGetPhysicalDeviceToolProperties: PFN_vkGetPhysicalDeviceToolProperties = by_core_name,
    vkGetPhysicalDeviceToolPropertiesEXT: PFN_vkGetPhysicalDeviceToolProperties = by_alias,
}

fn ours(instance: &Instance) -> Tool {
    let mut purposes =
        Purposes::PROFILING | Purposes::ADDITIONAL_FEATURES | Purposes::DEBUG_REPORTING_EXT;
    if instance.settings.capture.is_some() {
        purposes |= Purposes::TRACING | Purposes::DEBUG_MARKERS_EXT;
    }
    Tool {
        name: vk::StringArray::from_bytes(b"vktally"),
        version: vk::StringArray::from_bytes(env!("CARGO_PKG_VERSION").as_bytes()),
        purposes,
        description: vk::StringArray::from_bytes(b"Counts what shaders execute"),
        layer: vk::StringArray::from_bytes(vktally_abi::LAYER_NAME.as_bytes()),
        ..Default::default()
    }
}

/// The tools below us. They always get an array that holds them all, so that a short one is
/// handled in one place.
///
/// # Safety
/// `handle` belongs to `instance`, and `name` is [`TOOLS`] or [`TOOLS_EXT`].
unsafe fn below(
    instance: &Instance,
    handle: vk::PhysicalDevice,
    name: &CStr,
) -> Result<Vec<Tool>, vk::Result> {
    let Some(next) = instance.native.get(name) else {
        return Ok(Vec::new());
    };
    let check = |result: vk::Result| match result.as_raw() < 0 {
        true => Err(result),
        false => Ok(()),
    };
    // SAFETY: both names have this signature.
    let next: vk::PFN_vkGetPhysicalDeviceToolProperties = unsafe { mem::transmute(next) };
    let mut count = 0;
    // SAFETY: the physical device is live, and a null array asks for the count.
    check(unsafe { next(handle, &mut count, ptr::null_mut()) })?;
    let mut tools = vec![Tool::default(); count as usize];
    if count > 0 {
        // SAFETY: `tools` has room for `count`.
        check(unsafe { next(handle, &mut count, tools.as_mut_ptr()) })?;
    }
    tools.truncate(count as usize);
    Ok(tools)
}

/// # Safety
/// `name` is [`TOOLS`] or [`TOOLS_EXT`], and `out` is null or has `count` elements.
unsafe fn list(
    name: &CStr,
    handle: Live<vk::PhysicalDevice>,
    count: &mut u32,
    out: *mut Tool,
) -> vk::Result {
    let Some(instance) = Instance::of(handle) else {
        return vk::Result::ERROR_UNKNOWN;
    };
    // SAFETY: the instance is that of the handle, and the name is one of the two.
    let mut tools = match unsafe { below(&instance, handle.handle(), name) } {
        Ok(tools) => tools,
        Err(error) => return error,
    };
    tools.insert(0, ours(&instance));
    enumerate(tools.into_iter(), count, !out.is_null(), |index, tool| {
        // SAFETY: the array has `count` elements, and the index is below that.
        let out = unsafe { &mut *out.wrapping_add(index) };
        *out = Tool {
            s_type: out.s_type,
            next: out.next,
            ..tool
        };
    })
}

unsafe extern "system" fn by_core_name(
    handle: Live<vk::PhysicalDevice>,
    count: &mut u32,
    out: *mut Tool,
) -> vk::Result {
    // SAFETY: VUID-vkGetPhysicalDeviceToolProperties-pToolProperties-parameter.
    unsafe { list(TOOLS, handle, count, out) }
}

unsafe extern "system" fn by_alias(
    handle: Live<vk::PhysicalDevice>,
    count: &mut u32,
    out: *mut Tool,
) -> vk::Result {
    // SAFETY: VUID-vkGetPhysicalDeviceToolProperties-pToolProperties-parameter.
    unsafe { list(TOOLS_EXT, handle, count, out) }
}
