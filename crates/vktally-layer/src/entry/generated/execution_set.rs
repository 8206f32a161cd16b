//! Indirect execution sets, which hold twins in place of the program's pipelines and shaders.

use std::sync::Arc;

use super::DOING;
use crate::engine::Engine;
use crate::engine::shaders::ExecutionSet;
use crate::entry::layout::widen;
use crate::entry::objects::{Device, with_device};
use crate::vk;
use crate::vulkan::raw;
use crate::vulkan::table::call;

fn add_pipeline(engine: &Engine, set: &ExecutionSet, handle: &mut vk::Pipeline) {
    *handle = set.add(*handle, engine.shaders.pipelines.get(*handle).as_deref());
}

fn add_shader(engine: &Engine, set: &ExecutionSet, handle: &mut vk::ShaderEXT) {
    *handle = set.add(*handle, engine.shaders.objects.get(*handle).as_deref());
}

pub(super) unsafe extern "system" fn create(
    device: vk::Device,
    info: *const vk::IndirectExecutionSetCreateInfoEXT,
    allocator: *const vk::AllocationCallbacks,
    handle: *mut vk::IndirectExecutionSetEXT,
) -> vk::Result {
    // SAFETY: the contract, by which `type_` tells the member of the union. The copies outlive the
    // call.
    unsafe {
        with_device(device, |state| {
            let (mut info, set) = (*info, Arc::new(ExecutionSet::default()));
            let (mut of_pipelines, mut of_shaders, mut shaders) = Default::default();
            state.track(DOING, |engine| {
                if info.type_ == vk::IndirectExecutionSetInfoTypeEXT::PIPELINES {
                    of_pipelines = *info.info.pipeline_info;
                    add_pipeline(engine, &set, &mut of_pipelines.initial_pipeline);
                    info.info.pipeline_info = &raw const of_pipelines;
                } else {
                    of_shaders = *info.info.shader_info;
                    shaders =
                        raw::slice(of_shaders.initial_shaders, of_shaders.shader_count).to_vec();
                    shaders
                        .iter_mut()
                        .for_each(|shader| add_shader(engine, &set, shader));
                    of_shaders.initial_shaders = shaders.as_ptr();
                    widen(
                        engine,
                        &mut of_shaders.push_constant_ranges,
                        &mut of_shaders.push_constant_range_count,
                    );
                    info.info.shader_info = &raw const of_shaders;
                }
            });
            let result = call!(
                state.next(),
                vkCreateIndirectExecutionSetEXT(device, &info, allocator, handle)
            );
            if result == vk::Result::SUCCESS {
                state.track(DOING, |engine| {
                    engine.shaders.execution_sets.insert(*handle, set)
                });
            }
            result
        })
    }
}

pub(super) unsafe extern "system" fn destroy(
    device: vk::Device,
    set: vk::IndirectExecutionSetEXT,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            state.track(DOING, |engine| engine.shaders.execution_sets.remove(set));
            call!(
                state.next(),
                vkDestroyIndirectExecutionSetEXT(device, set, allocator)
            );
        });
    }
}

/// A copy of `writes`, after `add` has seen to each.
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
    device: vk::Device,
    set: vk::IndirectExecutionSetEXT,
    count: u32,
    writes: *const vk::WriteIndirectExecutionSetPipelineEXT,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let writes = with_twins(
                state,
                set,
                raw::slice(writes, count),
                |engine, set, write| {
                    add_pipeline(engine, set, &mut write.pipeline);
                },
            );
            call!(
                state.next(),
                vkUpdateIndirectExecutionSetPipelineEXT(device, set, count, writes.as_ptr())
            );
        });
    }
}

pub(super) unsafe extern "system" fn update_shaders(
    device: vk::Device,
    set: vk::IndirectExecutionSetEXT,
    count: u32,
    writes: *const vk::WriteIndirectExecutionSetShaderEXT,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let writes = with_twins(
                state,
                set,
                raw::slice(writes, count),
                |engine, set, write| {
                    add_shader(engine, set, &mut write.shader);
                },
            );
            call!(
                state.next(),
                vkUpdateIndirectExecutionSetShaderEXT(device, set, count, writes.as_ptr())
            );
        });
    }
}
