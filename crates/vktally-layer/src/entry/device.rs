//! Creating and destroying a device.

use std::ffi::CStr;
use std::sync::Arc;

use vktally_abi::Reason;

use super::extension::{self, Extension, Extensions};
use super::features::DeviceRequest;
use super::instance::loader_node;
use super::objects::{COMMAND_BUFFERS, DEVICES, Device, Instance};
use super::steering::Steering;
use super::work::WorkTable;
use super::{exit, hooks};
use crate::capture::Capture;
use crate::engine::collect::Consumer;
use crate::engine::{Abilities, Engine, NotCounted, Want, frames};
use crate::registry::Registry;
use crate::trouble::{guard, lock};
use crate::vk::layer::{LayerDeviceCreateInfo, LayerFunction};
use crate::vk::{self, DispatchableHandle, Handle};
use crate::vulkan::table::{DeviceTable, call};
use crate::vulkan::{Driver, Physical, raw};

hooks! {
    vkDestroyDevice: PFN_vkDestroyDevice = destroy_device,
    vkGetDeviceProcAddr: PFN_vkGetDeviceProcAddr = super::get_device_proc_addr,
}

pub(super) unsafe extern "system" fn create_device(
    physical_device: vk::PhysicalDevice,
    info: *const vk::DeviceCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    device: *mut vk::Device,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        let info = &*info;
        let (Some(instance), Some(node)) = (
            Instance::of(physical_device),
            device_node(info, LayerFunction::LAYER_LINK_INFO),
        ) else {
            return vk::Result::ERROR_INITIALIZATION_FAILED;
        };
        let link = *(*node).payload.layer_info;
        let physical = Physical::new(&instance.next, physical_device);
        let create = |info: &vk::DeviceCreateInfo| {
            call!(
                instance.next,
                vkCreateDevice(physical_device, info, allocator, device)
            )
        };

        // Each attempt needs the link anew, since the layers below advance it too.
        (*node).payload.layer_info = link.next;
        let emulated = extension::to_emulate(&instance, physical, info);
        if extension::lacks_feature(&emulated, info) {
            return vk::Result::ERROR_FEATURE_NOT_PRESENT;
        }
        let counting = (instance.settings.counts() || !emulated.is_empty()).then(|| {
            let (request, abilities) = counting_request(&instance, physical, info, &emulated)?;
            (request.with_info(create) == vk::Result::SUCCESS).then_some(abilities)
        });
        if !matches!(counting, Some(Some(_))) {
            (*node).payload.layer_info = link.next;
            let mut plain = DeviceRequest::new(info);
            let result = match plain.stand_in(physical, &emulated) {
                _ if emulated.is_empty() => create(info),
                Ok(()) => plain.with_info(create),
                Err(_) => vk::Result::ERROR_INITIALIZATION_FAILED,
            };
            match result {
                vk::Result::SUCCESS => {}
                failure => return failure,
            }
        }
        let refused = || {
            Abilities::none(NotCounted::new(
                Reason::DriverRefused,
                "the driver refused the features that counting needs",
            ))
        };
        let abilities = counting.map(|abilities| abilities.unwrap_or_else(refused));
        let mut state = new_device(
            &instance,
            physical,
            info,
            *device,
            link.next_get_device_proc_addr,
            abilities,
            &emulated,
        );
        state.extensions.inherit_allocator(allocator, &instance);
        DEVICES.insert((*device).dispatch_key(), state);
        vk::Result::SUCCESS
    }
}

/// # Safety
/// `info` is valid.
unsafe fn device_node(
    info: &vk::DeviceCreateInfo,
    function: LayerFunction,
) -> Option<*mut LayerDeviceCreateInfo> {
    let kind = vk::StructureType::LOADER_DEVICE_CREATE_INFO;
    // SAFETY: the caller's promise.
    unsafe { loader_node(info.next, kind, function) }.map(<*mut _>::cast)
}

/// # Safety
/// `info` is valid.
unsafe fn counting_request<'a>(
    instance: &Instance,
    physical: Physical,
    info: &'a vk::DeviceCreateInfo,
    emulated: &[&Extension],
) -> Option<(DeviceRequest<'a>, Abilities)> {
    guard("choosing device features", || {
        // SAFETY: the caller's promise.
        let mut request = unsafe { DeviceRequest::new(info) };
        request.stand_in(physical, emulated).ok()?;
        if instance.settings.analyses.time && emulated.is_empty() {
            let abilities = request.only_timing(physical);
            return Some((request, abilities));
        }
        let version = instance.api_version.min(physical.properties().api_version);
        let abilities = request.enable_counting(physical, version, instance.settings.disabled);
        Some((request, abilities.ok()?))
    })?
}

