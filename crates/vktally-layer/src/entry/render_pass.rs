//! Render pass objects, of which we need the usage of each attachment, and the view mask and the
//! depth inputs of each subpass.

use super::hooks;
use super::objects::{Device, with_device};
use crate::engine::attachments::Usage;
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

/// The usage and the number of each attachment of a valid subpass description of either version.
macro_rules! references {
    ($subpass:expr) => {{
        let it = $subpass;
        let lists = [
            (
                Usage::Color,
                it.color_attachments,
                it.color_attachment_count,
            ),
            (Usage::DepthStencil, it.depth_stencil_attachment, 1),
            (
                Usage::Resolve,
                it.resolve_attachments,
                it.color_attachment_count,
            ),
            (
                Usage::Input,
                it.input_attachments,
                it.input_attachment_count,
            ),
        ];
        lists.into_iter().flat_map(|(usage, list, count)| {
            raw::slice(list, count)
                .iter()
                .map(move |it| (usage, it.attachment))
        })
    }};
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
                let references = subpasses.iter().flat_map(|it| references!(it));
                remember_usages(state, *pass, (*info).attachment_count, references);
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
                let depth_resolves = subpasses.iter().filter_map(|it| {
                    let chain = Chain::new(it.next);
                    let resolve = chain.find::<vk::SubpassDescriptionDepthStencilResolve>()?;
                    Some((
                        Usage::Resolve,
                        resolve
                            .depth_stencil_resolve_attachment
                            .as_ref()?
                            .attachment,
                    ))
                });
                let references = subpasses.iter().flat_map(|it| references!(it));
                remember_usages(
                    state,
                    *pass,
                    (*info).attachment_count,
                    references.chain(depth_resolves),
                );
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
            state.track(DOING, |engine| engine.attachments.usages.remove(pass));
            call!(state.next(), vkDestroyRenderPass(device, pass, allocator));
        });
    }
}
