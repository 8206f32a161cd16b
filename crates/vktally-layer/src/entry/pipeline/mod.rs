//! Creating pipelines: the program's own, untouched, and the twins of each.

mod compute;
mod create;
mod graphics;
mod info;
mod parts;
mod ray;

use self::create::{create, destroy};
use super::hooks;
use crate::vk;

hooks! {
    vkCreateComputePipelines: PFN_vkCreateComputePipelines = create::<vk::ComputePipelineCreateInfo>,
    vkCreateGraphicsPipelines: PFN_vkCreateGraphicsPipelines = create::<vk::GraphicsPipelineCreateInfo>,
    vkCreateRayTracingPipelinesKHR: PFN_vkCreateRayTracingPipelinesKHR = ray::create,
    vkGetRayTracingShaderGroupHandlesKHR: PFN_vkGetRayTracingShaderGroupHandlesKHR = ray::group_handles,
    vkGetRayTracingShaderGroupStackSizeKHR: PFN_vkGetRayTracingShaderGroupStackSizeKHR = ray::stack_size,
    vkDestroyPipeline: PFN_vkDestroyPipeline = destroy,
}
