//! `vkGetPhysicalDeviceToolProperties`: vktally, followed by the tools below it.

use std::ffi::CStr;
use std::{mem, ptr};

use super::physical::enumerate;
use crate::entry::hooks;
use crate::entry::objects::Instance;
use crate::vk::{self, PhysicalDeviceToolProperties as Tool, ToolPurposeFlags as Purposes};

pub(super) const CORE: &CStr = c"vkGetPhysicalDeviceToolProperties";
pub(super) const ALIAS: &CStr = c"vkGetPhysicalDeviceToolPropertiesEXT";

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
/// `handle` belongs to `instance`, and `name` is [`CORE`] or [`ALIAS`].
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
    // SAFETY: the caller's promise, and `tools` has room for `count`.
    unsafe {
        let next: vk::PFN_vkGetPhysicalDeviceToolProperties = mem::transmute(next);
        let mut count = 0;
        check(next(handle, &mut count, ptr::null_mut()))?;
        let mut tools = vec![Tool::default(); count as usize];
        if count > 0 {
            check(next(handle, &mut count, tools.as_mut_ptr()))?;
        }
        tools.truncate(count as usize);
        Ok(tools)
    }
}

/// # Safety
/// The contract, and `name` is the one that the program called.
unsafe fn list(
    name: &CStr,
    handle: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut Tool,
) -> vk::Result {
    // SAFETY: the caller's promise.
    unsafe {
        let Some(instance) = Instance::of(handle) else {
            return vk::Result::ERROR_UNKNOWN;
        };
        let mut tools = match below(&instance, handle, name) {
            Ok(tools) => tools,
            Err(error) => return error,
        };
        tools.insert(0, ours(&instance));
        enumerate(tools.into_iter(), count, !out.is_null(), |index, tool| {
            let (s_type, next) = ((*out.add(index)).s_type, (*out.add(index)).next);
            out.add(index).write(Tool {
                s_type,
                next,
                ..tool
            });
        })
    }
}

unsafe extern "system" fn by_core_name(
    handle: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut Tool,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe { list(CORE, handle, count, out) }
}

unsafe extern "system" fn by_alias(
    handle: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut Tool,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe { list(ALIAS, handle, count, out) }
}
