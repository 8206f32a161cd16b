//! Several queues on drivers that have one, and submits that fail.

use std::sync::{Mutex, MutexGuard};

use crate::vk::{self, Handle};
use crate::{erased, next, rules};

const QUEUES: u32 = 4;

/// The real queue. Its lock makes the fake ones take turns.
static REAL: Mutex<usize> = Mutex::new(0);
/// A fake queue is the address of one of these words, which holds the loader's dispatch pointer.
static FAKES: Mutex<[usize; QUEUES as usize]> = Mutex::new([0; _]);

pub fn hook(name: &str) -> vk::PFN_vkVoidFunction {
    match name {
        "vkGetPhysicalDeviceQueueFamilyProperties" => erased(families as _),
        "vkGetDeviceQueue" => erased(get_queue as _),
        "vkQueueSubmit" => erased(submit as _),
        "vkQueueWaitIdle" => erased(wait_idle as _),
        _ => None,
    }
}

pub fn only_one(queues: vk::DeviceQueueCreateInfo) -> vk::DeviceQueueCreateInfo {
    vk::DeviceQueueCreateInfo {
        queue_count: 1,
        ..queues
    }
}

fn take_turn() -> (vk::Queue, MutexGuard<'static, usize>) {
    let real = REAL.lock().unwrap();
    (vk::Queue::from_raw(*real), real)
}

unsafe extern "system" fn families(
    physical: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut vk::QueueFamilyProperties,
) {
    // SAFETY: the contract.
    unsafe {
        next::<vk::PFN_vkGetPhysicalDeviceQueueFamilyProperties>(
            c"vkGetPhysicalDeviceQueueFamilyProperties",
        )(physical, count, out);
        if !out.is_null() && rules::has("queues") {
            (*out).queue_count = QUEUES;
        }
        if rules::has("families") {
            // SwiftShader leaves the count as it was given.
            *count = 1;
            for queue_flags in [vk::QueueFlags::COMPUTE, vk::QueueFlags::TRANSFER] {
                if !out.is_null() {
                    *out.add(*count as usize) = vk::QueueFamilyProperties {
                        queue_flags,
                        ..*out
                    };
                }
                *count += 1;
            }
        }
    }
}

unsafe extern "system" fn get_queue(
    device: vk::Device,
    family: u32,
    index: u32,
    out: *mut vk::Queue,
) {
    // SAFETY: the contract. A device's dispatch pointer is that of its queues too.
    unsafe {
        next::<vk::PFN_vkGetDeviceQueue>(c"vkGetDeviceQueue")(device, family, 0, out);
        let dispatch = *(device.as_raw() as *const usize);
        *((*out).as_raw() as *mut usize) = dispatch;
        *REAL.lock().unwrap() = (*out).as_raw();
        if index > 0 {
            let fake = &mut FAKES.lock().unwrap()[index as usize];
            *fake = dispatch;
            *out = vk::Queue::from_raw(std::ptr::from_mut(fake).expose_provenance());
        }
    }
}

unsafe extern "system" fn submit(
    _: vk::Queue,
    count: u32,
    infos: *const vk::SubmitInfo,
    fence: vk::Fence,
) -> vk::Result {
    rules::failure("vkQueueSubmit").unwrap_or_else(|| {
        let (queue, _turn) = take_turn();
        let count = if rules::has("drop-work") { 0 } else { count };
        // SAFETY: the contract.
        unsafe { next::<vk::PFN_vkQueueSubmit>(c"vkQueueSubmit")(queue, count, infos, fence) }
    })
}

unsafe extern "system" fn wait_idle(_: vk::Queue) -> vk::Result {
    let (queue, _turn) = take_turn();
    // SAFETY: the contract.
    unsafe { next::<vk::PFN_vkQueueWaitIdle>(c"vkQueueWaitIdle")(queue) }
}
