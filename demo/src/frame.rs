//! One frame: paint the pattern, then draw the scene with it.

use crate::gpu::Gpu;
use crate::memory::{Buffer, Image};
use crate::pipelines::{BINDINGS, COLOR, DEPTH, Pipelines};
use crate::world::{BALLS, World};
use anyhow::Result;
use ash::vk::{ImageLayout as Layout, ImageUsageFlags as Usage};
use ash::{Device, vk};
use std::path::Path;
use std::slice::{self, from_ref};

pub const SCREEN: vk::Extent2D = vk::Extent2D {
    width: 640,
    height: 360,
};
const PATTERN: vk::Extent2D = vk::Extent2D {
    width: 256,
    height: 256,
};

pub struct Renderer<'a> {
    gpu: &'a Gpu,
    pipelines: Pipelines,
    world: Buffer,
    pattern: Image,
    screen: Image,
    set: vk::DescriptorSet,
    framebuffer: vk::Framebuffer,
}

impl<'a> Renderer<'a> {
    pub fn new(gpu: &'a Gpu, shaders: &Path) -> Result<Self> {
        let pipelines = Pipelines::new(gpu, shaders)?;
        let world = Buffer::new(
            gpu,
            "world",
            size_of::<World>(),
            vk::BufferUsageFlags::UNIFORM_BUFFER,
        )?;
        let pattern = Image::new(
            gpu,
            "pattern",
            PATTERN,
            vk::Format::R8G8B8A8_UNORM,
            Usage::STORAGE | Usage::SAMPLED,
        )?;
        let screen = Image::new(
            gpu,
            "screen",
            SCREEN,
            COLOR,
            Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC,
        )?;
        let depth = Image::new(gpu, "depth", SCREEN, DEPTH, Usage::DEPTH_STENCIL_ATTACHMENT)?;
        let set = descriptors(gpu, pipelines.set_layout, &world, &pattern)?;
        let views = [screen.view, depth.view];
        let info = vk::FramebufferCreateInfo::default()
            .render_pass(pipelines.pass)
            .attachments(&views)
            .width(SCREEN.width)
            .height(SCREEN.height)
            .layers(1);
        // SAFETY: the views have the render pass's formats.
        let framebuffer = unsafe {
            gpu.own(
                "screen",
                gpu.device.create_framebuffer(&info, None)?,
                Device::destroy_framebuffer,
            )?
        };
        Ok(Self {
            gpu,
            pipelines,
            world,
            pattern,
            screen,
            set,
            framebuffer,
        })
    }

    pub fn draw(&mut self, world: &World) -> Result<()> {
        // SAFETY: the buffer holds a `World`, and the device is idle between submits.
        unsafe {
            self.world.mapped.cast::<World>().copy_from(world, 1);
            self.gpu.submit(|commands| {
                self.gpu
                    .label(commands, c"pattern", || self.paint(commands));
                self.gpu.label(commands, c"scene", || self.scene(commands));
            })
        }
    }

    /// The frame that `draw` made last, as RGBA bytes.
    pub fn pixels(self) -> Result<Vec<u8>> {
        let size = (SCREEN.width * SCREEN.height * 4) as usize;
        let buffer = Buffer::new(
            self.gpu,
            "picture",
            size,
            vk::BufferUsageFlags::TRANSFER_DST,
        )?;
        let layer = vk::ImageSubresourceLayers::default()
            .aspect_mask(vk::ImageAspectFlags::COLOR)
            .layer_count(1);
        let region = vk::BufferImageCopy::default()
            .image_subresource(layer)
            .image_extent(SCREEN.into());
        let source = Layout::TRANSFER_SRC_OPTIMAL;
        // SAFETY: the buffer is as large as the screen, and is read once the copy has finished.
        unsafe {
            self.gpu.submit(|commands| {
                self.barrier(
                    commands,
                    &self.screen,
                    Layout::COLOR_ATTACHMENT_OPTIMAL,
                    source,
                );
                self.gpu.device.cmd_copy_image_to_buffer(
                    commands,
                    self.screen.handle,
                    source,
                    buffer.handle,
                    &[region],
                );
                self.barrier(commands, &self.screen, source, source);
            })?;
            Ok(slice::from_raw_parts(buffer.mapped, size).to_vec())
        }
    }

    unsafe fn paint(&self, commands: vk::CommandBuffer) {
        // SAFETY: the caller is recording `commands`, outside a render pass.
        unsafe {
            self.barrier(commands, &self.pattern, Layout::UNDEFINED, Layout::GENERAL);
            self.bind(
                commands,
                vk::PipelineBindPoint::COMPUTE,
                self.pipelines.paint,
            );
            self.gpu
                .device
                .cmd_dispatch(commands, PATTERN.width / 8, PATTERN.height / 8, 1);
            self.barrier(commands, &self.pattern, Layout::GENERAL, Layout::GENERAL);
        }
    }

