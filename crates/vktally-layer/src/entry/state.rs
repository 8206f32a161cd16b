//! The commands that bind pipelines, push constants, and set the state that twins depend on.

use std::ffi::c_void;

use super::hooks;
use super::objects::Call;
use crate::engine::recording::BindPoint;
use crate::engine::shaders::Hazard;
use crate::vk;
use crate::vulkan::table::call;
use crate::vulkan::{Live, Valid, raw};

hooks! {
    vkCmdBindPipeline: PFN_vkCmdBindPipeline = bind_pipeline,
    vkCmdSetAlphaToCoverageEnableEXT: PFN_vkCmdSetAlphaToCoverageEnableEXT = set_alpha_to_coverage,
    vkCmdSetSampleMaskEXT: PFN_vkCmdSetSampleMaskEXT = set_sample_mask,
    vkCmdSetAttachmentFeedbackLoopEnableEXT: PFN_vkCmdSetAttachmentFeedbackLoopEnableEXT = set_feedback_loop,
    vkCmdSetRepresentativeFragmentTestEnableNV: PFN_vkCmdSetRepresentativeFragmentTestEnableNV = set_representative_test,
    vkCmdBeginTransformFeedback2EXT: PFN_vkCmdTransformFeedback2EXT = begin_feedback2,
    vkCmdEndTransformFeedback2EXT: PFN_vkCmdTransformFeedback2EXT = end_feedback2,
    vkCmdBeginTransformFeedbackEXT: PFN_vkCmdBeginTransformFeedbackEXT = begin_feedback,
    vkCmdEndTransformFeedbackEXT: PFN_vkCmdEndTransformFeedbackEXT = end_feedback,
    vkCmdPushConstants: PFN_vkCmdPushConstants = push_constants,
    vkCmdPushConstants2 | vkCmdPushConstants2KHR: PFN_vkCmdPushConstants2 = push_constants2,
}

unsafe extern "system" fn bind_pipeline(
    handle: Live<vk::CommandBuffer>,
    point: vk::PipelineBindPoint,
    pipeline: vk::Pipeline,
) {
    Call::with(handle, |call| {
        let twin = BindPoint::of(point).and_then(|point| {
            call.track(|recorder, engine, _| recorder.bind_pipeline(engine, point, pipeline))
        });
        let pipeline = twin.unwrap_or(pipeline);
        // SAFETY: it is the program's pipeline or a twin, which was made from the same create info.
        unsafe { call!(call.next(), vkCmdBindPipeline(handle, point, pipeline)) };
    });
}

/// Declares entry points that tell the recorder, and then pass the call on unchanged.
macro_rules! observed {
    ($($function:ident = $command:ident($($argument:ident: $type:ty),*) => $observe:expr;)*) => {$(
        unsafe extern "system" fn $function(handle: Live<vk::CommandBuffer>, $($argument: $type),*) {
            Call::with(handle, |call| {
                call.track($observe);
                // SAFETY: these are the program's own arguments.
                unsafe { call!(call.next(), $command(handle, $($argument),*)) };
            });
        }
    )*};
}
pub(super) use observed;

observed! {
    set_alpha_to_coverage = vkCmdSetAlphaToCoverageEnableEXT(enable: vk::Bool32)
        => |recorder, _, _| recorder.set_hazard(Hazard::AlphaToCoverage, enable != vk::FALSE);
    set_sample_mask = vkCmdSetSampleMaskEXT(samples: vk::SampleCountFlags, mask: *const u32)
        => |recorder, _, _| {
            // SAFETY: VUID-vkCmdSetSampleMaskEXT-pSampleMask-parameter.
            let drops = unsafe { drops_samples(samples, mask) };
            recorder.set_hazard(Hazard::SampleMask, drops);
        };
    set_feedback_loop = vkCmdSetAttachmentFeedbackLoopEnableEXT(aspects: vk::ImageAspectFlags)
        => |recorder, _, _| recorder.set_hazard(Hazard::FeedbackLoop, aspects.intersects(DEPTH_OR_STENCIL));
    set_representative_test = vkCmdSetRepresentativeFragmentTestEnableNV(enable: vk::Bool32)
        => |recorder, _, _| recorder.set_hazard(Hazard::RepresentativeFragmentTest, enable != vk::FALSE);

    begin_feedback = vkCmdBeginTransformFeedbackEXT(first: u32, count: u32, buffers: *const vk::Buffer, offsets: *const u64)
        => |recorder, _, commands| recorder.begin_transform_feedback(commands);
    begin_feedback2 = vkCmdBeginTransformFeedback2EXT(first: u32, count: u32, counters: *const c_void)
        => |recorder, _, commands| recorder.begin_transform_feedback(commands);
    end_feedback = vkCmdEndTransformFeedbackEXT(first: u32, count: u32, buffers: *const vk::Buffer, offsets: *const u64)
        => |recorder, _, _| recorder.end_transform_feedback();
    end_feedback2 = vkCmdEndTransformFeedback2EXT(first: u32, count: u32, counters: *const c_void)
        => |recorder, _, _| recorder.end_transform_feedback();
}

const DEPTH_OR_STENCIL: vk::ImageAspectFlags =
    vk::ImageAspectFlags::DEPTH.union(vk::ImageAspectFlags::STENCIL);

/// Whether a sample mask leaves out any of its samples.
///
/// # Safety
/// `mask` is null, or has a bit for each sample.
pub(super) unsafe fn drops_samples(samples: vk::SampleCountFlags, mask: *const u32) -> bool {
    let samples = samples.bits().max(1);
    let used = u32::MAX >> (32 - samples.min(32));
    // SAFETY: the mask is null, or has a word for each 32 samples.
    unsafe { raw::slice(mask, samples.div_ceil(32)) }
        .iter()
        .any(|word| word & used != used)
}

/// The stage flags that a push needs in its widened layout.
#[inline]
fn stages_for(call: &Call, push: &vk::PushConstantsInfo, bytes: &[u8]) -> vk::ShaderStageFlags {
    call.track(|recorder, engine, _| recorder.push_constants(engine, push, bytes))
        .unwrap_or(push.stage_flags)
}

unsafe extern "system" fn push_constants(
    handle: Live<vk::CommandBuffer>,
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
    // SAFETY: VUID-vkCmdPushConstants-pValues-parameter.
    let bytes = unsafe { raw::slice(values.cast(), size) };
    Call::with(handle, |call| {
        let stages = stages_for(&call, &push, bytes);
        // SAFETY: these are the program's own arguments, with the stages of the widened range.
        unsafe {
            call!(
                call.next(),
                vkCmdPushConstants(handle, layout, stages, offset, size, values)
            )
        };
    });
}

unsafe extern "system" fn push_constants2(
    handle: Live<vk::CommandBuffer>,
    push: &Valid<vk::PushConstantsInfo>,
) {
    Call::with(handle, |call| {
        let stage_flags = stages_for(&call, push, push.values());
        let push = vk::PushConstantsInfo {
            stage_flags,
            ..**push
        };
        // SAFETY: it is the program's own info, with the stages of the widened range.
        unsafe { call!(call.next(), vkCmdPushConstants2(handle, &push)) };
    });
}
