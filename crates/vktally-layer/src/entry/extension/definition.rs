//! What defines an extension of ours, and the state of those that a device has enabled.

use std::ffi::CStr;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use crate::engine::Want;
use crate::engine::collect::Consumer;
use crate::entry::hooks::Hooks;
use crate::extensions::Emulation;
use crate::vk;
use crate::vulkan::chain::Chain;
use crate::vulkan::host_memory::Allocator;
use crate::vulkan::{Messengers, Physical, Valid};

pub struct Extension {
    /// Its row of `vktally_abi::EXTENSIONS`, from which the manifest is made.
    pub offer: vktally_abi::Extension,
    /// The most that it ever asks the engine to count.
    pub wants: Want,
    /// Its structures that extend features, properties, a device's create info or a submit info.
    pub structures: &'static [vk::StructureType],
    /// The types of its objects, which the driver never sees.
    pub(super) objects: &'static [vk::ObjectType],
    /// Fills in one of `structures` for a query of features or properties. The pointer must lead to
    /// a valid structure of the given type.
    pub(super) fill: unsafe fn(vk::StructureType, *mut vk::BaseOutStructure),
    /// Its commands on a physical device. Each is also listed in [`super::native`].
    pub(super) physical: Hooks,
    /// Its commands on a device.
    pub(super) own: Hooks,
    /// The core's and other extensions' commands that it intercepts, if the next layer has them.
    pub(super) wrapped: Hooks,
    pub(super) start: fn(&Start) -> Arc<dyn Emulation>,
}

/// What an extension knows of its new device.
pub(super) struct Start<'a> {
    pub physical: Physical<'a>,
    /// The chain of the program's create info, with the features that it enabled.
    pub chain: Chain<'a>,
    pub messengers: &'a Arc<Messengers>,
}

pub(super) fn no_hooks(_: &CStr) -> vk::PFN_vkVoidFunction {
    None
}

/// The extensions that we emulate on one device.
pub struct Extensions {
    started: Vec<(&'static Extension, Arc<dyn Emulation>)>,
    /// By slot and object. We never reuse a handle, so an entry goes only when its slot is destroyed.
    pub(super) private_data: Mutex<FxHashMap<(vk::PrivateDataSlot, u64), u64>>,
    /// The device's or else the instance's, for objects that are made without one of their own.
    pub(super) allocator: Allocator,
}

impl Extensions {
    pub fn start(
        emulated: &[&'static Extension],
        physical: Physical,
        info: &Valid<vk::DeviceCreateInfo>,
        messengers: &Arc<Messengers>,
        allocator: Allocator,
    ) -> Self {
        let start = Start {
            physical,
            chain: info.chain(),
            messengers,
        };
        Self {
            started: (emulated.iter())
                .map(|&extension| (extension, (extension.start)(&start)))
                .collect(),
            private_data: Default::default(),
            allocator,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.started.is_empty()
    }

    pub fn enabled(&self) -> impl Iterator<Item = &'static Extension> {
        self.started.iter().map(|&(extension, _)| extension)
    }

    pub fn emulations(&self) -> impl Iterator<Item = &dyn Emulation> {
        self.started.iter().map(|(_, emulation)| &**emulation)
    }

    pub fn consumers(&self) -> impl Iterator<Item = Box<dyn Consumer>> {
        (self.started.iter()).map(|(_, emulation)| Box::new(emulation.clone()) as _)
    }

    /// Whether objects of a type are ours, so that the driver must not be given their handles.
    pub fn owns(&self, kind: vk::ObjectType) -> bool {
        self.enabled().any(|it| it.objects.contains(&kind))
    }
}
