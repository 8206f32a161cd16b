//! The commands that a tap replaces in a device's table. Each has the contract of its original.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use ash::vk::{self, Handle};

use super::{State, lock};
use crate::raw::{self, items};

/// The tapped devices, by [`key`]. A command gets nothing but a handle to find its device by.
static DEVICES: Mutex<BTreeMap<usize, Arc<Tapped>>> = Mutex::new(BTreeMap::new());

struct Tapped {
    original: ash::Device,
    state: Arc<Mutex<State>>,
}

/// Gives a table whose commands keep `state` up to date.
///
/// # Safety
/// `device` is alive.
pub unsafe fn install(device: &ash::Device, state: &Arc<Mutex<State>>) -> ash::Device {
    let (original, state) = (device.clone(), state.clone());
    // SAFETY: the caller's promise.
    let key = unsafe { key(device.handle()) };
    lock(&DEVICES).insert(key, Arc::new(Tapped { original, state }));
    let v1_0 = ash::DeviceFnV1_0 {
        allocate_command_buffers,
        begin_command_buffer,
        end_command_buffer,
        queue_submit,
        destroy_device,
        ..device.fp_v1_0().clone()
    };
    let v1_3 = ash::DeviceFnV1_3 {
        queue_submit2,
        ..device.fp_v1_3().clone()
    };
    let (v1_1, v1_2) = (device.fp_v1_1().clone(), device.fp_v1_2().clone());
    ash::Device::from_parts_1_3(device.handle(), v1_0, v1_1, v1_2, v1_3)
}

/// The loader starts a device, its queues and its command buffers with the same pointer.
///
/// # Safety
/// `handle` is one of those, and alive.
unsafe fn key(handle: impl Handle) -> usize {
    // SAFETY: the caller's promise.
    unsafe { raw::pointer(handle).cast::<usize>().read() }
}

/// # Safety
/// As for [`key`].
unsafe fn tapped(handle: impl Handle) -> Arc<Tapped> {
    // SAFETY: the caller's promise.
    let tapped = lock(&DEVICES).get(&unsafe { key(handle) }).cloned();
    tapped.expect("a tap's table is only used with its own device")
}

unsafe extern "system" fn allocate_command_buffers(
    device: vk::Device,
    info: *const vk::CommandBufferAllocateInfo,
    out: *mut vk::CommandBuffer,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        let tapped = tapped(device);
        let result = (tapped.original.fp_v1_0().allocate_command_buffers)(device, info, out);
        if result == vk::Result::SUCCESS {
            let primaries = &mut lock(&tapped.state).primaries;
            // A handle may be that of a freed command buffer of either level.
            for &commands in items(out, (*info).command_buffer_count) {
                match (*info).level {
                    vk::CommandBufferLevel::PRIMARY => primaries.insert(commands, None),
                    _ => primaries.remove(&commands),
                };
            }
        }
        result
    }
}

unsafe extern "system" fn begin_command_buffer(
    commands: vk::CommandBuffer,
    info: *const vk::CommandBufferBeginInfo,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        let tapped = tapped(commands);
        let result = (tapped.original.fp_v1_0().begin_command_buffer)(commands, info);
        if result == vk::Result::SUCCESS {
            lock(&tapped.state).begin(commands, (*info).flags);
        }
        result
    }
}

unsafe extern "system" fn end_command_buffer(commands: vk::CommandBuffer) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        let tapped = tapped(commands);
        lock(&tapped.state).end(commands);
        (tapped.original.fp_v1_0().end_command_buffer)(commands)
    }
}

unsafe extern "system" fn queue_submit(
    queue: vk::Queue,
    count: u32,
    batches: *const vk::SubmitInfo,
    fence: vk::Fence,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        let tapped = tapped(queue);
        for batch in items(batches, count) {
            for &commands in items(batch.p_command_buffers, batch.command_buffer_count) {
                lock(&tapped.state).submit(queue, commands);
            }
        }
        (tapped.original.fp_v1_0().queue_submit)(queue, count, batches, fence)
    }
}

unsafe extern "system" fn queue_submit2(
    queue: vk::Queue,
    count: u32,
    batches: *const vk::SubmitInfo2,
    fence: vk::Fence,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        let tapped = tapped(queue);
        for batch in items(batches, count) {
            for info in items(
                batch.p_command_buffer_infos,
                batch.command_buffer_info_count,
            ) {
                lock(&tapped.state).submit(queue, info.command_buffer);
            }
        }
        (tapped.original.fp_v1_3().queue_submit2)(queue, count, batches, fence)
    }
}

unsafe extern "system" fn destroy_device(
    device: vk::Device,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract, by which the device is idle and its command buffers are gone.
    unsafe {
        let tapped = tapped(device);
        lock(&DEVICES).remove(&key(device));
        *lock(&tapped.state) = State {
            destroyed: true,
            ..State::default()
        };
        (tapped.original.fp_v1_0().destroy_device)(device, allocator);
    }
}
