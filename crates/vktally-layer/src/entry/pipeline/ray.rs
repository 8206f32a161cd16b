//! Ray tracing pipelines. The program copies their shader group handles to its own memory, so it
//! is given those of the twin, and the twin is what always runs.

use std::ffi::c_void;

use super::{Kind, common};
use crate::engine::shaders::Placement;
use crate::entry::objects::{Device, with_device};
use crate::vk::{self, Handle};
use crate::vulkan::raw;
use crate::vulkan::table::{DeviceTable, call};

impl Kind for vk::RayTracingPipelineCreateInfoKHR {
    const LIBRARY: Placement = Placement::Rays;
    const PINNED: bool = true;

    unsafe fn create(
        next: &DeviceTable,
        device: vk::Device,
        cache: vk::PipelineCache,
        infos: &[Self],
        allocator: *const vk::AllocationCallbacks,
        pipelines: *mut vk::Pipeline,
    ) -> vk::Result {
        let (count, infos) = (infos.len() as u32, infos.as_ptr());
        let now = vk::DeferredOperationKHR::null();
        // SAFETY: the caller's promise.
        unsafe {
            call!(
                next,
                vkCreateRayTracingPipelinesKHR(
                    device, now, cache, count, infos, allocator, pipelines
                )
            )
        }
    }

    common!();

    unsafe fn stages(&self) -> &[vk::PipelineShaderStageCreateInfo] {
        // SAFETY: the caller's promise.
        unsafe { raw::slice(self.stages, self.stage_count) }
    }

    fn set_stages(&mut self, stages: &[vk::PipelineShaderStageCreateInfo]) {
        self.stages = stages.as_ptr();
    }

    fn library_field(&mut self) -> Option<&mut *const vk::PipelineLibraryCreateInfoKHR> {
        Some(&mut self.library_info)
    }
}

/// Never defers, which the specification allows: a twin needs its pipeline to be there.
pub(super) unsafe extern "system" fn create(
    device: vk::Device,
    operation: vk::DeferredOperationKHR,
    cache: vk::PipelineCache,
    count: u32,
    infos: *const vk::RayTracingPipelineCreateInfoKHR,
    allocator: *const vk::AllocationCallbacks,
    pipelines: *mut vk::Pipeline,
) -> vk::Result {
    // SAFETY: the contract.
    match unsafe { super::create(device, cache, count, infos, allocator, pipelines) } {
        vk::Result::SUCCESS if !operation.is_null() => vk::Result::OPERATION_NOT_DEFERRED_KHR,
        result => result,
    }
}

fn public(device: &Device, pipeline: vk::Pipeline) -> vk::Pipeline {
    let known = device
        .engine
        .as_ref()
        .and_then(|engine| engine.shaders.pipelines.get(pipeline));
    known.map_or(pipeline, |known| known.public())
}

pub(super) unsafe extern "system" fn group_handles(
    device: vk::Device,
    pipeline: vk::Pipeline,
    first: u32,
    count: u32,
    size: usize,
    data: *mut c_void,
) -> vk::Result {
    // SAFETY: the contract. A twin has the same groups.
    unsafe {
        with_device(device, |state| {
            let pipeline = public(state, pipeline);
            call!(
                state.next(),
                vkGetRayTracingShaderGroupHandlesKHR(device, pipeline, first, count, size, data)
            )
        })
    }
}

pub(super) unsafe extern "system" fn stack_size(
    device: vk::Device,
    pipeline: vk::Pipeline,
    group: u32,
    shader: vk::ShaderGroupShaderKHR,
) -> u64 {
    // SAFETY: the contract. A twin has the same groups.
    unsafe {
        with_device(device, |state| {
            let pipeline = public(state, pipeline);
            call!(
                state.next(),
                vkGetRayTracingShaderGroupStackSizeKHR(device, pipeline, group, shader)
            )
        })
    }
}
