//! The query commands, for pools of performance queries. Other pools pass through.
//!
//! A pool's handle is that of a small timestamp pool of the driver's. So it clashes with no other,
//! and can be named like any. The driver sees no command that uses it.

use std::ffi::c_void;
use std::sync::Arc;

use crate::entry::objects::{Call, Device};
use crate::entry::{hooks, wait};
use crate::extensions::performance::{Performance, Pool};
use crate::vk;
use crate::vulkan::table::call;
use crate::vulkan::{Live, Valid};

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

fn new_pool(
    device: &Device,
    emulation: &Performance,
    info: &Valid<vk::QueryPoolCreateInfo>,
) -> Option<Pool> {
    let Some(node) = info.chain().find::<vk::QueryPoolPerformanceCreateInfoKHR>() else {
        let text = "a pool of performance queries needs a VkQueryPoolPerformanceCreateInfoKHR";
        (device.messengers).violation("VUID-VkQueryPoolCreateInfo-queryType-03222", text);
        return None;
    };
    emulation.new_pool(
        node.queue_family_index,
        node.counter_indices(),
        info.query_count,
    )
}

unsafe extern "system" fn create(
    device: Live<vk::Device>,
    info: &Valid<vk::QueryPoolCreateInfo>,
    allocator: *const vk::AllocationCallbacks,
    handle: &mut vk::QueryPool,
) -> vk::Result {
    Device::with(device, |state| {
        let mut create = |info: &vk::QueryPoolCreateInfo| {
            // SAFETY: the info is the program's, or one of ours that holds no pointers.
            unsafe {
                call!(
                    state.next(),
                    vkCreateQueryPool(device, info, allocator, &mut *handle)
                )
            }
        };
        let is_ours = info.query_type == vk::QueryType::PERFORMANCE_QUERY_KHR;
        let Some(emulation) = state.emulation::<Performance>().filter(|_| is_ours) else {
            return create(info);
        };
        let Some(pool) = new_pool(state, emulation, info) else {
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

unsafe extern "system" fn destroy(
    device: Live<vk::Device>,
    handle: vk::QueryPool,
    allocator: *const vk::AllocationCallbacks,
) {
    Device::with(device, |state| {
        if let Some(emulation) = state.emulation::<Performance>() {
            emulation.pools.remove(handle);
        }
        // SAFETY: these are the program's own arguments.
        unsafe { call!(state.next(), vkDestroyQueryPool(device, handle, allocator)) };
    });
}

unsafe extern "system" fn reset_on_host(
    device: Live<vk::Device>,
    handle: vk::QueryPool,
    first: u32,
    count: u32,
) {
    Device::with(device, |state| {
        let Some((emulation, pool)) = ours(state, handle) else {
            // SAFETY: these are the program's own arguments.
            return unsafe { call!(state.next(), vkResetQueryPool(device, handle, first, count)) };
        };
        let rule = "VUID-vkResetQueryPool-firstQuery-09437";
        if let Some(queries) = emulation.range(&pool, first, count, rule) {
            state.track(DOING, |engine| {
                emulation.reset_on_host(engine, &pool, queries)
            });
        }
    });
}

/// Whether `count` results of `each` bytes fit in the program's buffer. Reports each broken rule.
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
                .violation(&format!("VUID-vkGetQueryPoolResults-{rule}"), text);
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
    device: Live<vk::Device>,
    handle: vk::QueryPool,
    first: u32,
    count: u32,
    size: usize,
    data: *mut c_void,
    stride: u64,
    flags: vk::QueryResultFlags,
) -> vk::Result {
    Device::with(device, |state| {
        let Some((emulation, pool)) = ours(state, handle) else {
            // SAFETY: these are the program's own arguments.
            return unsafe {
                wait::query_results(device, handle, first, count, size, data, stride, flags)
            };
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
                let at = data.wrapping_byte_add(index * stride as usize);
                // SAFETY: `data` has `size` bytes, and `has_room` has checked that the results fit.
                unsafe { at.copy_from(values.as_ptr().cast(), each) };
            }
        }
        match results.iter().all(Option::is_some) {
            true => vk::Result::SUCCESS,
            false => vk::Result::NOT_READY,
        }
    })
}

/// Begins or ends a query. Returns whether its pool is ours.
fn begin_or_end(call: &Call, handle: vk::QueryPool, query: u32, begins: bool) -> bool {
    let Some(((emulation, pool), state)) = ours(call.device, handle).zip(call.state) else {
        return false;
    };
    let record = if begins {
        Performance::begin
    } else {
        Performance::end
    };
    call.track(|recorder, engine, commands| {
        record(
            emulation,
            (recorder, engine, commands),
            state.buffer_kind,
            pool,
            query,
        )
    });
    true
}

macro_rules! begins_and_ends {
    ($($function:ident = $command:ident($($argument:ident: $type:ty),*) begins $begins:literal;)*) => {$(
        unsafe extern "system" fn $function(
            handle: Live<vk::CommandBuffer>,
            pool: vk::QueryPool,
            query: u32,
            $($argument: $type),*
        ) {
            Call::with(handle, |call| {
                if !begin_or_end(&call, pool, query, $begins) {
                    // SAFETY: these are the program's own arguments.
                    unsafe { call!(call.next(), $command(handle, pool, query, $($argument),*)) };
                }
            });
        }
    )*};
}

begins_and_ends! {
    begin = vkCmdBeginQuery(flags: vk::QueryControlFlags) begins true;
    begin_indexed = vkCmdBeginQueryIndexedEXT(flags: vk::QueryControlFlags, index: u32) begins true;
    end = vkCmdEndQuery() begins false;
    end_indexed = vkCmdEndQueryIndexedEXT(index: u32) begins false;
}

unsafe extern "system" fn reset(
    command_buffer: Live<vk::CommandBuffer>,
    handle: vk::QueryPool,
    first: u32,
    count: u32,
) {
    Call::with(command_buffer, |call| {
        let Some((emulation, pool)) = ours(call.device, handle) else {
            // SAFETY: these are the program's own arguments.
            return unsafe {
                call!(
                    call.next(),
                    vkCmdResetQueryPool(command_buffer, handle, first, count)
                )
            };
        };
        let rule = "VUID-vkCmdResetQueryPool-firstQuery-09437";
        if let Some(queries) = emulation.range(&pool, first, count, rule) {
            call.track(|recorder, _, _| emulation.reset(recorder, pool, queries));
        }
    });
}

unsafe extern "system" fn copy(
    handle: Live<vk::CommandBuffer>,
    pool: vk::QueryPool,
    first: u32,
    count: u32,
    buffer: vk::Buffer,
    offset: u64,
    stride: u64,
    flags: vk::QueryResultFlags,
) {
    Call::with(handle, |call| {
        if ours(call.device, pool).is_some() {
            return call.device.messengers.violation(
                "VUID-vkCmdCopyQueryPoolResults-queryType-03232",
                "allowCommandBufferQueryCopies is false; use vkGetQueryPoolResults",
            );
        }
        // SAFETY: these are the program's own arguments.
        unsafe {
            call!(
                call.next(),
                vkCmdCopyQueryPoolResults(
                    handle, pool, first, count, buffer, offset, stride, flags
                )
            )
        };
    });
}
