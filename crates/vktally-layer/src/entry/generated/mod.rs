//! Device-generated commands. One execution is one command, with one slot.
//!
//! A slot's address is known only when the execution is recorded, and preprocessing would fix the
//! push constants before that. So we have the driver preprocess as part of the execution.

mod execution_set;

use std::ptr;

use super::hooks;
use super::layout::widen;
use super::objects::{with_command_buffer, with_device};
use crate::engine::record::Recorder;
use crate::engine::recording::BindPoint;
use crate::engine::shaders::Original;
use crate::vk::{self, IndirectCommandsLayoutUsageFlagsEXT as Usage};
use crate::vulkan::chain::Chain;
use crate::vulkan::table::call;
use crate::vulkan::{Destroy, raw};

hooks! {
    vkCreateIndirectCommandsLayoutEXT: PFN_vkCreateIndirectCommandsLayoutEXT = create_layout,
    vkGetGeneratedCommandsMemoryRequirementsEXT: PFN_vkGetGeneratedCommandsMemoryRequirementsEXT = requirements,
    vkCmdPreprocessGeneratedCommandsEXT: PFN_vkCmdPreprocessGeneratedCommandsEXT = preprocess,
    vkCmdExecuteGeneratedCommandsEXT: PFN_vkCmdExecuteGeneratedCommandsEXT = execute,
    vkCreateIndirectExecutionSetEXT: PFN_vkCreateIndirectExecutionSetEXT = execution_set::create,
    vkDestroyIndirectExecutionSetEXT: PFN_vkDestroyIndirectExecutionSetEXT = execution_set::destroy,
    vkUpdateIndirectExecutionSetPipelineEXT: PFN_vkUpdateIndirectExecutionSetPipelineEXT = execution_set::update_pipelines,
    vkUpdateIndirectExecutionSetShaderEXT: PFN_vkUpdateIndirectExecutionSetShaderEXT = execution_set::update_shaders,
}

const DOING: &str = "following generated commands";

/// A chain in which the pipeline or shaders that are named have been replaced.
struct Substituted<'a> {
    chain: Chain<'a>,
    _shaders: Vec<vk::ShaderEXT>,
}

/// # Safety
/// `chain` is valid for `'a`.
unsafe fn substitute<'a>(
    chain: *const std::ffi::c_void,
    pipeline: impl Fn(vk::Pipeline) -> Option<vk::Pipeline>,
    shader: impl Fn(vk::ShaderEXT) -> Option<vk::ShaderEXT>,
) -> Substituted<'a> {
    // SAFETY: the caller's promise.
    let (mut chain, mut shaders) = (unsafe { Chain::new(chain) }, Vec::new());
    if let Ok(Some(node)) = chain.edit::<vk::GeneratedCommandsPipelineInfoEXT>() {
        node.pipeline = pipeline(node.pipeline).unwrap_or(node.pipeline);
    }
    if let Ok(Some(node)) = chain.edit::<vk::GeneratedCommandsShaderInfoEXT>() {
        // SAFETY: the caller's promise.
        let named = unsafe { raw::slice(node.shaders, node.shader_count) };
        shaders.extend(named.iter().map(|&handle| shader(handle).unwrap_or(handle)));
        node.shaders = shaders.as_ptr();
    }
    Substituted {
        chain,
        _shaders: shaders,
    }
}

/// The first byte after the push data that a layout's commands write.
///
/// # Safety
/// `info` is valid.
unsafe fn push_data_end(info: &vk::IndirectCommandsLayoutCreateInfoEXT) -> u32 {
    use vk::IndirectCommandsTokenTypeEXT as Token;
    // SAFETY: the caller's promise, by which `type_` tells the member of the union.
    unsafe {
        let tokens = raw::slice(info.tokens, info.token_count).iter();
        let pushes = tokens
            .filter(|it| matches!(it.type_, Token::PUSH_DATA | Token::PUSH_DATA_SEQUENCE_INDEX));
        let ranges = pushes.map(|token| (*token.data.push_constant).update_range);
        ranges.fold(0, |end, range| end.max(range.offset + range.size))
    }
}

