//! Pipeline layouts, and compute and graphics pipelines.

use ash::prelude::VkResult;
use ash::vk;

use super::target::{COLOUR_FORMAT, DEPTH_FORMAT};
use super::{Bindings, Gpu, Target};
use crate::Spirv;

/// A vertex shader whose three vertices cover the target. Instance `i` lies at depth
/// `(i + 1) / 16`, so later instances are hidden behind earlier ones.
pub const FULL_SCREEN: &str = "#version 450
void main() {
    vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0;
    gl_Position = vec4(corner, float(gl_InstanceIndex + 1) / 16.0, 1.0);
}
";

/// A pipeline layout, with the descriptor sets that go with it.
#[derive(Clone)]
pub struct Layout {
    /// The layout.
    pub handle: vk::PipelineLayout,
    /// The sets that are bound with its pipelines.
    pub sets: Vec<vk::DescriptorSet>,
    /// Its push constants.
    pub ranges: Vec<vk::PushConstantRange>,
}

/// A pipeline and what it was made from.
pub struct Pipeline {
    /// The pipeline.
    pub handle: vk::Pipeline,
    /// One module for each shader, in the order given.
    pub modules: Vec<vk::ShaderModule>,
    /// The layout whose sets [`Commands::bind`](super::Commands::bind) binds.
    pub layout: Layout,
    /// Where it is bound.
    pub bind_point: vk::PipelineBindPoint,
}

/// The state of a graphics pipeline. It draws triangles, or patches of three when it tessellates.
#[derive(Clone, Copy, Default)]
pub struct Graphics<'a> {
    /// One shader for each stage.
    pub shaders: &'a [&'a Spirv],
    /// Tests with "less", and writes depth.
    pub depth_test: bool,
    /// Turns alpha into coverage.
    pub alpha_to_coverage: bool,
    /// The state that commands set.
    pub dynamic: &'a [vk::DynamicState],
}

impl Gpu {
    /// A layout of `sets`, with no push constants.
    pub fn layout(&self, sets: &[&Bindings]) -> Layout {
        self.layout_with(sets, &[])
    }

    /// A layout of `sets` and of push constant ranges, each as its stages and its bytes.
    pub fn layout_with(
        &self,
        sets: &[&Bindings],
        push: &[(vk::ShaderStageFlags, std::ops::Range<u32>)],
    ) -> Layout {
        let layouts: Vec<_> = sets.iter().map(|set| set.layout).collect();
        let ranges: Vec<_> = push
            .iter()
            .map(|(stages, bytes)| vk::PushConstantRange {
                stage_flags: *stages,
                offset: bytes.start,
                size: bytes.end - bytes.start,
            })
            .collect();
        let info = vk::PipelineLayoutCreateInfo::default()
            .set_layouts(&layouts)
            .push_constant_ranges(&ranges);
        // SAFETY: `info` borrows all that it points to.
        let handle = self.own(unsafe { self.device.create_pipeline_layout(&info, None) });
        Layout {
            handle,
            sets: sets.iter().map(|set| set.set).collect(),
            ranges,
        }
    }

    /// A shader module.
    pub fn module(&self, shader: &Spirv) -> vk::ShaderModule {
        let info = vk::ShaderModuleCreateInfo::default().code(&shader.words);
        // SAFETY: `info` borrows the words.
        self.own(unsafe { self.device.create_shader_module(&info, None) })
    }

    /// A compute pipeline.
    pub fn compute(&self, layout: &Layout, shader: &Spirv) -> Pipeline {
        self.compute_with(layout, shader, |info| self.create_compute(info))
    }

    /// Like [`Gpu::compute`], but `create` makes the pipeline, and may change the info first.
    pub fn compute_with(
        &self,
        layout: &Layout,
        shader: &Spirv,
        create: impl FnOnce(vk::ComputePipelineCreateInfo) -> vk::Pipeline,
    ) -> Pipeline {
        let stages = [self.stage(shader)];
        let info = vk::ComputePipelineCreateInfo::default()
            .stage(stages[0])
            .layout(layout.handle);
        pipeline(
            create(info),
            &stages,
            layout,
            vk::PipelineBindPoint::COMPUTE,
        )
    }

    /// A compute pipeline, from its whole info.
    pub fn create_compute(&self, info: vk::ComputePipelineCreateInfo) -> vk::Pipeline {
        let cache = vk::PipelineCache::null();
        // SAFETY: `info` borrows all that it points to.
        self.own(only(unsafe {
            self.device.create_compute_pipelines(cache, &[info], None)
        }))
    }

