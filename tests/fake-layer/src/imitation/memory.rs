//! A discrete card's memory: a large heap that the host cannot see, and a small one that it can.
//!
//! New memory holds garbage. With the rule `memory`, each allocation prints
//! `fake: memory of type N`, and each mapping `fake: mapped type N`. With `full-device-memory`,
//! only the host's heap has room.

use std::collections::BTreeMap;
use std::ffi::c_void;
use std::ptr;
use std::sync::Mutex;

use super::real;
use crate::vk::{self, MemoryHeapFlags as Heap, MemoryPropertyFlags as Flags};
use crate::{erased, rules};

const HOST: Flags = Flags::HOST_VISIBLE.union(Flags::HOST_COHERENT);
/// In the order of RADV's, each with its heap.
const TYPES: [(Flags, u32); 4] = [
    (Flags::DEVICE_LOCAL, 0),
    (HOST, 1),
    (HOST.union(Flags::DEVICE_LOCAL), 2),
    (HOST.union(Flags::HOST_CACHED), 1),
];
const HEAPS: [(Heap, u64); 3] = [
    (Heap::DEVICE_LOCAL, 4 << 30),
    (Heap::empty(), 4 << 30),
    (Heap::DEVICE_LOCAL, 256 << 20),
];
/// Filling larger allocations with garbage would only slow programs down.
const GARBAGE: u64 = 4 << 20;

/// The type and size of each allocation.
static ALLOCATED: Mutex<BTreeMap<u64, (usize, u64)>> = Mutex::new(BTreeMap::new());

/// Commands whose last argument is a structure that has `memoryTypeBits` at some path.
macro_rules! requirements {
    ($name:ident: $($command:ident($($argument:ident),*) $out:ty => $($path:ident).+;)*) => {
        match $name {
            $(stringify!($command) => {
                type Command = unsafe extern "system" fn($($argument: u64,)* &mut $out);
                unsafe extern "system" fn command($($argument: u64,)* out: &mut $out) {
                    // SAFETY: the contract; each argument is one register.
                    unsafe { real::<Command>(command)($($argument,)* out) };
                    out.$($path).+ = (1 << TYPES.len()) - 1;
                }
                erased(command as _)
            })*
            _ => None,
        }
    };
}

pub fn hook(name: &str) -> vk::PFN_vkVoidFunction {
    match name {
        "vkGetPhysicalDeviceMemoryProperties" => erased(properties as _),
        "vkGetPhysicalDeviceMemoryProperties2" => erased(properties2 as _),
        "vkAllocateMemory" => erased(allocate as _),
        "vkFreeMemory" => erased(free as _),
        "vkMapMemory" => erased(map as _),
        "vkUnmapMemory" => erased(unmap as _),
        _ => requirements! { name:
            vkGetBufferMemoryRequirements(device, buffer) vk::MemoryRequirements => memory_type_bits;
            vkGetImageMemoryRequirements(device, image) vk::MemoryRequirements => memory_type_bits;
            vkGetBufferMemoryRequirements2(device, info) vk::MemoryRequirements2 => memory_requirements.memory_type_bits;
            vkGetImageMemoryRequirements2(device, info) vk::MemoryRequirements2 => memory_requirements.memory_type_bits;
            vkGetDeviceBufferMemoryRequirements(device, info) vk::MemoryRequirements2 => memory_requirements.memory_type_bits;
            vkGetDeviceImageMemoryRequirements(device, info) vk::MemoryRequirements2 => memory_requirements.memory_type_bits;
            vkGetGeneratedCommandsMemoryRequirementsEXT(device, info) vk::MemoryRequirements2 => memory_requirements.memory_type_bits;
        },
    }
}

extern "system" fn properties(_: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceMemoryProperties) {
    (out.memory_type_count, out.memory_heap_count) = (TYPES.len() as u32, HEAPS.len() as u32);
    for (out, (property_flags, heap_index)) in out.memory_types.iter_mut().zip(TYPES) {
        (out.property_flags, out.heap_index) = (property_flags, heap_index);
    }
    for (out, (flags, size)) in out.memory_heaps.iter_mut().zip(HEAPS) {
        (out.flags, out.size) = (flags, size);
    }
}

