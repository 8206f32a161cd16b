//! Our own command buffers and fences.

use std::ptr;
use std::sync::Arc;

use super::table::call;
use super::{Commands, Driver, Owned, Refused, check};
use crate::vk::{self, Handle};

/// Command buffers for one queue family, which are used again once given back.
pub struct CommandPool {
    pool: Owned<vk::CommandPool>,
    idle: Vec<vk::CommandBuffer>,
}

impl CommandPool {
    pub fn new(driver: &Arc<Driver>, queue_family_index: u32) -> Result<Self, Refused> {
        let info = vk::CommandPoolCreateInfo {
            flags: vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER,
            queue_family_index,
            ..Default::default()
        };
        // SAFETY: `info` holds no pointers.
        let pool = unsafe {
            driver.own(|out| {
                call!(
                    driver.next,
                    vkCreateCommandPool(driver.handle, &info, ptr::null(), out)
                )
            })
        }?;
        let idle = Vec::new();
        Ok(Self { pool, idle })
    }

    /// Returns a command buffer, good for one submission, that holds what `record` records.
    pub fn record(&mut self, record: impl FnOnce(Commands)) -> Result<vk::CommandBuffer, Refused> {
        let handle = self.idle.pop().map_or_else(|| self.allocate(), Ok)?;
        let driver = &self.pool.driver;
        let info = vk::CommandBufferBeginInfo {
            flags: vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT,
            ..Default::default()
        };
        // SAFETY: the command buffer is idle, and `&mut self` guards its pool.
        unsafe {
            check(call!(driver.next, vkBeginCommandBuffer(handle, &info)))?;
            record(Commands::new(driver, handle));
            check(call!(driver.next, vkEndCommandBuffer(handle)))?;
        }
        Ok(handle)
    }

    /// Takes back command buffers of this pool that are no longer pending.
    pub fn give_back(&mut self, handles: impl IntoIterator<Item = vk::CommandBuffer>) {
        self.idle.extend(handles);
    }

    fn allocate(&mut self) -> Result<vk::CommandBuffer, Refused> {
        let driver = &self.pool.driver;
        let info = vk::CommandBufferAllocateInfo {
            command_pool: self.pool.handle(),
            level: vk::CommandBufferLevel::PRIMARY,
            command_buffer_count: 1,
            ..Default::default()
        };
        let mut handle = vk::CommandBuffer::null();
        // SAFETY: `&mut self` guards the pool. The loader never sees this command buffer, so we
        // have it set the dispatch pointer that the layers below rely on.
        unsafe {
            check(call!(
                driver.next,
                vkAllocateCommandBuffers(driver.handle, &info, &mut handle)
            ))?;
            check(call!(
                driver,
                set_loader_data(driver.handle, handle.as_raw() as *mut _)
            ))?;
        }
        Ok(handle)
    }
}

pub struct Fence(Owned<vk::Fence>);

impl Fence {
    pub fn new(driver: &Arc<Driver>) -> Result<Self, Refused> {
        let info = vk::FenceCreateInfo::default();
        // SAFETY: `info` holds no pointers.
        unsafe {
            driver.own(|out| {
                call!(
                    driver.next,
                    vkCreateFence(driver.handle, &info, ptr::null(), out)
                )
            })
        }
        .map(Self)
    }

    pub fn handle(&self) -> vk::Fence {
        self.0.handle()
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
