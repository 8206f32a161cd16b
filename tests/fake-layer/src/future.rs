//! Commands from an extension that has not been written yet, or that our drivers lack.

use std::ffi::{CStr, c_char};

use crate::{erased, next, vk};

pub fn hook(name: &str) -> vk::PFN_vkVoidFunction {
    match name {
        "vkCmdDispatchSumFAKE" => erased(dispatch_sum as _),
        "vkCmdDrawTriangleFAKE" => erased(draw_triangle as _),
        "vkCmdSetRepresentativeFragmentTestEnableNV" => erased(ignore as _),
        _ => None,
    }
}

extern "system" fn ignore() {}

unsafe extern "system" fn draw_triangle(handle: vk::CommandBuffer) {
    // SAFETY: the contract.
    unsafe { next::<vk::PFN_vkCmdDraw>(c"vkCmdDraw")(handle, 3, 1, 0, 0) }
}

/// The only way in which a loader finds a physical device's command that it does not know.
pub unsafe extern "system" fn physical_hook(
    _: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the contract.
    let ours = unsafe { CStr::from_ptr(name) } == c"vkGetPhysicalDeviceSuccessorFAKE";
    ours.then(|| erased(successor as _))?
}

extern "system" fn successor(_: vk::PhysicalDevice, number: u32) -> u32 {
    number + 1
}

/// Dispatches as many workgroups as its arguments add up to. Some of them travel on the stack.
#[rustfmt::skip]
#[allow(clippy::too_many_arguments)]
unsafe extern "system" fn dispatch_sum(
    handle: vk::CommandBuffer,
    a: u32, b: u32, c: u32, d: u32, e: u32, f: u32, g: u32, h: u32, i: u32, j: u32,
) {
    let groups = a + b + c + d + e + f + g + h + i + j;
    // SAFETY: the contract.
    unsafe { next::<vk::PFN_vkCmdDispatch>(c"vkCmdDispatch")(handle, groups, 1, 1) }
}
