//! The imitation's name, driver id and features.
//!
//! With the rule `wide-subgroups` it reports 64 lanes, and runs fewer, as RADV does when asked to.

use std::ffi::CString;

use super::{GPU, real};
use crate::native::find;
use crate::vk::{self, StructureType as Kind};
use crate::{erased, rules};

pub fn hook(name: &str) -> vk::PFN_vkVoidFunction {
    match name {
        "vkGetPhysicalDeviceProperties" => erased(properties as _),
        "vkGetPhysicalDeviceProperties2" => erased(properties2 as _),
        "vkGetPhysicalDeviceFeatures" => erased(features as _),
        "vkGetPhysicalDeviceFeatures2" => erased(features2 as _),
        "vkCreateDevice" => erased(create_device as _),
        _ => None,
    }
}

fn rename(properties: &mut vk::PhysicalDeviceProperties) {
    let name = CString::new(format!("Imitation of {}", GPU.name)).unwrap();
    properties.device_name = vk::StringArray::from_cstr(&name);
    (properties.vendor_id, properties.device_type) = (GPU.vendor, GPU.kind);
}

unsafe extern "system" fn properties(
    physical: vk::PhysicalDevice,
    out: *mut vk::PhysicalDeviceProperties,
) {
    // SAFETY: the contract.
    unsafe {
        real::<vk::PFN_vkGetPhysicalDeviceProperties>(properties)(physical, out);
        rename(&mut *out);
    }
}

unsafe extern "system" fn properties2(
    physical: vk::PhysicalDevice,
    out: *mut vk::PhysicalDeviceProperties2,
) {
    let driver = Kind::PHYSICAL_DEVICE_DRIVER_PROPERTIES.as_raw();
    let core = Kind::PHYSICAL_DEVICE_VULKAN_1_2_PROPERTIES.as_raw();
    // SAFETY: the contract.
    unsafe {
        real::<vk::PFN_vkGetPhysicalDeviceProperties2>(properties2)(physical, out);
        rename(&mut (*out).properties);
        if let Some(node) = find::<vk::PhysicalDeviceDriverProperties>(out.cast(), driver) {
            (*node).driver_id = GPU.driver;
        }
        let subgroups = Kind::PHYSICAL_DEVICE_SUBGROUP_PROPERTIES.as_raw();
        if let Some(node) = find::<vk::PhysicalDeviceSubgroupProperties>(out.cast(), subgroups) {
            (*node).supported_stages |= GPU.more_subgroup_stages();
            if rules::has("wide-subgroups") {
                (*node).subgroup_size = 64;
            }
        }
        let core11 = Kind::PHYSICAL_DEVICE_VULKAN_1_1_PROPERTIES.as_raw();
        if let Some(node) = find::<vk::PhysicalDeviceVulkan11Properties>(out.cast(), core11) {
            (*node).subgroup_supported_stages |= GPU.more_subgroup_stages();
        }
        if let Some(node) = find::<vk::PhysicalDeviceVulkan12Properties>(out.cast(), core) {
            (*node).driver_id = GPU.driver;
        }
    }
}

unsafe extern "system" fn features(
    physical: vk::PhysicalDevice,
    out: *mut vk::PhysicalDeviceFeatures,
) {
    // SAFETY: the contract.
    unsafe {
        real::<vk::PFN_vkGetPhysicalDeviceFeatures>(features)(physical, out);
        (*out).vertex_pipeline_stores_and_atomics = GPU.vertex_stores.into();
    }
}

unsafe extern "system" fn features2(
    physical: vk::PhysicalDevice,
    out: *mut vk::PhysicalDeviceFeatures2,
) {
    // SAFETY: the contract.
    unsafe {
        real::<vk::PFN_vkGetPhysicalDeviceFeatures2>(features2)(physical, out);
        (*out).features.vertex_pipeline_stores_and_atomics = GPU.vertex_stores.into();
    }
}

/// Refuses the feature that we hide, and asks the real driver for its one queue.
unsafe extern "system" fn create_device(
    physical: vk::PhysicalDevice,
    info: *const vk::DeviceCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    device: *mut vk::Device,
) -> vk::Result {
    let kind = Kind::PHYSICAL_DEVICE_FEATURES_2.as_raw();
    // SAFETY: the contract.
    unsafe {
        let chained = find::<vk::PhysicalDeviceFeatures2>((*info).next, kind);
        let enabled = (*info).enabled_features.as_ref();
        let enabled = enabled.or(chained.map(|node| &(*node).features));
        if !GPU.vertex_stores
            && enabled.is_some_and(|it| it.vertex_pipeline_stores_and_atomics != 0)
        {
            return vk::Result::ERROR_FEATURE_NOT_PRESENT;
        }
        let queue = vk::DeviceQueueCreateInfo {
            queue_family_index: 0,
            ..*(*info).queue_create_infos
        };
        let info = vk::DeviceCreateInfo {
            queue_create_info_count: 1,
            queue_create_infos: &queue,
            ..*info
        };
        real::<vk::PFN_vkCreateDevice>(create_device)(physical, &info, allocator, device)
    }
}
