//! One of the program's queues: its labels, and our command buffers and fences for it.

use std::sync::{Arc, Mutex};

use crate::engine::clock::Ticks;
use crate::engine::heat::PassMap;
use crate::trouble::lock;
use crate::vk;
use crate::vulkan::{CommandPool, Commands, Driver, Fence, Refused};

pub struct Queue {
    driver: Arc<Driver>,
    family: u32,
    pub(super) number: u32,
    pub(super) ticks: Option<Ticks>,
    labels: Mutex<Vec<Arc<str>>>,
    /// Made on first use: transfer and video queues never need one.
    pool: Mutex<Option<CommandPool>>,
    fences: Mutex<Vec<Fence>>,
    /// Heat maps whose addresses work on another queue may have read. They last as long as we do.
    pub(super) exposed_maps: Mutex<Vec<PassMap>>,
}

impl Queue {
    pub(super) fn new(
        driver: &Arc<Driver>,
        family: u32,
        number: u32,
        ticks: Option<Ticks>,
    ) -> Self {
        Self {
            driver: driver.clone(),
            family,
            number,
            ticks,
            labels: Mutex::default(),
            pool: Mutex::default(),
            fences: Mutex::default(),
            exposed_maps: Mutex::default(),
        }
    }

    pub fn begin_label(&self, text: &str) {
        lock(&self.labels).push(text.into());
    }

    pub fn end_label(&self) {
        lock(&self.labels).pop();
    }

    pub(super) fn labels(&self) -> Vec<Arc<str>> {
        lock(&self.labels).clone()
    }

    pub(super) fn record(
        &self,
        record: impl FnOnce(Commands),
    ) -> Result<vk::CommandBuffer, Refused> {
        match &mut *lock(&self.pool) {
            Some(pool) => pool,
            none => none.insert(CommandPool::new(&self.driver, self.family)?),
        }
        .record(record)
    }

    pub(super) fn fence(&self) -> Result<Fence, Refused> {
        let idle = lock(&self.fences).pop();
        idle.map_or_else(|| Fence::new(&self.driver), Ok)
    }

    /// Takes back what a batch used, now that it is not pending.
    pub(super) fn give_back(&self, command_buffers: Vec<vk::CommandBuffer>, fence: Option<Fence>) {
        if let Some(pool) = &mut *lock(&self.pool) {
            pool.give_back(command_buffers);
        }
        let fence = fence.and_then(|fence| fence.reset().ok());
        lock(&self.fences).extend(fence);
    }
}
