//! Images, views, framebuffers and swapchains, from which we learn what a render pass draws to.

use super::hooks;
use super::objects::Device;
use crate::engine::attachments::Attachments;
use crate::vk;
use crate::vulkan::table::{Missing, call};
use crate::vulkan::{Live, Valid, raw};

hooks! {
    vkCreateImage: PFN_vkCreateImage = create_image,
    vkDestroyImage: PFN_vkDestroyImage = destroy_image,
    vkCreateImageView: PFN_vkCreateImageView = create_view,
    vkDestroyImageView: PFN_vkDestroyImageView = destroy_view,
    vkCreateFramebuffer: PFN_vkCreateFramebuffer = create_framebuffer,
    vkDestroyFramebuffer: PFN_vkDestroyFramebuffer = destroy_framebuffer,
    vkCreateSwapchainKHR: PFN_vkCreateSwapchainKHR = create_swapchain,
    vkDestroySwapchainKHR: PFN_vkDestroySwapchainKHR = destroy_swapchain,
    vkGetSwapchainImagesKHR: PFN_vkGetSwapchainImagesKHR = get_swapchain_images,
}

const DOING: &str = "following an image";

/// A row has the two entry points of a kind of object, and what each does to [`Attachments`].
macro_rules! objects {
    ($($handle:ident($info:ident):
        $create:ident = $create_command:ident => $add:expr,
        $destroy:ident = $destroy_command:ident => $remove:expr;)*) => {$(
        unsafe extern "system" fn $create(
            device: Live<vk::Device>,
            info: &Valid<vk::$info>,
            allocator: *const vk::AllocationCallbacks,
            handle: &mut vk::$handle,
        ) -> vk::Result {
            let Some(state) = Device::of(device) else {
                return Missing::MISSING;
            };
            // SAFETY: these are the program's own arguments.
            let result = unsafe { call!(state.next(), $create_command(device, info, allocator, &mut *handle)) };
            if result == vk::Result::SUCCESS {
                let add: fn(&Attachments, vk::$handle, &Valid<vk::$info>) = $add;
                state.track(DOING, |engine| add(&engine.attachments, *handle, info));
            }
            result
        }

        unsafe extern "system" fn $destroy(
            device: Live<vk::Device>,
            handle: vk::$handle,
            allocator: *const vk::AllocationCallbacks,
        ) {
            if let Some(state) = Device::of(device) {
                let remove: fn(&Attachments, vk::$handle) = $remove;
                state.track(DOING, |engine| remove(&engine.attachments, handle));
                // SAFETY: these are the program's own arguments.
                unsafe { call!(state.next(), $destroy_command(device, handle, allocator)) };
            }
        }
    )*};
}

objects! {
    Image(ImageCreateInfo):
        create_image = vkCreateImage => |all, image, info| {
            all.add_image(image, [info.extent.width, info.extent.height]);
        },
        destroy_image = vkDestroyImage => Attachments::remove_image;
    ImageView(ImageViewCreateInfo):
        create_view = vkCreateImageView => |all, view, info| all.add_view(view, info),
        destroy_view = vkDestroyImageView => Attachments::remove_view;
    Framebuffer(FramebufferCreateInfo):
        create_framebuffer = vkCreateFramebuffer => |all, framebuffer, info| {
            if !info.flags.contains(vk::FramebufferCreateFlags::IMAGELESS) {
                // SAFETY: VUID-VkFramebufferCreateInfo-flags-02778.
                let views = unsafe { raw::slice(info.attachments, info.attachment_count) };
                all.framebuffers.insert(framebuffer, views.to_vec());
            }
        },
        destroy_framebuffer = vkDestroyFramebuffer => |all, it| drop(all.framebuffers.remove(it));
    SwapchainKHR(SwapchainCreateInfoKHR):
        create_swapchain = vkCreateSwapchainKHR => |all, swapchain, info| {
            all.add_swapchain(swapchain, info.image_extent);
        },
        destroy_swapchain = vkDestroySwapchainKHR => Attachments::remove_swapchain;
}

unsafe extern "system" fn get_swapchain_images(
    device: Live<vk::Device>,
    swapchain: vk::SwapchainKHR,
    count: &mut u32,
    images: *mut vk::Image,
) -> vk::Result {
    let Some(state) = Device::of(device) else {
        return Missing::MISSING;
    };
    // SAFETY: these are the program's own arguments.
    let result = unsafe {
        call!(
            state.next(),
            vkGetSwapchainImagesKHR(device, swapchain, &mut *count, images)
        )
    };
    if matches!(result, vk::Result::SUCCESS | vk::Result::INCOMPLETE) {
        // SAFETY: the driver has written so many, unless the pointer is null.
        let images = unsafe { raw::slice(images, *count) };
        state.track(DOING, |engine| {
            engine.attachments.add_swapchain_images(swapchain, images)
        });
    }
    result
}
