//! Vulkan's types: those of our bindings, and those of the commands that are newer than they are.
//! We pass the structures of the newer ones on unread.

#![allow(non_camel_case_types)]

use std::ffi::c_void;

pub use vulkanalia_sys::*;

/// The commands of `VK_KHR_device_address_commands` that take one structure.
pub type PFN_vkCmdWithInfo = unsafe extern "system" fn(CommandBuffer, *const c_void);
pub type PFN_vkCmdDrawIndirectByteCount2EXT =
    unsafe extern "system" fn(CommandBuffer, u32, u32, *const c_void, u32, u32);
/// Its begin and its end.
pub type PFN_vkCmdTransformFeedback2EXT =
    unsafe extern "system" fn(CommandBuffer, u32, u32, *const c_void);
