//! What a physical device offers.

use std::ffi::{CStr, c_void};
use std::ptr;

use super::chain::Node;
use super::table::{InstanceTable, call};
use crate::vk;

pub const EXECUTABLES: &CStr = c"VK_KHR_pipeline_executable_properties";

/// A physical device, seen through the next layer.
#[derive(Clone, Copy)]
pub struct Physical<'a> {
    next: &'a InstanceTable,
    handle: vk::PhysicalDevice,
}

/// Returns a default `T` after `fill` has written to it.
fn filled<T: Default>(fill: impl FnOnce(*mut T)) -> T {
    let mut value = T::default();
    fill(&raw mut value);
    value
}

/// Asks `list` for a count, and then for that many values.
pub(super) fn listed<T: Default + Clone>(list: impl Fn(&mut u32, *mut T)) -> Vec<T> {
    let mut count = 0;
    list(&mut count, ptr::null_mut());
    let mut values = vec![T::default(); count as usize];
    list(&mut count, values.as_mut_ptr());
    values.truncate(count as usize);
    values
}

impl<'a> Physical<'a> {
    /// # Safety
    /// `handle` belongs to the instance of `next`, which lives for `'a`.
    pub unsafe fn new(next: &'a InstanceTable, handle: vk::PhysicalDevice) -> Self {
        Self { next, handle }
    }

    pub fn properties(self) -> vk::PhysicalDeviceProperties {
        // SAFETY: the physical device is live, and `out` points to a structure.
        filled(|out| unsafe { call!(self.next, vkGetPhysicalDeviceProperties(self.handle, out)) })
    }

    pub fn features(self) -> vk::PhysicalDeviceFeatures {
        // SAFETY: the physical device is live, and `out` points to a structure.
        filled(|out| unsafe { call!(self.next, vkGetPhysicalDeviceFeatures(self.handle, out)) })
    }

    pub fn memory(self) -> vk::PhysicalDeviceMemoryProperties {
        // SAFETY: the physical device is live, and `out` points to a structure.
        filled(|out| unsafe {
            call!(
                self.next,
                vkGetPhysicalDeviceMemoryProperties(self.handle, out)
            );
        })
    }

    /// One structure of properties. A driver that does not know it leaves it zero.
    pub fn properties_of<T: Node>(self) -> T {
        filled(|node: *mut T| {
            let mut head = vk::PhysicalDeviceProperties2 {
                next: node.cast::<c_void>(),
                ..Default::default()
            };
            // SAFETY: the physical device is live, and the chain has one node.
            unsafe {
                call!(
                    self.next,
                    vkGetPhysicalDeviceProperties2(self.handle, &mut head)
                )
            }
        })
    }

    /// One structure of features. A driver that does not know it leaves it zero.
    pub fn features_of<T: Node>(self) -> T {
        filled(|node: *mut T| {
            let mut head = vk::PhysicalDeviceFeatures2 {
                next: node.cast::<c_void>(),
                ..Default::default()
            };
            // SAFETY: the physical device is live, and the chain has one node.
            unsafe {
                call!(
                    self.next,
                    vkGetPhysicalDeviceFeatures2(self.handle, &mut head)
                )
            }
        })
    }

    pub fn families(self) -> Vec<vk::QueueFamilyProperties> {
        // SAFETY: the physical device is live, and `out` is null or has room for `count` values.
        listed(|count, out| unsafe {
            call!(
                self.next,
                vkGetPhysicalDeviceQueueFamilyProperties(self.handle, count, out)
            );
        })
    }

    pub fn extensions(self) -> Vec<vk::ExtensionProperties> {
        // SAFETY: the physical device is live, and `out` is null or has room for `count` values.
        listed(|count, out| unsafe {
            let _ = call!(
                self.next,
                vkEnumerateDeviceExtensionProperties(self.handle, ptr::null(), count, out)
            );
        })
    }

    /// Where the device is on a PCI bus, if the driver says.
    pub fn pci_address(self) -> Option<vk::PhysicalDevicePCIBusInfoPropertiesEXT> {
        (self.has_extension(c"VK_EXT_pci_bus_info")).then(|| self.properties_of())
    }

    /// Whether the driver can describe the code of its pipelines.
    pub fn has_executables(self) -> bool {
        type Features = vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR;
        self.has_extension(EXECUTABLES)
            && self.features_of::<Features>().pipeline_executable_info == vk::TRUE
    }

    pub fn has_extension(self, name: &CStr) -> bool {
        (self.extensions().iter()).any(|extension| extension.extension_name.as_cstr() == name)
    }
}
