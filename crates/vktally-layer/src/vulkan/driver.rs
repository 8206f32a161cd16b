//! A device as the next layer offers it, and the objects that we make on it.

use std::ptr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::table::{DeviceTable, Missing, call};
use super::{Refused, ValidHandle, check};
use crate::vk::{self, Handle};

type Create<I, H> = unsafe extern "system" fn(
    vk::Device,
    *const I,
    *const vk::AllocationCallbacks,
    *mut H,
) -> vk::Result;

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

    /// Called before the device is destroyed. From then on, dropping an object of ours calls no Vulkan.
    pub fn retire(&self) {
        self.alive.store(false, Ordering::Release);
    }

    /// Makes an object with one of the next layer's `vkCreate` commands.
    ///
    /// # Safety
    /// `command` is from this driver's table, and `info` follows its valid usage rules.
    pub(super) unsafe fn create<I, H: Destroy>(
        self: &Arc<Self>,
        command: Option<Create<I, H>>,
        info: &I,
    ) -> Result<Owned<H>, Refused> {
        let command = command.ok_or(Refused(Missing::MISSING))?;
        // SAFETY: the device is live, `info` is valid, and `out` points to a handle.
        let create = |out| unsafe { command(self.handle, info, ptr::null(), out) };
        // SAFETY: that makes an object of this device, without an allocator.
        unsafe { self.own(create) }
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
        // SAFETY: `create` has succeeded, so the handle is that of a new object.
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

    /// `words` are the rewriter's output, which is valid SPIR-V if the program's was.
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
        unsafe { self.create(self.next.vkCreateShaderModule, &info) }
    }

    pub fn pipeline_layout(
        self: &Arc<Self>,
        flags: vk::PipelineLayoutCreateFlags,
        sets: &[ValidHandle<vk::DescriptorSetLayout>],
        ranges: &[vk::PushConstantRange],
    ) -> Result<Owned<vk::PipelineLayout>, Refused> {
        let info = vk::PipelineLayoutCreateInfo {
            flags,
            set_layout_count: sets.len() as u32,
            set_layouts: sets.as_ptr().cast(),
            push_constant_range_count: ranges.len() as u32,
            push_constant_ranges: ranges.as_ptr(),
            ..Default::default()
        };
        // SAFETY: `info` points at `sets` and `ranges`.
        unsafe { self.create(self.next.vkCreatePipelineLayout, &info) }
    }
}

/// An object of our own, destroyed when dropped. Its holder keeps it while the device uses it.
pub struct Owned<H: Destroy> {
    pub(super) driver: Arc<Driver>,
    handle: H,
}

impl<H: Destroy> Owned<H> {
    #[inline]
    pub fn handle(&self) -> ValidHandle<H> {
        // SAFETY: we have made the object on this device.
        unsafe { ValidHandle::new(self.handle) }
    }

    #[inline]
    pub fn raw(&self) -> H {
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
                // SAFETY: the object is this driver's, is idle, and was made without an allocator.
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
