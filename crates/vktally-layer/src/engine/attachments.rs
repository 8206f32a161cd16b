//! Follows images, views and framebuffers, to tell what each render pass draws to.

use std::sync::{Arc, Mutex};

use super::name::Name;
use crate::registry::Registry;
use crate::trouble::lock;
use crate::vk;

/// An image view that a render pass uses.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Attachment {
    pub usage: Usage,
    /// The width and height of the view's mip level.
    pub size: [u32; 2],
    pub format: vk::Format,
    /// The debug name of the view, or else of its image.
    pub name: Option<String>,
}

/// What a render pass uses an attachment for. If it has several uses, the first of these counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Usage {
    Color,
    /// Its format says whether it has depth, stencil or both.
    DepthStencil,
    Resolve,
    Input,
    Other,
}

struct Image {
    size: [u32; 2],
    name: Name,
}

struct View {
    /// `None` if it was created in a way that we do not follow.
    image: Option<Arc<Image>>,
    level: u32,
    format: vk::Format,
    name: Name,
}

struct Swapchain {
    size: vk::Extent2D,
    images: Mutex<Vec<vk::Image>>,
}

pub struct Attachments {
    images: Registry<vk::Image, Image>,
    views: Registry<vk::ImageView, View>,
    swapchains: Registry<vk::SwapchainKHR, Swapchain>,
    pub framebuffers: Registry<vk::Framebuffer, Vec<vk::ImageView>>,
    /// The usage of each attachment of a render pass object.
    pub usages: Registry<vk::RenderPass, Vec<Usage>>,
}

impl Attachments {
    pub(super) fn new() -> Self {
        Self {
            images: Registry::new(),
            views: Registry::new(),
            swapchains: Registry::new(),
            framebuffers: Registry::new(),
            usages: Registry::new(),
        }
    }

    pub fn add_image(&self, handle: vk::Image, size: [u32; 2]) {
        let name = Name::default();
        self.images.insert(handle, Image { size, name });
    }

    pub fn remove_image(&self, handle: vk::Image) {
        self.images.remove(handle);
    }

    pub fn add_view(&self, handle: vk::ImageView, info: &vk::ImageViewCreateInfo) {
        let view = View {
            image: self.images.get(info.image),
            level: info.subresource_range.base_mip_level,
            format: info.format,
            name: Name::default(),
        };
        self.views.insert(handle, view);
    }

    pub fn remove_view(&self, handle: vk::ImageView) {
        self.views.remove(handle);
    }

    pub fn add_swapchain(&self, handle: vk::SwapchainKHR, size: vk::Extent2D) {
        let images = Mutex::default();
        self.swapchains.insert(handle, Swapchain { size, images });
    }

    /// The program may ask for them more than once.
    pub fn add_swapchain_images(&self, swapchain: vk::SwapchainKHR, images: &[vk::Image]) {
        let Some(swapchain) = self.swapchains.get(swapchain) else {
            return;
        };
        let mut known = lock(&swapchain.images);
        for &image in images {
            if !known.contains(&image) {
                known.push(image);
                self.add_image(image, [swapchain.size.width, swapchain.size.height]);
            }
        }
    }

    pub fn remove_swapchain(&self, handle: vk::SwapchainKHR) {
        if let Some(swapchain) = self.swapchains.remove(handle) {
            (lock(&swapchain.images).iter()).for_each(|&image| self.remove_image(image));
        }
    }

    pub fn rename_image(&self, handle: vk::Image, name: Option<&str>) {
        (self.images.get(handle).iter()).for_each(|image| image.name.set(name));
    }

    pub fn rename_view(&self, handle: vk::ImageView, name: Option<&str>) {
        (self.views.get(handle).iter()).for_each(|view| view.name.set(name));
    }

    /// `None` for a null view. One of an unknown image has a size of 0.
    pub fn describe(&self, usage: Usage, view: vk::ImageView) -> Option<Attachment> {
        let view = self.views.get(view)?;
        let at_level = |full: u32| full.checked_shr(view.level).unwrap_or(0).max(1);
        Some(Attachment {
            usage,
            size: (view.image.as_ref()).map_or([0; 2], |image| image.size.map(at_level)),
            format: view.format,
            name: (view.name.get()).or_else(|| view.image.as_ref()?.name.get()),
        })
    }

    /// The attachments of a render pass object. `imageless` has the views if the framebuffer has
    /// none.
    pub fn of_pass(
        &self,
        info: &vk::RenderPassBeginInfo,
        imageless: &[vk::ImageView],
    ) -> Box<[Attachment]> {
        let usages = self.usages.get(info.render_pass).unwrap_or_default();
        let own = self.framebuffers.get(info.framebuffer);
        let views = own.as_deref().map_or(imageless, Vec::as_slice);
        (usages.iter().zip(views))
            .filter_map(|(&usage, &view)| self.describe(usage, view))
            .collect()
    }
}
