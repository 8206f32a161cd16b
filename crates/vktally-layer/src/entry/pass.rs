//! The begins and ends of render passes, of both kinds.

use super::hooks;
use super::objects::with_command_buffer;
use super::render_pass::view_masks;
use crate::vk::{self, RenderingFlags};
use crate::vulkan::table::call;

hooks! {
    vkCmdBeginRenderPass: PFN_vkCmdBeginRenderPass = begin_pass,
    vkCmdBeginRenderPass2 | vkCmdBeginRenderPass2KHR: PFN_vkCmdBeginRenderPass2 = begin_pass2,
    vkCmdBeginRendering | vkCmdBeginRenderingKHR: PFN_vkCmdBeginRendering = begin_rendering,
    vkCmdNextSubpass: PFN_vkCmdNextSubpass = next_subpass,
    vkCmdNextSubpass2 | vkCmdNextSubpass2KHR: PFN_vkCmdNextSubpass2 = next_subpass2,
    vkCmdEndRenderPass: PFN_vkCmdEndRenderPass = end_pass,
    vkCmdEndRenderPass2 | vkCmdEndRenderPass2KHR: PFN_vkCmdEndRenderPass2 = end_pass2,
    vkCmdEndRendering | vkCmdEndRenderingKHR: PFN_vkCmdEndRendering = end_rendering,
    vkCmdEndRendering2KHR | vkCmdEndRendering2EXT: PFN_vkCmdEndRendering2KHR = end_rendering2,
}

macro_rules! begins {
    ($($function:ident = $command:ident($($argument:ident: $type:ty),*) over $area:expr, with $flags:expr, $masks:expr;)*) => {$(
        unsafe extern "system" fn $function(handle: vk::CommandBuffer, $($argument: $type),*) {
            // SAFETY: the contract.
            unsafe {
                with_command_buffer(handle, |call| {
                    call.track(|recorder, engine, commands| {
                        recorder.begin_pass(engine, commands, $flags, $area);
                        recorder.set_view_masks($masks(call.device));
                    });
                    call!(call.next(), $command(handle, $($argument),*));
                });
            }
        }
    )*};
}

macro_rules! ends {
    ($($function:ident = $command:ident($($argument:ident: $type:ty),*);)*) => {$(
        unsafe extern "system" fn $function(handle: vk::CommandBuffer, $($argument: $type),*) {
            // SAFETY: the contract.
            unsafe {
                with_command_buffer(handle, |call| {
                    call!(call.next(), $command(handle, $($argument),*));
                    call.track(|recorder, engine, commands| recorder.end_pass(engine, commands));
                });
            }
        }
    )*};
}

begins! {
    begin_pass = vkCmdBeginRenderPass(info: *const vk::RenderPassBeginInfo, contents: vk::SubpassContents)
        over (*info).render_area, with RenderingFlags::empty(), |device| view_masks(device, (*info).render_pass);
    begin_pass2 = vkCmdBeginRenderPass2(info: *const vk::RenderPassBeginInfo, subpass: *const vk::SubpassBeginInfo)
        over (*info).render_area, with RenderingFlags::empty(), |device| view_masks(device, (*info).render_pass);
    begin_rendering = vkCmdBeginRendering(info: *const vk::RenderingInfo)
        over (*info).render_area, with (*info).flags, |_| vec![(*info).view_mask];
}

ends! {
    end_pass = vkCmdEndRenderPass();
    end_pass2 = vkCmdEndRenderPass2(info: *const vk::SubpassEndInfo);
    end_rendering = vkCmdEndRendering();
    end_rendering2 = vkCmdEndRendering2KHR(info: *const vk::RenderingEndInfoKHR);
}

unsafe extern "system" fn next_subpass(handle: vk::CommandBuffer, contents: vk::SubpassContents) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            call.track(|recorder, _, commands| recorder.next_subpass(commands));
            call!(call.next(), vkCmdNextSubpass(handle, contents));
        });
    }
}

unsafe extern "system" fn next_subpass2(
    handle: vk::CommandBuffer,
    begin: *const vk::SubpassBeginInfo,
    end: *const vk::SubpassEndInfo,
) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            call.track(|recorder, _, commands| recorder.next_subpass(commands));
            call!(call.next(), vkCmdNextSubpass2(handle, begin, end));
        });
    }
}
