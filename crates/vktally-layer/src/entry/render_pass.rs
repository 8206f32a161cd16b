//! Render pass objects, of which we need only how many views each subpass has.

use super::hooks;
use super::objects::{Device, with_device};
use crate::vk;
use crate::vulkan::chain::Chain;
use crate::vulkan::raw;
use crate::vulkan::table::call;

hooks! {
    vkCreateRenderPass: PFN_vkCreateRenderPass = create,
    vkCreateRenderPass2 | vkCreateRenderPass2KHR: PFN_vkCreateRenderPass2 = create2,
    vkDestroyRenderPass: PFN_vkDestroyRenderPass = destroy,
}

/// The view mask of each subpass. Empty without multiview.
pub(super) fn view_masks(device: &Device, pass: vk::RenderPass) -> Vec<u32> {
    device
        .view_masks
        .get(pass)
        .map(|masks| masks.to_vec())
        .unwrap_or_default()
}

/// The view masks that a secondary which continues a render pass has ahead of it.
///
/// # Safety
/// `info` is valid, and of a secondary.
pub(super) unsafe fn inherited_view_masks(
    device: &Device,
    info: &vk::CommandBufferBeginInfo,
) -> Vec<u32> {
    if !info
        .flags
        .contains(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE)
    {
        return Vec::new();
    }
    // SAFETY: the caller's promise.
    unsafe {
        let inherited = &*info.inheritance_info;
        match Chain::new(inherited.next).find::<vk::CommandBufferInheritanceRenderingInfo>() {
            Some(rendering) if inherited.render_pass == vk::RenderPass::default() => {
                vec![rendering.view_mask]
            }
            _ => view_masks(device, inherited.render_pass)
                .into_iter()
                .skip(inherited.subpass as usize)
                .collect(),
        }
    }
}

fn remember(device: &Device, pass: vk::RenderPass, masks: Vec<u32>) {
    if masks.iter().any(|&mask| mask != 0) {
        device.view_masks.insert(pass, masks);
    }
}

unsafe extern "system" fn create(
    device: vk::Device,
    info: *const vk::RenderPassCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    pass: *mut vk::RenderPass,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let result = call!(
                state.next(),
                vkCreateRenderPass(device, info, allocator, pass)
            );
            let multiview = Chain::new((*info).next).find::<vk::RenderPassMultiviewCreateInfo>();
            if let (vk::Result::SUCCESS, Some(node)) = (result, multiview) {
                remember(
                    state,
                    *pass,
                    raw::slice(node.view_masks, node.subpass_count).to_vec(),
                );
            }
            result
        })
    }
}

unsafe extern "system" fn create2(
    device: vk::Device,
    info: *const vk::RenderPassCreateInfo2,
    allocator: *const vk::AllocationCallbacks,
    pass: *mut vk::RenderPass,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let result = call!(
                state.next(),
                vkCreateRenderPass2(device, info, allocator, pass)
            );
            if result == vk::Result::SUCCESS {
                let subpasses = raw::slice((*info).subpasses, (*info).subpass_count);
                remember(
                    state,
                    *pass,
                    subpasses.iter().map(|subpass| subpass.view_mask).collect(),
                );
            }
            result
        })
    }
}

unsafe extern "system" fn destroy(
    device: vk::Device,
    pass: vk::RenderPass,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            state.view_masks.remove(pass);
            call!(state.next(), vkDestroyRenderPass(device, pass, allocator));
        });
    }
}
