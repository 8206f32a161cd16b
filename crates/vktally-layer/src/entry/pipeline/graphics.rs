//! The create info of a graphics pipeline or library.
//!
//! A member that the pipeline ignores may hold any pointer, so each is read only where the
//! specification requires it to be valid.

use vktally_spirv::DepthInputs;

use super::info::{PipelineInfo, common, flags_of};
use crate::engine::shaders::{CounterLayout, Hazard, LateTests};
use crate::entry::objects::Device;
use crate::entry::render_pass;
use crate::entry::state::drops_samples;
use crate::vk::{
    self, DynamicState as Dynamic, GraphicsPipelineLibraryFlagsEXT as Subsets, Handle,
    PipelineCreateFlags2 as Flags,
};
use crate::vulkan::Valid;
use crate::vulkan::chain::Chain;
use crate::vulkan::table::{DeviceTable, call};

type Info = Valid<vk::GraphicsPipelineCreateInfo>;

impl PipelineInfo for vk::GraphicsPipelineCreateInfo {
    const LIBRARY: CounterLayout = CounterLayout::Interleaved;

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
                vkCreateGraphicsPipelines(device, cache, count, infos, allocator, pipelines)
            )
        }
    }

    common!();

    fn stages(info: &Info) -> &[Valid<vk::PipelineShaderStageCreateInfo>] {
        match Self::has_shader_state(info) {
            // SAFETY: VUID-VkGraphicsPipelineCreateInfo-flags-06640 holds where there is shader state.
            true => unsafe { Valid::slice(info.stages, info.stage_count) },
            false => &[],
        }
    }

    fn set_stages(&mut self, stages: &[vk::PipelineShaderStageCreateInfo]) {
        (self.stages, self.stage_count) = (stages.as_ptr(), stages.len() as u32);
    }

    fn has_shader_state(info: &Info) -> bool {
        subsets(info).intersects(Subsets::PRE_RASTERIZATION_SHADERS | Subsets::FRAGMENT_SHADER)
    }

    fn late_tests(info: &Info) -> LateTests {
        let mut late = LateTests::default();
        let (subsets, dynamic) = (fragment_subsets(info), dynamic_states(info));
        let chain = info.chain();
        let mut note = |hazard, state, fixed: &dyn Fn() -> bool| match dynamic.contains(&state) {
            true => late.dynamic.set(hazard, true),
            false => late.fixed.set(hazard, fixed()),
        };
        note(
            Hazard::FeedbackLoop,
            Dynamic::ATTACHMENT_FEEDBACK_LOOP_ENABLE_EXT,
            &|| flags_of(info).contains(Flags::DEPTH_STENCIL_ATTACHMENT_FEEDBACK_LOOP_EXT),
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
            // SAFETY: with fragment output state, it is null or valid
            // (VUID-VkGraphicsPipelineCreateInfo-pMultisampleState-09027).
            let state = unsafe { info.multisample_state.as_ref() };
            let state = state.copied().unwrap_or_default();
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
                // SAFETY: unless the mask is dynamic state, it is null or has a bit for each sample.
                unsafe { drops_samples(samples, state.sample_mask) }
            });
        }
        late
    }

    fn depth_inputs(info: &Info, device: &Device) -> DepthInputs {
        let subsets = fragment_subsets(info);
        let mut indices = if !subsets.contains(Subsets::FRAGMENT_SHADER) {
            Vec::new()
        } else if info.render_pass.is_null() {
            local_depth_reads(&info.chain(), subsets)
        } else {
            let inputs = render_pass::depth_inputs(device, info.render_pass, info.subpass);
            inputs.into_iter().map(Some).collect()
        };
        // SAFETY: this runs only for an input that is the depth or stencil attachment, and a pipeline
        // with such an attachment does not ignore its depth and stencil state.
        indices.retain(|_| unsafe { may_write_depth_or_stencil(info) });
        DepthInputs::Only(indices)
    }
}

/// The input attachment indices that stand for depth and stencil in dynamic rendering.
/// `chain` is that of a pipeline with fragment shader state and no render pass.
fn local_depth_reads(chain: &Chain, subsets: Subsets) -> Vec<Option<u32>> {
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
    // SAFETY: VUID-VkRenderingInputAttachmentIndexInfo-pDepthInputAttachmentIndex-parameter, and its
    // like for stencil.
    let indices = indices.map(|index| unsafe { index.as_ref() }.copied());
    Vec::from_iter(
        indices
            .into_iter()
            .filter(|&it| it != Some(vk::ATTACHMENT_UNUSED)),
    )
}

/// # Safety
/// The pipeline does not ignore `pDepthStencilState`.
unsafe fn may_write_depth_or_stencil(info: &Info) -> bool {
    let dynamic = dynamic_states(info);
    // SAFETY: unless it is ignored, it is null or valid.
    let state = unsafe { info.depth_stencil_state.as_ref() };
    let state = state.copied().unwrap_or_default();
    let may = |fixed: vk::Bool32, state| fixed != vk::FALSE || dynamic.contains(&state);
    let stencil_mask = state.front.write_mask | state.back.write_mask;
    may(state.depth_test_enable, Dynamic::DEPTH_TEST_ENABLE)
        && may(state.depth_write_enable, Dynamic::DEPTH_WRITE_ENABLE)
        || may(state.stencil_test_enable, Dynamic::STENCIL_TEST_ENABLE)
            && may(stencil_mask, Dynamic::STENCIL_WRITE_MASK)
}

fn dynamic_states(info: &Info) -> &[Dynamic] {
    info.dynamic_state().map_or(&[], |it| it.dynamic_states())
}

/// As [`subsets`], but none if the pipeline never rasterizes, and so ignores its fragment state.
fn fragment_subsets(info: &Info) -> Subsets {
    let subsets = subsets(info);
    if !subsets.contains(Subsets::PRE_RASTERIZATION_SHADERS)
        || dynamic_states(info).contains(&Dynamic::RASTERIZER_DISCARD_ENABLE)
    {
        return subsets;
    }
    // SAFETY: with pre-rasterization state, it is null or valid
    // (VUID-VkGraphicsPipelineCreateInfo-pRasterizationState-09040).
    match unsafe { info.rasterization_state.as_ref() } {
        Some(state) if state.rasterizer_discard_enable != 0 => Subsets::empty(),
        _ => subsets,
    }
}

/// The subsets of state that the info itself gives, apart from its libraries.
fn subsets(info: &Info) -> Subsets {
    let chain = info.chain();
    let libraries = chain.find::<vk::PipelineLibraryCreateInfoKHR>();
    match chain.find::<vk::GraphicsPipelineLibraryCreateInfoEXT>() {
        Some(node) => node.flags,
        None if libraries.is_some_and(|node| node.library_count > 0) => Subsets::empty(),
        None if flags_of(info).contains(vk::PipelineCreateFlags2::LIBRARY_KHR) => Subsets::empty(),
        None => Subsets::all(),
    }
}
