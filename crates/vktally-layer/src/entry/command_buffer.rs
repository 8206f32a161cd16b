//! The life of command pools and command buffers.

use std::sync::{Arc, Mutex};

use super::device::forget_command_buffers;
use super::objects::{COMMAND_BUFFERS, Call, CommandBuffer, Device, Pool};
use super::render_pass::inherited_view_masks;
use super::{heap, hooks};
use crate::engine::record::CommandBufferKind;
use crate::engine::recording::Recording;
use crate::trouble::lock;
use crate::vk;
use crate::vulkan::table::call;
use crate::vulkan::{Live, Valid, raw};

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

/// What was recorded in a command buffer, once its recording has ended.
pub(super) fn recording_of(handle: vk::CommandBuffer) -> Option<Arc<Recording>> {
    lock(&COMMAND_BUFFERS.get(handle)?.recorder)
        .finished()
        .cloned()
}

unsafe extern "system" fn create_pool(
    device: Live<vk::Device>,
    info: &Valid<vk::CommandPoolCreateInfo>,
    allocator: *const vk::AllocationCallbacks,
    handle: &mut vk::CommandPool,
) -> vk::Result {
    Device::with(device, |state| {
        // SAFETY: these are the program's own arguments.
        let result = unsafe {
            call!(
                state.next(),
                vkCreateCommandPool(device, info, allocator, &mut *handle)
            )
        };
        if result == vk::Result::SUCCESS {
            let pool = Pool {
                protected: info.flags.contains(vk::CommandPoolCreateFlags::PROTECTED),
                family: info.queue_family_index,
                command_buffers: Mutex::default(),
            };
            state.track(DOING, |_| state.pools.insert(*handle, pool));
        }
        result
    })
}

unsafe extern "system" fn reset_pool(
    device: Live<vk::Device>,
    pool: vk::CommandPool,
    flags: vk::CommandPoolResetFlags,
) -> vk::Result {
    Device::with(device, |state| {
        state.track(DOING, |_| {
            let pool = state.pools.get(pool)?;
            let handles = lock(&pool.command_buffers);
            for state in handles.iter().filter_map(|&it| COMMAND_BUFFERS.get(it)) {
                lock(&state.recorder).reset();
            }
            Some(())
        });
        // SAFETY: these are the program's own arguments.
        unsafe { call!(state.next(), vkResetCommandPool(device, pool, flags)) }
    })
}

unsafe extern "system" fn destroy_pool(
    device: Live<vk::Device>,
    pool: vk::CommandPool,
    allocator: *const vk::AllocationCallbacks,
) {
    Device::with(device, |state| {
        state.track(DOING, |_| {
            if let Some(pool) = state.pools.remove(pool) {
                forget_command_buffers(lock(&pool.command_buffers).drain());
            }
        });
        // SAFETY: these are the program's own arguments.
        unsafe { call!(state.next(), vkDestroyCommandPool(device, pool, allocator)) };
    });
}

