//! The query commands, for pools of performance queries. Other pools pass through.
//!
//! A pool's handle is that of a small timestamp pool of the driver's. So it clashes with no other,
//! and can be named like any. The driver sees no command that uses it.

use std::ffi::c_void;
use std::sync::Arc;

use crate::entry::hooks;
use crate::entry::objects::{Call, Device, with_command_buffer, with_device};
use crate::extensions::performance::{Performance, Pool};
use crate::vk;
use crate::vulkan::chain::Chain;
use crate::vulkan::raw;
use crate::vulkan::table::call;

hooks! {
    vkCreateQueryPool: PFN_vkCreateQueryPool = create,
    vkDestroyQueryPool: PFN_vkDestroyQueryPool = destroy,
    vkResetQueryPool | vkResetQueryPoolEXT: PFN_vkResetQueryPool = reset_on_host,
    vkGetQueryPoolResults: PFN_vkGetQueryPoolResults = results,
    vkCmdBeginQuery: PFN_vkCmdBeginQuery = begin,
    vkCmdEndQuery: PFN_vkCmdEndQuery = end,
    vkCmdBeginQueryIndexedEXT: PFN_vkCmdBeginQueryIndexedEXT = begin_indexed,
    vkCmdEndQueryIndexedEXT: PFN_vkCmdEndQueryIndexedEXT = end_indexed,
    vkCmdResetQueryPool: PFN_vkCmdResetQueryPool = reset,
    vkCmdCopyQueryPoolResults: PFN_vkCmdCopyQueryPoolResults = copy,
}

const DOING: &str = "serving a performance query";
const RESULT_SIZE: usize = size_of::<vk::PerformanceCounterResultKHR>();

fn ours(device: &Device, handle: vk::QueryPool) -> Option<(&Performance, Arc<Pool>)> {
    let emulation = device.emulation::<Performance>()?;
    Some((emulation, emulation.pools.get(handle)?))
}

/// # Safety
/// `info` is valid.
unsafe fn new_pool(
    device: &Device,
    emulation: &Performance,
    info: &vk::QueryPoolCreateInfo,
) -> Option<Pool> {
    // SAFETY: the caller's promise.
    unsafe {
        let Some(node) = Chain::new(info.next).find::<vk::QueryPoolPerformanceCreateInfoKHR>()
        else {
            let text = "a pool of performance queries needs a VkQueryPoolPerformanceCreateInfoKHR";
            device
                .messengers
                .broken("VUID-VkQueryPoolCreateInfo-queryType-03222", text);
            return None;
        };
        let indices = raw::slice(node.counter_indices, node.counter_index_count);
        emulation.new_pool(node.queue_family_index, indices, info.query_count)
    }
}

unsafe extern "system" fn create(
    device: vk::Device,
    info: *const vk::QueryPoolCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    handle: *mut vk::QueryPool,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let create = |info: &_| {
                call!(
                    state.next(),
                    vkCreateQueryPool(device, info, allocator, handle)
                )
            };
            let is_ours = (*info).query_type == vk::QueryType::PERFORMANCE_QUERY_KHR;
            let Some(emulation) = state.emulation::<Performance>().filter(|_| is_ours) else {
                return create(&*info);
            };
            let Some(pool) = new_pool(state, emulation, &*info) else {
                return vk::Result::ERROR_VALIDATION_FAILED;
            };
            let result = create(&vk::QueryPoolCreateInfo {
                query_type: vk::QueryType::TIMESTAMP,
                query_count: 1,
                ..Default::default()
            });
            if result == vk::Result::SUCCESS {
                emulation.pools.insert(*handle, pool);
            }
            result
        })
    }
}

unsafe extern "system" fn destroy(
    device: vk::Device,
    handle: vk::QueryPool,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            if let Some(emulation) = state.emulation::<Performance>() {
                emulation.pools.remove(handle);
            }
            call!(state.next(), vkDestroyQueryPool(device, handle, allocator));
        });
    }
}

unsafe extern "system" fn reset_on_host(
    device: vk::Device,
    handle: vk::QueryPool,
    first: u32,
    count: u32,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let Some((emulation, pool)) = ours(state, handle) else {
                return call!(state.next(), vkResetQueryPool(device, handle, first, count));
            };
            if let Some(queries) = emulation.range(
                &pool,
                first,
                count,
                "VUID-vkResetQueryPool-firstQuery-09437",
            ) {
                state.track(DOING, |engine| {
                    emulation.reset_on_host(engine, &pool, queries)
                });
            }
        });
    }
}

