//! The commands that bind pipelines, push constants, and set the state that twins depend on.

use std::ffi::c_void;

use super::hooks;
use super::objects::{Call, with_command_buffer};
use crate::engine::record::BindPoint;
use crate::vk;
use crate::vulkan::raw;
use crate::vulkan::table::call;

hooks! {
    vkCmdBindPipeline: PFN_vkCmdBindPipeline = bind_pipeline,
    vkCmdSetAlphaToCoverageEnableEXT: PFN_vkCmdSetAlphaToCoverageEnableEXT = set_alpha_to_coverage,
    vkCmdSetSampleMaskEXT: PFN_vkCmdSetSampleMaskEXT = set_sample_mask,
    vkCmdBeginTransformFeedbackEXT: PFN_vkCmdBeginTransformFeedbackEXT = begin_feedback,
    vkCmdEndTransformFeedbackEXT: PFN_vkCmdEndTransformFeedbackEXT = end_feedback,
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
            let twin = BindPoint::of(point).and_then(|point| {
                call.track(|recorder, engine, _| recorder.bind_pipeline(engine, point, pipeline))
            });
            call!(
                call.next(),
                vkCmdBindPipeline(handle, point, twin.unwrap_or(pipeline))
            );
        });
    }
}

unsafe extern "system" fn set_alpha_to_coverage(handle: vk::CommandBuffer, enable: vk::Bool32) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            call.track(|recorder, _, _| recorder.set_alpha_to_coverage(enable != vk::FALSE));
            call!(
                call.next(),
                vkCmdSetAlphaToCoverageEnableEXT(handle, enable)
            );
        });
    }
}

/// Whether a sample mask leaves out any of its samples.
///
/// # Safety
/// `mask` is null, or has a bit for each sample.
pub(super) unsafe fn drops_samples(samples: vk::SampleCountFlags, mask: *const u32) -> bool {
    let samples = samples.bits().max(1);
    let used = u32::MAX >> (32 - samples.min(32));
    // SAFETY: the caller's promise.
    unsafe { raw::slice(mask, samples.div_ceil(32)) }
        .iter()
        .any(|word| word & used != used)
}

unsafe extern "system" fn set_sample_mask(
    handle: vk::CommandBuffer,
    samples: vk::SampleCountFlags,
    mask: *const u32,
) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            call.track(|recorder, _, _| recorder.set_sample_mask(drops_samples(samples, mask)));
            call!(call.next(), vkCmdSetSampleMaskEXT(handle, samples, mask));
        });
    }
}

unsafe extern "system" fn begin_feedback(
    handle: vk::CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            call.track(|recorder, _, commands| recorder.begin_transform_feedback(commands));
            call!(
                call.next(),
                vkCmdBeginTransformFeedbackEXT(handle, first, count, buffers, offsets)
            );
        });
    }
}

unsafe extern "system" fn end_feedback(
    handle: vk::CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            call.track(|recorder, _, _| recorder.end_transform_feedback());
            call!(
                call.next(),
                vkCmdEndTransformFeedbackEXT(handle, first, count, buffers, offsets)
            );
        });
    }
}

/// The stage flags that a push needs in its widened layout, or `None` if it is held back.
///
/// # Safety
/// `push.values` points at `push.size` bytes.
#[inline]
unsafe fn stages_for(call: &Call, push: &vk::PushConstantsInfo) -> Option<vk::ShaderStageFlags> {
    // SAFETY: the caller's promise.
    let bytes = unsafe { raw::slice(push.values.cast::<u8>(), push.size) };
    call.track(|recorder, engine, commands| recorder.push_constants(engine, commands, push, bytes))
        .unwrap_or(Some(push.stage_flags))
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
            if let Some(stages) = stages_for(&call, &push) {
                call!(
                    call.next(),
                    vkCmdPushConstants(handle, layout, stages, offset, size, values)
                );
            }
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
            if let Some(stage_flags) = stages_for(&call, &*push) {
                let push = vk::PushConstantsInfo {
                    stage_flags,
                    ..*push
                };
                call!(call.next(), vkCmdPushConstants2(handle, &push));
            }
        });
    }
}
