//! Indirect execution sets, which hold twins in place of the program's pipelines and shaders.

use std::sync::Arc;

use crate::engine::Engine;
use crate::engine::shaders::ExecutionSet;
use crate::entry::layout::widened;
use crate::entry::objects::Device;
use crate::vk;
use crate::vulkan::table::call;
use crate::vulkan::{Live, Valid, raw};

const DOING: &str = "following an indirect execution set";

fn add_pipeline(engine: &Engine, set: &ExecutionSet, handle: &mut vk::Pipeline) {
    *handle = set.add(*handle, engine.shaders.pipelines.get(*handle).as_deref());
}

fn add_shader(engine: &Engine, set: &ExecutionSet, handle: &mut vk::ShaderEXT) {
    *handle = set.add(*handle, engine.shaders.objects.get(*handle).as_deref());
}

pub(super) unsafe extern "system" fn create(
    device: Live<vk::Device>,
    original: &Valid<vk::IndirectExecutionSetCreateInfoEXT>,
    allocator: *const vk::AllocationCallbacks,
    handle: &mut vk::IndirectExecutionSetEXT,
) -> vk::Result {
    Device::with(device, |state| {
        let (mut info, set) = (**original, Arc::new(ExecutionSet::default()));
        let (mut of_pipelines, mut of_shaders, mut shaders) = Default::default();
        state.track(DOING, |engine| {
            if let Some(given) = original.pipeline_info() {
                of_pipelines = **given;
                add_pipeline(engine, &set, &mut of_pipelines.initial_pipeline);
                info.info.pipeline_info = &raw const of_pipelines;
            } else if let Some(given) = original.shader_info() {
                of_shaders = **given;
                shaders = given.initial_shaders().to_vec();
                (shaders.iter_mut()).for_each(|shader| add_shader(engine, &set, shader));
                of_shaders.initial_shaders = shaders.as_ptr();
                (
                    of_shaders.push_constant_ranges,
                    of_shaders.push_constant_range_count,
                ) = widened(engine, given.push_constant_ranges());
                info.info.shader_info = &raw const of_shaders;
            }
        });
        // SAFETY: the info is the program's, with twins for its shaders. The copies outlive the call.
        let result = unsafe {
            call!(
                state.next(),
                vkCreateIndirectExecutionSetEXT(device, &info, allocator, &mut *handle)
            )
        };
        if result == vk::Result::SUCCESS {
            state.track(DOING, |engine| {
                engine.shaders.execution_sets.insert(*handle, set)
            });
        }
        result
    })
}

pub(super) unsafe extern "system" fn destroy(
    device: Live<vk::Device>,
    set: vk::IndirectExecutionSetEXT,
    allocator: *const vk::AllocationCallbacks,
) {
    Device::with(device, |state| {
        state.track(DOING, |engine| engine.shaders.execution_sets.remove(set));
        // SAFETY: these are the program's own arguments.
        unsafe {
            call!(
                state.next(),
                vkDestroyIndirectExecutionSetEXT(device, set, allocator)
            )
        };
    });
}

/// A copy of `writes`, in each of which `add` has put a twin.
fn with_twins<W: Copy>(
    device: &Device,
    set: vk::IndirectExecutionSetEXT,
    writes: &[W],
    add: impl Fn(&Engine, &ExecutionSet, &mut W),
) -> Vec<W> {
    let mut writes = writes.to_vec();
    device.track(DOING, |engine| {
        if let Some(set) = engine.shaders.execution_sets.get(set) {
            writes.iter_mut().for_each(|write| add(engine, &set, write));
        }
    });
    writes
}

pub(super) unsafe extern "system" fn update_pipelines(
    device: Live<vk::Device>,
    set: vk::IndirectExecutionSetEXT,
    count: u32,
    writes: *const vk::WriteIndirectExecutionSetPipelineEXT,
) {
    // SAFETY: VUID-vkUpdateIndirectExecutionSetPipelineEXT-pExecutionSetWrites-parameter.
    let writes = unsafe { raw::slice(writes, count) };
    Device::with(device, |state| {
        let writes = with_twins(state, set, writes, |engine, set, write| {
            add_pipeline(engine, set, &mut write.pipeline);
        });
        // SAFETY: they are the program's writes, with twins that live as long as their originals.
        unsafe {
            call!(
                state.next(),
                vkUpdateIndirectExecutionSetPipelineEXT(device, set, count, writes.as_ptr())
            )
        };
    });
}

pub(super) unsafe extern "system" fn update_shaders(
    device: Live<vk::Device>,
    set: vk::IndirectExecutionSetEXT,
    count: u32,
    writes: *const vk::WriteIndirectExecutionSetShaderEXT,
) {
    // SAFETY: VUID-vkUpdateIndirectExecutionSetShaderEXT-pExecutionSetWrites-parameter.
    let writes = unsafe { raw::slice(writes, count) };
    Device::with(device, |state| {
        let writes = with_twins(state, set, writes, |engine, set, write| {
            add_shader(engine, set, &mut write.shader);
        });
        // SAFETY: they are the program's writes, with twins that live as long as their originals.
        unsafe {
            call!(
                state.next(),
                vkUpdateIndirectExecutionSetShaderEXT(device, set, count, writes.as_ptr())
            )
        };
    });
}