/// Whether `count` results of `each` bytes can be written without harm. Says what is wrong.
fn has_room(
    device: &Device,
    count: u32,
    each: u64,
    (data, size, stride): (*mut c_void, usize, u64),
) -> bool {
    let check = |kept: bool, rule: &str, text: &str| {
        if !kept {
            device
                .messengers
                .broken(&format!("VUID-vkGetQueryPoolResults-{rule}"), text);
        }
        kept
    };
    let needed = u128::from(count.saturating_sub(1)) * u128::from(stride) + u128::from(each);
    check(
        data.addr().is_multiple_of(RESULT_SIZE),
        "queryType-03229",
        "the data must be aligned to 8 bytes",
    );
    check(
        count < 2 || stride.is_multiple_of(RESULT_SIZE as u64),
        "queryCount-12253",
        "the stride must be a multiple of 8",
    );
    check(
        count < 2 || stride >= each,
        "queryType-04519",
        &format!("the stride must be at least {each}"),
    ) && check(
        count == 0 || needed <= size as u128,
        "dataSize-00817",
        &format!("the results need {needed} bytes, not {size}"),
    )
}

unsafe extern "system" fn results(
    device: vk::Device,
    handle: vk::QueryPool,
    first: u32,
    count: u32,
    size: usize,
    data: *mut c_void,
    stride: u64,
    flags: vk::QueryResultFlags,
) -> vk::Result {
    // SAFETY: the contract, and `has_room` has checked the size.
    unsafe {
        with_device(device, |state| {
            let Some((emulation, pool)) = ours(state, handle) else {
                return crate::entry::wait::query_results(
                    device, handle, first, count, size, data, stride, flags,
                );
            };
            let each = RESULT_SIZE * pool.counters.len();
            let queries = emulation.range(
                &pool,
                first,
                count,
                "VUID-vkGetQueryPoolResults-firstQuery-09437",
            );
            let Some(queries) =
                queries.filter(|_| has_room(state, count, each as u64, (data, size, stride)))
            else {
                return vk::Result::ERROR_VALIDATION_FAILED;
            };
            let results = state.track(DOING, |engine| {
                emulation.results(engine, &pool, queries, flags)
            });
            let results = match results.unwrap_or(Err(vk::Result::ERROR_UNKNOWN)) {
                Ok(results) => results,
                Err(error) => return error,
            };
            for (index, values) in results.iter().enumerate() {
                if let Some(values) = values {
                    data.byte_add(index * stride as usize)
                        .copy_from(values.as_ptr().cast(), each);
                }
            }
            match results.iter().all(Option::is_some) {
                true => vk::Result::SUCCESS,
                false => vk::Result::NOT_READY,
            }
        })
    }
}

/// Begins or ends a query. Returns whether its pool is ours.
fn turn(call: &Call, handle: vk::QueryPool, query: u32, begins: bool) -> bool {
    let Some(((emulation, pool), state)) = ours(call.device, handle).zip(call.state) else {
        return false;
    };
    let turn = if begins {
        Performance::begin
    } else {
        Performance::end
    };
    call.track(|recorder, engine, commands| {
        turn(
            emulation,
            (recorder, engine, commands),
            state.buffer_kind,
            pool,
            query,
        )
    });
    true
}

macro_rules! turns {
    ($($function:ident = $command:ident($($argument:ident: $type:ty),*) begins $begins:literal;)*) => {$(
        unsafe extern "system" fn $function(
            handle: vk::CommandBuffer,
            pool: vk::QueryPool,
            query: u32,
            $($argument: $type),*
        ) {
            // SAFETY: the contract.
            unsafe {
                with_command_buffer(handle, |call| {
                    if !turn(&call, pool, query, $begins) {
                        call!(call.next(), $command(handle, pool, query, $($argument),*));
                    }
                });
            }
        }
    )*};
}

turns! {
    begin = vkCmdBeginQuery(flags: vk::QueryControlFlags) begins true;
    begin_indexed = vkCmdBeginQueryIndexedEXT(flags: vk::QueryControlFlags, index: u32) begins true;
    end = vkCmdEndQuery() begins false;
    end_indexed = vkCmdEndQueryIndexedEXT(index: u32) begins false;
}

unsafe extern "system" fn reset(
    command_buffer: vk::CommandBuffer,
    handle: vk::QueryPool,
    first: u32,
    count: u32,
) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(command_buffer, |call| {
            let Some((emulation, pool)) = ours(call.device, handle) else {
                return call!(
                    call.next(),
                    vkCmdResetQueryPool(command_buffer, handle, first, count)
                );
            };
            if let Some(queries) = emulation.range(
                &pool,
                first,
                count,
                "VUID-vkCmdResetQueryPool-firstQuery-09437",
            ) {
                call.track(|recorder, _, _| emulation.reset(recorder, pool, queries));
            }
        });
    }
}

unsafe extern "system" fn copy(
    command_buffer: vk::CommandBuffer,
    handle: vk::QueryPool,
    first: u32,
    count: u32,
    buffer: vk::Buffer,
    offset: u64,
    stride: u64,
    flags: vk::QueryResultFlags,
) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(command_buffer, |call| match ours(call.device, handle) {
            Some(_) => call.device.messengers.broken(
                "VUID-vkCmdCopyQueryPoolResults-queryType-03232",
                "allowCommandBufferQueryCopies is false; use vkGetQueryPoolResults",
            ),
            None => call!(
                call.next(),
                vkCmdCopyQueryPoolResults(
                    command_buffer,
                    handle,
                    first,
                    count,
                    buffer,
                    offset,
                    stride,
                    flags
                )
            ),
        });
    }
}
