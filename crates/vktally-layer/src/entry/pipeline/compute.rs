//! The create info of a compute pipeline.

use super::info::{PipelineInfo, common};
use crate::vk;
use crate::vulkan::Valid;
use crate::vulkan::table::{DeviceTable, call};

impl PipelineInfo for vk::ComputePipelineCreateInfo {
    unsafe fn create(
        next: &DeviceTable,
        device: vk::Device,
        cache: vk::PipelineCache,
        infos: &[Self],
        allocator: *const vk::AllocationCallbacks,
        pipelines: *mut vk::Pipeline,
    ) -> vk::Result {
        let (count, infos) = (infos.len() as u32, infos.as_ptr());
        // SAFETY: the arguments are valid, and `count` is the length of `infos`.
        unsafe {
            call!(
                next,
                vkCreateComputePipelines(device, cache, count, infos, allocator, pipelines)
            )
        }
    }

    common!();

    fn stages(info: &Valid<Self>) -> &[Valid<vk::PipelineShaderStageCreateInfo>] {
        std::slice::from_ref(info.stage())
    }

    fn set_stages(&mut self, stages: &[vk::PipelineShaderStageCreateInfo]) {
        self.stage = stages[0];
    }
}