/// # Safety
/// `handle` was just made from `info` on `physical`, below `next_proc_addr`.
unsafe fn new_device(
    instance: &Instance,
    physical: Physical,
    info: &vk::DeviceCreateInfo,
    handle: vk::Device,
    next_proc_addr: vk::PFN_vkGetDeviceProcAddr,
    abilities: Option<Abilities>,
    emulated: &[&'static Extension],
) -> Device {
    // SAFETY: the caller's promise. `destroy_device` retires the driver.
    let (driver, work, queue_families) = unsafe {
        // Debug utils is an instance extension, whose commands older loaders offer only there.
        let find = |name: &CStr| match name.to_string_lossy().contains("DebugUtils") {
            true => (instance.next_instance_proc_addr)(instance.handle, name.as_ptr()),
            false => next_proc_addr(handle, name.as_ptr()),
        };
        let queue_families: Vec<u32> =
            raw::slice(info.queue_create_infos, info.queue_create_info_count)
                .iter()
                .flat_map(|queues| (0..queues.queue_count).map(|_| queues.queue_family_index))
                .collect();
        let extensions = raw::names(info.enabled_extension_names, info.enabled_extension_count);
        if extensions.contains(&c"VK_KHR_swapchain") {
            frames::may_present();
        }
        let mut families = queue_families.clone();
        families.sort_unstable();
        families.dedup();
        let set_loader_data = device_node(info, LayerFunction::LOADER_DATA_CALLBACK)
            .map(|node| (*node).payload.set_device_loader_data);
        let next = DeviceTable::load(find);
        let driver = Driver::new(handle, next, set_loader_data, physical.memory(), families);
        (Arc::new(driver), WorkTable::load(find), queue_families)
    };
    // SAFETY: the caller's promise.
    let extensions = unsafe { Extensions::start(emulated, instance, physical, info) };
    let at_most = emulated
        .iter()
        .map(|extension| extension.wants)
        .fold(Want::OwnShaders, Want::union);
    let start = |abilities| {
        let mut consumers = consumers(instance, physical);
        consumers.extend(extensions.consumers());
        exit::watch();
        Engine::new(
            &driver,
            abilities,
            instance.settings.engine(at_most, !emulated.is_empty()),
            consumers,
        )
    };
    Device {
        engine: abilities.and_then(|abilities| guard("starting to count", || start(abilities))),
        driver,
        work,
        next_proc_addr,
        extensions,
        messengers: instance.messengers.clone(),
        unknown: Default::default(),
        pools: Registry::new(),
        templates: Registry::new(),
        origins: Registry::new(),
        steering: Steering::new(&instance.settings),
        subpasses: Registry::new(),
        overwriting_layouts: Registry::new(),
        queue_families,
        family_flags: (physical.families().iter())
            .map(|family| family.queue_flags)
            .collect(),
        process: std::process::id(),
    }
}

fn consumers(instance: &Instance, physical: Physical) -> Vec<Box<dyn Consumer>> {
    let subgroups = physical.properties_of::<vk::PhysicalDeviceSubgroupProperties>();
    let capture = (instance.settings.capture.as_deref()).map(|path| {
        Capture::open(
            path,
            describe(physical),
            subgroups.subgroup_size,
            instance.settings.capture_options(),
        )
    });
    capture
        .into_iter()
        .map(|capture| Box::new(capture) as _)
        .collect()
}

fn describe(physical: Physical) -> vktally_capture::Device {
    let properties = physical.properties();
    let driver = physical.properties_of::<vk::PhysicalDeviceDriverProperties>();
    let program = std::env::current_exe().unwrap_or_default();
    vktally_capture::Device {
        process: frames::process(),
        program: program
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into(),
        name: properties.device_name.to_string(),
        driver: format!("{} {}", driver.driver_name, driver.driver_info)
            .trim()
            .into(),
        api_version: properties.api_version,
    }
}

unsafe extern "system" fn destroy_device(
    device: vk::Device,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract, by which the device is idle.
    unsafe {
        let Some(state) = (!device.is_null())
            .then(|| DEVICES.remove(device.dispatch_key()))
            .flatten()
        else {
            return;
        };
        state.track("shutting down", |engine| {
            for pool in state.pools.values() {
                forget_command_buffers(lock(&pool.command_buffers).drain());
            }
            engine.shut_down();
        });
        state.driver.retire();
        call!(state.next(), vkDestroyDevice(device, allocator));
    }
}

/// Lets go of command buffers and of their slots, even where a thread still remembers one.
pub(super) fn forget_command_buffers(handles: impl IntoIterator<Item = vk::CommandBuffer>) {
    for state in handles
        .into_iter()
        .filter_map(|handle| COMMAND_BUFFERS.remove(handle))
    {
        *lock(&state.recorder) = Default::default();
    }
}
