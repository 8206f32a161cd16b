//! The extensions that we offer on every device. To add one, add a row to [`offered::OFFERED`].
//!
//! Where the driver has an extension itself, we pass its calls on, unless the user says otherwise.
//! Where we emulate it, the driver sees neither its name nor its structures.

mod answer;
mod definition;
mod event;
mod gpa;
mod instrumentation;
mod native;
mod offered;
pub mod opt_in;
mod performance;
mod physical;
mod private_data;
mod query;
pub mod shader_info;
mod tools;

use std::ffi::CStr;

pub use self::definition::{Extension, Extensions};
pub use self::native::Native;
use self::offered::OFFERED;
pub use self::offered::{lacks_feature, to_emulate};
use super::objects::Device;
use crate::vk;
use crate::vulkan::chain::Chain;

/// Our entry point for a command on a physical device.
pub fn physical_hook(name: &CStr) -> vk::PFN_vkVoidFunction {
    (OFFERED.iter().find_map(|it| (it.physical)(name))).or_else(|| tools::hook(name))
}

/// Our entry point for a command that is asked of an instance.
pub fn instance_hook(name: &CStr, next_has_it: bool) -> vk::PFN_vkVoidFunction {
    physical_hook(name).or_else(|| match next_has_it {
        true => physical::hook(name),
        // Loaders that do not know a device command ask here whether anyone has it.
        false => OFFERED.iter().find_map(|extension| (extension.own)(name)),
    })
}

/// Our entry point for a command that is asked of a device.
pub fn device_hook(
    extensions: &Extensions,
    name: &CStr,
    next_has_it: bool,
) -> vk::PFN_vkVoidFunction {
    let wrapped = |extension: &Extension| {
        let hooks = [extension.wrapped, event::hook, private_data::hook];
        hooks
            .iter()
            .filter(|_| next_has_it)
            .find_map(|hook| hook(name))
    };
    (extensions.enabled())
        .find_map(|extension| (extension.own)(name).or_else(|| wrapped(extension)))
}

/// Takes the structures of emulated extensions out of a submit info's chain.
pub fn strip_submit(device: &Device, chain: &mut Chain) {
    performance::check_submit(device, chain);
    let is_emulated =
        |s_type| (device.extensions.enabled()).any(|it| it.structures.contains(&s_type));
    // If this fails, the driver skips the structure as one that it does not know.
    let _ = chain.remove_if(is_emulated);
}
