//! The commands that bind shaders and push constants.

use std::ffi::c_void;

use super::hooks;
use super::objects::{Call, with_command_buffer};
use crate::vk;
use crate::vulkan::raw;
use crate::vulkan::table::call;

hooks! {
    vkCmdBindPipeline: PFN_vkCmdBindPipeline = bind_pipeline,
    vkCmdBindShadersEXT: PFN_vkCmdBindShadersEXT = bind_shaders,
    vkCmdPushConstants: PFN_vkCmdPushConstants = push_constants,
    vkCmdPushConstants2 | vkCmdPushConstants2KHR: PFN_vkCmdPushConstants2 = push_constants2,
}

unsafe extern "system" fn bind_pipeline(
    handle: vk::CommandBuffer,
    point: vk::PipelineBindPoint,
    pipeline: vk::Pipeline,
) {
    // SAFETY: the contract. A twin fits wherever its pipeline does.
    unsafe {
        with_command_buffer(handle, |call| {
            let twin =
                call.track(|recorder, engine, _| recorder.bind_pipeline(engine, point, pipeline));
            call!(
                call.next(),
                vkCmdBindPipeline(handle, point, twin.unwrap_or(pipeline))
            );
        });
    }
}

unsafe extern "system" fn bind_shaders(
    handle: vk::CommandBuffer,
    count: u32,
    stages: *const vk::ShaderStageFlags,
    shaders: *const vk::ShaderEXT,
) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            call.track(|recorder, _, _| recorder.bind_shaders(raw::slice(stages, count)));
            call!(
                call.next(),
                vkCmdBindShadersEXT(handle, count, stages, shaders)
            );
        });
    }
}

/// The stage flags that a push needs in its widened layout.
///
/// # Safety
/// `push.values` points at `push.size` bytes.
#[inline]
unsafe fn stages_for(call: &Call, push: &vk::PushConstantsInfo) -> vk::ShaderStageFlags {
    // SAFETY: the caller's promise.
    let bytes = unsafe { raw::slice(push.values.cast::<u8>(), push.size) };
    call.track(|recorder, engine, _| {
        recorder.push_constants(engine, push.layout, push.stage_flags, push.offset, bytes)
    })
    .unwrap_or(push.stage_flags)
}

unsafe extern "system" fn push_constants(
    handle: vk::CommandBuffer,
    layout: vk::PipelineLayout,
    stage_flags: vk::ShaderStageFlags,
    offset: u32,
    size: u32,
    values: *const c_void,
) {
    let push = vk::PushConstantsInfo {
        layout,
        stage_flags,
        offset,
        size,
        values,
        ..Default::default()
    };
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            let stages = stages_for(&call, &push);
            call!(
                call.next(),
                vkCmdPushConstants(handle, layout, stages, offset, size, values)
            );
        });
    }
}

unsafe extern "system" fn push_constants2(
    handle: vk::CommandBuffer,
    push: *const vk::PushConstantsInfo,
) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            let stage_flags = stages_for(&call, &*push);
            let push = vk::PushConstantsInfo {
                stage_flags,
                ..*push
            };
            call!(call.next(), vkCmdPushConstants2(handle, &push));
        });
    }
}
