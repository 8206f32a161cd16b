//! The two pipelines, their one layout, and the render pass.

use crate::frame::SCREEN;
use crate::gpu::Gpu;
use crate::shaders;
use anyhow::Result;
use ash::{Device, vk};
use std::path::Path;
use std::slice::from_ref;

pub const COLOR: vk::Format = vk::Format::R8G8B8A8_SRGB;
pub const DEPTH: vk::Format = vk::Format::D16_UNORM;

/// In binding order: the world, the pattern to paint, and the same pattern to sample.
pub const BINDINGS: [vk::DescriptorType; 3] = [
    vk::DescriptorType::UNIFORM_BUFFER,
    vk::DescriptorType::STORAGE_IMAGE,
    vk::DescriptorType::COMBINED_IMAGE_SAMPLER,
];

pub struct Pipelines {
    pub set_layout: vk::DescriptorSetLayout,
    pub layout: vk::PipelineLayout,
    pub pass: vk::RenderPass,
    pub paint: vk::Pipeline,
    pub scene: vk::Pipeline,
}

impl Pipelines {
    pub fn new(gpu: &Gpu, folder: &Path) -> Result<Self> {
        let (set_layout, layout) = layouts(gpu)?;
        let pass = render_pass(gpu)?;
        let paint = paint(gpu, folder, layout)?;
        let scene = scene(gpu, folder, layout, pass)?;
        Ok(Self {
            set_layout,
            layout,
            pass,
            paint,
            scene,
        })
    }
}

fn layouts(gpu: &Gpu) -> Result<(vk::DescriptorSetLayout, vk::PipelineLayout)> {
    let binding = |(index, kind)| {
        vk::DescriptorSetLayoutBinding::default()
            .binding(index)
            .descriptor_type(kind)
            .descriptor_count(1)
            .stage_flags(vk::ShaderStageFlags::ALL)
    };
    let bindings: Vec<_> = (0..).zip(BINDINGS).map(binding).collect();
    let push = vk::PushConstantRange::default()
        .stage_flags(vk::ShaderStageFlags::VERTEX)
        .size(8);
    // SAFETY: each create info borrows only what outlives its call.
    unsafe {
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        let set = gpu.device.create_descriptor_set_layout(&info, None)?;
        gpu.own("set layout", set, Device::destroy_descriptor_set_layout)?;
        let info = vk::PipelineLayoutCreateInfo::default()
            .set_layouts(from_ref(&set))
            .push_constant_ranges(from_ref(&push));
        let layout = gpu.device.create_pipeline_layout(&info, None)?;
        Ok((
            set,
            gpu.own("layout", layout, Device::destroy_pipeline_layout)?,
        ))
    }
}

fn render_pass(gpu: &Gpu) -> Result<vk::RenderPass> {
    let attachment = |format, layout| {
        vk::AttachmentDescription::default()
            .format(format)
            .samples(vk::SampleCountFlags::TYPE_1)
            .load_op(vk::AttachmentLoadOp::CLEAR)
            .final_layout(layout)
    };
    let reference = |attachment, layout| vk::AttachmentReference { attachment, layout };
    let color = reference(0, vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL);
    let depth = reference(1, vk::ImageLayout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL);
    let attachments = [
        attachment(COLOR, color.layout),
        attachment(DEPTH, depth.layout),
    ];
    let subpass = vk::SubpassDescription::default()
        .color_attachments(from_ref(&color))
        .depth_stencil_attachment(&depth);
    let info = vk::RenderPassCreateInfo::default()
        .attachments(&attachments)
        .subpasses(from_ref(&subpass));
    // SAFETY: the create info borrows only what outlives the call.
    unsafe {
        gpu.own(
            "scene",
            gpu.device.create_render_pass(&info, None)?,
            Device::destroy_render_pass,
        )
    }
}

fn stage(
    gpu: &Gpu,
    folder: &Path,
    name: &str,
    stage: vk::ShaderStageFlags,
) -> Result<vk::PipelineShaderStageCreateInfo<'static>> {
    let code = shaders::compile(folder, name)?;
    let info = vk::ShaderModuleCreateInfo::default().code(&code);
    // SAFETY: the compiler made this code for Vulkan 1.1.
    let module = unsafe {
        gpu.own(
            name,
            gpu.device.create_shader_module(&info, None)?,
            Device::destroy_shader_module,
        )?
    };
    Ok(vk::PipelineShaderStageCreateInfo::default()
        .stage(stage)
        .module(module)
        .name(c"main"))
}

fn paint(gpu: &Gpu, folder: &Path, layout: vk::PipelineLayout) -> Result<vk::Pipeline> {
    let stage = stage(gpu, folder, "julia.comp", vk::ShaderStageFlags::COMPUTE)?;
    let info = vk::ComputePipelineCreateInfo::default()
        .stage(stage)
        .layout(layout);
    // SAFETY: the layout has every binding that the shader uses.
    unsafe {
        let made = gpu
            .device
            .create_compute_pipelines(vk::PipelineCache::null(), &[info], None);
        gpu.own(
            "paint",
            made.map_err(|(_, error)| error)?[0],
            Device::destroy_pipeline,
        )
    }
}

fn scene(
    gpu: &Gpu,
    folder: &Path,
    layout: vk::PipelineLayout,
    pass: vk::RenderPass,
) -> Result<vk::Pipeline> {
    let stages = [
        stage(gpu, folder, "scene.vert", vk::ShaderStageFlags::VERTEX)?,
        stage(gpu, folder, "lit.frag", vk::ShaderStageFlags::FRAGMENT)?,
    ];
    let input = vk::PipelineVertexInputStateCreateInfo::default();
    let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
        .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
    let viewport = [vk::Viewport::default()
        .width(SCREEN.width as f32)
        .height(SCREEN.height as f32)
        .max_depth(1.0)];
    let scissor = [SCREEN.into()];
    let viewports = vk::PipelineViewportStateCreateInfo::default()
        .viewports(&viewport)
        .scissors(&scissor);
    let raster = vk::PipelineRasterizationStateCreateInfo::default()
        .cull_mode(vk::CullModeFlags::BACK)
        .front_face(vk::FrontFace::COUNTER_CLOCKWISE)
        .line_width(1.0);
    let samples = vk::PipelineMultisampleStateCreateInfo::default()
        .rasterization_samples(vk::SampleCountFlags::TYPE_1);
    let depth = vk::PipelineDepthStencilStateCreateInfo::default()
        .depth_test_enable(true)
        .depth_write_enable(true)
        .depth_compare_op(vk::CompareOp::LESS);
    let opaque = [vk::PipelineColorBlendAttachmentState::default()
        .color_write_mask(vk::ColorComponentFlags::RGBA)];
    let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&opaque);
    let info = vk::GraphicsPipelineCreateInfo::default()
        .stages(&stages)
        .vertex_input_state(&input)
        .input_assembly_state(&assembly)
        .viewport_state(&viewports)
        .rasterization_state(&raster)
        .multisample_state(&samples)
        .depth_stencil_state(&depth)
        .color_blend_state(&blend)
        .layout(layout)
        .render_pass(pass);
    // SAFETY: the layout has every binding and push constant that the shaders use.
    unsafe {
        let made = gpu
            .device
            .create_graphics_pipelines(vk::PipelineCache::null(), &[info], None);
        gpu.own(
            "scene",
            made.map_err(|(_, error)| error)?[0],
            Device::destroy_pipeline,
        )
    }
}