    unsafe fn scene(&self, commands: vk::CommandBuffer) {
        let (gpu, device) = (self.gpu, &self.gpu.device);
        let color = vk::ClearColorValue {
            float32: [0.0, 0.0, 0.0, 1.0],
        };
        let depth_stencil = vk::ClearDepthStencilValue {
            depth: 1.0,
            stencil: 0,
        };
        let clear = [vk::ClearValue { color }, vk::ClearValue { depth_stencil }];
        let begin = vk::RenderPassBeginInfo::default()
            .render_pass(self.pipelines.pass)
            .framebuffer(self.framebuffer)
            .render_area(SCREEN.into())
            .clear_values(&clear);
        // SAFETY: the caller is recording `commands`, outside a render pass.
        unsafe {
            let grid = |ball: i32, cells: u32| {
                let push = [ball.to_ne_bytes(), cells.to_ne_bytes()].concat();
                device.cmd_push_constants(
                    commands,
                    self.pipelines.layout,
                    vk::ShaderStageFlags::VERTEX,
                    0,
                    &push,
                );
                device.cmd_draw(commands, cells * cells * 6, 1, 0, 0);
            };
            device.cmd_begin_render_pass(commands, &begin, vk::SubpassContents::INLINE);
            self.bind(
                commands,
                vk::PipelineBindPoint::GRAPHICS,
                self.pipelines.scene,
            );
            gpu.label(commands, c"balls", || {
                (0..BALLS as i32).for_each(|ball| grid(ball, 32))
            });
            gpu.label(commands, c"floor", || grid(-1, 4));
            device.cmd_end_render_pass(commands);
        }
    }

    unsafe fn bind(
        &self,
        commands: vk::CommandBuffer,
        point: vk::PipelineBindPoint,
        pipeline: vk::Pipeline,
    ) {
        let (device, layout) = (&self.gpu.device, self.pipelines.layout);
        // SAFETY: the caller is recording `commands`, and both pipelines have this layout.
        unsafe {
            device.cmd_bind_pipeline(commands, point, pipeline);
            device.cmd_bind_descriptor_sets(commands, point, layout, 0, &[self.set], &[]);
        }
    }

    /// Orders everything before it against everything after it, the host's reads included.
    unsafe fn barrier(&self, commands: vk::CommandBuffer, image: &Image, from: Layout, to: Layout) {
        let (write, read) = (vk::AccessFlags::MEMORY_WRITE, vk::AccessFlags::MEMORY_READ);
        let memory = vk::MemoryBarrier::default()
            .src_access_mask(write)
            .dst_access_mask(read | write);
        let image = vk::ImageMemoryBarrier::default()
            .image(image.handle)
            .subresource_range(image.whole)
            .old_layout(from)
            .new_layout(to)
            .src_access_mask(write)
            .dst_access_mask(read | write);
        let before = vk::PipelineStageFlags::ALL_COMMANDS;
        let (after, flags) = (
            before | vk::PipelineStageFlags::HOST,
            vk::DependencyFlags::empty(),
        );
        // SAFETY: the caller is recording `commands`, outside a render pass.
        unsafe {
            self.gpu.device.cmd_pipeline_barrier(
                commands,
                before,
                after,
                flags,
                &[memory],
                &[],
                &[image],
            )
        };
    }
}

fn descriptors(
    gpu: &Gpu,
    layout: vk::DescriptorSetLayout,
    world: &Buffer,
    pattern: &Image,
) -> Result<vk::DescriptorSet> {
    let device = &gpu.device;
    let sizes = BINDINGS.map(|ty| vk::DescriptorPoolSize {
        ty,
        descriptor_count: 1,
    });
    let pool = vk::DescriptorPoolCreateInfo::default()
        .max_sets(1)
        .pool_sizes(&sizes);
    let sampler = vk::SamplerCreateInfo::default()
        .mag_filter(vk::Filter::LINEAR)
        .min_filter(vk::Filter::LINEAR);
    // SAFETY: the pool has room for this one set, and each write has its binding's type.
    unsafe {
        let pool = gpu.own(
            "pool",
            device.create_descriptor_pool(&pool, None)?,
            Device::destroy_descriptor_pool,
        )?;
        let sampler = gpu.own(
            "linear",
            device.create_sampler(&sampler, None)?,
            Device::destroy_sampler,
        )?;
        let info = vk::DescriptorSetAllocateInfo::default()
            .descriptor_pool(pool)
            .set_layouts(from_ref(&layout));
        let set = device.allocate_descriptor_sets(&info)?[0];
        let buffer = [vk::DescriptorBufferInfo::default()
            .buffer(world.handle)
            .range(vk::WHOLE_SIZE)];
        let image = [vk::DescriptorImageInfo {
            sampler,
            image_view: pattern.view,
            image_layout: Layout::GENERAL,
        }];
        let write = |binding: u32| {
            vk::WriteDescriptorSet::default()
                .dst_set(set)
                .dst_binding(binding)
                .descriptor_type(BINDINGS[binding as usize])
        };
        let writes = [
            write(0).buffer_info(&buffer),
            write(1).image_info(&image),
            write(2).image_info(&image),
        ];
        device.update_descriptor_sets(&writes, &[]);
        Ok(set)
    }
}
