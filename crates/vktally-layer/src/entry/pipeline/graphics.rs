//! The create info of a graphics pipeline or library.
//!
//! A field that the pipeline ignores may hold a wild pointer, so each is read only when the
//! specification says that it counts.

use vktally_spirv::DepthInputs;

use super::{Kind, common, flags_of};
use crate::engine::shaders::{Hazard, LateTests, Placement};
use crate::entry::objects::Device;
use crate::entry::render_pass;
use crate::entry::state::drops_samples;
use crate::vk::{
    self, DynamicState as Dynamic, GraphicsPipelineLibraryFlagsEXT as Subsets, Handle,
    PipelineCreateFlags2 as Flags,
};
use crate::vulkan::chain::Chain;
use crate::vulkan::raw;
use crate::vulkan::table::{DeviceTable, call};

impl Kind for vk::GraphicsPipelineCreateInfo {
    const LIBRARY: Placement = Placement::Interleaved;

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

    unsafe fn late_tests(&self) -> LateTests {
        let mut late = LateTests::default();
        // SAFETY: the caller's promise, and each part is read only if the pipeline has it.
        unsafe {
            let (subsets, dynamic) = (fragment_subsets(self), dynamic_states(self));
            let chain = Chain::new(self.next);
            let mut note = |hazard, state, fixed: &dyn Fn() -> bool| match dynamic.contains(&state)
            {
                true => late.dynamic.set(hazard, true),
                false => late.fixed.set(hazard, fixed()),
            };
            note(
                Hazard::FeedbackLoop,
                Dynamic::ATTACHMENT_FEEDBACK_LOOP_ENABLE_EXT,
                &|| {
                    flags_of(&chain, self.flags)
                        .contains(Flags::DEPTH_STENCIL_ATTACHMENT_FEEDBACK_LOOP_EXT)
                },
            );
            note(
                Hazard::RepresentativeFragmentTest,
                Dynamic::REPRESENTATIVE_FRAGMENT_TEST_ENABLE_NV,
                &|| {
                    (chain.find::<vk::PipelineRepresentativeFragmentTestStateCreateInfoNV>())
                        .is_some_and(|node| node.representative_fragment_test_enable != 0)
                },
            );
            if subsets.contains(Subsets::FRAGMENT_OUTPUT_INTERFACE) {
                let state = self.multisample_state.as_ref().copied().unwrap_or_default();
                let samples = match dynamic.contains(&Dynamic::RASTERIZATION_SAMPLES_EXT) {
                    true => vk::SampleCountFlags::_32,
                    false => state.rasterization_samples,
                };
                note(
                    Hazard::AlphaToCoverage,
                    Dynamic::ALPHA_TO_COVERAGE_ENABLE_EXT,
                    &|| state.alpha_to_coverage_enable != 0,
                );
                note(Hazard::SampleMask, Dynamic::SAMPLE_MASK_EXT, &|| {
                    drops_samples(samples, state.sample_mask)
                });
            }
        }
        late
    }

    unsafe fn depth_inputs(&self, device: &Device) -> DepthInputs {
        // SAFETY: the caller's promise. Depth and stencil state counts if there is such an input.
        unsafe {
            let subsets = fragment_subsets(self);
            let mut indices = if !subsets.contains(Subsets::FRAGMENT_SHADER) {
                Vec::new()
            } else if self.render_pass.is_null() {
                local_depth_reads(&Chain::new(self.next), subsets)
            } else {
                let inputs = render_pass::depth_inputs(device, self.render_pass, self.subpass);
                inputs.into_iter().map(Some).collect()
            };
            indices.retain(|_| may_write_depth_or_stencil(self));
            DepthInputs::Only(indices)
        }
    }
}

/// The input attachment indices that stand for depth and stencil in dynamic rendering.
///
/// # Safety
/// `chain` is that of a pipeline with fragment shader state and no render pass.
unsafe fn local_depth_reads(chain: &Chain, subsets: Subsets) -> Vec<Option<u32>> {
    let formats = chain.find::<vk::PipelineRenderingCreateInfo>();
    let has_attachment = formats.is_some_and(|it| {
        [it.depth_attachment_format, it.stencil_attachment_format] != [vk::Format::UNDEFINED; 2]
    });
    if subsets.contains(Subsets::FRAGMENT_OUTPUT_INTERFACE) && !has_attachment {
        return Vec::new();
    }
    let node = chain.find::<vk::RenderingInputAttachmentIndexInfo>();
    let node = node.map(|it| **it).unwrap_or_default();
    let indices = [
        node.depth_input_attachment_index,
        node.stencil_input_attachment_index,
    ];
    // SAFETY: the caller's promise, by which each is null or points at a number.
    let indices = indices.map(|index| unsafe { index.as_ref() }.copied());
    Vec::from_iter(
        indices
            .into_iter()
            .filter(|&it| it != Some(vk::ATTACHMENT_UNUSED)),
    )
}

/// # Safety
/// `info` is valid, and its depth and stencil state counts.
unsafe fn may_write_depth_or_stencil(info: &vk::GraphicsPipelineCreateInfo) -> bool {
    // SAFETY: the caller's promise.
    let (state, dynamic) = unsafe { (info.depth_stencil_state.as_ref(), dynamic_states(info)) };
    let state = state.copied().unwrap_or_default();
    let may = |fixed: vk::Bool32, state| fixed != vk::FALSE || dynamic.contains(&state);
    let stencil_mask = state.front.write_mask | state.back.write_mask;
    may(state.depth_test_enable, Dynamic::DEPTH_TEST_ENABLE)
        && may(state.depth_write_enable, Dynamic::DEPTH_WRITE_ENABLE)
        || may(state.stencil_test_enable, Dynamic::STENCIL_TEST_ENABLE)
            && may(stencil_mask, Dynamic::STENCIL_WRITE_MASK)
}

/// # Safety
/// `info` is valid.
unsafe fn dynamic_states(info: &vk::GraphicsPipelineCreateInfo) -> &[Dynamic] {
    // SAFETY: the caller's promise.
    unsafe {
        (info.dynamic_state.as_ref()).map_or(&[], |state| {
            raw::slice(state.dynamic_states, state.dynamic_state_count)
        })
    }
}

/// As [`subsets`], but none if the pipeline never rasterizes, and so ignores its fragment state.
///
/// # Safety
/// `info` is valid.
unsafe fn fragment_subsets(info: &vk::GraphicsPipelineCreateInfo) -> Subsets {
    // SAFETY: the caller's promise.
    unsafe {
        let subsets = subsets(info);
        let discards = subsets.contains(Subsets::PRE_RASTERIZATION_SHADERS)
            && !dynamic_states(info).contains(&Dynamic::RASTERIZER_DISCARD_ENABLE)
            && (info.rasterization_state.as_ref())
                .is_some_and(|it| it.rasterizer_discard_enable != 0);
        if discards { Subsets::empty() } else { subsets }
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
