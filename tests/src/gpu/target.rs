//! Images to draw into, through a render pass or dynamic rendering.

use ash::vk;

use super::{Buffer, Commands, Gpu};

pub(super) const COLOUR_FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;
pub(super) const DEPTH_FORMAT: vk::Format = vk::Format::D32_SFLOAT;
const LAYOUT: vk::ImageLayout = vk::ImageLayout::GENERAL;

/// A square RGBA8 image and its depth buffer. Every pass clears them to 0 and 1.
pub struct Target {
    /// Null when the target uses dynamic rendering.
    pub render_pass: vk::RenderPass,
    framebuffer: vk::Framebuffer,
    /// All of it.
    pub area: vk::Rect2D,
    pub(super) shape: Shape,
    pub(super) colour: Attachment,
    depth: Attachment,
}

/// How many samples and views a target has, and what else it is good for.
#[derive(Clone, Copy)]
pub struct Shape {
    /// With several, use [`Commands::pass`]: the pixels cannot be copied out.
    pub samples: vk::SampleCountFlags,
    /// 0 without multiview. Only the first view is copied out.
    pub view_mask: u32,
    /// More uses of both images.
    pub usage: vk::ImageUsageFlags,
}

impl Default for Shape {
    fn default() -> Self {
        Self {
            samples: vk::SampleCountFlags::TYPE_1,
            view_mask: 0,
            usage: vk::ImageUsageFlags::empty(),
        }
    }
}

impl Shape {
    fn layers(self) -> u32 {
        self.view_mask.max(1).ilog2() + 1
    }
}

pub(super) struct Attachment {
    image: vk::Image,
    pub(super) view: vk::ImageView,
    range: vk::ImageSubresourceRange,
    clear: vk::ClearValue,
    copy: Buffer,
}

impl Target {
    /// The views of its colour and its depth, which are in the general layout.
    pub fn views(&self) -> [vk::ImageView; 2] {
        [self.colour.view, self.depth.view]
    }
}

impl Gpu {
    /// A target with a render pass. Its pixels are the outputs `name` and `name.depth`.
    pub fn target(&self, name: &str, size: u32) -> Target {
        self.with_render_pass(self.dynamic_target(name, size), self.render_pass())
    }

    /// Makes a target use a render pass whose attachments are like those of [`Gpu::render_pass`].
    pub fn with_render_pass(&self, target: Target, render_pass: vk::RenderPass) -> Target {
        let size = target.area.extent.width;
        let views = target.views();
        let info = vk::FramebufferCreateInfo::default()
            .render_pass(render_pass)
            .attachments(&views)
            .width(size)
            .height(size)
            .layers(1);
        // SAFETY: `info` borrows the views, which match the render pass.
        let framebuffer = self.own(unsafe { self.device.create_framebuffer(&info, None) });
        Target {
            render_pass,
            framebuffer,
            ..target
        }
    }

    /// Like [`Gpu::target`], with dynamic rendering. Needs Vulkan 1.3 and that feature.
    pub fn dynamic_target(&self, name: &str, size: u32) -> Target {
        self.shaped_target(name, size, Shape::default())
    }

    /// Like [`Gpu::dynamic_target`], with several samples or views.
    pub fn shaped_target(&self, name: &str, size: u32, shape: Shape) -> Target {
        Target {
            shape,
            render_pass: vk::RenderPass::null(),
            framebuffer: vk::Framebuffer::null(),
            area: vk::Extent2D {
                width: size,
                height: size,
            }
            .into(),
            colour: self.attachment(name, size, shape, COLOUR_FORMAT),
            depth: self.attachment(&format!("{name}.depth"), size, shape, DEPTH_FORMAT),
        }
    }

    /// The render pass of a [`Gpu::target`].
    pub fn render_pass(&self) -> vk::RenderPass {
        self.render_pass_with(&[], Default::default())
    }

    /// The same with `inputs`, in which 0 stands for the colour attachment and 1 for depth.
    pub fn render_pass_with(
        &self,
        inputs: &[u32],
        flags: vk::SubpassDescriptionFlags,
    ) -> vk::RenderPass {
        let attachments = [COLOUR_FORMAT, DEPTH_FORMAT].map(|format| {
            vk::AttachmentDescription::default()
                .format(format)
                .samples(vk::SampleCountFlags::TYPE_1)
                .load_op(vk::AttachmentLoadOp::CLEAR)
                .stencil_load_op(vk::AttachmentLoadOp::DONT_CARE)
                .initial_layout(LAYOUT)
                .final_layout(LAYOUT)
        });
        let colour = [vk::AttachmentReference {
            attachment: 0,
            layout: LAYOUT,
        }];
        let depth = vk::AttachmentReference {
            attachment: 1,
            layout: LAYOUT,
        };
        let inputs = inputs.iter().map(|&it| depth.attachment(it));
        let inputs = Vec::from_iter(inputs);
        let subpasses = [vk::SubpassDescription::default()
            .flags(flags)
            .input_attachments(&inputs)
            .color_attachments(&colour)
            .depth_stencil_attachment(&depth)];
        let info = vk::RenderPassCreateInfo::default()
            .attachments(&attachments)
            .subpasses(&subpasses);
        // SAFETY: `info` borrows all that it points to.
        self.own(unsafe { self.device.create_render_pass(&info, None) })
    }