unsafe extern "system" fn create_layout(
    device: vk::Device,
    info: *const vk::IndirectCommandsLayoutCreateInfoEXT,
    allocator: *const vk::AllocationCallbacks,
    layout: *mut vk::IndirectCommandsLayoutEXT,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let mut info = *info;
            let mut chain = Chain::new(info.next);
            state.track(DOING, |engine| {
                if let Ok(Some(node)) = chain.edit::<vk::PipelineLayoutCreateInfo>() {
                    widen(
                        engine,
                        &mut node.push_constant_ranges,
                        &mut node.push_constant_range_count,
                    );
                }
            });
            info.next = chain.head();
            info.flags.remove(Usage::EXPLICIT_PREPROCESS);
            let result = call!(
                state.next(),
                vkCreateIndirectCommandsLayoutEXT(device, &info, allocator, layout)
            );
            if result == vk::Result::SUCCESS {
                state.track(DOING, |engine| {
                    // The handle may have been that of a layout that is gone.
                    state.overwriting_layouts.remove(*layout);
                    if push_data_end(&info) > engine.shaders.push_data_offset().unwrap_or(u32::MAX)
                    {
                        state.overwriting_layouts.insert(*layout, ());
                    }
                });
            }
            result
        })
    }
}

/// Asks for enough for the program's shaders and for their twins.
unsafe extern "system" fn requirements(
    device: vk::Device,
    info: *const vk::GeneratedCommandsMemoryRequirementsInfoEXT,
    needs: *mut vk::MemoryRequirements2,
) {
    fn twin<H: Destroy>(original: &Original<H>) -> Option<H> {
        Some(original.twins.as_ref().ok()?.safe.object.handle())
    }
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let ask = |info, needs| {
                call!(
                    state.next(),
                    vkGetGeneratedCommandsMemoryRequirementsEXT(device, info, needs)
                )
            };
            ask(info, needs);
            state.track(DOING, |engine| {
                let pipeline = |handle| twin(&*engine.shaders.pipelines.get(handle)?);
                let shader = |handle| twin(&*engine.shaders.objects.get(handle)?);
                let mut twins = substitute((*info).next, pipeline, shader);
                let info = vk::GeneratedCommandsMemoryRequirementsInfoEXT {
                    next: twins.chain.head(),
                    ..*info
                };
                let mut ours = vk::MemoryRequirements2::default();
                ask(ptr::from_ref(&info), &raw mut ours);
                let (needs, ours) = (&mut (*needs).memory_requirements, ours.memory_requirements);
                needs.size = needs.size.max(ours.size);
                needs.alignment = needs.alignment.max(ours.alignment);
            });
        });
    }
}

unsafe extern "system" fn preprocess(
    _: vk::CommandBuffer,
    _: *const vk::GeneratedCommandsInfoEXT,
    _: vk::CommandBuffer,
) {
}

unsafe extern "system" fn execute(
    handle: vk::CommandBuffer,
    _preprocessed: vk::Bool32,
    info: *const vk::GeneratedCommandsInfoEXT,
) {
    // SAFETY: the contract. The substituted chain outlives the call.
    unsafe {
        with_command_buffer(handle, |call| {
            let mut info = *info;
            let substituted = call.track(|recorder, engine, commands| {
                let point = BindPoint::of_stages(info.shader_stages).next()?;
                let set = engine
                    .shaders
                    .execution_sets
                    .get(info.indirect_execution_set);
                let overwrites = call
                    .device
                    .overwriting_layouts
                    .get(info.indirect_commands_layout);
                recorder.generated_commands(engine, commands, point, set, overwrites.is_some());
                let bound = recorder.bound(point);
                Some(substitute(
                    info.next,
                    |_| bound.pipeline_in_driver(),
                    |shader| bound.object_in_driver(shader),
                ))
            });
            let mut substituted = substituted.flatten();
            if let Some(substituted) = &mut substituted {
                info.next = substituted.chain.head();
            }
            call!(
                call.next(),
                vkCmdExecuteGeneratedCommandsEXT(handle, vk::FALSE, &info)
            );
            call.track(Recorder::stop_timing);
        });
    }
}
