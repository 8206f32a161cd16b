//! A layer that sits below vktally in tests, and plays the drivers that we do not have.
//!
//! It follows its `rules`, and serves only the newest instance and device. The same library can
//! also wrap a driver, as an `imitation` of a GPU.
//!
//! # Safety
//! Every entry point relies on its caller to follow the Vulkan specification and the loader's layer
//! interface, which `SAFETY` comments here call *the contract*.

mod caches;
mod dispatches;
mod failures;
mod future;
mod gpa;
mod imitation;
mod linger;
mod modules;
mod native;
mod queues;
mod rules;

use std::collections::BTreeMap;
use std::ffi::{CStr, CString, c_char, c_void};
use std::mem::transmute_copy;
use std::sync::{Mutex, RwLock};

use vk::Handle;
use vk::layer::{LayerDeviceCreateInfo, LayerFunction, LayerInstanceCreateInfo};
use vulkanalia_sys as vk;

static INSTANCES: RwLock<Vec<(vk::Instance, vk::PFN_vkGetInstanceProcAddr)>> =
    RwLock::new(Vec::new());
static DEVICE: RwLock<Option<(vk::Device, vk::PFN_vkGetDeviceProcAddr)>> = RwLock::new(None);
static FOUND: Mutex<BTreeMap<CString, unsafe extern "system" fn()>> = Mutex::new(BTreeMap::new());

fn newest_instance() -> Option<(vk::Instance, vk::PFN_vkGetInstanceProcAddr)> {
    INSTANCES.read().unwrap().last().copied()
}

/// The next layer's command of a name, as type `F`.
///
/// # Safety
/// `F` is that command's type.
unsafe fn next<F>(name: &CStr) -> F {
    let (instance, device) = (newest_instance(), *DEVICE.read().unwrap());
    let starts = ["vkGetPhysicalDevice", "vkEnumerate"].map(str::as_bytes);
    let of_physical_device = starts.iter().any(|it| name.to_bytes().starts_with(it));
    // SAFETY: the caller's promise.
    unsafe {
        let of_device = (device.filter(|_| !of_physical_device))
            .and_then(|(device, find)| find(device, name.as_ptr()));
        let of_instance = || instance.and_then(|(instance, _)| first_found(instance, name));
        transmute_copy(
            &of_device
                .or_else(of_instance)
                .expect("the driver has the command"),
        )
    }
}

/// The next layer's instance command, as it was first found. Asked again once the instance is
/// there, the loader would answer with the top of the chain.
///
/// # Safety
/// `instance` is live or null.
unsafe fn first_found(instance: vk::Instance, name: &CStr) -> vk::PFN_vkVoidFunction {
    // SAFETY: the caller's promise.
    let command = unsafe { newest_instance()?.1(instance, name.as_ptr()) }?;
    Some(*FOUND.lock().unwrap().entry(name.into()).or_insert(command))
}

/// Erases the type of an entry point.
fn erased(function: *const ()) -> vk::PFN_vkVoidFunction {
    // SAFETY: the caller of `vkGet…ProcAddr` casts it back.
    unsafe { transmute_copy(&function) }
}

fn hook(name: &CStr) -> vk::PFN_vkVoidFunction {
    let name = name.to_str().ok()?;
    match name {
        "vkGetInstanceProcAddr" => erased(get_instance_proc_addr as _),
        "vkGetDeviceProcAddr" => erased(get_device_proc_addr as _),
        "vkCreateInstance" => erased(create_instance as _),
        "vkDestroyInstance" => erased(destroy_instance as _),
        "vkCreateDevice" => erased(create_device as _),
        "vkFakeRules" => erased(rules::replace as _),
        _ => [
            linger::hook,
            modules::hook,
            native::hook,
            gpa::hook,
            dispatches::hook,
            queues::hook,
            failures::hook,
            caches::hook,
            future::hook,
        ]
        .iter()
        .find_map(|hook| hook(name)),
    }
}

