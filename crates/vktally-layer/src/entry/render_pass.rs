//! Render pass objects, of which we need the views and the depth inputs of each subpass.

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

#[derive(Default, PartialEq)]
pub struct Subpass {
    view_mask: u32,
    /// The positions of the input attachments that are its depth and stencil attachment too.
    depth_inputs: Vec<u32>,
}

impl Subpass {
    /// `inputs` and `depth` are numbers of attachments.
    fn new(view_mask: u32, inputs: impl Iterator<Item = u32>, depth: Option<u32>) -> Self {
        let depth = depth.filter(|&depth| depth != vk::ATTACHMENT_UNUSED);
        let inputs = (0..).zip(inputs).filter(|&(_, input)| Some(input) == depth);
        Self {
            view_mask,
            depth_inputs: inputs.map(|(position, _)| position).collect(),
        }
    }
}

/// The view mask of each subpass. It may be empty without multiview.
pub(super) fn view_masks(device: &Device, pass: vk::RenderPass) -> Vec<u32> {
    let subpasses = device.subpasses.get(pass).unwrap_or_default();
    subpasses.iter().map(|subpass| subpass.view_mask).collect()
}

/// See [`Subpass::depth_inputs`].
pub(super) fn depth_inputs(device: &Device, pass: vk::RenderPass, subpass: u32) -> Vec<u32> {
    let subpasses = device.subpasses.get(pass).unwrap_or_default();
    (subpasses.get(subpass as usize)).map_or(Vec::new(), |it| it.depth_inputs.clone())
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

fn remember(device: &Device, pass: vk::RenderPass, subpasses: Vec<Subpass>) {
    if subpasses.iter().any(|it| *it != Subpass::default()) {
        device.subpasses.insert(pass, subpasses);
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
            if result == vk::Result::SUCCESS {
                let multiview =
                    Chain::new((*info).next).find::<vk::RenderPassMultiviewCreateInfo>();
                let masks =
                    multiview.map_or(&[][..], |it| raw::slice(it.view_masks, it.subpass_count));
                let subpasses = raw::slice((*info).subpasses, (*info).subpass_count);
                let read = |(index, it): (usize, &vk::SubpassDescription)| {
                    let inputs = raw::slice(it.input_attachments, it.input_attachment_count);
                    let depth = it.depth_stencil_attachment.as_ref().map(|it| it.attachment);
                    let mask = masks.get(index).copied().unwrap_or(0);
                    Subpass::new(mask, inputs.iter().map(|it| it.attachment), depth)
                };
                remember(
                    state,
                    *pass,
                    subpasses.iter().enumerate().map(read).collect(),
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
                let read = |it: &vk::SubpassDescription2| {
                    let inputs = raw::slice(it.input_attachments, it.input_attachment_count);
                    let depth = it.depth_stencil_attachment.as_ref().map(|it| it.attachment);
                    Subpass::new(it.view_mask, inputs.iter().map(|it| it.attachment), depth)
                };
                remember(state, *pass, subpasses.iter().map(read).collect());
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
            state.subpasses.remove(pass);
            call!(state.next(), vkDestroyRenderPass(device, pass, allocator));
        });
    }
}
