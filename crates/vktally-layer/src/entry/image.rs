//! Images, views, framebuffers and swapchains, from which we learn what a render pass draws to.

use super::hooks;
use super::objects::Device;
use crate::engine::attachments::Attachments;
use crate::vk;
use crate::vulkan::raw;
use crate::vulkan::table::{Missing, call};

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
            device: vk::Device,
            info: *const vk::$info,
            allocator: *const vk::AllocationCallbacks,
            handle: *mut vk::$handle,
        ) -> vk::Result {
            // SAFETY: the command's device-parameter rule makes the handle valid.
            let Some(state) = (unsafe { Device::of(device) }) else {
                return Missing::MISSING;
            };
            // SAFETY: these are the program's own arguments.
            let result = unsafe { call!(state.next(), $create_command(device, info, allocator, handle)) };
            if result == vk::Result::SUCCESS {
                // SAFETY: the command's pCreateInfo-parameter rule makes it valid.
                let info = unsafe { &*info };
                // SAFETY: the driver has just written it.
                let handle = unsafe { *handle };
                let add: fn(&Attachments, vk::$handle, &vk::$info) = $add;
                state.track(DOING, |engine| add(&engine.attachments, handle, info));
            }
            result
        }

        unsafe extern "system" fn $destroy(
            device: vk::Device,
            handle: vk::$handle,
            allocator: *const vk::AllocationCallbacks,
        ) {
            // SAFETY: the command's device-parameter rule makes the handle valid.
            if let Some(state) = unsafe { Device::of(device) } {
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
        create_view = vkCreateImageView => Attachments::add_view,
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
    device: vk::Device,
    swapchain: vk::SwapchainKHR,
    count: *mut u32,
    images: *mut vk::Image,
) -> vk::Result {
    // SAFETY: VUID-vkGetSwapchainImagesKHR-device-parameter.
    let Some(state) = (unsafe { Device::of(device) }) else {
        return Missing::MISSING;
    };
    // SAFETY: these are the program's own arguments.
    let result = unsafe {
        call!(
            state.next(),
            vkGetSwapchainImagesKHR(device, swapchain, count, images)
        )
    };
    if matches!(result, vk::Result::SUCCESS | vk::Result::INCOMPLETE) {
        // SAFETY: VUID-vkGetSwapchainImagesKHR-pSwapchainImageCount-parameter.
        let count = unsafe { *count };
        // SAFETY: the driver has written so many, unless the pointer is null.
        let images = unsafe { raw::slice(images, count) };
        state.track(DOING, |engine| {
            engine.attachments.add_swapchain_images(swapchain, images)
        });
    }
    result
}
