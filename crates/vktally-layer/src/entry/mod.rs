//! The way in: the commands that we intercept, one file per family.
//!
//! An entry point turns pointers into values, tells the engine, and passes the call on. What the
//! engine does is guarded, so the call reaches the driver even if we panic.
//!
//! # Safety
//! Every entry point is sound on one condition, which `SAFETY` comments here call *the contract*:
//! the caller follows the Vulkan specification and the loader's layer interface, so its handles
//! are live, its pointers valid, and externally synchronised objects are this thread's alone.

mod command_buffer;
mod debug;
mod descriptor;
mod device;
mod driver_notes;
mod exit;
mod extension;
mod features;
mod generated;
mod heap;
mod image;
mod instance;
mod layout;
mod messenger;
mod objects;
mod pass;
mod pipeline;
mod queue;
mod render_pass;
mod shader;
mod shader_binary;
mod shader_object;
mod state;
mod steering;
mod unknown;
mod wait;
mod work;

use std::ffi::{CStr, c_char};

use self::objects::{Device, Instance};
use crate::vk::{self, Handle};

/// Our function for a command's name.
type Hooks = fn(&CStr) -> vk::PFN_vkVoidFunction;

/// Lists a file's entry points under their names, and checks their signatures. The list is the
/// function `hook`, unless `as` names another.
macro_rules! hooks {
    ($($($name:ident)|+: $type:ident = $function:expr,)*) => {
        $crate::entry::hooks! { as hook; $($($name)|+: $crate::vk::$type = $function,)* }
    };
    (as $list:ident; $($($name:ident)|+: $type:ty = $function:expr,)*) => {
        pub(super) fn $list(name: &std::ffi::CStr) -> $crate::vk::PFN_vkVoidFunction {
            match name.to_str().ok()? {
                $($(stringify!($name))|+ => {
                    let function: $type = $function;
                    // SAFETY: the caller casts it back to the type that goes with the name.
                    Some(unsafe {
                        std::mem::transmute::<$type, unsafe extern "system" fn()>(function)
                    })
                })*
                _ => None,
            }
        }
    };
}
use hooks;

/// Needed only on a device that counts.
const COUNTING: &[Hooks] = &[
    command_buffer::hook,
    debug::hook,
    descriptor::hook,
    generated::hook,
    heap::hook,
    image::hook,
    layout::hook,
    pass::hook,
    pipeline::hook,
    queue::hook,
    render_pass::hook,
    shader::hook,
    shader_binary::hook,
    shader_object::hook,
    state::hook,
    steering::hook,
    wait::hook,
    work::hook,
];

fn counting_hook(name: &CStr) -> vk::PFN_vkVoidFunction {
    COUNTING.iter().find_map(|hook| hook(name))
}

/// The one symbol that the layer exports.
///
/// # Safety
/// The contract.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vkNegotiateLoaderLayerInterfaceVersion(
    interface: *mut vk::layer::NegotiateLayerInterface,
) -> vk::Result {
    const VERSION: u32 = 2;
    crate::trouble::quiet_panics();
    // SAFETY: the contract. The function pointers arrive null, which their type forbids, so no
    // reference to the structure is made.
    unsafe {
        if (*interface).loader_layer_interface_version < VERSION {
            return vk::Result::ERROR_INITIALIZATION_FAILED;
        }
        (*interface).loader_layer_interface_version = VERSION;
        (*interface).get_instance_proc_addr = get_instance_proc_addr;
        (*interface).get_device_proc_addr = get_device_proc_addr;
        (*interface).get_get_physical_device_proc_addr = get_physical_device_proc_addr;
    }
    vk::Result::SUCCESS
}

unsafe extern "system" fn get_instance_proc_addr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the contract.
    unsafe {
        let text = CStr::from_ptr(name);
        let always = instance::hook(text).or_else(|| device::hook(text));
        if always.is_some() || instance.is_null() {
            return always;
        }
        let state = Instance::of(instance)?;
        let next = (state.next_instance_proc_addr)(instance, name);
        if let ours @ Some(_) = extension::instance_hook(text, next.is_some()) {
            return ours;
        }
        let next = next?;
        // The loader finds the device commands of instance extensions, such as labels, here.
        let ours = state.settings.counts().then(|| counting_hook(text));
        let always = || messenger::hook(text).or_else(|| debug::hook(text));
        ours.flatten().or_else(always).or(Some(next))
    }
}

unsafe extern "system" fn get_physical_device_proc_addr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the contract.
    unsafe {
        extension::physical_hook(CStr::from_ptr(name))
            .or_else(|| Instance::of(instance)?.next_physical_proc_addr?(instance, name))
    }
}

unsafe extern "system" fn get_device_proc_addr(
    device: vk::Device,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the contract.
    unsafe {
        let text = CStr::from_ptr(name);
        let state = Device::of(device)?;
        let next = (state.next_proc_addr)(device, name);
        if let ours @ Some(_) = state.extensions.hook(text, next.is_some()) {
            return ours;
        }
        let next = next?;
        // With nothing to count, the program calls the next layer directly.
        let counting = || {
            state.engine.as_ref()?;
            counting_hook(text).or_else(|| unknown::hook(&state, text, next))
        };
        device::hook(text).or_else(counting).or(Some(next))
    }
}
