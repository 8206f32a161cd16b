//! Debug names and labels, from `VK_EXT_debug_utils` and the older `VK_EXT_debug_marker`.

use std::ffi::c_char;

use super::hooks;
use super::objects::{Call, Device, with_command_buffer, with_device};
use crate::vk::{self, Handle};
use crate::vulkan::raw;
use crate::vulkan::table::call;

hooks! {
    vkSetDebugUtilsObjectNameEXT: PFN_vkSetDebugUtilsObjectNameEXT = set_name,
    vkSetDebugUtilsObjectTagEXT: PFN_vkSetDebugUtilsObjectTagEXT = set_tag,
    vkCmdBeginDebugUtilsLabelEXT: PFN_vkCmdBeginDebugUtilsLabelEXT = begin_label,
    vkCmdEndDebugUtilsLabelEXT: PFN_vkCmdEndDebugUtilsLabelEXT = end_label,
    vkQueueBeginDebugUtilsLabelEXT: PFN_vkQueueBeginDebugUtilsLabelEXT = begin_queue_label,
    vkQueueEndDebugUtilsLabelEXT: PFN_vkQueueEndDebugUtilsLabelEXT = end_queue_label,
    vkDebugMarkerSetObjectNameEXT: PFN_vkDebugMarkerSetObjectNameEXT = set_marker_name,
    vkCmdDebugMarkerBeginEXT: PFN_vkCmdDebugMarkerBeginEXT = begin_marker,
    vkCmdDebugMarkerEndEXT: PFN_vkCmdDebugMarkerEndEXT = end_marker,
}

const DOING: &str = "following a debug name or label";

fn rename(device: &Device, kind: vk::ObjectType, object: u64, name: Option<&str>) {
    device.track(DOING, |engine| {
        let shaders = &engine.shaders;
        match kind {
            vk::ObjectType::SHADER_MODULE => {
                shaders.modules.get(Handle::from_raw(object))?.rename(name)
            }
            vk::ObjectType::PIPELINE => shaders
                .pipelines
                .get(Handle::from_raw(object))?
                .uninstrumented
                .rename(name),
            vk::ObjectType::SHADER_EXT => shaders
                .objects
                .get(Handle::from_raw(object))?
                .uninstrumented
                .rename(name),
            _ => {}
        }
        Some(())
    });
}

/// # Safety
/// `text` is null or a string.
unsafe fn open_label(call: &Call, text: *const c_char) {
    // SAFETY: the caller's promise.
    let text = unsafe { raw::text(text) }.unwrap_or_default();
    call.track(|recorder, _, _| recorder.begin_label(&text));
}

unsafe extern "system" fn set_name(
    device: vk::Device,
    info: *const vk::DebugUtilsObjectNameInfoEXT,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            if state.extensions.owns((*info).object_type) {
                return vk::Result::SUCCESS;
            }
            let name = raw::text((*info).object_name);
            rename(
                state,
                (*info).object_type,
                (*info).object_handle,
                name.as_deref(),
            );
            call!(state.next(), vkSetDebugUtilsObjectNameEXT(device, info))
        })
    }
}

unsafe extern "system" fn set_tag(
    device: vk::Device,
    info: *const vk::DebugUtilsObjectTagInfoEXT,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            match state.extensions.owns((*info).object_type) {
                true => vk::Result::SUCCESS,
                false => call!(state.next(), vkSetDebugUtilsObjectTagEXT(device, info)),
            }
        })
    }
}

unsafe extern "system" fn set_marker_name(
    device: vk::Device,
    info: *const vk::DebugMarkerObjectNameInfoEXT,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            // The two enumerations agree on the objects of Vulkan 1.0.
            let kind = vk::ObjectType::from_raw((*info).object_type.as_raw());
            rename(
                state,
                kind,
                (*info).object,
                raw::text((*info).object_name).as_deref(),
            );
            call!(state.next(), vkDebugMarkerSetObjectNameEXT(device, info))
        })
    }
}

unsafe extern "system" fn begin_label(
    handle: vk::CommandBuffer,
    label: *const vk::DebugUtilsLabelEXT,
) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            open_label(&call, (*label).label_name);
            call!(call.next(), vkCmdBeginDebugUtilsLabelEXT(handle, label));
        });
    }
}

unsafe extern "system" fn begin_marker(
    handle: vk::CommandBuffer,
    marker: *const vk::DebugMarkerMarkerInfoEXT,
) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            open_label(&call, (*marker).marker_name);
            call!(call.next(), vkCmdDebugMarkerBeginEXT(handle, marker));
        });
    }
}

unsafe extern "system" fn end_label(handle: vk::CommandBuffer) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            call.track(|recorder, _, _| recorder.end_label());
            call!(call.next(), vkCmdEndDebugUtilsLabelEXT(handle));
        });
    }
}

unsafe extern "system" fn end_marker(handle: vk::CommandBuffer) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle, |call| {
            call.track(|recorder, _, _| recorder.end_label());
            call!(call.next(), vkCmdDebugMarkerEndEXT(handle));
        });
    }
}

unsafe extern "system" fn begin_queue_label(
    queue: vk::Queue,
    label: *const vk::DebugUtilsLabelEXT,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(queue, |state| {
            let text = raw::text((*label).label_name).unwrap_or_default();
            state.track(DOING, |engine| {
                engine
                    .collector
                    .queue(queue)
                    .map(|queue| queue.begin_label(&text))
            });
            call!(state.next(), vkQueueBeginDebugUtilsLabelEXT(queue, label));
        });
    }
}

unsafe extern "system" fn end_queue_label(queue: vk::Queue) {
    // SAFETY: the contract.
    unsafe {
        with_device(queue, |state| {
            state.track(DOING, |engine| {
                engine.collector.queue(queue).map(|queue| queue.end_label())
            });
            call!(state.next(), vkQueueEndDebugUtilsLabelEXT(queue));
        });
    }
}
