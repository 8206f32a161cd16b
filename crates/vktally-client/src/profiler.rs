//! The device that everything else is made from.

use std::ffi::CStr;
use std::fmt;
use std::sync::{Arc, Mutex};

use ash::vk;

use crate::{Extensions, Result, raw};

/// A device with some of the [`Extensions`]. Clones are cheap, and share one profiling lock.
#[derive(Clone)]
pub struct Profiler(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub entry: ash::Entry,
    pub instance: ash::Instance,
    pub device: ash::Device,
    pub extensions: Extensions,
    /// How many guards of the profiling lock there are.
    pub lock_holders: Mutex<usize>,
}

impl Profiler {
    /// Wraps a device, which stays the caller's to destroy.
    ///
    /// # Safety
    /// - `device` was made by `extensions` with `instance`, which came from `entry`. Or it was made
    ///   in another way, with those extensions and the same features of them.
    /// - Everything made from the profiler is dropped before the device is destroyed, and the
    ///   profiler is not used afterwards.
    pub unsafe fn new(
        entry: &ash::Entry,
        instance: &ash::Instance,
        device: &ash::Device,
        extensions: &Extensions,
    ) -> Self {
        Self(Arc::new(Shared {
            entry: entry.clone(),
            instance: instance.clone(),
            device: device.clone(),
            extensions: extensions.clone(),
            lock_holders: Mutex::new(0),
        }))
    }

    /// The extensions that the device has.
    pub fn extensions(&self) -> &Extensions {
        &self.0.extensions
    }

    pub(crate) fn device(&self) -> &ash::Device {
        &self.0.device
    }

    pub(crate) fn physical(&self) -> vk::PhysicalDevice {
        self.0.extensions.physical
    }

    pub(crate) fn families(&self) -> Vec<vk::QueueFamilyProperties> {
        let instance = &self.0.instance;
        // SAFETY: the promise of `new`.
        unsafe { instance.get_physical_device_queue_family_properties(self.physical()) }
    }

    /// Fills in a structure of an extension that the device has.
    pub(crate) fn properties(&self, structure: &mut impl vk::ExtendsPhysicalDeviceProperties2) {
        let mut all = vk::PhysicalDeviceProperties2::default().push_next(structure);
        // SAFETY: the promise of `new`.
        unsafe { (self.0.instance).get_physical_device_properties2(self.physical(), &mut all) };
    }

    /// # Safety
    /// `F` is the type of the device's command `name`.
    pub(crate) unsafe fn load<F>(&self, name: &'static CStr) -> Result<F> {
        let (instance, device) = (&self.0.instance, self.device().handle());
        // SAFETY: the caller's promise, and that of `new`.
        unsafe { raw::load(name, |name| instance.get_device_proc_addr(device, name)) }
    }

    /// # Safety
    /// `F` is the type of the physical device's command `name`.
    pub(crate) unsafe fn load_physical<F>(&self, name: &'static CStr) -> Result<F> {
        let (entry, instance) = (&self.0.entry, self.0.instance.handle());
        // SAFETY: the caller's promise, and that of `new`.
        unsafe { raw::load(name, |name| entry.get_instance_proc_addr(instance, name)) }
    }
}

impl fmt::Debug for Profiler {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        (formatter.debug_struct("Profiler"))
            .field("device", &self.device().handle())
            .field("extensions", self.extensions())
            .finish()
    }
}