unsafe extern "system" fn allocate(
    device: Live<vk::Device>,
    info: &Valid<vk::CommandBufferAllocateInfo>,
    handles: *mut vk::CommandBuffer,
) -> vk::Result {
    Device::with(device, |state| {
        // SAFETY: these are the program's own arguments.
        let result = unsafe {
            call!(
                state.next(),
                vkAllocateCommandBuffers(device, info, handles)
            )
        };
        if result != vk::Result::SUCCESS {
            return result;
        }
        // SAFETY: the call succeeded, so it has written that many handles.
        let handles = unsafe { raw::slice(handles, info.command_buffer_count) };
        state.track(DOING, |_| {
            let pool = state.pools.get(info.command_pool)?;
            for &handle in handles {
                let command_buffer = CommandBuffer {
                    device: state.clone(),
                    buffer_kind: CommandBufferKind {
                        secondary: info.level == vk::CommandBufferLevel::SECONDARY,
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

unsafe extern "system" fn free(
    device: Live<vk::Device>,
    pool: vk::CommandPool,
    count: u32,
    handles: *const vk::CommandBuffer,
) {
    // SAFETY: VUID-vkFreeCommandBuffers-pCommandBuffers-00048.
    let freed = unsafe { raw::slice(handles, count) }.iter().copied();
    Device::with(device, |state| {
        state.track(DOING, |_| {
            if let Some(pool) = state.pools.get(pool) {
                let mut of_pool = lock(&pool.command_buffers);
                forget_command_buffers(freed.filter(|handle| of_pool.remove(handle)));
            }
        });
        // SAFETY: these are the program's own arguments.
        unsafe {
            call!(
                state.next(),
                vkFreeCommandBuffers(device, pool, count, handles)
            )
        };
    });
}

unsafe extern "system" fn begin(
    handle: Live<vk::CommandBuffer>,
    info: &Valid<vk::CommandBufferBeginInfo>,
) -> vk::Result {
    Call::with(handle, |call| {
        if let Some(state) = call.state {
            call.track(|recorder, engine, _| {
                recorder.begin(engine, info.flags, state.buffer_kind);
                if state.buffer_kind.secondary {
                    // SAFETY: VUID-vkBeginCommandBuffer-commandBuffer-00051 holds for a secondary.
                    let inherited = unsafe { Valid::slice(info.inheritance_info, 1) }.first();
                    let continues = vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE;
                    let in_pass = inherited.filter(|_| info.flags.contains(continues));
                    let masks = in_pass.map(|it| inherited_view_masks(call.device, it));
                    recorder.set_view_masks(masks.unwrap_or_default());
                    if inherited.is_some_and(heap::is_inherited) {
                        recorder.use_heaps();
                    }
                }
                for emulation in call.device.extensions.emulations() {
                    emulation.begin_command_buffer(recorder, state.buffer_kind);
                }
            });
        }
        // SAFETY: these are the program's own arguments.
        unsafe { call!(call.next(), vkBeginCommandBuffer(handle, info)) }
    })
}

unsafe extern "system" fn end(handle: Live<vk::CommandBuffer>) -> vk::Result {
    Call::with(handle, |call| {
        call.track(|recorder, _, _| {
            for emulation in call.device.extensions.emulations() {
                emulation.end_command_buffer(recorder);
            }
            recorder.end();
        });
        // SAFETY: these are the program's own arguments.
        unsafe { call!(call.next(), vkEndCommandBuffer(handle)) }
    })
}

unsafe extern "system" fn reset(
    handle: Live<vk::CommandBuffer>,
    flags: vk::CommandBufferResetFlags,
) -> vk::Result {
    Call::with(handle, |call| {
        call.track(|recorder, _, _| recorder.reset());
        // SAFETY: these are the program's own arguments.
        unsafe { call!(call.next(), vkResetCommandBuffer(handle, flags)) }
    })
}

unsafe extern "system" fn execute(
    handle: Live<vk::CommandBuffer>,
    count: u32,
    secondaries: *const vk::CommandBuffer,
) {
    // SAFETY: VUID-vkCmdExecuteCommands-pCommandBuffers-parameter.
    let secondaries = unsafe { raw::slice(secondaries, count) };
    Call::with(handle, |call| {
        call.track(|recorder, _, _| {
            for emulation in call.device.extensions.emulations() {
                emulation.execute_commands(recorder);
            }
        });
        // Outside a render pass they go one at a time, so that a secondary's counters can be copied
        // out before it runs again.
        let apart = call.track(|recorder, _, _| recorder.is_between_passes()) == Some(true);
        for group in secondaries.chunks(if apart { 1 } else { secondaries.len().max(1) }) {
            let (first, count) = raw::parts(group);
            // SAFETY: these are some of the program's own command buffers, in its order.
            unsafe { call!(call.next(), vkCmdExecuteCommands(handle, count, first)) };
            call.track(|recorder, engine, commands| {
                let recordings = group.iter().filter_map(|&handle| recording_of(handle));
                recorder.execute(engine, commands, recordings);
            });
        }
    });
}
