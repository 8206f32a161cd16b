//! The commands that bind and push descriptors. We only remember them, in case a set of ours
//! disturbs them.

use std::ffi::c_void;

use super::hooks;
use super::objects::{Call, Device, Template};
use crate::engine::recording::BindPoint;
use crate::vk;
use crate::vulkan::table::call;
use crate::vulkan::{Descriptor, Live, Valid, ValidHandle, raw};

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

fn note_sets(
    call: &Call,
    points: impl IntoIterator<Item = BindPoint>,
    layout: vk::PipelineLayout,
    first: u32,
    sets: &[ValidHandle<vk::DescriptorSet>],
    offsets: &[u32],
) {
    call.track(|recorder, engine, _| {
        for point in points {
            recorder.bind_sets(engine, point, layout, first, sets, offsets);
        }
    });
}

fn note_writes(
    call: &Call,
    points: impl IntoIterator<Item = BindPoint>,
    layout: vk::PipelineLayout,
    set: u32,
    writes: &[Valid<vk::WriteDescriptorSet>],
) {
    call.track(|recorder, engine, _| {
        for point in points {
            let descriptors = writes.iter().flat_map(Descriptor::of_write);
            recorder.push_descriptors(engine, point, layout, set, descriptors);
        }
    });
}

/// # Safety
/// `data` is laid out as `template` says.
unsafe fn note_template(
    call: &Call,
    template: vk::DescriptorUpdateTemplate,
    layout: vk::PipelineLayout,
    set: u32,
    data: *const c_void,
) {
    call.track(|recorder, engine, _| {
        let template = call.device.templates.get(template)?;
        // SAFETY: the entry is one of the template that `data` follows.
        let of_entry = |&entry| unsafe { Descriptor::of_entry(entry, data) };
        let descriptors = template.entries.iter().flat_map(of_entry);
        recorder.push_descriptors(engine, template.point, layout, set, descriptors);
        Some(())
    });
}

unsafe extern "system" fn bind_sets(
    handle: Live<vk::CommandBuffer>,
    point: vk::PipelineBindPoint,
    layout: vk::PipelineLayout,
    first: u32,
    count: u32,
    sets: *const vk::DescriptorSet,
    offset_count: u32,
    offsets: *const u32,
) {
    // SAFETY: VUID-vkCmdBindDescriptorSets-pDescriptorSets-parameter.
    let bound = unsafe { ValidHandle::slice(sets, count) };
    // SAFETY: VUID-vkCmdBindDescriptorSets-pDynamicOffsets-parameter.
    let dynamic = unsafe { raw::slice(offsets, offset_count) };
    Call::with(handle, |call| {
        note_sets(&call, BindPoint::of(point), layout, first, bound, dynamic);
        // SAFETY: these are the program's own arguments.
        unsafe {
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
            )
        };
    });
}

unsafe extern "system" fn bind_sets2(
    handle: Live<vk::CommandBuffer>,
    info: &Valid<vk::BindDescriptorSetsInfo>,
) {
    Call::with(handle, |call| {
        let points = call.bind_points(info.stage_flags);
        let (sets, offsets) = (info.descriptor_sets(), info.dynamic_offsets());
        note_sets(&call, points, info.layout, info.first_set, sets, offsets);
        // SAFETY: these are the program's own arguments.
        unsafe { call!(call.next(), vkCmdBindDescriptorSets2(handle, info)) };
    });
}

unsafe extern "system" fn bind_buffers(
    handle: Live<vk::CommandBuffer>,
    count: u32,
    infos: *const vk::DescriptorBufferBindingInfoEXT,
) {
    Call::with(handle, |call| {
        call.track(|recorder, _, commands| recorder.bind_descriptor_buffers(commands));
        // SAFETY: these are the program's own arguments.
        unsafe {
            call!(
                call.next(),
                vkCmdBindDescriptorBuffersEXT(handle, count, infos)
            )
        };
    });
}

