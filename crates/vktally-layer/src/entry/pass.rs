//! The begins and ends of render passes, of both kinds.

use super::hooks;
use super::objects::{Call, Device};
use super::render_pass::view_masks;
use crate::engine::Engine;
use crate::engine::attachments::{Attachment, Usage};
use crate::vk::{self, Handle, RenderingFlags};
use crate::vulkan::table::call;
use crate::vulkan::{Live, Valid};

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

/// What a begin of either kind says about its render pass.
struct Pass {
    flags: RenderingFlags,
    area: vk::Rect2D,
    view_masks: Vec<u32>,
    attachments: Box<[Attachment]>,
}

fn of_object(device: &Device, engine: &Engine, info: &Valid<vk::RenderPassBeginInfo>) -> Pass {
    let imageless = info.chain().find::<vk::RenderPassAttachmentBeginInfo>();
    let views = imageless.map(|it| it.attachments());
    Pass {
        flags: RenderingFlags::empty(),
        area: info.render_area,
        view_masks: view_masks(device, info.render_pass),
        attachments: (engine.attachments).of_pass(info, views.unwrap_or_default()),
    }
}

fn of_rendering(_: &Device, engine: &Engine, info: &Valid<vk::RenderingInfo>) -> Pass {
    let colors = info.color_attachments();
    let depth_stencil = [info.depth_attachment(), info.stencil_attachment()];
    let own = (colors.iter().map(|it| (Usage::Color, it)))
        .chain((depth_stencil.into_iter().flatten()).map(|it| (Usage::DepthStencil, it)))
        .filter(|(_, it)| !it.image_view.is_null());
    let resolves = (own.clone())
        .filter(|(_, it)| !it.resolve_mode.is_empty())
        .map(|(_, it)| (Usage::Resolve, it.resolve_image_view));
    let mut views = Vec::from_iter(
        own.map(|(usage, it)| (usage, it.image_view))
            .chain(resolves),
    );
    // Depth and stencil may be one view.
    views.dedup();
    let describe = |(usage, view)| engine.attachments.describe(usage, view);
    Pass {
        flags: info.flags,
        area: info.render_area,
        view_masks: vec![info.view_mask],
        attachments: views.into_iter().filter_map(describe).collect(),
    }
}

macro_rules! begins {
    ($($function:ident = $command:ident($info:ident: $of:ty $(, $argument:ident: $type:ty)*) read by $read:ident;)*) => {$(
        unsafe extern "system" fn $function(handle: Live<vk::CommandBuffer>, $info: $of, $($argument: $type),*) {
            Call::with(handle, |call| {
                call.track(|recorder, engine, commands| {
                    let pass = $read(call.device, engine, $info);
                    recorder.begin_pass(engine, commands, pass.flags, pass.area, pass.attachments);
                    recorder.set_view_masks(pass.view_masks);
                });
                // SAFETY: these are the program's own arguments.
                unsafe { call!(call.next(), $command(handle, $info, $($argument),*)) };
            });
        }
    )*};
}

macro_rules! ends {
    ($($function:ident = $command:ident($($argument:ident: $type:ty),*);)*) => {$(
        unsafe extern "system" fn $function(handle: Live<vk::CommandBuffer>, $($argument: $type),*) {
            Call::with(handle, |call| {
                // SAFETY: these are the program's own arguments.
                unsafe { call!(call.next(), $command(handle, $($argument),*)) };
                call.track(|recorder, engine, commands| recorder.end_pass(engine, commands));
            });
        }
    )*};
}

begins! {
    begin_pass = vkCmdBeginRenderPass(info: &Valid<vk::RenderPassBeginInfo>, contents: vk::SubpassContents) read by of_object;
    begin_pass2 = vkCmdBeginRenderPass2(info: &Valid<vk::RenderPassBeginInfo>, subpass: *const vk::SubpassBeginInfo) read by of_object;
    begin_rendering = vkCmdBeginRendering(info: &Valid<vk::RenderingInfo>) read by of_rendering;
}

ends! {
    end_pass = vkCmdEndRenderPass();
    end_pass2 = vkCmdEndRenderPass2(info: *const vk::SubpassEndInfo);
    end_rendering = vkCmdEndRendering();
    end_rendering2 = vkCmdEndRendering2KHR(info: *const vk::RenderingEndInfoKHR);
}

unsafe extern "system" fn next_subpass(
    handle: Live<vk::CommandBuffer>,
    contents: vk::SubpassContents,
) {
    Call::with(handle, |call| {
        call.track(|recorder, _, _| recorder.next_subpass());
        // SAFETY: these are the program's own arguments.
        unsafe { call!(call.next(), vkCmdNextSubpass(handle, contents)) };
    });
}

unsafe extern "system" fn next_subpass2(
    handle: Live<vk::CommandBuffer>,
    begin: *const vk::SubpassBeginInfo,
    end: *const vk::SubpassEndInfo,
) {
    Call::with(handle, |call| {
        call.track(|recorder, _, _| recorder.next_subpass());
        // SAFETY: these are the program's own arguments.
        unsafe { call!(call.next(), vkCmdNextSubpass2(handle, begin, end)) };
    });
}