unsafe extern "system" fn properties2(
    physical: vk::PhysicalDevice,
    out: *mut vk::PhysicalDeviceMemoryProperties2,
) {
    // SAFETY: the contract.
    unsafe {
        real::<vk::PFN_vkGetPhysicalDeviceMemoryProperties2>(properties2)(physical, out);
        properties(physical, &mut (*out).memory_properties);
    }
}

unsafe extern "system" fn allocate(
    device: vk::Device,
    info: *const vk::MemoryAllocateInfo,
    allocator: *const vk::AllocationCallbacks,
    out: *mut vk::DeviceMemory,
) -> vk::Result {
    // SAFETY: the contract.
    let mut info = unsafe { *info };
    let (kind, size) = (info.memory_type_index as usize, info.allocation_size);
    let mut allocated = ALLOCATED.lock().unwrap();
    let heap = TYPES[kind].1;
    let in_heap = allocated
        .values()
        .filter(|(kind, _)| TYPES[*kind].1 == heap);
    let full = rules::has("full-device-memory") && heap != 1;
    if full || in_heap.map(|(_, size)| size).sum::<u64>() + size > HEAPS[heap as usize].1 {
        return vk::Result::ERROR_OUT_OF_DEVICE_MEMORY;
    }
    if rules::has("memory") {
        eprintln!("fake: memory of type {kind}");
    }
    info.memory_type_index = 0;
    // SAFETY: the contract. Lavapipe can map all of its memory.
    unsafe {
        let result = real::<vk::PFN_vkAllocateMemory>(allocate)(device, &info, allocator, out);
        if result == vk::Result::SUCCESS {
            allocated.insert(vk::Handle::as_raw(*out), (kind, size));
            let (mut start, flags) = (ptr::null_mut(), vk::MemoryMapFlags::empty());
            // A layer that looks commands up only when they are called may not have asked yet.
            super::get_device_proc_addr(device, c"vkMapMemory".as_ptr());
            super::get_device_proc_addr(device, c"vkUnmapMemory".as_ptr());
            let mapped = real::<vk::PFN_vkMapMemory>(map)(device, *out, 0, size, flags, &mut start);
            assert_eq!(mapped, vk::Result::SUCCESS);
            start
                .cast::<u8>()
                .write_bytes(0xa5, size.min(GARBAGE) as usize);
            unmap(device, *out);
        }
        result
    }
}

unsafe extern "system" fn free(
    device: vk::Device,
    memory: vk::DeviceMemory,
    allocator: *const vk::AllocationCallbacks,
) {
    ALLOCATED
        .lock()
        .unwrap()
        .remove(&vk::Handle::as_raw(memory));
    // SAFETY: the contract.
    unsafe { real::<vk::PFN_vkFreeMemory>(free)(device, memory, allocator) }
}

unsafe extern "system" fn map(
    device: vk::Device,
    memory: vk::DeviceMemory,
    offset: u64,
    size: u64,
    flags: vk::MemoryMapFlags,
    out: *mut *mut c_void,
) -> vk::Result {
    let (kind, _) = ALLOCATED.lock().unwrap()[&vk::Handle::as_raw(memory)];
    if rules::has("memory") {
        eprintln!("fake: mapped type {kind}");
    }
    if !TYPES[kind].0.contains(Flags::HOST_VISIBLE) {
        return vk::Result::ERROR_MEMORY_MAP_FAILED;
    }
    // SAFETY: the contract.
    unsafe { real::<vk::PFN_vkMapMemory>(map)(device, memory, offset, size, flags, out) }
}

unsafe extern "system" fn unmap(device: vk::Device, memory: vk::DeviceMemory) {
    // SAFETY: the contract.
    unsafe { real::<vk::PFN_vkUnmapMemory>(unmap)(device, memory) }
}
