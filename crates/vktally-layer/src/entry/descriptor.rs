//! The commands that bind and push descriptors. We only remember them, in case a set of ours
//! disturbs them.

use std::ffi::c_void;

use super::hooks;
use super::objects::{Call, with_command_buffer, with_device};
use crate::engine::recording::BindPoint;
use crate::vk;
use crate::vulkan::table::call;
use crate::vulkan::{Descriptor, raw};

hooks! {
    vkCmdBindDescriptorSets: PFN_vkCmdBindDescriptorSets = bind_sets,
    vkCmdBindDescriptorSets2 | vkCmdBindDescriptorSets2KHR: PFN_vkCmdBindDescriptorSets2 = bind_sets2,
    vkCmdBindDescriptorBuffersEXT: PFN_vkCmdBindDescriptorBuffersEXT = bind_buffers,
    vkCmdPushDescriptorSet | vkCmdPushDescriptorSetKHR: PFN_vkCmdPushDescriptorSet = push_set,
    vkCmdPushDescriptorSet2 | vkCmdPushDescriptorSet2KHR: PFN_vkCmdPushDescriptorSet2 = push_set2,
    vkCmdPushDescriptorSetWithTemplate | vkCmdPushDescriptorSetWithTemplateKHR:
        PFN_vkCmdPushDescriptorSetWithTemplate = push_template,
    vkCmdPushDescriptorSetWithTemplate2 | vkCmdPushDescriptorSetWithTemplate2KHR:
        PFN_vkCmdPushDescriptorSetWithTemplate2 = push_template2,
    vkCreateDescriptorUpdateTemplate | vkCreateDescriptorUpdateTemplateKHR:
        PFN_vkCreateDescriptorUpdateTemplate = create_template,
    vkDestroyDescriptorUpdateTemplate | vkDestroyDescriptorUpdateTemplateKHR:
        PFN_vkDestroyDescriptorUpdateTemplate = destroy_template,
}

/// A template for push descriptors.
pub struct Template {
    point: BindPoint,
    entries: Vec<vk::DescriptorUpdateTemplateEntry>,
}

/// # Safety
/// `info`'s arrays are valid.
unsafe fn note_sets(
    call: &Call,
    points: impl IntoIterator<Item = BindPoint>,
    info: &vk::BindDescriptorSetsInfo,
) {
    // SAFETY: the caller's promise.
    let (sets, offsets) = unsafe {
        (
            raw::slice(info.descriptor_sets, info.descriptor_set_count),
            raw::slice(info.dynamic_offsets, info.dynamic_offset_count),
        )
    };
    call.track(|recorder, engine, _| {
        for point in points {
            recorder.bind_sets(engine, point, info.layout, info.first_set, sets, offsets);
        }
    });
}

/// # Safety
/// `info`'s writes are valid.
unsafe fn note_writes(
    call: &Call,
    points: impl IntoIterator<Item = BindPoint>,
    info: &vk::PushDescriptorSetInfo,
) {
    // SAFETY: the caller's promise.
    call.track(|recorder, engine, _| unsafe {
        let writes = raw::slice(info.descriptor_writes, info.descriptor_write_count);
        for point in points {
            let descriptors = writes.iter().flat_map(|write| Descriptor::of_write(write));
            recorder.push_descriptors(engine, point, info.layout, info.set, descriptors);
        }
    });
}

/// # Safety
/// `info`'s data fits its template.
unsafe fn note_template(call: &Call, info: &vk::PushDescriptorSetWithTemplateInfo) {
    call.track(|recorder, engine, _| {
        let template = call.device.templates.get(info.descriptor_update_template)?;
        // SAFETY: the caller's promise.
        let of_entry = |&entry| unsafe { Descriptor::of_entry(entry, info.data) };
        let descriptors = template.entries.iter().flat_map(of_entry);
        recorder.push_descriptors(engine, template.point, info.layout, info.set, descriptors);
        Some(())
    });
}