    /// A graphics pipeline that draws to the whole of `target`.
    pub fn graphics(&self, layout: &Layout, target: &Target, state: Graphics) -> Pipeline {
        self.graphics_with(layout, target, state, |info| self.create_graphics(info))
    }

    /// Like [`Gpu::graphics`], but `create` makes the pipeline, and may change the info first.
    pub fn graphics_with(
        &self,
        layout: &Layout,
        target: &Target,
        state: Graphics,
        create: impl FnOnce(vk::GraphicsPipelineCreateInfo) -> vk::Pipeline,
    ) -> Pipeline {
        let stages: Vec<_> = state
            .shaders
            .iter()
            .map(|shader| self.stage(shader))
            .collect();
        let vertices = vk::PipelineVertexInputStateCreateInfo::default();
        let assembly =
            vk::PipelineInputAssemblyStateCreateInfo::default().topology(state.topology());
        let patches = vk::PipelineTessellationStateCreateInfo::default().patch_control_points(3);
        let size = target.area.extent.width as f32;
        let viewports = [vk::Viewport::default()
            .width(size)
            .height(size)
            .max_depth(1.0)];
        let scissors = [target.area];
        let viewport = vk::PipelineViewportStateCreateInfo::default()
            .viewports(&viewports)
            .scissors(&scissors);
        let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let samples = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(target.shape.samples)
            .alpha_to_coverage_enable(state.alpha_to_coverage);
        let depth = vk::PipelineDepthStencilStateCreateInfo::default()
            .depth_test_enable(state.depth_test)
            .depth_write_enable(state.depth_test)
            .depth_compare_op(vk::CompareOp::LESS);
        let writes = [vk::PipelineColorBlendAttachmentState::default()
            .color_write_mask(vk::ColorComponentFlags::RGBA)];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&writes);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(state.dynamic);
        let mut formats = vk::PipelineRenderingCreateInfo::default()
            .view_mask(target.shape.view_mask)
            .color_attachment_formats(&[COLOUR_FORMAT])
            .depth_attachment_format(DEPTH_FORMAT);
        let mut info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&vertices)
            .input_assembly_state(&assembly)
            .tessellation_state(&patches)
            .viewport_state(&viewport)
            .rasterization_state(&raster)
            .multisample_state(&samples)
            .depth_stencil_state(&depth)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(layout.handle)
            .render_pass(target.render_pass);
        if target.render_pass == vk::RenderPass::null() {
            info = info.push_next(&mut formats);
        }
        pipeline(
            create(info),
            &stages,
            layout,
            vk::PipelineBindPoint::GRAPHICS,
        )
    }

    /// A graphics pipeline or library, from its whole info.
    pub fn create_graphics(&self, info: vk::GraphicsPipelineCreateInfo) -> vk::Pipeline {
        let cache = vk::PipelineCache::null();
        // SAFETY: `info` borrows all that it points to.
        self.own(only(unsafe {
            self.device.create_graphics_pipelines(cache, &[info], None)
        }))
    }

    /// A stage, with a module of its own.
    pub fn stage(&self, shader: &Spirv) -> vk::PipelineShaderStageCreateInfo<'static> {
        vk::PipelineShaderStageCreateInfo::default()
            .stage(shader.stage)
            .module(self.module(shader))
            .name(c"main")
    }
}

fn pipeline(
    handle: vk::Pipeline,
    stages: &[vk::PipelineShaderStageCreateInfo],
    layout: &Layout,
    bind_point: vk::PipelineBindPoint,
) -> Pipeline {
    Pipeline {
        handle,
        modules: stages.iter().map(|stage| stage.module).collect(),
        layout: layout.clone(),
        bind_point,
    }
}

impl Graphics<'_> {
    fn topology(&self) -> vk::PrimitiveTopology {
        let control = vk::ShaderStageFlags::TESSELLATION_CONTROL;
        if self.shaders.iter().any(|shader| shader.stage == control) {
            vk::PrimitiveTopology::PATCH_LIST
        } else {
            vk::PrimitiveTopology::TRIANGLE_LIST
        }
    }
}

fn only(
    created: Result<Vec<vk::Pipeline>, (Vec<vk::Pipeline>, vk::Result)>,
) -> VkResult<vk::Pipeline> {
    created
        .map(|pipelines| pipelines[0])
        .map_err(|(_, error)| error)
}
