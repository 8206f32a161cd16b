//! Our own command buffers and fences.

use std::ffi::c_void;
use std::sync::Arc;

use super::table::call;
use super::{Commands, Driver, Owned, Refused, check};
use crate::vk::{self, Handle};

/// Command buffers for one queue family, which are used again once given back.
pub struct CommandPool {
    pool: Owned<vk::CommandPool>,
    idle: Vec<vk::CommandBuffer>,
}

/// A command buffer of a [`CommandPool`], recorded and ready for one submission.
pub struct OwnCommandBuffer {
    handle: vk::CommandBuffer,
    pool: vk::CommandPool,
}

impl OwnCommandBuffer {
    pub fn raw(&self) -> vk::CommandBuffer {
        self.handle
    }
}

impl CommandPool {
    pub fn new(driver: &Arc<Driver>, queue_family_index: u32) -> Result<Self, Refused> {
        let info = vk::CommandPoolCreateInfo {
            flags: vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER,
            queue_family_index,
            ..Default::default()
        };
        // SAFETY: `info` holds no pointers.
        let pool = unsafe { driver.create(driver.next.vkCreateCommandPool, &info) }?;
        let idle = Vec::new();
        Ok(Self { pool, idle })
    }

    /// Returns a command buffer that holds what `record` records.
    pub fn record(&mut self, record: impl FnOnce(Commands)) -> Result<OwnCommandBuffer, Refused> {
        let handle = self.idle.pop().map_or_else(|| self.allocate(), Ok)?;
        let driver = &self.pool.driver;
        let info = vk::CommandBufferBeginInfo {
            flags: vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT,
            ..Default::default()
        };
        // SAFETY: the command buffer is not pending, and `&mut self` synchronises its pool.
        check(unsafe { call!(driver.next, vkBeginCommandBuffer(handle, &info)) })?;
        // SAFETY: it is recording, and only this thread has it.
        record(unsafe { Commands::new(driver, handle) });
        // SAFETY: as above.
        check(unsafe { call!(driver.next, vkEndCommandBuffer(handle)) })?;
        Ok(OwnCommandBuffer {
            handle,
            pool: self.pool.raw(),
        })
    }

    /// Takes back command buffers of this pool that are no longer pending.
    pub fn give_back(&mut self, used: Vec<OwnCommandBuffer>) {
        assert!(used.iter().all(|it| it.pool == self.pool.raw()));
        self.idle.extend(used.iter().map(OwnCommandBuffer::raw));
    }

    fn allocate(&mut self) -> Result<vk::CommandBuffer, Refused> {
        let driver = &self.pool.driver;
        let info = vk::CommandBufferAllocateInfo {
            command_pool: self.pool.raw(),
            level: vk::CommandBufferLevel::PRIMARY,
            command_buffer_count: 1,
            ..Default::default()
        };
        let mut handle = vk::CommandBuffer::null();
        // SAFETY: `&mut self` synchronises the pool, and there is room for one handle.
        check(unsafe {
            call!(
                driver.next,
                vkAllocateCommandBuffers(driver.handle, &info, &mut handle)
            )
        })?;
        // The loader has not seen this command buffer, so it lacks the dispatch pointer that the layers
        // below rely on.
        let object = handle.as_raw() as *mut c_void;
        // SAFETY: it is a new dispatchable object of this device.
        check(unsafe { call!(driver, set_loader_data(driver.handle, object)) })?;
        Ok(handle)
    }
}

pub struct Fence(Owned<vk::Fence>);

impl Fence {
    pub fn new(driver: &Arc<Driver>) -> Result<Self, Refused> {
        let info = vk::FenceCreateInfo::default();
        // SAFETY: `info` holds no pointers.
        unsafe { driver.create(driver.next.vkCreateFence, &info) }.map(Self)
    }

    pub fn handle(&self) -> vk::Fence {
        self.0.raw()
    }

    /// Asks without waiting: on some devices a wait never returns, whatever its time-out.
    pub fn is_signalled(&self) -> Result<bool, Refused> {
        let driver = &self.0.driver;
        // SAFETY: the fence is ours.
        match unsafe { call!(driver.next, vkGetFenceStatus(driver.handle, self.handle())) } {
            vk::Result::NOT_READY => Ok(false),
            result => check(result).map(|()| true),
        }
    }

    /// Readies a fence that is not pending for its next use.
    pub fn reset(self) -> Result<Self, Refused> {
        let driver = &self.0.driver;
        // SAFETY: the fence is ours alone.
        check(unsafe { call!(driver.next, vkResetFences(driver.handle, 1, &self.handle())) })?;
        Ok(self)
    }
}
