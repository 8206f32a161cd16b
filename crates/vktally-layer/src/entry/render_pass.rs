//! Render pass objects, of which we need the usage of each attachment, and the view mask and the
//! depth inputs of each subpass.

use super::hooks;
use super::objects::{Device, Subpass};
use crate::engine::attachments::Usage;
use crate::vk;
use crate::vulkan::table::call;
use crate::vulkan::{Live, Valid};

hooks! {
    vkCreateRenderPass: PFN_vkCreateRenderPass = create,
    vkCreateRenderPass2 | vkCreateRenderPass2KHR: PFN_vkCreateRenderPass2 = create2,
    vkDestroyRenderPass: PFN_vkDestroyRenderPass = destroy,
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

/// The view masks of the remaining subpasses, for a secondary that continues a render pass.
pub(super) fn inherited_view_masks(
    device: &Device,
    inherited: &Valid<vk::CommandBufferInheritanceInfo>,
) -> Vec<u32> {
    match inherited
        .chain()
        .find::<vk::CommandBufferInheritanceRenderingInfo>()
    {
        Some(rendering) if inherited.render_pass == vk::RenderPass::default() => {
            vec![rendering.view_mask]
        }
        _ => view_masks(device, inherited.render_pass)
            .into_iter()
            .skip(inherited.subpass as usize)
            .collect(),
    }
}

fn remember(device: &Device, pass: vk::RenderPass, subpasses: Vec<Subpass>) {
    if subpasses.iter().any(|it| *it != Subpass::default()) {
        device.subpasses.insert(pass, subpasses);
    }
}

const DOING: &str = "following a render pass";

/// Notes what a render pass with `count` attachments uses each for.
fn remember_usages(
    device: &Device,
    pass: vk::RenderPass,
    count: u32,
    references: impl Iterator<Item = (Usage, u32)>,
) {
    let mut usages = vec![Usage::Other; count as usize];
    for (usage, attachment) in references {
        // `VK_ATTACHMENT_UNUSED` is out of range.
        if let Some(known) = usages.get_mut(attachment as usize) {
            *known = usage.min(*known);
        }
    }
    device.track(DOING, |engine| {
        engine.attachments.usages.insert(pass, usages)
    });
}

/// The usage and the number of each attachment of a subpass description of either version.
macro_rules! references {
    ($subpass:expr) => {{
        let depth = $subpass.depth_stencil_attachment();
        let depth = depth.map_or(&[][..], |it| std::slice::from_ref(&**it));
        let lists = [
            (Usage::Color, $subpass.color_attachments()),
            (Usage::DepthStencil, depth),
            (Usage::Resolve, $subpass.resolve_attachments()),
            (Usage::Input, $subpass.input_attachments()),
        ];
        (lists.into_iter())
            .flat_map(|(usage, list)| list.iter().map(move |it| (usage, it.attachment)))
    }};
}

unsafe extern "system" fn create(
    device: Live<vk::Device>,
    info: &Valid<vk::RenderPassCreateInfo>,
    allocator: *const vk::AllocationCallbacks,
    pass: &mut vk::RenderPass,
) -> vk::Result {
    Device::with(device, |state| {
        // SAFETY: these are the program's own arguments.
        let result = unsafe {
            call!(
                state.next(),
                vkCreateRenderPass(device, info, allocator, &mut *pass)
            )
        };
        if result != vk::Result::SUCCESS {
            return result;
        }
        let references = info.subpasses().iter().flat_map(|it| references!(it));
        remember_usages(state, *pass, info.attachment_count, references);
        let multiview = info.chain().find::<vk::RenderPassMultiviewCreateInfo>();
        let masks = multiview.map_or(&[][..], |it| it.view_masks());
        let subpasses = info.subpasses().iter().enumerate().map(|(index, it)| {
            let inputs = it.input_attachments().iter().map(|it| it.attachment);
            let depth = it.depth_stencil_attachment().map(|it| it.attachment);
            Subpass::new(masks.get(index).copied().unwrap_or(0), inputs, depth)
        });
        remember(state, *pass, subpasses.collect());
        result
    })
}

unsafe extern "system" fn create2(
    device: Live<vk::Device>,
    info: &Valid<vk::RenderPassCreateInfo2>,
    allocator: *const vk::AllocationCallbacks,
    pass: &mut vk::RenderPass,
) -> vk::Result {
    Device::with(device, |state| {
        // SAFETY: these are the program's own arguments.
        let result = unsafe {
            call!(
                state.next(),
                vkCreateRenderPass2(device, info, allocator, &mut *pass)
            )
        };
        if result != vk::Result::SUCCESS {
            return result;
        }
        let depth_resolves = info.subpasses().iter().filter_map(|it| {
            let resolve = it
                .chain()
                .find::<vk::SubpassDescriptionDepthStencilResolve>()?;
            let reference = resolve.depth_stencil_resolve_attachment()?;
            Some((Usage::Resolve, reference.attachment))
        });
        let references = info.subpasses().iter().flat_map(|it| references!(it));
        let references = references.chain(depth_resolves);
        remember_usages(state, *pass, info.attachment_count, references);
        let subpasses = info.subpasses().iter().map(|it| {
            let inputs = it.input_attachments().iter().map(|it| it.attachment);
            let depth = it.depth_stencil_attachment().map(|it| it.attachment);
            Subpass::new(it.view_mask, inputs, depth)
        });
        remember(state, *pass, subpasses.collect());
        result
    })
}

unsafe extern "system" fn destroy(
    device: Live<vk::Device>,
    pass: vk::RenderPass,
    allocator: *const vk::AllocationCallbacks,
) {
    Device::with(device, |state| {
        state.subpasses.remove(pass);
        state.track(DOING, |engine| engine.attachments.usages.remove(pass));
        // SAFETY: these are the program's own arguments.
        unsafe { call!(state.next(), vkDestroyRenderPass(device, pass, allocator)) };
    });
}
