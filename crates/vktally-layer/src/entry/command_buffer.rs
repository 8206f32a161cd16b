//! The life of command pools and command buffers.

use std::sync::{Arc, Mutex};

use super::device::forget_command_buffers;
use super::objects::{COMMAND_BUFFERS, CommandBuffer, Pool, with_command_buffer, with_device};
use super::render_pass::inherited_view_masks;
use super::{heap, hooks};
use crate::engine::record::CommandBufferKind;
use crate::engine::recording::Recording;
use crate::trouble::lock;
use crate::vk;
use crate::vulkan::raw;
use crate::vulkan::table::call;

hooks! {
    vkCreateCommandPool: PFN_vkCreateCommandPool = create_pool,
    vkResetCommandPool: PFN_vkResetCommandPool = reset_pool,
    vkDestroyCommandPool: PFN_vkDestroyCommandPool = destroy_pool,
    vkAllocateCommandBuffers: PFN_vkAllocateCommandBuffers = allocate,
    vkFreeCommandBuffers: PFN_vkFreeCommandBuffers = free,
    vkBeginCommandBuffer: PFN_vkBeginCommandBuffer = begin,
    vkEndCommandBuffer: PFN_vkEndCommandBuffer = end,
    vkResetCommandBuffer: PFN_vkResetCommandBuffer = reset,
    vkCmdExecuteCommands: PFN_vkCmdExecuteCommands = execute,
}

const DOING: &str = "following a command pool";

/// What an executable command buffer does.
pub(super) fn recording_of(handle: vk::CommandBuffer) -> Option<Arc<Recording>> {
    lock(&COMMAND_BUFFERS.get(handle)?.recorder)
        .finished()
        .cloned()
}

unsafe extern "system" fn create_pool(
    device: vk::Device,
    info: *const vk::CommandPoolCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    pool: *mut vk::CommandPool,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let result = call!(
                state.next(),
                vkCreateCommandPool(device, info, allocator, pool)
            );
            if result == vk::Result::SUCCESS {
                let protected = (*info)
                    .flags
                    .contains(vk::CommandPoolCreateFlags::PROTECTED);
                let command_buffers = Mutex::default();
                state.track(DOING, |_| {
                    state.pools.insert(
                        *pool,
                        Pool {
                            protected,
                            family: (*info).queue_family_index,
                            command_buffers,
                        },
                    )
                });
            }
            result
        })
    }
}

unsafe extern "system" fn reset_pool(
    device: vk::Device,
    pool: vk::CommandPool,
    flags: vk::CommandPoolResetFlags,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            state.track(DOING, |_| {
                let pool = state.pools.get(pool)?;
                let handles = lock(&pool.command_buffers);
                for state in handles
                    .iter()
                    .filter_map(|&handle| COMMAND_BUFFERS.get(handle))
                {
                    lock(&state.recorder).reset();
                }
                Some(())
            });
            call!(state.next(), vkResetCommandPool(device, pool, flags))
        })
    }
}

unsafe extern "system" fn destroy_pool(
    device: vk::Device,
    pool: vk::CommandPool,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            state.track(DOING, |_| {
                if let Some(pool) = state.pools.remove(pool) {
                    forget_command_buffers(lock(&pool.command_buffers).drain());
                }
            });
            call!(state.next(), vkDestroyCommandPool(device, pool, allocator));
        });
    }
}

unsafe extern "system" fn allocate(
    device: vk::Device,
    info: *const vk::CommandBufferAllocateInfo,
    handles: *mut vk::CommandBuffer,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let result = call!(
                state.next(),
                vkAllocateCommandBuffers(device, info, handles)
            );
            if result != vk::Result::SUCCESS {
                return result;
            }
            state.track(DOING, |_| {
                let pool = state.pools.get((*info).command_pool)?;
                for &handle in raw::slice(handles, (*info).command_buffer_count) {
                    let command_buffer = CommandBuffer {
                        device: state.clone(),
                        buffer_kind: CommandBufferKind {
                            secondary: (*info).level == vk::CommandBufferLevel::SECONDARY,
                            protected: pool.protected,
                            family: pool.family,
                        },
                        recorder: Mutex::default(),
                    };
                    COMMAND_BUFFERS.insert(handle, command_buffer);
                    lock(&pool.command_buffers).insert(handle);
                }
                Some(())
            });
            result
        })
    }
}

unsafe extern "system" fn free(
    device: vk::Device,
    pool: vk::CommandPool,
    count: u32,
    handles: *const vk::CommandBuffer,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            state.track(DOING, |_| {
                if let Some(pool) = state.pools.get(pool) {
                    let mut of_pool = lock(&pool.command_buffers);
                    let handles = raw::slice(handles, count).iter().copied();
                    forget_command_buffers(handles.filter(|handle| of_pool.remove(handle)));
                }
            });
            call!(
                state.next(),
                vkFreeCommandBuffers(device, pool, count, handles)
            );
        });
    }
}

unsafe extern "system" fn begin(
    handle: vk::CommandBuffer,
    info: *const vk::CommandBufferBeginInfo,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            if let Some(state) = call.state {
                call.track(|recorder, engine, _| {
                    recorder.begin(engine, (*info).flags, state.buffer_kind);
                    if state.buffer_kind.secondary {
                        recorder.set_view_masks(inherited_view_masks(call.device, &*info));
                        if heap::is_inherited(&*info) {
                            recorder.use_heaps();
                        }
                    }
                    for emulation in call.device.extensions.emulations() {
                        emulation.begin_command_buffer(recorder, state.buffer_kind);
                    }
                });
            }
            call!(call.next(), vkBeginCommandBuffer(handle, info))
        })
    }
}

unsafe extern "system" fn end(handle: vk::CommandBuffer) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            call.track(|recorder, _, _| {
                for emulation in call.device.extensions.emulations() {
                    emulation.end_command_buffer(recorder);
                }
                recorder.end();
            });
            call!(call.next(), vkEndCommandBuffer(handle))
        })
    }
}

unsafe extern "system" fn reset(
    handle: vk::CommandBuffer,
    flags: vk::CommandBufferResetFlags,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            call.track(|recorder, _, _| recorder.reset());
            call!(call.next(), vkResetCommandBuffer(handle, flags))
        })
    }
}

unsafe extern "system" fn execute(
    handle: vk::CommandBuffer,
    count: u32,
    secondaries: *const vk::CommandBuffer,
) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            let secondaries = raw::slice(secondaries, count);
            call.track(|recorder, _, commands| {
                recorder.stop_holding(commands);
                for emulation in call.device.extensions.emulations() {
                    emulation.execute_commands(recorder);
                }
            });
            // Outside a pass, one at a time: a secondary's counts are saved before it runs again.
            let apart = call.track(|recorder, _, _| recorder.is_between_passes()) == Some(true);
            for group in secondaries.chunks(if apart { 1 } else { secondaries.len().max(1) }) {
                call!(
                    call.next(),
                    vkCmdExecuteCommands(handle, group.len() as u32, group.as_ptr())
                );
                call.track(|recorder, engine, commands| {
                    let recordings = group.iter().filter_map(|&handle| recording_of(handle));
                    recorder.execute(engine, commands, recordings);
                });
            }
        });
    }
}
