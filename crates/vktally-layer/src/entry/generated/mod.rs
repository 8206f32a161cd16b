//! Device-generated commands. One execution is one command, with one slot.
//!
//! A slot's address is known only when the execution is recorded, and preprocessing would fix the
//! push constants before that. So we have the driver preprocess as part of the execution.

mod execution_set;

use super::hooks;
use super::layout::widened;
use super::objects::{Call, Device};
use crate::engine::record::Recorder;
use crate::engine::recording::BindPoint;
use crate::engine::shaders::Original;
use crate::vk::{self, IndirectCommandsLayoutUsageFlagsEXT as Usage};
use crate::vulkan::chain::{Chain, Node};
use crate::vulkan::table::call;
use crate::vulkan::{Destroy, Live, Valid};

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

fn substitute<'a>(
    mut chain: Chain<'a>,
    pipeline: impl Fn(vk::Pipeline) -> Option<vk::Pipeline>,
    shader: impl Fn(vk::ShaderEXT) -> Option<vk::ShaderEXT>,
) -> Substituted<'a> {
    let named = chain.find::<vk::GeneratedCommandsShaderInfoEXT>();
    let named = named.iter().flat_map(|node| node.shaders());
    let shaders = Vec::from_iter(named.map(|&handle| shader(handle).unwrap_or(handle)));
    if let Ok(Some(node)) = chain.edit::<vk::GeneratedCommandsPipelineInfoEXT>() {
        node.pipeline = pipeline(node.pipeline).unwrap_or(node.pipeline);
    }
    if let Ok(Some(node)) = chain.edit::<vk::GeneratedCommandsShaderInfoEXT>() {
        node.shaders = shaders.as_ptr();
    }
    Substituted {
        chain,
        _shaders: shaders,
    }
}

/// The first byte after the push data that a layout's commands write.
fn push_data_end(info: &Valid<vk::IndirectCommandsLayoutCreateInfoEXT>) -> u32 {
    use vk::IndirectCommandsTokenTypeEXT as Token;
    let end = |token: &Valid<vk::IndirectCommandsLayoutTokenEXT>| {
        if !matches!(
            token.type_,
            Token::PUSH_DATA | Token::PUSH_DATA_SEQUENCE_INDEX
        ) {
            return 0;
        }
        // SAFETY: the token's type selects this member of the union.
        let push = unsafe { token.data.push_constant };
        // SAFETY: VUID-VkIndirectCommandsLayoutTokenEXT-pPushConstant-parameter.
        let range = unsafe { (*push).update_range };
        range.offset + range.size
    };
    info.tokens().iter().map(end).max().unwrap_or(0)
}

unsafe extern "system" fn create_layout(
    device: Live<vk::Device>,
    original: &Valid<vk::IndirectCommandsLayoutCreateInfoEXT>,
    allocator: *const vk::AllocationCallbacks,
    layout: &mut vk::IndirectCommandsLayoutEXT,
) -> vk::Result {
    Device::with(device, |state| {
        let mut chain = original.chain();
        state.track(DOING, |engine| {
            let ranges = chain
                .find::<vk::PipelineLayoutCreateInfo>()?
                .push_constant_ranges();
            let node = chain.edit::<vk::PipelineLayoutCreateInfo>().ok()??;
            (node.push_constant_ranges, node.push_constant_range_count) = widened(engine, ranges);
            Some(())
        });
        let mut info = original.with_chain(&mut chain);
        info.flags.remove(Usage::EXPLICIT_PREPROCESS);
        // SAFETY: the info is the program's, widened as its pipeline layouts are. `chain` outlives it.
        let result = unsafe {
            call!(
                state.next(),
                vkCreateIndirectCommandsLayoutEXT(device, &info, allocator, &mut *layout)
            )
        };
        if result == vk::Result::SUCCESS {
            state.track(DOING, |engine| {
                // The handle may have been that of a layout that is gone.
                state.overwriting_layouts.remove(*layout);
                if push_data_end(original) > engine.shaders.push_data_offset().unwrap_or(u32::MAX) {
                    state.overwriting_layouts.insert(*layout, ());
                }
            });
        }
        result
    })
}

/// Asks for enough memory for the program's shaders and for their twins.
unsafe extern "system" fn requirements(
    device: Live<vk::Device>,
    info: &Valid<vk::GeneratedCommandsMemoryRequirementsInfoEXT>,
    needs: &mut vk::MemoryRequirements2,
) {
    fn twin<H: Destroy>(original: &Original<H>) -> Option<H> {
        Some(original.twins.as_ref().ok()?.safe.object.raw())
    }
    Device::with(device, |state| {
        // SAFETY: these are the program's own arguments.
        unsafe {
            call!(
                state.next(),
                vkGetGeneratedCommandsMemoryRequirementsEXT(device, info, &mut *needs)
            )
        };
        state.track(DOING, |engine| {
            let pipeline = |handle| twin(&*engine.shaders.pipelines.get(handle)?);
            let shader = |handle| twin(&*engine.shaders.objects.get(handle)?);
            let mut twins = substitute(info.chain(), pipeline, shader);
            let info = info.with_chain(&mut twins.chain);
            let mut ours = vk::MemoryRequirements2::default();
            // SAFETY: the info is the program's, with twins that live as long as their originals.
            unsafe {
                call!(
                    state.next(),
                    vkGetGeneratedCommandsMemoryRequirementsEXT(device, &info, &mut ours)
                )
            };
            let (needs, ours) = (&mut needs.memory_requirements, ours.memory_requirements);
            needs.size = needs.size.max(ours.size);
            needs.alignment = needs.alignment.max(ours.alignment);
        });
    });
}

extern "system" fn preprocess(
    _: vk::CommandBuffer,
    _: *const vk::GeneratedCommandsInfoEXT,
    _: vk::CommandBuffer,
) {
}

unsafe extern "system" fn execute(
    handle: Live<vk::CommandBuffer>,
    _preprocessed: vk::Bool32,
    info: &Valid<vk::GeneratedCommandsInfoEXT>,
) {
    Call::with(handle, |call| {
        let substituted = call.track(|recorder, engine, commands| {
            let point = BindPoint::of_stages(info.shader_stages).next()?;
            let set = (engine.shaders.execution_sets).get(info.indirect_execution_set);
            let overwrites = (call.device.overwriting_layouts).get(info.indirect_commands_layout);
            recorder.generated_commands(engine, commands, point, set, overwrites.is_some());
            let bound = recorder.bound(point);
            Some(substitute(
                info.chain(),
                |_| bound.pipeline_in_driver(),
                |shader| bound.object_in_driver(shader),
            ))
        });
        let mut substituted = substituted.flatten();
        let info = (substituted.as_mut()).map_or(**info, |it| info.with_chain(&mut it.chain));
        // SAFETY: the info is the program's, and names what the driver has bound. Its layout was made
        // without explicit preprocessing.
        unsafe {
            call!(
                call.next(),
                vkCmdExecuteGeneratedCommandsEXT(handle, vk::FALSE, &info)
            )
        };
        call.track(Recorder::stop_timing);
    });
}