unsafe extern "system" fn bind_sets(
    handle: vk::CommandBuffer,
    point: vk::PipelineBindPoint,
    layout: vk::PipelineLayout,
    first: u32,
    count: u32,
    sets: *const vk::DescriptorSet,
    offset_count: u32,
    offsets: *const u32,
) {
    let info = vk::BindDescriptorSetsInfo {
        layout,
        first_set: first,
        descriptor_set_count: count,
        descriptor_sets: sets,
        dynamic_offset_count: offset_count,
        dynamic_offsets: offsets,
        ..Default::default()
    };
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            note_sets(&call, BindPoint::of(point), &info);
            call!(
                call.next(),
                vkCmdBindDescriptorSets(
                    handle,
                    point,
                    layout,
                    first,
                    count,
                    sets,
                    offset_count,
                    offsets
                )
            );
        });
    }
}

unsafe extern "system" fn bind_sets2(
    handle: vk::CommandBuffer,
    info: *const vk::BindDescriptorSetsInfo,
) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            note_sets(&call, call.bind_points((*info).stage_flags), &*info);
            call!(call.next(), vkCmdBindDescriptorSets2(handle, info));
        });
    }
}

unsafe extern "system" fn bind_buffers(
    handle: vk::CommandBuffer,
    count: u32,
    infos: *const vk::DescriptorBufferBindingInfoEXT,
) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            call.track(|recorder, _, commands| recorder.bind_descriptor_buffers(commands));
            call!(
                call.next(),
                vkCmdBindDescriptorBuffersEXT(handle, count, infos)
            );
        });
    }
}

unsafe extern "system" fn push_set(
    handle: vk::CommandBuffer,
    point: vk::PipelineBindPoint,
    layout: vk::PipelineLayout,
    set: u32,
    count: u32,
    writes: *const vk::WriteDescriptorSet,
) {
    let info = vk::PushDescriptorSetInfo {
        layout,
        set,
        descriptor_write_count: count,
        descriptor_writes: writes,
        ..Default::default()
    };
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            note_writes(&call, BindPoint::of(point), &info);
            call!(
                call.next(),
                vkCmdPushDescriptorSet(handle, point, layout, set, count, writes)
            );
        });
    }
}

unsafe extern "system" fn push_set2(
    handle: vk::CommandBuffer,
    info: *const vk::PushDescriptorSetInfo,
) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            note_writes(&call, call.bind_points((*info).stage_flags), &*info);
            call!(call.next(), vkCmdPushDescriptorSet2(handle, info));
        });
    }
}

unsafe extern "system" fn push_template(
    handle: vk::CommandBuffer,
    template: vk::DescriptorUpdateTemplate,
    layout: vk::PipelineLayout,
    set: u32,
    data: *const c_void,
) {
    let info = vk::PushDescriptorSetWithTemplateInfo {
        descriptor_update_template: template,
        layout,
        set,
        data,
        ..Default::default()
    };
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            note_template(&call, &info);
            call!(
                call.next(),
                vkCmdPushDescriptorSetWithTemplate(handle, template, layout, set, data)
            );
        });
    }
}

unsafe extern "system" fn push_template2(
    handle: vk::CommandBuffer,
    info: *const vk::PushDescriptorSetWithTemplateInfo,
) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            note_template(&call, &*info);
            call!(
                call.next(),
                vkCmdPushDescriptorSetWithTemplate2(handle, info)
            );
        });
    }
}

unsafe extern "system" fn create_template(
    device: vk::Device,
    info: *const vk::DescriptorUpdateTemplateCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    template: *mut vk::DescriptorUpdateTemplate,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let result = call!(
                state.next(),
                vkCreateDescriptorUpdateTemplate(device, info, allocator, template)
            );
            let info = &*info;
            if result == vk::Result::SUCCESS
                && info.template_type == vk::DescriptorUpdateTemplateType::PUSH_DESCRIPTORS
                && let Some(point) = BindPoint::of(info.pipeline_bind_point)
            {
                let entries = raw::slice(
                    info.descriptor_update_entries,
                    info.descriptor_update_entry_count,
                );
                state.templates.insert(
                    *template,
                    Template {
                        point,
                        entries: entries.to_vec(),
                    },
                );
            }
            result
        })
    }
}

unsafe extern "system" fn destroy_template(
    device: vk::Device,
    template: vk::DescriptorUpdateTemplate,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            state.templates.remove(template);
            call!(
                state.next(),
                vkDestroyDescriptorUpdateTemplate(device, template, allocator)
            );
        });
    }
}
