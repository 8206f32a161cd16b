//! The create info of a graphics pipeline or library.
//!
//! A field that the pipeline ignores may hold a wild pointer, so each is read only when the
//! specification says that it counts.

use super::{Kind, common, flags_of};
use crate::engine::shaders::{Coverage, Drops, Placement};
use crate::entry::state::drops_samples;
use crate::vk::{self, DynamicState as Dynamic, GraphicsPipelineLibraryFlagsEXT as Subsets};
use crate::vulkan::chain::Chain;
use crate::vulkan::raw;
use crate::vulkan::table::{DeviceTable, call};

impl Kind for vk::GraphicsPipelineCreateInfo {
    const LIBRARY: Placement = Placement::Lanes;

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
                vkCreateGraphicsPipelines(device, cache, count, infos, allocator, pipelines)
            )
        }
    }

    common!();

    unsafe fn stages(&self) -> &[vk::PipelineShaderStageCreateInfo] {
        // SAFETY: the caller's promise.
        unsafe {
            raw::slice(
                self.stages,
                if self.has_shader_state() {
                    self.stage_count
                } else {
                    0
                },
            )
        }
    }

    fn set_stages(&mut self, stages: &[vk::PipelineShaderStageCreateInfo]) {
        (self.stages, self.stage_count) = (stages.as_ptr(), stages.len() as u32);
    }

    unsafe fn has_shader_state(&self) -> bool {
        // SAFETY: the caller's promise.
        unsafe { subsets(self) }
            .intersects(Subsets::PRE_RASTERIZATION_SHADERS | Subsets::FRAGMENT_SHADER)
    }

    unsafe fn coverage(&self) -> Coverage {
        // SAFETY: the caller's promise.
        unsafe {
            let subsets = subsets(self);
            let dynamic = (self.dynamic_state.as_ref()).map_or(&[][..], |state| {
                raw::slice(state.dynamic_states, state.dynamic_state_count)
            });
            if subsets.contains(Subsets::PRE_RASTERIZATION_SHADERS)
                && !dynamic.contains(&Dynamic::RASTERIZER_DISCARD_ENABLE)
                && (self.rasterization_state.as_ref())
                    .is_some_and(|state| state.rasterizer_discard_enable != 0)
            {
                return Coverage::NEVER;
            }
            if !subsets.contains(Subsets::FRAGMENT_OUTPUT_INTERFACE) {
                return Coverage::default();
            }
            let state = self.multisample_state.as_ref().copied().unwrap_or_default();
            let drops = |kind, fixed: &dyn Fn() -> bool| match dynamic.contains(&kind) {
                true => Drops::Dynamic,
                false if fixed() => Drops::Always,
                false => Drops::Never,
            };
            let samples = match dynamic.contains(&Dynamic::RASTERIZATION_SAMPLES_EXT) {
                true => vk::SampleCountFlags::_32,
                false => state.rasterization_samples,
            };
            Coverage {
                alpha: drops(Dynamic::ALPHA_TO_COVERAGE_ENABLE_EXT, &|| {
                    state.alpha_to_coverage_enable != 0
                }),
                mask: drops(Dynamic::SAMPLE_MASK_EXT, &|| {
                    drops_samples(samples, state.sample_mask)
                }),
            }
        }
    }
}

/// The state that the info itself gives, apart from its libraries.
///
/// # Safety
/// `info` is valid.
unsafe fn subsets(info: &vk::GraphicsPipelineCreateInfo) -> Subsets {
    // SAFETY: the caller's promise.
    let chain = unsafe { Chain::new(info.next) };
    let libraries = chain.find::<vk::PipelineLibraryCreateInfoKHR>();
    match chain.find::<vk::GraphicsPipelineLibraryCreateInfoEXT>() {
        Some(node) => node.flags,
        None if libraries.is_some_and(|node| node.library_count > 0) => Subsets::empty(),
        None if flags_of(&chain, info.flags).contains(vk::PipelineCreateFlags2::LIBRARY_KHR) => {
            Subsets::empty()
        }
        None => Subsets::all(),
    }
}
