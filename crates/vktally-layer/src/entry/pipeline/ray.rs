//! Ray tracing pipelines. The program copies their shader group handles to its own memory, so it
//! is given those of the twin, and the twin is what always runs.

use std::ffi::c_void;

use super::info::{PipelineInfo, common};
use crate::engine::shaders::CounterLayout;
use crate::entry::objects::Device;
use crate::vk::{self, Handle};
use crate::vulkan::table::{DeviceTable, call};
use crate::vulkan::{Live, Valid};

impl PipelineInfo for vk::RayTracingPipelineCreateInfoKHR {
    const LIBRARY: CounterLayout = CounterLayout::Rays;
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
        // SAFETY: the arguments are valid, and `count` is the length of `infos`.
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

    fn stages(info: &Valid<Self>) -> &[Valid<vk::PipelineShaderStageCreateInfo>] {
        info.stages()
    }

    fn set_stages(&mut self, stages: &[vk::PipelineShaderStageCreateInfo]) {
        self.stages = stages.as_ptr();
    }

    fn libraries(info: &Valid<Self>) -> Option<&Valid<vk::PipelineLibraryCreateInfoKHR>> {
        info.library_info()
    }

    fn library_member(&mut self) -> Option<&mut *const vk::PipelineLibraryCreateInfoKHR> {
        Some(&mut self.library_info)
    }
}

/// Never defers the operation, which the specification allows: we need the handles at once.
pub(super) unsafe extern "system" fn create(
    device: Live<vk::Device>,
    operation: vk::DeferredOperationKHR,
    cache: vk::PipelineCache,
    count: u32,
    infos: *const vk::RayTracingPipelineCreateInfoKHR,
    allocator: *const vk::AllocationCallbacks,
    pipelines: *mut vk::Pipeline,
) -> vk::Result {
    // SAFETY: these are the program's own arguments.
    match unsafe { super::create::create(device, cache, count, infos, allocator, pipelines) } {
        vk::Result::SUCCESS if !operation.is_null() => vk::Result::OPERATION_NOT_DEFERRED_KHR,
        result => result,
    }
}

/// The pipeline that really runs: the twin, if there is one.
fn running(device: &Device, pipeline: vk::Pipeline) -> vk::Pipeline {
    let known = device
        .engine
        .as_ref()
        .and_then(|engine| engine.shaders.pipelines.get(pipeline));
    known.map_or(pipeline, |known| known.public())
}

pub(super) unsafe extern "system" fn group_handles(
    device: Live<vk::Device>,
    pipeline: vk::Pipeline,
    first: u32,
    count: u32,
    size: usize,
    data: *mut c_void,
) -> vk::Result {
    Device::with(device, |state| {
        let pipeline = running(state, pipeline);
        // SAFETY: these are the program's own arguments, and a twin has the same groups.
        unsafe {
            call!(
                state.next(),
                vkGetRayTracingShaderGroupHandlesKHR(device, pipeline, first, count, size, data)
            )
        }
    })
}

pub(super) unsafe extern "system" fn stack_size(
    device: Live<vk::Device>,
    pipeline: vk::Pipeline,
    group: u32,
    shader: vk::ShaderGroupShaderKHR,
) -> u64 {
    Device::with(device, |state| {
        let pipeline = running(state, pipeline);
        // SAFETY: these are the program's own arguments, and a twin has the same groups.
        unsafe {
            call!(
                state.next(),
                vkGetRayTracingShaderGroupStackSizeKHR(device, pipeline, group, shader)
            )
        }
    })
}
