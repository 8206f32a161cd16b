//! A Vulkan device with just enough helpers to make a test program a few lines long.
//!
//! The helpers are safe functions although a caller can break Vulkan's valid-usage rules through
//! them. That is the bargain of a test kit: every test program runs under the validation layer,
//! and a message from it fails the test. The `SAFETY` comments below take this as given.

mod commands;
mod objects;
mod pipeline;
mod resources;
mod setup;
mod submit;
mod target;

use std::sync::Mutex;

use ash::{ext, vk};

pub use commands::Commands;
pub use pipeline::{FULL_SCREEN, Graphics, Layout, Pipeline};
pub use resources::{Bindings, Buffer, Occlusion, Resource};
pub use setup::{COMPUTE_FAMILY, Setup, TRANSFER_FAMILY, VIDEO_FAMILY};
pub use target::{Shape, Target};

/// An instance, its first device and a queue. It destroys what its helpers made when dropped.
pub struct Gpu {
    /// The loader.
    pub entry: ash::Entry,
    /// The instance, for calls that the kit does not wrap.
    pub instance: ash::Instance,
    /// The driver's first physical device.
    pub physical: vk::PhysicalDevice,
    /// The device, for calls that the kit does not wrap.
    pub device: ash::Device,
    /// The first queue of family 0.
    pub queue: Mutex<vk::Queue>,
    debug_utils: ext::debug_utils::Device,
    messenger: vk::DebugUtilsMessengerEXT,
    objects: Mutex<Vec<objects::Object>>,
    buffers: Mutex<Vec<(String, Buffer)>>,
}

impl Gpu {
    /// The device's limits.
    pub fn limits(&self) -> vk::PhysicalDeviceLimits {
        // SAFETY: the physical device belongs to the instance.
        unsafe { self.instance.get_physical_device_properties(self.physical) }.limits
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // A failed program may have left a submit waiting for ever.
        if std::thread::panicking() {
            return;
        }
        self.wait();
        self.destroy_objects();
        let debug_utils = ext::debug_utils::Instance::new(&self.entry, &self.instance);
        // SAFETY: the device is idle, and children go before their parents.
        unsafe {
            self.device.destroy_device(None);
            debug_utils.destroy_debug_utils_messenger(self.messenger, None);
            self.instance.destroy_instance(None);
        }
    }
}
