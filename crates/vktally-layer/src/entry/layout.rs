//! Descriptor set layouts and pipeline layouts.

use std::ptr;

use super::hooks;
use super::objects::Device;
use crate::engine::Engine;
use crate::engine::shaders::{Layout, SetLayout};
use crate::vk;
use crate::vulkan::table::call;
use crate::vulkan::{Live, Refused, Valid, check, raw};

hooks! {
    vkCreateDescriptorSetLayout: PFN_vkCreateDescriptorSetLayout = create_set_layout,
    vkDestroyDescriptorSetLayout: PFN_vkDestroyDescriptorSetLayout = destroy_set_layout,
    vkCreatePipelineLayout: PFN_vkCreatePipelineLayout = create_layout,
    vkDestroyPipelineLayout: PFN_vkDestroyPipelineLayout = destroy_layout,
}

const DOING: &str = "following a layout";

/// The program's push constant ranges, widened to hold a slot's address. The engine keeps them as
/// long as the device lives.
pub(super) fn widened(
    engine: &Engine,
    ranges: &[vk::PushConstantRange],
) -> (*const vk::PushConstantRange, u32) {
    raw::parts(&engine.shaders.push.get(ranges).ranges)
}

unsafe extern "system" fn create_set_layout(
    device: Live<vk::Device>,
    info: &Valid<vk::DescriptorSetLayoutCreateInfo>,
    allocator: *const vk::AllocationCallbacks,
    handle: &mut vk::DescriptorSetLayout,
) -> vk::Result {
    Device::with(device, |state| {
        // SAFETY: these are the program's own arguments.
        let result = unsafe {
            call!(
                state.next(),
                vkCreateDescriptorSetLayout(device, info, allocator, &mut *handle)
            )
        };
        if result == vk::Result::SUCCESS {
            state.track(DOING, |engine| {
                let layout = SetLayout::new(info.flags, info.bindings());
                engine.shaders.spare.set_layouts.insert(*handle, layout);
            });
        }
        result
    })
}

unsafe extern "system" fn destroy_set_layout(
    device: Live<vk::Device>,
    layout: vk::DescriptorSetLayout,
    allocator: *const vk::AllocationCallbacks,
) {
    Device::with(device, |state| {
        state.track(DOING, |engine| {
            engine.shaders.spare.set_layouts.remove(layout)
        });
        // SAFETY: these are the program's own arguments.
        unsafe {
            call!(
                state.next(),
                vkDestroyDescriptorSetLayout(device, layout, allocator)
            )
        };
    });
}

/// We may need the layout after the program has destroyed it, when its allocator may no longer be
/// called. So without an allocator the program shares our layout, and with one it gets a second.
unsafe extern "system" fn create_layout(
    device: Live<vk::Device>,
    info: &Valid<vk::PipelineLayoutCreateInfo>,
    allocator: *const vk::AllocationCallbacks,
    handle: &mut vk::PipelineLayout,
) -> vk::Result {
    Device::with(device, |state| {
        let create = |info: &vk::PipelineLayoutCreateInfo, allocator: *const _, out: *mut _| {
            // SAFETY: the info is the program's, at most with wider push constant ranges.
            unsafe {
                call!(
                    state.next(),
                    vkCreatePipelineLayout(device, info, allocator, out)
                )
            }
        };
        let tracked = state.track(DOING, |engine| {
            let (shaders, sets, mut wide) = (&engine.shaders, info.set_layouts(), **info);
            let push = shaders.push.get(info.push_constant_ranges());
            (wide.push_constant_ranges, wide.push_constant_range_count) = raw::parts(&push.ranges);
            // SAFETY: this makes a layout on the device, without an allocator.
            let layout = unsafe { state.driver.own(|out| create(&wide, ptr::null(), out)) }?;
            let layout = Layout {
                layout,
                access: shaders.access(info.flags, sets, &push),
                fallback: shaders.fallback(info.flags, sets, &push),
                push,
                sets: (sets
                    .iter()
                    .map(|&set| shaders.spare.set_layouts.get(set.raw())))
                .collect(),
            };
            match allocator.is_null() {
                true => *handle = layout.layout.raw(),
                false => check(create(&wide, allocator, &raw mut *handle))?,
            }
            shaders.layouts.insert(*handle, layout);
            Ok(())
        });
        match tracked {
            Some(Ok(())) => vk::Result::SUCCESS,
            Some(Err(Refused(result))) => result,
            None => create(info, allocator, handle),
        }
    })
}

unsafe extern "system" fn destroy_layout(
    device: Live<vk::Device>,
    layout: vk::PipelineLayout,
    allocator: *const vk::AllocationCallbacks,
) {
    Device::with(device, |state| {
        let known = (state.engine.as_ref()).and_then(|it| it.shaders.layouts.remove(layout));
        if known.is_none_or(|known| known.layout.raw() != layout) {
            // SAFETY: these are the program's own arguments, and we do not share this layout.
            unsafe {
                call!(
                    state.next(),
                    vkDestroyPipelineLayout(device, layout, allocator)
                )
            };
        }
    });
}
