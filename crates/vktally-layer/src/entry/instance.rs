//! Creating and destroying an instance.

use std::ffi::CStr;
use std::mem::transmute;

use super::extension::Native;
use super::hooks;
use super::link::InstanceLink;
use super::objects::{INSTANCES, Instance};
use crate::settings::Settings;
use crate::trouble::guard;
use crate::vk::{self, DispatchableHandle, Handle};
use crate::vulkan::host_memory::Allocator;
use crate::vulkan::table::{InstanceTable, call};
use crate::vulkan::{Valid, layer_settings, raw};

hooks! {
vkCreateInstance: PFN_vkCreateInstance = create_instance,
vkDestroyInstance: PFN_vkDestroyInstance = destroy_instance,
vkCreateDevice: PFN_vkCreateDevice = super::device::create_device,
}

/// Buffer addresses and subgroup operations are core from this version on.
const WANTED_VERSION: u32 = vk::make_version(1, 2, 0);
/// Loaders look for this, not for the version that we ask for, before they pass chains of
/// features on for a Vulkan 1.0 program.
const PROPERTIES2: &CStr = c"VK_KHR_get_physical_device_properties2";

unsafe extern "system" fn create_instance(
    info: &Valid<vk::InstanceCreateInfo>,
    allocator: *const vk::AllocationCallbacks,
    instance: &mut vk::Instance,
) -> vk::Result {
    let Some(link) = InstanceLink::take(info) else {
        return vk::Result::ERROR_INITIALIZATION_FAILED;
    };
    // SAFETY: a global command is asked for with a null instance.
    let create =
        unsafe { (link.instance_proc_addr)(vk::Instance::null(), c"vkCreateInstance".as_ptr()) };
    let Some(create) = create else {
        return vk::Result::ERROR_INITIALIZATION_FAILED;
    };
    // SAFETY: that is the signature of the command that we asked for.
    let create =
        unsafe { transmute::<unsafe extern "system" fn(), vk::PFN_vkCreateInstance>(create) };

    let settings = guard("reading its settings", || {
        Settings::read(layer_settings::read(info))
    })
    .unwrap_or_default();
    let mut raised = **info;
    let mut application = info.application_info().map(|it| **it).unwrap_or_default();
    let mut extensions = info.enabled_extension_names();
    if !extensions.contains(&PROPERTIES2) {
        extensions.push(PROPERTIES2);
    }
    let extensions = Vec::from_iter(extensions.into_iter().map(CStr::as_ptr));
    // Whether the program wants an extension of ours shows only when it creates a device, so every
    // instance gets the version that counting needs.
    if application.api_version < WANTED_VERSION {
        application.api_version = WANTED_VERSION;
        raised.application_info = &application;
        (
            raised.enabled_extension_names,
            raised.enabled_extension_count,
        ) = raw::parts(&extensions);
    }

    // SAFETY: `raised` points to the program's data, and to locals that outlive the call.
    let result = unsafe { create(&raised, allocator, instance) };
    if result != vk::Result::SUCCESS {
        return result;
    }
    let handle = *instance;
    // SAFETY: the instance is live, and the name is null-terminated.
    let find = |name: &CStr| unsafe { (link.instance_proc_addr)(handle, name.as_ptr()) };
    // SAFETY: as above.
    let find_physical = |name: &CStr| unsafe { link.physical_proc_addr?(handle, name.as_ptr()) };
    let state = Instance {
        handle,
        // SAFETY: `find` asks the next layer by name.
        next: unsafe { InstanceTable::load(find) },
        next_instance_proc_addr: link.instance_proc_addr,
        next_physical_proc_addr: link.physical_proc_addr,
        native: Native::load(|name| find(name).or_else(|| find_physical(name))),
        // SAFETY: VUID-vkCreateInstance-pAllocator-parameter, and it serves only the instance's children.
        allocator: unsafe { Allocator::new(allocator) },
        settings,
        api_version: application.api_version,
        messengers: Default::default(),
    };
    // SAFETY: the instance was just made.
    INSTANCES.insert(unsafe { handle.dispatch_key() }, state);
    result
}

unsafe extern "system" fn destroy_instance(
    instance: vk::Instance,
    allocator: *const vk::AllocationCallbacks,
) {
    if instance.is_null() {
        return;
    }
    // SAFETY: VUID-vkDestroyInstance-instance-parameter, and it is not null.
    if let Some(state) = INSTANCES.remove(unsafe { instance.dispatch_key() }) {
        // SAFETY: these are the program's own arguments.
        unsafe { call!(state.next, vkDestroyInstance(instance, allocator)) };
    }
}
