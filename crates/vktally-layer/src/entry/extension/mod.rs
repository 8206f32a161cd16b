//! The extensions that we offer on every device. Adding one is adding a row to [`OFFERED`].
//!
//! Where the driver has an extension itself, we keep out of its way, unless the user says
//! otherwise. Where we stand in, the driver sees neither its name nor its structures.

mod event;
mod gpa;
mod instrumentation;
pub mod opt_in;
mod performance;
mod physical;
mod private_data;
mod query;
pub mod shader_info;
mod tools;

use std::ffi::{CStr, c_void};
use std::sync::Arc;

pub use self::physical::Native;
use super::Hooks;
use super::objects::{Device, Instance};
use crate::engine::Want;
use crate::engine::collect::Consumer;
use crate::extensions::Emulation;
use crate::vk;
use crate::vulkan::chain::Chain;
use crate::vulkan::host_memory::Allocator;
use crate::vulkan::{Messengers, Physical, raw};

const OFFERED: &[&Extension] = &[
    &instrumentation::EXTENSION,
    &performance::EXTENSION,
    &gpa::EXTENSION,
    &shader_info::EXTENSION,
];

pub struct Extension {
    /// Its row of `vktally_abi::EXTENSIONS`, from which the manifest is made.
    pub offer: vktally_abi::Extension,
    /// The most that its scopes want.
    pub wants: Want,
    /// Its structures that extend features, properties, a device's create info or a submit info.
    pub structures: &'static [vk::StructureType],
    /// The types of its objects, which the driver never sees.
    objects: &'static [vk::ObjectType],
    /// Fills in one of `structures` for a query of features or properties.
    fill: unsafe fn(Physical, *mut vk::BaseOutStructure),
    /// Its commands on a physical device, which call [`physical::answer`] and are listed there.
    physical: Hooks,
    /// Its commands on a device.
    own: Hooks,
    /// The commands of others that it must see, where the next layer has them.
    wrapped: Hooks,
    start: fn(&Start) -> Arc<dyn Emulation>,
}

/// What an extension knows of its new device.
struct Start<'a> {
    physical: Physical<'a>,
    /// The chain of the program's create info, with the features that it enabled.
    chain: Chain<'a>,
    messengers: &'a Arc<Messengers>,
}

fn no_hooks(_: &CStr) -> vk::PFN_vkVoidFunction {
    None
}

fn handle<H: vk::Handle<Repr = usize>>(raw: vktally_abi::arm::Dispatchable) -> H {
    H::from_raw(raw.expose_provenance())
}

/// The most specific allocator for a new object of ours.
///
/// # Safety
/// `device` is live, and `given` is the `pAllocator` of the command that makes the object.
unsafe fn allocator(device: vktally_abi::arm::Dispatchable, given: *const c_void) -> Allocator {
    // SAFETY: the caller's promise.
    let (device, given) = unsafe {
        (
            Device::of(handle::<vk::Device>(device)),
            Allocator::new(given.cast()),
        )
    };
    device.map_or(given, |device| given.or(device.extensions.allocator))
}

/// The extensions that we stand in for on a physical device.
fn emulated(instance: &Instance, physical: Physical) -> Vec<&'static Extension> {
    let native = match instance.settings.emulate {
        true => Vec::new(),
        false => physical.extensions(),
    };
    let is_native = |name| {
        native
            .iter()
            .any(|has| has.extension_name.as_cstr() == name)
    };
    let offered = OFFERED.iter().copied();
    offered
        .filter(|extension| !is_native(extension.offer.name))
        .collect()
}

/// The extensions that a new device enables and that we stand in for.
///
/// # Safety
/// `info` is valid.
pub(super) unsafe fn to_emulate(
    instance: &Instance,
    physical: Physical,
    info: &vk::DeviceCreateInfo,
) -> Vec<&'static Extension> {
    // SAFETY: the caller's promise.
    let enabled = unsafe { raw::names(info.enabled_extension_names, info.enabled_extension_count) };
    let mut extensions = emulated(instance, physical);
    extensions.retain(|extension| enabled.contains(&extension.offer.name));
    extensions
}

