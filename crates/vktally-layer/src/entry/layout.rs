//! Descriptor set layouts and pipeline layouts.

use std::ptr;
use std::sync::Arc;

use super::hooks;
use super::objects::with_device;
use crate::engine::Engine;
use crate::engine::shaders::{Layout, PushLayout, SetLayout};
use crate::vk;
use crate::vulkan::table::call;
use crate::vulkan::{Refused, check, raw};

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

/// We may be the last to let go of the layout, long after the program's allocator may be used. So
/// if there is one, we keep a copy.
unsafe extern "system" fn create_layout(
    device: vk::Device,
    info: *const vk::PipelineLayoutCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    handle: *mut vk::PipelineLayout,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let create = |info: &_, allocator, out| {
                call!(
                    state.next(),
                    vkCreatePipelineLayout(device, info, allocator, out)
                )
            };
            let tracked = state.track(DOING, |engine| {
                let (shaders, mut info) = (&engine.shaders, *info);
                let push = widen(
                    engine,
                    &mut info.push_constant_ranges,
                    &mut info.push_constant_range_count,
                );
                let layout = state.driver.own(|out| create(&info, ptr::null(), out))?;
                let sets = raw::slice(info.set_layouts, info.set_layout_count);
                let layout = Layout {
                    layout,
                    access: shaders.access(info.flags, sets, &push),
                    fallback: shaders.fallback(info.flags, sets, &push),
                    push,
                    sets: (sets.iter().map(|&set| shaders.spare.set_layouts.get(set))).collect(),
                };
                match allocator.is_null() {
                    true => *handle = layout.layout.handle(),
                    false => check(create(&info, allocator, handle))?,
                }
                shaders.layouts.insert(*handle, layout);
                Ok(())
            });
            match tracked {
                Some(Ok(())) => vk::Result::SUCCESS,
                Some(Err(Refused(result))) => result,
                None => create(&*info, allocator, handle),
            }
        })
    }
}

unsafe extern "system" fn destroy_layout(
    device: vk::Device,
    layout: vk::PipelineLayout,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let known = (state.engine.as_ref()).and_then(|it| it.shaders.layouts.remove(layout));
            if known.is_none_or(|known| known.layout.handle() != layout) {
                call!(
                    state.next(),
                    vkDestroyPipelineLayout(device, layout, allocator)
                );
            }
        });
    }
}
