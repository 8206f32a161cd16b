//! A device as the next layer offers it, and the objects that we make on it.

use std::ptr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::table::{DeviceTable, call};
use super::{Refused, check};
use crate::vk::{self, Handle};

pub struct Driver {
    pub handle: vk::Device,
    pub next: DeviceTable,
    pub(super) set_loader_data: Option<vk::layer::PFN_vkSetDeviceLoaderData>,
    pub(super) memory: vk::PhysicalDeviceMemoryProperties,
    /// The families that the program has queues of.
    pub(super) families: Vec<u32>,
    alive: AtomicBool,
}

impl Driver {
    /// # Safety
    /// The arguments describe one device. Nothing is made or used on it after [`Self::retire`],
    /// which is called before it is destroyed.
    pub unsafe fn new(
        handle: vk::Device,
        next: DeviceTable,
        set_loader_data: Option<vk::layer::PFN_vkSetDeviceLoaderData>,
        memory: vk::PhysicalDeviceMemoryProperties,
        families: Vec<u32>,
    ) -> Self {
        Self {
            handle,
            next,
            set_loader_data,
            memory,
            families,
            alive: AtomicBool::new(true),
        }
    }

    /// From now on, dropping one of our objects leaves the device alone.
    pub fn retire(&self) {
        self.alive.store(false, Ordering::Release);
    }

    /// Takes ownership of the object that `create` makes.
    ///
    /// # Safety
    /// On success, `create` has written a new object of this device, made without an allocator.
    pub unsafe fn own<H: Destroy>(
        self: &Arc<Self>,
        create: impl FnOnce(*mut H) -> vk::Result,
    ) -> Result<Owned<H>, Refused> {
        let mut handle = H::null();
        check(create(&raw mut handle))?;
        // SAFETY: the caller's promise.
        Ok(unsafe { self.adopt(handle) })
    }

    /// # Safety
    /// `handle` is a new object of this device, made without an allocator.
    pub unsafe fn adopt<H: Destroy>(self: &Arc<Self>, handle: H) -> Owned<H> {
        Owned {
            driver: self.clone(),
            handle,
        }
    }

    /// Makes a module of valid SPIR-V.
    pub fn shader_module(
        self: &Arc<Self>,
        words: &[u32],
    ) -> Result<Owned<vk::ShaderModule>, Refused> {
        let info = vk::ShaderModuleCreateInfo {
            code_size: size_of_val(words),
            code: words.as_ptr(),
            ..Default::default()
        };
        // SAFETY: `info` points at `words`.
        unsafe {
            self.own(|out| {
                call!(
                    self.next,
                    vkCreateShaderModule(self.handle, &info, ptr::null(), out)
                )
            })
        }
    }

    pub fn pipeline_layout(
        self: &Arc<Self>,
        flags: vk::PipelineLayoutCreateFlags,
        sets: &[vk::DescriptorSetLayout],
        ranges: &[vk::PushConstantRange],
    ) -> Result<Owned<vk::PipelineLayout>, Refused> {
        let info = vk::PipelineLayoutCreateInfo {
            flags,
            set_layout_count: sets.len() as u32,
            set_layouts: sets.as_ptr(),
            push_constant_range_count: ranges.len() as u32,
            push_constant_ranges: ranges.as_ptr(),
            ..Default::default()
        };
        // SAFETY: `info` points at `sets` and `ranges`.
        unsafe {
            self.own(|out| {
                call!(
                    self.next,
                    vkCreatePipelineLayout(self.handle, &info, ptr::null(), out)
                )
            })
        }
    }
}

/// An object of our own, destroyed when dropped. Its holder keeps it while the device uses it.
pub struct Owned<H: Destroy> {
    pub(super) driver: Arc<Driver>,
    handle: H,
}

impl<H: Destroy> Owned<H> {
    #[inline]
    pub fn handle(&self) -> H {
        self.handle
    }
}

impl<H: Destroy> Drop for Owned<H> {
    fn drop(&mut self) {
        if self.driver.alive.load(Ordering::Acquire) {
            // SAFETY: the object is ours alone, and its device lives.
            unsafe { self.handle.destroy(&self.driver) }
        }
    }
}

pub trait Destroy: Handle {
    /// # Safety
    /// The object was made on `driver` without an allocator, and is no longer in use.
    unsafe fn destroy(self, driver: &Driver);
}

macro_rules! destroyed_by {
    ($($handle:ident: $command:ident,)*) => {$(
        impl Destroy for vk::$handle {
            unsafe fn destroy(self, driver: &Driver) {
                // SAFETY: the caller's promise.
                unsafe { call!(driver.next, $command(driver.handle, self, ptr::null())) }
            }
        }
    )*};
}

destroyed_by! {
    Buffer: vkDestroyBuffer,
    CommandPool: vkDestroyCommandPool,
    DescriptorPool: vkDestroyDescriptorPool,
    DescriptorSetLayout: vkDestroyDescriptorSetLayout,
    DeviceMemory: vkFreeMemory,
    Fence: vkDestroyFence,
    Pipeline: vkDestroyPipeline,
    PipelineLayout: vkDestroyPipelineLayout,
    QueryPool: vkDestroyQueryPool,
    ShaderEXT: vkDestroyShaderEXT,
    ShaderModule: vkDestroyShaderModule,
}