    fn attachment(&self, name: &str, size: u32, shape: Shape, format: vk::Format) -> Attachment {
        use vk::{ImageAspectFlags as Aspect, ImageUsageFlags as Usage};
        let mut clear = vk::ClearValue::default();
        let (aspect, usage) = if format == DEPTH_FORMAT {
            clear.depth_stencil = vk::ClearDepthStencilValue {
                depth: 1.0,
                stencil: 0,
            };
            (Aspect::DEPTH, Usage::DEPTH_STENCIL_ATTACHMENT)
        } else {
            (Aspect::COLOR, Usage::COLOR_ATTACHMENT | Usage::SAMPLED)
        };
        let image = self.image(size, shape, format, usage | Usage::TRANSFER_SRC);
        let range = vk::ImageSubresourceRange::default()
            .aspect_mask(aspect)
            .level_count(1)
            .layer_count(shape.layers());
        let info = vk::ImageViewCreateInfo::default()
            .image(image)
            .view_type(match shape.layers() {
                1 => vk::ImageViewType::TYPE_2D,
                _ => vk::ImageViewType::TYPE_2D_ARRAY,
            })
            .format(format)
            .subresource_range(range);
        // SAFETY: the image has memory and this format.
        let view = self.own(unsafe { self.device.create_image_view(&info, None) });
        let copy = self.buffer(name, &vec![0; (size * size) as usize]);
        Attachment {
            image,
            view,
            range,
            clear,
            copy,
        }
    }

    fn image(
        &self,
        size: u32,
        shape: Shape,
        format: vk::Format,
        usage: vk::ImageUsageFlags,
    ) -> vk::Image {
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(format)
            .extent(vk::Extent3D {
                width: size,
                height: size,
                depth: 1,
            })
            .mip_levels(1)
            .array_layers(shape.layers())
            .samples(shape.samples)
            .usage(usage | shape.usage);
        // SAFETY: the memory is allocated to the image's own requirements.
        unsafe {
            let image = self.own(self.device.create_image(&info, None));
            let needs = self.device.get_image_memory_requirements(image);
            let memory = self.memory(needs, vk::MemoryPropertyFlags::DEVICE_LOCAL, false);
            self.device.bind_image_memory(image, memory, 0).unwrap();
            image
        }
    }
}

impl Commands<'_> {
    /// Runs `draws` in a pass over `target`, then copies the pixels to the program's outputs.
    pub fn render(&self, target: &Target, draws: impl FnOnce()) -> &Self {
        self.pass(target, draws).copy_out(target)
    }

    /// Copies the pixels of `target` to the program's outputs.
    pub fn copy_out(&self, target: &Target) -> &Self {
        self.barrier();
        for attachment in [&target.colour, &target.depth] {
            let layers = vk::ImageSubresourceLayers::default()
                .aspect_mask(attachment.range.aspect_mask)
                .layer_count(1);
            let regions = [vk::BufferImageCopy::default()
                .image_subresource(layers)
                .image_extent(target.area.extent.into())];
            let (image, buffer) = (attachment.image, attachment.copy.handle);
            // SAFETY: the buffer has a word for each pixel.
            unsafe {
                self.device().cmd_copy_image_to_buffer(
                    self.handle,
                    image,
                    LAYOUT,
                    buffer,
                    &regions,
                );
            }
        }
        self
    }

    /// Runs `draws` in a pass over `target`, and leaves the pixels where they are.
    pub fn pass(&self, target: &Target, draws: impl FnOnce()) -> &Self {
        self.pass_with(target, vk::RenderingFlags::empty(), draws)
    }

    /// Like [`Commands::pass`]: a pass of secondaries, or one part of a suspended pass.
    pub fn pass_with(
        &self,
        target: &Target,
        flags: vk::RenderingFlags,
        draws: impl FnOnce(),
    ) -> &Self {
        if !flags.contains(vk::RenderingFlags::RESUMING) {
            self.discard(target);
        }
        let contents = match flags.contains(vk::RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS)
        {
            true => vk::SubpassContents::SECONDARY_COMMAND_BUFFERS,
            false => vk::SubpassContents::INLINE,
        };
        let clears = [target.colour.clear, target.depth.clear];
        let begin = vk::RenderPassBeginInfo::default()
            .render_pass(target.render_pass)
            .framebuffer(target.framebuffer)
            .render_area(target.area)
            .clear_values(&clears);
        let [colour, depth] = [&target.colour, &target.depth].map(|attachment| {
            [vk::RenderingAttachmentInfo::default()
                .image_view(attachment.view)
                .image_layout(LAYOUT)
                .load_op(vk::AttachmentLoadOp::CLEAR)
                .clear_value(attachment.clear)]
        });
        let rendering = vk::RenderingInfo::default()
            .flags(flags)
            .view_mask(target.shape.view_mask)
            .render_area(target.area)
            .layer_count(1)
            .color_attachments(&colour)
            .depth_attachment(&depth[0]);
        // SAFETY: both infos borrow what they point to, and each begin has its end.
        unsafe {
            if target.render_pass == vk::RenderPass::null() {
                self.device().cmd_begin_rendering(self.handle, &rendering);
                draws();
                self.device().cmd_end_rendering(self.handle);
            } else {
                self.device()
                    .cmd_begin_render_pass(self.handle, &begin, contents);
                draws();
                self.device().cmd_end_render_pass(self.handle);
            }
        }
        self
    }

    fn discard(&self, target: &Target) {
        let barriers = [&target.colour, &target.depth].map(|attachment| {
            vk::ImageMemoryBarrier::default()
                .image(attachment.image)
                .subresource_range(attachment.range)
                .new_layout(LAYOUT)
                .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
                .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE)
        });
        self.pipeline_barrier(vk::PipelineStageFlags::ALL_COMMANDS, &[], &barriers);
    }
}
