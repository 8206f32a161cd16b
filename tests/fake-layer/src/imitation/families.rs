//! A discrete card's queue families. Their queues take turns on the real driver's only one.

use std::collections::BTreeMap;
use std::ffi::c_void;
use std::sync::Mutex;

use super::real;
use crate::erased;
use crate::vk::{self, Handle, QueueFlags as Flags};

/// The families after the real one. Video queues take events, but no transfers.
const FAMILIES: [Flags; 3] = [
    Flags::COMPUTE.union(Flags::TRANSFER),
    Flags::TRANSFER,
    Flags::VIDEO_DECODE_KHR,
];
/// The first word of a dispatchable object, until the loader replaces it.
const LOADER_MAGIC: usize = 0x01cd_c0de;

/// Our queues, by the real queue and the family. Each is the address of a word for the loader.
static QUEUES: Mutex<BTreeMap<(usize, u32), usize>> = Mutex::new(BTreeMap::new());
static TURN: Mutex<()> = Mutex::new(());

/// Commands that take a queue first.
macro_rules! on_queues {
    ($name:ident: $($command:ident($($argument:ident),*))*) => {
        match $name {
            $(stringify!($command) => {
                type Command = unsafe extern "system" fn(usize, $($argument: *const c_void),*) -> vk::Result;
                unsafe extern "system" fn command(queue: usize, $($argument: *const c_void),*) -> vk::Result {
                    let (queue, shared) = real_queue(queue);
                    let _turn = shared.then(|| TURN.lock().unwrap());
                    // SAFETY: the contract; each argument is one register.
                    unsafe { real::<Command>(command)(queue, $($argument),*) }
                }
                erased(command as _)
            })*
            _ => None,
        }
    };
}

pub fn hook(name: &str) -> vk::PFN_vkVoidFunction {
    match name {
        "vkGetPhysicalDeviceQueueFamilyProperties" => erased(families as _),
        "vkGetPhysicalDeviceQueueFamilyProperties2" => erased(families2 as _),
        "vkGetDeviceQueue" => erased(get_queue as _),
        "vkGetDeviceQueue2" => erased(get_queue2 as _),
        "vkCreateCommandPool" => erased(create_pool as _),
        _ => on_queues!(name:
            vkQueueSubmit(count, infos, fence) vkQueueSubmit2(count, infos, fence)
            vkQueueBindSparse(count, infos, fence) vkQueueWaitIdle() vkQueuePresent(info)
            vkQueueBeginDebugUtilsLabelEXT(label) vkQueueEndDebugUtilsLabelEXT()
            vkQueueInsertDebugUtilsLabelEXT(label)
        ),
    }
}

/// The real queue behind a handle, and whether several of the program's queues share it.
fn real_queue(handle: usize) -> (usize, bool) {
    let queues = QUEUES.lock().unwrap();
    let mut queues = queues.iter();
    let found = queues.find(|((real, _), ours)| [*real, **ours].contains(&handle));
    found.map_or((handle, false), |((real, _), _)| (*real, true))
}

/// Fills the array that has the real family in its first element.
///
/// # Safety
/// `out` is null or has room for `room` elements.
unsafe fn add_families<T>(
    room: u32,
    count: &mut u32,
    out: *mut T,
    properties: impl Fn(&mut T) -> &mut vk::QueueFamilyProperties,
) {
    *count = 1 + FAMILIES.len() as u32;
    if !out.is_null() {
        *count = room.min(*count);
        for (index, queue_flags) in (1..*count as usize).zip(FAMILIES) {
            // SAFETY: the caller's promise.
            unsafe {
                *properties(&mut *out.add(index)) = vk::QueueFamilyProperties {
                    queue_flags,
                    ..*properties(&mut *out)
                };
            }
        }
    }
}

unsafe extern "system" fn families(
    physical: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut vk::QueueFamilyProperties,
) {
    // SAFETY: the contract.
    unsafe {
        let room = *count;
        real::<vk::PFN_vkGetPhysicalDeviceQueueFamilyProperties>(families)(physical, count, out);
        add_families(room, &mut *count, out, |family| family);
    }
}

unsafe extern "system" fn families2(
    physical: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut vk::QueueFamilyProperties2,
) {
    // SAFETY: the contract.
    unsafe {
        let room = *count;
        real::<vk::PFN_vkGetPhysicalDeviceQueueFamilyProperties2>(families2)(physical, count, out);
        add_families(room, &mut *count, out, |it| &mut it.queue_family_properties);
    }
}

fn of_family(real: vk::Queue, family: u32) -> vk::Queue {
    if family == 0 {
        return real;
    }
    let new = || Box::into_raw(Box::new(LOADER_MAGIC)).expose_provenance();
    let mut queues = QUEUES.lock().unwrap();
    vk::Queue::from_raw(*queues.entry((real.as_raw(), family)).or_insert_with(new))
}

unsafe extern "system" fn get_queue(
    device: vk::Device,
    family: u32,
    index: u32,
    out: *mut vk::Queue,
) {
    // SAFETY: the contract.
    unsafe {
        real::<vk::PFN_vkGetDeviceQueue>(get_queue)(device, 0, index, out);
        *out = of_family(*out, family);
    }
}

unsafe extern "system" fn get_queue2(
    device: vk::Device,
    info: *const vk::DeviceQueueInfo2,
    out: *mut vk::Queue,
) {
    // SAFETY: the contract.
    unsafe {
        let first = vk::DeviceQueueInfo2 {
            queue_family_index: 0,
            ..*info
        };
        real::<vk::PFN_vkGetDeviceQueue2>(get_queue2)(device, &first, out);
        *out = of_family(*out, (*info).queue_family_index);
    }
}

unsafe extern "system" fn create_pool(
    device: vk::Device,
    info: *const vk::CommandPoolCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    out: *mut vk::CommandPool,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        let info = vk::CommandPoolCreateInfo {
            queue_family_index: 0,
            ..*info
        };
        real::<vk::PFN_vkCreateCommandPool>(create_pool)(device, &info, allocator, out)
    }
}
