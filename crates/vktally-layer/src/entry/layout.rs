//! Descriptor set layouts and pipeline layouts.

use std::ptr;
use std::sync::Arc;

use super::hooks;
use super::objects::with_device;
use crate::engine::Engine;
use crate::engine::shaders::{Layout, PushLayout, SetLayout};
use crate::vk;
use crate::vulkan::raw;
use crate::vulkan::table::call;

hooks! {
    vkCreateDescriptorSetLayout: PFN_vkCreateDescriptorSetLayout = create_set_layout,
    vkDestroyDescriptorSetLayout: PFN_vkDestroyDescriptorSetLayout = destroy_set_layout,
    vkCreatePipelineLayout: PFN_vkCreatePipelineLayout = create_layout,
    vkDestroyPipelineLayout: PFN_vkDestroyPipelineLayout = destroy_layout,
}

const DOING: &str = "following a layout";

/// Replaces the program's push constant ranges with widened ones, which the engine keeps.
///
/// # Safety
/// `ranges` points at `count` ranges.
pub(super) unsafe fn widen(
    engine: &Engine,
    ranges: &mut *const vk::PushConstantRange,
    count: &mut u32,
) -> Arc<PushLayout> {
    // SAFETY: the caller's promise.
    let push = engine
        .shaders
        .push
        .get(unsafe { raw::slice(*ranges, *count) });
    (*ranges, *count) = (push.ranges.as_ptr(), push.ranges.len() as u32);
    push
}

unsafe extern "system" fn create_set_layout(
    device: vk::Device,
    info: *const vk::DescriptorSetLayoutCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    layout: *mut vk::DescriptorSetLayout,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let result = call!(
                state.next(),
                vkCreateDescriptorSetLayout(device, info, allocator, layout)
            );
            if result == vk::Result::SUCCESS {
                state.track(DOING, |engine| {
                    let bindings = raw::slice((*info).bindings, (*info).binding_count);
                    (engine.shaders.spare.set_layouts)
                        .insert(*layout, SetLayout::new((*info).flags, bindings));
                });
            }
            result
        })
    }
}

unsafe extern "system" fn destroy_set_layout(
    device: vk::Device,
    layout: vk::DescriptorSetLayout,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            state.track(DOING, |engine| {
                engine.shaders.spare.set_layouts.remove(layout)
            });
            call!(
                state.next(),
                vkDestroyDescriptorSetLayout(device, layout, allocator)
            );
        });
    }
}

/// The layout is made without the program's allocator, since we may be the last to let go of it.
unsafe extern "system" fn create_layout(
    device: vk::Device,
    info: *const vk::PipelineLayoutCreateInfo,
    _: *const vk::AllocationCallbacks,
    handle: *mut vk::PipelineLayout,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let create = |info: &_, out| {
                call!(
                    state.next(),
                    vkCreatePipelineLayout(device, info, ptr::null(), out)
                )
            };
            let tracked = state.track(DOING, |engine| {
                let (shaders, mut info) = (&engine.shaders, *info);
                let push = widen(
                    engine,
                    &mut info.push_constant_ranges,
                    &mut info.push_constant_range_count,
                );
                let layout = match state.driver.own(|out| create(&info, out)) {
                    Ok(layout) => layout,
                    Err(refused) => return refused.0,
                };
                let sets = raw::slice(info.set_layouts, info.set_layout_count);
                let access = shaders.access(info.flags, sets, &push);
                let sets = sets
                    .iter()
                    .map(|&set| shaders.spare.set_layouts.get(set))
                    .collect();
                *handle = layout.handle();
                shaders.layouts.insert(
                    *handle,
                    Layout {
                        layout,
                        push,
                        sets,
                        access,
                    },
                );
                vk::Result::SUCCESS
            });
            tracked.unwrap_or_else(|| create(&*info, handle))
        })
    }
}

unsafe extern "system" fn destroy_layout(
    device: vk::Device,
    layout: vk::PipelineLayout,
    _: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let ours = state
                .engine
                .as_ref()
                .and_then(|engine| engine.shaders.layouts.remove(layout));
            if ours.is_none() {
                call!(
                    state.next(),
                    vkDestroyPipelineLayout(device, layout, ptr::null())
                );
            }
        });
    }
}
