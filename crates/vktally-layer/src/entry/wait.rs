//! The commands by which a program learns that work has finished.
//!
//! It may end the next moment, with `_exit`, `abort` or a signal, and none of those runs code of
//! ours. So the counts of that work are saved before the command returns.

use std::ffi::c_void;

use super::hooks;
use super::objects::Device;
use crate::engine::collect::Waited;
use crate::vk;
use crate::vulkan::Live;
use crate::vulkan::table::call;

hooks! {
    vkWaitForFences: PFN_vkWaitForFences = wait_for_fences,
    vkGetFenceStatus: PFN_vkGetFenceStatus = fence_status,
    vkQueueWaitIdle: PFN_vkQueueWaitIdle = queue_idle,
    vkDeviceWaitIdle: PFN_vkDeviceWaitIdle = device_idle,
    vkWaitSemaphores | vkWaitSemaphoresKHR: PFN_vkWaitSemaphores = wait_for_semaphores,
    vkGetSemaphoreCounterValue | vkGetSemaphoreCounterValueKHR: PFN_vkGetSemaphoreCounterValue = semaphore_value,
    vkWaitForPresentKHR: PFN_vkWaitForPresentKHR = wait_for_present,
    vkGetEventStatus: PFN_vkGetEventStatus = event_status,
    vkGetQueryPoolResults: PFN_vkGetQueryPoolResults = query_results,
}

macro_rules! waits {
    ($($function:ident = $command:ident($handle:ident: $kind:ty $(, $argument:ident: $type:ty)*)
        $done:ident => $waited:ident;)*) => {$(
        pub(super) unsafe extern "system" fn $function(
            $handle: Live<$kind>,
            $($argument: $type),*
        ) -> vk::Result {
            Device::with($handle, |state| {
                // SAFETY: these are the program's own arguments.
                let result = unsafe { call!(state.next(), $command($handle, $($argument),*)) };
                let waited = match result {
                    vk::Result::$done => Waited::$waited,
                    vk::Result::ERROR_DEVICE_LOST => Waited::Submit,
                    _ => return result,
                };
                state.track("saving counts", |engine| engine.collector.save(waited));
                result
            })
        }
    )*};
}

waits! {
    wait_for_fences = vkWaitForFences(device: vk::Device, count: u32, fences: *const vk::Fence, all: vk::Bool32, timeout: u64)
        SUCCESS => Submit;
    fence_status = vkGetFenceStatus(device: vk::Device, fence: vk::Fence)
        SUCCESS => Submit;
    queue_idle = vkQueueWaitIdle(queue: vk::Queue)
        SUCCESS => Submit;
    device_idle = vkDeviceWaitIdle(device: vk::Device)
        SUCCESS => Submit;
    wait_for_semaphores = vkWaitSemaphores(device: vk::Device, info: *const vk::SemaphoreWaitInfo, timeout: u64)
        SUCCESS => Submit;
    semaphore_value = vkGetSemaphoreCounterValue(device: vk::Device, semaphore: vk::Semaphore, value: *mut u64)
        SUCCESS => Submit;
    wait_for_present = vkWaitForPresentKHR(device: vk::Device, swapchain: vk::SwapchainKHR, id: u64, timeout: u64)
        SUCCESS => Submit;
    event_status = vkGetEventStatus(device: vk::Device, event: vk::Event)
        EVENT_SET => Command;
    query_results = vkGetQueryPoolResults(device: vk::Device, pool: vk::QueryPool, first: u32, count: u32, size: usize, data: *mut c_void, stride: u64, flags: vk::QueryResultFlags)
        SUCCESS => Command;
}