/// Whether a new device enables a feature that our stand-in lacks.
///
/// # Safety
/// `info` is valid.
pub(super) unsafe fn lacks_feature(emulated: &[&Extension], info: &vk::DeviceCreateInfo) -> bool {
    // SAFETY: the caller's promise.
    let chain = unsafe { Chain::new(info.next) };
    let is_gpa = |extension: &&Extension| extension.offer == gpa::EXTENSION.offer;
    emulated.iter().any(is_gpa) && gpa::asks_for_clock_modes(&chain)
}

/// Our function for a command on a physical device.
pub(super) fn physical_hook(name: &CStr) -> vk::PFN_vkVoidFunction {
    OFFERED
        .iter()
        .find_map(|extension| (extension.physical)(name))
        .or_else(|| tools::hook(name))
}

/// Our function for a command that is asked of an instance.
pub(super) fn instance_hook(name: &CStr, next_has_it: bool) -> vk::PFN_vkVoidFunction {
    physical_hook(name).or_else(|| match next_has_it {
        true => physical::hook(name),
        // Loaders that do not know a device command ask here whether anyone has it.
        false => OFFERED.iter().find_map(|extension| (extension.own)(name)),
    })
}

/// The extensions that we stand in for on one device.
pub struct Extensions {
    started: Vec<(&'static Extension, Arc<dyn Emulation>)>,
    private_data: private_data::PrivateData,
    /// For objects that are made without callbacks of their own.
    allocator: Allocator,
}

impl Extensions {
    /// # Safety
    /// `info` is valid.
    pub(super) unsafe fn start(
        emulated: &[&'static Extension],
        instance: &Instance,
        physical: Physical,
        info: &vk::DeviceCreateInfo,
    ) -> Self {
        let start = Start {
            physical,
            // SAFETY: the caller's promise.
            chain: unsafe { Chain::new(info.next) },
            messengers: &instance.messengers,
        };
        Self {
            started: (emulated.iter())
                .map(|&extension| (extension, (extension.start)(&start)))
                .collect(),
            private_data: Default::default(),
            allocator: Allocator::default(),
        }
    }

    /// Makes objects fall back on the device's allocator, or else on the instance's.
    ///
    /// # Safety
    /// `of_device` is the `pAllocator` that the device was made with.
    pub(super) unsafe fn inherit_allocator(
        &mut self,
        of_device: *const vk::AllocationCallbacks,
        instance: &Instance,
    ) {
        // SAFETY: the caller's promise.
        self.allocator = unsafe { Allocator::new(of_device) }.or(instance.allocator);
    }

    pub fn is_empty(&self) -> bool {
        self.started.is_empty()
    }

    pub fn emulations(&self) -> impl Iterator<Item = &dyn Emulation> {
        self.started.iter().map(|(_, emulation)| &**emulation)
    }

    pub fn consumers(&self) -> impl Iterator<Item = Box<dyn Consumer>> {
        (self.started.iter()).map(|(_, emulation)| Box::new(emulation.clone()) as _)
    }

    /// Whether objects of a type are ours, so that the driver must not be given their handles.
    pub fn owns(&self, kind: vk::ObjectType) -> bool {
        self.rows()
            .any(|extension| extension.objects.contains(&kind))
    }

    pub fn hook(&self, name: &CStr, next_has_it: bool) -> vk::PFN_vkVoidFunction {
        let wrapped = |extension: &Extension| {
            let hooks = [extension.wrapped, event::hook, private_data::hook];
            hooks
                .iter()
                .filter(|_| next_has_it)
                .find_map(|hook| hook(name))
        };
        self.rows()
            .find_map(|extension| (extension.own)(name).or_else(|| wrapped(extension)))
    }

    fn rows(&self) -> impl Iterator<Item = &'static Extension> {
        self.started.iter().map(|&(extension, _)| extension)
    }
}

/// Takes our structures out of a submit info's chain. What is returned must outlive the submit.
///
/// # Safety
/// `next` is a valid chain.
pub(super) unsafe fn strip_submit<'a>(device: &Device, next: &mut *const c_void) -> Chain<'a> {
    // SAFETY: the caller's promise.
    let mut chain = unsafe { Chain::new(*next) };
    performance::check_submit(device, &chain);
    let _ = chain.remove_if(|s_type| {
        device
            .extensions
            .rows()
            .any(|it| it.structures.contains(&s_type))
    });
    *next = chain.head();
    chain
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
