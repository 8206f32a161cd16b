//! Commands that fail, or answer nonsense, when a rule says so.

use std::ffi::{CStr, c_void};

use crate::{erased, next, rules, vk};

/// Any pointer or handle. The commands below pass theirs on unread.
type Word = *const c_void;

macro_rules! failing {
    ($($command:ident($($argument:ident),*),)*) => {
        fn failing(name: &str) -> vk::PFN_vkVoidFunction {
            match name {
                $(stringify!($command) => {
                    unsafe extern "system" fn command($($argument: Word),*) -> vk::Result {
                        type Command = unsafe extern "system" fn($($argument: Word),*) -> vk::Result;
                        let name = concat!(stringify!($command), "\0").as_bytes();
                        rules::failure(stringify!($command)).unwrap_or_else(|| {
                            // SAFETY: the contract; each argument is one register.
                            unsafe { next::<Command>(CStr::from_bytes_with_nul_unchecked(name))($($argument),*) }
                        })
                    }
                    erased(command as _)
                })*
                _ => None,
            }
        }
    };
}

failing! {
    vkAllocateCommandBuffers(device, info, out),
    vkAllocateDescriptorSets(device, info, out),
    vkAllocateMemory(device, info, allocator, out),
    vkBeginCommandBuffer(handle, info),
    vkCreateBuffer(device, info, allocator, out),
    vkCreateCommandPool(device, info, allocator, out),
    vkCreateFence(device, info, allocator, out),
    vkCreatePipelineLayout(device, info, allocator, out),
    vkCreateShaderModule(device, info, allocator, out),
    vkGetFenceStatus(device, fence),
    vkMapMemory(device, memory, offset, size, flags, out),
}

pub fn hook(name: &str) -> vk::PFN_vkVoidFunction {
    match name {
        "vkGetBufferDeviceAddress" => erased(address as _),
        "vkGetPhysicalDeviceMemoryProperties" => erased(memory_properties as _),
        _ => failing(name),
    }
}

unsafe extern "system" fn address(
    device: vk::Device,
    info: *const vk::BufferDeviceAddressInfo,
) -> u64 {
    if rules::has("wild-addresses") {
        return u64::MAX;
    }
    // SAFETY: the contract.
    unsafe { next::<vk::PFN_vkGetBufferDeviceAddress>(c"vkGetBufferDeviceAddress")(device, info) }
}

unsafe extern "system" fn memory_properties(
    physical: vk::PhysicalDevice,
    out: *mut vk::PhysicalDeviceMemoryProperties,
) {
    // SAFETY: the contract.
    unsafe {
        next::<vk::PFN_vkGetPhysicalDeviceMemoryProperties>(c"vkGetPhysicalDeviceMemoryProperties")(
            physical, out,
        );
        if rules::has("wild-memory-types") {
            (*out).memory_type_count = 1000;
        }
    }
}