/// The loader's way in.
///
/// # Safety
/// The contract.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vkNegotiateLoaderLayerInterfaceVersion(
    interface: *mut vk::layer::NegotiateLayerInterface,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        (*interface).loader_layer_interface_version = 2;
        (*interface).get_instance_proc_addr = get_instance_proc_addr;
        (*interface).get_device_proc_addr = get_device_proc_addr;
        (*interface).get_get_physical_device_proc_addr = future::physical_hook;
    }
    vk::Result::SUCCESS
}

unsafe extern "system" fn get_instance_proc_addr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the contract.
    unsafe {
        let name = CStr::from_ptr(name);
        hook(name).or(first_found(instance, name))
    }
}

unsafe extern "system" fn get_device_proc_addr(
    device: vk::Device,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the contract.
    unsafe { hook(CStr::from_ptr(name)).or_else(|| (*DEVICE.read().unwrap())?.1(device, name)) }
}

/// The loader's link to the next layer.
///
/// # Safety
/// `chain` is that of an instance's or a device's create info.
unsafe fn link_node<T>(mut chain: *const c_void, kind: vk::StructureType) -> *mut T {
    // SAFETY: the caller's promise; the nodes for instances and devices start alike.
    unsafe {
        let header = |chain: *const c_void| chain.cast::<LayerInstanceCreateInfo>();
        while (*header(chain)).s_type != kind
            || (*header(chain)).function != LayerFunction::LAYER_LINK_INFO
        {
            chain = (*header(chain)).next;
        }
    }
    chain.cast_mut().cast()
}

unsafe extern "system" fn create_instance(
    info: *const vk::InstanceCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    instance: *mut vk::Instance,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        let kind = vk::StructureType::LOADER_INSTANCE_CREATE_INFO;
        let link = &mut (*link_node::<LayerInstanceCreateInfo>((*info).next, kind))
            .payload
            .layer_info;
        let find = (**link).next_get_instance_proc_addr;
        *link = (**link).next;
        let create: vk::PFN_vkCreateInstance =
            transmute_copy(&find(vk::Instance::null(), c"vkCreateInstance".as_ptr()));
        let result = create(info, allocator, instance);
        if result == vk::Result::SUCCESS {
            INSTANCES.write().unwrap().push((*instance, find));
        }
        FOUND.lock().unwrap().clear();
        *DEVICE.write().unwrap() = None;
        result
    }
}

unsafe extern "system" fn destroy_instance(
    instance: vk::Instance,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract.
    unsafe {
        let destroy = first_found(instance, c"vkDestroyInstance");
        INSTANCES
            .write()
            .unwrap()
            .retain(|(known, _)| *known != instance);
        if destroy.is_some() {
            transmute_copy::<_, vk::PFN_vkDestroyInstance>(&destroy)(instance, allocator);
        }
    }
}

unsafe extern "system" fn create_device(
    physical: vk::PhysicalDevice,
    info: *const vk::DeviceCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    device: *mut vk::Device,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        let kind = vk::StructureType::LOADER_DEVICE_CREATE_INFO;
        let link = &mut (*link_node::<LayerDeviceCreateInfo>((*info).next, kind))
            .payload
            .layer_info;
        let find = (**link).next_get_device_proc_addr;
        *link = (**link).next;
        if let Some(failure) = rules::failure("vkCreateDevice") {
            return failure;
        }
        *DEVICE.write().unwrap() = None;
        native::note_device(&*info);
        let queues = queues::only_one(*(*info).queue_create_infos);
        let info = vk::DeviceCreateInfo {
            queue_create_infos: &queues,
            ..*info
        };
        let result =
            next::<vk::PFN_vkCreateDevice>(c"vkCreateDevice")(physical, &info, allocator, device);
        *DEVICE.write().unwrap() = Some((*device, find));
        result
    }
}
