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
    pub(super) area: vk::Rect2D,
    pub(super) colour: Attachment,
    depth: Attachment,
}

pub(super) struct Attachment {
    image: vk::Image,
    pub(super) view: vk::ImageView,
    range: vk::ImageSubresourceRange,
    clear: vk::ClearValue,
    copy: Buffer,
}

impl Gpu {
    /// A target with a render pass. Its pixels are the outputs `name` and `name.depth`.
    pub fn target(&self, name: &str, size: u32) -> Target {
        let target = self.dynamic_target(name, size);
        let render_pass = self.render_pass();
        let views = [target.colour.view, target.depth.view];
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
        Target {
            render_pass: vk::RenderPass::null(),
            framebuffer: vk::Framebuffer::null(),
            area: vk::Extent2D {
                width: size,
                height: size,
            }
            .into(),
            colour: self.attachment(name, size, COLOUR_FORMAT),
            depth: self.attachment(&format!("{name}.depth"), size, DEPTH_FORMAT),
        }
    }

    fn render_pass(&self) -> vk::RenderPass {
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
        let subpasses = [vk::SubpassDescription::default()
            .color_attachments(&colour)
            .depth_stencil_attachment(&depth)];
        let info = vk::RenderPassCreateInfo::default()
            .attachments(&attachments)
            .subpasses(&subpasses);
        // SAFETY: `info` borrows all that it points to.
        self.own(unsafe { self.device.create_render_pass(&info, None) })
    }

    fn attachment(&self, name: &str, size: u32, format: vk::Format) -> Attachment {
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
        let image = self.image(size, format, usage | Usage::TRANSFER_SRC);
        let range = vk::ImageSubresourceRange::default()
            .aspect_mask(aspect)
            .level_count(1)
            .layer_count(1);
        let info = vk::ImageViewCreateInfo::default()
            .image(image)
            .view_type(vk::ImageViewType::TYPE_2D)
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

    fn image(&self, size: u32, format: vk::Format, usage: vk::ImageUsageFlags) -> vk::Image {
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(format)
            .extent(vk::Extent3D {
                width: size,
                height: size,
                depth: 1,
            })
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(usage);
        // SAFETY: the memory is allocated to the image's own requirements.
        unsafe {
            let image = self.own(self.device.create_image(&info, None));
            let needs = self.device.get_image_memory_requirements(image);
            let memory = self.memory(needs, vk::MemoryPropertyFlags::DEVICE_LOCAL);
            self.device.bind_image_memory(image, memory, 0).unwrap();
            image
        }
    }
}

impl Commands<'_> {
    /// Runs `draws` in a pass over `target`, then copies the pixels to the program's outputs.
    pub fn render(&self, target: &Target, draws: impl FnOnce()) -> &Self {
        self.pass(target, draws).barrier();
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
        self.discard(target);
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
                self.device().cmd_begin_render_pass(
                    self.handle,
                    &begin,
                    vk::SubpassContents::INLINE,
                );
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
