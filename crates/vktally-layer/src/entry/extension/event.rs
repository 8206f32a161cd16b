//! Events, by which the host can learn that work is done in the middle of a command buffer.

use crate::engine::collect::Family;
use crate::entry::hooks;
use crate::entry::objects::Call;
use crate::vk;
use crate::vulkan::Live;
use crate::vulkan::table::call;

hooks! {
    vkCmdSetEvent: PFN_vkCmdSetEvent = set,
    vkCmdSetEvent2 | vkCmdSetEvent2KHR: PFN_vkCmdSetEvent2 = set2,
}

/// Reads back the counts so far, for an extension whose results the program may ask for once it has
/// seen the event.
fn checkpoint(call: &Call) {
    let mut emulations = call.device.extensions.emulations();
    let family = call
        .state
        .map(|state| call.device.family(state.buffer_kind.family));
    if family.is_some_and(Family::transfers_beside_events)
        && emulations.any(|emulation| emulation.watches_events())
    {
        call.track(|recorder, engine, commands| recorder.checkpoint(engine, commands));
    }
}

unsafe extern "system" fn set(
    handle: Live<vk::CommandBuffer>,
    event: vk::Event,
    stages: vk::PipelineStageFlags,
) {
    Call::with(handle, |call| {
        checkpoint(&call);
        // SAFETY: these are the program's own arguments.
        unsafe { call!(call.next(), vkCmdSetEvent(handle, event, stages)) };
    });
}

unsafe extern "system" fn set2(
    handle: Live<vk::CommandBuffer>,
    event: vk::Event,
    info: *const vk::DependencyInfo,
) {
    Call::with(handle, |call| {
        checkpoint(&call);
        // SAFETY: these are the program's own arguments.
        unsafe { call!(call.next(), vkCmdSetEvent2(handle, event, info)) };
    });
}
