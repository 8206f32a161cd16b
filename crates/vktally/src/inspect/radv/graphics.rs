//! Builds a graphics pipeline with placeholder state around one shader.
//!
//! A graphics shader goes into a library for its part of the pipeline. The driver then compiles it
//! by itself, and can neither drop nor move work because of placeholder stages.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};
use ash::vk::{self, ShaderStageFlags as Stages};
use vktally_spirv::{Companion, Interface, Location, Number};

use super::pipeline::{CAPTURE, Parts, only};

impl Parts<'_> {
    pub fn graphics(
        &self,
        interface: &Interface,
        companions: &[Companion],
    ) -> Result<vk::Pipeline> {
        use vk::GraphicsPipelineLibraryFlagsEXT as Part;
        let none = BTreeMap::new();
        let stage = self.stages[0].stage;
        let (part, attributes, colors) = match stage {
            Stages::FRAGMENT => (
                Part::FRAGMENT_SHADER | Part::FRAGMENT_OUTPUT_INTERFACE,
                &none,
                &interface.outputs,
            ),
            Stages::TASK_EXT | Stages::MESH_EXT => (Part::PRE_RASTERIZATION_SHADERS, &none, &none),
            _ => (
                Part::VERTEX_INPUT_INTERFACE | Part::PRE_RASTERIZATION_SHADERS,
                companions
                    .first()
                    .map_or(&interface.inputs, |it| &it.inputs),
                &none,
            ),
        };
        let attributes = self.attributes(attributes)?;
        let buffers = [vk::VertexInputBindingDescription::default()
            .stride(attributes.last().map_or(0, |last| last.offset + 16))];
        let vertices = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&buffers)
            .vertex_attribute_descriptions(&attributes);
        let count = interface.primitive_vertices();
        ensure!((1..=32).contains(&count), "its patch has {count} vertices");
        let assembly =
            vk::PipelineInputAssemblyStateCreateInfo::default().topology(topology(stage, count));
        let patches =
            vk::PipelineTessellationStateCreateInfo::default().patch_control_points(count);
        let viewport = vk::PipelineViewportStateCreateInfo::default()
            .viewport_count(1)
            .scissor_count(1);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default()
            .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
        let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let samples = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let depth = vk::PipelineDepthStencilStateCreateInfo::default()
            .depth_test_enable(true)
            .depth_write_enable(true)
            .depth_compare_op(vk::CompareOp::LESS);
        let formats = self.color_formats(colors)?;
        let opaque = vk::PipelineColorBlendAttachmentState::default()
            .color_write_mask(vk::ColorComponentFlags::RGBA);
        let blends = vec![opaque; formats.len()];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends);
        let mut rendering = vk::PipelineRenderingCreateInfo::default()
            .color_attachment_formats(&formats)
            .depth_attachment_format(match stage {
                Stages::FRAGMENT => vk::Format::D32_SFLOAT,
                _ => vk::Format::UNDEFINED,
            });
        let mut library = vk::GraphicsPipelineLibraryCreateInfoEXT::default().flags(part);
        let info = vk::GraphicsPipelineCreateInfo::default()
            .flags(CAPTURE | vk::PipelineCreateFlags::LIBRARY_KHR)
            .layout(self.layout)
            .stages(self.stages)
            .vertex_input_state(&vertices)
            .input_assembly_state(&assembly)
            .tessellation_state(&patches)
            .viewport_state(&viewport)
            .dynamic_state(&dynamic)
            .rasterization_state(&raster)
            .multisample_state(&samples)
            .depth_stencil_state(&depth)
            .color_blend_state(&blend)
            .push_next(&mut rendering)
            .push_next(&mut library);
        let cache = vk::PipelineCache::null();
        // SAFETY: the handles are this device's, and all that `info` points to outlives the call.
        only(unsafe { self.device.create_graphics_pipelines(cache, &[info], None) })
    }

    /// One buffer, in which each location takes 16 bytes.
    fn attributes(
        &self,
        locations: &BTreeMap<u32, Location>,
    ) -> Result<Vec<vk::VertexInputAttributeDescription>> {
        end(locations, self.gpu.limits.max_vertex_input_attributes)?;
        let attribute = |(index, (&location, held)): (u32, (_, &Location))| {
            vk::VertexInputAttributeDescription::default()
                .location(location)
                .format(format(held.number, held.bits))
                .offset(16 * index)
        };
        Ok((0..).zip(locations).map(attribute).collect())
    }

    /// Most float colour attachments have 16 bits a channel or fewer, which AMD GPUs export alike.
    fn color_formats(&self, locations: &BTreeMap<u32, Location>) -> Result<Vec<vk::Format>> {
        let of_location = |location| match locations.get(&location) {
            Some(held) if held.number == Number::Float => format(held.number, 16),
            Some(held) => format(held.number, held.bits),
            None => vk::Format::UNDEFINED,
        };
        let end = end(locations, self.gpu.limits.max_color_attachments)?;
        Ok((0..end).map(of_location).collect())
    }
}

/// One past the last location, of which the target has `limit`.
fn end(locations: &BTreeMap<u32, Location>, limit: u32) -> Result<u32> {
    match locations.last_key_value() {
        Some((&last, _)) if last >= limit => {
            bail!("it needs location {last}, and the target has {limit}")
        }
        last => Ok(last.map_or(0, |(last, _)| last + 1)),
    }
}

fn topology(stage: Stages, vertices: u32) -> vk::PrimitiveTopology {
    use vk::PrimitiveTopology as Topology;
    match (stage, vertices) {
        (Stages::TESSELLATION_CONTROL | Stages::TESSELLATION_EVALUATION, _) => Topology::PATCH_LIST,
        (_, 1) => Topology::POINT_LIST,
        (_, 2) => Topology::LINE_LIST,
        (_, 4) => Topology::LINE_LIST_WITH_ADJACENCY,
        (_, 6) => Topology::TRIANGLE_LIST_WITH_ADJACENCY,
        _ => Topology::TRIANGLE_LIST,
    }
}

/// The format that fills a location.
fn format(number: Number, bits: u32) -> vk::Format {
    match (number, bits) {
        (Number::Float, 16) => vk::Format::R16G16B16A16_SFLOAT,
        (Number::Signed, 16) => vk::Format::R16G16B16A16_SINT,
        (Number::Unsigned, 16) => vk::Format::R16G16B16A16_UINT,
        (Number::Float, 64) => vk::Format::R64G64_SFLOAT,
        (Number::Signed, 64) => vk::Format::R64G64_SINT,
        (Number::Unsigned, 64) => vk::Format::R64G64_UINT,
        (Number::Float, _) => vk::Format::R32G32B32A32_SFLOAT,
        (Number::Signed, _) => vk::Format::R32G32B32A32_SINT,
        (Number::Unsigned, _) => vk::Format::R32G32B32A32_UINT,
    }
}
