//! Creating and destroying an instance.

use std::ffi::{CStr, c_void};
use std::mem::transmute;
use std::ptr;

use super::extension::Native;
use super::hooks;
use super::objects::{INSTANCES, Instance};
use crate::settings::Settings;
use crate::trouble::guard;
use crate::vk::layer::{LayerFunction, LayerInstanceCreateInfo, PFN_vkGetPhysicalDeviceProcAddr};
use crate::vk::{self, DispatchableHandle, Handle};
use crate::vulkan::chain::Chain;
use crate::vulkan::host_memory::Allocator;
use crate::vulkan::table::{InstanceTable, call};
use crate::vulkan::{layer_settings, raw};

hooks! {
    vkCreateInstance: PFN_vkCreateInstance = create_instance,
    vkDestroyInstance: PFN_vkDestroyInstance = destroy_instance,
    vkCreateDevice: PFN_vkCreateDevice = super::device::create_device,
    vkGetInstanceProcAddr: PFN_vkGetInstanceProcAddr = super::get_instance_proc_addr,
}

/// Buffer addresses and subgroup operations are core from this version on.
const WANTED_VERSION: u32 = vk::make_version(1, 2, 0);
/// Loaders look for this, not for the version that we ask for, before they pass chains of
/// features on for a Vulkan 1.0 program.
const PROPERTIES2: &CStr = c"VK_KHR_get_physical_device_properties2";

/// The loader's node in a chain. It is the loader's to give and ours to change.
///
/// # Safety
/// `chain` is that of an instance's or device's create info.
pub(super) unsafe fn loader_node(
    chain: *const c_void,
    kind: vk::StructureType,
    function: LayerFunction,
) -> Option<*mut c_void> {
    // SAFETY: the caller's promise; the nodes for instances and devices start alike.
    unsafe {
        let mut nodes = Chain::new(chain).shared();
        let wanted = |node: &*const vk::BaseInStructure| {
            (**node).s_type == kind
                && (*node.cast::<LayerInstanceCreateInfo>()).function == function
        };
        nodes.find(wanted).map(|node| node.cast_mut().cast())
    }
}

unsafe extern "system" fn create_instance(
    info: *const vk::InstanceCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    instance: *mut vk::Instance,
) -> vk::Result {
    // SAFETY: the contract. `raised` points at locals that outlive the call.
    unsafe {
        let kind = vk::StructureType::LOADER_INSTANCE_CREATE_INFO;
        let Some(node) = loader_node((*info).next, kind, LayerFunction::LAYER_LINK_INFO) else {
            return vk::Result::ERROR_INITIALIZATION_FAILED;
        };
        let node = node.cast::<LayerInstanceCreateInfo>();
        let link = (*node).payload.layer_info;
        (*node).payload.layer_info = (*link).next;
        let next_instance_proc_addr = (*link).next_get_instance_proc_addr;
        // It may be null, though the bindings say otherwise.
        let next_physical_proc_addr = *(&raw const (*link).next_get_physical_device_proc_addr)
            .cast::<Option<PFN_vkGetPhysicalDeviceProcAddr>>();
        let Some(create) =
            next_instance_proc_addr(vk::Instance::null(), c"vkCreateInstance".as_ptr())
        else {
            return vk::Result::ERROR_INITIALIZATION_FAILED;
        };
        let create = transmute::<unsafe extern "system" fn(), vk::PFN_vkCreateInstance>(create);

        let settings = guard("reading its settings", || {
            Settings::read(layer_settings::read((*info).next))
        })
        .unwrap_or_default();
        let mut raised = *info;
        let mut application = raised
            .application_info
            .as_ref()
            .copied()
            .unwrap_or_default();
        let mut extensions = raw::slice(
            raised.enabled_extension_names,
            raised.enabled_extension_count,
        )
        .to_vec();
        // We learn only with its devices whether the program wants an extension of ours.
        if application.api_version < WANTED_VERSION {
            if !extensions
                .iter()
                .any(|&name| CStr::from_ptr(name) == PROPERTIES2)
            {
                extensions.push(PROPERTIES2.as_ptr());
            }
            application.api_version = WANTED_VERSION;
            raised.application_info = ptr::from_ref(&application);
            raised.enabled_extension_count = extensions.len() as u32;
            raised.enabled_extension_names = extensions.as_ptr();
        }

        let result = create(&raised, allocator, instance);
        if result == vk::Result::SUCCESS {
            let handle = *instance;
            let state = Instance {
                handle,
                next: InstanceTable::load(|name| next_instance_proc_addr(handle, name.as_ptr())),
                next_instance_proc_addr,
                next_physical_proc_addr,
                native: Native::load(|name| {
                    next_instance_proc_addr(handle, name.as_ptr())
                        .or_else(|| next_physical_proc_addr?(handle, name.as_ptr()))
                }),
                allocator: Allocator::new(allocator),
                settings,
                api_version: application.api_version,
                messengers: Default::default(),
            };
            INSTANCES.insert(handle.dispatch_key(), state);
        }
        result
    }
}

unsafe extern "system" fn destroy_instance(
    instance: vk::Instance,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract.
    unsafe {
        if !instance.is_null()
            && let Some(state) = INSTANCES.remove(instance.dispatch_key())
        {
            call!(state.next, vkDestroyInstance(instance, allocator));
        }
    }
}
