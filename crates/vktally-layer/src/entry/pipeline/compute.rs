//! The create info of a compute pipeline.

use super::{Kind, common};
use crate::vk;
use crate::vulkan::table::{DeviceTable, call};

impl Kind for vk::ComputePipelineCreateInfo {
    unsafe fn create(
        next: &DeviceTable,
        device: vk::Device,
        cache: vk::PipelineCache,
        infos: &[Self],
        allocator: *const vk::AllocationCallbacks,
        pipelines: *mut vk::Pipeline,
    ) -> vk::Result {
        let (count, infos) = (infos.len() as u32, infos.as_ptr());
        // SAFETY: the caller's promise.
        unsafe {
            call!(
                next,
                vkCreateComputePipelines(device, cache, count, infos, allocator, pipelines)
            )
        }
    }

    common!();

    unsafe fn stages(&self) -> &[vk::PipelineShaderStageCreateInfo] {
        std::slice::from_ref(&self.stage)
    }

    fn set_stages(&mut self, stages: &[vk::PipelineShaderStageCreateInfo]) {
        self.stage = stages[0];
    }
}