unsafe extern "system" fn push_set(
    handle: Live<vk::CommandBuffer>,
    point: vk::PipelineBindPoint,
    layout: vk::PipelineLayout,
    set: u32,
    count: u32,
    writes: *const vk::WriteDescriptorSet,
) {
    // SAFETY: VUID-vkCmdPushDescriptorSet-pDescriptorWrites-parameter.
    let pushed = unsafe { Valid::slice(writes, count) };
    Call::with(handle, |call| {
        note_writes(&call, BindPoint::of(point), layout, set, pushed);
        // SAFETY: these are the program's own arguments.
        unsafe {
            call!(
                call.next(),
                vkCmdPushDescriptorSet(handle, point, layout, set, count, writes)
            )
        };
    });
}

unsafe extern "system" fn push_set2(
    handle: Live<vk::CommandBuffer>,
    info: &Valid<vk::PushDescriptorSetInfo>,
) {
    Call::with(handle, |call| {
        let (points, writes) = (call.bind_points(info.stage_flags), info.descriptor_writes());
        note_writes(&call, points, info.layout, info.set, writes);
        // SAFETY: these are the program's own arguments.
        unsafe { call!(call.next(), vkCmdPushDescriptorSet2(handle, info)) };
    });
}

unsafe extern "system" fn push_template(
    handle: Live<vk::CommandBuffer>,
    template: vk::DescriptorUpdateTemplate,
    layout: vk::PipelineLayout,
    set: u32,
    data: *const c_void,
) {
    Call::with(handle, |call| {
        // SAFETY: VUID-vkCmdPushDescriptorSetWithTemplate-pData-01686.
        unsafe { note_template(&call, template, layout, set, data) };
        // SAFETY: these are the program's own arguments.
        unsafe {
            call!(
                call.next(),
                vkCmdPushDescriptorSetWithTemplate(handle, template, layout, set, data)
            )
        };
    });
}

unsafe extern "system" fn push_template2(
    handle: Live<vk::CommandBuffer>,
    info: &Valid<vk::PushDescriptorSetWithTemplateInfo>,
) {
    Call::with(handle, |call| {
        let template = info.descriptor_update_template;
        // SAFETY: VUID-VkPushDescriptorSetWithTemplateInfo-pData-01686.
        unsafe { note_template(&call, template, info.layout, info.set, info.data) };
        // SAFETY: these are the program's own arguments.
        unsafe {
            call!(
                call.next(),
                vkCmdPushDescriptorSetWithTemplate2(handle, info)
            )
        };
    });
}

unsafe extern "system" fn create_template(
    device: Live<vk::Device>,
    info: &Valid<vk::DescriptorUpdateTemplateCreateInfo>,
    allocator: *const vk::AllocationCallbacks,
    template: &mut vk::DescriptorUpdateTemplate,
) -> vk::Result {
    Device::with(device, |state| {
        // SAFETY: these are the program's own arguments.
        let result = unsafe {
            call!(
                state.next(),
                vkCreateDescriptorUpdateTemplate(device, info, allocator, &mut *template)
            )
        };
        if result == vk::Result::SUCCESS
            && info.template_type == vk::DescriptorUpdateTemplateType::PUSH_DESCRIPTORS
            && let Some(point) = BindPoint::of(info.pipeline_bind_point)
        {
            let entries = info.descriptor_update_entries().to_vec();
            state
                .templates
                .insert(*template, Template { point, entries });
        }
        result
    })
}

unsafe extern "system" fn destroy_template(
    device: Live<vk::Device>,
    template: vk::DescriptorUpdateTemplate,
    allocator: *const vk::AllocationCallbacks,
) {
    Device::with(device, |state| {
        state.templates.remove(template);
        // SAFETY: these are the program's own arguments.
        unsafe {
            call!(
                state.next(),
                vkDestroyDescriptorUpdateTemplate(device, template, allocator)
            )
        };
    });
}
