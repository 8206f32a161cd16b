//! The list of our extensions, and which of them we emulate.

use super::definition::Extension;
use super::{gpa, instrumentation, performance, shader_info};
use crate::entry::objects::Instance;
use crate::vk;
use crate::vulkan::{Physical, Valid};

pub const OFFERED: &[&Extension] = &[
    &instrumentation::EXTENSION,
    &performance::EXTENSION,
    &gpa::EXTENSION,
    &shader_info::EXTENSION,
];

/// The extensions that we emulate on a physical device.
pub fn emulated(instance: &Instance, physical: Physical) -> Vec<&'static Extension> {
    let native = match instance.settings.emulate {
        true => Vec::new(),
        false => physical.extensions(),
    };
    let is_native = |name| native.iter().any(|it| it.extension_name.as_cstr() == name);
    let offered = OFFERED.iter().copied();
    offered.filter(|it| !is_native(it.offer.name)).collect()
}

/// Those of them that a new device enables.
pub fn to_emulate(
    instance: &Instance,
    physical: Physical,
    info: &Valid<vk::DeviceCreateInfo>,
) -> Vec<&'static Extension> {
    let enabled = info.enabled_extension_names();
    let mut extensions = emulated(instance, physical);
    extensions.retain(|extension| enabled.contains(&extension.offer.name));
    extensions
}

/// Whether a new device enables a feature that our emulation lacks.
pub fn lacks_feature(emulated: &[&Extension], info: &Valid<vk::DeviceCreateInfo>) -> bool {
    let is_gpa = |extension: &&Extension| extension.offer == gpa::EXTENSION.offer;
    emulated.iter().any(is_gpa) && gpa::asks_for_clock_modes(&info.chain())
}

#[cfg(test)]
mod tests {
    use std::ffi::CString;

    use super::*;

    #[test]
    fn the_manifest_names_exactly_what_is_offered() {
        let offers: Vec<_> = OFFERED.iter().map(|extension| extension.offer).collect();
        assert_eq!(offers, vktally_abi::EXTENSIONS);
        for extension in OFFERED {
            for &command in extension.offer.commands {
                assert!(
                    (extension.own)(&CString::new(command).unwrap()).is_some(),
                    "{command}"
                );
            }
        }
    }
}
